"""Windshear and microburst from changes in the wind vector. The method is in docs/weather.md."""

from collections import deque
from dataclasses import dataclass

from firmware_py.core.physics import GRAVITY_MPS2, MPS_PER_KT, north_east
from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.derivations import ATTITUDE, TRIANGLE
from firmware_py.core.sensing.signals import Signal
from firmware_py.core.weather.unbroken import UnbrokenRun

PERIOD_US = 250_000
_MEDIAN_OF = 7  # removes a spike for as long as one word counts as fresh
_AVERAGE_OF = 8
_LOOK_BACK = 80
_F_FACTOR_OVER = 40
_GENTLE_BANK_DEG = 30  # in a steeper turn, taking the heading for the air track fakes a shear

_MICROBURST_LOSS_KT = 30
_MICROBURST_HEIGHTS_FT = (50, 1500)
_MICROBURST_F_FACTOR = 0.105
_DOWNDRAFT_MPS = 1.5


@dataclass(frozen=True)
class Shear:
    airspeed_change_kt: float
    """A gain is positive."""
    microburst: bool | None
    """None when there is no way to tell."""


class ShearEstimator:
    def __init__(self) -> None:
        self._run = UnbrokenRun(PERIOD_US)
        # Vectors are complex: north + east j, towards where the wind blows from.
        self._raw_kt: deque[complex] = deque(maxlen=_MEDIAN_OF)
        self._clean_kt: deque[complex] = deque(maxlen=_AVERAGE_OF)
        self._averages_kt: deque[complex] = deque(maxlen=_LOOK_BACK + 1)
        self._updrafts_mps: deque[float] = deque(maxlen=_F_FACTOR_OVER)

    def sample(self, air: AirState) -> Shear | None:
        """Call at 4 Hz. Gives the present shear after 3.5 s of unbroken flight."""
        wind_kt = air.triangle_wind_kt()
        knows_air_track = air.knows_air_track()
        if wind_kt is None or not (
            knows_air_track or abs(air.values.get(Signal.ROLL, 0)) <= _GENTLE_BANK_DEG
        ):
            self._run.end()
            return None
        count = self._run.extend(air, TRIANGLE + ATTITUDE if knows_air_track else TRIANGLE)
        if count <= 1:
            for history in (self._raw_kt, self._clean_kt, self._averages_kt, self._updrafts_mps):
                history.clear()
        self._updrafts_mps.append(air.updraft_mps() or 0)
        self._raw_kt.append(complex(*wind_kt))
        if count >= _MEDIAN_OF:
            north_kt = sorted(wind.real for wind in self._raw_kt)[_MEDIAN_OF // 2]
            east_kt = sorted(wind.imag for wind in self._raw_kt)[_MEDIAN_OF // 2]
            self._clean_kt.append(complex(north_kt, east_kt))
        if len(self._clean_kt) < _AVERAGE_OF:
            return None
        self._averages_kt.append(sum(self._clean_kt) / _AVERAGE_OF)

        # Old vectors are projected on the present heading, so a turn in a steady wind changes nothing.
        onto_nose = complex(*north_east(1, -air.values[Signal.TRUE_HEADING]))
        headwinds_kt = [(wind * onto_nose).real for wind in self._averages_kt]
        change_kt = max(headwinds_kt[-1] - min(headwinds_kt), headwinds_kt[-1] - max(headwinds_kt), key=abs)
        return Shear(change_kt, self._is_microburst(air, change_kt, headwinds_kt))

    def _is_microburst(self, air: AirState, change_kt: float, headwinds_kt: list[float]) -> bool | None:
        if change_kt > -_MICROBURST_LOSS_KT:
            return False
        if Signal.RADIO_HEIGHT not in air.values:
            return None
        if not _MICROBURST_HEIGHTS_FT[0] <= air.values[Signal.RADIO_HEIGHT] <= _MICROBURST_HEIGHTS_FT[1]:
            return False
        recent_kt = headwinds_kt[-_F_FACTOR_OVER - 1 :]
        tailwind_rate_mps2 = (recent_kt[0] - recent_kt[-1]) * MPS_PER_KT / (_F_FACTOR_OVER * PERIOD_US / 1e6)
        downdraft_mps = -sum(self._updrafts_mps) / _F_FACTOR_OVER
        f_factor = tailwind_rate_mps2 / GRAVITY_MPS2 + downdraft_mps / (
            air.values[Signal.TRUE_AIRSPEED] * MPS_PER_KT
        )
        return downdraft_mps >= _DOWNDRAFT_MPS or f_factor >= _MICROBURST_F_FACTOR
