"""The pressure and temperature at the aircraft, as far as a receiver knows them."""

import math
from collections.abc import Mapping
from typing import Any

from firmware_py.core.physics import (
    KELVIN_AT_0_C,
    cas_from_mach,
    isa_pressure_hpa,
    isa_temperature_c,
    mach_from_cas,
    pressure_altitude_ft,
    speed_of_sound_kt,
)

# One turbulence peak keeps format 1 off the air for 15 minutes.
_REPORT_LASTS_S = 1200
_RATE_LASTS_S = 20
_FINER_ALTITUDE_LASTS_S = 10


class Atmosphere:
    """Between reports the altitude follows the vertical rate, and the air keeps its difference from ISA."""

    def __init__(self) -> None:
        self._altitude_ft: float | None = None
        self._altitude_s = self._reckoned_s = self._temperature_s = -math.inf
        self._finer_altitude_s = self._rate_s = -math.inf
        self._warmer_than_isa_c = 0.0
        self._rate_fpm = self._climb_fpm = 0.0

    def take_altitude(self, time_s: float, altitude_ft: float) -> None:
        """From a position squitter."""
        self._altitude_ft = altitude_ft
        self._altitude_s = self._reckoned_s = self._finer_altitude_s = time_s

    def take_weather(self, time_s: float, weather: Mapping[str, Any]) -> None:
        # Format 1's steps of 1 hPa are coarser than a position squitter's 25 ft.
        if "pressure_hpa" in weather and time_s - self._finer_altitude_s > _FINER_ALTITUDE_LASTS_S:
            self._altitude_ft = pressure_altitude_ft(weather["pressure_hpa"])
            self._altitude_s = self._reckoned_s = time_s
        if "temperature_c" in weather:
            self._reckon(time_s)
            if self._altitude_ft is not None:
                self._warmer_than_isa_c = weather["temperature_c"] - isa_temperature_c(self._altitude_ft)
                self._temperature_s = time_s

    def take_vertical_rate(self, time_s: float, rate_fpm: float, is_barometric: bool) -> None:
        self._reckon(time_s)
        self._rate_fpm = self._climb_fpm = rate_fpm
        self._rate_s = time_s
        if not is_barometric and self._altitude_ft is not None:  # A.3.2.1
            isa_k = isa_temperature_c(self._altitude_ft) + KELVIN_AT_0_C
            self._rate_fpm *= isa_k / max(isa_k + self._warmer_than_isa_c, 1)

    def climb_fpm(self, time_s: float) -> float | None:
        return self._climb_fpm if time_s - self._rate_s <= _RATE_LASTS_S else None

    def altitude_ft(self, time_s: float, heard_within_s: float) -> float | None:
        if self._altitude_ft is None or time_s - self._altitude_s > heard_within_s:
            return None
        rate_fpm = 0 if self.climb_fpm(time_s) is None else self._rate_fpm
        return self._altitude_ft + rate_fpm * (time_s - self._reckoned_s) / 60

    def has_temperature(self, time_s: float) -> bool:
        return time_s - self._temperature_s <= _REPORT_LASTS_S

    def tas_kt(self, time_s: float, cas_kt: float) -> float | None:
        """None with no altitude, and from Mach 1, where these formulas end."""
        if not (air := self._pressure_hpa_and_sound_kt(time_s)):
            return None
        mach = mach_from_cas(cas_kt, air[0])
        return mach * air[1] if mach < 1 else None

    def cas_kt(self, time_s: float, tas_kt: float) -> float | None:
        air = self._pressure_hpa_and_sound_kt(time_s)
        return cas_from_mach(tas_kt / air[1], air[0]) if air and tas_kt < air[1] else None

    def _pressure_hpa_and_sound_kt(self, time_s: float) -> tuple[float, float] | None:
        if self._altitude_ft is None or self._is_lost(time_s):
            return None
        temperature_c = max(isa_temperature_c(self._altitude_ft) + self._warmer_than_isa_c, -128)
        return isa_pressure_hpa(self._altitude_ft), speed_of_sound_kt(temperature_c)

    def _is_lost(self, time_s: float) -> bool:
        return time_s - self._reckoned_s > _RATE_LASTS_S or time_s - self._altitude_s > _REPORT_LASTS_S

    def _reckon(self, time_s: float) -> None:
        if not self.has_temperature(time_s):
            self._warmer_than_isa_c = 0
        if self._is_lost(time_s):
            self._altitude_ft, self._rate_fpm = None, 0
        elif self._altitude_ft is not None:
            self._altitude_ft += self._rate_fpm * (time_s - self._reckoned_s) / 60
            self._reckoned_s = time_s
