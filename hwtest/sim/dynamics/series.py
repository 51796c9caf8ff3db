"""Values against time, as arrays with one sample for each step of a flight."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

Series = NDArray[Any]
STEPS_PER_S = 16


def along(points: Sequence[tuple[float, float]], x: Series) -> Series:
    """Straight lines between points of rising x; level beyond the ends."""
    known_x, known_y = zip(*points, strict=True)
    return np.asarray(np.interp(x, known_x, known_y))


def lagged(series: Series, time_constant_s: float) -> Series:
    gain = 1 / (1 + time_constant_s * STEPS_PER_S)
    return np.array(list(accumulate(series.tolist(), lambda last, new: last + (new - last) * gain)))


def smoothed(series: Series, over_s: float) -> Series:
    """A running mean, centred so that it adds no delay."""
    half = round(over_s * STEPS_PER_S / 2)
    return np.convolve(np.pad(series, half, mode="edge"), np.full(2 * half + 1, 1 / (2 * half + 1)), "valid")


def rate_per_s(series: Series) -> Series:
    return np.asarray(np.gradient(series) * STEPS_PER_S)


def earlier(series: Series, steps: int) -> Series:
    return np.asarray(series[np.maximum(np.arange(len(series)) - steps, 0)])


def bearing(vector: Series) -> Series:
    """Of north + east j, in degrees. It counts on past 360°, so that it can be interpolated."""
    return np.degrees(np.unwrap(np.angle(vector)))


def unit_vector(bearing_deg: Series) -> Series:
    return np.asarray(np.exp(1j * np.radians(bearing_deg)))


def runs(is_so: Series) -> Iterator[tuple[int, int]]:
    """The first index of each stretch that is true, and the first after it."""
    edges = np.flatnonzero(np.diff(is_so.astype(int), prepend=0, append=0)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)
