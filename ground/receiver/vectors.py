"""One aircraft's wind triangle: the wind from its two vectors (A.3.2.2), and each from the other (A.3.2.4).

A vector is a complex number of knots: north + i × east.
"""

import math
from collections import deque
from dataclasses import dataclass

from firmware_py.core import physics
from ground.receiver.ambient import Atmosphere
from registers.layout import Fields

GROUND_VECTORS_WITHIN_S = 6
WINGS_LEVEL_DEG = 5
_COAST_FOR_S = 30  # the longest wait for an air vector that Table A-1 allows
_LARGEST_WIND_STEP_KT = 50
_LARGEST_ACCELERATION_KT_S = 60  # 3 g
_TURN_OVER_S = 3  # over less, the vector's steps of 1 kt would read as a bank
_KT_PER_FPM = physics.MPS_PER_FPM / physics.MPS_PER_KT


@dataclass(frozen=True, slots=True)
class AirVector:
    time_s: float
    level_kt: complex
    """True and horizontal."""
    is_approximate: bool = False
    """It was made true with the standard temperature, for want of a measured one."""


@dataclass(frozen=True, slots=True)
class Wind:
    time_s: float
    from_kt: complex
    """Points to where the wind comes from."""
    air: AirVector | None = None
    """What it was derived from."""


@dataclass(frozen=True, slots=True)
class Airspeed:
    time_s: float
    tas_kt: float
    cas_kt: float | None
    true_heading_deg: float


class Vectors:
    def __init__(self, atmosphere: Atmosphere) -> None:
        self.atmosphere = atmosphere
        self.wind: Wind | None = None
        """The latest wind that was believed."""
        self.air: AirVector | None = None
        self.waiting: AirVector | None = None
        """An air vector that lacks only the next ground vector to give a wind."""
        self.spike: Wind | None = None
        """The latest wind that was not believed, because it was too far from the one before."""
        self._ground: deque[tuple[float, complex]] = deque(maxlen=4 * _TURN_OVER_S)

    def take_velocity(self, time_s: float, fields: Fields, variation_deg: float | None) -> Wind | None:
        """Register 0,9. Gives the wind that this vector completes, if there is one and it is believed."""
        if (rate_fpm := fields.get("vertical_rate_fpm")) is not None:
            self.atmosphere.take_vertical_rate(time_s, rate_fpm, bool(fields["rate_is_barometric"]))
        north_kt, east_kt = fields.get("north_kt"), fields.get("east_kt")
        if north_kt is not None and east_kt is not None:
            return self._take_ground_vector(time_s, complex(north_kt, east_kt))
        self.take_air_vector(time_s, fields, variation_deg)
        return None

    def take_air_vector(self, time_s: float, fields: Fields, variation_deg: float | None) -> None:
        """From register 0,9 or 6,A. The variation is east positive, and 0 for a true heading."""
        airspeed_kt, heading_deg = fields.get("airspeed_kt"), fields.get("heading_deg")
        # An airspeed of 0 is an air data computer below its range, not an aircraft adrift in the wind.
        if not airspeed_kt or heading_deg is None or variation_deg is None:
            return
        is_true = fields["airspeed_is_true"]
        if (tas_kt := airspeed_kt if is_true else self.atmosphere.tas_kt(time_s, airspeed_kt)) is not None:
            climb_fpm = self.atmosphere.climb_fpm(time_s) or 0
            level_kt = complex(*physics.wind_from_kt(0, 0, tas_kt, heading_deg + variation_deg, climb_fpm))
            self.air = AirVector(time_s, level_kt, not (is_true or self.atmosphere.has_temperature(time_s)))
            self.waiting = None if self.ground_kt(time_s) is None else self.air

    def take_reported_wind(self, time_s: float, from_kt: complex) -> None:
        """The aircraft's own wind serves for coasting while the vectors give none."""
        if not (self.wind and self.wind.air and time_s - self.wind.time_s <= GROUND_VECTORS_WITHIN_S):
            self.wind = Wind(time_s, from_kt)

    def ground_kt(self, time_s: float) -> complex | None:
        """The latest ground vector that was heard, while it is recent."""
        is_recent = self._ground and time_s - self._ground[-1][0] <= GROUND_VECTORS_WITHIN_S
        return self._ground[-1][1] if is_recent else None

    def coasted_ground_kt(self, time_s: float) -> complex | None:
        if self.air and time_s - self.air.time_s <= GROUND_VECTORS_WITHIN_S and (wind := self._wind(time_s)):
            return self.air.level_kt - wind.from_kt
        return None

    def coasted_airspeed(self, time_s: float) -> Airspeed | None:
        ground_kt, wind = self.ground_kt(time_s), self._wind(time_s)
        return self.airspeed(time_s, ground_kt + wind.from_kt) if wind and ground_kt is not None else None

    def airspeed(self, time_s: float, level_kt: complex) -> Airspeed:
        speed_kt, heading_deg = physics.length_bearing(level_kt.real, level_kt.imag)
        tas_kt = math.hypot(speed_kt, (self.atmosphere.climb_fpm(time_s) or 0) * _KT_PER_FPM)
        return Airspeed(time_s, tas_kt, self.atmosphere.cas_kt(time_s, tas_kt), heading_deg)

    def is_wings_level(self, time_s: float) -> bool | None:
        """Judged by how the ground vector turns. None if too few were heard."""
        if not (now_kt := self.ground_kt(time_s)):
            return None
        now_s = self._ground[-1][0]
        for then_s, then_kt in reversed(self._ground):
            if _TURN_OVER_S <= now_s - then_s <= _TURN_OVER_S + GROUND_VECTORS_WITHIN_S:
                across_mps2 = (then_kt / now_kt).imag * abs(now_kt) * physics.MPS_PER_KT / (now_s - then_s)
                return abs(math.degrees(math.atan(across_mps2 / physics.GRAVITY_MPS2))) <= WINGS_LEVEL_DEG
        return None

    def forget_the_wind(self) -> None:
        self.wind = self.spike = self.air = self.waiting = None

    def _wind(self, time_s: float) -> Wind | None:
        return self.wind if self.wind and time_s - self.wind.time_s <= _COAST_FOR_S else None

    def _take_ground_vector(self, time_s: float, ground_kt: complex) -> Wind | None:
        wind, air, self.waiting = None, self.waiting, None
        if air:
            before_s, before_kt = self._ground[-1]
            between_s, change_kt = time_s - before_s, ground_kt - before_kt
            is_flyable = abs(change_kt) <= _LARGEST_ACCELERATION_KT_S * max(between_s, 0.5)
            if 0 <= between_s <= GROUND_VECTORS_WITHIN_S and is_flyable:
                # In a turn the ground vector before is 10 kt out, so take it between those on either side.
                share = (air.time_s - before_s) / between_s if between_s else 0.5
                wind = Wind(air.time_s, air.level_kt - before_kt - share * change_kt, air)
                self._judge(wind)
        self._ground.append((time_s, ground_kt))
        return wind if wind is self.wind else None

    def _judge(self, wind: Wind) -> None:
        """A jump is believed only if the next wind repeats it: real air data had one sample of 512 kt."""
        recent = [w for w in (self.wind, self.spike) if w and wind.time_s - w.time_s <= _COAST_FOR_S]
        if recent and all(abs(wind.from_kt - w.from_kt) > _LARGEST_WIND_STEP_KT for w in recent):
            self.spike, self.air = wind, None
        else:
            self.wind = wind
