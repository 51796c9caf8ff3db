"""A leg of the wind triangle that leaps while the others do not: a blocked pitot, above all.

After the leap the wrong value is as steady as a right one. So the wind from before is remembered, and the
leg stays rejected until it gives about that wind again, or leaps back.
"""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass

from firmware_py.core import physics
from firmware_py.core.averages import median
from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.cell import Cell
from firmware_py.core.sensing.ledger import Doubt
from firmware_py.core.sensing.quality.check import (
    PER_S,
    PERIOD_US,
    Cells,
    Check,
    Doubts,
    computed_from,
    units_of,
)
from firmware_py.core.sensing.signals import AIRSPEEDS, Signal

# Seconds, and how many times the limit for one second. A severe microburst is 70 kt in 25 s.
_SPANS = ((1, 1.0), (5, 2.25), (20, 5.0))
_KEPT = 21 * PER_S
_TIMES_USUAL_GUST = 7  # of the median change in a second: nearly five standard deviations

_AGREES_WITHIN_KT = 10
_WIND_CHANGES_KT_PER_MIN = 1
_WIND_CHANGES_KT_PER_FT = 0.002
_KT_PER_UNIT = {Signal.MACH: 600}
_READS_0_BELOW_KT = 130  # air data computers give a valid 0 below a floor, which may be 100 kt


@dataclass(frozen=True)
class _Before:
    wind_kt: complex
    time_us: int
    altitude_ft: float | None
    text: str


class Leap:
    def __init__(self) -> None:
        self.before: _Before | None = None
        """Set from a leap until it is over."""
        self._winds_kt: deque[complex] = deque(maxlen=_KEPT)
        self._legs: deque[complex] = deque(maxlen=_KEPT)
        self._gusts_kt: deque[float] = deque(maxlen=10 * PER_S)
        self._last_us = 0

    def forget(self) -> None:
        self.before = None
        self.start_afresh()

    def start_afresh(self) -> None:
        self._winds_kt.clear()
        self._legs.clear()

    def follow(
        self, air: AirState, wind_kt: complex, leg: complex, kt_per_unit: float, limit_kt: float
    ) -> None:
        winds_kt, legs = self._winds_kt, self._legs
        missed = (
            self._bridge_gap(air.now_us, wind_kt, leg) if air.now_us - self._last_us > 1.5 * PERIOD_US else 0
        )
        self._last_us = air.now_us
        winds_kt.append(wind_kt)
        legs.append(leg)
        count = len(winds_kt)
        gust_kt = abs(wind_kt - winds_kt[max(count - 1 - PER_S, 0)])
        self._gusts_kt.append(gust_kt)
        if self.before:
            if gust_kt < limit_kt / 3 and self._is_over(self.before, air, limit_kt):
                self.forget()
            return
        for seconds, times in _SPANS:
            at = max(count - 1 - seconds * PER_S, 0)
            size_kt = abs(wind_kt - winds_kt[at])
            if size_kt > limit_kt * times and abs(leg - legs[at]) * kt_per_unit > 0.8 * limit_kt * times:
                text = f"the wind would have changed by {size_kt:.0f} kt in {seconds} s"
                if size_kt > self._usual_gust_kt() * _TIMES_USUAL_GUST * seconds ** (1 / 3):
                    self.begin(air, text, seconds + missed // PER_S)

    def begin(self, air: AirState, text: str, seconds_ago: int = 1) -> None:
        if self._winds_kt and not self.before:
            wind_kt = self._winds_kt[max(len(self._winds_kt) - 1 - (seconds_ago + 2) * PER_S, 0)]
            self.before = _Before(wind_kt, air.now_us, air.values.get(Signal.PRESSURE_ALTITUDE), text)

    def _usual_gust_kt(self) -> float:
        """Of the time before the last second, which may be the leap itself."""
        return median(list(self._gusts_kt)[:-PER_S] or [0])

    def _bridge_gap(self, now_us: int, wind_kt: complex, leg: complex) -> int:
        """Fills missed samples with a straight line, so that a leap cannot hide behind a moment's failure."""
        missed = round((now_us - self._last_us) / PERIOD_US) - 1
        for history, newest in ((self._winds_kt, wind_kt), (self._legs, leg)):
            if missed >= _KEPT:
                history.clear()
            elif history:
                last = history[-1]
                history.extend([last + (newest - last) * (n + 1) / (missed + 1) for n in range(missed)])
        return missed

    def _is_over(self, before: _Before, air: AirState, limit_kt: float) -> bool:
        errors_kt = [abs(wind_kt - before.wind_kt) for wind_kt in list(self._winds_kt)[-8 * PER_S :]]
        altitude_ft = air.values.get(Signal.PRESSURE_ALTITUDE)
        climb_ft = (
            0 if altitude_ft is None or before.altitude_ft is None else altitude_ft - before.altitude_ft
        )
        allowed_kt = (
            _AGREES_WITHIN_KT
            + _WIND_CHANGES_KT_PER_MIN * (air.now_us - before.time_us) / 60e6
            + _WIND_CHANGES_KT_PER_FT * abs(climb_ft)
        )
        has_leapt_back = max(errors_kt) > max(3 * errors_kt[-1], errors_kt[-1] + limit_kt)
        return errors_kt[-1] < allowed_kt or has_leapt_back


def _start_afresh_if_all_is_silent(air: AirState, leaps: Iterable[Leap]) -> None:
    """As when a simulator is stopped and started at another time of its flight. A leap is not forgotten."""
    if not air.rejected and air.values.keys().isdisjoint((*AIRSPEEDS, Signal.GROUND_SPEED)):
        for leap in leaps:
            leap.start_afresh()


class BlockedPitot:
    """IAS, Mach and TAS go wrong together and still agree. Only the ground speed shows it."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_kt = check.limit
        self._units = [{cell: Leap() for cell in unit} for unit in units_of(cells, check.guards)]
        self._latest_kt: dict[Cell, float] = {}

    def __call__(self, air: AirState) -> Doubts | None:
        ground_kt = air.values.get(Signal.GROUND_SPEED)
        # A pitot that reads nothing would pass for a landing, but for the ground speed.
        if air.on_ground and (
            Signal.ON_GROUND in air.values or (ground_kt or 0) < air.airframe.airborne_from_kt
        ):
            for unit in self._units:
                for leap in unit.values():
                    leap.forget()
            return {}
        if ground_kt is None:
            _start_afresh_if_all_is_silent(air, (leap for unit in self._units for leap in unit.values()))
            return None
        track_deg = air.values.get(Signal.TRUE_TRACK, 0)
        heading_deg = air.values.get(Signal.TRUE_HEADING, track_deg) if Signal.TRUE_TRACK in air.values else 0
        ground, nose = physics.vector(ground_kt, track_deg), physics.vector(1, heading_deg)
        doubts: Doubts = {}
        for unit in self._units:
            heard = {cell: leap for cell, leap in unit.items() if cell in air.sources}
            doubts |= self._judge_unit(air, heard, ground, nose)
        return doubts

    def _judge_unit(self, air: AirState, unit: dict[Cell, Leap], ground: complex, nose: complex) -> Doubts:
        news = None
        for cell, leap in unit.items():
            value, had_leapt = air.sources[cell], leap.before
            speed_kt = _as_true_airspeed_kt(cell.source.signal, value, air)
            earlier_kt, self._latest_kt[cell] = self._latest_kt.get(cell, 0), speed_kt
            if (
                not had_leapt
                and min(speed_kt, earlier_kt) == 0
                and max(speed_kt, earlier_kt) < _READS_0_BELOW_KT
            ):
                leap.forget()
            if speed_kt or earlier_kt or had_leapt:
                kt_per_unit = speed_kt / value if value else _KT_PER_UNIT.get(cell.source.signal, 1)
                leap.follow(air, nose * speed_kt - ground, value, kt_per_unit, self._limit_kt)
            if leap.before and not had_leapt:
                news = leap.before.text
        doubts: Doubts = {}
        for cell, leap in unit.items():
            if news:  # the others may be a word behind; one that has not moved is soon let go
                leap.begin(air, news)
            if leap.before:
                value, why = air.sources[cell], leap.before.text
                doubts[cell] = Doubt(f"{cell.source.signal.show(value)}, with which {why}", value)
        if 2 * len(doubts) > len(unit):
            why = f"the airspeed, with which {why}"
            return computed_from(list(unit), (Signal.STATIC_AIR_TEMPERATURE,), why, air) | doubts
        return doubts


def _as_true_airspeed_kt(signal: Signal, value: float, air: AirState) -> float:
    """Roughly. The measured temperature is left out, since it rests on the pitot too."""
    if signal is Signal.TRUE_AIRSPEED:
        return value
    if signal is Signal.INDICATED_AIRSPEED:
        value = physics.mach_from_cas(value, air.values.get(Signal.STATIC_PRESSURE, physics.SEA_LEVEL_HPA))
    return value * physics.speed_of_sound_kt(
        physics.isa_temperature_c(air.values.get(Signal.PRESSURE_ALTITUDE, 0))
    )


class LeapingLeg:
    """Judges the sources in use for the heading, or for the ground vector, by the wind that they give."""

    def __init__(self, signals: tuple[Signal, ...], check: Check, _: Cells) -> None:
        self._signals, self._limit_kt = signals, check.limit
        self._leaps: defaultdict[tuple[Cell, ...], Leap] = defaultdict(Leap)

    def __call__(self, air: AirState) -> Doubts | None:
        if air.on_ground:
            self._leaps.clear()
            return {}
        if (wind_kt := air.triangle_wind_kt()) is None:
            _start_afresh_if_all_is_silent(air, self._leaps.values())
            return None
        if self._signals == (Signal.TRUE_HEADING,):
            leg, kt_per_unit = (
                physics.vector(1, air.values[Signal.TRUE_HEADING]),
                air.values[Signal.TRUE_AIRSPEED],
            )
        else:
            leg, kt_per_unit = complex(*air.of(self._signals)), 1
        cells = tuple([cell for signal in self._signals for cell in air.cells[signal]])
        leap = self._leaps[cells]
        leap.follow(air, wind_kt, leg, kt_per_unit, self._limit_kt + abs(air.lag_error_kt()))
        if not leap.before:
            return {}
        return {
            cell: Doubt(
                f"{cell.source.signal.show(air.sources[cell])}, with which {leap.before.text}",
                air.sources[cell],
            )
            for cell in cells
        }
