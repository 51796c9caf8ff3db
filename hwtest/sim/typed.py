"""Values typed by hand, laid over a flight."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import count

from firmware_py.core import physics
from firmware_py.core.settings import Settings
from firmware_py.core.signals.airframe import Calibration
from firmware_py.core.signals.derivations import WIND
from firmware_py.core.signals.table import (
    AIR_DATA,
    COMPONENTS,
    INERTIAL,
    PLACE_AND_TIME,
    TEMPERATURES,
    Signal,
)
from hwtest.sim import builtin
from hwtest.sim.builtin import Sample
from hwtest.sim.dependents import Values, trimmed, with_dependents

Items = tuple[tuple[Signal, float], ...]

STEP_S = 1 / 16
PAUSE_S = 4
"""After this long without them, the checks and estimators take the air data for those of another flight."""
_NEW_COURSE_DEG = 5
"""On the old course, air that is suddenly warmer may be ice melting in the probe. On another it is not."""
_PAUSED = (*AIR_DATA, *INERTIAL, *WIND, Signal.ANGLE_OF_ATTACK, Signal.SIDESLIP, Signal.RADIO_HEIGHT)


class Typed:
    """No aircraft can jump to a new temperature or speed, so a pause comes first if that would matter."""

    def __init__(self, settings: Settings, as_typed: bool = False) -> None:
        """With `as_typed`, nothing follows a typed value, and there is no pause."""
        self.values: Values = {}
        self.calibration, self._as_typed = settings.calibration, as_typed
        minds = settings.quality.cross_checks or settings.turbulence.estimate or settings.windshear.estimate
        self._must_not_jump = [
            each for each in _PAUSED if each in settings.signals and minds and not as_typed
        ]
        self._has_changed = False
        self._paused_until_s = -math.inf
        self.latest: Sample | None = None
        """Before any pause."""
        self._climbed_ft = self._turned_deg = 0.0
        """Beyond the flight's own, by a typed rate or bank."""

    def set(self, signal: Signal, value: float | None) -> None:
        """None gives the signal back to the flight."""
        self._has_changed = True
        if value is None:
            self.values.pop(signal, None)
        else:
            self.values[signal] = value

    def over(self, time_s: float, flown: Mapping[Signal, float]) -> Values:
        """`flown` is every value that the flight has given so far."""
        then_s, before = self.latest or (time_s, {})
        values = {**flown, **self.values}
        if not self._as_typed and (self.values or self._climbed_ft or self._turned_deg):
            values |= self._following(flown, time_s - then_s)
        if self._has_changed and any(_jumps(each, before, values) for each in self._must_not_jump):
            if time_s >= self._paused_until_s and any(_jumps(each, before, values) for each in TEMPERATURES):
                self._turned_deg += math.copysign(_NEW_COURSE_DEG, -self._turned_deg)
            self._paused_until_s = time_s + PAUSE_S
        self.latest, self._has_changed = (time_s, values), False
        if time_s < self._paused_until_s:
            return values | {signal: math.nan for signal in _PAUSED if signal in values}
        return values

    def _following(self, flown: Mapping[Signal, float], step_s: float) -> Values:
        known = tuple(each for each in _plausible(flown).items() if each[0] not in PLACE_AND_TIME)
        typed = tuple(_plausible(self.values).items())
        own, new = _own_and_new(known, typed, self._climbed_ft, self._turned_deg, self.calibration)
        self._climbed_ft += (new[Signal.ALTITUDE_RATE] - own[Signal.ALTITUDE_RATE]) / 60 * step_s
        self._turned_deg += (_turn_deg_s(new) - _turn_deg_s(own)) * step_s
        return {signal: new[signal] for signal, _ in known if signal not in self.values}


@lru_cache(maxsize=1)  # in steady flight, one step is like the last
def _own_and_new(
    known: Items, typed: Items, climbed_ft: float, turned_deg: float, calibration: Calibration
) -> tuple[Values, Values]:
    """Every signal, as the flight has it and as the typed values make it."""
    own = with_dependents(builtin.steady(), dict(known), calibration)
    drifted = {
        Signal.PRESSURE_ALTITUDE: own[Signal.PRESSURE_ALTITUDE] + climbed_ft,
        Signal.TRUE_HEADING: (own[Signal.TRUE_HEADING] + turned_deg) % 360,
    }
    return own, with_dependents(
        with_dependents(own, _plausible(drifted), calibration), dict(typed), calibration
    )


def _plausible(values: Mapping[Signal, float]) -> Values:
    return {signal: value for signal, value in values.items() if signal.is_plausible(value)}


def _turn_deg_s(values: Values) -> float:
    return physics.level_turn_deg_s(values[Signal.ROLL], max(values[Signal.TRUE_AIRSPEED], 30))


def _jumps(signal: Signal, before: Values, after: Values) -> bool:
    one, other = before.get(signal, math.nan), after.get(signal, math.nan)
    return signal.difference(one, other) > signal.spec.reach.step


def steady_flight(typed: Typed) -> Iterator[Sample]:
    """A cruise with no end; or, while `on_ground` is typed, a runway."""
    place_deg = builtin.START_DEG
    cruise, runway = (each | trimmed(each, typed.calibration) for each in map(builtin.steady, (False, True)))
    for step in count():
        time_s, values = step * STEP_S, runway if typed.values.get(Signal.ON_GROUND, 0) >= 0.5 else cruise
        yield time_s, values | builtin.place_and_time(time_s, place_deg)
        if typed.latest and all(each.is_plausible(typed.latest[1][each]) for each in COMPONENTS):
            place_deg = builtin.moved(place_deg, typed.latest[1], STEP_S)


def laid_over(
    flight: Iterable[Sample],
    typed: Typed,
    until_s: float = -math.inf,
    listen: Callable[[], None] = lambda: None,
) -> Iterator[Sample]:
    """At least a sample a step. The flight's last values are held `until_s`. `listen` may type."""
    flown: Values = {}
    latest_s: float | None = None

    def samples_before(end_s: float) -> Iterator[Sample]:
        nonlocal latest_s
        while latest_s is not None and (latest_s := latest_s + STEP_S) < end_s - STEP_S / 2:
            listen()
            yield latest_s, typed.over(latest_s, flown)

    for time_s, values in flight:
        yield from samples_before(time_s)
        flown, latest_s = flown | values, time_s
        listen()
        yield time_s, typed.over(time_s, flown)
    yield from samples_before(until_s + STEP_S)
