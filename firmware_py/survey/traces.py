"""A log boiled down to one sample a second, so that a whole flight fits in memory."""

import math
from array import array
from collections.abc import Iterable, Iterator, Sequence

from arinc.marks import MARK_CHANNEL
from arinc.survey import Address, Listener, Survey
from arinc.wordlog import Row
from firmware_py.core.signals.compound import AnySource
from firmware_py.survey.gauge import CompoundGauge, Gauge, WordGauge, gauge_of, standard_sources

Series = Sequence[float]
"""One value a second, and NaN where there is none."""

_SECOND_US = 1_000_000
_HELD_US = 5 * _SECOND_US
_LONGEST_GAP_US = 60 * _SECOND_US


class Traces:
    def __init__(self, mapped: Iterable[AnySource] = ()) -> None:
        self.survey = Survey(self._listeners_of)
        self.mapped = [gauge_of(source) for source in mapped]
        self.standard: list[Gauge] = []
        """One for each standard label that was heard, whatever it means on its bus."""
        self.times_s = array("d")
        self.values = {gauge: array("d") for gauge in self.mapped}
        self.words: dict[Address, array[int]] = {}
        """The newest word at each sample. Where there was none it is 0, which no good word can be."""
        self.duration_s = 0.0

    def take(self, rows: Iterable[Row]) -> "Traces":
        for _ in self.passing(rows):
            pass
        return self

    def passing(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Takes the rows and yields them again, so that one reading of a log serves two users."""
        add, first_us, last_us, due_us = self.survey.add, None, 0, 0
        for row in rows:
            time_us, channel, word = row
            if channel != MARK_CHANNEL:
                if first_us is None:
                    first_us, due_us = time_us, time_us + _SECOND_US
                while due_us < time_us:
                    self._sample(due_us)
                    due_us = time_us if due_us - last_us > _LONGEST_GAP_US else due_us + _SECOND_US
                add(time_us, channel, word)
                last_us = time_us
            yield row
        if first_us is not None:
            self._sample(last_us)
            self.duration_s = (last_us - first_us) / 1e6

    def _listeners_of(self, address: Address) -> list[Listener]:
        standard = [WordGauge(source) for source in standard_sources(address)]
        self.standard += standard
        self.values |= {gauge: array("d", [math.nan]) * len(self.times_s) for gauge in standard}
        self.words[address] = array("I", [0]) * len(self.times_s)
        return [listener for gauge in (*standard, *self.mapped) for listener in gauge.listeners_of(address)]

    def _sample(self, now_us: int) -> None:
        self.times_s.append(now_us / 1e6)
        for address, heard in self.survey.heard.items():
            self.words[address].append(heard.word if now_us - heard.last_us < _HELD_US else 0)
        for gauge, values in self.values.items():
            if isinstance(gauge, CompoundGauge) and not gauge.parts:
                gauge.renew(now_us)
            is_held = now_us - gauge.last_us < max(_HELD_US, gauge.source.timeout_s * 1e6)
            values.append(gauge.value if is_held and isinstance(gauge.value, float) else math.nan)


def known(series: Iterable[float]) -> list[float]:
    return [value for value in series if not math.isnan(value)]


def runs(flags: Sequence[bool]) -> list[range]:
    """Each stretch in which the flag is set."""
    edges = [
        at for at in range(len(flags) + 1) if (at > 0 and flags[at - 1]) != (at < len(flags) and flags[at])
    ]
    return list(map(range, edges[::2], edges[1::2]))
