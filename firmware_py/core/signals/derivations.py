"""Ways to fill a signal that no source gives, one row each, tried in this order."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from firmware_py.core import physics
from firmware_py.core.signals.table import Signal


@dataclass(frozen=True, eq=False)
class Recipe:
    gives: tuple[Signal, ...]
    needs: tuple[Signal, ...]


@dataclass(frozen=True, eq=False)
class Derivation(Recipe):
    compute: Callable[..., tuple[float, ...] | None]
    """Takes the values of `needs`; returns those of `gives`, or None where they are undefined."""

    @cached_property
    def _ranges(self) -> list[tuple[int, Signal, float, float]]:
        return [(at, signal, signal.spec.lowest, signal.spec.highest) for at, signal in enumerate(self.gives)]

    def fill(self, values: dict[Signal, float], wanted: Collection[Signal]) -> bool:
        """False, with `values` half done, if anything that it gives is undefined or implausible."""
        results = self.compute(*[values[signal] for signal in self.needs])
        if results is None:
            return False
        for at, signal, lowest, highest in self._ranges:
            if not lowest <= results[at] <= highest:
                return False
            if signal in wanted:
                values[signal] = results[at]
        return True


def _speed_and_track(north_kt: float, east_kt: float) -> tuple[float, float] | None:
    return physics.length_bearing(north_kt, east_kt) if north_kt or east_kt else None


DERIVATIONS = (
    Derivation(
        (Signal.STATIC_PRESSURE,), (Signal.PRESSURE_ALTITUDE,), lambda ft: (physics.isa_pressure_hpa(ft),)
    ),
    Derivation(
        (Signal.MACH,),
        (Signal.INDICATED_AIRSPEED, Signal.STATIC_PRESSURE),
        lambda ias_kt, hpa: (physics.mach_from_cas(ias_kt, hpa),),
    ),
    Derivation(
        (Signal.STATIC_AIR_TEMPERATURE,),
        (Signal.TOTAL_AIR_TEMPERATURE, Signal.MACH),
        lambda tat_c, mach: (physics.static_temperature_c(tat_c, mach),),
    ),
    Derivation(
        (Signal.TRUE_AIRSPEED,),
        (Signal.MACH, Signal.STATIC_AIR_TEMPERATURE),
        lambda mach, sat_c: (physics.true_airspeed_kt(mach, sat_c),),
    ),
    Derivation(
        (Signal.TRUE_HEADING,),
        (Signal.MAGNETIC_HEADING, Signal.MAGNETIC_VARIATION),
        lambda heading, variation: ((heading + variation) % 360,),
    ),
    Derivation(
        (Signal.MAGNETIC_HEADING,),
        (Signal.TRUE_HEADING, Signal.MAGNETIC_VARIATION),
        lambda heading, variation: ((heading - variation) % 360,),
    ),
    Derivation(
        (Signal.NORTH_VELOCITY, Signal.EAST_VELOCITY),
        (Signal.GROUND_SPEED, Signal.TRUE_TRACK),
        physics.north_east,
    ),
    Derivation(
        (Signal.GROUND_SPEED, Signal.TRUE_TRACK),
        (Signal.NORTH_VELOCITY, Signal.EAST_VELOCITY),
        _speed_and_track,
    ),
)

WIND = (Signal.WIND_SPEED, Signal.WIND_DIRECTION)
TRIANGLE = (Signal.NORTH_VELOCITY, Signal.EAST_VELOCITY, Signal.TRUE_AIRSPEED, Signal.TRUE_HEADING)
ATTITUDE = (Signal.VERTICAL_SPEED, Signal.TRUE_AIRSPEED, Signal.PITCH, Signal.ROLL)
UPDRAFT = (Signal.VERTICAL_SPEED, Signal.TRUE_AIRSPEED, Signal.ANGLE_OF_ATTACK, Signal.PITCH, Signal.ROLL)
SIDE_LOAD = (Signal.LATERAL_ACCELERATION, Signal.STATIC_PRESSURE, Signal.MACH)
"""The side force is scaled by dynamic pressure."""
RECIPES = (*DERIVATIONS, Recipe(WIND, TRIANGLE))
"""With the wind, which `weather` works out itself, and only in flight."""

R = TypeVar("R", bound=Recipe)


def walk(given: Iterable[Signal], ways: Iterable[R]) -> Iterator[tuple[R, set[Signal]]]:
    """Each way whose needs are given or derived before it, and what it adds. A fall-back adds nothing."""
    known = set(given)
    for way in ways:
        if known.issuperset(way.needs):
            added = set(way.gives) - known
            known |= added
            yield way, added


def obtainable(mapped: Iterable[Signal]) -> set[Signal]:
    known = set(mapped)
    return known.union(*(added for _, added in walk(known, RECIPES)))
