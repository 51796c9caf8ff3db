"""What is known of the aircraft and the air at one instant."""

from collections.abc import Iterable

from firmware_py.core import physics
from firmware_py.core.derivations import ATTITUDE, DERIVATIONS, TRIANGLE, UPDRAFT, WIND
from firmware_py.core.settings import Aircraft
from firmware_py.core.signals import SIGNALS
from firmware_py.core.store import Cell, Store

_STEEPEST_BANK_DEG = 70  # beyond it, the flight path says little of the angle of attack


class AirState:
    """Every current signal, read or derived. One that is not current is absent from `values`."""

    def __init__(self, store: Store, aircraft: Aircraft, now_us: int) -> None:
        self.now_us = now_us
        self.values: dict[str, float] = {}
        self.cells: dict[str, tuple[Cell, ...]] = {}
        """The sources behind each value."""
        self._airborne_from_kt = aircraft.airborne_from_kt

        for name in store.cells:
            if current := store.current(name, now_us):
                self.values[name], cell = current
                self.cells[name] = (cell,)
        if aircraft.fixed_gear:
            self._derive(("gear_retracted",), (), (0,))
        for way in DERIVATIONS:
            if not self.has(way.gives) and self.has(way.needs):
                self._derive(way.gives, way.needs, way.compute(*self.of(way.needs)))

        self.on_ground = self._is_on_ground()
        if self.on_ground:  # a parked inertial unit calls its wind valid, and gives 0
            for name in WIND:
                self.values.pop(name, None)
        elif not self.has(WIND) and (wind_kt := self.triangle_wind_kt()):
            self._derive(WIND, TRIANGLE, physics.length_bearing(*wind_kt))

    def has(self, names: Iterable[str]) -> bool:
        return all(map(self.values.__contains__, names))

    def of(self, names: Iterable[str]) -> list[float]:
        return [self.values[name] for name in names]

    def first(self, name: str, otherwise: str) -> float | None:
        return self.values.get(name, self.values.get(otherwise))

    def triangle_wind_kt(self) -> tuple[float, float] | None:
        """North and east components of the direction that the wind blows from."""
        if not (self.has(TRIANGLE) and self._is_flying()):
            return None
        north_kt, east_kt, tas_kt, heading_deg = self.of(TRIANGLE)
        climb_fpm = self.first("vertical_speed", "altitude_rate") or 0
        if self.knows_air_track():
            heading_deg += physics.air_track_offset_deg(*self.of(ATTITUDE))
        return physics.wind_from_kt(north_kt, east_kt, tas_kt, heading_deg, climb_fpm)

    def updraft_mps(self) -> float | None:
        return physics.updraft_mps(*self.of(UPDRAFT)) if self.has(UPDRAFT) and self._is_flying() else None

    def knows_air_track(self) -> bool:
        return self.has(ATTITUDE) and abs(self.values["roll"]) <= _STEEPEST_BANK_DEG

    def _is_on_ground(self) -> bool:
        if "on_ground" in self.values:
            return self.values["on_ground"] >= 0.5
        airspeed_kt = self.first("indicated_airspeed", "true_airspeed")
        return airspeed_kt is not None and airspeed_kt < self._airborne_from_kt

    def _is_flying(self) -> bool:
        # Air data computers send a valid TAS of 0 just before touchdown: a 100 kt wind, if believed.
        return not self.on_ground and self.values["true_airspeed"] > self._airborne_from_kt

    def _derive(
        self, gives: tuple[str, ...], needs: tuple[str, ...], values: tuple[float, ...] | None
    ) -> None:
        if values is None:
            return
        derived = dict(zip(gives, values, strict=True))
        if all(SIGNALS[name].lowest <= value <= SIGNALS[name].highest for name, value in derived.items()):
            self.values |= derived
            self.cells |= dict.fromkeys(gives, tuple(cell for name in needs for cell in self.cells[name]))
