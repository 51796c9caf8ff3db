"""What is known of the aircraft and the air at one instant."""

import math
from collections.abc import Collection, Iterable, Mapping
from copy import copy
from operator import itemgetter

from firmware_py.core import physics
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.derivations import ATTITUDE, TRIANGLE, UPDRAFT, WIND
from firmware_py.core.signals.ledger import Derived, Subject
from firmware_py.core.signals.plan import Airframe, values_and_plan
from firmware_py.core.signals.table import Signal

LIKELY_LAG_S = 1.5
"""How late a ground vector may be: GNSS gives one a second, each about half a second old."""
_ABOVE_EVERY_AIRFIELD_FT = 16_000  # the highest is at 14,500 ft
_NEAR_THE_GROUND_FT = 1500
_RUNWAY_RADIO_FT = 10
FASTEST_ON_A_RUNWAY_KT = 220
_STEEPEST_BANK_DEG = 70  # beyond it, the flight path says little of the angle of attack
_SLOWEST_TURNING_KT = 30

_triangle_of, _attitude_of, _updraft_of = (itemgetter(*signals) for signals in (TRIANGLE, ATTITUDE, UPDRAFT))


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
        self.values, plan = values_and_plan(sources, airframe)
        self.cells: Mapping[Signal, tuple[Cell, ...]] = plan.cells
        """The sources behind each value."""
        self.on_ground = self.is_on_ground(by_radio=True)
        self.bank_turn_deg_s: float | None = None
        """The rate of turn that the bank angle implies."""
        self._wind_kt: complex | None = None
        self._updraft_mps: float | None = None

        roll_deg = self.values.get(Signal.ROLL)
        self._knows_air_track = plan.has_attitude and abs(roll_deg or 0) <= _STEEPEST_BANK_DEG
        if self.on_ground:  # a parked inertial unit calls its wind valid, and gives 0
            for signal in WIND:
                self.values.pop(signal, None)
            return
        tas_kt = self.values.get(Signal.TRUE_AIRSPEED)
        speed_kt = self.values.get(Signal.GROUND_SPEED, 0) if tas_kt is None else tas_kt
        if roll_deg is not None and speed_kt >= _SLOWEST_TURNING_KT:
            self.bank_turn_deg_s = physics.level_turn_deg_s(roll_deg, speed_kt)
        # Air data computers send a valid TAS of 0 just before touchdown: a 100 kt wind, if believed.
        if tas_kt is None or tas_kt <= airframe.airborne_from_kt:
            return
        if plan.has_updraft:
            self._updraft_mps = physics.updraft_mps(*_updraft_of(self.values))
        if plan.has_triangle and not (rejected and Derived.WIND in rejected):
            self._wind_kt = self._triangle()
            if not plan.has_wind and self._derive_wind(self._wind_kt):
                self.cells = plan.cells_with_derived_wind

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
        both.values, both.cells = other.values | self.values, {**other.cells, **self.cells}
        return both

    def has(self, signals: Iterable[Signal]) -> bool:
        for signal in signals:  # noqa: SIM110 - `all` takes twice as long, and a tick asks dozens of times
            if signal not in self.values:
                return False
        return True

    def of(self, signals: Iterable[Signal]) -> list[float]:
        return [self.values[signal] for signal in signals]

    def first(self, signal: Signal, otherwise: Signal) -> float | None:
        return self.values[signal] if signal in self.values else self.values.get(otherwise)

    def is_read(self, signal: Signal) -> bool:
        """Whether its value comes from a source of its own."""
        cells = self.cells.get(signal, ())
        return len(cells) == 1 and cells[0].source.signal is signal

    def altitude_ft(self) -> float | None:
        """Pressure altitude, from either signal that gives it."""
        altitude_ft = self.values.get(Signal.PRESSURE_ALTITUDE)
        if altitude_ft is not None or Signal.STATIC_PRESSURE not in self.values:
            return altitude_ft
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

    def updraft_mps(self) -> float | None:
        return self._updraft_mps

    def knows_air_track(self) -> bool:
        return self._knows_air_track

    def knows_whether_on_ground(self) -> bool:
        witnesses = (Signal.ON_GROUND, Signal.INDICATED_AIRSPEED, Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED)
        return self.on_ground or not self.values.keys().isdisjoint(witnesses)

    def is_on_ground(self, by_radio: bool) -> bool:
        if (discrete := self.values.get(Signal.ON_GROUND)) is not None:
            return discrete >= 0.5
        airspeed_kt = self.first(Signal.INDICATED_AIRSPEED, Signal.TRUE_AIRSPEED)
        if airspeed_kt is not None:
            return airspeed_kt < self.airframe.airborne_from_kt
        ground_kt = self.values.get(Signal.GROUND_SPEED)
        if ground_kt is None and self.has((Signal.NORTH_VELOCITY, Signal.EAST_VELOCITY)):
            ground_kt = 0  # both components are 0, which gives no track and so no speed
        if (
            ground_kt is not None
            and not self.airframe.airborne_from_kt <= ground_kt <= FASTEST_ON_A_RUNWAY_KT
        ):
            return ground_kt < self.airframe.airborne_from_kt
        return by_radio and self.values.get(Signal.RADIO_HEIGHT, math.inf) < _RUNWAY_RADIO_FT

    def _triangle(self) -> complex:
        north_kt, east_kt, tas_kt, heading_deg = _triangle_of(self.values)
        if self._knows_air_track:
            heading_deg += physics.air_track_offset_deg(*_attitude_of(self.values))
        return complex(*physics.wind_from_kt(north_kt, east_kt, tas_kt, heading_deg, self.climb_fpm()))

    def _derive_wind(self, wind_kt: complex) -> bool:
        speed, direction = WIND
        speed_kt, direction_deg = physics.length_bearing(wind_kt.real, wind_kt.imag)
        if is_plausible := speed.is_plausible(speed_kt):
            self.values[speed], self.values[direction] = speed_kt, direction_deg
        return is_plausible
