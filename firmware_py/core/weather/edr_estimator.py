"""EDR^(1/3) from the spectrum of the vertical wind. The method is in docs/weather.md."""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from operator import mul

from firmware_py.core.averages import mean, median
from firmware_py.core.physics import MPS_PER_KT
from firmware_py.core.settings import Settings
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.derivations import UPDRAFT
from firmware_py.core.signals.ledger import Derived, Doubt, Ledger, Subject
from firmware_py.core.signals.source import interpolate
from firmware_py.core.signals.table import ACCELERATIONS, Signal
from firmware_py.core.weather import von_karman
from firmware_py.core.weather.checks import IMPOSSIBLE_UPDRAFT, RUDDER_INPUT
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

_IMPOSSIBLE_STEP_MPS = 4  # between two samples, in air that is otherwise far smoother
_TIMES_LARGE_STEP = 4  # of the fifth largest step in the window
_NOISE_G = 0.005  # in smooth air both accelerations are noise, and their ratio means nothing


class EdrEstimator:
    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        band = settings.turbulence
        self._gain = band.gain
        self._ledger = ledger
        first, last = (round(hz * _WINDOW / _RATE_HZ) for hz in (band.band_from_hz, band.band_to_hz))
        self._kernels = [_kernel(cycles) for cycles in range(first, last + 1)]
        self._log_models = _log_models(self._kernels)
        self._run = UnbrokenRun(PERIOD_US)
        self._updrafts_mps: deque[float] = deque(maxlen=_WINDOW)
        self._speeds_mps: deque[float] = deque(maxlen=_WINDOW)
        self._accelerations_g: deque[list[float]] = deque(maxlen=_WINDOW)

    @property
    def origins(self) -> list[Subject]:
        """What the latest estimate rests on."""
        return [Derived.TURBULENCE, *self._run.cells]

    def possible_updraft_mps(self, air: AirState) -> float | None:
        updraft_mps = air.updraft_mps()
        return None if abs(updraft_mps or 0) > IMPOSSIBLE_UPDRAFT.limit else updraft_mps

    def sample(self, air: AirState) -> float | None:
        """Call at 8 Hz. Gives an estimate every 5 s of unbroken flight."""
        updraft_mps, measured_mps = self.possible_updraft_mps(air), air.updraft_mps()
        ratio = None if measured_mps is None else abs(measured_mps) / IMPOSSIBLE_UPDRAFT.limit
        self._ledger.rate(IMPOSSIBLE_UPDRAFT.name, ratio)
        if updraft_mps is None or air.values.get(Signal.RADIO_HEIGHT, math.inf) < _FLARE_BELOW_FT:
            impossible_mps = measured_mps if updraft_mps is None else None
            doubt = (
                Doubt(f"an updraft of {impossible_mps:+.0f} m/s", impossible_mps) if impossible_mps else None
            )
            self._note(air, updraft=doubt, rudder=None)
            self._run.end()
            return None
        if air.has(ACCELERATIONS):
            self._accelerations_g.append(air.of(ACCELERATIONS))
        else:
            self._accelerations_g.clear()
        count = self._run.extend(air, UPDRAFT)
        self._updrafts_mps.append(updraft_mps)
        self._speeds_mps.append(air.values[Signal.TRUE_AIRSPEED] * MPS_PER_KT)
        # A run's first 5 s are left out: after lift-off they hold the rotation.
        if count < _WINDOW + _HOP or count % _HOP:
            return None
        updrafts_mps = _without_spikes(list(self._updrafts_mps))
        if self._note(air, _impossible_step(updrafts_mps), self._rudder_input()):
            return None
        log_speed = math.log(median(self._speeds_mps))
        ratios = [
            abs(sum(map(mul, kernel, updrafts_mps))) ** 2 / math.exp(interpolate(log_model, log_speed))
            for kernel, log_model in zip(self._kernels, self._log_models, strict=True)
        ]
        return self._gain * math.sqrt(mean(ratios))

    def _note(self, air: AirState, updraft: Doubt | None, rudder: Doubt | None) -> bool:
        self._ledger.note(IMPOSSIBLE_UPDRAFT.name, Derived.TURBULENCE, updraft, air.now_us)
        self._ledger.note(RUDDER_INPUT.name, Derived.TURBULENCE, rudder, air.now_us)
        return bool(updraft or rudder)

    def _rudder_input(self) -> Doubt | None:
        """Sideslip swings a vane on the side of the fuselage, and that would read as gusts."""
        if len(self._accelerations_g) < _WINDOW:
            return None
        laterals_g, normals_g = zip(*self._accelerations_g, strict=True)
        lateral_g = self._rms_in_band(laterals_g)
        normal_g = self._rms_in_band(normals_g) if lateral_g > _NOISE_G else 0
        self._ledger.rate(
            RUDDER_INPUT.name, ratio := lateral_g / max(_NOISE_G, RUDDER_INPUT.limit * normal_g)
        )
        if ratio <= 1:
            return None
        return Doubt(f"{lateral_g:.3f} g sideways against {normal_g:.3f} g up and down", lateral_g, normal_g)

    def _rms_in_band(self, series: Sequence[float]) -> float:
        power = sum(abs(sum(map(mul, kernel, series))) ** 2 for kernel in self._kernels)
        return math.sqrt(2 * power) / _WINDOW


def _impossible_step(updrafts_mps: list[float]) -> Doubt | None:
    """The edge of a fault that lasts too long to be removed as a spike."""
    steps_mps = [abs(after - before) for before, after in pairwise(updrafts_mps)]
    # Not the median, since a slow vane repeats its value.
    large_mps = sorted(steps_mps)[-5]
    largest_mps = max(steps_mps)
    if largest_mps <= max(_IMPOSSIBLE_STEP_MPS, _TIMES_LARGE_STEP * large_mps):
        return None
    return Doubt(f"the updraft changed by {largest_mps:.0f} m/s in an eighth of a second", largest_mps)


def _without_spikes(samples: list[float]) -> list[float]:
    """Replaces by the local median each sample that lies much further from it than is usual."""
    if max(samples) - min(samples) <= _SPIKE_AT_LEAST_MPS:
        return samples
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
    level = sum(weights) / _WINDOW
    slope = sum(map(mul, weights, ramp)) / sum(map(mul, ramp, ramp))
    return [weight - level - slope * position for weight, position in zip(weights, ramp, strict=True)]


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
