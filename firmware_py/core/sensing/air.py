"""What is known of the aircraft and the air at one instant."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from firmware_py.core import physics
from firmware_py.core.sensing.derivations import ATTITUDE, DERIVATIONS, TRIANGLE, UPDRAFT, WIND
from firmware_py.core.sensing.signals import Signal
from firmware_py.core.sensing.store import Cell

_STEEPEST_BANK_DEG = 70  # beyond it, the flight path says little of the angle of attack


@dataclass(frozen=True)
class Airframe:
    fixed_gear: bool
    airborne_from_kt: float


class AirState:
    """Each signal from its first source in `sources`, or else derived. Any other is absent from `values`."""

    def __init__(self, now_us: int, sources: Mapping[Cell, float], airframe: Airframe) -> None:
        self.now_us = now_us
        self.sources = sources
        self.airframe = airframe
        self.values: dict[Signal, float] = {}
        self.cells: dict[Signal, tuple[Cell, ...]] = {}
        """The sources behind each value."""

        for cell, value in sources.items():
            if (signal := cell.source.signal) not in self.values:
                self.values[signal], self.cells[signal] = value, (cell,)
        if airframe.fixed_gear:
            self._derive((Signal.GEAR_RETRACTED,), (), (0,))
        for way in DERIVATIONS:
            if not self.has(way.gives) and self.has(way.needs):
                self._derive(way.gives, way.needs, way.compute(*self.of(way.needs)))

        self.on_ground = self._is_on_ground()
        if self.on_ground:  # a parked inertial unit calls its wind valid, and gives 0
            for signal in WIND:
                self.values.pop(signal, None)
        elif not self.has(WIND) and (wind_kt := self.triangle_wind_kt()):
            self._derive(WIND, TRIANGLE, physics.length_bearing(*wind_kt))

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

    def triangle_wind_kt(self) -> tuple[float, float] | None:
        """North and east components of the direction that the wind blows from."""
        if not (self.has(TRIANGLE) and self._is_flying()):
            return None
        north_kt, east_kt, tas_kt, heading_deg = self.of(TRIANGLE)
        climb_fpm = self.first(Signal.VERTICAL_SPEED, Signal.ALTITUDE_RATE) or 0
        if self.knows_air_track():
            heading_deg += physics.air_track_offset_deg(*self.of(ATTITUDE))
        return physics.wind_from_kt(north_kt, east_kt, tas_kt, heading_deg, climb_fpm)

    def updraft_mps(self) -> float | None:
        return physics.updraft_mps(*self.of(UPDRAFT)) if self.has(UPDRAFT) and self._is_flying() else None

    def knows_air_track(self) -> bool:
        return self.has(ATTITUDE) and abs(self.values[Signal.ROLL]) <= _STEEPEST_BANK_DEG

    def _is_on_ground(self) -> bool:
        if Signal.ON_GROUND in self.values:
            return self.values[Signal.ON_GROUND] >= 0.5
        airspeed_kt = self.first(Signal.INDICATED_AIRSPEED, Signal.TRUE_AIRSPEED)
        return airspeed_kt is not None and airspeed_kt < self.airframe.airborne_from_kt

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
