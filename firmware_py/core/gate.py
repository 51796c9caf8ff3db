"""Whether anything may be transmitted. The crew's command and every configured limit must all permit it.

A limit forbids at once, also when its signal is not current. It is slow to permit again, so that a switch
that bounces, or a flight along a boundary, does not make the gate chatter:

                    well inside for 3 s, or only just inside for 30 s
    forbids ──────────────────────────────────────────────────────────▶ permits
            ◀──────────────────────────────────────────────────────────
                            outside, or not known, at any tick
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from arinc import utc
from firmware_py.core.area import Area
from firmware_py.core.settings import Settings, Transmit
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import POSITION, Signal

SETTLES_US = 3_000_000
_SETTLES_AT_THE_EDGE_US = 30_000_000
WELL_INSIDE_FT, WELL_INSIDE_NM = 200, 0.5  # more than a pilot strays from a level or a line
_MIDNIGHT_S = 5


class Hold(NamedTuple):
    """One reason why the gate is closed. It reads the same for as long as it lasts."""

    by: str
    """The name of a limit, "command" or "outputs"."""
    why: str
    is_deliberate: bool = True
    """False if something has failed."""


def reasons_of(holds: Iterable[Hold]) -> list[str]:
    """Each once, though two limits may lack one signal."""
    return list(dict.fromkeys(hold.why for hold in holds))


_BY_COMMAND = Hold("command", "the command is off")


@dataclass
class Limit:
    name: str
    """Its key under [transmit], or the switch's under [signals]."""
    signals: tuple[Signal, ...]
    depth: Callable[[AirState], float]
    """Negative outside the limit, and 1 or more well inside it."""
    outside: str
    """What is so when it forbids."""
    _inside_from_us: float = math.inf
    _permits_from_us: float = math.inf
    _has_been_outside: bool = False

    def hold(self, air: AirState) -> Hold | None:
        missing = next((signal for signal in self.signals if signal not in air.values), None)
        if missing or (depth := self.depth(air)) < 0:
            self._inside_from_us = self._permits_from_us = math.inf
            self._has_been_outside |= not missing
            return Hold(self.name, f"{missing} is not current" if missing else self.outside, not missing)
        if air.now_us < self._permits_from_us:
            self._inside_from_us = min(self._inside_from_us, air.now_us)
            at_the_latest_us = self._inside_from_us + _SETTLES_AT_THE_EDGE_US
            if depth < 1 and self._has_been_outside:
                self._permits_from_us = at_the_latest_us
            else:
                self._permits_from_us = min(self._permits_from_us, air.now_us + SETTLES_US)
            return Hold(self.name, f"{self.name} has only just begun to permit")
        self._has_been_outside = False
        return None


class Gate:
    def __init__(self, settings: Settings) -> None:
        self.is_commanded_on = True
        """The service sets it as it starts. A word log holds no command."""
        self.limits = limits_of(settings)
        self._by_limits = [
            Hold(each.name, f"{each.signals[0]} is not current", False) for each in self.limits
        ]

    def follow(self, air: AirState) -> None:
        """Call it at every tick that could hand something off, with place and time in the air."""
        self._by_limits = [hold for limit in self.limits if (hold := limit.hold(air))]

    @property
    def holds(self) -> list[Hold]:
        """Empty while it is open."""
        return self._by_limits if self.is_commanded_on else [_BY_COMMAND, *self._by_limits]


def limits_of(settings: Settings) -> list[Limit]:
    transmit, limits = settings.transmit, []
    if (switch := Signal.TRANSMIT_SWITCH) in settings.signals:
        limits.append(
            Limit(switch, (switch,), lambda air: _yes(air.values[switch] >= 0.5), "the switch is off")
        )
    if transmit.airborne_only:
        # Only the wheels can tell a take-off run from flight.
        wheels = (Signal.ON_GROUND,)
        limits.append(Limit("airborne_only", wheels, lambda air: _yes(not air.on_ground), "on the ground"))
    is_by_pressure = (
        Signal.STATIC_PRESSURE in settings.signals and Signal.PRESSURE_ALTITUDE not in settings.signals
    )
    height = Signal.STATIC_PRESSURE if is_by_pressure else Signal.PRESSURE_ALTITUDE
    if (lowest_ft := transmit.min_altitude_ft) is not None:
        limits.append(
            Limit("min_altitude_ft", (height,), _height(lowest_ft, 1), f"below {lowest_ft:,.0f} ft")
        )
    if (highest_ft := transmit.max_altitude_ft) is not None:
        limits.append(
            Limit("max_altitude_ft", (height,), _height(highest_ft, -1), f"above {highest_ft:,.0f} ft")
        )
    if transmit.area:
        inside_by_nm = Area(transmit.area).inside_by_nm
        limits.append(
            Limit(
                "area",
                POSITION,
                lambda air: inside_by_nm(*air.of(POSITION)) / WELL_INSIDE_NM,
                "outside the area",
            )
        )
    return limits + _limits_of_time(transmit)


def _limits_of_time(transmit: Transmit) -> list[Limit]:
    limits, signals, clock = [], (Signal.UTC_TIME, Signal.UTC_DATE), _Clock()
    if transmit.from_utc:
        from_s, why = transmit.from_utc.since_2000_s, f"before {transmit.from_utc.text}"
        limits.append(Limit("from_utc", signals, lambda air: _yes(clock.span_s(air)[0] >= from_s), why))
    if transmit.until_utc:
        until_s, why = transmit.until_utc.since_2000_s, f"after {transmit.until_utc.text}"
        limits.append(Limit("until_utc", signals, lambda air: _yes(clock.span_s(air)[1] <= until_s), why))
    return limits


def _yes(is_inside: bool) -> float:
    return 1 if is_inside else -1


def _height(limit_ft: float, upwards: int) -> Callable[[AirState], float]:
    return lambda air: upwards * ((air.altitude_ft() or 0) - limit_ft) / WELL_INSIDE_FT


class _Clock:
    def __init__(self) -> None:
        self._read_s: float | None = None
        self._changed_us = 0

    def span_s(self, air: AirState) -> tuple[float, float]:
        """The earliest and the latest that it can be. Time goes on when its label freezes."""
        time_s = air.values[Signal.UTC_TIME]
        read_s = utc.day_number(air.values[Signal.UTC_DATE]) * utc.DAY_S + time_s
        if self._read_s is not None and min(time_s, utc.DAY_S - time_s) <= _MIDNIGHT_S:
            # The date turns a word before or after the time does.
            expected_s = self._read_s + (air.now_us - self._changed_us) / 1e6
            if abs(abs(read_s - expected_s) - utc.DAY_S) <= _MIDNIGHT_S:
                read_s += math.copysign(utc.DAY_S, expected_s - read_s)
        if read_s != self._read_s:
            self._read_s, self._changed_us = read_s, air.cells[Signal.UTC_TIME][0].time_us
        return read_s, read_s + 1 + (air.now_us - self._changed_us) / 1e6  # the label has whole seconds
