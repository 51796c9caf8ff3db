"""Tells an estimator how many of its samples belong together."""

from collections.abc import Iterable

from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.cell import Cell
from firmware_py.core.sensing.signals import HEIGHTS, Signal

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
        self._slow_values: dict[Cell, float] = {}

    def extend(self, air: AirState, signals: Iterable[Signal]) -> int:
        """The length of the run that ends with this sample; 0 if the sample is no use."""
        cells = [cell for name in signals for cell in air.cells[name]]
        if cells != self.cells or air.now_us - self._last_us > 1.5 * self._period_us:
            self._count = 0
        self.cells, self._last_us = cells, air.now_us
        self._count += 1
        for cell in cells:
            signal = cell.source.signal
            if signal in _SLOW:
                value = air.values[signal]
                if abs(value - self._slow_values.get(cell, value)) > signal.spec.tolerance / 2:
                    self._count = 0
                self._slow_values[cell] = value
            elif air.now_us - cell.time_us > _OLDEST_US:
                self._count = 0
        return self._count

    def end(self) -> None:
        self._count = 0
