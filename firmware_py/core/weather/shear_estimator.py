"""Windshear and microburst from changes in the wind vector. The method is in docs/weather.md."""

from collections import deque
from typing import NamedTuple

from firmware_py.core.physics import GRAVITY_MPS2, MPS_PER_KT, north_east
from firmware_py.core.settings import Settings
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.derivations import ATTITUDE, TRIANGLE
from firmware_py.core.signals.ledger import Derived, Doubt, Ledger, Subject
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather.checks import LAG_IN_A_TURN
from firmware_py.core.weather.unbroken import UnbrokenRun

PERIOD_US = 250_000
_MEDIAN_OF = 7  # removes a spike for as long as one word counts as fresh
_AVERAGE_OF = 8
_LOOK_BACK = 80
_F_FACTOR_OVER = 40
_GENTLE_BANK_DEG = 30  # in a steeper turn, taking the heading for the air track fakes a shear
_IN_A_TURN_KT = 10  # of error from lag, which is 20° of bank
_NIL_BELOW_KT = 10  # a smaller change is no shear, whether it is real or not

_MICROBURST_LOSS_KT = 30
_MICROBURST_BELOW_FT = 1500
_MICROBURST_F_FACTOR = 0.105
_DOWNDRAFT_MPS = 1.5


class Shear(NamedTuple):
    airspeed_change_kt: float
    """A gain is positive."""
    microburst: bool | None
    """None when there is no way to tell."""


class ShearEstimator:
    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        self._hazard_kt = settings.met.hazard_airspeed_change_kt
        self._ledger = ledger
        self._run = UnbrokenRun(PERIOD_US)
        # Vectors are complex: north + east j, towards where the wind blows from.
        self._raw_kt: deque[complex] = deque(maxlen=_MEDIAN_OF)
        self._clean_kt: deque[complex] = deque(maxlen=_AVERAGE_OF)
        self._averages_kt: deque[complex] = deque(maxlen=_LOOK_BACK + 1)
        self._updrafts_mps: deque[float] = deque(maxlen=_F_FACTOR_OVER)
        self._lag_errors_kt: deque[complex] = deque(maxlen=_LOOK_BACK + _MEDIAN_OF + _AVERAGE_OF)

    @property
    def origins(self) -> list[Subject]:
        """What the latest estimate rests on."""
        return [Derived.WIND, *self._run.cells]

    def sample(self, air: AirState) -> Shear | None:
        """Call at 4 Hz. Gives the present shear after 3.5 s of unbroken flight."""
        wind_kt = air.triangle_wind_kt()
        knows_air_track = air.knows_air_track()
        if wind_kt is None or not (
            knows_air_track or abs(air.values.get(Signal.ROLL, 0)) <= _GENTLE_BANK_DEG
        ):
            self._run.end()
            self._ledger.note(LAG_IN_A_TURN.name, Derived.WINDSHEAR, None, air.now_us)
            return None
        count = self._run.extend(air, TRIANGLE + ATTITUDE if knows_air_track else TRIANGLE)
        if count <= 1:
            for history in (self._raw_kt, self._clean_kt, self._averages_kt, self._updrafts_mps):
                history.clear()
        self._updrafts_mps.append(air.updraft_mps() or 0)
        self._raw_kt.append(wind_kt)
        self._lag_errors_kt.append(air.lag_error_kt())
        if count >= _MEDIAN_OF:
            north_kt = sorted([wind.real for wind in self._raw_kt])[_MEDIAN_OF // 2]
            east_kt = sorted([wind.imag for wind in self._raw_kt])[_MEDIAN_OF // 2]
            self._clean_kt.append(complex(north_kt, east_kt))
        if len(self._clean_kt) < _AVERAGE_OF:
            return None
        self._averages_kt.append(sum(self._clean_kt) / _AVERAGE_OF)

        # Old vectors are projected on the present heading, so a turn in a steady wind changes nothing.
        onto_nose = complex(*north_east(1, -air.values[Signal.TRUE_HEADING]))
        headwinds_kt = [(wind * onto_nose).real for wind in self._averages_kt]
        change_kt = max(headwinds_kt[-1] - min(headwinds_kt), headwinds_kt[-1] - max(headwinds_kt), key=abs)
        doubt = None
        if abs(change_kt) > LAG_IN_A_TURN.limit:
            change_kt, doubt = self._beyond_lag(change_kt, headwinds_kt, onto_nose)
        self._ledger.note(LAG_IN_A_TURN.name, Derived.WINDSHEAR, doubt, air.now_us)
        return None if doubt else Shear(change_kt, self._is_microburst(air, change_kt, headwinds_kt))

    def _beyond_lag(
        self, change_kt: float, headwinds_kt: list[float], onto_nose: complex
    ) -> tuple[float, Doubt | None]:
        """In a turn, a late ground vector adds a wind from the inside, which later lies along the heading.

        A change stands if lag could explain little of it, or if it would be a hazard all the same.
        Otherwise the estimator rests during the turn, and after it leaves the turn's winds out.
        """
        errors_kt = [(error * onto_nose).real for error in self._lag_errors_kt]
        changes_kt = [headwinds_kt[-1] - headwind_kt for headwind_kt in reversed(headwinds_kt)]

        def faked_kt(age: int) -> float:
            """The most that lag could add to the change since the average of this many samples ago."""
            then_kt = errors_kt[-age - _MEDIAN_OF - _AVERAGE_OF : len(errors_kt) - age]
            now_kt = errors_kt[-_MEDIAN_OF - _AVERAGE_OF :]
            most_kt = max(now_kt) - min(then_kt) if changes_kt[age] > 0 else max(then_kt) - min(now_kt)
            size_kt = abs(changes_kt[age])
            part_kt = min(most_kt, size_kt)
            return 0 if part_kt <= LAG_IN_A_TURN.limit or size_kt - part_kt > self._hazard_kt else part_kt

        if not (fake_kt := faked_kt(changes_kt.index(change_kt))):
            return change_kt, None
        if abs(self._lag_errors_kt[-1]) > _IN_A_TURN_KT and abs(change_kt) >= _NIL_BELOW_KT:
            return 0, Doubt(
                f"a late ground vector could explain {fake_kt:.0f} kt of {change_kt:+.0f} kt", change_kt
            )
        return max((kt for age, kt in enumerate(changes_kt) if not faked_kt(age)), key=abs), None

    def _is_microburst(self, air: AirState, change_kt: float, headwinds_kt: list[float]) -> bool:
        if change_kt > -_MICROBURST_LOSS_KT:
            return False
        height_ft = air.values.get(Signal.RADIO_HEIGHT)
        # Format 2 cannot say "unknown", so only a height that is known rules a microburst out.
        if air.is_far_above_the_ground() if height_ft is None else height_ft > _MICROBURST_BELOW_FT:
            return False
        recent_kt = headwinds_kt[-_F_FACTOR_OVER - 1 :]
        tailwind_rate_mps2 = (recent_kt[0] - recent_kt[-1]) * MPS_PER_KT / (_F_FACTOR_OVER * PERIOD_US / 1e6)
        downdraft_mps = -sum(self._updrafts_mps) / _F_FACTOR_OVER
        f_factor = tailwind_rate_mps2 / GRAVITY_MPS2 + downdraft_mps / (
            air.values[Signal.TRUE_AIRSPEED] * MPS_PER_KT
        )
        return downdraft_mps >= _DOWNDRAFT_MPS or f_factor >= _MICROBURST_F_FACTOR
