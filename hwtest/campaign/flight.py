"""A flight from take-off to landing, and the true value of every signal along it.

The formulas are written out here and not taken from the core, so that a mistake there cannot cancel itself.
"""

from dataclasses import dataclass
from random import Random

import numpy as np

from firmware_py.core.physics import GRAVITY_MPS2, KELVIN_AT_0_C, MPS_PER_FPM, MPS_PER_KT
from firmware_py.core.signals.table import Signal
from hwtest.campaign.fleet import Type
from hwtest.campaign.series import (
    STEPS_PER_S,
    Series,
    along,
    bearing,
    earlier,
    lagged,
    rate_per_s,
    smoothed,
    unit_vector,
)
from hwtest.campaign.weather import Path, Severity, Weather

Truth = dict[Signal, Series]

_LIFT_OFF_S = 45
_RADIO_REACH_FT = 5000


@dataclass(frozen=True)
class Flight:
    time_s: Series
    truth: Truth
    wind_kt: Series


def fly(chance: Random, aircraft: Type, severity: Severity) -> Flight:
    field_ft = chance.choice((0, 300, 1000, 5400))
    time_s, height_ft = _heights_ft(chance, aircraft, field_ft)
    aloft = np.clip(height_ft / 300, 0, 1)
    mach = _planned_mach(aircraft, time_s, height_ft, field_ft)
    # The weather depends on the path and changes it a little, so the path is first laid in standard air.
    speed_kt = mach * _speed_of_sound_kt(_isa_kelvin(field_ft + height_ft))
    roll_deg = _banks_deg(chance, aircraft, time_s, height_ft)
    course_deg = chance.uniform(0, 360) + _turned_deg(roll_deg, speed_kt)
    weather = Weather(chance, severity, Path(time_s, height_ft, course_deg, speed_kt), aircraft.approach_kt)

    # Gusts lift the aircraft and rock it, and the pilot brings it back.
    lifted_mps = 0.8 * aloft * lagged(weather.updraft_mps - lagged(weather.updraft_mps, 4), 1.5)
    lifted_ft = 4 * lagged(lifted_mps, 4) / MPS_PER_FPM / 60
    altitude_ft = field_ft + height_ft + aloft * lifted_ft
    kelvin = _isa_kelvin(altitude_ft) + weather.warmer_than_isa_c
    climb_fpm = 60 * rate_per_s(altitude_ft) * kelvin / _isa_kelvin(altitude_ft)  # warm air is thicker
    rocking = lagged(np.array([chance.gauss(0, 1) for _ in time_s]), 1)
    roll_deg = roll_deg + 90 * weather.edr * lagged(rocking - lagged(rocking, 3), 0.5)
    planned_kt = np.sqrt(
        (mach * _speed_of_sound_kt(kelvin)) ** 2 - (climb_fpm * MPS_PER_FPM / MPS_PER_KT) ** 2
    )
    course_deg = course_deg[0] + _turned_deg(roll_deg, planned_kt)

    # A change of wind first changes the airspeed. The ground speed follows, as thrust takes that out.
    planned = planned_kt * unit_vector(course_deg)
    ground_kt = planned - lagged(weather.wind_kt, chance.uniform(6, 12))
    air_kt = ground_kt + weather.wind_kt
    through_air_mps = climb_fpm * MPS_PER_FPM - weather.updraft_mps
    tas_kt = np.hypot(abs(air_kt), through_air_mps / MPS_PER_KT)
    # The nose swings into a gust from the side, and until it has, the aircraft slips.
    from_side_deg = bearing(air_kt / planned)
    yaw_deg = lagged(from_side_deg, 0.7)

    truth = _air_data(altitude_ft, kelvin, tas_kt)
    truth |= _airframe(aircraft, time_s, height_ft, altitude_ft - field_ft)
    truth |= {Signal.ROLL: roll_deg, Signal.VERTICAL_SPEED: climb_fpm}
    attitude, nose_inside_deg = _attitude(aircraft, truth, through_air_mps, weather.updraft_mps)
    truth |= attitude
    heading_deg = course_deg + yaw_deg + nose_inside_deg
    variation_deg = np.full(len(time_s), chance.uniform(-25, 25))
    shear_kt = _headwind_change_kt(weather.wind_kt, heading_deg) * (height_ft > 0)
    in_downdraft = smoothed(weather.updraft_mps, 10) < -1.5
    truth |= {
        Signal.TRUE_HEADING: heading_deg,
        Signal.MAGNETIC_HEADING: heading_deg - variation_deg,
        Signal.MAGNETIC_VARIATION: variation_deg,
        Signal.NORTH_VELOCITY: ground_kt.real,
        Signal.EAST_VELOCITY: ground_kt.imag,
        Signal.GROUND_SPEED: abs(ground_kt),
        Signal.TRUE_TRACK: bearing(ground_kt),
        Signal.TRACK_ANGLE_RATE: aloft * rate_per_s(smoothed(bearing(ground_kt), 0.5)),
        Signal.LATERAL_ACCELERATION: 0.012 * np.radians(from_side_deg - yaw_deg) * tas_kt * MPS_PER_KT,
        Signal.HUMIDITY: weather.humidity_pct,
        Signal.EDR: weather.edr,
        Signal.ICING: weather.icing,
        Signal.WAKE_VORTEX: weather.wake_vortex,
        Signal.AIRSPEED_CHANGE: shear_kt,
        Signal.MICROBURST: 1.0 * ((shear_kt <= -30) & in_downdraft & (height_ft < 1500)),
    }
    return Flight(time_s, truth, weather.wind_kt)


def _heights_ft(chance: Random, aircraft: Type, field_ft: float) -> tuple[Series, Series]:
    top_ft = min(chance.uniform(*aircraft.cruise_ft), 43_000 - field_ft)
    glide_fpm = 5.3 * aircraft.approach_kt  # 3°
    legs = (  # seconds, and the height at the end
        (_LIFT_OFF_S, 0),
        (60 * top_ft / aircraft.climb_fpm, top_ft),
        (chance.uniform(240, 600), top_ft),
        (60 * (top_ft - 2000) / (aircraft.climb_fpm * chance.uniform(0.8, 1.3)), 2000),
        (100, 2000),
        (60 * 2000 / glide_fpm, 0),
        (45, 0),
    )
    points = list(zip(np.cumsum([s for s, _ in legs]), [ft for _, ft in legs], strict=True))
    time_s = np.arange(round(points[-1][0]) * STEPS_PER_S + 1) / STEPS_PER_S
    return time_s, smoothed(smoothed(along(points, time_s), 7), 3)


def _planned_mach(aircraft: Type, time_s: Series, height_ft: Series, field_ft: float) -> Series:
    slow_kt, fast_kt, taxi_kt = aircraft.approach_kt, aircraft.cruise_kt, 32
    end_s, glide_s = time_s[-1], time_s[np.flatnonzero(height_ft > 1999)[-1]]
    points = [
        (5, taxi_kt),
        (_LIFT_OFF_S - 5, 1.05 * slow_kt),
        (_LIFT_OFF_S + 30, 1.2 * slow_kt),
        (230, fast_kt),
    ]
    points += [(glide_s - 170, fast_kt), (glide_s + 20, slow_kt), (end_s - 40, slow_kt), (end_s - 5, taxi_kt)]
    impact_hpa = 1013.25 * ((1 + 0.2 * (smoothed(along(points, time_s), 5) / 661.48) ** 2) ** 3.5 - 1)
    mach = np.sqrt(5 * ((impact_hpa / _isa_hpa(field_ft + height_ft) + 1) ** (2 / 7) - 1))
    return np.asarray(np.minimum(mach, aircraft.mach))


def _banks_deg(chance: Random, aircraft: Type, time_s: Series, height_ft: Series) -> Series:
    roll_deg, start_s = np.zeros(len(time_s)), chance.uniform(90, 200)
    while start_s < time_s[-1]:
        length_s = chance.uniform(10, 70)
        bank_deg = chance.choice((-1, 1)) * chance.triangular(8, aircraft.steepest_bank_deg, 22)
        roll_deg[(time_s > start_s) & (time_s < start_s + length_s) & (height_ft > 1200)] = bank_deg
        start_s += length_s + chance.uniform(10, 300)
    return smoothed(smoothed(roll_deg, chance.uniform(2.5, 6)), 1.5)


def _turned_deg(roll_deg: Series, speed_kt: Series) -> Series:
    turn_deg_s = np.degrees(GRAVITY_MPS2 * np.tan(np.radians(roll_deg)) / (speed_kt * MPS_PER_KT))
    return np.asarray(np.cumsum(turn_deg_s) / STEPS_PER_S)


def _isa_kelvin(altitude_ft: Series) -> Series:
    return np.asarray(np.maximum(288.15 - 0.0019812 * altitude_ft, 216.65))


def _isa_hpa(altitude_ft: Series) -> Series:
    above_tropopause_ft = np.maximum(altitude_ft - 36_089, 0)
    return np.asarray(
        1013.25 * (_isa_kelvin(altitude_ft) / 288.15) ** 5.2559 * np.exp(-above_tropopause_ft / 20_806)
    )


def _speed_of_sound_kt(kelvin: Series) -> Series:
    return np.asarray(38.968 * np.sqrt(kelvin))


def _air_data(altitude_ft: Series, kelvin: Series, tas_kt: Series) -> Truth:
    mach, pressure_hpa = tas_kt / _speed_of_sound_kt(kelvin), _isa_hpa(altitude_ft)
    impact_hpa = pressure_hpa * ((1 + mach**2 / 5) ** 3.5 - 1)
    return {
        Signal.PRESSURE_ALTITUDE: altitude_ft,
        Signal.STATIC_PRESSURE: pressure_hpa,
        Signal.ALTITUDE_RATE: 60 * rate_per_s(altitude_ft),
        Signal.STATIC_AIR_TEMPERATURE: kelvin - KELVIN_AT_0_C,
        Signal.TOTAL_AIR_TEMPERATURE: kelvin * (1 + mach**2 / 5) - KELVIN_AT_0_C,
        Signal.MACH: mach,
        Signal.TRUE_AIRSPEED: tas_kt,
        Signal.INDICATED_AIRSPEED: 661.48 * np.sqrt(5 * ((impact_hpa / 1013.25 + 1) ** (2 / 7) - 1)),
    }


def _airframe(aircraft: Type, time_s: Series, planned_ft: Series, height_ft: Series) -> Truth:
    glide_s = time_s[np.flatnonzero(planned_ft > 1999)[-1]]
    flaps_deg = [(85, 10), (100, 0), (glide_s - 70, 0), (glide_s - 55, 15), (glide_s, 15), (glide_s + 15, 35)]
    return {
        Signal.GROSS_WEIGHT: aircraft.weight_lb * (1 - 1.5e-5 * time_s),
        Signal.FLAPS: along(flaps_deg, time_s),
        Signal.GEAR_RETRACTED: 1.0 * ((time_s > _LIFT_OFF_S + 10) & (time_s < glide_s - 20)),
        Signal.ON_GROUND: 1.0 * (planned_ft < 0.5),
        Signal.RADIO_HEIGHT: np.where(height_ft < _RADIO_REACH_FT, height_ft, np.nan),
    }


def _attitude(
    aircraft: Type, truth: Truth, through_air_mps: Series, updraft_mps: Series
) -> tuple[Truth, Series]:
    """And how far the nose points inside a turn. The pilot holds the pitch, so a gust shows in the vane."""
    roll, tas_mps = np.radians(truth[Signal.ROLL]), truth[Signal.TRUE_AIRSPEED] * MPS_PER_KT
    on_wings = smoothed(1 - truth[Signal.ON_GROUND], 3)
    lift = (aircraft.approach_kt / lagged(truth[Signal.INDICATED_AIRSPEED], 5)) ** 2 / np.cos(roll)
    alpha = on_wings * np.radians(np.minimum(11 * lift - 0.15 * truth[Signal.FLAPS], 14))

    # climb through the air = TAS × (cos alpha sin pitch - sin alpha cos pitch cos roll)
    forward, across = np.cos(alpha), np.sin(alpha) * np.cos(roll)
    steady_mps = lagged(through_air_mps + updraft_mps - lagged(updraft_mps, 4), 1)
    pitch = np.arctan2(across, forward) + np.arcsin(steady_mps / tas_mps / np.hypot(forward, across))
    forward, across = np.cos(pitch) * np.cos(roll), np.sin(pitch)
    alpha = np.arctan2(across, forward) - np.arcsin(
        np.clip(through_air_mps / tas_mps / np.hypot(forward, across), -1, 1)
    )
    level = np.cos(alpha) * np.cos(pitch) + np.sin(alpha) * np.cos(roll) * np.sin(pitch)
    climbing_g = rate_per_s(truth[Signal.VERTICAL_SPEED] * MPS_PER_FPM) / GRAVITY_MPS2
    attitude = {
        Signal.PITCH: np.degrees(pitch),
        Signal.ANGLE_OF_ATTACK: np.degrees(alpha),
        Signal.NORMAL_ACCELERATION: (1 + climbing_g) / np.cos(roll) - 1,
    }
    return attitude, lagged(np.degrees(np.arctan2(np.sin(alpha) * np.sin(roll), level)), 0.7)


def _headwind_change_kt(wind_kt: Series, heading_deg: Series) -> Series:
    """Windshear as the service defines it: from the most distant headwind of the last 20 s, in 2 s means."""
    mean_kt, nose = smoothed(wind_kt, 2), unit_vector(heading_deg)
    changes_kt = np.array([((mean_kt - earlier(mean_kt, s * STEPS_PER_S)) / nose).real for s in range(21)])
    return np.take_along_axis(changes_kt, abs(changes_kt).argmax(axis=0)[None], axis=0)[0]  # type: ignore[no-any-return]
