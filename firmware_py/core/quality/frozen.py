"""Units that go on sending their last words."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Sequence

from firmware_py.core.quality.check import Cells, Check, Measure, Residual, judged, units_of
from firmware_py.core.quality.history import PER_S, PERIOD_S
from firmware_py.core.quality.standstill import NOTHING, Evidence, Missed, Standstill
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.table import AIR_DATA, HEADINGS, INERTIAL, Signal

# Real sensors are noisy. A simulator's are not, and stand still in steady flight with no fault at all.
# So standing still is enough only for a unit that was noisy. Any other must have missed a real change.
_NOISY_LABELS = 3
_NOISY_REVERSALS = 3
_NOISY_WITHIN_US = 30_000_000
_NOISY_STILL_S = 4
_TIMES_USUAL_PAUSE = 4
_STEADY_WIND_KT = 2
_STEADY_OVER_S = 5


class _Unit:
    def __init__(self, cells: Sequence[Cell], check: Check, evidence: Evidence) -> None:
        self.cells, self._check, self._evidence = cells, check, evidence
        self._is_whole = check.guards in (AIR_DATA, INERTIAL)
        # A simulator's labels may be late to start moving, but a heading follows the bank at once.
        self._is_judged_from_first_word = check.guards == HEADINGS
        # A coarse label stands still until the change is as large as its last bit.
        self._fine = {c for c in cells if c.source.resolution <= c.source.signal.spec.tolerance / 4}
        self._values: dict[Cell, float] = {}
        self._is_rising: dict[Cell, bool] = {}
        self._reversals_us = defaultdict[Cell, deque[int]](lambda: deque(maxlen=_NOISY_REVERSALS))
        self._recent: deque[AirState] = deque(maxlen=_STEADY_OVER_S * PER_S)
        self._changed: AirState | None = None
        self._still: Standstill | None = None
        self._usual_pause_s = 0.0

    def measure(self, air: AirState) -> list[Residual]:
        heard, has_changed = self._listen(air)
        ratio, missed, size = NOTHING
        if not heard:
            self._changed = self._still = None
            self._reversals_us.clear()
        elif has_changed or (self._is_judged_from_first_word and not self._changed):
            if self._changed and not air.on_ground and air.on_trial.isdisjoint(heard):
                pause_s = (air.now_us - self._changed.now_us) / 1e6
                self._usual_pause_s = max(min(pause_s, 60), self._usual_pause_s * 0.99)
            self._changed, self._still = air, None
        elif self._changed and air.on_ground:
            self._changed, self._still = air, None
        elif self._changed:
            ratio, missed, size = self._look_for_a_miss(self._changed, heard, air)
        self._recent.append(air)
        if ratio <= 1:
            return [Residual(ratio, heard, shows_recovery=has_changed)] if heard else []
        why = "{} with no change in {:.1f} s, while " + missed
        return [judged(ratio, cell, air, why, self._still and self._still.seconds, size) for cell in heard]

    def _listen(self, air: AirState) -> tuple[list[Cell], bool]:
        """Its current sources, and whether any of them has changed."""
        heard, has_changed, sources, values = [], False, air.sources, self._values
        for cell in self.cells:
            if cell not in sources:
                continue
            heard.append(cell)
            if (value := sources[cell]) != (before := values.get(cell)):
                values[cell] = value
                if before is not None:
                    has_changed = True
                    if self._is_rising.setdefault(cell, value > before) != (value > before):
                        self._is_rising[cell] = value > before
                        self._reversals_us[cell].append(air.now_us)
        return heard, has_changed

    def _look_for_a_miss(self, then: AirState, heard: list[Cell], air: AirState) -> Missed:
        still = self._still = self._still or self._standstill(then)
        still.advance(air, second_ago=self._recent[-PER_S if len(self._recent) > PER_S else 0])
        latest_us, still.signals = heard[0].time_us, set()
        for cell in heard:
            still.signals.add(cell.source.signal)
            if cell.time_us > latest_us:
                latest_us = cell.time_us
        still.seconds = (latest_us - then.now_us) / 1e6
        still_s = still.seconds + PERIOD_S / 2
        if len(still.signals) < self._check.signals_needed:
            return NOTHING
        ratio, missed, size = NOTHING if self._fine.isdisjoint(heard) else self._evidence(still)
        ratio = min(ratio, still_s / self._check.limit)
        if self._is_whole and still.noisy_labels >= _NOISY_LABELS and ratio <= 1:
            quiet_ratio = still_s / max(_NOISY_STILL_S, _TIMES_USUAL_PAUSE * self._usual_pause_s)
            if any(then.sources.get(c, now) != now for c, now in air.sources.items() if c not in self.cells):
                return max(ratio, quiet_ratio), "other labels went on changing", 0
        return ratio, missed, size

    def _standstill(self, then: AirState) -> Standstill:
        noisy_labels = sum(
            len(times_us) == _NOISY_REVERSALS and then.now_us - times_us[0] <= _NOISY_WITHIN_US
            for cell, times_us in self._reversals_us.items()
            if cell in then.sources
        )
        earlier = self._recent[0]
        first_kt, last_kt = earlier.triangle_wind_kt(), then.triangle_wind_kt()
        change_kt = math.inf if first_kt is None or last_kt is None else abs(last_kt - first_kt)
        if earlier.now_us >= then.now_us or change_kt > _STEADY_WIND_KT:
            return Standstill(then, then, noisy_labels, trend_kt_s=0)
        gain_kt = then.values[Signal.TRUE_AIRSPEED] - earlier.values[Signal.TRUE_AIRSPEED]
        return Standstill(then, then, noisy_labels, gain_kt / (then.now_us - earlier.now_us) * 1e6)


def frozen(evidence: Evidence) -> Callable[[Check, Cells], Measure]:
    def make_measure(check: Check, cells: Cells) -> Measure:
        groups = [(signal,) for signal in HEADINGS] if check.guards == HEADINGS else [check.guards]
        units = [_Unit(unit, check, evidence) for group in groups for unit in units_of(cells, group)]
        if len(units) == 1:
            return units[0].measure
        return lambda air: [residual for unit in units for residual in unit.measure(air)]

    return make_measure
