"""What each source of a signal gave, where there are several, and when they disagreed."""

import math
from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations

from firmware_py.core.signals.reading import Reading
from firmware_py.core.signals.store import Store
from firmware_py.core.signals.table import Signal
from ground.report.elements import TICK_S, States


@dataclass(frozen=True)
class Moment:
    time_s: float
    apart: float
    values: list[tuple[str, float]]
    """Each current source, and what it gave."""
    used: str | None
    """Where the service took the signal from, if from anywhere."""


@dataclass
class Disagreement:
    worst: Moment
    spans_s: list[tuple[float, float]] = field(default_factory=list)

    @property
    def total_s(self) -> float:
        return sum(to_s - from_s for from_s, to_s in self.spans_s)


class Rivals:
    """The store decides what is a disagreement. This keeps the figures, which it does not."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._cells = {signal: cells for signal, cells in store.cells.items() if len(cells) > 1}
        self.times_s = array("d")
        self.values: defaultdict[tuple[Signal, int], array[float]] = defaultdict(lambda: array("d"))
        """By signal and the source's place in its list, for each of `times_s`."""
        self.compared_s: defaultdict[Signal, float] = defaultdict(float)
        """How long at least two of its sources were current."""
        self.disagreements: dict[Signal, Disagreement] = {}

    def see(self, now_us: int, states: States) -> None:
        self.times_s.append(now_us / 1e6)
        for signal, cells in self._cells.items():
            heard = []
            for number, cell in enumerate(cells):
                if isinstance(value := cell.read(now_us), float):
                    heard.append((cell.source, value))
                self.values[signal, number].append(value if isinstance(value, float) else math.nan)
            if len(heard) < 2:
                continue
            self.compared_s[signal] += TICK_S
            if signal in self._store.disagreeing:
                apart = max(signal.difference(one, other) for (_, one), (_, other) in combinations(heard, 2))
                used = state.origin if isinstance(state := states.get(signal), Reading) else None
                values = [(str(source), value) for source, value in heard]
                self._note(signal, Moment(now_us / 1e6, apart, values, used))

    def _note(self, signal: Signal, moment: Moment) -> None:
        disagreement = self.disagreements.setdefault(signal, Disagreement(moment))
        if moment.apart > disagreement.worst.apart:
            disagreement.worst = moment
        spans_s, from_s = disagreement.spans_s, moment.time_s
        if spans_s and from_s - spans_s[-1][1] < TICK_S / 2:
            from_s = spans_s.pop()[0]
        spans_s.append((from_s, moment.time_s + TICK_S))
