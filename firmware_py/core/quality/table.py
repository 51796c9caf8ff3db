"""Every check, one row each. docs/quality.md gives each limit in words.

"Seen" is the worst on four clean airline flights. A limit leaves room beyond it for other aircraft.
"""

import math
from functools import partial

from firmware_py.core import physics
from firmware_py.core.quality import heading, height, leaps, relations, standstill, stuck, temperature, voting
from firmware_py.core.quality.check import Check, Step, each_of
from firmware_py.core.quality.frozen import frozen
from firmware_py.core.quality.relations import Relation, share_of_ram_rise, share_of_speed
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

SAT, TAT, MACH = Signal.STATIC_AIR_TEMPERATURE, Signal.TOTAL_AIR_TEMPERATURE, Signal.MACH
IAS, TAS, GS = Signal.INDICATED_AIRSPEED, Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED
PRESSURE, ALTITUDE, CLIMB = Signal.STATIC_PRESSURE, Signal.PRESSURE_ALTITUDE, Signal.VERTICAL_SPEED
HEADING, TRACK, ROLL, RADIO = Signal.TRUE_HEADING, Signal.TRUE_TRACK, Signal.ROLL, Signal.RADIO_HEIGHT
VANE, LOAD, LEGS = Signal.ANGLE_OF_ATTACK, Signal.NORMAL_ACCELERATION, each_of(*TRIANGLE)
MAGNETIC = (Signal.MAGNETIC_HEADING, Signal.MAGNETIC_VARIATION)

RELATIONS = {
    # Seen 0.9 hPa. An uncorrected pressure has a few hPa of position error.
    "pressure_against_altitude": Relation(PRESSURE, (ALTITUDE,), physics.isa_pressure_hpa, 6),
    # Seen 1.0 °C.
    "sat_against_tat": Relation(SAT, (TAT, MACH), physics.static_temperature_c, 3, share_of_ram_rise),
    # Seen 3.1 and 4.0 kt. In gusts, words of different moments differ by more.
    "ias_against_mach": Relation(IAS, (MACH, PRESSURE), physics.cas_from_mach, 10, share_of_speed),
    "tas_against_mach": Relation(TAS, (MACH, SAT), physics.true_airspeed_kt, 10, share_of_speed),
    # Two units' magnetic models differ by a few degrees.
    "true_against_magnetic": Relation(HEADING, MAGNETIC, lambda a, b: (a + b) % 360, 5, relations.lag_deg),
    # An inertial unit drifts up to 10 kt from GNSS.
    "speed_against_components": Relation(GS, COMPONENTS, math.hypot, 12, share_of_speed),
    "track_against_components": Relation(
        TRACK, COMPONENTS, lambda n, e: physics.length_bearing(n, e)[1], 5, relations.track_lag_deg
    ),
}
_ALL = tuple(RELATIONS.values())

_health = partial(Check, step=Step.HEALTH)
_switch = partial(_health, recover_s=0, discard_s=0)
_flying = partial(Check, in_flight_only=True)
_slowly = partial(_flying, confirm_s=1)
_MISSED_TURN = frozen(partial(standstill.missed_turn, TRACK))

CHECKS = (
    # In each signal's tolerances.
    Check("sources_disagree", 1, tuple(Signal), (), partial(voting.Vote, _ALL), Step.VOTE, confirm_s=1),
    # In feet. A runway rises by less during a take-off.
    _switch("stuck_radio_height", 100, (RADIO,), (), stuck.StuckRadioHeight, is_always_on=True),
    _switch("on_ground_in_flight", 200, (Signal.ON_GROUND,), ((RADIO, IAS, *HEIGHTS),), stuck.stuck_switch),
    # In seconds. Sound units stood still for 1.25 s at most. GNSS gives a value once a second, and late.
    _health("frozen_air_data", 2, AIR_DATA, (INERTIAL,), frozen(standstill.missed_by_air_data)),
    _health("frozen_airspeed", 2, AIRSPEEDS, each_of(GS), frozen(standstill.missed_speed)),
    _health("frozen_inertial", 2, INERTIAL, (AIR_DATA,), frozen(standstill.missed_motion), signals_needed=3),
    _health("frozen_heading", 1.5, HEADINGS, ((ROLL, TRACK),), _MISSED_TURN),
    _health(
        "frozen_ground_vector",
        2.5,
        GROUND_VECTOR,
        ((ROLL, HEADING, TAS),),
        frozen(standstill.missed_by_ground_vector),
    ),
    # In g. Seen 0.23. Even at 2° for each g, that moves a vane thrice as far as counts as standing still.
    _health("frozen_vane", 0.35, (VANE,), each_of(LOAD), stuck.FrozenVane, in_flight_only=True),
    # In feet of climb, which is 3 hPa.
    _health("blocked_static", 80, HEIGHTS, each_of(CLIMB), stuck.BlockedStatic, in_flight_only=True),
    # In knots of wind within a second. Seen 6.1, and 28 in 20 s; a severe microburst is 70 in 25 s.
    _flying("blocked_pitot", 18, AIRSPEEDS, each_of(GS), leaps.BlockedPitot),
    _flying("leaping_ground_vector", 18, GROUND_VECTOR, LEGS, partial(leaps.LeapingLeg, COMPONENTS)),
    # A yaw of 3° is 25 kt at a jet's speed.
    _flying("leaping_heading", 30, HEADINGS, LEGS, partial(leaps.LeapingLeg, (HEADING,))),
    # At a jet's speed, 2° is 15 kt of wind. On the ground, the crew may enter a position.
    _flying("leaping_variation", 2, MAGNETIC[1:], (), leaps.LeapingVariation),
    # In knots. Any more, and a pitot that ices would make a hazard first.
    _slowly("airspeed_against_wing", 5, AIRSPEEDS, (*each_of(VANE, LOAD, PRESSURE, SAT), *LEGS), Wing),
    # Seen 1.5 °C in a step. A severe gust moves a jet's TAT by 3 °C; a climb may meet a 10 °C inversion.
    _flying("leaping_temperature", 5, TEMPERATURES, (), temperature.LeapingTemperature),
    _flying("iced_probe", 3.5, TEMPERATURES, (HEIGHTS, (MACH, TAS)), temperature.IcedProbe),
    Check("beyond_the_climate", 1, TEMPERATURES, (HEIGHTS,), temperature.beyond_the_climate),
    # Seen 4.0° and 46 ft.
    _slowly("heading_against_bank", 8, HEADINGS, ((ROLL,), (TAS, GS)), heading.HeadingAgainstTurn),
    _slowly("altitude_against_climb", 150, height.GUARDS, (HEIGHTS, (CLIMB,)), height.HeightAgainstClimb),
    *(relation.as_check(name, _ALL) for name, relation in RELATIONS.items()),
    # Seen 8.2 kt before allowing for lag.
    _flying("wind_against_triangle", 10, WIND, LEGS, WindLabels, signals_needed=2, confirm_s=2),
)
