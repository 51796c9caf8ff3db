"""How long a receiver waits for an update, when each squitter gets through with the same probability."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

CONFIDENCE = 0.95
_STEPS_PER_S = 10
_LONGEST_S = 10**8  # on a 32-bit machine, a range of 2**31 steps has no length


def update_probability(sent_s: Sequence[float], cycle_s: float, reception: float, window_s: float) -> float:
    """The chance of a reception in a window that opens at random. The squitters repeat every cycle."""
    times_s = np.sort(np.mod(sent_s, cycle_s))

    # The number of squitters in the window changes only when one of its ends passes a squitter.
    edges_s = np.sort(np.concatenate([[0, cycle_s], times_s, (times_s - window_s) % cycle_s]))
    opens_s = (edges_s[:-1] + edges_s[1:]) / 2
    cycles, closes_s = np.divmod(opens_s + window_s, cycle_s)
    chances = cycles * len(times_s) + times_s.searchsorted(closes_s) - times_s.searchsorted(opens_s)
    return float(1 - np.average((1 - reception) ** chances, weights=np.diff(edges_s)))


def update_interval_s(sent_s: Sequence[float], cycle_s: float, reception: float) -> float:
    """The shortest window that holds a reception 95 times in 100, rounded up to 0.1 s."""

    def probability(steps: int) -> float:
        return round(update_probability(sent_s, cycle_s, reception, steps / _STEPS_PER_S), 12)

    return bisect_left(range(_LONGEST_S * _STEPS_PER_S), CONFIDENCE, key=probability) / _STEPS_PER_S
