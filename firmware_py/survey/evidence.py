"""Tests a choice of sources with the witnesses, and finds which source is at fault when one fails."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import pairwise

from firmware_py.core.averages import median
from firmware_py.core.signals.derivations import DERIVATIONS, Derivation, walk
from firmware_py.core.signals.table import PLACE_AND_TIME, TEMPERATURES, Signal
from firmware_py.survey.gauge import Gauge
from firmware_py.survey.traces import Series, Traces, known
from firmware_py.survey.witnesses import WITNESSES, When, Witness, second_source

Choice = Mapping[Signal, Gauge]
"""One source for each of some signals."""

SPEEDS = (Signal.INDICATED_AIRSPEED, Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED)
FLYING_FROM_KT = 50
CLOSELY = 0.5  # an error within this share of a witness's limit confirms a source
_SELDOM, _OFTEN = 0.02, 0.2  # of the moments
_A_FLIGHT_S = 60
_MOST_MOMENTS = 1500  # sampled for a relation. A witness with a span sees all, or might miss a manoeuvre
_CLEARLY_WORSE = 0.25


@dataclass(frozen=True, eq=False)
class Trace:
    """A signal through the log, read or derived."""

    origins: frozenset[Gauge]
    make: Callable[[], Series]

    @cached_property
    def values(self) -> Series:
        return self.make()


@dataclass(frozen=True)
class Finding:
    witness: Witness
    error: float
    limit: float
    """The error and the limit at the moment whose ratio of the two is the median."""
    share_beyond: float
    """The share of the moments at which the error was over the limit."""
    origins: frozenset[Gauge]
    confirmable: frozenset[Gauge]

    @property
    def ratio(self) -> float:
        return self.error / self.limit

    @property
    def fails(self) -> bool:
        return self.ratio > 1

    @property
    def confirmed(self) -> frozenset[Gauge]:
        return self.confirmable if self.ratio <= CLOSELY and self.share_beyond < _OFTEN else frozenset()

    def __str__(self) -> str:
        unit = self.witness.unit if self.witness.unit in ("", "°") else f" {self.witness.unit}"
        error, limit = (
            f"{each:,.0f}" if each >= 10 else f"{round(each, 3):.2g}" for each in (self.error, self.limit)
        )
        return f"{self.witness.name} {error}{unit} off (limit {limit})"


class Evidence:
    def __init__(self, traces: Traces, speeds: Iterable[Gauge]) -> None:
        """The median of `speeds` says when the aircraft is flying."""
        self.traces = traces
        series = [traces.values[gauge] for gauge in speeds if gauge.source.signal in SPEEDS]
        self.speed_kt = [
            median(known(each[at] for each in series) or [math.nan]) for at in range(len(traces.times_s))
        ]
        self.flying = [speed_kt > FLYING_FROM_KT for speed_kt in self.speed_kt]
        self.has_flown, has_moved = sum(self.flying) >= _A_FLIGHT_S, any(self.flying)
        always = [True] * len(self.flying)
        self._applies = {
            When.FLYING: self.flying,
            When.PARKED: [speed_kt < FLYING_FROM_KT and not has_moved for speed_kt in self.speed_kt],
            When.FLYING_IF_EVER: self.flying if self.has_flown else always,
            When.ALWAYS: always,
        }
        self._read = cache(lambda gauge: Trace(frozenset([gauge]), lambda: traces.values[gauge]))
        self._derived = cache(_derived)
        self._ask = cache(self._asked)

    def picture(self, choice: Choice) -> dict[Signal, Trace]:
        """The chosen signals, and those that the service would derive from them."""
        picture = {signal: self._read(gauge) for signal, gauge in choice.items()}
        for way, added in walk(choice, DERIVATIONS):
            if added:
                picture |= self._derived(way, tuple(picture[need] for need in way.needs))
        return picture

    def series(self, choice: Choice) -> dict[Signal, Series]:
        return {signal: trace.values for signal, trace in self.picture(choice).items()}

    def findings(self, choice: Choice) -> list[Finding]:
        picture, findings = self.picture(choice), []
        for witness in WITNESSES:
            signals = (*witness.subjects, *witness.needs)
            if picture.keys() >= set(signals):
                findings.append(self._ask(witness, tuple(picture[signal] for signal in signals)))
        return list(filter(None, findings))

    def about(self, gauge: Gauge, choice: Choice) -> list[Finding]:
        """What the witnesses say of this source, when it takes its signal's place in the choice."""
        findings = self.findings({**choice, gauge.source.signal: gauge})
        return [finding for finding in findings if gauge in finding.origins]

    def misfit(self, choice: Choice) -> float:
        return sum(min(finding.ratio, 3) ** 2 for finding in self.findings(choice))

    def compare(self, one: Gauge, other: Gauge, when: When = When.FLYING_IF_EVER) -> Finding | None:
        latitudes = self.other_halves(one)[:1] if one.source.signal is Signal.LONGITUDE else []
        traces = tuple(map(self._read, (one, other, *latitudes)))
        return self._asked(second_source(one.source, other.source, when, bool(latitudes)), traces)

    def other_halves(self, gauge: Gauge) -> list[Gauge]:
        """The latitudes on a longitude's bus, or the longitudes on a latitude's."""
        other = Signal.LATITUDE if gauge.source.signal is Signal.LONGITUDE else Signal.LONGITUDE
        place = gauge.source.channel, other
        return [each for each in self.traces.values if (each.source.channel, each.source.signal) == place]

    def agree(self, one: Gauge, other: Gauge) -> bool:
        """Whether they agree nearly always, so that the service's vote would keep both."""
        gap = self.compare(one, other, When.ALWAYS)
        return one is other or bool(gap and gap.share_beyond <= _SELDOM)

    def is_copy(self, one: Gauge, other: Gauge) -> bool:
        """Whether both seem to be one unit's value, under another label or relayed by another unit."""
        if (one.source.channel, one.source.sdi) == (other.source.channel, other.source.sdi):
            return True
        gaps = known(a - b for a, b in zip(self.traces.values[one], self.traces.values[other], strict=True))
        return gaps.count(0) >= 0.98 * len(gaps) > 0

    def blamed(self, choice: Choice, doubtful: Collection[Gauge]) -> dict[Gauge, Finding]:
        """The sources whose removal best cures the worst failure. Those in `doubtful` are blamed sooner."""
        weather = {signal: gauge for signal, gauge in choice.items() if signal not in PLACE_AND_TIME}
        if weather != choice and (blamed := self.blamed(weather, doubtful)):
            return blamed
        findings = self.findings(choice)
        worst = max(findings, key=lambda finding: finding.ratio, default=None)
        if not (worst and worst.fails):
            return {}
        costs = {}
        for suspect in worst.origins:
            rest = {signal: gauge for signal, gauge in choice.items() if gauge is not suspect}
            left = {finding.witness for finding in self.findings(rest)}
            # It counts in a suspect's favour if it passes a witness that depends on it.
            alibis = [each for each in findings if suspect in each.confirmed and each.witness not in left]
            costs[suspect] = self.misfit(rest) + 0.5 * len(alibis) - 0.75 * (suspect in doubtful)
        return {each: worst for each, cost in costs.items() if cost <= min(costs.values()) + _CLEARLY_WORSE}

    def _asked(self, witness: Witness, traces: tuple[Trace, ...]) -> Finding | None:
        subjects, needs = traces[: len(witness.subjects)], traces[len(witness.subjects) :]
        if _origins(subjects) & _origins(needs):
            return None
        span, series, misses = witness.span_s, [trace.values for trace in traces], {}
        applies = self._applies[witness.when]
        moments = [at for at in range(len(applies) - span) if applies[at] and applies[at + span]]
        for at in moments[:: 1 if span else len(moments) // _MOST_MOMENTS + 1]:
            values = [each[at : at + span + 1] for each in series]
            if not math.isnan(sum(map(sum, values))) and (
                miss := witness.miss(*(values if span else (each[0] for each in values)))
            ):
                misses[at] = miss
        occasions = 1 + sum(later - earlier > span for earlier, later in pairwise(misses))
        if len(misses) < max(span // 2, 1) or occasions < witness.occasions:
            return None
        told = sorted(misses.values(), key=lambda miss: miss[0] / miss[1])
        confirmable = {
            gauge
            for signal, trace in zip((*witness.subjects, *witness.needs), traces, strict=True)
            if signal in witness.confirms
            for gauge in trace.origins
            if signal in TEMPERATURES or gauge.source.signal not in TEMPERATURES
        }
        share_beyond = sum(error > limit for error, limit in told) / len(told)
        origins = _origins(traces if witness.judges_its_needs else subjects)
        return Finding(witness, *told[len(told) // 2], share_beyond, origins, frozenset(confirmable))


def first_of_each(gauges: Sequence[Gauge]) -> dict[Signal, Gauge]:
    return {gauge.source.signal: gauge for gauge in reversed(gauges)}


def _origins(traces: Iterable[Trace]) -> frozenset[Gauge]:
    return frozenset(gauge for trace in traces for gauge in trace.origins)


def _derived(way: Derivation, needs: Sequence[Trace]) -> dict[Signal, Trace]:
    def make(at: int) -> Series:
        moments = zip(*(need.values for need in needs), strict=True)
        results = (None if math.isnan(sum(values)) else way.compute(*values) for values in moments)
        return [result[at] if result else math.nan for result in results]

    return {signal: Trace(_origins(needs), partial(make, at)) for at, signal in enumerate(way.gives)}
