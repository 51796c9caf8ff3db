"""Sensors that lie: each kind gives wrong values in words that stay valid."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from firmware_py.core import physics
from firmware_py.core.signals.derivations import DERIVATIONS, WIND, walk
from firmware_py.core.signals.table import (
    AIR_DATA,
    AIRSPEEDS,
    GROUND_VECTOR,
    HEADINGS,
    INERTIAL,
    TEMPERATURES,
    Signal,
)

Values = dict[Signal, float]

GROUPS = {
    "air_data": (*AIR_DATA, Signal.ANGLE_OF_ATTACK),
    "inertial": (*INERTIAL, *WIND),
    "headings": HEADINGS,
    "ground_vector": GROUND_VECTOR,
}
"""Names that a fault takes in place of one signal's."""

_PITOT_BLOCKS_IN_S = 3
_RUDDER_HZ = 0.3
_VANE_DEG_PER_G = 22


@dataclass(frozen=True)
class Lie:
    tell: Callable[[Signal, Values, float, float], float]
    """From the signal, the true values, the seconds since the fault began and its size."""
    strikes: tuple[Signal, ...] = ()
    """Empty if the fault must name a signal."""
    usual_size: float | None = None


def _completed(truth: Values) -> Values:
    values = dict(truth)
    for way, _ in walk(truth, DERIVATIONS):
        results = way.compute(*map(values.__getitem__, way.needs))
        values = dict(zip(way.gives, results or (), strict=False)) | values
    return values


def _as_computed(signal: Signal, truth: Values, share_of_mach: float, share_iced: float) -> float:
    """What an air data computer, and a wind made from it, give when its pitot or its probe misleads it."""
    known = _completed(truth)
    static_c = known.get(Signal.STATIC_AIR_TEMPERATURE, 15)
    mach = known.get(Signal.MACH, known.get(Signal.TRUE_AIRSPEED, 0) / physics.speed_of_sound_kt(static_c))
    total_c = physics.total_temperature_c(static_c, mach)
    wrong_static_c = physics.static_temperature_c(total_c * (1 - share_iced), mach * share_of_mach)
    share_of_tas = (
        share_of_mach * physics.speed_of_sound_kt(wrong_static_c) / physics.speed_of_sound_kt(static_c)
    )
    match signal:
        case Signal.MACH:
            return truth[signal] * share_of_mach
        case Signal.INDICATED_AIRSPEED if mach and Signal.STATIC_PRESSURE in known:
            wrong_kt, right_kt = (
                physics.cas_from_mach(m, known[Signal.STATIC_PRESSURE]) for m in (mach * share_of_mach, mach)
            )
            return truth[signal] * wrong_kt / right_kt
        case Signal.INDICATED_AIRSPEED:
            return truth[signal] * share_of_mach
        case Signal.TRUE_AIRSPEED:
            return truth[signal] * share_of_tas
        case Signal.STATIC_AIR_TEMPERATURE:
            return wrong_static_c
        case Signal.TOTAL_AIR_TEMPERATURE:
            return truth[signal] * (1 - share_iced)
        case Signal.WIND_SPEED | Signal.WIND_DIRECTION if {*WIND, Signal.TRUE_HEADING} <= known.keys():
            extra_kt = known.get(Signal.TRUE_AIRSPEED, 0) * (share_of_tas - 1)
            wind_kt = physics.vector(*map(known.__getitem__, WIND)) + physics.vector(
                extra_kt, known[Signal.TRUE_HEADING]
            )
            return physics.length_bearing(wind_kt.real, wind_kt.imag)[WIND.index(signal)]
    return truth[signal]


def _blocked_pitot(signal: Signal, truth: Values, since_s: float, share: float) -> float:
    return _as_computed(signal, truth, 1 + (share - 1) * min(since_s / _PITOT_BLOCKS_IN_S, 1), 0)


def _iced_probe(signal: Signal, truth: Values, since_s: float, within_s: float) -> float:
    return _as_computed(signal, truth, 1, min(since_s / within_s, 1))


def _rudder(signal: Signal, truth: Values, since_s: float, size_g: float) -> float:
    per_g = {Signal.LATERAL_ACCELERATION: 1, Signal.ANGLE_OF_ATTACK: _VANE_DEG_PER_G}.get(signal, 0)
    return truth[signal] + per_g * size_g * math.sin(math.tau * _RUDDER_HZ * since_s)


LIES = {
    "offset": Lie(lambda signal, truth, _, size: truth[signal] + size),
    "drift": Lie(lambda signal, truth, since_s, size: truth[signal] + size * since_s),
    "stuck": Lie(lambda signal, truth, _, size: size),
    "blocked_pitot": Lie(_blocked_pitot, (*AIRSPEEDS, Signal.STATIC_AIR_TEMPERATURE, *WIND), usual_size=0.6),
    "iced_probe": Lie(_iced_probe, (*TEMPERATURES, Signal.TRUE_AIRSPEED, *WIND), usual_size=15),
    "rudder": Lie(_rudder, (Signal.LATERAL_ACCELERATION, Signal.ANGLE_OF_ATTACK), usual_size=0.1),
}
