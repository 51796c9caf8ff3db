"""Two functions of `statistics`, which would cost the box memory for fractions and decimals."""

import math
from collections.abc import Iterable, Sequence


def mean(values: Sequence[float]) -> float:
    return math.fsum(values) / len(values)


def median(values: Iterable[float]) -> float:
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
