"""Compares changes over ten seconds, for the checks of heading and of height."""

import math
from collections import deque
from collections.abc import Mapping

from firmware_py.core.quality.history import MISSED_AFTER_US, PER_S

OVER_S = 10
_SHARE_OF_CHANGE = 0.25  # for a turn that is not level, or air far from the standard temperature


class Changes:
    """How much each of some running totals has changed in the last ten seconds."""

    def __init__(self) -> None:
        self._totals: dict[object, deque[float]] = {}
        self._last_us = 0

    def follow(self, now_us: int, steps: Mapping[object, float]) -> dict[object, float]:
        earlier = self._totals if now_us - self._last_us < MISSED_AFTER_US else {}
        self._totals, self._last_us, changes = {}, now_us, {}
        for key, step in steps.items():
            totals = self._totals[key] = earlier.get(key) or deque([0.0], maxlen=OVER_S * PER_S + 1)
            totals.append(totals[-1] + step)
            if len(totals) == totals.maxlen:
                changes[key] = totals[-1] - totals[0]
        return changes


def mismatch(change: float, witnesses: list[float], limit: float) -> float:
    """Against the witness that bears it out best, in limits."""
    least = math.inf
    for witness in witnesses:
        if (ratio := abs(change - witness) / (limit + _SHARE_OF_CHANGE * abs(witness))) < least:
            least = ratio
    return least
