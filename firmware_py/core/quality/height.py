"""The change of height against the inertial vertical speed."""

import math
from collections.abc import Iterator

from firmware_py.core.quality.changes import OVER_S, Changes, mismatch
from firmware_py.core.quality.check import Cells, Check, Residual, cells_of
from firmware_py.core.quality.history import PERIOD_S, Drift, History
from firmware_py.core.quality.stuck import height_ft
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import HEIGHTS, Signal

GUARDS = (*HEIGHTS, Signal.VERTICAL_SPEED, Signal.ALTITUDE_RATE)
_HEIGHT_TEXT = "it climbed {:+.0f} ft in {} s, where the vertical speed gives {:+.0f} ft"
_RATE_TEXT = "it gives {:+.0f} ft in {} s, where the altitude changed by {:+.0f} ft"


class HeightAgainstClimb:
    """No aircraft jumps, so a height is to blame for that. In a drift, either may be wrong.

    The altitude rate is judged too, but is no witness: it comes from the same sensor as the height.
    """

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_ft, drift = check.limit, Drift(check.limit, 30, 1 / 8, math.inf)
        self._heights = {cell: History(drift, 8, step_within_s=0) for cell in cells_of(cells, HEIGHTS)}
        """The level is the height less all that the vertical speed has climbed."""
        self._climbs = cells_of(cells, (Signal.VERTICAL_SPEED,))
        self._rates = cells_of(cells, (Signal.ALTITUDE_RATE,))
        self._changes = Changes()
        self._climbed_ft = self._climb_ft_s = 0.0
        self._last_us: int | None = None

    def __call__(self, air: AirState) -> Iterator[Residual]:
        if (climb_fpm := air.values.get(Signal.VERTICAL_SPEED)) is None or air.motion.is_aerobatic:
            return
        since_s = 0 if self._last_us is None else (air.now_us - self._last_us) / 1e6
        self._climbed_ft += (self._climb_ft_s + climb_fpm / 60) / 2 * since_s
        self._climb_ft_s, self._last_us = climb_fpm / 60, air.now_us
        steps: dict[object, float] = {
            cell: air.sources[cell] / 60 * PERIOD_S
            for cell in (*self._climbs, *self._rates)
            if cell in air.sources
        }
        jumps = {cell: self._jump(cell, air, steps) for cell in self._heights if cell in air.sources}
        changes = self._changes.follow(air.now_us, steps)
        heights = [cell for cell in jumps if cell in changes]
        climbs = [cell for cell in self._climbs if cell in changes]
        for cell, jump in jumps.items():
            drift = self._drift(cell, climbs, changes, _HEIGHT_TEXT) if cell in changes and climbs else None
            jump.shows_recovery = drift is not None
            yield drift if drift and drift.ratio > jump.ratio else jump
        for cells, witnesses in ((climbs, heights), (self._rates, heights + climbs)):
            for cell in filter(changes.__contains__, cells if witnesses else ()):
                yield self._drift(cell, witnesses, changes, _RATE_TEXT)

    def _jump(self, cell: Cell, air: AirState, steps: dict[object, float]) -> Residual:
        history, now_ft = self._heights[cell], height_ft(cell, air.sources[cell])
        history.add(air, cell, now_ft - self._climbed_ft, now_ft, self._climbed_ft)
        before = history.ago(PERIOD_S)
        jump_ft = (history.levels[-1] - history.levels[before]).real
        # A height that is updated once a second makes all of that second's climb in one step.
        residual = Residual(abs(jump_ft) / (self._limit_ft + abs(self._climb_ft_s)), (cell,), history=history)
        if residual.ratio <= 1:
            steps[cell] = now_ft - history.values[before].real
        else:
            history.mark_leap(PERIOD_S)
            residual.doubt = Doubt(f"it jumped by {jump_ft:+.0f} ft", jump_ft, 0, is_sudden=True)
        return residual

    def _drift(self, cell: Cell, witnesses: list[Cell], changes: dict[object, float], text: str) -> Residual:
        change_ft, others_ft = changes[cell], [changes[each] for each in witnesses]
        ratio = mismatch(change_ft, others_ft, self._limit_ft)
        other_ft = others_ft[0]
        doubt = Doubt(text.format(change_ft, OVER_S, other_ft), change_ft, other_ft) if ratio > 1 else None
        return Residual(ratio, (cell,), doubt, likeliest=(cell,), history=self._heights.get(cell))
