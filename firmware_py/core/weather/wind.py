"""The wind in three dimensions, when it can be had, and how good it is. The method is in docs/weather.md."""

import math
from collections.abc import Callable
from typing import NamedTuple

from firmware_py.core import physics
from firmware_py.core.quality.check import Check
from firmware_py.core.settings import Settings
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.derivations import ATTITUDE
from firmware_py.core.signals.ledger import Derived, Doubt, Ledger
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather import checks
from firmware_py.core.weather.turns import Turns

_WINGS_LEVEL_DEG = 5  # ICAO Annex 3
_GOOD_WITHIN_KT = 8
_LARGE = ("A2", "A3", "A4", "A5", "A6")
_SAME_MOMENT_US = 300_000  # the standard lets an inertial label be 200 ms older than the next

_VANE_OVER_S = 60
_VANE_LEARNS_DEG = 0.5  # of any one error, so that a downdraft is not taken for the vane's bias
_RAW_VANE_ADDS = 1.3  # times the body's movement, if the vane is not calibrated
_SMOOTH_UPDRAFT_KT = 14
_ABOVE_NO_LIFT_DEG = 8  # on the approach, where a downdraft matters
_SWING_OVER_S = 10
_LEVEL_ENOUGH_DEG = 10
_SHARE_OF_ESTIMATED_SLIP = 0.4


class Wind(NamedTuple):
    horizontal_kt: complex
    """North + east j, towards where it blows from."""
    updraft_mps: float | None
    has_vane: bool = False
    """Without one, the updraft is only a guess from the attitude and the airspeed."""


class _Vane:
    """Over a minute, the air neither rises nor sinks. So the flight path shows the vane's bias."""

    def __init__(self) -> None:
        self._usual_deg = self._bias_deg = self._seconds = 0.0
        self._cells: object = None

    def gust_deg(self, air: AirState, by_path_deg: float, seconds: float) -> tuple[float, float]:
        """What an updraft adds to the angle of attack, and how much of that is sure."""
        vane_deg, cells = air.values.get(Signal.ANGLE_OF_ATTACK), air.cells.get(Signal.ANGLE_OF_ATTACK, ())
        if vane_deg is None:  # the wing needs more angle in a bank, and as it slows
            tas_kt, roll = air.values[Signal.TRUE_AIRSPEED], math.radians(air.values[Signal.ROLL])
            vane_deg = _ABOVE_NO_LIFT_DEG * (-2 * math.log(tas_kt) - math.log(math.cos(roll)))
        if cells != self._cells:
            self._cells, self._seconds = cells, 0
            self._usual_deg, self._bias_deg = by_path_deg, vane_deg - by_path_deg
        per_kt = math.degrees(1 / air.values[Signal.TRUE_AIRSPEED])
        rough_deg = air.strongest_gust_kt() * per_kt / math.cos(math.radians(air.values[Signal.ROLL]))
        if abs(air.values[Signal.ROLL]) <= _LEVEL_ENOUGH_DEG:
            self._seconds += seconds
            gain, off_deg = (
                seconds / min(self._seconds, _VANE_OVER_S),
                vane_deg - by_path_deg - self._bias_deg,
            )
            self._bias_deg += gain * physics.clamp(off_deg, _VANE_LEARNS_DEG + rough_deg)
            self._usual_deg += gain * (by_path_deg - self._usual_deg)
        gust_deg, moved_deg = vane_deg - by_path_deg - self._bias_deg, by_path_deg - self._usual_deg
        if not cells:
            return gust_deg, 0
        if gust_deg * moved_deg > 0:  # a wrong scale would look the same, unless the air is rough
            gust_deg -= physics.clamp(gust_deg, max(_RAW_VANE_ADDS * abs(moved_deg) - rough_deg, 0))
        # A very large one is likelier a wrong vane or pitch.
        most_deg = 2 * (_SMOOTH_UPDRAFT_KT * per_kt + rough_deg) - abs(gust_deg)
        return gust_deg, physics.clamp(gust_deg, max(most_deg, 0))


class WindWatch:
    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        self._calibration, self._is_large = settings.calibration, settings.aircraft.category in _LARGE
        self._obeys_physics = settings.quality.cross_checks  # which values typed on a bench need not
        conditions: dict[Check, Callable[[AirState, Wind], tuple[float, str]]] = {
            checks.GUSTS_IN_A_BANK: self._gusts_in_a_bank,
            checks.LEGS_OF_DIFFERENT_AGES: self._legs_of_different_ages,
            checks.WIND_MADE_BY_LAG: self._made_by_lag,
        }
        self._conditions = [
            (checks.Condition(check, Derived.WIND, ledger), error_of)
            for check, error_of in conditions.items()
            if (check.is_always_on or settings.quality.cross_checks) and not check.lacks(settings.signals)
        ]
        self._vane, self.turns = _Vane(), Turns()
        self._before: AirState | None = None
        self._straight_kt: complex | None = None
        self._swing_kt = self._slip_kt = 0.0
        self._turned_us = -math.inf
        self.wind: Wind | None = None
        """The derived one, whether or not a label outranks it."""
        self.is_good = False

    def follow(self, air: AirState) -> None:
        """Call at every tick. Gives the air its wind, unless labels do."""
        before, self._before = self._before or air, air
        seconds = min(max((air.now_us - before.now_us) / 1e6, 1e-3), 1)
        wind = self._derived(air, seconds)
        if wind:
            self.turns.follow(air, wind.horizontal_kt)
        is_withheld = Derived.WIND in air.rejected
        for condition, error_of in self._conditions:
            error_kt, why = error_of(air, wind) if wind else (0, "")
            ratio = error_kt / condition.check.limit
            doubt = Doubt(f"{why} could make {error_kt:.0f} kt of wind", error_kt) if ratio > 1 else None
            is_withheld |= condition.withholds(air.now_us, ratio if wind else None, doubt)
        self.wind = None if is_withheld else wind
        if self.wind:
            air.give_wind(self.wind.horizontal_kt)
        self._judge_quality(air, before, seconds)

    def _derived(self, air: AirState, seconds: float) -> Wind | None:
        if (flat_kt := air.triangle_wind_kt()) is None:
            return None
        if not air.knows_air_track():
            return Wind(flat_kt, None)
        values, (climb_fpm, tas_kt, pitch_deg, roll_deg) = air.values, air.of(ATTITUDE)
        slip_deg, has_vane = self._sideslip_deg(air) or 0, Signal.ANGLE_OF_ATTACK in air.values
        by_path_deg = physics.path_angle_of_attack_deg(climb_fpm, tas_kt, pitch_deg, roll_deg, slip_deg)
        gust_deg, sure_deg = self._vane.gust_deg(air, by_path_deg, seconds)
        attitude = slip_deg, pitch_deg, roll_deg, values[Signal.TRUE_HEADING]
        level_kt, _ = physics.air_velocity_kt(tas_kt, by_path_deg + sure_deg, *attitude)
        updraft_mps = (
            math.sin(math.radians(gust_deg)) * math.cos(math.radians(roll_deg)) * tas_kt * physics.MPS_PER_KT
        )
        ground_kt = complex(values[Signal.NORTH_VELOCITY], values[Signal.EAST_VELOCITY])
        return Wind(level_kt - ground_kt, updraft_mps, has_vane)

    def _sideslip_deg(self, air: AirState) -> float | None:
        values, stored = air.values, self._calibration
        if Signal.SIDESLIP in values:
            return values[Signal.SIDESLIP]
        if stored.side_force_deg is None or (side_load := air.side_load()) is None:
            return None
        heavier = (
            values.get(Signal.GROSS_WEIGHT, stored.weight_lb) / stored.weight_lb if stored.weight_lb else 1
        )
        return physics.clamp(stored.side_force_deg * heavier * side_load, 30)

    def _judge_quality(self, air: AirState, before: AirState, seconds: float) -> None:
        values = air.values
        if Signal.SIDESLIP in values:
            slip_kt = 0.0
        elif Signal.LATERAL_ACCELERATION in values:
            is_estimated = self._calibration.side_force_deg is not None and not air.is_read(Signal.WIND_SPEED)
            slip_kt = air.slip_kt() * (_SHARE_OF_ESTIMATED_SLIP if is_estimated else 1)
        else:
            slip_kt = self._follow_swing(air, before, seconds) * self._obeys_physics
        # The side force passes through nil while the nose is still swinging.
        self._slip_kt = max(slip_kt, self._slip_kt * (1 - seconds / 2))
        steady_kt = self.turns.error_kt if self._obeys_physics else 0
        # Not yet known. A large aircraft's magnetic heading is a gyro's, and a label may rest on another.
        if math.isinf(steady_kt) and (self._is_large or air.is_read(Signal.WIND_SPEED)):
            steady_kt = 0
        is_level = abs(values.get(Signal.ROLL, 90)) <= _WINGS_LEVEL_DEG
        self.is_good = is_level and max(self._slip_kt, steady_kt) <= _GOOD_WITHIN_KT

    def _follow_swing(self, air: AirState, before: AirState, seconds: float) -> float:
        """With no accelerometer, a sideslip shows as a nose that does not go where the bank would take it."""
        heading, self._swing_kt = Signal.TRUE_HEADING, self._swing_kt * (1 - seconds / _SWING_OVER_S)
        if (
            air.bank_turn_deg_s is not None
            and abs(air.values[Signal.ROLL]) <= _LEVEL_ENOUGH_DEG
            and air.triangle_wind_kt() is not None
            and air.cells[heading] == before.cells.get(heading)
            and air.now_us - before.now_us <= 1_000_000
        ):
            if turn_deg := heading.change(before.values[heading], air.values[heading]):
                self._turned_us = air.now_us
            if air.now_us - self._turned_us < _SWING_OVER_S * 1e6:  # only a typed heading stands still
                swing_deg = turn_deg - air.bank_turn_deg_s * seconds
                self._swing_kt += math.radians(swing_deg) * air.values[Signal.TRUE_AIRSPEED]
        return abs(self._swing_kt)

    def _gusts_in_a_bank(self, air: AirState, wind: Wind) -> tuple[float, str]:
        """With no vane, the triangle takes updraft × tan(bank) for a wind from the side."""
        if wind.has_vane:
            return 0, ""
        roll_deg = air.values.get(Signal.ROLL)
        if roll_deg is None:
            roll_deg = physics.level_bank_deg(air.motion.turn_deg_s, air.values[Signal.TRUE_AIRSPEED])
        text = f"gusts of {air.strongest_gust_kt():.0f} kt at {abs(roll_deg):.0f}° of bank"
        return air.strongest_gust_kt() * abs(math.tan(math.radians(roll_deg))), text

    def _legs_of_different_ages(self, air: AirState, _: Wind) -> tuple[float, str]:
        cells = (
            air.cells[Signal.TRUE_HEADING][0],
            *air.cells[Signal.NORTH_VELOCITY],
            *air.cells[Signal.EAST_VELOCITY],
        )
        times_us = [cell.time_us for cell in cells]
        if (apart_us := max(times_us) - min(times_us)) <= _SAME_MOMENT_US:
            return 0, ""
        turn_deg_s = abs(air.motion.turn_deg_s)
        text = f"a heading and a ground vector {apart_us / 1e6:.1f} s apart at {turn_deg_s:.1f} °/s"
        return physics.turn_kt_s(turn_deg_s, air.values[Signal.TRUE_AIRSPEED]) * apart_us / 1e6, text

    def _made_by_lag(self, air: AirState, wind: Wind) -> tuple[float, str]:
        """A late ground vector makes a wind from the inside of a turn. The wind before the turn shows it."""
        lag_kt = air.lag_error_kt(self.turns.errors.lag_s)
        is_level = abs(air.values.get(Signal.ROLL, 90)) < _WINGS_LEVEL_DEG
        if self._straight_kt is None or is_level or abs(lag_kt) < checks.WIND_MADE_BY_LAG.limit / 4:
            self._straight_kt = wind.horizontal_kt
            return 0, ""
        inwards_kt = ((wind.horizontal_kt - self._straight_kt) / lag_kt).real * abs(lag_kt)
        return max(
            min(inwards_kt - air.strongest_gust_kt() - self._slip_kt, abs(lag_kt)), 0
        ), "a late ground vector in this turn"
