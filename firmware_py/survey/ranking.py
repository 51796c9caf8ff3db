"""Chooses the sources of each signal from all the standard labels in a log.

1. A source whose own words are nonsense is ruled out. One whose label is ambiguous, or whose bus is
   distrusted, is doubtful and takes no part until step 5.
2. Of the rest, the choice that fits the witnesses best is sought, changing a source or a whole bus at a time.
3. While a witness still fails, the sources that are to blame are ruled out.
4. If another source disagrees with a chosen one, `disputes` picks one. If it cannot, both are ruled out.
5. A doubtful source is admitted if the log gives evidence for it.
6. Sources that agree with the chosen one become its spares.

Place and time go through these steps last, so that they have no say in the choice of what is sent.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from arinc.labels import LABELS
from arinc.survey import Address
from firmware_py.core.signals.derivations import WIND
from firmware_py.core.signals.table import (
    ACCELERATIONS,
    AIR_DATA,
    GROUND_VECTOR,
    HEADINGS,
    PLACE_AND_TIME,
    POSITION,
    TEMPERATURES,
    Signal,
)
from firmware_py.survey import soundness
from firmware_py.survey.buses import AMBIGUOUS_LABELS, buses_of
from firmware_py.survey.disputes import Side, settle
from firmware_py.survey.evidence import SPEEDS, Choice, Evidence, Finding, first_of_each
from firmware_py.survey.gauge import Gauge
from firmware_py.survey.habits import HABITS
from firmware_py.survey.phases import Phases
from firmware_py.survey.traces import Traces, known
from firmware_py.survey.witnesses import RADIO_RANGE_FT

_SLOWEST_S = 10
"""The longest interval of a signal that changes slowly, for which a longer timeout is drafted."""
_CHANGE_SLOWLY = (Signal.GROSS_WEIGHT, Signal.MAGNETIC_VARIATION, Signal.UTC_DATE)
_ALWAYS_MOVE = (*AIR_DATA, *WIND, *GROUND_VECTOR, Signal.VERTICAL_SPEED, Signal.PITCH)
# Units differ in where their zero is, so two of these cannot stand in for each other.
_ALONE = (*ACCELERATIONS, Signal.ANGLE_OF_ATTACK)
_MOST_SOURCES, _MOST_WITHOUT_A_FLIGHT = 3, 2


class Ranking:
    def __init__(self, traces: Traces) -> None:
        self.traces = traces
        self.buses = buses_of(traces)
        self.out: dict[Gauge, str] = {}
        """The sources that are ruled out, and why."""
        self.support: dict[Gauge, str] = {}
        """The doubtful sources that were admitted, and why."""
        self.disputed: set[Gauge] = set()
        """Those that are out because a rival disagrees."""
        self.choice: dict[Signal, Gauge] = {}
        self.sources: dict[Signal, list[Gauge]] = {}
        self._sure: list[Gauge] = []
        self._blamed: list[Gauge] = []
        self._losses: Counter[int] = Counter()
        """By channel, how many of its sources were found wrong."""

        self.out |= {gauge: why for gauge in traces.standard if (why := _unsound(gauge))}
        sure = [each for each in traces.standard if each not in self.out and not self.doubt(each)]
        mapped = [gauge for gauge in traces.mapped if not soundness.nonsense(gauge)]
        sound = [gauge for gauge in traces.standard if gauge not in self.out]
        has_speed = any(gauge.source.signal in SPEEDS and gauge.valid for gauge in sure)
        self.evidence = Evidence(traces, [*(sure if has_speed else sound), *mapped])
        self.has_flown = self.evidence.has_flown
        self._rank([each for each in traces.standard if each.source.signal not in PLACE_AND_TIME])
        self._keep_winds_whole()
        for gauge in self._left(traces.standard):
            if gauge.source.signal in POSITION and not self.evidence.other_halves(gauge):
                self.out[gauge] = "its bus lacks the other half of the position"
        # In this order, since longitude is checked with latitude, and the date with the time.
        for signal in (*POSITION, Signal.UTC_TIME, Signal.UTC_DATE):
            self._rank([each for each in traces.standard if each.source.signal is signal])

    def _rank(self, gauges: Sequence[Gauge]) -> None:
        """Steps 2 to 6 for these gauges. Earlier choices are not changed."""
        settled = dict(self.choice)
        self._sure = [each for each in gauges if each not in self.out and not self.doubt(each)]
        self._blamed = []
        self._drop_those_that_never_move()
        self._choose(settled)
        while self._blame() or self._settle_a_dispute():
            self._choose(settled)
        self._clear_the_innocent()
        self._admit_the_doubtful([gauge for gauge in self._left(gauges) if self.doubt(gauge)])
        self.sources |= {
            signal: self._with_spares(first) for signal, first in self.choice.items() if signal not in settled
        }

    def doubt(self, gauge: Gauge) -> str | None:
        """Why its label may not have its standard meaning here, if there is a reason."""
        source = gauge.source
        if (bus := self.buses[source.channel]).is_distrusted:
            return "other labels of its bus are nonsense"
        is_at_home = bus.makes(source.signal) and (source.label == 0o335 or not bus.makes(HEADINGS[0]))
        if source.label in AMBIGUOUS_LABELS and not is_at_home:
            return f"label {source.label:03o} means other things on other buses"
        return None

    def unexplained_words(self) -> dict[Address, Sequence[int]]:
        """The words of the labels that are not known to be a signal."""
        sources = [gauge.source for gauge in self.traces.standard if gauge not in self.out and gauge.valid]
        explained = {(source.channel, source.label, source.sdi) for source in sources}
        return {address: words for address, words in self.traces.words.items() if address not in explained}

    def phases(self) -> Phases:
        return Phases(self.evidence.speed_kt, self.evidence.series(self.choice))

    def confirmation(self, gauge: Gauge) -> Finding | None:
        findings = self.evidence.about(gauge, self.choice)
        return min(
            (each for each in findings if gauge in each.confirmed), key=lambda each: each.ratio, default=None
        )

    def _contradiction(self, gauge: Gauge) -> str | None:
        findings = self.evidence.about(gauge, self.choice)
        return next((f"contradicted, {each}" for each in findings if each.fails), None)

    def _left(self, gauges: Iterable[Gauge], signal: Signal | None = None) -> list[Gauge]:
        """Those that are not out, the likeliest first."""
        left = (gauge for gauge in gauges if gauge not in self.out and signal in (None, gauge.source.signal))
        return sorted(left, key=lambda gauge: (self._handicap(gauge), gauge.source.channel))

    def _is_at_source(self, gauge: Gauge) -> bool:
        return self.buses[gauge.source.channel].makes(gauge.source.signal)

    def _lose(self, gauge: Gauge, why: str) -> None:
        self.out[gauge] = why
        self._losses[gauge.source.channel] += 1

    def _handicap(self, gauge: Gauge) -> float:
        """A penalty for gaps, slowness and origin. Added to a misfit, it ranks sources that fit alike."""
        source, bus = gauge.source, self.buses[gauge.source.channel]
        values = self.traces.values[gauge]
        used = [value for value, flying in zip(values, self.evidence.flying, strict=True) if flying] or values
        gaps = 1 - len(known(used)) / len(used)
        is_slow = (gauge.interval_s or self.traces.duration_s) > 2 * LABELS[source.label].interval_ms / 1000
        return (
            (2 if self.has_flown else 0.015) * gaps
            + 0.2 * bool(self._losses[source.channel])
            + 0.1 * (not self._is_at_source(gauge))
            + 0.01 * (is_slow + source.signal.spec.labels.index(source.label))
            + 0.001 / (1 + bus.sound)  # the fewer buses, the less wiring
        )

    def _drop_those_that_never_move(self) -> None:
        has_been_slow = any(speed_kt < 30 for speed_kt in self.evidence.speed_kt)
        for gauge in self._sure if self.has_flown else ():
            is_radio = gauge.source.signal is Signal.RADIO_HEIGHT
            must_move = (
                gauge.highest < RADIO_RANGE_FT
                if is_radio
                else has_been_slow and gauge.source.signal in _ALWAYS_MOVE
            )
            if not (gauge.valid or is_radio):
                self.out[gauge] = "it had no value even in flight"
            elif gauge.valid and must_move and not gauge.changes:
                self._lose(gauge, "it never changed, though the aircraft flew")

    def _choose(self, settled: dict[Signal, Gauge]) -> None:
        left = self._left(self._sure)
        handicaps = {gauge: self._handicap(gauge) for gauge in left}
        moves = [*(first_of_each([gauge]) for gauge in left), *map(first_of_each, _by_bus(left))]

        def cost(choice: Choice) -> float:
            return self.evidence.misfit(choice) + sum(handicaps.get(gauge, 0) for gauge in choice.values())

        self.choice = settled | first_of_each(left)
        while (
            moves
            and cost(best := min((self.choice | move for move in moves), key=cost)) < cost(self.choice) - 1e-9
        ):
            self.choice = best

    def _blame(self) -> bool:
        strangers = [each for each in self.choice.values() if not self._is_at_source(each)]
        blamed = self.evidence.blamed(self.choice, strangers)
        for gauge, finding in blamed.items():
            self._lose(gauge, f"contradicted, {finding}")
        self._blamed += blamed
        return bool(blamed)

    def _clear_the_innocent(self) -> None:
        """A source that was blamed together with a wrong one comes back if a witness now confirms it."""
        for gauge in sorted(self._blamed, key=self._handicap):
            is_cleared = self.confirmation(gauge) and not self._contradiction(gauge)
            if is_cleared and gauge.source.signal not in self.choice:
                del self.out[gauge]
                self._losses[gauge.source.channel] -= 1
                self.choice[gauge.source.signal] = gauge

    def _settle_a_dispute(self) -> bool:
        for signal, chosen in sorted(self.choice.items()):
            rivals = self._left(self._sure, signal)
            for rival in rivals if signal not in _ALONE else ():
                if (gap := self.evidence.compare(chosen, rival)) and gap.fails:
                    self._settle(chosen, rival, rivals)
                    return True
        return False

    def _settle(self, chosen: Gauge, rival: Gauge, rivals: Sequence[Gauge]) -> None:
        camps = {
            leader: [each for each in rivals if self.evidence.agree(each, leader)]
            for leader in (chosen, rival)
        }
        if outcome := settle(
            self._side(chosen, camps[chosen]), self._side(rival, camps[rival]), self.evidence
        ):
            winner, why = outcome[0].gauge, outcome[1]
            loser = rival if winner is chosen else chosen
            self._losses[loser.source.channel] += 1
            self._withdraw([loser], f"it disagrees with channel {winner.source.channel}, and {why}")
            return
        for camp, other in zip(camps.values(), (rival, chosen), strict=True):
            self._withdraw(
                camp, f"it disagrees with channel {other.source.channel}, and nothing tells which is right"
            )

    def _withdraw(self, gauges: Iterable[Gauge], why: str) -> None:
        """A unit's two temperatures come from one probe, so they go together."""
        for gauge in gauges:
            unit = gauge.source.channel, gauge.source.sdi
            probe = [
                each
                for each in self._sure
                if (each.source.channel, each.source.sdi) == unit and each.source.signal in TEMPERATURES
            ]
            for each in self._left(probe if gauge in probe else [gauge]):
                self.out[each] = why
                self.disputed.add(each)

    def _side(self, gauge: Gauge, camp: Sequence[Gauge]) -> Side:
        """A source is judged together with the other sources of its unit, if it fits better so."""
        channel = gauge.source.channel
        unit = [each for each in self._left(self._sure) if each.source.channel == channel and each.valid]
        cases = [self.choice | first_of_each([gauge, *others]) for others in ((), unit)]
        return Side(
            gauge,
            min(cases, key=self.evidence.misfit),
            any(map(self._is_at_source, camp)),
            bool(self._losses[channel]),
            len(self._independent(camp)),
        )

    def _independent(self, gauges: Iterable[Gauge]) -> list[Gauge]:
        units: list[Gauge] = []
        for gauge in gauges:
            if not any(self.evidence.is_copy(gauge, unit) for unit in units):
                units.append(gauge)
        return units

    def _admit_the_doubtful(self, doubtful: Sequence[Gauge]) -> None:
        # A ground speed and a track, for example, can only be tried together.
        for move in [*(first_of_each([gauge]) for gauge in doubtful), *map(first_of_each, _by_bus(doubtful))]:
            findings = self.evidence.findings(self.choice | move)
            for finding in findings if not any(each.fails for each in findings) else ():
                for gauge in finding.confirmed.intersection(move.values()):
                    self.support.setdefault(gauge, f"confirmed, {finding}")
        phases, series = self.phases(), self.evidence.series(self.choice)
        for gauge in doubtful:
            habit = HABITS.get(gauge.source.signal)
            if habit and (how := habit.likeness(self.traces.values[gauge], phases, series)):
                if gauge.source.signal is Signal.FLAPS:  # a shaft's angle moves in the same way
                    self.out[gauge] = f"{how}; use it if those are the flight manual's angles"
                else:
                    self.support[gauge] = how
            elif gauge.source.signal is Signal.UTC_DATE and gauge.valid and self._is_beside_a_clock(gauge):
                self.support[gauge] = "its bus has a confirmed time"
            elif gauge not in self.support:
                lacking = f"{self.doubt(gauge)}, and nothing in the log shows it to be {gauge.source.signal}"
                self.out[gauge] = self._contradiction(gauge) or lacking
        for gauge in sorted(self._left(doubtful), key=self._fit):
            self.choice.setdefault(gauge.source.signal, gauge)
        while self._blame():
            self.choice = {signal: gauge for signal, gauge in self.choice.items() if gauge not in self.out}

    def _is_beside_a_clock(self, gauge: Gauge) -> bool:
        times = self._left(self.traces.standard, Signal.UTC_TIME)
        return any(each.source.channel == gauge.source.channel and self.confirmation(each) for each in times)

    def _fit(self, gauge: Gauge) -> float:
        return self.evidence.misfit(self.choice | {gauge.source.signal: gauge}) + self._handicap(gauge)

    def _with_spares(self, first: Gauge) -> list[Gauge]:
        """A spare must have been seen to agree: a wrong one would take the right one out of the vote."""
        signal, spares = first.source.signal, []
        for gauge in sorted(self._left(self.traces.standard, signal), key=self._fit):
            if why := self._contradiction(gauge):
                self.out[gauge] = why
            elif gauge is not first and self._is_fit_to_stand_in(gauge, first):
                spares.append(gauge)
        units = self._independent([first, *spares])
        # A relayed copy would give one unit two votes against another. If there is no other unit, a copy
        # is still worth having, as a second wire.
        sources = units if len(units) > 1 else [first, *spares[:1]]
        return sources[: _MOST_SOURCES if self.has_flown else _MOST_WITHOUT_A_FLIGHT]

    def _is_fit_to_stand_in(self, gauge: Gauge, first: Gauge) -> bool:
        """A unit with one wrong value may have computed others from it."""
        is_suspect = gauge.source.signal in AIR_DATA and self._losses[gauge.source.channel]
        return gauge.source.signal not in _ALONE and not is_suspect and self.evidence.agree(gauge, first)

    def _keep_winds_whole(self) -> None:
        """A speed from one unit and a direction from another, or from nowhere, is no wind."""
        speeds, directions = (self._left(self.traces.standard, signal) for signal in WIND)
        for signal, own, others in zip(WIND, (speeds, directions), (directions, speeds), strict=True):
            channels = {gauge.source.channel for gauge in others}
            for gauge in own:
                if gauge.source.channel not in channels and not self.confirmation(gauge):
                    self.out[gauge] = "its bus lacks the other half of the wind"
            if not (sources := [gauge for gauge in self.sources.pop(signal, ()) if gauge not in self.out]):
                self.choice.pop(signal, None)
            else:
                self.sources[signal] = sources


def _unsound(gauge: Gauge) -> str | None:
    if soundness.has_failed(gauge):
        return "it says failure warning, and never gives a value"
    may_be_slow = gauge.source.signal in _CHANGE_SLOWLY and (gauge.interval_s or 0) <= _SLOWEST_S
    if soundness.is_too_slow(gauge) and not may_be_slow:
        return f"it comes only every {gauge.interval_s:.1f} s"
    return soundness.nonsense(gauge)


def _by_bus(gauges: Iterable[Gauge]) -> list[list[Gauge]]:
    buses: dict[tuple[int, int | None], list[Gauge]] = {}
    for gauge in gauges:
        buses.setdefault((gauge.source.channel, gauge.source.sdi), []).append(gauge)
    return list(buses.values())
