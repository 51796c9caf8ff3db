"""Fits an angle-of-attack vane to the body's angle, which is pitch less the flight-path angle."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import and_
from statistics import linear_regression, pstdev

from firmware_py.core import physics
from firmware_py.core.averages import mean, median
from firmware_py.core.signals.derivations import UPDRAFT
from firmware_py.core.signals.table import Signal
from firmware_py.survey.evidence import FLYING_FROM_KT
from firmware_py.survey.phases import Phases
from firmware_py.survey.traces import Series, runs

_WINGS_LEVEL_DEG = 3
_FLAPS_UP_DEG = 1
_CLEAN_FROM = 1.55
"""Flaps shift the vane. Where they are not mapped, they are taken to be up at this × the lift-off speed."""
_AVERAGE_S = 10
_VANE_STEP_DEG = 0.044
_FEWEST_POINTS = 12
_LEAST_SPREAD_DEG = 0.2


class NoFitError(Exception):
    """The message says what the log lacks."""


@dataclass(frozen=True)
class Fit:
    scale: float
    offset_deg: float
    residual_deg: float
    """RMS."""
    spread_deg: float
    """Of the body's angle, RMS."""
    from_s: int

    @property
    def is_a_vane(self) -> bool:
        return self.residual_deg < 0.6 * self.spread_deg

    def __str__(self) -> str:
        return f"from {self.from_s} s of flight; {self.residual_deg:.2f}° RMS is left over"


def fit_vane(vane_deg: Series, series: Mapping[Signal, Series], phases: Phases) -> Fit:
    """Raises NoFitError."""
    series = {**series, Signal.ANGLE_OF_ATTACK: vane_deg}
    is_clean = phases.airborne if any(phases.airborne) else [True] * len(vane_deg)
    if Signal.FLAPS in series:
        is_up = [not deg > _FLAPS_UP_DEG for deg in series[Signal.FLAPS]]
        return _fit(series, list(map(and_, is_clean, is_up)))
    speed_kt = series.get(Signal.INDICATED_AIRSPEED, series.get(Signal.TRUE_AIRSPEED))
    if speed_kt and phases.flights:
        clean_from_kt = _CLEAN_FROM * speed_kt[phases.flights[0].start]
        with contextlib.suppress(NoFitError):  # a slow aircraft is seldom that fast
            return _fit(series, list(map(and_, is_clean, (kt > clean_from_kt for kt in speed_kt))))
    return _fit(series, is_clean)


def _fit(series: Mapping[Signal, Series], is_clean: Sequence[bool]) -> Fit:
    points = _points(series, is_clean) if series.keys() >= set(UPDRAFT) else []
    if len(points) < _FEWEST_POINTS:
        raise NoFitError(
            f"only {len(points) * _AVERAGE_S} s of flight with wings level, flaps up "
            f"and {', '.join(UPDRAFT)} all current; the fit needs {_FEWEST_POINTS * _AVERAGE_S} s"
        )
    readings, angles = zip(*points, strict=True)
    if min(pstdev(readings), pstdev(angles)) < _LEAST_SPREAD_DEG:
        raise NoFitError("the angle of attack hardly varies in this log; use one with a range of speeds")
    scale, offset = linear_regression(readings, angles)
    residual_deg = pstdev(angle - reading * scale - offset for reading, angle in points)
    return Fit(scale, offset, residual_deg, pstdev(angles), len(points) * _AVERAGE_S)


def _points(series: Mapping[Signal, Series], is_clean: Sequence[bool]) -> list[tuple[float, float]]:
    """Mean vane reading and mean body angle of attack, for each 10 s of steady flight."""
    climb_fpm, tas_kt, vane_deg, pitch_deg, roll_deg = legs = [series[signal] for signal in UPDRAFT]
    is_steady = [
        not math.isnan(sum(leg[at] for leg in legs))
        and tas_kt[at] > FLYING_FROM_KT
        and abs(roll_deg[at]) <= _WINGS_LEVEL_DEG
        and is_clean[at]
        for at in range(len(tas_kt))
    ]
    spans = [
        range(start, start + _AVERAGE_S)
        for run in runs(is_steady)
        for start in range(run.start, run.stop - _AVERAGE_S + 1, _AVERAGE_S)
    ]
    # Gusts move the vane before they move the aircraft, and would flatten the fit.
    roughness = [mean([abs(vane_deg[b] - vane_deg[a]) for a, b in pairwise(span)]) for span in spans]
    return [
        (
            mean([vane_deg[at] for at in span]),
            mean([pitch_deg[at] - physics.flight_path_deg(climb_fpm[at], tas_kt[at]) for at in span]),
        )
        for span, rough in zip(spans, roughness, strict=True)
        if rough <= 2 * median(roughness) + _VANE_STEP_DEG
    ]
