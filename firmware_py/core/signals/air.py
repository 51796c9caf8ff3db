"""What is known of the aircraft and the air at one instant."""

import math
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass
from operator import itemgetter

from firmware_py.core import physics
from firmware_py.core.signals.airframe import Airframe
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.derivations import ATTITUDE, SIDE_LOAD, TRIANGLE, UPDRAFT, WIND
from firmware_py.core.signals.ledger import Subject
from firmware_py.core.signals.plan import values_and_plan
from firmware_py.core.signals.table import Signal

LIKELY_LAG_S = 1.5
"""How late a ground vector may be: GNSS gives one a second, each about half a second old."""
ABOVE_EVERY_AIRFIELD_FT = 16_000  # the highest is at 14,500 ft
NEAR_THE_GROUND_FT = 1500
_RUNWAY_RADIO_FT = 10
FASTEST_ON_A_RUNWAY_KT = 220
_STEEPEST_BANK_DEG = 70  # beyond it, the flight path says little of the angle of attack
_SLOWEST_TURNING_KT = 30
_SLIP_KT_PER_G = 300  # light aircraft and heavy jets alike slip sideways at 120 to 220 kt for each g
# Three standard deviations of the updraft, at this speed. In the same air, the unevenness grows with the
# cube root of the distance flown in a second (Kolmogorov).
_GUST_TIMES_UNEVENNESS, _AT_KT = 4, 130

_triangle_of, _attitude_of, _updraft_of = (itemgetter(*signals) for signals in (TRIANGLE, ATTITUDE, UPDRAFT))


@dataclass(slots=True)
class Motion:
    """What only the recent past can tell. `MotionWatch` keeps it up to date."""

    turn_deg_s: float = 0
    """To the right."""
    unevenness_kt: float = 0
    """By how much one second's change of airspeed differs from the next one's, on average."""
    lift_off_us: float = -math.inf
    is_aloft: bool | None = None
    """Too high for a microburst. None if that is not known."""
    is_aerobatic: bool = False
    """Now or lately. GNSS and a light aircraft's attitude unit take seconds to recover."""
    level_load_g: float = 1
    """What the normal acceleration reads in level flight: 1 or 0."""


class AirState:
    """Each signal from its first source in `sources`, or else derived. Any other is absent from `values`."""

    on_trial: frozenset[Subject] = frozenset()
    """In the air that a check is given: the sources that are there although it has rejected them."""

    def __init__(
        self,
        now_us: int,
        heard: Mapping[Cell, float],
        airframe: Airframe,
        motion: Motion,
        rejected: frozenset[Subject] = frozenset(),
    ) -> None:
        self.now_us, self.heard, self.rejected = now_us, heard, rejected
        self.airframe, self.motion = airframe, motion
        self.sources = (
            {cell: value for cell, value in heard.items() if cell not in rejected} if rejected else heard
        )
        self.values, plan = values_and_plan(self.sources, airframe)
        self._plan = plan
        self.cells: Mapping[Signal, tuple[Cell, ...]] = plan.cells
        """The sources behind each value."""
        self._altitude_ft = self.values.get(Signal.PRESSURE_ALTITUDE)
        if self._altitude_ft is None and Signal.STATIC_PRESSURE in self.values:
            self._altitude_ft = physics.pressure_altitude_ft(self.values[Signal.STATIC_PRESSURE])
        self.on_ground = self.is_on_ground(by_radio=True)
        # A pitot that reads nothing would pass for a landing, but for the ground speed.
        self.has_landed = self.on_ground and (
            Signal.ON_GROUND in self.values
            or self.values.get(Signal.GROUND_SPEED, 0) < airframe.airborne_from_kt
        )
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
        if plan.has_triangle:
            self._wind_kt = self._triangle()

    def without(self, rejected: frozenset[Subject]) -> "AirState":
        """With these rejected, in place of those that are."""
        if rejected == self.rejected:
            return self
        return AirState(self.now_us, self.heard, self.airframe, self.motion, rejected)

    def supposing(self, cell: Cell, value: float) -> "AirState":
        return AirState(
            self.now_us, {**self.heard, cell: value}, self.airframe, self.motion, self.rejected - {cell}
        )

    def give_wind(self, wind_kt: complex) -> None:
        """A derived one, which counts unless both wind labels are current."""
        speed, direction = WIND
        speed_kt, direction_deg = physics.length_bearing(wind_kt.real, wind_kt.imag)
        if not self._plan.has_wind and speed.is_plausible(speed_kt):
            self.values[speed], self.values[direction] = speed_kt, direction_deg
            self.cells = self._plan.cells_with_derived_wind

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
        return signal in self.values and len(cells) == 1 and cells[0].source.signal is signal

    def altitude_ft(self) -> float | None:
        """Pressure altitude, from either signal that gives it."""
        return self._altitude_ft

    def is_far_above_the_ground(self) -> bool:
        """Known to be, whatever the ground below."""
        is_high = (self._altitude_ft or 0) > ABOVE_EVERY_AIRFIELD_FT
        return is_high and self.values.get(Signal.RADIO_HEIGHT, math.inf) > NEAR_THE_GROUND_FT

    def climb_fpm(self) -> float:
        return self.first(Signal.VERTICAL_SPEED, Signal.ALTITUDE_RATE) or 0

    def triangle_wind_kt(self) -> complex | None:
        """North + east j, towards where the wind blows from. It needs no vane, and ignores any sideslip."""
        return self._wind_kt

    def lag_error_kt(self, lag_s: float) -> complex:
        """What the present turn adds to the wind, if the ground vector is this late."""
        turn_kt_s = math.radians(self.motion.turn_deg_s) * self.values[Signal.TRUE_AIRSPEED]
        return physics.vector(turn_kt_s * lag_s, self.values[Signal.TRUE_HEADING] + 90)

    def slip_kt(self) -> float:
        """The most that a sideslip may be adding to the triangle's wind. Nil if nothing measures it."""
        if Signal.SIDESLIP in self.values:
            return abs(math.radians(self.values[Signal.SIDESLIP])) * self.values.get(Signal.TRUE_AIRSPEED, 0)
        return _SLIP_KT_PER_G * abs(self.values.get(Signal.LATERAL_ACCELERATION, 0))

    def side_load(self) -> float | None:
        """Lateral acceleration for each 100 hPa of dynamic pressure, to which sideslip is proportional."""
        if not (self.has(SIDE_LOAD) and self.values[Signal.MACH]):
            return None
        return physics.per_dynamic_pressure(*self.of(SIDE_LOAD))

    def load_g(self) -> float:
        """1 in level flight, whatever the aircraft's label reads there; 0 if it is not known."""
        load_g = self.values.get(Signal.NORMAL_ACCELERATION)
        return 0 if load_g is None else load_g + 1 - self.motion.level_load_g

    def strongest_gust_kt(self) -> float:
        """Gusts are about as strong from every side, and those from ahead show as an uneven airspeed."""
        speed_kt = self.values.get(Signal.TRUE_AIRSPEED) or _AT_KT
        return _GUST_TIMES_UNEVENNESS * self.motion.unevenness_kt * math.cbrt(_AT_KT / speed_kt)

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
        if not self._knows_air_track:
            return complex(*physics.wind_from_kt(north_kt, east_kt, tas_kt, heading_deg, self.climb_fpm()))
        climb_fpm, _, pitch_deg, roll_deg = _attitude_of(self.values)
        return physics.still_air_velocity_kt(climb_fpm, tas_kt, pitch_deg, roll_deg, heading_deg) - complex(
            north_kt, east_kt
        )
