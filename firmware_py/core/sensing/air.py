"""What is known of the aircraft and the air at one instant."""

import math
from collections.abc import Collection, Iterable, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property

from firmware_py.core import physics
from firmware_py.core.rules import Rules
from firmware_py.core.sensing.cell import Cell
from firmware_py.core.sensing.derivations import ATTITUDE, TRIANGLE, UPDRAFT, WIND, Derivation, derivations
from firmware_py.core.sensing.ledger import Derived, Subject
from firmware_py.core.sensing.signals import Signal

LIKELY_LAG_S = 1.5
"""How late a ground vector may be: GNSS gives one a second, each about half a second old."""
_ABOVE_EVERY_AIRFIELD_FT = 16_000  # the highest is at 14,500 ft
_NEAR_THE_GROUND_FT = 1500
_RUNWAY_RADIO_FT = 10
_FASTEST_ON_A_RUNWAY_KT = 220
_STEEPEST_BANK_DEG = 70  # beyond it, the flight path says little of the angle of attack


@dataclass(frozen=True)
class Airframe:
    fixed_gear: bool
    airborne_from_kt: float
    rules: Rules

    @cached_property
    def derivations(self) -> tuple[Derivation, ...]:
        return derivations(self.rules)


class AirState:
    """Each signal from its first source in `sources`, or else derived. Any other is absent from `values`."""

    def __init__(
        self,
        now_us: int,
        sources: Mapping[Cell, float],
        airframe: Airframe,
        rejected: frozenset[Subject] = frozenset(),
        turn_deg_s: float = 0,
    ) -> None:
        self.now_us = now_us
        self.sources = sources
        self.airframe = airframe
        self.rejected = rejected
        self.turn_deg_s = turn_deg_s
        """To the right."""
        self.values: dict[Signal, float] = {}
        self.cells: dict[Signal, tuple[Cell, ...]] = {}
        """The sources behind each value."""

        for cell, value in sources.items():
            if (signal := cell.source.signal) not in self.values:
                self.values[signal], self.cells[signal] = value, (cell,)
        if airframe.fixed_gear:
            self._derive((Signal.GEAR_RETRACTED,), (), (0,))
        known = self.values.keys()
        for way in airframe.derivations:
            if known >= way.need_set and not known >= way.give_set:
                self._derive(way.gives, way.needs, way.compute(*self.of(way.needs)))

        self.on_ground = self.is_on_ground(by_radio=True)
        self._wind_kt = None if rejected and Derived.WIND in rejected else self._triangle()
        if self.on_ground:  # a parked inertial unit calls its wind valid, and gives 0
            for signal in WIND:
                self.values.pop(signal, None)
        elif not self.has(WIND) and self._wind_kt is not None:
            self._derive(WIND, TRIANGLE, physics.length_bearing(self._wind_kt.real, self._wind_kt.imag))

    def without(self, subjects: Collection[Subject]) -> "AirState":
        sources = {cell: value for cell, value in self.sources.items() if cell not in subjects}
        return AirState(self.now_us, sources, self.airframe, self.rejected.union(subjects), self.turn_deg_s)

    def supposing(self, cell: Cell, value: float) -> "AirState":
        return AirState(
            self.now_us, {**self.sources, cell: value}, self.airframe, self.rejected, self.turn_deg_s
        )

    def joined(self, other: "AirState") -> "AirState":
        """With the other's signals too. Nothing is derived from them."""
        both = copy(self)
        both.sources, both.rejected = {**self.sources, **other.sources}, self.rejected | other.rejected
        both.values, both.cells = other.values | self.values, other.cells | self.cells
        return both

    def has(self, signals: Iterable[Signal]) -> bool:
        return all(map(self.values.__contains__, signals))

    def of(self, signals: Iterable[Signal]) -> list[float]:
        return [self.values[signal] for signal in signals]

    def first(self, signal: Signal, otherwise: Signal) -> float | None:
        return self.values.get(signal, self.values.get(otherwise))

    def is_read(self, signal: Signal) -> bool:
        """Whether its value comes from a source of its own."""
        cells = self.cells.get(signal, ())
        return len(cells) == 1 and cells[0].source.signal is signal

    def altitude_ft(self) -> float | None:
        """Pressure altitude, from either signal that gives it."""
        if Signal.PRESSURE_ALTITUDE in self.values or Signal.STATIC_PRESSURE not in self.values:
            return self.values.get(Signal.PRESSURE_ALTITUDE)
        return physics.pressure_altitude_ft(self.values[Signal.STATIC_PRESSURE])

    def is_far_above_the_ground(self) -> bool:
        """Known to be, whatever the ground below."""
        is_high = (self.altitude_ft() or 0) > _ABOVE_EVERY_AIRFIELD_FT
        return is_high and self.values.get(Signal.RADIO_HEIGHT, math.inf) > _NEAR_THE_GROUND_FT

    def climb_fpm(self) -> float:
        return self.first(Signal.VERTICAL_SPEED, Signal.ALTITUDE_RATE) or 0

    def triangle_wind_kt(self) -> complex | None:
        """North + east j, towards where the wind blows from."""
        return self._wind_kt

    def lag_error_kt(self) -> complex:
        """What the present turn adds to the triangle's wind, if the ground vector is as late as is likely."""
        turn_kt_s = math.radians(self.turn_deg_s) * self.values[Signal.TRUE_AIRSPEED]
        return physics.vector(turn_kt_s * LIKELY_LAG_S, self.values[Signal.TRUE_HEADING] + 90)

    def _triangle(self) -> complex | None:
        if not (self.has(TRIANGLE) and self._is_flying()):
            return None
        north_kt, east_kt, tas_kt, heading_deg = self.of(TRIANGLE)
        if self.knows_air_track():
            heading_deg += physics.air_track_offset_deg(*self.of(ATTITUDE))
        return complex(*physics.wind_from_kt(north_kt, east_kt, tas_kt, heading_deg, self.climb_fpm()))

    def updraft_mps(self) -> float | None:
        return physics.updraft_mps(*self.of(UPDRAFT)) if self.has(UPDRAFT) and self._is_flying() else None

    def knows_air_track(self) -> bool:
        return self.has(ATTITUDE) and abs(self.values[Signal.ROLL]) <= _STEEPEST_BANK_DEG

    def knows_whether_on_ground(self) -> bool:
        witnesses = (Signal.ON_GROUND, Signal.INDICATED_AIRSPEED, Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED)
        return self.on_ground or not self.values.keys().isdisjoint(witnesses)

    def is_on_ground(self, by_radio: bool) -> bool:
        if Signal.ON_GROUND in self.values:
            return self.values[Signal.ON_GROUND] >= 0.5
        airspeed_kt = self.first(Signal.INDICATED_AIRSPEED, Signal.TRUE_AIRSPEED)
        if airspeed_kt is not None or self.airframe.rules < Rules.QUALITY:
            return airspeed_kt is not None and airspeed_kt < self.airframe.airborne_from_kt
        ground_kt = self.values.get(Signal.GROUND_SPEED)
        if ground_kt is None and self.has((Signal.NORTH_VELOCITY, Signal.EAST_VELOCITY)):
            ground_kt = 0  # both components are 0, which gives no track and so no speed
        if (
            ground_kt is not None
            and not self.airframe.airborne_from_kt <= ground_kt <= _FASTEST_ON_A_RUNWAY_KT
        ):
            return ground_kt < self.airframe.airborne_from_kt
        return by_radio and self.values.get(Signal.RADIO_HEIGHT, math.inf) < _RUNWAY_RADIO_FT

    def _is_flying(self) -> bool:
        # Air data computers send a valid TAS of 0 just before touchdown: a 100 kt wind, if believed.
        return not self.on_ground and self.values[Signal.TRUE_AIRSPEED] > self.airframe.airborne_from_kt

    def _derive(
        self, gives: tuple[Signal, ...], needs: tuple[Signal, ...], values: tuple[float, ...] | None
    ) -> None:
        if values is not None and all(map(Signal.is_plausible, gives, values)):
            cells = tuple([cell for signal in needs for cell in self.cells[signal]])
            for signal, value in zip(gives, values, strict=True):
                self.values[signal], self.cells[signal] = value, cells
