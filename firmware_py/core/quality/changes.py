"""Compares changes over ten seconds, for the checks of heading and of height."""

from collections import deque
from collections.abc import Hashable, Mapping

from firmware_py.core.quality.check import MISSED_AFTER_US, PER_S, Doubts
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt

OVER_S = 10


class Changes:
    """How much each of some running totals has changed in the last ten seconds."""

    def __init__(self) -> None:
        self._totals: dict[Hashable, deque[float]] = {}
        self._last_us = 0

    def follow(self, now_us: int, steps: Mapping[Hashable, float]) -> dict[Hashable, float]:
        earlier = self._totals if now_us - self._last_us < MISSED_AFTER_US else {}
        self._totals, self._last_us, changes = {}, now_us, {}
        for key, step in steps.items():
            totals = self._totals[key] = earlier.get(key) or deque([0.0], maxlen=OVER_S * PER_S + 1)
            totals.append(totals[-1] + step)
            if len(totals) == totals.maxlen:
                changes[key] = totals[-1] - totals[0]
        return changes


def unmatched(
    suspects: list[Cell],
    changes: Mapping[Hashable, float],
    witnesses: list[float],
    limit: float,
    share: float,
    text: str,
) -> Doubts:
    """The suspects whose change matches that of no witness."""
    doubts: Doubts = {}
    for cell in suspects:
        if cell not in changes or not witnesses:
            doubts[cell] = None
            continue
        change = changes[cell]
        for witness in witnesses:
            if abs(change - witness) <= limit + share * abs(witness):
                break
        else:
            doubts[cell] = Doubt(text.format(change, OVER_S, witnesses[0]), change, witnesses[0])
    return doubts
