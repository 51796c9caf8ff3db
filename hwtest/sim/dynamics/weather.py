"""The air that a flight passes through. A wind is the velocity of the air: north, east and down."""

import math
from dataclasses import dataclass

import numpy as np

from hwtest.sim.dynamics.series import Series

_MODES, _WAVENUMBERS_PER_M = 1200, (2e-4, 2.0)
_LENGTH_SCALE_M, _KOLMOGOROV = 669.0, 1.6
_OUTFLOW_HEIGHT_M, _C1, _C2 = 120.0, -0.22, -2.75
_GRAVITY_MPS2 = 9.80665


class Turbulence:
    """A frozen von Kármán field of EDR 1, made of Fourier modes that have no divergence."""

    def __init__(self, seed: int) -> None:
        chance = np.random.default_rng(seed)
        log_step = math.log(_WAVENUMBERS_PER_M[1] / _WAVENUMBERS_PER_M[0]) / _MODES
        per_m = _WAVENUMBERS_PER_M[0] * np.exp(log_step * (np.arange(_MODES) + chance.random(_MODES)))
        square = (_LENGTH_SCALE_M * per_m) ** 2
        energy = _KOLMOGOROV * _LENGTH_SCALE_M ** (5 / 3) * square**2 / (1 + square) ** (17 / 6)
        along = _units(chance.normal(size=(_MODES, 3)))
        across = _units(np.cross(along, chance.normal(size=(_MODES, 3))))
        self._waves_per_m = along * per_m[:, None]
        self._sizes_mps = across * 2 * np.sqrt(energy * per_m * log_step)[:, None]
        self._phases = chance.uniform(0, math.tau, _MODES)

    def wind_mps(self, place_m: Series) -> Series:
        return np.asarray(np.sin(place_m @ self._waves_per_m.T + self._phases) @ self._sizes_mps)


def _units(vectors: Series) -> Series:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


@dataclass(frozen=True)
class Microburst:
    """Vicroy's formula, with a shape exponent of 2."""

    radius_m: float
    outflow_mps: float
    """The strongest, which is at that radius."""

    def wind_mps(self, north_m: float, east_m: float, height_m: float) -> tuple[float, float, float]:
        """At this place from the foot of its axis."""
        per_s = 2 * self.outflow_mps / (self.radius_m * (math.exp(_C1) - math.exp(_C2)) * math.exp(0.25))
        fourth = ((north_m**2 + east_m**2) / self.radius_m**2) ** 2
        per_s *= math.exp((2 - fourth) / 4)
        upper, lower = (math.exp(c * height_m / _OUTFLOW_HEIGHT_M) for c in (_C1, _C2))
        out_per_s = per_s / 2 * (upper - lower)
        down_mps = per_s * _OUTFLOW_HEIGHT_M * ((upper - 1) / _C1 - (lower - 1) / _C2) * (1 - fourth / 2)
        return out_per_s * north_m, out_per_s * east_m, down_mps

    def f_factor(self, aside_m: float, height_m: float, speed_mps: float) -> float:
        """The largest on a straight and level pass."""
        time_s = np.arange(-3000, 3000, 10) / speed_mps
        wind_mps = np.array([self.wind_mps(speed_mps * s, aside_m, height_m) for s in time_s])
        return float(f_factor(time_s, np.tile((speed_mps, 0, 0), (len(time_s), 1)), wind_mps).max())


def f_factor(time_s: Series, air_mps: Series, wind_mps: Series) -> Series:
    """The gradient of climb that the wind takes away, averaged over the last kilometre of air."""
    speed_mps, step_s = np.linalg.norm(air_mps, axis=1), time_s[1] - time_s[0]
    tailwind_mps2 = (np.gradient(wind_mps, step_s, axis=0) * air_mps).sum(axis=1) / speed_mps
    path_m = np.cumsum(speed_mps) * step_s
    lost_m = np.cumsum(tailwind_mps2 / _GRAVITY_MPS2 * speed_mps + wind_mps[:, 2]) * step_s
    return np.asarray((lost_m - np.interp(path_m - 1000, path_m, lost_m)) / 1000)


@dataclass(frozen=True)
class Burst:
    """A microburst that is laid ahead of the aircraft at a set time, as strong as gives this F-factor."""

    at_s: float
    radius_m: float
    aside_m: float
    f_factor: float


@dataclass(frozen=True)
class Layer:
    """A shear layer that is laid just beyond the aircraft's height at a set time."""

    at_s: float
    depth_m: float
    """Negative for one below."""
    tailwind_mps: float
    """Beyond it, along the heading on which it is entered."""


class Air:
    """The wind about one aircraft. Its gusts and its microburst drift with the steady wind."""

    def __init__(self, seed: int, steady_mps: complex, event: Burst | Layer | None) -> None:
        """`steady_mps` is north + east j, at the ground. It doubles in 4 km of height."""
        self._turbulence, self._steady_mps, self._event = Turbulence(seed), steady_mps, event
        self._place_m = 0j
        self._laid: tuple[complex, complex, float] | None = None
        self._burst = Microburst(1, 0)

    def steady_mps(self, height_m: float) -> complex:
        return self._steady_mps * (1 + height_m / 4000)

    def move(self, time_s: float, step_s: float, ground_mps: complex, height_m: float, edr: float) -> Series:
        """Takes the aircraft one step on, and gives the wind there."""
        steady_mps, event = self.steady_mps(height_m), self._event
        air_mps = ground_mps - steady_mps
        self._place_m += air_mps * step_s
        wind_mps = np.array((steady_mps.real, steady_mps.imag, 0))
        if edr:
            place_m = np.array((self._place_m.real, self._place_m.imag, -height_m))
            wind_mps += edr * self._turbulence.wind_mps(place_m)
        if event is None or time_s < event.at_s:
            return wind_mps
        if self._laid is None:
            self._laid = self._place_m, air_mps / abs(air_mps), height_m
            if isinstance(event, Burst):
                per_mps = Microburst(event.radius_m, 1).f_factor(event.aside_m, height_m, abs(air_mps))
                self._burst = Microburst(event.radius_m, event.f_factor / per_mps)
        laid_m, ahead, laid_height_m = self._laid
        if isinstance(event, Burst):
            off_m = self._place_m - laid_m - ahead * complex(3 * event.radius_m, event.aside_m)
            return np.asarray(wind_mps + self._burst.wind_mps(off_m.real, off_m.imag, height_m))
        change_mps = ahead * event.tailwind_mps * min(max((height_m - laid_height_m) / event.depth_m, 0), 1)
        return np.asarray(wind_mps + np.array((change_mps.real, change_mps.imag, 0)))
