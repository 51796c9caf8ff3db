"""What a log's turns show of the airspeed, the heading and the ground vector's lag.

An error of any of them is fixed to the aircraft and turns with it, which the real wind does not. In a steady
wind the ground vector draws a circle: its centre is the wind, its radius the true airspeed, and the bearing
from its centre the true heading. A real shear or a gust bends the circle, and a wrong heading does not.
"""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from firmware_py.core import physics
from firmware_py.core.averages import mean, median
from firmware_py.core.signals.derivations import ATTITUDE, TRIANGLE
from firmware_py.core.signals.table import Signal
from firmware_py.survey.evidence import FLYING_FROM_KT
from firmware_py.survey.traces import Series, runs

_LAG_OVER_S = 10
_LEAST_CHANGE_KT_S = 3
_FEWEST_MOMENTS = 6
_STEEPEST_BANK_DEG = 70
_TURNING_DEG_S, _MARGIN_S = 0.7, 5
_LEAST_TURN_DEG, _HALF_CIRCLE_DEG, _CIRCLE_DEG = 60, 150, 300
_ENOUGH_VOTES = 3  # a shear can pass for an error in any one turn short of a circle
_SCATTERS_FOR_VOTES = (3, 3, 10)  # how clear of its scatter a turn's error must be for each of its votes
_SHEAR_WITHIN_S = 15  # the estimator's 20 s, less its smoothing


class _Moment(NamedTuple):
    """Vectors are north + east j."""

    air_kt: complex
    ground_kt: complex
    turn_rad_s: float


@dataclass(frozen=True)
class _Turn:
    moments: Sequence[_Moment]
    votes: int
    """One for a turn, two for half a circle, three for a whole one."""
    wind_from_kt: complex
    excess: float
    """The share by which the airspeed reads high."""
    scatter_kt: float
    """Of the ground vector about its circle."""
    tas_kt: float
    chord: float
    """The most that a unit vector along the nose moved within the time of a shear."""

    def heading_errors_rad(self, lag_s: float) -> list[float]:
        return [
            cmath.phase(each.air_kt / (each.ground_kt + self.wind_from_kt)) - lag_s * each.turn_rad_s
            for each in self.moments
        ]


@dataclass(frozen=True)
class Cause:
    """An error that most turns show, and what it makes."""

    signal: Signal
    text: str
    wind_kt: float
    shear_kt: float

    @property
    def worst_kt(self) -> float:
        return max(self.wind_kt, self.shear_kt)

    def __str__(self) -> str:
        return (
            f"{self.text}, which makes about {self.wind_kt:.0f} kt of false wind, "
            f"and up to {self.shear_kt:.0f} kt of false shear in turns like these"
        )


def fit_turns(series: Mapping[Signal, Series]) -> tuple[float | None, list[Cause]]:
    """The ground vector's lag in seconds, which is None without enough turns, and the other errors."""
    if not series.keys() >= set(TRIANGLE):
        return None, []
    moments = [_moment(series, at) for at in range(1, len(series[Signal.TRUE_HEADING]) - 1)]
    turns, causes = list(filter(None, map(_fit, _stretches(moments)))), []
    if excess := _shown(turns, lambda turn: turn.excess):
        text = f"the airspeed reads {'high' if excess > 0 else 'low'} by {100 * abs(excess):.0f} %"
        causes.append(_cause(Signal.TRUE_AIRSPEED, text, excess, turns))
    lag_s = _lag_s(moments, excess)
    late_s = max(lag_s or 0, 0)  # a ground vector that seems early is a heading that is late
    offset_rad = _shown(turns, lambda turn: median(turn.heading_errors_rad(late_s)))
    worst_rad = _shown(turns, lambda turn: _nearly_largest(turn.heading_errors_rad(late_s)))
    if abs(offset_rad) > 0.6 * worst_rad:
        way = "high" if offset_rad > 0 else "low"
        text = f"the heading reads {abs(math.degrees(offset_rad)):.1f}° too {way}"
        causes.append(_cause(Signal.TRUE_HEADING, text, 2 * math.sin(offset_rad / 2), turns))
    elif worst_rad:
        text = f"the heading errs in turns by about {math.degrees(worst_rad):.0f}°"
        causes.append(_cause(Signal.TRUE_HEADING, text, 2 * math.sin(worst_rad / 2), turns))
    return lag_s, causes


def _moment(series: Mapping[Signal, Series], at: int) -> _Moment | None:
    north_kt, east_kt, tas_kt, heading_deg = (series[signal][at] for signal in TRIANGLE)
    headings_deg = series[Signal.TRUE_HEADING]
    turn_deg_s = Signal.TRUE_HEADING.change(headings_deg[at - 1], headings_deg[at + 1]) / 2
    climb_fpm, _, pitch_deg, roll_deg = (
        series[each][at] if each in series else math.nan for each in ATTITUDE
    )
    is_flying = tas_kt > FLYING_FROM_KT and not abs(roll_deg) > _STEEPEST_BANK_DEG
    if not is_flying or math.isnan(turn_deg_s + heading_deg + north_kt + east_kt):
        return None
    if math.isnan(climb_fpm + pitch_deg + roll_deg):
        air_kt = physics.vector(tas_kt, heading_deg)
    else:
        air_kt = physics.still_air_velocity_kt(climb_fpm, tas_kt, pitch_deg, roll_deg, heading_deg)
    return _Moment(air_kt, complex(north_kt, east_kt), math.radians(turn_deg_s))


def _lag_s(moments: Sequence[_Moment | None], excess: float) -> float | None:
    """A ground vector that is late by L seconds adds L times the turn's acceleration to the triangle's wind.

    The real wind changes little as a turn begins or ends, so the slope of one change against the other is L.
    """
    slopes_s = []
    for first, last in zip(moments, moments[_LAG_OVER_S:], strict=False):
        if first and last:
            change_kt_s = (
                1j * (last.turn_rad_s * last.air_kt - first.turn_rad_s * first.air_kt) / (1 + excess)
            )
            change_kt = (last.air_kt - first.air_kt) / (1 + excess) - (last.ground_kt - first.ground_kt)
            if abs(change_kt_s) > _LEAST_CHANGE_KT_S:
                slopes_s.append((change_kt / change_kt_s).real)
    return median(slopes_s) if len(slopes_s) >= _FEWEST_MOMENTS else None


def _stretches(moments: Sequence[_Moment | None]) -> Iterator[list[_Moment]]:
    """Each turn with a little straight flight. A long one is cut into circles, since the wind drifts."""
    turning = [bool(each and abs(each.turn_rad_s) > math.radians(_TURNING_DEG_S)) for each in moments]
    near = [any(turning[max(at - _MARGIN_S, 0) : at + _MARGIN_S + 1]) for at in range(len(turning))]
    for run in runs(near):
        turn = list(filter(None, moments[run.start : run.stop]))
        length = math.ceil(len(turn) / max(_swept_deg(turn) // 360, 1))
        yield from (turn[at : at + length] for at in range(0, len(turn), length))


def _swept_deg(moments: Sequence[_Moment]) -> float:
    steps_rad = (cmath.phase(later.air_kt * each.air_kt.conjugate()) for each, later in pairwise(moments))
    bearings_rad = list(accumulate(steps_rad, initial=0.0))
    return math.degrees(max(bearings_rad) - min(bearings_rad))


def _fit(moments: Sequence[_Moment]) -> _Turn | None:
    if (swept_deg := _swept_deg(moments)) < _LEAST_TURN_DEG:
        return None
    airs_kt, grounds_kt = [each.air_kt for each in moments], [each.ground_kt for each in moments]
    # A short arc does not fix a circle, so there the heading's error is taken to be constant.
    for _ in range(100 if swept_deg >= _HALF_CIRCLE_DEG else 1):
        gain, wind_kt = _line(airs_kt, grounds_kt)
        airs_kt = [cmath.rect(abs(each.air_kt), cmath.phase(each.ground_kt + wind_kt)) for each in moments]
        if not 0.25 < abs(gain) < 4:  # the ground vector did not turn, as in an aileron roll
            return None
    misses_kt = [abs(each.ground_kt + wind_kt) - abs(gain * each.air_kt) for each in moments]
    return _Turn(
        moments,
        votes=1 + (swept_deg >= _HALF_CIRCLE_DEG) + (swept_deg >= _CIRCLE_DEG),
        wind_from_kt=wind_kt,
        excess=1 / abs(gain) - 1,
        scatter_kt=math.sqrt(mean([each**2 for each in misses_kt])),
        tas_kt=abs(gain) * mean(list(map(abs, airs_kt))),
        chord=2 * math.sin(min(_fastest_rad_s(moments) * _SHEAR_WITHIN_S, math.pi) / 2),
    )


def _line(airs_kt: Sequence[complex], grounds_kt: Sequence[complex]) -> tuple[complex, complex]:
    """The least-squares gain and wind in: ground = gain × air - wind."""
    air_kt, ground_kt = sum(airs_kt) / len(airs_kt), sum(grounds_kt) / len(grounds_kt)
    product = sum(
        (air - air_kt).conjugate() * ground for air, ground in zip(airs_kt, grounds_kt, strict=True)
    )
    gain = product / (sum(abs(air - air_kt) ** 2 for air in airs_kt) or math.inf)
    return gain, gain * air_kt - ground_kt


def _fastest_rad_s(moments: Sequence[_Moment]) -> float:
    return _nearly_largest([each.turn_rad_s for each in moments])


def _nearly_largest(values: Sequence[float]) -> float:
    """A shear at one end of a turn hardly bends its circle, so a few moments must not decide."""
    return sorted(map(abs, values))[len(values) * 4 // 5]


def _shown(turns: Sequence[_Turn], error_of: Callable[[_Turn], float]) -> float:
    """The median error, as a share of the airspeed, if enough turns show it clearly; else 0."""
    votes = [(error_of(turn), turn, each) for turn in turns for each in _SCATTERS_FOR_VOTES[: turn.votes]]
    usual = median([error for error, _, _ in votes] or [0])
    clear = sum(
        usual * error > usual**2 / 2 and abs(error) * turn.tas_kt > scatters * turn.scatter_kt
        for error, turn, scatters in votes
    )
    return usual if clear >= max(_ENOUGH_VOTES, len(votes) / 2) else 0


def _cause(signal: Signal, text: str, share: float, turns: Sequence[_Turn]) -> Cause:
    tas_kt, chord = median(each.tas_kt for each in turns), median(each.chord for each in turns)
    return Cause(signal, text, abs(share) * tas_kt, abs(share) * tas_kt * chord)
