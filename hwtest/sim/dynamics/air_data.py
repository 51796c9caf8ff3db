"""What an air data computer makes of two pressures and a temperature."""

import numpy as np

from firmware_py.core.signals.table import Signal
from hwtest.sim.dynamics.series import Series, lagged, rate_per_s

ZERO_C_K = 273.15


def computed(total_hpa: Series, static_hpa: Series, total_c: Series) -> dict[Signal, Series]:
    impact_hpa = np.maximum(total_hpa - static_hpa, 0)
    mach = _mach(impact_hpa / static_hpa)
    static_k = (total_c + ZERO_C_K) / (1 + mach**2 / 5)
    altitude_ft = 145_442 * (1 - (np.maximum(static_hpa, 226.32) / 1013.25) ** (1 / 5.2559))
    altitude_ft += 20_806 * np.log(226.32 / np.minimum(static_hpa, 226.32))  # above the tropopause
    return {
        Signal.STATIC_PRESSURE: static_hpa,
        Signal.PRESSURE_ALTITUDE: altitude_ft,
        Signal.ALTITUDE_RATE: 60 * lagged(rate_per_s(altitude_ft), 0.3),
        Signal.TOTAL_AIR_TEMPERATURE: total_c,
        Signal.STATIC_AIR_TEMPERATURE: static_k - ZERO_C_K,
        Signal.MACH: mach,
        Signal.TRUE_AIRSPEED: mach * 38.968 * np.sqrt(static_k),
        Signal.INDICATED_AIRSPEED: 661.48 * _mach(impact_hpa / 1013.25),
    }


def _mach(impact_share: Series) -> Series:
    return np.asarray(np.sqrt(5 * ((impact_share + 1) ** (2 / 7) - 1)))
