"""The witnesses: physical relations between signals that a log can be tested by, one row each.

The relations are the quality stage's own. The other rows need a longer look than the service can take, and
reach signals that it cannot check. Each is judged by its median over the log: a wrong label, scale or sign is
wrong all the time, and a gust or a passing fault is not.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from operator import mul

from firmware_py.core import physics
from firmware_py.core.quality.relations import Relation
from firmware_py.core.quality.table import RELATIONS
from firmware_py.core.signals.agreement import compare
from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.derivations import TRIANGLE, WIND
from firmware_py.core.signals.table import (
    AIRSPEEDS,
    FLOOR_READING_KT,
    HEADINGS,
    HIGHEST_FLOOR_KT,
    PLACE_AND_TIME,
    TEMPERATURES,
    Signal,
)
from firmware_py.survey.traces import Series

RADIO_RANGE_FT = 2500
_STRAIGHT_WITHIN_DEG = 2  # in 2 s

Miss = tuple[float, float] | None
"""An error and its limit. None at a moment when the relation cannot be tested."""


class When(Enum):
    FLYING = auto()
    PARKED = auto()
    """Only in a log with no flight, since a flight gives better evidence."""
    FLYING_IF_EVER = auto()
    """In flight if the log has one, and else always. A wrong source may well agree during a long taxi."""
    ALWAYS = auto()


@dataclass(frozen=True)
class Witness:
    name: str
    subjects: tuple[Signal, ...]
    """The signals that it tests against `needs`. It is skipped if both come from the same words."""
    needs: tuple[Signal, ...]
    unit: str
    miss: Callable[..., Miss]
    """Takes the subjects and the needs: values, or with `span_s`, that stretch of their series."""
    confirms: tuple[Signal, ...] = ()
    """Those whose label, scale and sign must be right for it to pass. Others it can only contradict."""
    span_s: int = 0
    when: When = When.FLYING
    occasions: int = 1
    """How many separate manoeuvres it needs, since a real shear can spoil one."""

    @property
    def judges_its_needs(self) -> bool:
        """Whether a failure counts against `needs` too. A bad position or time must not cost any weather."""
        return PLACE_AND_TIME.isdisjoint(self.subjects)


def _relation(relation: Relation, value: float, *needs: float) -> Miss:
    expected = relation.expect(*needs)
    smaller, larger = sorted((value, expected))
    if relation.signal in AIRSPEEDS and smaller < FLOOR_READING_KT and larger < HIGHEST_FLOOR_KT:
        return None  # below its floor, an airspeed reads 0 or 30 kt and says that it is valid
    if relation.signal is Signal.GROUND_SPEED and larger < relation.limit:
        return None  # at rest, every scale gives 0
    return relation.signal.difference(value, expected), relation.limit


def _of_relation(name: str, relation: Relation) -> Witness:
    signal, is_temperature = relation.signal, relation.signal in TEMPERATURES
    return Witness(
        name,
        (signal,),
        relation.needs,
        signal.spec.unit,
        partial(_relation, relation),
        # Temperature and speed have only a small effect on each other.
        confirms=tuple(
            each for each in (signal, *relation.needs) if (each in TEMPERATURES) == is_temperature
        ),
        when=When.FLYING if signal in (*AIRSPEEDS, Signal.TRUE_TRACK) else When.FLYING_IF_EVER,
    )


def _wind_labels(*series: Series) -> Miss:
    """Only in straight flight: in a bank the nose points inside the path, and the labels lag."""
    if Signal.TRUE_HEADING.difference(series[-1][0], series[-1][-1]) >= _STRAIGHT_WITHIN_DEG:
        return None
    speed_kt, from_deg, north_kt, east_kt, tas_kt, heading_deg = (each[-1] for each in series)
    triangle_kt = complex(*physics.wind_from_kt(north_kt, east_kt, tas_kt, heading_deg))
    return abs(physics.vector(speed_kt, from_deg) - triangle_kt), max(8, 0.03 * tas_kt)


def _wind_through_a_turn(north_kt: Series, east_kt: Series, tas_kt: Series, heading_deg: Series) -> Miss:
    turned = Signal.TRUE_HEADING.difference
    swing_deg = max(turned(heading_deg[0], heading_deg[2]), turned(heading_deg[-3], heading_deg[-1]))
    if swing_deg >= _STRAIGHT_WITHIN_DEG or turned(heading_deg[0], heading_deg[-1]) < 45:
        return None
    before, after = (
        complex(*physics.wind_from_kt(north_kt[at], east_kt[at], tas_kt[at], heading_deg[at]))
        for at in (1, -2)
    )
    return abs(after - before), 20


def _total(rate: Series) -> float:
    return sum(rate) - (rate[0] + rate[-1]) / 2


def _turn_deg(bearing_deg: Series) -> float:
    return sum(map(Signal.TRUE_HEADING.change, bearing_deg[:-1], bearing_deg[1:]))


def _turned(expected_deg: float, bearing_deg: Series) -> Miss:
    turn_deg = _turn_deg(bearing_deg)
    size_deg = max(abs(turn_deg), abs(expected_deg))
    return (abs(turn_deg - expected_deg), 2 + 0.25 * size_deg) if size_deg > 10 else None


def _bank(roll_deg: Series, heading_deg: Series, tas_kt: Series) -> Miss:
    if min(tas_kt) < 30:
        return None
    return _turned(_total(list(map(physics.level_turn_deg_s, roll_deg, tas_kt))), heading_deg)


def _climbed(expected_ft: float, altitude_ft: Series, share: float) -> Miss:
    climb_ft = altitude_ft[-1] - altitude_ft[0]
    size_ft = max(abs(climb_ft), abs(expected_ft))
    return (abs(climb_ft - expected_ft), 15 + share * size_ft) if size_ft > 60 else None


def _radio(radio_ft: Series, altitude_ft: Series) -> Miss:
    """Only just after the lift-off, where the ground is a runway and not a hill."""
    is_over_the_runway = 5 < radio_ft[0] < 150 and altitude_ft[-1] - altitude_ft[0] > 60
    return _climbed(radio_ft[-1] - radio_ft[0], altitude_ft, 0.35) if is_over_the_runway else None


def _pitch(pitch_deg: float, climb_fpm: float, tas_kt: float) -> Miss:
    """In a climb the nose is above the flight path by the angle of attack, here taken as 4°."""
    path_deg = physics.flight_path_deg(climb_fpm, max(tas_kt, 30))
    return (abs(pitch_deg - path_deg - 4), 9) if path_deg > 3 and tas_kt > 80 else None


def _pitched(pitch_deg: Series, climb_fpm: Series, tas_kt: Series) -> Miss:
    """At one speed the angle of attack is the same, so in a level-off the nose follows the flight path."""
    if min(tas_kt) < 80 or abs(tas_kt[-1] - tas_kt[0]) > 0.04 * tas_kt[0]:
        return None
    before, after = (physics.flight_path_deg(climb_fpm[at], tas_kt[at]) for at in (0, -1))
    change_deg = after - before
    return (
        (abs(pitch_deg[-1] - pitch_deg[0] - change_deg), 1 + 0.4 * abs(change_deg))
        if abs(change_deg) > 2
        else None
    )


def _parked(airspeed_kt: float, ground_kt: float) -> Miss:
    return (airspeed_kt, 70) if ground_kt < 1 else None


def _travelled(moved_deg: float, velocity_kt: Series) -> Miss:
    """`moved_deg` is of a great circle."""
    moved_nm, expected_nm = 60 * moved_deg, _total(velocity_kt) / 3600
    size_nm = max(abs(moved_nm), abs(expected_nm))
    return (abs(moved_nm - expected_nm), 0.1 + 0.1 * size_nm) if size_nm > 0.4 else None


def _eastward(longitude_deg: Series, latitude_deg: Series, east_kt: Series) -> Miss:
    steps_deg = map(Signal.LONGITUDE.change, longitude_deg[:-1], longitude_deg[1:])
    widths = (math.cos(math.radians(each)) for each in latitude_deg)
    return _travelled(sum(map(mul, steps_deg, widths)), east_kt)


def _clock(time_s: Series) -> Miss:
    return abs(Signal.UTC_TIME.change(time_s[0], time_s[-1]) - (len(time_s) - 1)), 4


_CLIMBS = (Signal.VERTICAL_SPEED, Signal.ALTITUDE_RATE)

WIND_THROUGH_TURNS = Witness(
    "wind_through_turns", (), TRIANGLE, "kt", _wind_through_a_turn, confirms=TRIANGLE, span_s=60, occasions=3
)
WITNESSES = (
    *map(_of_relation, RELATIONS, RELATIONS.values()),
    Witness(
        "sat_against_tat",  # again, since at rest there is often no Mach
        (Signal.STATIC_AIR_TEMPERATURE,),
        (Signal.TOTAL_AIR_TEMPERATURE,),
        "°C",
        lambda sat_c, tat_c: (abs(sat_c - tat_c), 3) if sat_c or tat_c else None,  # not empty words
        confirms=TEMPERATURES,
        when=When.PARKED,
    ),
    Witness(
        "wind_against_triangle", WIND, TRIANGLE, "kt", _wind_labels, confirms=(*WIND, *TRIANGLE), span_s=2
    ),
    WIND_THROUGH_TURNS,
    *(
        Witness(
            "bank_against_turn",
            (Signal.ROLL,),
            (heading, Signal.TRUE_AIRSPEED),
            "°",
            _bank,
            (Signal.ROLL,),
            10,
        )
        for heading in HEADINGS
    ),
    Witness(
        "headings_turn_together",
        (Signal.MAGNETIC_HEADING,),
        (Signal.TRUE_HEADING,),
        "°",
        lambda magnetic_deg, true_deg: _turned(_turn_deg(true_deg), magnetic_deg),
        confirms=(Signal.MAGNETIC_HEADING,),
        span_s=10,
    ),
    Witness(
        "rate_against_track",
        (Signal.TRACK_ANGLE_RATE,),
        (Signal.TRUE_TRACK,),
        "°",
        lambda rate_deg_s, track_deg: _turned(_total(rate_deg_s), track_deg),
        confirms=(Signal.TRACK_ANGLE_RATE,),
        span_s=10,
    ),
    *(
        Witness(
            "climb_against_altitude",
            (climb,),
            (Signal.PRESSURE_ALTITUDE,),
            "ft",
            lambda climb_fpm, altitude_ft: _climbed(_total(climb_fpm) / 60, altitude_ft, 0.25),
            confirms=(climb, Signal.PRESSURE_ALTITUDE),
            span_s=10,
        )
        for climb in _CLIMBS
    ),
    Witness(
        "radio_against_altitude",
        (Signal.RADIO_HEIGHT,),
        (Signal.PRESSURE_ALTITUDE,),
        "ft",
        _radio,
        confirms=(Signal.RADIO_HEIGHT,),
        span_s=6,
    ),
    *(
        Witness("pitch_against_path", (Signal.PITCH,), (climb, Signal.TRUE_AIRSPEED), "°", _pitch)
        for climb in _CLIMBS
    ),
    *(
        Witness(
            "pitch_in_level_offs",
            (Signal.PITCH,),
            (climb, Signal.TRUE_AIRSPEED),
            "°",
            _pitched,
            (Signal.PITCH,),
            span_s=30,
            occasions=3,
        )
        for climb in _CLIMBS
    ),
    Witness(
        "temperature_against_standard",
        (Signal.STATIC_AIR_TEMPERATURE,),
        (Signal.PRESSURE_ALTITUDE,),
        "°C",
        lambda sat_c, altitude_ft: (
            # Winter in Siberia is 65 °C below the standard, but only near the ground.
            abs(sat_c - physics.isa_temperature_c(altitude_ft)),
            75 if altitude_ft < 10_000 else 45,
        ),
        when=When.FLYING_IF_EVER,
    ),
    *(
        Witness("airspeed_at_rest", (airspeed,), (Signal.GROUND_SPEED,), "kt", _parked, when=When.ALWAYS)
        for airspeed in (Signal.INDICATED_AIRSPEED, Signal.TRUE_AIRSPEED)
    ),
    Witness(
        "latitude_against_velocity",
        (Signal.LATITUDE,),
        (Signal.NORTH_VELOCITY,),
        "NM",
        lambda latitude_deg, north_kt: _travelled(latitude_deg[-1] - latitude_deg[0], north_kt),
        confirms=(Signal.LATITUDE,),
        span_s=30,
    ),
    Witness(
        "longitude_against_velocity",
        (Signal.LONGITUDE,),
        (Signal.LATITUDE, Signal.EAST_VELOCITY),
        "NM",
        _eastward,
        confirms=(Signal.LONGITUDE,),
        span_s=30,
    ),
    Witness("time_against_log", (Signal.UTC_TIME,), (), "s", _clock, (Signal.UTC_TIME,), 20, When.ALWAYS),
)


def _is_telling(signal: Signal, one: float, other: float) -> bool:
    """Whether two sound sources must agree at these values."""
    if signal is Signal.RADIO_HEIGHT:
        return min(one, other) < RADIO_RANGE_FT  # above its range, each sticks at a value of its own
    if signal in AIRSPEEDS:
        return max(one, other) > (0.2 if signal is Signal.MACH else 130) or min(one, other) > (
            0.1 if signal is Signal.MACH else 60
        )
    return True


def second_source(one: AnySource, other: AnySource, when: When, with_latitude: bool) -> Witness:
    """For two sources of one signal. A direction means nothing while its speed is 0."""
    signal = one.signal

    def miss(own: float, rival: float, latitude_deg: float | None = None) -> Miss:
        return compare(one, other, (own, rival), latitude_deg) if _is_telling(signal, own, rival) else None

    when = When.FLYING if signal in (*WIND, Signal.TRUE_TRACK, Signal.ANGLE_OF_ATTACK) else when
    needs = (signal, Signal.LATITUDE) if with_latitude else (signal,)
    return Witness("sources_disagree", (signal,), needs, signal.spec.unit, miss, when=when)
