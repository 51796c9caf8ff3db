"""Decides which of two sources that disagree is right, if the log holds any evidence."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from firmware_py.core import physics
from firmware_py.core.averages import median
from firmware_py.core.signals.derivations import WIND
from firmware_py.core.signals.table import AIR_DATA, TEMPERATURES, Signal
from firmware_py.survey.evidence import CLOSELY, Choice, Evidence
from firmware_py.survey.gauge import Gauge
from firmware_py.survey.traces import known


@dataclass(frozen=True)
class Side:
    gauge: Gauge
    case: Choice
    """The choice of sources that suits it best."""
    is_at_source: bool
    """It, or one that agrees with it, comes from a unit that measures the signal."""
    has_other_faults: bool
    units: int
    """How many independent units give this value."""


def settle(one: Side, other: Side, evidence: Evidence) -> tuple[Side, str] | None:
    """The winner, and why."""
    for why, merit in _merits(one.gauge.source.signal, evidence):
        if (lead := merit(one, other) - merit(other, one)) != 0:
            return one if lead > 0 else other, why
    return None


def _merits(signal: Signal, evidence: Evidence) -> Iterator[tuple[str, Callable[[Side, Side], float]]]:
    """Each reason for preferring one side, and how to score it. The strongest comes first."""

    def witnesses_for(side: Side, rival: Side, by_wind: bool, beyond_ratio: float = 0) -> int:
        theirs = {each.witness: each.ratio for each in evidence.findings(rival.case)}
        return sum(
            theirs.get(each.witness, 0) > max(1.5 * each.ratio, each.ratio + 0.1, beyond_ratio)
            for each in evidence.findings(side.case)
            if each.confirmable and (signal in AIR_DATA and each.witness.subjects == WIND) == by_wind
        )

    def is_colder(side: Side, rival: Side) -> bool:
        return _typical(side, evidence) < _typical(rival, evidence)

    is_parked_temperature = signal in TEMPERATURES and not any(evidence.flying)
    if not is_parked_temperature:  # at rest, SAT equals TAT even if their probe is wrong
        yield "physics bears that one out", lambda a, b: witnesses_for(a, b, False, CLOSELY)
    yield "that one comes from the unit that measures it", lambda a, _: a.is_at_source
    if is_parked_temperature:
        yield (
            "a probe at rest is warmed by its heater and the sun, and never cooled",
            lambda a, b: is_colder(a, b) and _anomaly_c(a, evidence) < _anomaly_c(b, evidence),
        )
    elif signal in TEMPERATURES:
        # Slight evidence cannot decide alone: the wind labels come from one unit's airspeed, right or not.
        yield (
            "that one is the colder, as most faults warm a probe, and physics bears it out better",
            lambda a, b: is_colder(a, b) and any(witnesses_for(a, b, by_wind) for by_wind in (False, True)),
        )
    else:
        yield "physics bears that one out better", lambda a, b: witnesses_for(a, b, by_wind=False)
        yield "its own unit has another fault", lambda a, _: not a.has_other_faults
    yield "more units agree with that one", lambda a, _: a.units


def _typical(side: Side, evidence: Evidence) -> float:
    return median(known(evidence.traces.values[side.gauge]))


def _anomaly_c(side: Side, evidence: Evidence) -> float:
    altitudes_ft: Sequence[float] = known(evidence.series(side.case).get(Signal.PRESSURE_ALTITUDE, ()))
    return abs(_typical(side, evidence) - physics.isa_temperature_c(median(altitudes_ft or [0])))
