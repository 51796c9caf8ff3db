"""The date and time of day of a recording, by each clock that it knows."""

import contextlib
import struct
from dataclasses import dataclass
from datetime import datetime, timedelta

from firmware_py.links.ethernet.framing import TICKS_PER_US, Packet

_EPOCH = datetime(1970, 1, 1)
_SET_SINCE_S = (datetime(2000, 1, 1) - _EPOCH).total_seconds()  # a clock that was never set starts in 1970
_DATED, _DAY_OF_YEAR = "%Y-%m-%dT%H:%M:%S.%f", "%j %H:%M:%S.%f"
_LOGGER = "logger's clock"
_NO_TIME = 0xF
_VALID_NTP, _VALID_PTP = 0x01, (0x11, 0x21)
_NTP_AHEAD_S = (_EPOCH - datetime(1900, 1, 1)).total_seconds()
_STEP = timedelta(seconds=1)


@dataclass(frozen=True)
class Anchor:
    """One moment, in a recording's ticks and on a calendar."""

    ticks: int
    time: datetime
    form: str = _DATED

    def at(self, ticks: int) -> datetime:
        return self.time + timedelta(microseconds=round((ticks - self.ticks) / TICKS_PER_US))

    def text(self, ticks: int) -> str:
        return self.at(ticks).strftime(self.form)


class Dates:
    def __init__(self) -> None:
        self.first_ticks = 0
        """The time of the earliest word."""
        self.anchors: dict[str, Anchor] = {}
        """By the name of the clock."""
        self._latest: dict[str, Anchor] = {}

    @property
    def best(self) -> Anchor:
        """A clock on the aircraft is preferred to the logger's, since other flight data is stamped by it."""
        return self.anchors[min(self.anchors, key=lambda clock: clock == _LOGGER)]

    def starts(self) -> dict[str, str]:
        return {clock: anchor.text(self.first_ticks) for clock, anchor in self.anchors.items()}

    def note_utc(self, ticks: int, since_1970_s: float) -> None:
        """Notes a time from the clock of the computer that made the log."""
        self._note_since_1970(_LOGGER, ticks, since_1970_s, _DATED + "Z")

    def note_ptp(self, ticks: int, since_1970_s: float) -> None:
        """PTP counts no leap seconds, so it is not called UTC."""
        self._note_since_1970("sender's PTP clock", ticks, since_1970_s, _DATED)

    def note_time_packet(self, ticks: int, packet: Packet) -> None:
        note = self._note_network_time if packet.is_network_time else self._note_digits
        with contextlib.suppress(ValueError, struct.error):
            note(ticks, packet.time_of_day)

    def _note_network_time(self, ticks: int, data: bytes) -> None:
        """Chapter 10's time format 2."""
        kind, seconds, fraction = struct.unpack_from("<B3xII", data)
        if kind == _VALID_NTP:
            since_1970_s = seconds - _NTP_AHEAD_S + fraction / 2**32
            self._note_since_1970("recorder's NTP clock", ticks, since_1970_s, _DATED + "Z")
        elif kind in _VALID_PTP and fraction < 10**9:
            self._note_since_1970("recorder's PTP clock", ticks, seconds + fraction / 1e9, _DATED)

    def _note_digits(self, ticks: int, data: bytes) -> None:
        """Chapter 10's time format 1: decimal digits, and a year only if the recorder is set to give one."""
        kind, seconds, minutes, day = struct.unpack_from("<I3H", data)
        if kind >> 4 & 0xF == _NO_TIME:
            return
        clock = f"{minutes & 0x3F7F:04x}{seconds & 0x7FFF:04x}"
        if kind & 0x200:
            text = f"{struct.unpack_from('<H', data, 10)[0] & 0x3FFF:04x}{day & 0x1FFF:04x}{clock}"
            anchor = Anchor(ticks, datetime.strptime(text, "%Y%m%d%H%M%S%f"))
        else:
            text = f"{2000 if kind & 0x100 else 2001}{day & 0x3FF:03x}{clock}"  # a leap year, or not
            anchor = Anchor(ticks, datetime.strptime(text, "%Y%j%H%M%S%f"), _DAY_OF_YEAR)
        self._note("recorder's clock", anchor)

    def _note_since_1970(self, clock: str, ticks: int, since_1970_s: float, form: str) -> None:
        if _SET_SINCE_S <= since_1970_s < 2**32:
            self._note(clock, Anchor(ticks, _EPOCH + timedelta(seconds=since_1970_s), form))

    def _note(self, clock: str, anchor: Anchor) -> None:
        """A clock that jumps has been set, as when it finds GPS, and is believed from there."""
        before, self._latest[clock] = self._latest.get(clock), anchor
        if not before or abs(before.at(anchor.ticks) - anchor.time) > _STEP:
            self.anchors[clock] = anchor
