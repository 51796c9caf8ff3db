"""What has happened while a unit's labels stood still, and whether the unit should have shown it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from firmware_py.core import physics
from firmware_py.core.quality.history import PERIOD_S
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import AIRSPEEDS, COMPONENTS, HEADINGS, HEIGHTS, Signal

_MOST_IN_A_SECOND = {Signal.TRUE_AIRSPEED: 8, Signal.GROUND_SPEED: 8, Signal.PRESSURE_ALTITUDE: 150}
_BEARINGS = {*HEADINGS, *COMPONENTS, Signal.TRUE_TRACK}
_MISSED_KT = 8
_MISSED_FT = 60
_LEAST_MISSED_DEG = 1
_MISSED_BY_ONE_WITNESS_DEG = 10
_STEEPEST_SLIP_DEG = 10  # of bank, held on a straight path


@dataclass(slots=True)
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
        values, earlier = air.values, second_ago.values
        self.climbed_ft += values.get(Signal.VERTICAL_SPEED, 0) / 60 * PERIOD_S
        for signal, most in _MOST_IN_A_SECOND.items():
            if signal in values and abs(values[signal] - earlier.get(signal, math.inf)) > most:
                self.leapt.add(signal)

    def must_show(self, gain_kt: float) -> bool:
        """Whether this unit's speed should have changed, now that the aircraft has gained this much.

        A real sensor's always should. A simulator may hold one speed while the wind changes, so there
        it counts only if the unit stopped during an acceleration that then went on.
        """
        expected_kt = self.trend_kt_s * self.seconds
        return self.noisy_labels > 0 or (expected_kt != 0 and 0.5 < gain_kt / expected_kt < 2)

    def change(self, signal: Signal) -> float | None:
        cells = self.now.cells.get(signal)
        if signal in self.leapt or not cells or cells != self.then.cells.get(signal):
            return None
        return signal.change(self.then.values[signal], self.now.values[signal])


Missed = tuple[float, str, float]
"""A change that the unit should have shown: its ratio to the limit, words for it, and its size."""
Evidence = Callable[[Standstill], Missed]
NOTHING: Missed = 0, "", 0


def missed_speed(still: Standstill) -> Missed:
    """A change of wind reaches the airspeed first, so the ground speed cannot change alone."""
    if still.signals.isdisjoint(AIRSPEEDS) or Signal.GROUND_SPEED in still.leapt:
        return NOTHING
    now, limit_kt = still.now, float(_MISSED_KT)
    then_kt, now_kt = still.then.triangle_wind_kt(), now.triangle_wind_kt()
    if then_kt is not None and now_kt is not None:
        gain_kt = -((now_kt - then_kt) / physics.vector(1, now.values[Signal.TRUE_HEADING])).real
        # A late ground vector could explain this much.
        limit_kt = max(limit_kt, physics.turn_kt_s(now.motion.turn_deg_s, now.values[Signal.TRUE_AIRSPEED]))
    else:
        gain_kt = (still.change(Signal.GROUND_SPEED) or 0) * (abs(still.change(Signal.TRUE_TRACK) or 0) < 10)
    return (
        still.must_show(gain_kt) * abs(gain_kt) / limit_kt,
        "the ground speed changed by {:+.0f} kt",
        gain_kt,
    )


def missed_by_air_data(still: Standstill) -> Missed:
    climb_ft = 0 if still.signals.isdisjoint(HEIGHTS) else still.climbed_ft
    return max(
        missed_speed(still), (abs(climb_ft) / _MISSED_FT, "the height changed by {:+.0f} ft", climb_ft)
    )


def missed_motion(still: Standstill) -> Missed:
    missed, climb_ft = _missed_gain(still), still.change(Signal.PRESSURE_ALTITUDE)
    if Signal.VERTICAL_SPEED in still.signals and climb_ft is not None:
        ratio = abs(off_ft := climb_ft - still.climbed_ft) / (_MISSED_FT + 0.2 * abs(climb_ft))
        missed = max(missed, (ratio, "the altitude strayed by {:+.0f} ft", off_ft))
    # Frozen in a turn, it contradicts itself: it is banked, and flies straight.
    if abs(still.now.values.get(Signal.ROLL, 0)) > _STEEPEST_SLIP_DEG and still.signals & _BEARINGS:
        missed = max(missed, _missed_turn_of(abs(still.banked_deg), still, has_two_witnesses=True))
    return missed


def missed_by_ground_vector(still: Standstill) -> Missed:
    return max(missed_turn(Signal.TRUE_HEADING, still), _missed_gain(still))


def _missed_gain(still: Standstill) -> Missed:
    gain_kt = still.change(Signal.TRUE_AIRSPEED) or 0
    return (
        still.must_show(gain_kt) * abs(gain_kt) / 1.5 / _MISSED_KT,
        "the airspeed changed by {:+.0f} kt",
        gain_kt,
    )


def missed_turn(witness: Signal, still: Standstill) -> Missed:
    """A crosswind parts track from heading, and a sideslip bank from turn, so one alone needs more."""
    known_deg = [abs(still.banked_deg)] if Signal.ROLL in still.now.values else []
    if (change_deg := still.change(witness)) is not None:
        known_deg.append(abs(change_deg))
    return _missed_turn_of(min(known_deg, default=0), still, len(known_deg) == 2)


def _missed_turn_of(turn_deg: float, still: Standstill, has_two_witnesses: bool) -> Missed:
    speed_kt = still.now.first(Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED) or 1
    limit_deg = math.degrees(_MISSED_KT / speed_kt) if has_two_witnesses else _MISSED_BY_ONE_WITNESS_DEG
    return turn_deg / max(limit_deg, _LEAST_MISSED_DEG), "the aircraft turned {:.0f}°", turn_deg
