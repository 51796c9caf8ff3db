"""Windshear and microburst from changes in the wind vector. The method is in docs/weather.md."""

import math
from collections import deque
from itertools import islice
from typing import NamedTuple

from firmware_py.core.physics import GRAVITY_MPS2, MPS_PER_KT, vector
from firmware_py.core.settings import Settings
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.derivations import ATTITUDE, TRIANGLE
from firmware_py.core.signals.ledger import Derived, Doubt, Ledger, Subject
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather.checks import LAG_IN_A_TURN, Condition
from firmware_py.core.weather.turns import Errors
from firmware_py.core.weather.unbroken import UnbrokenRun
from firmware_py.core.weather.wind import Wind

PERIOD_US = 250_000
_PERIOD_S = PERIOD_US / 1e6
_MEDIAN_OF = 7  # removes a spike for as long as one word counts as fresh
_AVERAGE_OF = 8
_SMOOTHED_OF = _MEDIAN_OF + _AVERAGE_OF
_LOOK_BACK = 80
_KEPT = 160  # a kilometre at 50 kt
_GENTLE_BANK_DEG = 30  # in a steeper turn, taking the heading for the air track fakes a shear
_TURNING_KT_S = 7  # 20° of bank
_STEADY_KT = 3
_TOLERATED_KT = 4  # of errors that few aircraft have in full
_NIL_BELOW_KT = 10  # a smaller change is no shear, whether it is real or not

_F_FACTOR_OVER_M = 1000
_MICROBURST_F_FACTOR = 0.105
_DOWNDRAFT_MPS = 1.5
_LEAST_LOSS_KT, _SEVERE_LOSS_KT = 15, 30


class Shear(NamedTuple):
    airspeed_change_kt: float
    """A gain is positive."""
    microburst: bool | None
    """None when there is no way to tell."""


class ShearEstimator:
    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        self._hazard_kt = settings.met.hazard_airspeed_change_kt
        self._in_a_turn = Condition(LAG_IN_A_TURN, Derived.WINDSHEAR, ledger)
        self._run = UnbrokenRun(PERIOD_US)
        # Vectors are complex: north + east j, towards where the wind blows from.
        self._raw_kt: deque[complex] = deque(maxlen=_MEDIAN_OF)
        self._clean_kt: deque[complex] = deque(maxlen=_AVERAGE_OF)
        self._averages_kt: deque[complex] = deque(maxlen=_KEPT + 1)
        self._updrafts_mps: deque[float] = deque(maxlen=_KEPT + _SMOOTHED_OF)
        self._air_vectors_kt: deque[complex] = deque(maxlen=_KEPT + _SMOOTHED_OF)
        self._lags_kt_s: deque[complex] = deque(maxlen=_KEPT + _SMOOTHED_OF)
        """What each second of lag would have added to the wind."""
        self._vanes: tuple[Subject, ...] = ()

    @property
    def origins(self) -> list[Subject]:
        """What the latest estimate rests on."""
        return [Derived.WIND, *self._run.cells, *self._vanes]

    def sample(self, air: AirState, wind: Wind | None, errors: Errors) -> Shear | None:
        """Call at 4 Hz. It needs 20 s of unbroken flight; 10 s if the wind is steady, 3.5 s for a hazard."""
        if not (wind and (air.knows_air_track() or abs(air.values.get(Signal.ROLL, 0)) <= _GENTLE_BANK_DEG)):
            self._run.end()
        elif (count := self._add(air, wind)) and self._averages_kt:
            change_kt, fake_kt, doubt = self._change_kt(air, errors)
            shear = Shear(change_kt, self._is_microburst(air, wind, errors, change_kt))
            is_in_doubt = self._in_a_turn.withholds(air.now_us, fake_kt / LAG_IN_A_TURN.limit, doubt)
            # Part of a window may hold only the end of a shear, and would understate it.
            needed = _LOOK_BACK // 2 if abs(change_kt) <= _STEADY_KT else _LOOK_BACK
            is_hazard = shear.microburst or abs(change_kt) > self._hazard_kt
            return shear if is_hazard or (count >= needed and not is_in_doubt) else None
        self._in_a_turn.withholds(air.now_us, None, None)
        return None

    def _add(self, air: AirState, wind: Wind) -> int:
        count = self._run.extend(air, TRIANGLE + ATTITUDE if air.knows_air_track() else TRIANGLE)
        if count <= 1:
            for history in (self._raw_kt, self._clean_kt, self._averages_kt):
                history.clear()
        self._vanes = air.cells.get(Signal.SIDESLIP, ())
        self._raw_kt.append(wind.horizontal_kt)
        self._updrafts_mps.append(wind.updraft_mps or 0)
        self._air_vectors_kt.append(vector(air.values[Signal.TRUE_AIRSPEED], air.values[Signal.TRUE_HEADING]))
        self._lags_kt_s.append(air.lag_error_kt(1))
        if count >= _MEDIAN_OF:
            north_kt = sorted([each.real for each in self._raw_kt])[_MEDIAN_OF // 2]
            east_kt = sorted([each.imag for each in self._raw_kt])[_MEDIAN_OF // 2]
            self._clean_kt.append(complex(north_kt, east_kt))
        if len(self._clean_kt) == _AVERAGE_OF:
            self._averages_kt.append(sum(self._clean_kt) / _AVERAGE_OF)
        return count

    def _change_kt(self, air: AirState, errors: Errors) -> tuple[float, float, Doubt | None]:
        """With how much of the largest change a turn could have made, and a doubt if there is no telling.

        A change stands if a turn could explain little of it, or if it would be a hazard all the same.
        Otherwise the estimator rests during the turn, and after it leaves the turn's winds out.
        """
        # Old vectors are projected on the present heading, so a turn in a steady wind changes nothing.
        onto_nose, now_kt = vector(1, -air.values[Signal.TRUE_HEADING]), self._averages_kt[-1]
        changes_kt = [
            ((now_kt - kt) * onto_nose).real for kt in islice(reversed(self._averages_kt), _LOOK_BACK + 1)
        ]
        change_kt = max(max(changes_kt), min(changes_kt), key=abs)
        if abs(change_kt) <= LAG_IN_A_TURN.limit:
            return change_kt, 0, None

        def faked_kt(age: int) -> float:
            fake_kt = self._made_by_turning_kt(age, changes_kt[age], onto_nose, errors)
            return 0 if abs(changes_kt[age]) - fake_kt > self._hazard_kt else fake_kt

        if (fake_kt := faked_kt(changes_kt.index(change_kt))) <= LAG_IN_A_TURN.limit:
            return change_kt, fake_kt, None
        if abs(self._lags_kt_s[-1]) > _TURNING_KT_S and abs(change_kt) >= _NIL_BELOW_KT:
            return (
                0,
                fake_kt,
                Doubt(f"the turn could have made {fake_kt:.0f} kt of {change_kt:+.0f} kt", change_kt),
            )
        ages = sorted(range(len(changes_kt)), key=lambda age: -abs(changes_kt[age]))
        return next(changes_kt[age] for age in ages if faked_kt(age) <= LAG_IN_A_TURN.limit), fake_kt, None

    def _made_by_turning_kt(self, age: int, change_kt: float, onto_nose: complex, errors: Errors) -> float:
        """The most that the aircraft's errors explain of a change over this many samples."""
        middle, lags_kt_s, sign = -_SMOOTHED_OF // 2, self._lags_kt_s, math.copysign(1, change_kt)
        turned_kt = (self._air_vectors_kt[middle] - self._air_vectors_kt[middle - age]) * onto_nose
        now, then = (
            [sign * (lags_kt_s[-n - back] * onto_nose).real for n in range(1, _SMOOTHED_OF)]
            for back in (0, age)
        )
        speeds_kt = abs(self._air_vectors_kt[middle]) - abs(self._air_vectors_kt[middle - age])
        along_kt, across_kt = (
            abs(turned_kt.real - speeds_kt) * errors.along,
            abs(turned_kt.imag) * errors.across,
        )
        steady_kt = max(along_kt + across_kt - _TOLERATED_KT, 0)
        return min(steady_kt + max(max(now) - min(then), 0) * errors.lag_s, abs(change_kt))

    def _is_microburst(self, air: AirState, wind: Wind, errors: Errors, change_kt: float) -> bool:
        """By the F-factor: the climb gradient that a growing tailwind and a downdraft take away."""
        # Format 2 cannot say "unknown", so a height that is not known rules nothing out.
        if air.motion.is_aloft:
            return False
        tas_mps = air.values[Signal.TRUE_AIRSPEED] * MPS_PER_KT
        samples = min(round(_F_FACTOR_OVER_M / tas_mps / _PERIOD_S), _KEPT)
        age, onto_nose = min(samples, len(self._averages_kt) - 1), vector(1, -air.values[Signal.TRUE_HEADING])
        loss_kt = ((self._averages_kt[-1 - age] - self._averages_kt[-1]) * onto_nose).real
        # A downdraft alone may be a wrong vane. A slow aircraft meets the outflow as a gain, long before.
        gain_kt = ((self._averages_kt[-1] - self._averages_kt[0]) * onto_nose).real
        if max(loss_kt, gain_kt) < _NIL_BELOW_KT:
            return False
        if not wind.has_vane:  # else the downdraft shows that it is not the turn's
            loss_kt -= self._made_by_turning_kt(age, -loss_kt, onto_nose, errors)
        delay = _SMOOTHED_OF // 2
        downdraft_mps = -sum(islice(reversed(self._updrafts_mps), delay, delay + age)) / samples
        by_shear = loss_kt * MPS_PER_KT / (samples * _PERIOD_S) / GRAVITY_MPS2
        if (
            not wind.has_vane
            and by_shear > _MICROBURST_F_FACTOR
            and max(loss_kt, -change_kt) >= _SEVERE_LOSS_KT
        ):
            return True
        # With no height, turbulence aloft would pass for one; with no vane, a change of flaps.
        is_sure = air.motion.is_aloft is not None and wind.has_vane
        return (
            by_shear + downdraft_mps / tas_mps > _MICROBURST_F_FACTOR
            and downdraft_mps > _DOWNDRAFT_MPS + (0 if is_sure else air.strongest_gust_kt() * MPS_PER_KT / 2)
            and (is_sure or loss_kt > _LEAST_LOSS_KT)
        )
