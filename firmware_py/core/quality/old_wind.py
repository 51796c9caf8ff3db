"""The wind from when pitot and wing last agreed, and what else the wind can tell of a rejected pitot."""

import math
from collections import deque

from firmware_py.core import physics
from firmware_py.core.quality.history import PER_S, PERIOD_S, WIND_DRIFT_KT
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import COMPONENTS, Signal

_AVERAGED_OVER_S = 10
_WING_IS_DOUBTED_AFTER_S = 60
_LEAP_KT = 20
_LEAST_CHORD, _SHARE_THAT_SHOWS = 0.7, 0.3


class OldWind:
    def __init__(self) -> None:
        self._wind_kt: complex | None = None
        self._time_us, self._altitude_ft = 0, 0.0
        self._tried: deque[tuple[complex, complex]] = deque(maxlen=90 * PER_S)
        """Since then: the nose, and the wind that the rejected pitot gave."""

    def follow(self, air: AirState, speed_kt: float, is_sure: bool) -> None:
        if is_sure or self._wind_kt is None:
            wind_kt, kept = _wind_at_kt(air, speed_kt), 1 - PERIOD_S / _AVERAGED_OVER_S
            self._wind_kt = wind_kt + ((self._wind_kt or wind_kt) - wind_kt) * kept
            self._time_us, self._altitude_ft = air.now_us, air.altitude_ft() or 0

    def airspeed_kt(self, air: AirState) -> float | None:
        """Just after a take-off, the wind is taken as calm. After a start in flight it is not known."""
        if self._wind_kt is None and air.motion.lift_off_us < 0:
            return None
        climb_kt = air.climb_fpm() * physics.MPS_PER_FPM / physics.MPS_PER_KT
        return math.hypot(abs(complex(*air.of(COMPONENTS)) + (self._wind_kt or 0)), climb_kt)

    def clears(self, air: AirState, speed_kt: float, error_kt: float | None) -> bool:
        """`error_kt` is the pitot's by the wing, if that is known."""
        wind_kt, tried = _wind_at_kt(air, speed_kt), self._tried
        nose = physics.vector(1, air.values[Signal.TRUE_HEADING])
        seconds, climb_ft = (air.now_us - self._time_us) / 1e6, (air.altitude_ft() or 0) - self._altitude_ft
        if seconds < len(tried) * PERIOD_S:  # those are from an earlier rejection
            tried.clear()
        tried.append((nose, wind_kt))
        allowed_kt = min(WIND_DRIFT_KT.over(seconds, climb_ft), WIND_DRIFT_KT.forgiven_up_to)
        is_as_before = abs(speed_kt - (self.airspeed_kt(air) or math.inf)) < allowed_kt
        # A leap towards a calm, some seconds ago, was a pitot that cleared.
        before_kt, after_kt = (tried[max(len(tried) - s * PER_S, 0)][1] for s in (9, 4))
        is_settled = len(tried) > 15 * PER_S and abs(wind_kt - after_kt) < _LEAP_KT / 4
        has_leapt = is_settled and abs(before_kt) - abs(after_kt) > _LEAP_KT
        # In a turn, a wrong airspeed would carry the wind round with it.
        chord, turned_kt = abs(nose - tried[0][0]), abs(wind_kt - tried[0][1])
        is_steady = chord > _LEAST_CHORD and turned_kt < _SHARE_THAT_SHOWS * chord * abs(error_kt or _LEAP_KT)
        if has_leapt or is_steady:
            self._wind_kt = wind_kt
            return True
        return is_as_before and (error_kt is None or seconds > _WING_IS_DOUBTED_AFTER_S)


def _wind_at_kt(air: AirState, speed_kt: float) -> complex:
    north_kt, east_kt, heading_deg = air.of((*COMPONENTS, Signal.TRUE_HEADING))
    return complex(*physics.wind_from_kt(north_kt, east_kt, speed_kt, heading_deg, air.climb_fpm()))
