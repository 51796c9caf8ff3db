"""Units that go on sending their last words."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence

from firmware_py.core.quality.check import PER_S, Cells, Check, Doubts, Judge, computed_from, units_of
from firmware_py.core.quality.standstill import Evidence, Standstill
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import Signal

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
    def __init__(
        self,
        cells: Sequence[Cell],
        check: Check,
        evidence: Evidence,
        judges_noise: bool,
        from_first_word: bool,
    ) -> None:
        self.cells = cells
        self._from_first_word = from_first_word
        self._check, self._evidence, self._judges_noise = check, evidence, judges_noise
        self._values: dict[Cell, float] = {}
        self._is_rising: dict[Cell, bool] = {}
        self._reversals_us: defaultdict[Cell, deque[int]] = defaultdict(
            lambda: deque(maxlen=_NOISY_REVERSALS)
        )
        self._recent: deque[AirState] = deque(maxlen=_STEADY_OVER_S * PER_S)
        self._changed: AirState | None = None
        self._still: Standstill | None = None
        self._usual_pause_s = 0.0
        self._missed: str | None = None

    def why_frozen(self, air: AirState) -> str | None:
        if not self._missed and air.sources.keys().isdisjoint(self.cells):
            # It has gone silent, so forget its past.
            self._changed = self._still = None
            self._values.clear()
            self._reversals_us.clear()
        elif self._has_changed(air) or (self._from_first_word and not self._changed):
            if self._changed and not (self._missed or air.on_ground):
                pause_s = (air.now_us - self._changed.now_us) / 1e6
                self._usual_pause_s = max(min(pause_s, 60), self._usual_pause_s * 0.99)
            self._changed, self._still, self._missed = air, None, None
        elif self._changed and not self._missed:
            if air.on_ground:
                self._changed, self._still = air, None
            else:
                self._missed = self._look_for_a_miss(self._changed, air)
        self._recent.append(air)
        return self._missed

    def _has_changed(self, air: AirState) -> bool:
        has_changed = False
        for cell in self.cells:
            value, before = air.sources.get(cell), self._values.get(cell)
            if value is not None and value != before:
                self._values[cell] = value
                if before is not None:
                    has_changed = True
                    if self._is_rising.setdefault(cell, value > before) != (value > before):
                        self._is_rising[cell] = value > before
                        self._reversals_us[cell].append(air.now_us)
        return has_changed

    def _look_for_a_miss(self, then: AirState, air: AirState) -> str | None:
        still = self._still = self._still or self._standstill(then)
        still.advance(air, second_ago=self._recent[-PER_S if len(self._recent) > PER_S else 0])
        still.seconds = still_s = (max([cell.time_us for cell in self.cells]) - then.now_us) / 1e6
        if still_s < self._check.limit:
            return None
        still.signals = {cell.source.signal for cell in self.cells if cell in air.sources}
        if len(still.signals) < self._check.signals_needed:
            return None
        # A coarse label stands still until the change is as large as its last bit.
        if missed := self._evidence(still):
            return f"no change in {still_s:.1f} s, while {missed}" if self._is_fine(air) else None
        if (
            self._judges_noise
            and still.noisy_labels >= _NOISY_LABELS
            and still_s >= max(_NOISY_STILL_S, _TIMES_USUAL_PAUSE * self._usual_pause_s)
            and any(
                then.sources.get(c, value) != value for c, value in air.sources.items() if c not in self.cells
            )
        ):
            return f"no change in {still_s:.1f} s, while other labels went on changing"
        return None

    def _standstill(self, then: AirState) -> Standstill:
        noisy_labels = sum(
            len(times_us) == _NOISY_REVERSALS and then.now_us - times_us[0] <= _NOISY_WITHIN_US
            for times_us in self._reversals_us.values()
        )
        earlier = self._recent[0]
        first_kt, last_kt = earlier.triangle_wind_kt(), then.triangle_wind_kt()
        if (
            earlier.now_us >= then.now_us
            or first_kt is None
            or last_kt is None
            or abs(last_kt - first_kt) > _STEADY_WIND_KT
        ):
            return Standstill(then, then, noisy_labels, trend_kt_s=0)
        gain_kt = then.values[Signal.TRUE_AIRSPEED] - earlier.values[Signal.TRUE_AIRSPEED]
        return Standstill(then, then, noisy_labels, gain_kt / (then.now_us - earlier.now_us) * 1e6)

    def _is_fine(self, air: AirState) -> bool:
        return any(
            cell.source.resolution <= cell.source.signal.spec.tolerance / 4
            for cell in self.cells
            if cell in air.sources
        )


def frozen(
    evidence: Evidence,
    spoils: tuple[Signal, ...] = (),
    *,
    each_alone: bool = False,
    is_whole_unit: bool = False,
    from_first_word: bool = False,
) -> Callable[[Check, Cells], Judge]:
    """`spoils` are the unit's other signals, whose own standing still would show nothing.

    A unit is judged from its first change, since a simulator's labels may be late to start moving.
    `from_first_word` is for one that follows its witness at once, as a heading does the bank.
    """

    def make_judge(check: Check, cells: Cells) -> Judge:
        groups = [(signal,) for signal in check.guards] if each_alone else [check.guards]
        units = [
            _Unit(unit, check, evidence, is_whole_unit, from_first_word)
            for group in groups
            for unit in units_of(cells, group)
        ]

        def judge(air: AirState) -> Doubts:
            doubts: Doubts = {}
            for unit in units:
                if why := unit.why_frozen(air):
                    doubts |= computed_from(unit.cells, spoils, f"a frozen unit, with {why}", air)
                    for cell in filter(air.sources.__contains__, unit.cells):
                        value = air.sources[cell]
                        doubts[cell] = Doubt(f"{cell.source.signal.show(value)} with {why}", value)
            return doubts

        return judge

    return make_judge
