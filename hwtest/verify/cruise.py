"""Steady flight in which every signal agrees with every other, worked out without the service's formulas."""

import cmath
import math

from firmware_py.core.signals.table import Signal
from hwtest.verify.stimulus import Values

_KELVIN = 273.15
_VARIATION_DEG = -12


def standard_pressure_hpa(altitude_ft: float) -> float:
    stratosphere_ft = max(altitude_ft - 36_089, 0)
    below_hpa: float = 1013.25 * (1 - 6.8756e-6 * (altitude_ft - stratosphere_ft)) ** 5.2559
    return below_hpa * math.exp(-stratosphere_ft / 20_806)


def level_flight(
    altitude_ft: float, static_c: float, mach: float, heading_deg: float, wind_kt: float, wind_deg: float
) -> Values:
    pressure_hpa = standard_pressure_hpa(altitude_ft)
    ram = 1 + mach**2 / 5
    tas_kt = mach * 38.968 * math.sqrt(static_c + _KELVIN)
    impact_share = pressure_hpa / 1013.25 * (ram**3.5 - 1)
    ground_kt = cmath.rect(tas_kt, math.radians(heading_deg)) - cmath.rect(wind_kt, math.radians(wind_deg))
    return {
        Signal.PRESSURE_ALTITUDE: altitude_ft,
        Signal.STATIC_PRESSURE: pressure_hpa,
        Signal.STATIC_AIR_TEMPERATURE: static_c,
        Signal.TOTAL_AIR_TEMPERATURE: (static_c + _KELVIN) * ram - _KELVIN,
        Signal.MACH: mach,
        Signal.TRUE_AIRSPEED: tas_kt,
        Signal.INDICATED_AIRSPEED: 661.48 * math.sqrt(5 * ((impact_share + 1) ** (2 / 7) - 1)),
        Signal.TRUE_HEADING: heading_deg % 360,
        Signal.MAGNETIC_HEADING: (heading_deg - _VARIATION_DEG) % 360,
        Signal.MAGNETIC_VARIATION: _VARIATION_DEG,
        Signal.NORTH_VELOCITY: ground_kt.real,
        Signal.EAST_VELOCITY: ground_kt.imag,
        Signal.GROUND_SPEED: abs(ground_kt),
        Signal.TRUE_TRACK: math.degrees(cmath.phase(ground_kt)) % 360,
        Signal.WIND_SPEED: wind_kt,
        Signal.WIND_DIRECTION: wind_deg,
    }


LOW = level_flight(3000, 21.25, 0.35, heading_deg=281, wind_kt=32, wind_deg=40)
HIGH = level_flight(25_000, -35.5, 0.7, heading_deg=65, wind_kt=140, wind_deg=250)
