"""Calibrated airspeed and Mach, below the speed of sound."""

import math

from firmware_py.core.physics import SEA_LEVEL_HPA, speed_of_sound_kt

_SEA_LEVEL_SOUND_KT = speed_of_sound_kt(15)


def isa_temperature_c(pressure_altitude_ft: float) -> float:
    return max(15 - 0.0019812 * pressure_altitude_ft, -56.5)


def mach_from_cas(cas_kt: float, pressure_hpa: float) -> float:
    return _same_impact_pressure(cas_kt / _SEA_LEVEL_SOUND_KT, SEA_LEVEL_HPA / pressure_hpa)


def cas_from_mach(mach: float, pressure_hpa: float) -> float:
    return _same_impact_pressure(mach, pressure_hpa / SEA_LEVEL_HPA) * _SEA_LEVEL_SOUND_KT


def _same_impact_pressure(mach: float, pressure_ratio: float) -> float:
    impact = (math.pow(1 + 0.2 * mach * mach, 3.5) - 1) * pressure_ratio
    return math.sqrt(5 * (math.pow(impact + 1, 2 / 7) - 1))
