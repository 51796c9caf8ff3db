"""The built-in flight: 35 minutes of a medium jet, in which every signal agrees with every other."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

from arinc.utc import DAY_S
from firmware_py.core import physics
from firmware_py.core.physics import GRAVITY_MPS2, KELVIN_AT_0_C, MPS_PER_FPM, MPS_PER_KT, vector
from firmware_py.core.signals.source import interpolate
from firmware_py.core.signals.table import COMPONENTS, Signal
from hwtest.sim.gusts import Gusts

Sample = tuple[float, dict[Signal, float]]
"""A time in seconds, and the signals that have a new value then. NaN is "no computed data"."""

DURATION_S = 2100
TURBULENCE_EDR = 0.25
SHEAR_KT = -22
# In the open Pacific, where the World Magnetic Model gives the flight's variation, to 0.05°, all the way.
START_LATITUDE_DEG, START_LONGITUDE_DEG = 6.0, -119.1
START_DATE, START_UTC_S = 2026_06_15, 18 * 3600
START_DEG = complex(START_LATITUDE_DEG, START_LONGITUDE_DEG)
_STEP_S = 1 / 16
_CRUISE_S = 700
_NM_PER_DEG = 60
_FIELD_FT = 500
_VARIATION_DEG = 8
_WARMER_THAN_ISA_C = 4
_LEVEL_ALPHA_DEG = 3.5  # with flaps up, at 150,000 lb and 250 kt

# Against time in seconds.
_ALTITUDE_FT = [(57, _FIELD_FT), (620, 24_000), (1220, 24_000), (1800, 2500), (1880, 2500), (2047, _FIELD_FT)]
_HEADING_DEG = [(120, 270), (160, 360), (1240, 360), (1380, 540), (1810, 540), (1855, 630)]
_CAS_KT = [(20, 10), (55, 145), (110, 220), (260, 280), (1650, 280), (1880, 150), (2048, 138), (2085, 10)]
_FLAPS_DEG = [(85, 10), (100, 0), (1790, 0), (1800, 15), (1870, 15), (1885, 35)]
_GEAR_UP_S = (64, 1870)
_EDR = [(755, 0), (760, TURBULENCE_EDR), (1160, TURBULENCE_EDR), (1165, 0)]
_LIGHT_ICING_S, _MODERATE_ICING_S, _LIGHT_WAKE_S = (250, 340), (280, 320), (1890, 1925)
_EXTRA_HEADWIND_KT = [(1950, 0), (1956, SHEAR_KT), (1985, SHEAR_KT), (2045, 0)]

# Against altitude in feet. At the surface the wind blows straight down the runway.
_WIND_KT = [(_FIELD_FT, 10), (3000, 25), (12_000, 40), (24_000, 75)]
_WIND_FROM_DEG = [(_FIELD_FT, 270), (3000, 285), (24_000, 250)]
_HUMIDITY_PCT = [(_FIELD_FT, 60), (8000, 95), (12_500, 95), (24_000, 20)]


def fly() -> Iterator[Sample]:
    gusts = Gusts(seed=429)
    altitude_ft, heading_deg, distance_m = float(_FIELD_FT), 270.0, 0.0
    extra_cas_kt = 0.0
    place_deg = START_DEG
    for step in range(round(DURATION_S / _STEP_S) + 1):
        time_s = step * _STEP_S
        climb_fpm, turn_deg_s = 60 * _rate(_ALTITUDE_FT, time_s), _rate(_HEADING_DEG, time_s)
        altitude_ft += climb_fpm / 60 * _STEP_S
        heading_deg += turn_deg_s * _STEP_S
        # Inertia turns a change of headwind into one of airspeed, which thrust then takes out.
        extra_cas_kt += _headwind_change_kt(time_s, _STEP_S) - extra_cas_kt * _STEP_S / 8

        values = _configuration(time_s, altitude_ft)
        values |= _air_data(altitude_ft, interpolate(_CAS_KT, time_s) + extra_cas_kt, climb_fpm)
        distance_m += values[Signal.TRUE_AIRSPEED] * MPS_PER_KT * _STEP_S
        values |= attitude(values, turn_deg_s, gusts.updraft_mps(distance_m, values[Signal.EDR]))
        values |= _navigation(time_s, values, heading_deg, turn_deg_s)
        values |= place_and_time(time_s, place_deg)
        place_deg = moved(place_deg, values, _STEP_S)
        yield time_s, values


@cache
def steady(on_ground: bool = False) -> dict[Signal, float]:
    """Every signal, at one moment of its cruise or at its start. Do not change the result."""
    time_s = 0 if on_ground else _CRUISE_S
    altitude_ft = interpolate(_ALTITUDE_FT, time_s)
    values = _configuration(time_s, altitude_ft) | _air_data(altitude_ft, interpolate(_CAS_KT, time_s), 0)
    values |= attitude(values, 0, 0) | {Signal.SIDESLIP: 0} | place_and_time(0, START_DEG)
    return values | _navigation(time_s, values, interpolate(_HEADING_DEG, time_s), 0)


def place_and_time(time_s: float, place_deg: complex) -> dict[Signal, float]:
    days, since_midnight_s = divmod(START_UTC_S + time_s, DAY_S)
    return {
        Signal.LATITUDE: place_deg.real,
        Signal.LONGITUDE: place_deg.imag,
        Signal.UTC_TIME: since_midnight_s,
        Signal.UTC_DATE: START_DATE + days,
    }


def moved(place_deg: complex, values: dict[Signal, float], step_s: float) -> complex:
    """Latitude + longitude j."""
    north_deg, east_deg = (values[each] * step_s / 3600 / _NM_PER_DEG for each in COMPONENTS)
    latitude_deg = place_deg.real + north_deg
    return complex(latitude_deg, place_deg.imag + east_deg / math.cos(math.radians(latitude_deg)))


def _rate(points: Sequence[tuple[float, float]], time_s: float) -> float:
    """Per second. Taken over 6 s, so that a manoeuvre begins and ends smoothly."""
    return (interpolate(points, time_s + 3) - interpolate(points, time_s - 3)) / 6


def _headwind_change_kt(time_s: float, over_s: float) -> float:
    return interpolate(_EXTRA_HEADWIND_KT, time_s) - interpolate(_EXTRA_HEADWIND_KT, time_s - over_s)


def _configuration(time_s: float, altitude_ft: float) -> dict[Signal, float]:
    def during(span_s: tuple[int, int]) -> float:
        return float(span_s[0] <= time_s < span_s[1])

    return {
        Signal.GROSS_WEIGHT: 150_000 - 2.2 * time_s,
        Signal.FLAPS: interpolate(_FLAPS_DEG, time_s),
        Signal.GEAR_RETRACTED: during(_GEAR_UP_S),
        Signal.ON_GROUND: float(altitude_ft < _FIELD_FT + 0.1),
        Signal.RADIO_HEIGHT: altitude_ft - _FIELD_FT if altitude_ft < 8000 else math.nan,
        Signal.HUMIDITY: interpolate(_HUMIDITY_PCT, altitude_ft),
        Signal.EDR: interpolate(_EDR, time_s),
        Signal.ICING: during(_LIGHT_ICING_S) + during(_MODERATE_ICING_S),
        Signal.WAKE_VORTEX: during(_LIGHT_WAKE_S),
        Signal.AIRSPEED_CHANGE: _headwind_change_kt(time_s, over_s=20),
        Signal.MICROBURST: 0,
        Signal.TRANSMIT_SWITCH: 1,
    }


def _air_data(altitude_ft: float, cas_kt: float, climb_fpm: float) -> dict[Signal, float]:
    pressure_hpa = physics.isa_pressure_hpa(altitude_ft)
    sat_c = physics.isa_temperature_c(altitude_ft) + _WARMER_THAN_ISA_C
    mach = physics.mach_from_cas(cas_kt, pressure_hpa)
    return {
        Signal.PRESSURE_ALTITUDE: altitude_ft,
        Signal.STATIC_PRESSURE: pressure_hpa,
        Signal.STATIC_AIR_TEMPERATURE: sat_c,
        Signal.TOTAL_AIR_TEMPERATURE: (sat_c + KELVIN_AT_0_C) * (1 + 0.2 * mach * mach) - KELVIN_AT_0_C,
        Signal.MACH: mach,
        Signal.INDICATED_AIRSPEED: cas_kt,
        Signal.TRUE_AIRSPEED: mach * physics.speed_of_sound_kt(sat_c),
        Signal.ALTITUDE_RATE: climb_fpm,
        # Warm air is thicker, so the true climb is a little more than the barometric one.
        Signal.VERTICAL_SPEED: climb_fpm
        * (sat_c + KELVIN_AT_0_C)
        / (sat_c + KELVIN_AT_0_C - _WARMER_THAN_ISA_C),
    }


def _navigation(
    time_s: float, values: dict[Signal, float], heading_deg: float, turn_deg_s: float
) -> dict[Signal, float]:
    altitude_ft = values[Signal.PRESSURE_ALTITUDE]
    wind_from = vector(interpolate(_WIND_KT, altitude_ft), interpolate(_WIND_FROM_DEG, altitude_ft))
    wind_from += vector(interpolate(_EXTRA_HEADWIND_KT, time_s), heading_deg)
    climb_kt = values[Signal.VERTICAL_SPEED] * MPS_PER_FPM / MPS_PER_KT
    # In a bank, the angle of attack carries the aircraft to the outside of its heading.
    level_kt = math.sqrt(values[Signal.TRUE_AIRSPEED] ** 2 - climb_kt**2)
    outwards = math.sin(math.radians(values[Signal.ANGLE_OF_ATTACK])) * math.sin(
        math.radians(values[Signal.ROLL])
    )
    air = vector(
        level_kt, heading_deg - math.degrees(math.asin(outwards * values[Signal.TRUE_AIRSPEED] / level_kt))
    )
    ground = air - wind_from
    wind_kt, wind_deg = physics.length_bearing(wind_from.real, wind_from.imag)
    ground_kt, track_deg = physics.length_bearing(ground.real, ground.imag)
    return {
        Signal.TRUE_HEADING: heading_deg % 360,
        Signal.MAGNETIC_HEADING: (heading_deg - _VARIATION_DEG) % 360,
        Signal.MAGNETIC_VARIATION: _VARIATION_DEG,
        Signal.NORTH_VELOCITY: ground.real,
        Signal.EAST_VELOCITY: ground.imag,
        Signal.GROUND_SPEED: ground_kt,
        Signal.TRUE_TRACK: track_deg,
        Signal.TRACK_ANGLE_RATE: turn_deg_s * (air / ground).real if turn_deg_s else 0,
        Signal.WIND_SPEED: wind_kt,
        Signal.WIND_DIRECTION: wind_deg,
    }


def attitude(values: dict[Signal, float], turn_deg_s: float, updraft_mps: float) -> dict[Signal, float]:
    """A coordinated turn. The aircraft holds its attitude, so a gust shows in the angle of attack alone."""
    tas_mps, climb_mps = (
        values[Signal.TRUE_AIRSPEED] * MPS_PER_KT,
        values[Signal.VERTICAL_SPEED] * MPS_PER_FPM,
    )
    roll = math.atan(tas_mps * math.radians(turn_deg_s) / GRAVITY_MPS2)
    on_wings = min((values[Signal.PRESSURE_ALTITUDE] - _FIELD_FT) / 20, 1)
    deg_per_g = (
        _LEVEL_ALPHA_DEG
        * values[Signal.GROSS_WEIGHT]
        / 150_000
        * (250 / values[Signal.INDICATED_AIRSPEED]) ** 2
    )
    alpha = on_wings * math.radians(deg_per_g / math.cos(roll) - 0.15 * values[Signal.FLAPS])

    # climb through the air = TAS × (cos alpha sin pitch - sin alpha cos pitch cos roll)
    along, across = math.cos(alpha), math.sin(alpha) * math.cos(roll)
    pitch = math.atan2(across, along) + math.asin(climb_mps / tas_mps / math.hypot(along, across))
    along, across = math.cos(pitch) * math.cos(roll), math.sin(pitch)
    alpha = math.atan2(across, along) + math.asin(
        (updraft_mps - climb_mps) / tas_mps / math.hypot(along, across)
    )
    return {
        Signal.ROLL: math.degrees(roll),
        Signal.PITCH: math.degrees(pitch),
        Signal.ANGLE_OF_ATTACK: math.degrees(alpha),
        Signal.LATERAL_ACCELERATION: 0,
        Signal.NORMAL_ACCELERATION: 1 / math.cos(roll) - 1 + math.degrees(updraft_mps / tas_mps) / deg_per_g,
    }
