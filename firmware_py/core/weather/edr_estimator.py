"""EDR^(1/3) from the spectrum of the vertical wind. The method is in docs/weather.md."""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from operator import mul
from statistics import fmean, median

from firmware_py.core.physics import MPS_PER_KT
from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.derivations import UPDRAFT
from firmware_py.core.sensing.signals import Signal
from firmware_py.core.sensing.source import interpolate
from firmware_py.core.settings import Turbulence
from firmware_py.core.weather import von_karman
from firmware_py.core.weather.unbroken import UnbrokenRun

PERIOD_US = 125_000
_RATE_HZ = 8
_WINDOW = 80
_HOP = 40
_TAPERED_SHARE = 0.2
_FLARE_BELOW_FT = 50
_MODEL_SPEEDS_MPS = [10 * 1.5**n for n in range(13)]

_SPIKE_NEIGHBOURS = 5  # on each side: a spike may last as long as one word counts as fresh
_SPIKE_TIMES_USUAL_STEP = 6
_SPIKE_AT_LEAST_MPS = 0.5


class EdrEstimator:
    def __init__(self, settings: Turbulence) -> None:
        self._gain = settings.gain
        first, last = (round(hz * _WINDOW / _RATE_HZ) for hz in (settings.band_from_hz, settings.band_to_hz))
        self._kernels = [_kernel(cycles) for cycles in range(first, last + 1)]
        self._log_models = _log_models(self._kernels)
        self._run = UnbrokenRun(PERIOD_US)
        self._updrafts_mps: deque[float] = deque(maxlen=_WINDOW)
        self._speeds_mps: deque[float] = deque(maxlen=_WINDOW)

    def sample(self, air: AirState) -> float | None:
        """Call at 8 Hz. Gives an estimate every 5 s of unbroken flight."""
        updraft_mps = air.updraft_mps()
        if updraft_mps is None or air.values.get(Signal.RADIO_HEIGHT, math.inf) < _FLARE_BELOW_FT:
            self._run.end()
            return None
        count = self._run.extend(air, UPDRAFT)
        self._updrafts_mps.append(updraft_mps)
        self._speeds_mps.append(air.values[Signal.TRUE_AIRSPEED] * MPS_PER_KT)
        # A run's first 5 s are left out: after lift-off they hold the rotation.
        if count < _WINDOW + _HOP or count % _HOP:
            return None
        updrafts_mps = _without_spikes(list(self._updrafts_mps))
        log_speed = math.log(median(self._speeds_mps))
        ratios = [
            abs(sum(map(mul, kernel, updrafts_mps))) ** 2 / math.exp(interpolate(log_model, log_speed))
            for kernel, log_model in zip(self._kernels, self._log_models, strict=True)
        ]
        return self._gain * math.sqrt(fmean(ratios))


def _without_spikes(samples: list[float]) -> list[float]:
    """Replaces by the local median each sample that lies much further from it than is usual."""
    usual_step = median(abs(after - before) for before, after in zip(samples, samples[2:], strict=False))
    limit = max(_SPIKE_TIMES_USUAL_STEP * usual_step, _SPIKE_AT_LEAST_MPS)
    width = 2 * _SPIKE_NEIGHBOURS + 1
    cleaned = []
    for index, sample in enumerate(samples):
        start = min(max(index - _SPIKE_NEIGHBOURS, 0), len(samples) - width)
        local = sorted(samples[start : start + width])[_SPIKE_NEIGHBOURS]
        cleaned.append(local if abs(sample - local) > limit else sample)
    return cleaned


def _kernel(cycles: int) -> list[complex]:
    """Weights that remove a straight line, taper and take one Fourier bin, in a single dot product."""
    weights = [_tukey(n) * cmath.exp(-2j * math.pi * cycles * n / _WINDOW) for n in range(_WINDOW)]
    ramp = [n - (_WINDOW - 1) / 2 for n in range(_WINDOW)]
    mean = sum(weights) / _WINDOW
    slope = sum(map(mul, weights, ramp)) / sum(map(mul, ramp, ramp))
    return [weight - mean - slope * position for weight, position in zip(weights, ramp, strict=True)]


def _tukey(n: int) -> float:
    into_taper = min(n, _WINDOW - 1 - n) / (_TAPERED_SHARE / 2 * (_WINDOW - 1))
    return 0.5 - 0.5 * math.cos(math.pi * min(into_taper, 1))


def _log_models(kernels: Sequence[list[complex]]) -> list[list[tuple[float, float]]]:
    """For each bin, its expected power at EDR 1 against airspeed: nearly straight in logarithms."""
    covariances = {
        speed_mps: [von_karman.covariance(speed_mps * lag / _RATE_HZ) for lag in range(_WINDOW)]
        for speed_mps in _MODEL_SPEEDS_MPS
    }
    models = []
    for kernel in kernels:
        conjugate = [weight.conjugate() for weight in kernel]
        by_lag = [(2 if lag else 1) * sum(map(mul, kernel[lag:], conjugate)).real for lag in range(_WINDOW)]
        models.append(
            [(math.log(speed), math.log(sum(map(mul, by_lag, row)))) for speed, row in covariances.items()]
        )
    return models
