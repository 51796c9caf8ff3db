"""What else must change when some of a flight's values do."""

import math

from firmware_py.core import physics
from firmware_py.core.signals.airframe import Calibration
from firmware_py.core.signals.derivations import WIND
from firmware_py.core.signals.table import AIR_DATA, AIRSPEEDS, COMPONENTS, GROUND_VECTOR, HEADINGS, Signal
from hwtest.sim import builtin

Values = dict[Signal, float]

LEADERS = frozenset(
    (*AIR_DATA, *WIND, *HEADINGS, *GROUND_VECTOR, Signal.VERTICAL_SPEED, Signal.ROLL, Signal.TRACK_ANGLE_RATE)
) | {Signal.MAGNETIC_VARIATION, Signal.ON_GROUND}
"""Other signals follow these, so one may be typed although it is not mapped."""

_ALTITUDE, _PRESSURE = Signal.PRESSURE_ALTITUDE, Signal.STATIC_PRESSURE
_SAT, _TAT = Signal.STATIC_AIR_TEMPERATURE, Signal.TOTAL_AIR_TEMPERATURE
_IAS, _MACH, _TAS = AIRSPEEDS
_SLOWEST_KT = 60  # below it, the wing's formulas mean nothing


def with_dependents(old: Values, given: Values, calibration: Calibration) -> Values:
    """`old` holds every signal. The given ones stay as given, even if they contradict each other.

    What is not given stays as it was if it can: the indicated airspeed, the warmth of the air beside the
    standard atmosphere, the heading and the wind.
    """
    new = old | given
    _follow_air_data(old, new, given)
    _follow_attitude(old, new, given, calibration)
    variation_deg = new[Signal.MAGNETIC_VARIATION]
    if Signal.MAGNETIC_HEADING in given and Signal.TRUE_HEADING not in given:
        new[Signal.TRUE_HEADING] = (given[Signal.MAGNETIC_HEADING] + variation_deg) % 360
    new[Signal.MAGNETIC_HEADING] = (new[Signal.TRUE_HEADING] - variation_deg) % 360

    # The wind triangle. The side of which nothing is given closes it.
    ground_kt, wind_kt = _ground_kt(new, given), physics.vector(*(new[each] for each in WIND))
    unexplained_kt = _ground_kt(old, {}) - _air_kt(old) + physics.vector(*(old[each] for each in WIND))
    if given.keys().isdisjoint(GROUND_VECTOR):
        ground_kt = _air_kt(new) - wind_kt + unexplained_kt
    elif given.keys().isdisjoint((*AIRSPEEDS, *HEADINGS)):
        speed_kt, heading_deg = _polar(ground_kt + wind_kt - unexplained_kt)
        air = {_TAS: speed_kt, Signal.TRUE_HEADING: heading_deg}
        return with_dependents(old, given | air, calibration)
    else:
        new |= zip(WIND, _polar(_air_kt(new) - ground_kt + unexplained_kt), strict=True)
    new |= zip(GROUND_VECTOR, (*_polar(ground_kt), ground_kt.real, ground_kt.imag), strict=True)
    return new | given


def _follow_air_data(old: Values, new: Values, given: Values) -> None:
    if _PRESSURE in given and _ALTITUDE not in given:
        new[_ALTITUDE] = physics.pressure_altitude_ft(given[_PRESSURE])
    new[_PRESSURE] = given.get(_PRESSURE, physics.isa_pressure_hpa(new[_ALTITUDE]))
    new[Signal.RADIO_HEIGHT] = given.get(
        Signal.RADIO_HEIGHT, old[Signal.RADIO_HEIGHT] + new[_ALTITUDE] - old[_ALTITUDE]
    )
    is_by_tas = _TAS in given and _MACH not in given and _IAS not in given
    mach = given.get(_MACH, physics.mach_from_cas(new[_IAS], new[_PRESSURE]))
    if _SAT in given:
        sat_c = given[_SAT]
    elif _TAT not in given:
        sat_c = (
            old[_SAT] + physics.isa_temperature_c(new[_ALTITUDE]) - physics.isa_temperature_c(old[_ALTITUDE])
        )
    elif is_by_tas:
        sat_c = given[_TAT] - physics.ram_rise_c(given[_TAS])
    else:
        sat_c = physics.static_temperature_c(given[_TAT], mach)
    sat_c = max(sat_c, -200)
    mach = given[_TAS] / physics.speed_of_sound_kt(sat_c) if is_by_tas else mach
    new |= {
        _SAT: sat_c,
        _TAT: physics.total_temperature_c(sat_c, mach),
        _IAS: physics.cas_from_mach(mach, new[_PRESSURE]),
        _MACH: mach,
        _TAS: physics.true_airspeed_kt(mach, sat_c),
    } | given


def _follow_attitude(old: Values, new: Values, given: Values, calibration: Calibration) -> None:
    rates = (Signal.ALTITUDE_RATE, Signal.VERTICAL_SPEED)
    if typed_fpm := [given[rate] for rate in rates if rate in given]:
        new |= dict.fromkeys(rates, typed_fpm[0]) | given
    if Signal.TRACK_ANGLE_RATE in given and Signal.ROLL not in given:
        new[Signal.ROLL] = physics.level_bank_deg(given[Signal.TRACK_ANGLE_RATE], new[_TAS])
    before, after = trimmed(old, calibration), trimmed(new, calibration)
    new |= {signal: old[signal] + after[signal] - before[signal] for signal in after if signal not in given}


def trimmed(values: Values, calibration: Calibration) -> Values:
    """The attitude of steady flight: by the configuration's own wing, or else by the built-in aircraft's."""
    ias_kt, tas_kt = (max(values[each], _SLOWEST_KT) for each in (_IAS, _TAS))
    climb_fpm = physics.clamp(values[Signal.VERTICAL_SPEED], 10 * tas_kt)
    turn_deg_s = physics.level_turn_deg_s(values[Signal.ROLL], tas_kt)
    flying = values | {_IAS: ias_kt, _TAS: tas_kt, Signal.VERTICAL_SPEED: climb_fpm}
    attitude = builtin.attitude(flying, turn_deg_s, updraft_mps=0) | {Signal.TRACK_ANGLE_RATE: turn_deg_s}
    setting = round(values[Signal.FLAPS]), values[Signal.GEAR_RETRACTED] >= 0.5
    fits = (each for each in calibration.wing if (round(each.flaps_deg), each.gear_retracted) == setting)
    if (fit := next(fits, None)) and fit.per_deg and values[_IAS] > _SLOWEST_KT:
        weight_lb, mach = values[Signal.GROSS_WEIGHT], values[_MACH]
        load_g = (1 + attitude[Signal.NORMAL_ACCELERATION]) * weight_lb / (calibration.weight_lb or weight_lb)
        lift = physics.per_dynamic_pressure(load_g, values[_PRESSURE], max(mach, 0.05))
        more_lift = lift - fit.lift - fit.per_mach_squared * (mach**2 - fit.mach**2)
        more_deg = fit.angle_deg + more_lift / fit.per_deg - attitude[Signal.ANGLE_OF_ATTACK]
        attitude[Signal.ANGLE_OF_ATTACK] += more_deg
        attitude[Signal.PITCH] += more_deg * math.cos(math.radians(values[Signal.ROLL]))
    return attitude


def _air_kt(values: Values) -> complex:
    needs = (Signal.VERTICAL_SPEED, _TAS, Signal.PITCH, Signal.ROLL, Signal.TRUE_HEADING)
    return physics.still_air_velocity_kt(*(values[each] for each in needs)) if values[_TAS] else 0j


def _ground_kt(values: Values, given: Values) -> complex:
    if given.keys().isdisjoint(COMPONENTS):
        return physics.vector(values[Signal.GROUND_SPEED], values[Signal.TRUE_TRACK])
    return complex(*(values[each] for each in COMPONENTS))


def _polar(vector: complex) -> tuple[float, float]:
    return physics.length_bearing(vector.real, vector.imag)
