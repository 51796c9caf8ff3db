"""Tells an estimator how many of its samples belong together."""

from collections.abc import Mapping

from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.table import HEIGHTS, Signal

# An estimator takes differences, so it needs far younger words than a register does.
_OLDEST_US = 600_000
# These come too seldom for that, and one wrong word of theirs would outlast a spike filter.
_SLOW = {Signal.STATIC_AIR_TEMPERATURE, Signal.TOTAL_AIR_TEMPERATURE, Signal.MAGNETIC_VARIATION, *HEIGHTS}


class UnbrokenRun:
    """A missed sample, a pause in the words or a change of source makes a step that would read as weather."""

    def __init__(self, period_us: int) -> None:
        self._period_us = period_us
        self._count = 0
        self._last_us = 0
        self.cells: list[Cell] = []
        """The sources behind the run."""
        self._quick: set[Cell] = set()
        self._slow: set[Cell] = set()
        self._signals: tuple[Signal, ...] = ()
        self._looked_up_in: Mapping[Signal, tuple[Cell, ...]] = {}
        """The air keeps one such table for as long as the same sources are current."""
        self._slow_values: dict[Cell, float] = {}

    def extend(self, air: AirState, signals: tuple[Signal, ...]) -> int:
        """The length of the run that ends with this sample; 0 if the sample is no use."""
        if air.cells is not self._looked_up_in or signals != self._signals:
            self._look_up(air, signals)
        now_us = air.now_us
        self._count = 1 if now_us - self._last_us > 1.5 * self._period_us else self._count + 1
        self._last_us = now_us
        for cell in self._quick:
            if now_us - cell.time_us > _OLDEST_US:
                self._count = 0
        for cell in self._slow:
            signal = cell.source.signal
            value = air.values[signal]
            if abs(value - self._slow_values.get(cell, value)) > signal.spec.tolerance / 2:
                self._count = 0
            self._slow_values[cell] = value
        return self._count

    def end(self) -> None:
        self._count = 0

    def _look_up(self, air: AirState, signals: tuple[Signal, ...]) -> None:
        # Every airspeed rests on the static pressure too.
        cells = [cell for name in (*signals, Signal.STATIC_PRESSURE) for cell in air.cells.get(name, ())]
        if cells != self.cells:
            self.end()
        self.cells, self._signals, self._looked_up_in = cells, signals, air.cells
        self._slow = {cell for cell in cells if cell.source.signal in _SLOW}
        self._quick = set(cells) - self._slow
