"""Sources that leap: the wind that they give changes faster than the atmosphere can."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator

from firmware_py.core import physics
from firmware_py.core.averages import median
from firmware_py.core.quality.check import Cells, Check, Residual, cells_of, judged
from firmware_py.core.quality.history import PER_S, PERIOD_US, WIND_DRIFT_KT, Drift, History
from firmware_py.core.signals.air import LIKELY_LAG_S, AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.table import FLOOR_READING_KT, HIGHEST_FLOOR_KT, Signal

# Seconds, then the limit as a multiple of that for one second: where a microburst may be, and higher up.
_SPANS = ((1, 1, 1), (3, 2, 1.67), (5, 3, 2.25), (20, 5, 3.35), (40, 6.5, 4.2))
_KEPT_S = 42
_TIMES_USUAL_GUST = 7  # of the median change in a second: nearly five standard deviations
_KT_PER_UNIT = {Signal.MACH: 600}
_TAILWIND_AT_LIFT_OFF_KT = 40  # no aircraft is cleared for more than 15
_VARIATION_DEG_PER_MIN = 3  # at a jet's speed, only within some 200 NM of a pole


class _Headwind(History):
    def is_return_from(self, left: complex) -> bool:
        """So is a rise of airspeed towards a calm: the pitot was blocked before anything was known."""
        has_risen = ((self.levels[-1] - left) / (self.axis or 1)).real > 0
        return (has_risen and abs(self.levels[-1]) < abs(left)) or super().is_return_from(left)


def _leap(history: History, limit_kt: float, kt_per_unit: float, air: AirState) -> tuple[float, str]:
    """The worst span's ratio, and what happened if it fails. The source itself must have made the leap."""
    winds_kt, values, is_high = history.levels, history.values, air.is_far_above_the_ground()
    wind_kt, value, newest, worst = winds_kt[-1], values[-1], len(winds_kt) - 1, 0.0
    for seconds, times_low, times_high in _SPANS:
        at = newest - seconds * PER_S if newest > seconds * PER_S else 0
        size_kt, most_kt = abs(wind_kt - winds_kt[at]), limit_kt * (times_high if is_high else times_low)
        if size_kt <= worst * most_kt:
            continue
        own_kt = (value - values[at]) * kt_per_unit
        if 3 * (own_size_kt := abs(own_kt)) < size_kt:
            continue
        if seconds == 1 and history.axis and own_kt.real > 0:  # a gust front is quicker than a lull
            most_kt *= 2
        if (ratio := min(size_kt, own_size_kt / 0.8) / most_kt) > 1:
            ratio = min(ratio, size_kt / (_usual_gust_kt(history) * _TIMES_USUAL_GUST * math.cbrt(seconds)))
        if ratio > 1:
            history.mark_leap(seconds)
            return ratio, f"leapt so that the wind would have changed by {size_kt:.0f} kt in {seconds} s"
        if ratio > worst:
            worst = ratio
    return worst, ""


def _usual_gust_kt(history: History) -> float:
    """How uneven the changes of a second have been. Their size would count a steady fall as gusts."""
    winds_kt = list(history.levels)[-11 * PER_S : -PER_S]
    triples = zip(winds_kt, winds_kt[PER_S:], winds_kt[2 * PER_S :], strict=False)
    unevenness_kt = median([abs(first - 2 * second + third) for first, second, third in triples] or [0])
    return max(unevenness_kt / 1.5, 0.01)  # in turbulence, it is 1.5 times a change itself


class BlockedPitot:
    """IAS, Mach and TAS go wrong together and still agree. The ground speed shows it."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_kt = check.limit
        self._histories = {cell: _Headwind(WIND_DRIFT_KT, _KEPT_S) for cell in cells_of(cells, check.guards)}
        self._latest_kt: dict[Cell, float] = {}

    def __call__(self, air: AirState) -> Iterator[Residual]:
        if (ground_kt := air.values.get(Signal.GROUND_SPEED)) is None:
            return
        track_deg = air.values.get(Signal.TRUE_TRACK, 0)
        heading_deg = air.values.get(Signal.TRUE_HEADING, track_deg) if Signal.TRUE_TRACK in air.values else 0
        ground, nose = physics.vector(ground_kt, track_deg), physics.vector(1, heading_deg)
        is_lift_off = air.now_us - air.motion.lift_off_us < PERIOD_US and not air.is_far_above_the_ground()
        for cell, history in self._histories.items():
            if (value := air.sources.get(cell)) is None:
                continue
            speed_kt = as_true_airspeed_kt(cell.source.signal, value, air)
            earlier_kt, self._latest_kt[cell] = self._latest_kt.get(cell, 0), speed_kt
            history.axis = nose
            history.add(air, cell, nose * speed_kt - ground, value)
            is_at_floor = not speed_kt * earlier_kt and speed_kt + earlier_kt < HIGHEST_FLOOR_KT
            if is_at_floor and cell not in air.on_trial:  # it rests there, or has just left or reached it
                history.restart(None)
            kt_per_unit = speed_kt / value if value else _KT_PER_UNIT.get(cell.source.signal, 1)
            ratio, text = _leap(history, self._limit_kt, kt_per_unit, air)
            # A pitot that was blocked on the ground never leaps. Near the runway, the wind is taken as calm.
            if is_lift_off and (speed_kt > FLOOR_READING_KT or ground_kt >= HIGHEST_FLOOR_KT):
                ratio = max(ratio, (under_kt := ground_kt - speed_kt) / _TAILWIND_AT_LIFT_OFF_KT)
                if ratio > 1 and not text:
                    history.before, text = 0, f"was {under_kt:.0f} kt under the ground speed at lift-off"
            yield judged(ratio, cell, air, "{}, which {}", text, history=history)


def as_true_airspeed_kt(signal: Signal, value: float, air: AirState) -> float:
    """Roughly. The measured temperature is left out, since it rests on the pitot too."""
    if signal is Signal.TRUE_AIRSPEED:
        return value
    if signal is Signal.INDICATED_AIRSPEED:
        value = physics.mach_from_cas(value, air.values.get(Signal.STATIC_PRESSURE, physics.SEA_LEVEL_HPA))
    return value * physics.speed_of_sound_kt(physics.isa_temperature_c(air.altitude_ft() or 0))


class LeapingLeg:
    """Judges the sources in use for the heading, or for the ground vector, by the wind that they give."""

    def __init__(self, signals: tuple[Signal, ...], check: Check, _: Cells) -> None:
        self._signals, self._limit_kt = signals, check.limit
        self._is_heading = signals == (Signal.TRUE_HEADING,)
        self._histories = defaultdict[tuple[Cell, ...], History](lambda: History(WIND_DRIFT_KT, _KEPT_S))
        self._margins_kt: deque[float] = deque(maxlen=3 * PER_S)
        """Recent ones, since a late ground vector is still in the last turn."""

    def __call__(self, air: AirState) -> Iterator[Residual]:
        if (wind_kt := air.triangle_wind_kt()) is None:
            return
        tas_kt = air.values[Signal.TRUE_AIRSPEED]
        if self._is_heading:
            value, kt_per_unit = physics.vector(1, air.values[Signal.TRUE_HEADING]), tas_kt
        else:
            value, kt_per_unit = complex(*air.of(self._signals)), 1
        # By the bank angle if there is one, since a leap of the heading looks like a turn.
        turn_deg_s = air.motion.turn_deg_s if air.bank_turn_deg_s is None else air.bank_turn_deg_s
        lag_kt = physics.turn_kt_s(turn_deg_s, tas_kt) * LIKELY_LAG_S
        self._margins_kt.append(lag_kt + self._is_heading * air.slip_kt())
        cells = tuple(dict.fromkeys([cell for signal in self._signals for cell in air.cells[signal]]))
        history = self._histories[cells]
        history.add(air, cells[0], wind_kt, value)
        ratio, text = _leap(history, self._limit_kt + max(self._margins_kt), kt_per_unit, air)
        for cell in cells:
            yield judged(ratio, cell, air, "{}, which {}", text, history=history)


class LeapingVariation:
    """It turns the true heading, and so makes a wind."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_deg, drift = check.limit, Drift(check.limit, 0, 0, math.inf)
        self._histories = {cell: History(drift, 62) for cell in cells_of(cells, check.guards)}

    def __call__(self, air: AirState) -> Iterator[Residual]:
        for cell in filter(air.sources.__contains__, self._histories):
            history, value_deg = self._histories[cell], air.sources[cell]
            levels = history.levels
            last_deg = levels[-1].real if levels else value_deg
            history.add(air, cell, last_deg + cell.source.signal.change(last_deg, value_deg), value_deg)
            spans = []
            for seconds in (1, 15, 60):
                change_deg = (levels[-1] - levels[history.ago(seconds)]).real
                most_deg = self._limit_deg + _VARIATION_DEG_PER_MIN * seconds / 60
                spans.append((abs(change_deg) / most_deg, change_deg, seconds))
            ratio, change_deg, seconds = max(spans)
            if ratio > 1:
                history.mark_leap(seconds)
            yield judged(ratio, cell, air, "{}, which leapt by {:+.1f}°", change_deg, history=history)
