"""Follows one leg of the wind triangle, and notices when it leaps while the others do not.

After a leap the wrong value is as steady as a right one. So the wind from before is remembered, and the leg
stays in doubt until it gives about that wind again, or leaps back.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from firmware_py.core.averages import median
from firmware_py.core.quality.check import MISSED_AFTER_US, PER_S, PERIOD_US
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import AIRSPEEDS, Signal

# Seconds, then the limit as a multiple of that for one second: where a microburst may be, and higher up.
_SPANS = ((1, 1, 1), (3, 2, 1.67), (5, 3, 2.25), (20, 5, 3.35), (40, 6.5, 4.2))
_KEPT = 41 * PER_S
_LONGEST_GAP = 20 * PER_S
_TIMES_USUAL_GUST = 7  # of the median change in a second: nearly five standard deviations

_AGREES_WITHIN_KT = 10
_WIND_CHANGES_KT_PER_MIN = 1
_WIND_CHANGES_KT_PER_FT = 0.002
# A small leap may have been a real gust, and is forgiven in time. A large one must mostly be undone.
_FORGIVEN_KT = 25
_FORGIVEN_SHARE = 0.4


@dataclass
class Before:
    """The wind before a fault, to tell when the fault is over."""

    wind_kt: complex
    time_us: int
    altitude_ft: float | None
    text: str
    seconds_ago: int
    """How long the fault took to show."""
    worst_kt: float = 0

    def agrees(self, error_kt: float, air: AirState) -> bool:
        self.worst_kt = max(self.worst_kt, error_kt)
        altitude_ft = air.altitude_ft()
        climb_ft = 0 if altitude_ft is None or self.altitude_ft is None else altitude_ft - self.altitude_ft
        drift_kt = _WIND_CHANGES_KT_PER_MIN * (
            air.now_us - self.time_us
        ) / 60e6 + _WIND_CHANGES_KT_PER_FT * abs(climb_ft)
        return error_kt < min(
            _AGREES_WITHIN_KT + drift_kt, max(_FORGIVEN_KT, _FORGIVEN_SHARE * self.worst_kt)
        )


@dataclass(slots=True)
class Leg:
    wind_kt: complex
    """The wind that it gives."""
    value: complex
    kt_per_unit: float = 1
    nose: complex | None = None
    """The heading as a unit vector, if this is an airspeed."""


class Leap:
    def __init__(self) -> None:
        self.before: Before | None = None
        """Set from a leap until it is over."""
        self._winds_kt: deque[complex] = deque(maxlen=_KEPT)
        self._values: deque[complex] = deque(maxlen=_KEPT)
        self._changes_kt: deque[complex] = deque(maxlen=10 * PER_S)
        self._long_ago_kt: deque[complex] = deque(maxlen=20)
        """The wind every half minute."""
        self._last_us = 0

    def forget(self) -> None:
        self.before = None
        self.start_afresh()

    def start_afresh(self) -> None:
        self._winds_kt.clear()
        self._values.clear()

    def follow(self, air: AirState, leg: Leg, limit_kt: float) -> None:
        missed = self._bridge_gap(air.now_us, leg) if air.now_us - self._last_us > MISSED_AFTER_US else 0
        self._last_us = air.now_us
        winds_kt, wind_kt = self._winds_kt, leg.wind_kt
        winds_kt.append(wind_kt)
        self._values.append(leg.value)
        newest = len(winds_kt) - 1
        self._changes_kt.append(wind_kt - winds_kt[newest - PER_S if newest > PER_S else 0])
        if self.before:
            if abs(self._changes_kt[-1]) < limit_kt / 3 and self._is_over(self.before, air, leg, limit_kt):
                self.forget()
            return
        if air.now_us % 30_000_000 < PERIOD_US:
            self._long_ago_kt.append(winds_kt[0])  # the newest may be a leap that is yet to be noticed
        for seconds, times_low, times_high in _SPANS:
            at = newest - seconds * PER_S if newest > seconds * PER_S else 0
            if abs(wind_kt - winds_kt[at]) > limit_kt * times_high:
                span_limit_kt = limit_kt * (times_high if air.is_far_above_the_ground() else times_low)
                if self._is_leap(leg, at, seconds, span_limit_kt):
                    size_kt = abs(wind_kt - winds_kt[at])
                    text = f"leapt so that the wind would have changed by {size_kt:.0f} kt in {seconds} s"
                    self.begin(air, text, seconds + missed // PER_S)
                    return

    def begin(self, air: AirState, text: str, seconds_ago: int) -> None:
        if self._winds_kt and not self.before:
            wind_kt = self._winds_kt[max(len(self._winds_kt) - 1 - (seconds_ago + 2) * PER_S, 0)]
            self.before = Before(wind_kt, air.now_us, air.altitude_ft(), text, seconds_ago)

    def _is_leap(self, leg: Leg, at: int, seconds: int, limit_kt: float) -> bool:
        then_kt, own_kt = self._winds_kt[at], (leg.value - self._values[at]) * leg.kt_per_unit
        if leg.nose and own_kt.real > 0:
            # An airspeed that rises is more often a gust front, or a pitot that clears, than a fault.
            if abs(leg.wind_kt) < abs(then_kt):
                return False
            limit_kt *= 2 if seconds == 1 else 1
        gusty_kt = self._usual_gust_kt() * _TIMES_USUAL_GUST * math.cbrt(seconds)
        return abs(own_kt) > 0.8 * limit_kt and abs(leg.wind_kt - then_kt) > max(limit_kt, gusty_kt)

    def _usual_gust_kt(self) -> float:
        """How uneven the changes of a second have been. Their size would count a steady fall as gusts."""
        changes_kt = list(self._changes_kt)[:-PER_S]
        unevenness_kt = [
            abs(later - earlier) for earlier, later in zip(changes_kt, changes_kt[PER_S:], strict=False)
        ]
        return median(unevenness_kt or [0]) / 1.5  # in turbulence, 1.5 times a change itself

    def _bridge_gap(self, now_us: int, leg: Leg) -> int:
        """Fills missed samples with a straight line, so that a leap cannot hide behind a moment's failure."""
        missed = round((now_us - self._last_us) / PERIOD_US) - 1
        for history, newest in ((self._winds_kt, leg.wind_kt), (self._values, leg.value)):
            if missed > _LONGEST_GAP:
                history.clear()
            elif history:
                last = history[-1]
                history.extend([last + (newest - last) * (n + 1) / (missed + 1) for n in range(missed)])
        return missed

    def _is_over(self, before: Before, air: AirState, leg: Leg, limit_kt: float) -> bool:
        errors = [wind_kt - before.wind_kt for wind_kt in list(self._winds_kt)[-8 * PER_S :]]
        # An airspeed can make no crosswind.
        errors_kt = [abs((error / leg.nose).real if leg.nose else error) for error in errors]
        has_leapt_back = max(errors_kt) > max(3 * errors_kt[-1], errors_kt[-1] + limit_kt)
        # A unit that drifted unnoticed may leap back to the truth, which is then the wind of long ago.
        is_as_long_ago = not leg.nose and any(
            abs(leg.wind_kt - kt) < _AGREES_WITHIN_KT for kt in self._long_ago_kt
        )
        return before.agrees(errors_kt[-1], air) or has_leapt_back or is_as_long_ago


def start_afresh_if_all_is_silent(air: AirState, leaps: Iterable[Leap]) -> None:
    """As when a simulator is stopped and started at another time of its flight. A leap is not forgotten."""
    if not air.rejected and air.values.keys().isdisjoint((*AIRSPEEDS, Signal.GROUND_SPEED)):
        for leap in leaps:
            leap.start_afresh()
