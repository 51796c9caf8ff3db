"""How far the ground vector is behind the heading.

A ground vector that is late by L seconds adds L times the turn's acceleration to the triangle's wind. The
real wind changes little as a turn begins or ends, so the slope of one change against the other is L.
"""

import cmath
import math
from collections.abc import Mapping

from firmware_py.core import physics
from firmware_py.core.averages import median
from firmware_py.core.signals.derivations import ATTITUDE, TRIANGLE
from firmware_py.core.signals.table import Signal
from firmware_py.survey.evidence import FLYING_FROM_KT
from firmware_py.survey.traces import Series

_OVER_S = 10
_LEAST_CHANGE_KT_S = 3
_FEWEST_MOMENTS = 6


def ground_vector_lag_s(series: Mapping[Signal, Series]) -> float | None:
    """None without enough turns."""
    if not series.keys() >= set(TRIANGLE):
        return None
    moments = [_wind_and_turn(series, at) for at in range(1, len(series[Signal.TRUE_HEADING]) - 1)]
    slopes_s = [
        slope_s.real
        for (wind_kt, turn_kt_s), (later_kt, later_kt_s) in zip(moments, moments[_OVER_S:], strict=False)
        if abs(later_kt_s - turn_kt_s) > _LEAST_CHANGE_KT_S
        and not cmath.isnan(slope_s := (later_kt - wind_kt) / (later_kt_s - turn_kt_s))
    ]
    return median(slopes_s) if len(slopes_s) >= _FEWEST_MOMENTS else None


def _wind_and_turn(series: Mapping[Signal, Series], at: int) -> tuple[complex, complex]:
    north_kt, east_kt, tas_kt, heading_deg = (series[signal][at] for signal in TRIANGLE)
    headings_deg = series[Signal.TRUE_HEADING]
    turn_deg_s = Signal.TRUE_HEADING.change(headings_deg[at - 1], headings_deg[at + 1]) / 2
    if not tas_kt > FLYING_FROM_KT or math.isnan(turn_deg_s + heading_deg):
        return complex(math.nan), complex(math.nan)
    attitude = [series[signal][at] if signal in series else math.nan for signal in ATTITUDE]
    wind_kt = complex(*physics.wind_from_kt(north_kt, east_kt, tas_kt, heading_deg))
    if not math.isnan(sum(attitude)):
        climb_fpm, _, pitch_deg, roll_deg = attitude
        wind_kt = physics.still_air_velocity_kt(
            climb_fpm, tas_kt, pitch_deg, roll_deg, heading_deg
        ) - complex(north_kt, east_kt)
    return wind_kt, physics.vector(math.radians(turn_deg_s) * tas_kt, heading_deg + 90)
