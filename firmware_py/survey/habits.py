"""Signals that no formula ties to the others, and how each behaves in a flight."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import correlation

from firmware_py.core.averages import mean, median
from firmware_py.core.signals.table import Signal
from firmware_py.survey import discretes
from firmware_py.survey.flaps import stages
from firmware_py.survey.phases import Phases
from firmware_py.survey.traces import Series, known

_SHORTEST_S = 300
_BURN_PER_HOUR = (0.005, 0.5)  # of the weight: from a glider's engine to a fighter's
_WIDEST_FLAPS_DEG = 65
_FASTEST_UNCLEAN_KT = 260
_WRONG_FROM_S = 20
_SHORT_FINAL_S = 10

Test = Callable[[Series, Phases, Mapping[Signal, Series]], str | None]
"""Takes a source's values, the phases of the flight and the other signals. Says what it saw, or None."""


@dataclass(frozen=True)
class Habit:
    likeness: Test
    """Says in what way the values behave like the signal, if they do."""
    fault: Test = lambda *_: None
    """Says why the values cannot be the signal, if they cannot."""


def _weight(weight_lb: Series, phases: Phases, _: Mapping[Signal, Series]) -> str | None:
    in_flight = known(weight_lb[at] for at in phases.sure(airborne=True))
    if len(in_flight) < _SHORTEST_S:
        return None
    part = len(in_flight) // 5
    parts_lb = [median(in_flight[at * part : (at + 1) * part]) for at in range(5)]
    per_hour = (1 - parts_lb[-1] / parts_lb[0]) * 3600 / (4 * part)
    if (
        parts_lb != sorted(set(parts_lb), reverse=True)
        or not _BURN_PER_HOUR[0] < per_hour < _BURN_PER_HOUR[1]
    ):
        return None
    return f"it falls by {per_hour * parts_lb[0]:,.0f} lb an hour, as fuel burns"


def _humidity(humidity_pct: Series, _: Phases, series: Mapping[Signal, Series]) -> str | None:
    """The air is in layers, so humidity changes much faster in a climb than at one height."""
    altitude_ft = series.get(Signal.PRESSURE_ALTITUDE, ())
    level: list[float] = []
    climbing: list[float] = []
    for at in range(len(altitude_ft) - 30):
        climb_ft, change = (
            abs(altitude_ft[at + 30] - altitude_ft[at]),
            abs(humidity_pct[at + 30] - humidity_pct[at]),
        )
        if climb_ft < 50 or climb_ft > 300:
            (level if climb_ft < 50 else climbing).extend(known([change]))
    if min(len(level), len(climbing)) < 60 or len(set(known(humidity_pct))) < 30:
        return None
    pairs = [pair for pair in zip(humidity_pct, altitude_ft, strict=True) if not math.isnan(sum(pair))]
    if abs(correlation(*zip(*pairs, strict=True))) > 0.99:  # it is the height itself, or the pressure
        return None
    return "it changes with height, as humidity does" if mean(climbing) > 3 * mean(level) else None


def _flaps(flaps_deg: Series, phases: Phases, _: Mapping[Signal, Series]) -> str | None:
    rests = stages(flaps_deg, phases)
    if not rests or abs(rests[0]) > 2 or not 10 < rests[-1] < _WIDEST_FLAPS_DEG:
        return None
    return (
        f"it is up in cruise, and goes to {', '.join(f'{each:.0f}°' for each in rests[1:])} for the landing"
    )


def _too_dry(humidity_pct: Series, phases: Phases, _: Mapping[Signal, Series]) -> str | None:
    is_dry = set(known(humidity_pct)) == {0} and phases.sure(airborne=False)
    return "it is always 0 %, which air at the ground never is" if is_dry else None


def _when_fast(values: Series, series: Mapping[Signal, Series]) -> list[float]:
    speeds_kt = series.get(Signal.INDICATED_AIRSPEED, ())
    return known(value for value, kt in zip(values, speeds_kt, strict=False) if kt > _FASTEST_UNCLEAN_KT)


def _out_at_speed(flaps_deg: Series, _: Phases, series: Mapping[Signal, Series]) -> str | None:
    fast = _when_fast(flaps_deg, series)
    is_out = sum(deg > 5 for deg in fast) > max(len(fast) / 2, _WRONG_FROM_S)
    return f"it says that they are out above {_FASTEST_UNCLEAN_KT} kt" if is_out else None


def _is_long(wrong_s: int, values: Series) -> bool:
    return wrong_s >= min(_WRONG_FROM_S, len(values) / 2)


def _wheels(on_ground: Series, phases: Phases, _: Mapping[Signal, Series]) -> str | None:
    return f"changes {timing}" if (timing := discretes.in_air_timing(on_ground, phases)) else None


def _wrong_wheels(on_ground: Series, phases: Phases, _: Mapping[Signal, Series]) -> str | None:
    wrong_s = discretes.wrong_s(on_ground, phases)
    return f"for {wrong_s} s, speed and height say the opposite" if _is_long(wrong_s, on_ground) else None


def _gear(retracted: Series, phases: Phases, _: Mapping[Signal, Series]) -> str | None:
    timing = discretes.gear_timing(retracted, phases)
    return f"changes {timing}" if timing and timing.is_usual_for_gear else None


def _wrong_gear(retracted: Series, phases: Phases, series: Mapping[Signal, Series]) -> str | None:
    if _is_long(wrong_s := discretes.retracted_on_ground_s(retracted, phases), retracted):
        return f"for {wrong_s} s, it says retracted on the ground"
    if any(retracted[flight.stop - _SHORT_FINAL_S] == 1 for flight in phases.flights):
        return f"it says retracted {_SHORT_FINAL_S} s before a touchdown"
    if 1 not in retracted and len(_when_fast(retracted, series)) > _WRONG_FROM_S:
        return f"it never says retracted, even above {_FASTEST_UNCLEAN_KT} kt"
    return None


HABITS = {
    Signal.GROSS_WEIGHT: Habit(_weight),
    Signal.HUMIDITY: Habit(_humidity, _too_dry),
    Signal.FLAPS: Habit(_flaps, _out_at_speed),
    Signal.ON_GROUND: Habit(_wheels, _wrong_wheels),
    Signal.GEAR_RETRACTED: Habit(_gear, _wrong_gear),
}
