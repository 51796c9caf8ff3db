"""Tells an estimator how many of its samples belong together."""

from collections.abc import Iterable

from firmware_py.core.air import AirState
from firmware_py.core.store import Cell


class UnbrokenRun:
    """A missed sample, a pause in the words or a change of source makes a step that would read as weather."""

    def __init__(self, period_us: int) -> None:
        self._period_us = period_us
        self._count = 0
        self._last_us = 0
        self._cells: tuple[Cell, ...] | None = None

    def extend(self, air: AirState, signals: Iterable[str]) -> int:
        """The length of the run that ends with this sample; 0 if the sample is no use."""
        cells = air.fresh_cells(signals)
        if cells != self._cells or air.now_us - self._last_us > 1.5 * self._period_us:
            self._count = 0
        self._cells, self._last_us = cells, air.now_us
        if cells:
            self._count += 1
        return self._count

    def end(self) -> None:
        self._count = 0
