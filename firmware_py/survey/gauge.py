"""What one source read, word by word, over a whole log."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial

from arinc.labels import LABELS
from arinc.survey import Address, Listener
from firmware_py.config.sources import UNIT_FACTORS
from firmware_py.core.signals.cell import Cell, WordCell
from firmware_py.core.signals.compound import AnySource, Compound
from firmware_py.core.signals.compound_cell import CompoundCell
from firmware_py.core.signals.source import Missing, Reason, Role, Source
from firmware_py.core.signals.table import Signal


class Gauge:
    def __init__(self, source: AnySource) -> None:
        self.source = source
        self.words = 0
        self.reasons: Counter[Reason] = Counter()
        """How many words held no value, and why."""
        self.value: float | Reason = Missing.NEVER_HEARD
        """That of the newest word."""
        self.lowest, self.highest = math.inf, -math.inf
        """Bearings go clockwise from the one to the other, and may lie outside 0 to 360."""
        self.changes = 0
        self.jumps = 0
        """Changes that are faster than the signal can move."""
        self.first_us = self.last_us = 0
        self.timeouts = 0
        """How often the next word came too late to keep the source current."""
        self._timeout_us = source.timeout_s * 1e6
        self._changed_us = 0
        self._change = 0.0

    @property
    def is_bearing(self) -> bool:
        return self.source.role is Role.WHOLE and self.source.signal.spec.is_bearing

    @property
    def valid(self) -> int:
        return self.words - self.reasons.total()

    @property
    def interval_s(self) -> float | None:
        """The mean."""
        return (self.last_us - self.first_us) / (self.words - 1) / 1e6 if self.words > 1 else None

    @property
    def extent(self) -> tuple[float, float]:
        """The lowest and the highest, with bearings from 0 to 360."""
        if not (self.is_bearing and self.valid):
            return self.lowest, self.highest
        return (0, 360) if self.highest - self.lowest > 330 else (self.lowest % 360, self.highest % 360)

    def listeners_of(self, address: Address) -> list[Listener]:
        """Those that must be given the words of this address."""
        raise NotImplementedError

    def _count(self, time_us: int) -> None:
        if not self.words:
            self.first_us = time_us
        elif time_us - self.last_us >= self._timeout_us:
            self.timeouts += 1
        self.words += 1
        self.last_us = time_us
        if not isinstance(self.value, float):
            self.reasons[self.value] += 1

    def _take(self, value: float | Reason, time_us: int) -> None:
        before, self.value = self.value, value
        if not isinstance(value, float) or value == before:
            return
        signal, reach, near = self.source.signal, self.source.signal.spec.reach, value
        if self.is_bearing and self.highest >= self.lowest:
            middle = (self.lowest + self.highest) / 2
            near += 360 * round((middle - value) / 360)
        self.lowest, self.highest = min(self.lowest, near), max(self.highest, near)
        if isinstance(before, float):
            # A unit may repeat a value for up to a second, and then catch up.
            since_s = min((time_us - self._changed_us) / 1e6, max(self.interval_s or 0, 1))
            allowed = max(reach.step, self.source.resolution) + reach.per_s * since_s
            self.changes += 1
            change = signal.change(before, value)
            # Near a pole a longitude moves at any rate, but it keeps its direction.
            is_onward = signal is Signal.LONGITUDE and change * self._change > 0
            self.jumps += abs(change) > allowed and not is_onward
            self._change = change
        self._changed_us = time_us


class WordGauge(Gauge):
    source: Source
    _word: int | None = None

    def listeners_of(self, address: Address) -> list[Listener]:
        return [self.add] if self.source.hears(*address) else []

    def add(self, time_us: int, word: int) -> None:
        if self.source.sdi not in (None, word >> 8 & 3):  # a survey does not sort 20-bit labels by SDI
            return
        if word != self._word:
            self._word = word
            self._take(self.source.decode(word), time_us)
        self._count(time_us)


class CompoundGauge(Gauge):
    """It reads as the service does, but with no spike guard."""

    def __init__(self, source: Compound) -> None:
        super().__init__(source)
        self.parts = [WordGauge(word) for word in source.words]
        self._cell = CompoundCell(
            source, [WordCell(each, round(each.timeout_s * 1e6)) for each in source.words]
        )
        self._cell.on_word = self._sample
        self._now_us = 0

    def listeners_of(self, address: Address) -> list[Listener]:
        return [partial(self._add, at) for at, part in enumerate(self.parts) if part.source.hears(*address)]

    def renew(self, time_us: int) -> None:
        """For a constant, which has no words."""
        self._now_us = time_us
        self._cell.renew(time_us)

    def _add(self, at: int, time_us: int, word: int) -> None:
        part, self._now_us = self._cell.parts[at], time_us
        if part.source.sdi in (None, word >> 8 & 3):
            self.parts[at].add(time_us, word)
            part.judge(part, word, time_us)

    def _sample(self, cell: Cell) -> None:
        if all(each.words for each in self.parts):
            self._take(cell.read(self._now_us), self._now_us)
            self._count(self._now_us)


def gauge_of(source: AnySource) -> Gauge:
    return WordGauge(source) if isinstance(source, Source) else CompoundGauge(source)


def standard_sources(address: Address) -> Iterator[Source]:
    """A source for each signal that has this address's label as a standard label."""
    channel, label, sdi = address
    for signal in Signal:
        if label in signal.spec.labels:
            factor = UNIT_FACTORS.get((LABELS[label].unit, signal.spec.unit), 1.0)
            yield Source(signal, channel, label, sdi, LABELS[label].encoding, signal.spec.timeout_s, factor)
