"""Judges a ratio to a baseline of the same run, so that the machine's speed does not decide."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hwtest.measure import percentiles
from hwtest.measure.figure import Figure


class Ratio(NamedTuple):
    value: float
    low: float
    high: float
    """The ends of its confidence interval."""

    def __str__(self) -> str:
        return f"{self.value:.2f} × ({self.low:.2f} to {self.high:.2f})"


def of_rounds(numerators: Sequence[float], denominators: Sequence[float]) -> Ratio:
    """The median, of rounds in which the two took turns. A slow spell of the machine strikes both alike."""
    each = [above / below for above, below in zip(numerators, denominators, strict=True)]
    return Ratio(*percentiles.estimate(each, 50)[:3])


def of_percentiles(above: percentiles.Percentile, below: percentiles.Percentile) -> Ratio:
    return Ratio(above.value / below.value, above.low / below.high, above.high / below.low)


def judged(
    measure: str, result: str, ratio: Ratio, *, at_least: float = 0, at_most: float = math.inf
) -> Figure:
    """If the target lies within the interval, another run might well give the other verdict. So give none."""
    target = f"at least {at_least:g} ×" if at_least else f"at most {at_most:g} ×"
    is_met = at_least <= ratio.low and ratio.high <= at_most
    is_clear = is_met or ratio.high < at_least or ratio.low > at_most
    return Figure(
        measure, f"{result}; {ratio}{'' if is_clear else ', too close to call'}", target, is_met, is_clear
    )
