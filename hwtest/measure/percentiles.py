"""Percentiles, with how far the sample supports them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_FEWEST_BEYOND = 50
_DEVIATIONS_FOR_95_PCT = 1.96


class Percentile(NamedTuple):
    value: float
    low: float
    high: float
    """The ends of its 95 % confidence interval, if the samples are independent."""
    is_supported: bool
    """Whether enough samples lie beyond it that a few stray ones cannot decide it."""


def estimate(samples: Sequence[float], percent: float) -> Percentile:
    """By nearest rank. How many samples fall below the true percentile is binomial, whatever their shape."""
    ordered, below = sorted(samples), len(samples) * percent / 100
    spread = _DEVIATIONS_FOR_95_PCT * math.sqrt(below * (1 - percent / 100))

    def at(rank: int) -> float:
        return ordered[min(max(rank, 1), len(ordered)) - 1]

    is_supported = len(ordered) - math.ceil(below) >= _FEWEST_BEYOND
    return Percentile(
        at(math.ceil(below)), at(round(below - spread)), at(round(below + spread + 1)), is_supported
    )
