"""Units that go on sending their last words."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from firmware_py.core import physics
from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.cell import Cell
from firmware_py.core.sensing.ledger import Doubt
from firmware_py.core.sensing.quality.check import (
    PER_S,
    PERIOD_S,
    Cells,
    Check,
    Doubts,
    Judge,
    computed_from,
    units_of,
)
from firmware_py.core.sensing.signals import AIRSPEEDS, HEIGHTS, Signal
from firmware_py.core.sensing.turn import turn_by_bank_deg_s

# Real sensors are noisy. A simulator's are not, and stand still in steady flight with no fault at all.
# So standing still is enough only for a unit that was noisy. Any other must have missed a real change.
_NOISY_LABELS = 3
_NOISY_REVERSALS = 3
_NOISY_WITHIN_US = 30_000_000
_NOISY_STILL_S = 4
_TIMES_USUAL_PAUSE = 4
_STEADY_WIND_KT = 2
_STEADY_OVER_S = 5

_MISSED_KT = 8
_MISSED_FT = 60
_MISSED_BY_ONE_WITNESS_DEG = 10


@dataclass
class Standstill:
    """What has happened since a unit's labels last changed."""

    then: AirState
    now: AirState
    noisy_labels: int
    trend_kt_s: float
    """How fast the aircraft was gaining speed in a steady wind; 0 if the wind was not steady."""
    second_ago: AirState | None = None
    seconds: float = 0
    """Up to its latest word: a unit that has gone silent is not frozen."""
    signals: set[Signal] = field(default_factory=set)
    banked_deg: float = 0
    """The turn that the bank angle implies."""
    climbed_ft: float = 0
    """By the inertial vertical speed."""

    def must_show(self, gain_kt: float, witness: Signal) -> bool:
        """A real airspeed or ground speed feels every change of the other, unless that other has leapt.

        A simulated one may be held, so it counts only if it stopped during an acceleration that went on.
        """
        earlier_kt = self.second_ago.values.get(witness) if self.second_ago else None
        if earlier_kt is None or abs(self.now.values.get(witness, math.inf) - earlier_kt) > _MISSED_KT:
            return False
        expected_kt = self.trend_kt_s * self.seconds
        return self.noisy_labels > 0 or (expected_kt != 0 and 0.5 < gain_kt / expected_kt < 2)

    def change(self, signal: Signal) -> float | None:
        if signal not in self.now.values or self.now.cells[signal] != self.then.cells.get(signal):
            return None
        return signal.change(self.then.values[signal], self.now.values[signal])


Evidence = Callable[[Standstill], str | None]
"""Names a change that the unit should have shown."""


def missed_climb(still: Standstill) -> str | None:
    if still.signals.intersection(HEIGHTS) and abs(still.climbed_ft) > _MISSED_FT:
        return f"the height changed by {still.climbed_ft:+.0f} ft"
    return None


def missed_speed(still: Standstill) -> str | None:
    """A change of wind reaches the airspeed first, so the ground speed cannot change alone."""
    if still.signals.isdisjoint(AIRSPEEDS):
        return None
    then_kt, now_kt = still.then.triangle_wind_kt(), still.now.triangle_wind_kt()
    if then_kt is not None and now_kt is not None:
        change_kt = -((now_kt - then_kt) / physics.vector(1, still.now.values[Signal.TRUE_HEADING])).real
        change_kt *= abs(change_kt) > physics.turn_kt_s(
            still.now.turn_deg_s, still.now.values[Signal.TRUE_AIRSPEED]
        )
    elif abs(still.change(Signal.TRUE_TRACK) or 0) < 10:
        change_kt = still.change(Signal.GROUND_SPEED) or 0
    else:
        return None
    return (
        f"the aircraft gained {change_kt:+.0f} kt"
        if abs(change_kt) > _MISSED_KT and still.must_show(change_kt, Signal.GROUND_SPEED)
        else None
    )


def missed_by_air_data(still: Standstill) -> str | None:
    return missed_climb(still) or missed_speed(still)


def missed_by_inertial(still: Standstill) -> str | None:
    if len(still.signals) < _NOISY_LABELS:
        return None
    climb_ft = still.change(Signal.PRESSURE_ALTITUDE)
    if (
        Signal.VERTICAL_SPEED in still.signals
        and climb_ft is not None
        and abs(climb_ft - still.climbed_ft) > _MISSED_FT + 0.2 * abs(climb_ft)
    ):
        return f"the altitude changed by {climb_ft:+.0f} ft, not {still.climbed_ft:+.0f}"
    return _missed_gain(still)


def missed_by_ground_vector(still: Standstill) -> str | None:
    return missed_turn(Signal.TRUE_HEADING, still) or _missed_gain(still)


def _missed_gain(still: Standstill) -> str | None:
    gain_kt = still.change(Signal.TRUE_AIRSPEED) or 0
    if abs(gain_kt) > 1.5 * _MISSED_KT and still.must_show(gain_kt, Signal.TRUE_AIRSPEED):
        return f"the airspeed changed by {gain_kt:+.0f} kt"
    return None


def missed_turn(witness: Signal, still: Standstill) -> str | None:
    """A crosswind parts track from heading, and a sideslip bank from turn, so one alone needs more."""
    turns_deg = [still.banked_deg if Signal.ROLL in still.now.values else None, still.change(witness)]
    known_deg = [abs(each) for each in turns_deg if each is not None]
    speed_kt = still.now.first(Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED) or 1
    limit_deg = (
        max(math.degrees(_MISSED_KT / speed_kt), 1) if len(known_deg) == 2 else _MISSED_BY_ONE_WITNESS_DEG
    )
    turn_deg = min(known_deg, default=0)
    return f"the aircraft turned {turn_deg:.0f}°" if turn_deg > limit_deg else None


class _Unit:
    def __init__(self, cells: Sequence[Cell], check: Check, evidence: Evidence, judges_noise: bool) -> None:
        self.cells = cells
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
        if not self._missed and air.sources.keys().isdisjoint(
            self.cells
        ):  # what comes after a silence is new
            self._changed = self._still = None
            self._values.clear()
            self._reversals_us.clear()
        elif self._has_changed(air):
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
        signals = {cell.source.signal for cell in self.cells if cell in air.sources}
        still = self._still = self._still or self._standstill(then)
        still.now, still.signals, still.second_ago = (
            air,
            signals,
            self._recent[max(len(self._recent) - PER_S, 0)],
        )
        still.banked_deg += (turn_by_bank_deg_s(air) or 0) * PERIOD_S
        still.climbed_ft += air.values.get(Signal.VERTICAL_SPEED, 0) / 60 * PERIOD_S
        still.seconds = still_s = (max(cell.time_us for cell in self.cells) - then.now_us) / 1e6
        if not signals or still_s < self._check.limit:
            return None
        # A coarse label stands still until the change is as large as its last bit.
        if missed := self._evidence(still):
            return f"no change in {still_s:.1f} s, while {missed}" if self._is_fine(air) else None
        if (
            self._judges_noise
            and still_s >= max(_NOISY_STILL_S, _TIMES_USUAL_PAUSE * self._usual_pause_s)
            and still.noisy_labels >= _NOISY_LABELS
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
) -> Callable[[Check, Cells], Judge]:
    """`spoils` are the unit's other signals, whose own standing still would show nothing."""

    def make_judge(check: Check, cells: Cells) -> Judge:
        groups = [(signal,) for signal in check.guards] if each_alone else [check.guards]
        units = [
            _Unit(unit, check, evidence, is_whole_unit) for group in groups for unit in units_of(cells, group)
        ]

        def judge(air: AirState) -> Doubts:
            doubts: Doubts = {}
            for unit in units:
                if why := unit.why_frozen(air):
                    doubts |= computed_from(unit.cells, spoils, f"labels with {why}", air)
                    for cell in filter(air.sources.__contains__, unit.cells):
                        value = air.sources[cell]
                        doubts[cell] = Doubt(f"{cell.source.signal.show(value)} with {why}", value)
            return doubts

        return judge

    return make_judge
