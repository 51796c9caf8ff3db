"""The change of height against the inertial vertical speed."""

from collections.abc import Hashable, Mapping

from firmware_py.core import physics
from firmware_py.core.quality.changes import Changes, unmatched
from firmware_py.core.quality.check import MISSED_AFTER_US, PER_S, PERIOD_S, Cells, Check, Doubts, cells_of
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import HEIGHTS, Signal

_SHARE_OF_CLIMB = 0.25  # the limit grows by this share of a climb, for air far from the standard
_CLIMB_DRIFTS_FT_S = 0.5
_RATE_TEXT = "it gives {:+.0f} ft in {} s, where the altitude changed by {:+.0f} ft"


class HeightAgainstClimb:
    """With one source of each, there is no telling which is wrong, and both are rejected.

    The altitude rate is judged too, but is no witness: it comes from the same sensor as the height.
    """

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_ft = check.limit
        self._heights = cells_of(cells, HEIGHTS)
        self._climbs = cells_of(cells, (Signal.VERTICAL_SPEED,))
        self._rates = cells_of(cells, (Signal.ALTITUDE_RATE,))
        self._changes = Changes()
        self._before_ft: dict[Cell, float] = {}
        self._last_us = 0
        self._drifts_ft: dict[Cell, float] = {}
        """Which way a height was seen to drift."""
        self._forgiven_ft: dict[Cell, float] = {}
        self._jumped: dict[Cell, tuple[float, float]] = {}
        """For a height that has jumped: how far off it is, and how far off a sound one could be by now."""

    def __call__(self, air: AirState) -> Doubts | None:
        # After a gap, a step is no jump. But a height that has jumped is followed through it.
        follows_on, self._last_us = air.now_us - self._last_us < MISSED_AFTER_US, air.now_us
        before_ft = {
            c: ft
            for c, ft in self._before_ft.items()
            if c in self._jumped or (follows_on and c in air.sources)
        }
        self._before_ft = dict(before_ft)
        if air.on_ground:
            self._before_ft.clear()
            self._jumped.clear()
            self._drifts_ft.clear()
            self._forgiven_ft.clear()
            return {}
        steps: dict[Hashable, float] = {}
        for cell in self._heights:
            if (value := air.sources.get(cell)) is not None:
                is_pressure = cell.source.signal is Signal.STATIC_PRESSURE
                self._before_ft[cell] = height_ft = (
                    physics.pressure_altitude_ft(value) if is_pressure else value
                )
                steps[cell] = height_ft - before_ft.get(cell, height_ft)
        for cell in (*self._climbs, *self._rates):
            if cell in air.sources:
                steps[cell] = air.sources[cell] / 60 * PERIOD_S
        jumped = self._follow_jumps(steps)
        changes = self._changes.follow(
            air.now_us, {key: step for key, step in steps.items() if key not in jumped}
        )
        doubts: Doubts = {}
        for suspects, witnesses, text in (
            (
                self._heights,
                self._climbs,
                "it climbed {:+.0f} ft in {} s, where the vertical speed gives {:+.0f} ft",
            ),
            (self._climbs, self._heights, _RATE_TEXT),
            (self._rates, (*self._heights, *self._climbs), _RATE_TEXT),
        ):
            climbs_ft = [changes[cell] for cell in witnesses if cell in changes]
            doubts |= unmatched(suspects, changes, climbs_ft, self._limit_ft, _SHARE_OF_CLIMB, text)
        for cell in self._heights:
            if (doubt := doubts.get(cell)) and cell not in self._drifts_ft:
                self._drifts_ft[cell] = doubt.value - (doubt.expected or 0)
        return doubts | jumped

    def _follow_jumps(self, steps: Mapping[Hashable, float]) -> Doubts:
        """No aircraft jumps, so here the height is to blame, and it stays so until it has come back."""
        climb_ft = next((steps[cell] for cell in self._climbs if cell in steps), None)
        for cell in self._heights:
            if climb_ft is not None and cell in steps:
                was_off = cell in self._jumped
                off_ft, allowed_ft = self._jumped.pop(cell, (0, self._limit_ft))
                off_ft += steps[cell] - climb_ft
                # A height that is updated once a second makes all of that second's climb in one step.
                if abs(off_ft) > allowed_ft + abs(climb_ft) * PER_S and not self._is_put_right(
                    cell, off_ft, steps
                ):
                    allowed_ft += _CLIMB_DRIFTS_FT_S * PERIOD_S + _SHARE_OF_CLIMB / 2 * abs(climb_ft)
                    self._jumped[cell] = off_ft, allowed_ft
                elif was_off and abs(off_ft) > self._limit_ft:  # forgiven, and may yet jump back
                    self._forgiven_ft[cell] = off_ft
        return {
            cell: Doubt(f"it jumped by {off_ft:+.0f} ft", off_ft, 0, is_gross=True)
            for cell, (off_ft, _) in self._jumped.items()
        }

    def _is_put_right(self, cell: Cell, jump_ft: float, steps: Mapping[Hashable, float]) -> bool:
        """A jump may also end a drift: it goes the other way, or it lands on a height that has not jumped."""
        forgiven_ft = self._forgiven_ft.pop(cell, 0)
        if abs(jump_ft + forgiven_ft) < abs(forgiven_ft) / 2:  # or undo an earlier jump
            return True
        return self._drifts_ft.pop(cell, 0) * jump_ft < 0 or any(
            abs(self._before_ft[other] - self._before_ft[cell]) < self._limit_ft
            for other in self._heights
            if other in steps
            and other not in self._jumped
            and abs(steps[other] - steps[cell]) > self._limit_ft
        )
