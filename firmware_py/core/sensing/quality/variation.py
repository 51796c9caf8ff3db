"""A magnetic variation that jumps or runs away. It turns the true heading, and so makes a wind."""

from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.cell import Cell
from firmware_py.core.sensing.ledger import Doubt
from firmware_py.core.sensing.quality.check import Cells, Check, Doubts, cells_of

# At a jet's speed it changes this fast only within some 200 NM of a pole, where no compass is of use.
_FASTEST_DEG_PER_US = 3 / 60e6
_FORGIVEN_OVER_US = 900e6  # so that a flight past the pole gets it back


class LeapingVariation:
    """Each source is followed no faster than the variation can change, and is wrong while it is ahead."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_deg = check.limit
        self._cells = cells_of(cells, check.guards)
        self._followed: dict[Cell, tuple[float, int]] = {}
        """The value that is believed, and when it was last moved."""

    def __call__(self, air: AirState) -> Doubts:
        doubts: Doubts = {}
        if air.on_ground:  # where the crew may enter a position
            self._followed.clear()
            return doubts
        for cell in self._cells:
            if (value_deg := air.sources.get(cell)) is None:
                continue
            then_deg, then_us = self._followed.get(cell, (value_deg, air.now_us))
            change_deg = (value_deg - then_deg + 180) % 360 - 180
            most_deg = _FASTEST_DEG_PER_US * (air.now_us - then_us)
            if abs(change_deg) > self._limit_deg + most_deg:
                doubts[cell] = Doubt(f"{value_deg:.1f}° so soon after {then_deg:.1f}°", value_deg, then_deg)
                most_deg = abs(change_deg) * (air.now_us - then_us) / _FORGIVEN_OVER_US
            self._followed[cell] = then_deg + min(max(change_deg, -most_deg), most_deg), air.now_us
        return doubts
