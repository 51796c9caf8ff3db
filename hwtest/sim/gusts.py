"""A frozen field of von Kármán vertical gusts.

It is made from the spectrum and Kolmogorov's constant, where the estimator uses the covariance,
so that each checks the other.
"""

import math
import random

_LENGTH_SCALE_M = 669.0
_KOLMOGOROV = 1.6
_WAVES = 240
_WAVENUMBERS_PER_M = (2e-4, 6.0)


class Gusts:
    def __init__(self, seed: int) -> None:
        chance = random.Random(seed)
        lowest, highest = _WAVENUMBERS_PER_M
        ratio = (highest / lowest) ** (1 / _WAVES)
        self.waves: list[tuple[float, float, float]] = []
        """Amplitude at an EDR of 1, wavenumber and phase."""
        for band in range(_WAVES):
            wavenumber = lowest * ratio ** (band + chance.random())
            amplitude = math.sqrt(2 * _spectrum(wavenumber) * wavenumber * math.log(ratio))
            self.waves.append((amplitude, wavenumber, chance.uniform(0, math.tau)))

    def updraft_mps(self, distance_m: float, edr: float) -> float:
        if not edr:
            return 0.0
        return edr * sum(
            [size * math.sin(wavenumber * distance_m + phase) for size, wavenumber, phase in self.waves]
        )


def _spectrum(wavenumber_per_m: float) -> float:
    """One-sided and transverse, for an EDR^(1/3) of 1."""
    square = (_LENGTH_SCALE_M * wavenumber_per_m) ** 2
    inertial_range = 24 / 55 * _KOLMOGOROV * math.pow(_LENGTH_SCALE_M, 5 / 3)
    return inertial_range * (3 / 8 + square) / math.pow(1 + square, 11 / 6)
