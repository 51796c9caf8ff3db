"""The box that the bench plays. To be late it sends an old clock, so no link need really be slow."""

import random
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from firmware_py.core.messages.table import MET_FORMATS, WX_REGISTERS
from firmware_py.core.settings import Settings
from firmware_py.handoff.protocol import (
    CLOCK_WRAP_MS,
    LIFETIME_MS,
    SEQUENCES,
    Announcement,
    Framed,
    Measure,
    Message,
    signed_ms,
)
from firmware_py.service.far_end import OffsetGauge
from registers import bds09, wx

TICK_MS = 500
_HOUR_MS = 3_600_000


@dataclass(frozen=True)
class Probe:
    """A message that a receipt can name by its clock, and the feed by its payload. Both are unique."""

    what: str
    sent_ms: int
    message: Message


@dataclass
class Stretch:
    """A part of the run, on the bench's clock."""

    from_ms: int
    to_ms: int = 0
    probes: list[Probe] = field(default_factory=list)


Waits = Generator[int, None, None]
"""Each number is how many ms must pass before it goes on."""
Flight = Generator[int, None, Stretch]


class Box:
    def __init__(self, settings: Settings, is_can: bool, seed: int) -> None:
        self.settings, self.is_can, self.chance = settings, is_can, random.Random(seed)
        self.now_ms = self.slew_ms = self.sequence = 0
        self.crystal_ahead_ms = 100 * _HOUR_MS
        """Of the bench's clock."""
        self.boot = self.chance.randbytes(3)
        self.gauge = OffsetGauge()
        self.outbox: list[bytes] = []
        """Pieces of the byte stream, or the data of CAN frames."""
        self.probes: list[Probe] = []
        self._clocks_ms: set[int] = set()

    def clock_ms(self, late_ms: int = 0) -> int:
        return (self.now_ms + self.crystal_ahead_ms + self.slew_ms - late_ms) % CLOCK_WRAP_MS

    def reboot(self, leap_ms: int = -_HOUR_MS) -> None:
        self.boot = self.chance.randbytes(3)
        self.crystal_ahead_ms += leap_ms

    def frames(self, message: Framed) -> list[bytes]:
        return message.can_frames() if self.is_can else [message.serial_frame()]

    def send(self, message: Framed) -> None:
        self.outbox += self.frames(message)

    def probe(
        self,
        what: str = "a squitter",
        register: str = "met1",
        late_ms: int = 0,
        lifetime_ms: int = LIFETIME_MS["squitter"],
        spoil: Callable[[Message], list[bytes]] | None = None,
    ) -> None:
        """Sends a squitter, or what `spoil` makes of it."""
        clock_ms = self.clock_ms(late_ms)
        while clock_ms in self._clocks_ms:
            clock_ms = (clock_ms - 1) % CLOCK_WRAP_MS
        self._clocks_ms.add(clock_ms)
        payload = bytes([self._first_byte(register)]) + self.chance.randbytes(6)
        message = Message(self._next(), "squitter", register, lifetime_ms, clock_ms, payload)
        self.probes.append(Probe(what, self.now_ms, message))
        self.outbox += (spoil or self.frames)(message)

    def load(
        self, register: str = "44", late_ms: int = 0, payload: bytes = bytes(7), mask: bytes | None = None
    ) -> None:
        clock_ms = self.clock_ms(late_ms)
        self.send(Message(self._next(), "load", register, LIFETIME_MS["load"], clock_ms, payload, mask))

    def announce(self, late_ms: int = 0) -> None:
        self.send(Announcement(self._aside(0), self.clock_ms(late_ms), self.boot, self.slew_ms))

    def measure(self, late_ms: int = 0, error_ms: int = 0, boot: bytes | None = None) -> None:
        """It sends none while no receipts come."""
        if (offset_ms := self.gauge.offset_ms(1000 * self.now_ms)) is not None:
            offset_ms = signed_ms(offset_ms - self.crystal_ahead_ms + error_ms)
            self.send(Measure(self._aside(1), self.clock_ms(late_ms), boot or self.boot, offset_ms))

    def end_tick(self, late_ms: int = 0, measures: bool = False) -> int:
        """A measure would hide a fault in the one-way rule, so there is none unless it is asked for."""
        self.load(late_ms=late_ms)
        self.announce(late_ms)
        if measures:
            self.measure(late_ms)
        return TICK_MS

    def fly(self, ticks: int, late_ms: int = 0, measures: bool = False, register: str = "met1") -> Flight:
        """Ticks with a probe in each, on a link that is so late."""
        with self.stretch() as stretch:
            for _ in range(ticks):
                self.probe(f"a squitter {late_ms:,} ms late" if late_ms else "a squitter", register, late_ms)
                yield self.end_tick(late_ms, measures)
        return stretch

    def idle(self, ticks: int) -> Flight:
        """Ticks with no squitter and blank loads, as while the gate is closed."""
        with self.stretch() as stretch:
            for _ in range(ticks):
                yield self.end_tick()
        return stretch

    def be_silent(self, for_ms: int) -> Flight:
        with self.stretch() as stretch:
            yield for_ms
        return stretch

    @contextmanager
    def stretch(self) -> Iterator[Stretch]:
        stretch, first = Stretch(self.now_ms), len(self.probes)
        yield stretch
        stretch.to_ms, stretch.probes = self.now_ms, self.probes[first:]

    def _next(self) -> int:
        self.sequence = (self.sequence + 1) % SEQUENCES
        return self.sequence

    def _aside(self, place: int) -> int:
        """Far from its neighbours' numbers, so that CAN frames cannot be mixed up."""
        return (self.sequence + SEQUENCES // 2 + place) % SEQUENCES

    def _first_byte(self, register: str) -> int:
        if register in MET_FORMATS:
            return self.settings.met.type_code << 3 | MET_FORMATS.index(register) << 1
        return wx.TYPE_CODE << 3 if register in WX_REGISTERS else bds09.TYPE_CODE << 3 | 1
