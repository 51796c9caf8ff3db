"""Changes of heading and of height, each against a second way of measuring it."""

import cmath
import math
from collections import deque
from collections.abc import Hashable, Mapping

from firmware_py.core import physics
from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.cell import Cell
from firmware_py.core.sensing.ledger import Doubt
from firmware_py.core.sensing.quality.check import PER_S, PERIOD_S, PERIOD_US, Cells, Check, Doubts, cells_of
from firmware_py.core.sensing.quality.leap import Before
from firmware_py.core.sensing.signals import COMPONENTS, HEIGHTS, Signal
from firmware_py.core.sensing.turn import turn_by_bank_deg_s

_OVER_S = 10
# In a manoeuvre the limits grow by this share of it: for a pull in a turn, and for air far from standard.
_SHARE_OF_TURN = 0.25
_SHARE_OF_CLIMB = 0.25
_GENTLE_PITCH_DEG = 30
_GENTLE_BANK_DEG = 70
_SAME_HEADING_DEG = 2
_CLIMB_DRIFTS_FT_S = 0.5


class _Changes:
    """How much each of some running totals has changed in the last ten seconds."""

    def __init__(self) -> None:
        self._totals: dict[Hashable, deque[float]] = {}
        self._last_us = 0

    def follow(self, now_us: int, steps: Mapping[Hashable, float]) -> dict[Hashable, float]:
        earlier = self._totals if now_us - self._last_us < 1.5 * PERIOD_US else {}
        self._totals, self._last_us, changes = {}, now_us, {}
        for key, step in steps.items():
            totals = self._totals[key] = earlier.get(key) or deque([0.0], maxlen=_OVER_S * PER_S + 1)
            totals.append(totals[-1] + step)
            if len(totals) == totals.maxlen:
                changes[key] = totals[-1] - totals[0]
        return changes


def _unmatched(
    suspects: list[Cell],
    changes: Mapping[Hashable, float],
    witnesses: list[float],
    limit: float,
    share: float,
    text: str,
) -> Doubts:
    """The suspects whose change matches that of no witness."""
    doubts: Doubts = {}
    for cell in suspects:
        if cell not in changes or not witnesses:
            doubts[cell] = None
            continue
        change = changes[cell]
        for witness in witnesses:
            if abs(change - witness) <= limit + share * abs(witness):
                break
        else:
            doubts[cell] = Doubt(text.format(change, _OVER_S, witnesses[0]), change, witnesses[0])
    return doubts


class _HeadingOffsets:
    """A heading that has strayed and then holds its error is still wrong. The wind from before shows that."""

    def __init__(self, headings: list[Cell]) -> None:
        self._headings = headings
        self._earlier: deque[tuple[complex, complex, list[float | None]]] = deque(maxlen=_OVER_S + 5)
        """Once a second: the wind, the air vector and each heading."""
        self._ticks = 0
        self._strayed: dict[Cell, tuple[Before, float]] = {}
        """With the heading's angle from the air vector then, which holds any variation."""

    def prolong(self, air: AirState, doubts: Doubts) -> Doubts:
        if not air.has(COMPONENTS):
            return dict.fromkeys(self._strayed) | doubts
        ground_kt, wind_kt = complex(*air.of(COMPONENTS)), air.triangle_wind_kt()
        self._ticks += 1
        if wind_kt is not None and not self._strayed and self._ticks % PER_S == 0:
            self._earlier.append((wind_kt, ground_kt + wind_kt, list(map(air.sources.get, self._headings))))
        for at, cell in enumerate(self._headings):
            if (doubt := doubts.get(cell)) and self._earlier and cell not in self._strayed:
                then_wind_kt, air_kt, headings_deg = self._earlier[0]
                if (then_deg := headings_deg[at]) is not None:
                    before = Before(then_wind_kt, air.now_us, air.altitude_ft(), doubt.text, _OVER_S)
                    self._strayed[cell] = before, then_deg - math.degrees(cmath.phase(air_kt))
            if cell in self._strayed and cell in air.sources and not doubt:
                before, angle_deg = self._strayed[cell]
                air_kt = ground_kt + before.wind_kt
                off_deg = cell.source.signal.change(
                    math.degrees(cmath.phase(air_kt)) + angle_deg, air.sources[cell]
                )
                if abs(off_deg) < _SAME_HEADING_DEG or before.agrees(
                    abs(math.radians(off_deg) * air_kt), air
                ):
                    del self._strayed[cell]
                    self._earlier.clear()
                else:
                    doubts[cell] = Doubt(before.text, air.sources[cell])
        return doubts


class HeadingAgainstTurn:
    """A sideslip fools the bank angle and a change of wind the track, so a heading must contradict both."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_deg = check.limit
        self._headings = cells_of(cells, check.guards)
        self._changes = _Changes()
        self._before: AirState | None = None
        self._offsets = _HeadingOffsets(self._headings)

    def __call__(self, air: AirState) -> Doubts | None:
        before, self._before = self._before or air, air
        bank_deg_s, values = turn_by_bank_deg_s(air), air.values
        if air.on_ground:
            self._offsets = _HeadingOffsets(self._headings)
            return {}
        if (
            bank_deg_s is None
            or abs(values[Signal.ROLL]) > _GENTLE_BANK_DEG
            or abs(values.get(Signal.PITCH, 0)) > _GENTLE_PITCH_DEG
        ):
            return None
        steps: dict[Hashable, float] = {Signal.ROLL: bank_deg_s * PERIOD_S}
        if Signal.TRUE_TRACK in values and Signal.TRUE_TRACK in before.values:
            steps[Signal.TRUE_TRACK] = Signal.TRUE_TRACK.change(
                before.values[Signal.TRUE_TRACK], values[Signal.TRUE_TRACK]
            )
        for cell in self._headings:
            if cell in air.sources and cell in before.sources:
                steps[cell] = cell.source.signal.change(before.sources[cell], air.sources[cell])
        changes = self._changes.follow(air.now_us, steps)
        turns_deg = [changes[key] for key in (Signal.ROLL, Signal.TRUE_TRACK) if key in changes]
        text = "it turned {:+.0f}° in {} s, where the bank angle gives {:+.0f}°"
        return self._offsets.prolong(
            air, _unmatched(self._headings, changes, turns_deg, self._limit_deg, _SHARE_OF_TURN, text)
        )


class HeightAgainstClimb:
    """With one source of each, there is no telling which is wrong, and both are rejected."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_ft = check.limit
        self._heights = cells_of(cells, HEIGHTS)
        self._climbs = cells_of(cells, (Signal.VERTICAL_SPEED,))
        self._changes = _Changes()
        self._before_ft: dict[Cell, float] = {}
        self._last_us = 0
        self._drifts_ft: dict[Cell, float] = {}
        """Which way a height was seen to drift."""
        self._jumped: dict[Cell, tuple[float, float]] = {}
        """For a height that has jumped: how far off it is since, and how much of that could be honest."""

    def __call__(self, air: AirState) -> Doubts | None:
        # After a gap, a step is no jump. But a height that has jumped is followed through it.
        follows_on, self._last_us = air.now_us - self._last_us < 1.5 * PERIOD_US, air.now_us
        before_ft = {
            c: ft
            for c, ft in self._before_ft.items()
            if c in self._jumped or (follows_on and c in air.sources)
        }
        self._before_ft = dict(before_ft)
        if air.on_ground:
            self._jumped.clear()
            self._drifts_ft.clear()
            return {}
        steps: dict[Hashable, float] = {}
        for cell in self._heights:
            if (value := air.sources.get(cell)) is not None:
                is_pressure = cell.source.signal is Signal.STATIC_PRESSURE
                self._before_ft[cell] = height_ft = (
                    physics.pressure_altitude_ft(value) if is_pressure else value
                )
                steps[cell] = height_ft - before_ft.get(cell, height_ft)
        for cell in self._climbs:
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
            (
                self._climbs,
                self._heights,
                "it gives {:+.0f} ft in {} s, where the altitude changed by {:+.0f} ft",
            ),
        ):
            climbs_ft = [changes[cell] for cell in witnesses if cell in changes]
            doubts |= _unmatched(suspects, changes, climbs_ft, self._limit_ft, _SHARE_OF_CLIMB, text)
        for cell in self._heights:
            if (doubt := doubts.get(cell)) and cell not in self._drifts_ft:
                self._drifts_ft[cell] = doubt.value - (doubt.expected or 0)
        return doubts | jumped

    def _follow_jumps(self, steps: Mapping[Hashable, float]) -> Doubts:
        """No aircraft jumps, so here the height is to blame, and it stays so until it has come back."""
        climb_ft = next((steps[cell] for cell in self._climbs if cell in steps), None)
        for cell in self._heights:
            if climb_ft is not None and cell in steps:
                off_ft, honest_ft = self._jumped.pop(cell, (0, self._limit_ft))
                off_ft += steps[cell] - climb_ft
                # A height that is updated once a second makes all of that second's climb in one step.
                if abs(off_ft) > honest_ft + abs(climb_ft) * PER_S and not self._is_put_right(
                    cell, off_ft, steps
                ):
                    honest_ft += _CLIMB_DRIFTS_FT_S * PERIOD_S + _SHARE_OF_CLIMB / 2 * abs(climb_ft)
                    self._jumped[cell] = off_ft, honest_ft
        return {
            cell: Doubt(f"it jumped by {off_ft:+.0f} ft", off_ft, 0, is_gross=True)
            for cell, (off_ft, _) in self._jumped.items()
        }

    def _is_put_right(self, cell: Cell, jump_ft: float, steps: Mapping[Hashable, float]) -> bool:
        """A jump may also end a drift: it goes the other way, or it lands on a height that has not jumped."""
        return self._drifts_ft.pop(cell, 0) * jump_ft < 0 or any(
            abs(self._before_ft[other] - self._before_ft[cell]) < self._limit_ft
            for other in self._heights
            if other in steps
            and other not in self._jumped
            and abs(steps[other] - steps[cell]) > self._limit_ft
        )
