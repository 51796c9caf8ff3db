"""An output's port with the emulated transponder behind it, on given time."""

from firmware_py.handoff.readers import SerialReader
from hwtest.rig.transponder import Transponder
from registers.describe import decode

SERIAL = '[[outputs]]\nkind = "serial"\nport = "/nowhere"\n'


def between(from_s, to_s):
    return lambda time_s: from_s <= time_s < to_s


def never(_):
    return False


class Wire:
    """A port with the emulator at its far end. Each fault is a function of the time in seconds."""

    def __init__(self, answers=True, category="A3", address=0xABC123, **faults):
        self.transponder, self.answers = Transponder(address, category), answers
        self.faults = dict.fromkeys(["cut", "stuck", "standby", "return_cut", "delay_s"], never) | faults
        self.on_air, self._reader, self._under_way, self._now_s = [], SerialReader(), [], 0

    def write(self, data, now_us):
        if not self.faults["cut"](now_us / 1e6):
            self._under_way.append((now_us / 1e6 + self.faults["delay_s"](now_us / 1e6), data))

    @property
    def is_drained(self):
        return not self.faults["stuck"](self._now_s)

    def check(self, now_us):
        now_s = self._now_s = now_us / 1e6
        while self._under_way and self._under_way[0][0] <= now_s:
            for message in self._reader.feed(self._under_way.pop(0)[1]):
                self.transponder.take(now_s + 777, message)
        if not self.faults["standby"](now_s):
            sent = self.transponder.transmit(now_s + 777)
            self.on_air += [(round(now_s), decode(each.register, each.payload, "A3")) for each in sent]
        receipt = self.transponder.receipt(now_s + 777)
        return [receipt] if receipt and self.answers and not self.faults["return_cut"](now_s) else []

    def series(self, field):
        return {time_s: fields[field] for time_s, fields in self.on_air if field in fields}

    def shears(self):
        return {time_s: kt for time_s, kt in self.series("airspeed_change_kt").items() if kt}
