"""Transponders for `verify --firmware` to judge, and a link and a receiver to them in simulated time."""

import ctypes
import math
import random
import subprocess
from collections import deque

from firmware_py.handoff.readers import CanReader, SerialReader
from ground.receiver.place import Place
from ground.report.own_squitters import Broadcast, Navigation
from hwtest.rig.ends import from_box
from hwtest.rig.transponder import Transponder
from hwtest.verify.firmware.run import Run
from tests.support import AIRCRAFT, ROOT, config_of, tool

_FOLDER = ROOT / "hwtest/c_receiver"
_OWN_STATUS = bytes.fromhex("E1000000000000")


def compiled(path, *changes):
    """handoff_receiver.c as a library, with each (old, new) changed."""
    text = (_FOLDER / "handoff_receiver.c").read_text()
    for old, new in changes:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    words = [tool("gcc"), "-shared", "-fPIC", f"-I{_FOLDER}", "-o", path, "-xc", "-"]
    subprocess.run(words, input=text, text=True, check=True)
    library = ctypes.CDLL(str(path))
    for name in ("next_squitter", "read_register", "serial_receipt", "can_receipt"):
        getattr(library, f"handoff_{name}").restype = ctypes.c_uint8
    return library


class Firmware:
    """What docs/handoff.md has the firmware do around a receiver."""

    clock_rate, start_ms, address, answers, has_gnss = 1.0001, 2**32 - 90_000, 0xABC123, True, True

    def __init__(self, is_can=False, **changes):
        vars(self).update(changes, is_can=is_can)
        self._broadcast, self._tick = Broadcast(self.address, "A3", "TEST", False), None

    def serve(self, bench_ms, pieces):
        """Returns the frames that it transmits, and the pieces of its receipt."""
        now_ms = self.start_ms + round(bench_ms * self.clock_rate)
        for piece in pieces:
            self.take(now_ms, piece)
        frames = [self._broadcast.frame(payload, False) for payload in self.squitters(now_ms)]
        if self.has_gnss and self._tick != (tick := now_ms // 500):
            self._tick = tick
            frames += self.own_frames(now_ms)
        return frames, self.receipt(now_ms) if self.answers else []

    def own_frames(self, now_ms):
        ground_kt = None if self.read(now_ms, 0x09, bytes(7))[0] else 100 + 200j
        frames = self._broadcast.own_frames(1000 * now_ms, Navigation(Place(6, -119), 9000, False, ground_kt))
        if now_ms // 500 % 10 == 0:
            frames.append(self._broadcast.frame(self.read(now_ms, 0x61, _OWN_STATUS)[1], False))
        return frames


class InC(Firmware):
    def __init__(self, library, needs_measure=False, **changes):
        super().__init__(**changes)
        self._c, self._state = library, (ctypes.c_uint32 * 256)()
        self._out = ctypes.create_string_buffer(27)
        library.handoff_init(self._state, needs_measure)

    def take(self, now_ms, piece):
        if self.is_can:
            self._c.handoff_can_frame(self._state, now_ms, piece.ljust(8, b"\0"), len(piece))
        else:
            for byte in piece:
                self._c.handoff_serial_byte(self._state, now_ms, byte)

    def squitters(self, now_ms):
        while self._c.handoff_next_squitter(self._state, now_ms, self._out):
            yield self._out.raw[:7]

    def read(self, now_ms, code, own):
        value = ctypes.create_string_buffer(own, 7)
        return self._c.handoff_read_register(self._state, now_ms, code, value), value.raw

    def receipt(self, now_ms):
        make = self._c.handoff_can_receipt if self.is_can else self._c.handoff_serial_receipt
        if not make(self._state, now_ms, 0xABC123, 0xA3, self._out):
            return []
        return [self._out.raw[at : at + 8] for at in (0, 8, 16)] if self.is_can else [self._out.raw]


class Emulated(Firmware):
    def __init__(self, needs_measure=False, **changes):
        super().__init__(**changes)
        self._transponder, self._read = Transponder(0xABC123, "A3", needs_measure), _reader(self.is_can)

    def take(self, now_ms, piece):
        for message in from_box(self._read(now_ms, piece)):
            self._transponder.take(now_ms / 1000, message)

    def squitters(self, now_ms):
        return [each.payload for each in self._transponder.transmit(now_ms / 1000)]

    def read(self, now_ms, code, own):
        name, now_s = f"{code:02X}", now_ms / 1000
        return self._transponder.is_current(name, now_s), self._transponder.register(name, now_s, own)

    def receipt(self, now_ms):
        if not (receipt := self._transponder.receipt(now_ms / 1000)):
            return []
        return receipt.can_frames() if self.is_can else [receipt.serial_frame()]


def _reader(is_can):
    serial, can = SerialReader(), CanReader()
    return lambda now_ms, piece: can.feed(now_ms / 1000, piece) if is_can else serial.feed(piece)


class _Link:
    """It keeps the order. What is put in at one time is held up alike."""

    def __init__(self, chance, jitter_ms, loss, baud=math.inf):
        self._chance, self._jitter_ms, self._loss, self._baud = chance, jitter_ms, loss, baud
        self._under_way, self._free_ms = deque(), 0

    def put(self, now_ms, pieces):
        if pieces:
            self._free_ms = max(self._free_ms, now_ms + self._chance.uniform(0, self._jitter_ms))
        for piece in pieces:
            self._free_ms += len(piece) * 10_000 / self._baud
            if self._chance.random() >= self._loss:
                self._under_way.append((self._free_ms, piece))

    def get(self, now_ms):
        arrived = []
        while self._under_way and self._under_way[0][0] <= now_ms:
            arrived.append(self._under_way.popleft()[1])
        return arrived


def judged(
    firmware,
    tables="",
    has_feed=True,
    seed=0,
    jitter_ms=0,
    baud=115_200,
    link_loss=0,
    air_loss=0,
    stalls=0,
    needs_receipts=False,
):
    """Each rule's result, by its name. `stalls` is how often in a second the bench stops for up to 2 s."""
    chance, read, awake_ms = random.Random(seed), _reader(firmware.is_can), 0
    run = Run(config_of(AIRCRAFT + tables), firmware.is_can, has_feed, needs_receipts, seed)
    out, back = (_Link(chance, jitter_ms, link_loss, baud) for _ in range(2))
    air, now_ms = _Link(chance, 10 * jitter_ms, air_loss), 0
    while not run.is_over:
        now_ms += 20
        if now_ms >= awake_ms:
            receipts = [each for piece in back.get(now_ms) for each in read(now_ms, piece)]
            out.put(now_ms, run.step(now_ms, receipts, air.get(now_ms) if has_feed else []))
            if stalls and chance.random() < stalls / 50:
                awake_ms = now_ms + chance.uniform(0, 2000)
        frames, receipt = firmware.serve(now_ms, out.get(now_ms))
        air.put(now_ms, frames)
        back.put(now_ms, receipt)
    firmware.start_ms += round(now_ms * firmware.clock_rate)  # so that it can be judged again
    return {each.requirement.name: each for each in run.results()}
