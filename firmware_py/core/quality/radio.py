"""A radio altimeter that sticks a few feet below zero in flight, as it reads on the runway."""

from firmware_py.core.quality.check import Cells, Check, Doubts, cells_of
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import Signal

_FLARE_FT = 50
_LONGEST_RUN_US = 60_000_000  # on a runway, at flying speed


class StuckRadioHeight:
    """A height below zero is believed only soon after the ground or the flare, at about that altitude."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_ft = check.limit
        self._cells = cells_of(cells, check.guards)
        self._low: dict[Cell, tuple[int, float | None]] = {}
        """When, and at what altitude, the aircraft was last known to be near the ground."""
        self._airborne: set[Cell] = set()
        """Those that last read a height above the flare, or have stuck since."""

    def __call__(self, air: AirState) -> Doubts:
        doubts: Doubts = {}
        for cell in self._cells:
            if (height_ft := air.sources.get(cell)) is None:
                continue
            if height_ft >= _FLARE_FT:
                self._airborne.add(cell)
            elif height_ft >= 0 or air.is_on_ground(by_radio=False):
                self._airborne.discard(cell)
                self._low[cell] = air.now_us, air.altitude_ft()
            elif cell in self._airborne or self._has_left_the_ground(cell, air):
                self._airborne.add(cell)
                doubts[cell] = Doubt(f"{Signal.RADIO_HEIGHT.show(height_ft)} in flight", height_ft)
        return doubts

    def _has_left_the_ground(self, cell: Cell, air: AirState) -> bool:
        if cell not in self._low:
            return not air.on_ground
        (then_us, then_ft), now_ft = self._low[cell], air.altitude_ft()
        has_climbed = then_ft is not None and now_ft is not None and now_ft - then_ft > self._limit_ft
        return not air.on_ground and (has_climbed or air.now_us - then_us > _LONGEST_RUN_US)
