"""A magnetic variation that jumps or runs away. It turns the true heading, and so makes a wind."""

from firmware_py.core.quality.check import Cells, Check, Doubts, cells_of
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import Signal

# At a jet's speed it changes this fast only within some 200 NM of a pole, where no compass is of use.
_FASTEST_DEG_PER_US = 3 / 60e6
_CREEP_DEG = 0.1  # a step of the real variation, which goes on beneath a fault


class LeapingVariation:
    """Adds up how far each source has moved beyond what the flight explains, until it moves back."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_deg = check.limit
        self._cells = cells_of(cells, check.guards)
        self._last: dict[Cell, tuple[float, float, int]] = {}
        """The value, how far off it is, and the time."""

    def __call__(self, air: AirState) -> Doubts:
        doubts: Doubts = {}
        if air.on_ground:  # where the crew may enter a position
            self._last.clear()
            return doubts
        for cell in self._cells:
            if (value_deg := air.sources.get(cell)) is None:
                continue
            then_deg, off_deg, then_us = self._last.get(cell, (value_deg, 0, air.now_us))
            step_deg = Signal.MAGNETIC_VARIATION.change(then_deg, value_deg)
            if abs(off_deg) <= self._limit_deg:
                flown_deg = _FASTEST_DEG_PER_US * (air.now_us - then_us)
                off_deg += step_deg - min(max(off_deg + step_deg, -flown_deg), flown_deg)
            elif abs(step_deg) > _CREEP_DEG:
                off_deg += step_deg
            self._last[cell] = value_deg, off_deg, air.now_us
            if abs(off_deg) > self._limit_deg:
                doubts[cell] = Doubt(f"{value_deg:.1f}°, which leapt by {off_deg:+.1f}°", value_deg)
        return doubts
