"""The recent past of a level: something that changes only slowly while its source is sound.

For an airspeed, a heading or a ground vector, that is the wind that it gives. After a fault the wrong value
is as steady as a right one, so the level from before is held, and the fault lasts until it has returned.
"""

from collections import deque
from typing import NamedTuple

from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell

PERIOD_US = 250_000
PERIOD_S = PERIOD_US / 1e6
PER_S = round(1 / PERIOD_S)
MISSED_AFTER_US = 3 * PERIOD_US // 2
"""Two samples further apart than this have a missed one between them."""

_NOTED_EVERY_US, _NOTES = 30_000_000, 20
_FORGIVEN_SHARE = 0.4


class Drift(NamedTuple):
    """How far the level of a sound source may move."""

    at_once: float
    per_min: float
    per_ft: float
    forgiven_up_to: float
    """A small leap may have been real, and is forgiven in time. A larger one must mostly be undone."""

    def over(self, seconds: float, climb_ft: float) -> float:
        return self.at_once + self.per_min * seconds / 60 + self.per_ft * abs(climb_ft)


WIND_DRIFT_KT = Drift(at_once=10, per_min=1, per_ft=0.002, forgiven_up_to=25)


class Note(NamedTuple):
    level: complex
    time_us: int
    height_ft: float | None


class History:
    def __init__(self, drift: Drift, kept_s: float, step_within_s: float | None = None) -> None:
        """A change across a gap is spread evenly over it; or it is one step, if the gap is this short."""
        self.drift, self._spreads_gaps = drift, step_within_s is None
        self._longest_gap = (kept_s - 2 if step_within_s is None else step_within_s) * PER_S
        self.levels: deque[complex] = deque(maxlen=round(kept_s * PER_S) + 1)
        self.values: deque[complex] = deque(maxlen=self.levels.maxlen)
        """What the source itself gave."""
        self.axis: complex | None = None
        """The only direction in which the source can move a level that is a vector."""
        self.before: complex = 0
        """The level before the latest failure of the check."""
        self.now_us = self._noted_us = 0
        self.height_ft: float | None = None
        self._notes: deque[Note] = deque(maxlen=_NOTES)
        self._last_held: complex | None = None

    def add(self, air: AirState, cell: Cell, level: complex, value: complex, ft: float | None = None) -> None:
        now_us, height_ft = air.now_us, air.altitude_ft() if ft is None else ft
        if now_us - self.now_us >= MISSED_AFTER_US:
            self._bridge(round((now_us - self.now_us) / PERIOD_US) - 1, level, value)
        self.now_us, self.height_ft = now_us, height_ft
        self.levels.append(level)
        self.values.append(value)
        if now_us >= self._noted_us and len(self.levels) > 5 * PER_S and cell not in air.on_trial:
            self._noted_us = now_us + _NOTED_EVERY_US
            self._notes.append(Note(self.levels[0], now_us, height_ft))  # the newest may be an unseen fault

    def ago(self, seconds: float) -> int:
        """The index of that sample, or of the oldest."""
        at = len(self.levels) - 1 - int(seconds * PER_S)
        return at if at > 0 else 0

    def size(self, change: complex) -> float:
        return abs((change / self.axis).real if self.axis else change)

    def allowance(self, since: Note) -> float:
        is_known = self.height_ft is not None and since.height_ft is not None
        climb_ft = (self.height_ft or 0) - (since.height_ft or 0)
        return self.drift.over((self.now_us - since.time_us) / 1e6, climb_ft * is_known)

    def is_return_from(self, left: complex) -> bool:
        """Whether a leap from this level ends an earlier fault, and goes back to the truth.

        That fault was forgiven, or was a drift too slow to see but faster than the real level can change.
        """
        level = self.levels[-1]
        truths = [note.level for note in self._notes if self.size(left - note.level) > self.allowance(note)]
        truths += [] if self._last_held is None else [self._last_held]
        return any(self.size(level - truth) < _FORGIVEN_SHARE * self.size(level - left) for truth in truths)

    def mark_leap(self, seconds: float) -> None:
        self.before = self.levels[self.ago(seconds + 2)]

    def restart(self, held: complex | None) -> None:
        self._last_held = held
        for series in (self.levels, self.values):
            newest = series[-1]
            series.clear()
            series.append(newest)

    def _bridge(self, missed: int, level: complex, value: complex) -> None:
        for series, newest in ((self.levels, level), (self.values, value)):
            if missed > self._longest_gap:
                series.clear()
            elif series and self._spreads_gaps:
                last = series[-1]
                series.extend([last + (newest - last) * (n + 1) / (missed + 1) for n in range(missed)])


class Reference:
    """The level from before a fault."""

    def __init__(self, history: History) -> None:
        self.note = Note(history.before, history.now_us, history.height_ft)
        self._worst = 0.0
        self._step: complex | None = None

    def is_regained(self, history: History) -> bool:
        levels, size, drift = history.levels, history.size, history.drift
        level, before = levels[-1], self.note.level
        self._worst = max(self._worst, error := size(level - before))
        if size(level - levels[history.ago(1)]) > 0.6 * drift.at_once:  # it is still on its way
            return False
        if self._step is None:
            self._step = level - before
            if history.is_return_from(before):
                self.note = self.note._replace(level=level)
                return True
        forgiven = max(drift.forgiven_up_to, _FORGIVEN_SHARE * self._worst)
        if error < min(history.allowance(self.note), forgiven):
            return True
        # The real level may have moved on meanwhile, so it also serves to leap most of the way back.
        lately = max(size(levels[at] - before) for at in range(history.ago(8), len(levels)))
        undone = level - levels[history.ago(2)] + self._step
        return lately > max(3 * error, error + 1.5 * drift.at_once) or abs(undone) < abs(self._step) / 3
