"""Ways to fill a signal that no source gives, one row each, tried in this order."""

from collections.abc import Callable
from dataclasses import dataclass

from firmware_py.core import physics


@dataclass(frozen=True)
class Derivation:
    gives: tuple[str, ...]
    needs: tuple[str, ...]
    compute: Callable[..., tuple[float, ...] | None]
    """Takes the values of `needs`; returns those of `gives`, or None where they are undefined."""


def _speed_and_track(north_kt: float, east_kt: float) -> tuple[float, float] | None:
    return physics.length_bearing(north_kt, east_kt) if north_kt or east_kt else None


DERIVATIONS = (
    Derivation(("static_pressure",), ("pressure_altitude",), lambda ft: (physics.isa_pressure_hpa(ft),)),
    Derivation(
        ("static_air_temperature",),
        ("total_air_temperature", "mach"),
        lambda tat_c, mach: (physics.static_temperature_c(tat_c, mach),),
    ),
    Derivation(
        ("true_airspeed",),
        ("mach", "static_air_temperature"),
        lambda mach, sat_c: (mach * physics.speed_of_sound_kt(sat_c),),
    ),
    Derivation(
        ("true_heading",),
        ("magnetic_heading", "magnetic_variation"),
        lambda heading, variation: ((heading + variation) % 360,),
    ),
    Derivation(
        ("magnetic_heading",),
        ("true_heading", "magnetic_variation"),
        lambda heading, variation: ((heading - variation) % 360,),
    ),
    Derivation(("north_velocity", "east_velocity"), ("ground_speed", "true_track"), physics.north_east),
    Derivation(("ground_speed", "true_track"), ("north_velocity", "east_velocity"), _speed_and_track),
)

WIND = ("wind_speed", "wind_direction")
TRIANGLE = ("north_velocity", "east_velocity", "true_airspeed", "true_heading")
ATTITUDE = ("vertical_speed", "true_airspeed", "pitch", "roll")
UPDRAFT = ("vertical_speed", "true_airspeed", "angle_of_attack", "pitch", "roll")

RECIPES = [*((way.gives, way.needs) for way in DERIVATIONS), (WIND, TRIANGLE)]
"""What gives what, the wind triangle included."""
