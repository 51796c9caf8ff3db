"""What has happened while a unit's labels stood still, and whether the unit should have shown it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from firmware_py.core import physics
from firmware_py.core.quality.check import PERIOD_S
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import AIRSPEEDS, HEIGHTS, Signal

_MOST_IN_A_SECOND = {Signal.TRUE_AIRSPEED: 8, Signal.GROUND_SPEED: 8, Signal.PRESSURE_ALTITUDE: 150}
_MISSED_KT = 8
_MISSED_FT = 60
_LEAST_MISSED_DEG = 1
_MISSED_BY_ONE_WITNESS_DEG = 10


@dataclass
class Standstill:
    """What has happened since a unit's labels last changed."""

    then: AirState
    now: AirState
    noisy_labels: int
    trend_kt_s: float
    """How fast the aircraft was gaining speed in a steady wind; 0 if the wind was not steady."""
    leapt: set[Signal] = field(default_factory=set)
    """Witnesses that have changed too fast to be believed."""
    seconds: float = 0
    """Up to its latest word: a unit that has gone silent is not frozen."""
    signals: set[Signal] = field(default_factory=set)
    banked_deg: float = 0
    """The turn that the bank angle implies."""
    climbed_ft: float = 0
    """By the inertial vertical speed."""

    def advance(self, air: AirState, second_ago: AirState) -> None:
        self.now = air
        self.banked_deg += (air.bank_turn_deg_s or 0) * PERIOD_S
        self.climbed_ft += air.values.get(Signal.VERTICAL_SPEED, 0) / 60 * PERIOD_S
        for signal, most in _MOST_IN_A_SECOND.items():
            if (
                signal in air.values
                and abs(air.values[signal] - second_ago.values.get(signal, math.inf)) > most
            ):
                self.leapt.add(signal)

    def must_show(self, gain_kt: float) -> bool:
        """Whether this unit's speed should have changed, now that the aircraft has gained this much.

        A real sensor's always should. A simulator may hold one speed while the wind changes, so there
        it counts only if the unit stopped during an acceleration that then went on.
        """
        expected_kt = self.trend_kt_s * self.seconds
        return self.noisy_labels > 0 or (expected_kt != 0 and 0.5 < gain_kt / expected_kt < 2)

    def change(self, signal: Signal) -> float | None:
        if (
            signal in self.leapt
            or signal not in self.now.values
            or self.now.cells[signal] != self.then.cells.get(signal)
        ):
            return None
        return signal.change(self.then.values[signal], self.now.values[signal])


Evidence = Callable[[Standstill], str | None]
"""Names a change that the unit should have shown."""


def missed_climb(still: Standstill) -> str | None:
    if abs(still.climbed_ft) > _MISSED_FT and still.signals.intersection(HEIGHTS):
        return f"the height changed by {still.climbed_ft:+.0f} ft"
    return None


def missed_speed(still: Standstill) -> str | None:
    """A change of wind reaches the airspeed first, so the ground speed cannot change alone."""
    if still.signals.isdisjoint(AIRSPEEDS) or Signal.GROUND_SPEED in still.leapt:
        return None
    then_kt, now_kt = still.then.triangle_wind_kt(), still.now.triangle_wind_kt()
    if then_kt is not None and now_kt is not None:
        change_kt = -((now_kt - then_kt) / physics.vector(1, still.now.values[Signal.TRUE_HEADING])).real
        if abs(change_kt) < physics.turn_kt_s(still.now.turn_deg_s, still.now.values[Signal.TRUE_AIRSPEED]):
            return None  # a late ground vector could explain it
    elif abs(still.change(Signal.TRUE_TRACK) or 0) < 10:
        change_kt = still.change(Signal.GROUND_SPEED) or 0
    else:
        return None
    is_missed = abs(change_kt) > _MISSED_KT and still.must_show(change_kt)
    return f"the ground speed changed by {change_kt:+.0f} kt" if is_missed else None


def missed_by_air_data(still: Standstill) -> str | None:
    return missed_climb(still) or missed_speed(still)


def missed_by_inertial(still: Standstill) -> str | None:
    climb_ft = still.change(Signal.PRESSURE_ALTITUDE)
    if (
        Signal.VERTICAL_SPEED in still.signals
        and climb_ft is not None
        and abs(climb_ft - still.climbed_ft) > _MISSED_FT + 0.2 * abs(climb_ft)
    ):
        return f"the altitude changed by {climb_ft:+.0f} ft, not {still.climbed_ft:+.0f}"
    return _missed_gain(still)


def missed_by_ground_vector(still: Standstill) -> str | None:
    return missed_turn(Signal.TRUE_HEADING, still) or _missed_gain(still)


def _missed_gain(still: Standstill) -> str | None:
    gain_kt = still.change(Signal.TRUE_AIRSPEED) or 0
    if abs(gain_kt) > 1.5 * _MISSED_KT and still.must_show(gain_kt):
        return f"the airspeed changed by {gain_kt:+.0f} kt"
    return None


def missed_turn(witness: Signal, still: Standstill) -> str | None:
    """A crosswind parts track from heading, and a sideslip bank from turn, so one alone needs more."""
    known_deg = [abs(still.banked_deg)] if Signal.ROLL in still.now.values else []
    if (change_deg := still.change(witness)) is not None:
        known_deg.append(abs(change_deg))
    if not known_deg or (turn_deg := min(known_deg)) <= _LEAST_MISSED_DEG:
        return None
    speed_kt = still.now.first(Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED) or 1
    limit_deg = math.degrees(_MISSED_KT / speed_kt) if len(known_deg) == 2 else _MISSED_BY_ONE_WITNESS_DEG
    return f"the aircraft turned {turn_deg:.0f}°" if turn_deg > limit_deg else None
