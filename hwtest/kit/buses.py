"""The aircraft, as a test scripts it: values, raw words and failures."""

import math
from collections.abc import Iterator, Mapping

from arinc.word import label_of, sdi_of
from arinc.wordlog import Row
from firmware_py.core.settings import Settings
from firmware_py.core.signals.source import Source
from firmware_py.core.signals.table import Signal
from firmware_py.survey.encode import Address, value_words
from hwtest.sim.avionics import Avionics
from hwtest.sim.builtin import Sample
from hwtest.sim.faults import spoiled
from hwtest.sim.typed import STEP_S, Typed, steady_flight

FAILURES = ("failed", "no_computed_data", "test", "bad_parity")
SILENT = "silent"


class Buses:
    def __init__(self, settings: Settings) -> None:
        self.faults: dict[Address, tuple[Source, str]] = {}
        self._avionics, self._typed = Avionics(settings.signals), Typed(settings)
        self._signals = settings.signals
        self._exact: dict[Signal, float] = {}
        self._flight: Iterator[Sample] | None = None
        self._next_sample_us, self._flight_from_us = math.inf, 0
        self._once: list[Row] = []
        self._repeated: dict[Address, tuple[range, int]] = {}
        """The times at which each raw word is sent, and the word."""
        self._sent_to_us = 0

    def set(self, values: Mapping[Signal, float]) -> None:
        self._exact |= values
        self._take_back(values)
        self._avionics.set(self._sent_to_us, values)

    def fly(self, values: Mapping[Signal, float]) -> None:
        for signal, value in values.items():
            self._exact.pop(signal, None)
            self._typed.set(signal, value)
        self._take_back(values)
        if self._flight is None:
            self._flight = steady_flight(self._typed)
            self._next_sample_us = self._flight_from_us = self._sent_to_us

    def send(self, channel: int, word: int, every_us: int | None) -> None:
        if every_us is None:
            self._once.append((self._sent_to_us, channel, word))
        else:
            self._repeated[channel, label_of(word), sdi_of(word)] = (
                range(self._sent_to_us, 2**62, every_us),
                word,
            )

    def rows_before(self, end_us: int) -> list[Row]:
        rows: list[Row] = []
        while self._flight and self._next_sample_us < end_us:
            rows += self._avionics.rows_before(int(self._next_sample_us))
            time_s, flown = next(self._flight)
            self._avionics.set(int(self._next_sample_us), self._typed.over(time_s, flown) | self._exact)
            self._next_sample_us = self._flight_from_us + round((time_s + STEP_S) * 1e6)
        rows += self._avionics.rows_before(end_us)
        if self._repeated or self._once:
            rows = self._with_raw_words(rows, end_us)
        self._sent_to_us = end_us
        return list(filter(None, map(self._struck, rows))) if self.faults else rows

    def _take_back(self, signals: Mapping[Signal, float]) -> None:
        """A value that is set by name takes the place of a raw word."""
        for signal in signals:
            for word in value_words(*self._signals.get(signal, ())):
                self._repeated = {at: each for at, each in self._repeated.items() if not word.hears(*at)}

    def _with_raw_words(self, rows: list[Row], end_us: int) -> list[Row]:
        rows = [row for row in rows if _address(row) not in self._repeated]
        for address, (times_us, word) in self._repeated.items():
            due = range(times_us.start, end_us, times_us.step)
            rows += [(time_us, address[0], word) for time_us in due]
            self._repeated[address] = times_us[len(due) :], word
        rows, self._once = sorted(rows + self._once, key=lambda row: row[0]), []
        return rows

    def _struck(self, row: Row) -> Row | None:
        if (fault := self.faults.get(_address(row))) is None:
            return row
        word = spoiled(row[2], *fault)
        return None if word is None else (row[0], row[1], word)


def _address(row: Row) -> Address:
    return row[1], label_of(row[2]), sdi_of(row[2])
