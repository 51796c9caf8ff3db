"""What one set of sensors reads. A failure acts on a pressure or a probe, and spreads from there."""

from collections.abc import Iterator, Mapping, Sequence
from random import Random

import numpy as np

from firmware_py.core.signals.table import AIR_DATA, HEADINGS, Signal
from hwtest.sim.builtin import Sample
from hwtest.sim.dynamics import air_data
from hwtest.sim.dynamics.flight import Flight, Truth
from hwtest.sim.dynamics.series import STEPS_PER_S, Series, bearing, lagged, unit_vector
from hwtest.sim.faults import Fault

WIND_SMOOTHINGS_S = (0.3, 2, 6)
_WIND = (Signal.WIND_SPEED, Signal.WIND_DIRECTION)
_ICES_IN_S = {"pitot_ice_3s": 3, "pitot_ice_30s": 30, "pitot_ice_120s": 120}
FAILURES: Mapping[str, tuple[Signal, ...]] = {
    **dict.fromkeys(
        ("pitot_blocked", *_ICES_IN_S, "static_blocked", "tat_ice", "vane_stuck"),
        (*AIR_DATA, Signal.ANGLE_OF_ATTACK, Signal.SIDESLIP, *_WIND),
    ),
    **dict.fromkeys(("heading_drift", "compass_error"), (*HEADINGS, *_WIND)),
}
"""Each with the signals of the unit that it strikes, and those that are made from them."""

_ICED_SHARE_OF_IMPACT, _TAT_ICES_IN_S, _CLEARS_IN_S = 0.3, 180, 2
_DRIFT_DEG_PER_S, _COMPASS_ERROR_DEG = 3 / 60, 7
_AIRSPEED_FLOOR_KT, _RADIO_REACH_FT = 30, 5000

# In the signal's unit: the largest constant error of a sound source, and the standard deviation of its noise.
_BIAS_AND_NOISE: Mapping[Signal, tuple[float, float]] = {
    Signal.TOTAL_AIR_TEMPERATURE: (0.5, 0.08),
    Signal.STATIC_PRESSURE: (0.5, 0.01),
    Signal.ANGLE_OF_ATTACK: (0.3, 0.03),
    Signal.SIDESLIP: (0.2, 0.03),
    Signal.TRUE_HEADING: (0.2, 0.02),
    Signal.MAGNETIC_HEADING: (0.3, 0.02),
    Signal.TRUE_TRACK: (0.1, 0.02),
    Signal.GROUND_SPEED: (0.5, 0.06),
    Signal.NORTH_VELOCITY: (0.5, 0.06),
    Signal.EAST_VELOCITY: (0.5, 0.06),
    Signal.VERTICAL_SPEED: (20, 5),
    Signal.PITCH: (0.1, 0.01),
    Signal.ROLL: (0.2, 0.03),
    Signal.TRACK_ANGLE_RATE: (0, 0.02),
    Signal.LATERAL_ACCELERATION: (0.005, 0.002),
    Signal.NORMAL_ACCELERATION: (0.005, 0.004),
    Signal.RADIO_HEIGHT: (1, 0.5),
    Signal.HUMIDITY: (0, 0.2),
}


def readings(flight: Flight, failures: Sequence[Fault], installation: str, noise_seed: int) -> Truth:
    """The constant errors follow from `installation`, so that they are the same in its next flight."""
    chance, noise = Random(installation), np.random.default_rng(noise_seed)
    read, steps = dict(flight.truth), len(flight.time_s)
    read[Signal.ANGLE_OF_ATTACK] = read[Signal.ANGLE_OF_ATTACK] * chance.uniform(0.95, 1.05)
    for signal, (bias, deviation) in _BIAS_AND_NOISE.items():
        read[signal] = read[signal] + chance.uniform(-bias, bias) + noise.normal(0, deviation, steps)
    impact_hpa = flight.truth[Signal.STATIC_PRESSURE] * ((1 + read[Signal.MACH] ** 2 / 5) ** 3.5 - 1)
    impact_hpa = lagged(impact_hpa, 0.05) * chance.uniform(0.994, 1.006) + noise.normal(0, 0.04, steps)
    total_hpa = read[Signal.STATIC_PRESSURE] + impact_hpa
    for failure in failures:
        total_hpa = _fail(failure, flight.time_s, total_hpa, read)
    read |= air_data.computed(total_hpa, read[Signal.STATIC_PRESSURE], read[Signal.TOTAL_AIR_TEMPERATURE])

    wind_kt = lagged(_wind_kt(read), chance.choice(WIND_SMOOTHINGS_S))
    read |= {Signal.WIND_SPEED: abs(wind_kt), Signal.WIND_DIRECTION: bearing(wind_kt)}
    is_too_slow = read[Signal.INDICATED_AIRSPEED] < _AIRSPEED_FLOOR_KT
    for signal in (Signal.INDICATED_AIRSPEED, Signal.TRUE_AIRSPEED, Signal.MACH, *_WIND):
        read[signal] = np.where(is_too_slow, np.nan, read[signal])
    height_ft = read[Signal.RADIO_HEIGHT]
    return read | {Signal.RADIO_HEIGHT: np.where(height_ft < _RADIO_REACH_FT, height_ft, np.nan)}


def _fail(failure: Fault, time_s: Series, total_hpa: Series, read: Truth) -> Series:
    """Changes `read`, and gives the pressure in the pitot."""
    kind, since_s, onset = failure.kind, time_s - failure.from_s, round(failure.from_s * STEPS_PER_S)
    share = (since_s >= 0) * np.clip((failure.to_s - time_s) / _CLEARS_IN_S, 0, 1)

    def held(series: Series) -> Series:
        return np.asarray(series + share * (series[onset] - series))

    if kind == "pitot_blocked":  # with its drain closed
        return held(total_hpa)
    if kind in _ICES_IN_S:  # the drain stays open, and bleeds the impact pressure away
        lost = share * np.minimum(since_s / _ICES_IN_S[kind], 1) * (1 - _ICED_SHARE_OF_IMPACT)
        return np.asarray(total_hpa - lost * (total_hpa - read[Signal.STATIC_PRESSURE]))
    if kind == "tat_ice":  # melting ice holds it at 0 °C
        iced = share * np.minimum(since_s / _TAT_ICES_IN_S, 1)
        read[Signal.TOTAL_AIR_TEMPERATURE] = read[Signal.TOTAL_AIR_TEMPERATURE] * (1 - iced)
    elif kind in ("static_blocked", "vane_stuck"):
        signal = Signal.STATIC_PRESSURE if kind == "static_blocked" else Signal.ANGLE_OF_ATTACK
        read[signal] = held(read[signal])
    else:  # a compass has a deviation, and in a bank it also feels the dip of the field
        nose, dip = unit_vector(read[Signal.MAGNETIC_HEADING]), np.sin(np.radians(read[Signal.ROLL]))
        compass_deg = _COMPASS_ERROR_DEG * (nose.imag - 2 * dip * nose.real)
        error_deg = share * (_DRIFT_DEG_PER_S * since_s if kind == "heading_drift" else compass_deg)
        read |= {signal: read[signal] + error_deg for signal in HEADINGS}
    return total_hpa


def _wind_kt(read: Truth) -> Series:
    """As an aircraft's own computer finds it, which knows no sideslip."""
    alpha, roll, pitch = (np.radians(read[s]) for s in (Signal.ANGLE_OF_ATTACK, Signal.ROLL, Signal.PITCH))
    ahead = np.cos(alpha) * np.cos(pitch) + np.sin(alpha) * np.cos(roll) * np.sin(pitch)
    air_kt = read[Signal.TRUE_AIRSPEED] * (ahead - 1j * np.sin(alpha) * np.sin(roll))
    ground_kt = read[Signal.NORTH_VELOCITY] + 1j * read[Signal.EAST_VELOCITY]
    return np.asarray(air_kt * unit_vector(read[Signal.TRUE_HEADING]) - ground_kt)


def samples(read: Truth) -> Iterator[Sample]:
    for step, values in enumerate(np.column_stack(list(read.values())).tolist()):
        yield step / STEPS_PER_S, dict(zip(read, values, strict=True))
