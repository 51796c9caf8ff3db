"""The von Kármán model of turbulence across the flight path."""

import math

LENGTH_SCALE_M = 669.0
_VARIANCE = 1.101 * math.pow(LENGTH_SCALE_M, 2 / 3)
_STEP = 0.25
_COSH = [
    (math.cosh(t), math.cosh(t / 3), math.cosh(2 * t / 3)) for t in (_STEP * (n + 0.5) for n in range(48))
]


def covariance(distance_m: float) -> float:
    """Of the vertical wind at two points this far apart, in m²/s², for an EDR^(1/3) of 1."""
    x = distance_m / LENGTH_SCALE_M
    if x == 0:
        return _VARIANCE
    # K_1/3(x) - x/2 K_2/3(x), where K_v(x) is the integral of exp(-x cosh t) cosh(v t) from 0 up.
    bessel = _STEP * sum(
        math.exp(-x * one) * (third - x / 2 * two_thirds) for one, third, two_thirds in _COSH
    )
    return _VARIANCE * math.pow(2, 2 / 3) / math.gamma(1 / 3) * math.cbrt(x) * bessel
