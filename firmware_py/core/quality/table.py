"""Every check, one row each. docs/quality.md gives each limit in words.

"Seen" is the worst on four clean airline flights. A limit leaves room beyond it for other aircraft.
"""

import math
from functools import partial

from firmware_py.core import physics
from firmware_py.core.quality import heading, height, leaps, relations, standstill, stuck, temperature, voting
from firmware_py.core.quality.check import Check, Step, each_of
from firmware_py.core.quality.frozen import frozen
from firmware_py.core.quality.relations import Relation
from firmware_py.core.quality.wind_labels import WindLabels
from firmware_py.core.quality.wing import Wing
from firmware_py.core.signals.derivations import TRIANGLE, WIND
from firmware_py.core.signals.table import (
    AIR_DATA,
    AIRSPEEDS,
    COMPONENTS,
    GROUND_VECTOR,
    HEADINGS,
    HEIGHTS,
    INERTIAL,
    TEMPERATURES,
    Signal,
)

_SAT, _VANE, _LOAD = Signal.STATIC_AIR_TEMPERATURE, Signal.ANGLE_OF_ATTACK, Signal.NORMAL_ACCELERATION
_LEGS = each_of(*TRIANGLE)

RELATIONS = {
    # Seen 0.9 hPa. An uncorrected pressure has a few hPa of position error.
    "pressure_against_altitude": Relation(
        Signal.STATIC_PRESSURE, (Signal.PRESSURE_ALTITUDE,), physics.isa_pressure_hpa, 6
    ),
    # Seen 1.0 °C.
    "sat_against_tat": Relation(
        _SAT,
        (Signal.TOTAL_AIR_TEMPERATURE, Signal.MACH),
        physics.static_temperature_c,
        3,
        relations.share_of_ram_rise,
    ),
    # Seen 3.1 and 4.0 kt. In gusts, words of different moments differ by more.
    "ias_against_mach": Relation(
        Signal.INDICATED_AIRSPEED,
        (Signal.MACH, Signal.STATIC_PRESSURE),
        physics.cas_from_mach,
        10,
        relations.share_of_speed,
    ),
    "tas_against_mach": Relation(
        Signal.TRUE_AIRSPEED, (Signal.MACH, _SAT), physics.true_airspeed_kt, 10, relations.share_of_speed
    ),
    # Two units' magnetic models differ by a few degrees.
    "true_against_magnetic": Relation(
        Signal.TRUE_HEADING,
        (Signal.MAGNETIC_HEADING, Signal.MAGNETIC_VARIATION),
        lambda a, b: (a + b) % 360,
        5,
        relations.turn_in_a_lag,
    ),
    # An inertial unit drifts up to 10 kt from GNSS.
    "speed_against_components": Relation(
        Signal.GROUND_SPEED, COMPONENTS, math.hypot, 12, relations.share_of_speed
    ),
    "track_against_components": Relation(
        Signal.TRUE_TRACK,
        COMPONENTS,
        lambda n, e: physics.length_bearing(n, e)[1],
        5,
        relations.track_in_a_lag,
    ),
}
_ALL_RELATIONS = tuple(RELATIONS.values())

_health = partial(Check, step=Step.HEALTH)
_switch = partial(_health, recover_s=0, discard_s=0)
_in_flight = partial(Check, in_flight_only=True)

CHECKS = (
    # In feet of climb. A runway rises by less during a take-off.
    _switch("stuck_radio_height", 100, (Signal.RADIO_HEIGHT,), (), stuck.StuckRadioHeight, is_always_on=True),
    # In feet of radio height.
    _switch(
        "on_ground_in_flight",
        200,
        (Signal.ON_GROUND,),
        ((Signal.RADIO_HEIGHT, Signal.INDICATED_AIRSPEED, *HEIGHTS),),
        stuck.on_ground_in_flight,
    ),
    # In seconds. Sound units stood still for 1.25 s at most; some compute a value only once a second.
    _health("frozen_air_data", 2, AIR_DATA, (INERTIAL,), frozen(standstill.missed_by_air_data)),
    _health("frozen_airspeed", 2, AIRSPEEDS, each_of(Signal.GROUND_SPEED), frozen(standstill.missed_speed)),
    _health(
        "frozen_inertial", 2, INERTIAL, (AIR_DATA,), frozen(standstill.missed_by_inertial), signals_needed=3
    ),
    _health(
        "frozen_heading",
        1.5,
        HEADINGS,
        ((Signal.ROLL, Signal.TRUE_TRACK),),
        frozen(partial(standstill.missed_turn, Signal.TRUE_TRACK)),
    ),
    # GNSS gives a value once a second, and late.
    _health(
        "frozen_ground_vector",
        2.5,
        GROUND_VECTOR,
        ((Signal.ROLL, Signal.TRUE_HEADING, Signal.TRUE_AIRSPEED),),
        frozen(standstill.missed_by_ground_vector),
    ),
    # In g. Seen 0.23. Even at 2° for each g, that moves a vane thrice as far as counts as standing still.
    _health("frozen_vane", 0.35, (_VANE,), each_of(_LOAD), stuck.FrozenVane, in_flight_only=True),
    # In feet of climb. The rotation at take-off hides about half of that.
    _health(
        "blocked_static",
        80,
        HEIGHTS,
        each_of(Signal.VERTICAL_SPEED),
        stuck.BlockedStatic,
        in_flight_only=True,
    ),
    # In each signal's tolerances.
    Check(
        "sources_disagree", 1, tuple(Signal), (), partial(voting.Vote, _ALL_RELATIONS), Step.VOTE, confirm_s=1
    ),
    # In knots of wind within a second. Seen 6.1, and 28 in 20 s; a severe microburst is 70 in 25 s.
    _in_flight("blocked_pitot", 18, AIRSPEEDS, each_of(Signal.GROUND_SPEED), leaps.BlockedPitot),
    _in_flight("leaping_ground_vector", 18, GROUND_VECTOR, _LEGS, partial(leaps.LeapingLeg, COMPONENTS)),
    # A yaw of 3° is 25 kt at a jet's speed.
    _in_flight("leaping_heading", 30, HEADINGS, _LEGS, partial(leaps.LeapingLeg, (Signal.TRUE_HEADING,))),
    # At a jet's speed, 2° is 15 kt of wind. On the ground, the crew may enter a position.
    _in_flight("leaping_variation", 2, (Signal.MAGNETIC_VARIATION,), (), leaps.LeapingVariation),
    # In knots. Seen 12 at worst, in a turn at 400 kt.
    _in_flight(
        "airspeed_against_wing",
        5,
        AIRSPEEDS,
        (*each_of(_VANE, _LOAD, Signal.STATIC_PRESSURE, _SAT), *_LEGS),
        Wing,
        confirm_s=1,
    ),
    # Seen 1.5 °C in a step. A severe gust moves a jet's TAT by 3 °C; a climb may meet a 10 °C inversion.
    _in_flight("leaping_temperature", 5, TEMPERATURES, (), temperature.LeapingTemperature),
    _in_flight(
        "iced_probe", 3.5, TEMPERATURES, (HEIGHTS, (Signal.MACH, Signal.TRUE_AIRSPEED)), temperature.IcedProbe
    ),
    Check("beyond_the_climate", 1, TEMPERATURES, (HEIGHTS,), temperature.beyond_the_climate),
    # Seen 4.0°.
    _in_flight(
        "heading_against_bank",
        8,
        HEADINGS,
        ((Signal.ROLL,), (Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED)),
        heading.HeadingAgainstTurn,
        confirm_s=1,
    ),
    # Seen 46 ft.
    _in_flight(
        "altitude_against_climb",
        150,
        (*HEIGHTS, Signal.VERTICAL_SPEED, Signal.ALTITUDE_RATE),
        (HEIGHTS, (Signal.VERTICAL_SPEED,)),
        height.HeightAgainstClimb,
        confirm_s=1,
    ),
    *(
        Check(
            name,
            relation.limit,
            (relation.signal, *relation.needs),
            each_of(*relation.needs),
            partial(relations.measure_of, relation, _ALL_RELATIONS),
            is_relation=True,
            confirm_s=1,
        )
        for name, relation in RELATIONS.items()
    ),
    # Seen 8.2 kt before allowing for lag.
    _in_flight("wind_against_triangle", 10, WIND, _LEGS, WindLabels, signals_needed=2, confirm_s=2),
)
