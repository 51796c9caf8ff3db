"""Turns a flight into the words that a configuration's sources would send, at the labels' real rates."""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from arinc.marks import MARK_CHANNEL, Mark
from arinc.wordlog import Row
from firmware_py.config.sources import standard_label
from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.source import Source
from firmware_py.core.signals.table import Signal
from firmware_py.survey.encode import Address, address_of, body_for, merged_word, shares_of
from hwtest.sim.builtin import Sample

Signals = Mapping[Signal, Sequence[AnySource]]

_UNLISTED_INTERVAL_MS = 100


def interval_us(source: Source) -> int:
    standard = standard_label(source.signal, source.label)
    return round(1000 * (standard.interval_ms if standard else _UNLISTED_INTERVAL_MS))


class Avionics:
    """Each value is held until the next. A source is silent until it is first given one."""

    def __init__(self, signals: Signals) -> None:
        self.words: dict[Address, int] = {}
        """Those that are being repeated."""
        self._signals = signals
        self._values: dict[Signal, float] = {}
        self._bodies: dict[Address, dict[int, tuple[Source, int]]] = {}
        """Of each source that has bits in the word, by its `id`, since a source is slow to hash."""
        self._schedule: list[tuple[int, int, Address]] = []

    @property
    def has_begun(self) -> bool:
        return bool(self._schedule)

    def set(self, time_us: int, values: Mapping[Signal, float]) -> None:
        for name, value in values.items():
            held = self._values.get(name)
            for source in () if held is value or held == value else self._signals.get(name, ()):  # NaN is NaN
                if isinstance(source, Source) and not math.isnan(value):  # by far the commonest
                    self._put(time_us, source, value)
                    continue
                shares = shares_of(source, value)
                for word in source.words:
                    self._put(time_us, word, shares.get(word))
        self._values |= values

    def rows_before(self, end_us: int) -> Iterator[Row]:
        schedule, words = self._schedule, self.words
        while schedule and schedule[0][0] < end_us:
            due_us, period_us, address = schedule[0]
            heapq.heapreplace(schedule, (due_us + period_us, period_us, address))
            if address in words:
                yield due_us, address[0], words[address]

    def _put(self, time_us: int, source: Source, share: float | None) -> None:
        address = address_of(source)
        if address not in self._bodies:
            heapq.heappush(self._schedule, (time_us, interval_us(source), address))
        bodies = self._bodies.setdefault(address, {})
        if share is None:
            bodies.pop(id(source), None)
        else:
            bodies[id(source)] = source, body_for(source, share)
        if bodies:
            self.words[address] = merged_word(address, bodies.values())
        else:
            self.words.pop(address, None)


def words_of(flight: Iterable[Sample], signals: Signals, with_beats: bool = False) -> Iterator[Row]:
    """A beat is a mark after each sample, so that in a silence a player keeps time."""
    avionics, time_us = Avionics(signals), 0
    for time_s, values in flight:
        time_us = round(time_s * 1e6)
        yield from avionics.rows_before(time_us)
        avionics.set(time_us, values)
        if with_beats and avionics.has_begun:
            yield time_us, MARK_CHANNEL, Mark.CLOCK
    yield from avionics.rows_before(time_us + 1)
