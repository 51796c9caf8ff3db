"""Every check, one row each, in the order in which they run.

"Seen" is the worst on four clean airline flights. A limit leaves room beyond it for other aircraft.
"""

import math
from functools import partial

from firmware_py.core import physics
from firmware_py.core.quality import (
    frozen,
    gusts,
    heading,
    height,
    legs,
    radio,
    relations,
    standstill,
    temperature,
    temperature_leap,
    variation,
    voting,
    wheels,
    wind,
)
from firmware_py.core.quality.check import Check, each_of
from firmware_py.core.quality.relations import Relation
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

_WHOLE_TRIANGLE = each_of(*TRIANGLE)
_STILL = "no change for {} s, while "
_SLOWEST_UPDATE = "Some units compute a value only once a second."

# Name, relation, what the limit means, and its reason.
_RELATION_ROWS = (
    (
        "pressure_against_altitude",
        Relation(Signal.STATIC_PRESSURE, (Signal.PRESSURE_ALTITUDE,), physics.isa_pressure_hpa, 6),
        "{} hPa apart",
        "Seen 0.9 hPa. An uncorrected pressure has a few hPa of position error.",
    ),
    (
        "sat_against_tat",
        Relation(
            Signal.STATIC_AIR_TEMPERATURE,
            (Signal.TOTAL_AIR_TEMPERATURE, Signal.MACH),
            physics.static_temperature_c,
            3,
            relations.share_of_ram_rise,
        ),
        "{} °C apart, or 8 % of the ram rise",
        "Seen 1.0 °C. A probe recovers only most of the ram rise.",
    ),
    (
        "ias_against_mach",
        Relation(
            Signal.INDICATED_AIRSPEED,
            (Signal.MACH, Signal.STATIC_PRESSURE),
            physics.cas_from_mach,
            10,
            relations.share_of_speed,
        ),
        "{} kt apart, or 3 %",
        "Seen 3.1 kt. In gusts, words of different moments differ by more.",
    ),
    (
        "tas_against_mach",
        Relation(
            Signal.TRUE_AIRSPEED,
            (Signal.MACH, Signal.STATIC_AIR_TEMPERATURE),
            physics.true_airspeed_kt,
            10,
            relations.share_of_speed,
        ),
        "{} kt apart, or 3 %",
        "Seen 4.0 kt. In gusts, words of different moments differ by more.",
    ),
    (
        "true_against_magnetic",
        Relation(
            Signal.TRUE_HEADING,
            (Signal.MAGNETIC_HEADING, Signal.MAGNETIC_VARIATION),
            lambda a, b: (a + b) % 360,
            5,
            relations.turn_in_a_lag,
        ),
        "{}° apart, and more in a turn",
        "Two units' magnetic models differ by a few degrees.",
    ),
    (
        "speed_against_components",
        Relation(Signal.GROUND_SPEED, COMPONENTS, math.hypot, 12, relations.share_of_speed),
        "{} kt apart, or 3 %",
        "An inertial unit drifts up to 10 kt from GNSS.",
    ),
    (
        "track_against_components",
        Relation(
            Signal.TRUE_TRACK,
            COMPONENTS,
            lambda n, e: physics.length_bearing(n, e)[1],
            5,
            relations.track_in_a_lag,
        ),
        "{}° apart, and more in a turn",
        "An inertial unit drifts up to 10 kt from GNSS.",
    ),
)
RELATIONS = tuple(relation for _, relation, _, _ in _RELATION_ROWS)

CHECKS = (
    Check(
        "stuck_radio_height",
        100,
        "below 0 ft, when the aircraft has climbed {} ft since it was last low, or has just been over 50 ft",
        "A runway rises by less than that during a take-off.",
        guards=(Signal.RADIO_HEIGHT,),
        needs=(),
        make_judge=radio.StuckRadioHeight,
        comeback_s=0,
        takes_back_s=0,
        is_always_on=True,
    ),
    Check(
        "on_ground_in_flight",
        200,
        "it says on the ground at over {} ft of radio height, 220 kt or 16,000 ft of altitude",
        "No runway is that high, and no take-off that fast.",
        guards=(Signal.ON_GROUND,),
        needs=((Signal.RADIO_HEIGHT, Signal.INDICATED_AIRSPEED, *HEIGHTS),),
        make_judge=wheels.on_ground_in_flight,
        comeback_s=0,
        takes_back_s=0,
    ),
    Check(
        "frozen_air_data",
        2,
        _STILL + "the aircraft climbs 60 ft or gains 8 kt; or, if it was noisy, for 4 s",
        "A healthy unit stood still for 1.25 s at most.",
        guards=AIR_DATA,
        needs=(INERTIAL,),
        make_judge=frozen.frozen(
            standstill.missed_by_air_data, (Signal.ANGLE_OF_ATTACK,), is_whole_unit=True
        ),
    ),
    Check(
        "frozen_airspeed",
        2,
        _STILL + "the aircraft gains or loses 8 kt",
        "A change of wind reaches the airspeed before the ground speed.",
        guards=AIRSPEEDS,
        needs=((Signal.GROUND_SPEED,),),
        make_judge=frozen.frozen(standstill.missed_speed),
    ),
    Check(
        "blocked_pitot",
        18,
        "the airspeed falls {} kt in 1 s without the ground speed, or changes as in the table of leaps; or "
        "at lift-off it is 40 kt under the ground speed",
        "Seen 6.1 kt in 1 s and 28 kt in 20 s. A severe microburst is 70 kt in 25 s.",
        guards=AIRSPEEDS,
        needs=((Signal.GROUND_SPEED,),),
        make_judge=legs.BlockedPitot,
    ),
    Check(
        "frozen_inertial",
        2,
        _STILL + "the altitude strays 60 ft or the airspeed 12 kt; or, if it was noisy, for 4 s",
        "A healthy unit stood still for 0.75 s at most.",
        guards=INERTIAL,
        needs=(AIR_DATA,),
        make_judge=frozen.frozen(standstill.missed_by_inertial, is_whole_unit=True),
        signals_needed=3,
    ),
    Check(
        "frozen_heading",
        1.5,
        _STILL + "the aircraft turns enough to make 8 kt of wind",
        _SLOWEST_UPDATE,
        guards=HEADINGS,
        needs=((Signal.ROLL, Signal.TRUE_TRACK),),
        make_judge=frozen.frozen(
            partial(standstill.missed_turn, Signal.TRUE_TRACK), each_alone=True, from_first_word=True
        ),
    ),
    Check(
        "frozen_ground_vector",
        2.5,
        _STILL + "the aircraft turns enough to make 8 kt of wind, or the airspeed strays 12 kt",
        "GNSS gives a value once a second, and late.",
        guards=GROUND_VECTOR,
        needs=((Signal.ROLL, Signal.TRUE_HEADING, Signal.TRUE_AIRSPEED),),
        make_judge=frozen.frozen(standstill.missed_by_ground_vector),
    ),
    Check(
        "iced_probe",
        3.5,
        "with TAT under 5 °C, it rises {} °C in 15 s; or TAT rises more slowly and then rests at 0 °C. The "
        "limit is 0.5 °C more for each 100 ft descended, and up to 13 °C in a climb",
        "Seen 1.5 °C in a step. A climb may meet an inversion of 10 °C.",
        guards=TEMPERATURES,
        needs=(HEIGHTS, (Signal.MACH, Signal.TRUE_AIRSPEED)),
        make_judge=temperature.IcedProbe,
    ),
    Check(
        "leaping_variation",
        2,
        "it changes by {}°, plus 3° for each minute",
        "Only near a pole does it change that fast. At a jet's speed, 2° is 15 kt of wind.",
        guards=(Signal.MAGNETIC_VARIATION,),
        needs=(),
        make_judge=variation.LeapingVariation,
    ),
    Check(
        "leaping_heading",
        30,
        "it alters the calculated wind by {} kt in 1 s, and in proportion over longer times; more in a turn",
        "Seen 6.1 kt in 1 s. A yaw of 3° is 25 kt at a jet's speed.",
        guards=HEADINGS,
        needs=_WHOLE_TRIANGLE,
        make_judge=partial(legs.LeapingLeg, (Signal.TRUE_HEADING,)),
    ),
    Check(
        "leaping_ground_vector",
        18,
        "it alters the calculated wind by {} kt in 1 s, or as in the table of leaps; more in a turn",
        "Seen 6.1 kt in 1 s. No wind accelerates an aircraft that hard.",
        guards=GROUND_VECTOR,
        needs=_WHOLE_TRIANGLE,
        make_judge=partial(legs.LeapingLeg, COMPONENTS),
    ),
    Check(
        "heading_against_bank",
        8,
        "in 10 s it turns {}° more or less than both the bank angle and the track imply, plus a quarter of "
        "the turn; more for a slow aircraft in gusts",
        "Seen 4.0°. At 115 kt, a gust of 30 kt from the side swings the nose by 15°.",
        guards=HEADINGS,
        needs=((Signal.ROLL,), (Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED)),
        make_judge=heading.HeadingAgainstTurn,
        patience_s=1,
    ),
    Check(
        "altitude_against_climb",
        150,
        "over 10 s they differ by {} ft, plus a quarter of the climb; or the height jumps by that",
        "Seen 46 ft. Far from the standard temperature, pressure altitude is 15 % off.",
        guards=(*HEIGHTS, Signal.VERTICAL_SPEED, Signal.ALTITUDE_RATE),
        needs=(HEIGHTS, (Signal.VERTICAL_SPEED,)),
        make_judge=height.HeightAgainstClimb,
        patience_s=1,
    ),
    Check(
        "sources_disagree",
        1,
        "two sources differ by more than their signal's tolerance; more while both are moving",
        "Of three, the odd one out loses. Of two, the one that physics bears out wins, or neither.",
        guards=tuple(Signal),
        needs=(),
        make_judge=partial(voting.Vote, RELATIONS),
        sources_needed=2,
        patience_s=1,
    ),
    *(
        Check(
            name,
            relation.limit,
            limit_text,
            reason,
            guards=(relation.signal, *relation.needs),
            needs=each_of(*relation.needs),
            is_relation=True,
            make_judge=relations.judge_of(relation, RELATIONS),
            patience_s=1,
        )
        for name, relation, limit_text, reason in _RELATION_ROWS
    ),
    Check(
        "beyond_the_climate",
        0,
        "static air is over 60 °C at sea level, falling to -20 °C at 35,000 ft; "
        "or under -60 °C at 18,000 ft, falling to -100 °C at 35,000 ft",
        "The published gross limits for aircraft reports, from NRL and MADIS.",
        guards=TEMPERATURES,
        needs=(HEIGHTS,),
        make_judge=temperature.beyond_the_climate,
    ),
    # After the others, so that a value which they reject is not remembered as the right one.
    Check(
        "leaping_temperature",
        5,
        "it changes by {} °C in 1 s",
        "Seen 1.5 °C in a step. A severe gust moves a jet's TAT by 3 °C.",
        guards=TEMPERATURES,
        needs=(),
        make_judge=temperature_leap.LeapingTemperature,
    ),
    # Before those that withhold the triangle in a turn, or wrong labels would then pass unopposed.
    Check(
        "wind_against_triangle",
        10,
        "the wind labels are {} kt, or 3 % of the airspeed, from the triangle and from its recent averages",
        "Seen 8.2 kt before allowing for lag.",
        guards=WIND,
        needs=_WHOLE_TRIANGLE,
        make_judge=wind.WindLabels,
        patience_s=2,
    ),
    Check(
        "gusts_in_a_bank",
        15,
        "vertical gusts could add {} kt to the wind at this bank, judging by how the airspeed fluctuates",
        "In a bank of 45°, an updraft reads as a crosswind of the same size.",
        guards=GROUND_VECTOR,
        needs=(*_WHOLE_TRIANGLE, (Signal.ROLL,)),
        make_judge=gusts.GustsInABank,
        comeback_s=1,
        takes_back_s=0,
    ),
    Check(
        "legs_of_different_ages",
        4,
        "heading and ground vector are over 0.3 s apart, which in this turn would add {} kt to the wind",
        "At 3 °/s and 250 kt, each second is 13 kt.",
        guards=GROUND_VECTOR,
        needs=_WHOLE_TRIANGLE,
        make_judge=wind.legs_of_different_ages,
        comeback_s=1,
        takes_back_s=0,
        is_always_on=True,
    ),
    Check(
        "wind_made_by_lag",
        12,
        "in a turn, the calculated wind gains {} kt from the centre of the turn, which a ground vector "
        "1.5 s late would explain",
        "GNSS once a second makes up to 28 kt at 45° of bank.",
        guards=GROUND_VECTOR,
        needs=_WHOLE_TRIANGLE,
        make_judge=wind.WindMadeByLag,
        comeback_s=1,
        takes_back_s=0,
        is_always_on=True,
    ),
)
