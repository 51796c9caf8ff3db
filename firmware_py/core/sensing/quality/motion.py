"""Changes of heading and of height, each against a second way of measuring it."""

from collections import deque
from collections.abc import Hashable, Mapping

from firmware_py.core import physics
from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.cell import Cell
from firmware_py.core.sensing.ledger import Doubt
from firmware_py.core.sensing.quality.check import PER_S, PERIOD_S, PERIOD_US, Cells, Check, Doubts, cells_of
from firmware_py.core.sensing.signals import HEIGHTS, Signal
from firmware_py.core.sensing.turn import turn_by_bank_deg_s

_OVER_S = 10
# In a manoeuvre the limits grow by this share of it: for a pull in a turn, and for air far from standard.
_SHARE_OF_TURN = 0.25
_SHARE_OF_CLIMB = 0.25
_GENTLE_PITCH_DEG = 30
_GENTLE_BANK_DEG = 70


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


class HeadingAgainstTurn:
    """A sideslip fools the bank angle and a change of wind the track, so a heading must contradict both."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_deg = check.limit
        self._headings = cells_of(cells, check.guards)
        self._changes = _Changes()
        self._before: AirState | None = None

    def __call__(self, air: AirState) -> Doubts | None:
        before, self._before = self._before or air, air
        bank_deg_s, values = turn_by_bank_deg_s(air), air.values
        if air.on_ground:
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
        return _unmatched(self._headings, changes, turns_deg, self._limit_deg, _SHARE_OF_TURN, text)


class HeightAgainstClimb:
    """With one source of each, there is no telling which is wrong, and both are rejected."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_ft = check.limit
        self._heights = cells_of(cells, HEIGHTS)
        self._climbs = cells_of(cells, (Signal.VERTICAL_SPEED,))
        self._changes = _Changes()
        self._before_ft: dict[Cell, float] = {}

    def __call__(self, air: AirState) -> Doubts | None:
        before_ft, self._before_ft = self._before_ft, {}
        if air.on_ground:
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
        changes = self._changes.follow(air.now_us, steps)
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
        return doubts
