"""Checks a configuration against the words of a log.

Each source is judged three ways: by its own words, by the witnesses, and by the service's quality stage in a
replay. Standard labels that the configuration leaves out are used as references, if a witness confirms them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum

from arinc.labels import LABELS
from arinc.wordlog import Row
from firmware_py.core.quality import spike_guard
from firmware_py.core.settings import Settings
from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.source import Role, Source
from firmware_py.core.signals.table import AIRSPEEDS, DISCRETE, HEADINGS, Signal
from firmware_py.survey import soundness
from firmware_py.survey.evidence import Choice, Finding, first_of_each
from firmware_py.survey.gauge import CompoundGauge, Gauge, WordGauge
from firmware_py.survey.habits import HABITS
from firmware_py.survey.phases import Phases
from firmware_py.survey.ranking import Ranking
from firmware_py.survey.rejections import Rejections, rejections_in
from firmware_py.survey.traces import Traces
from firmware_py.survey.turns import Cause, fit_turns
from firmware_py.survey.vane import NoFitError, fit_vane
from firmware_py.survey.witnesses import WIND_THROUGH_TURNS

_REJECTED_SHARE = 0.02  # clean flights lose 0.2 %; a sensor's brief fault does not mean a wrong mapping
_BAD_PARITY_SHARE = 0.1
_LATE_FROM_S = 0.4  # a clean airliner gave -0.26 s, and a light aircraft with GNSS 0.47 s
_WRONG_FROM_KT, _WARN_FROM_KT = 15, 7.5  # of false wind or shear
_VANE_SCALE_WITHIN, _VANE_OFFSET_WITHIN_DEG = 0.2, 1.5


class Verdict(Enum):
    CONFIRMED = "confirmed by physics"
    NOT_CHECKABLE = "not checkable"
    CONTRADICTED = "contradicted"


@dataclass
class Judgement:
    """What was found for and against one source."""

    gauge: Gauge
    against: list[str] = field(default_factory=list)
    confirmations: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def verdict(self) -> Verdict:
        if self.against:
            return Verdict.CONTRADICTED
        return Verdict.CONFIRMED if self.confirmations else Verdict.NOT_CHECKABLE


class Audit:
    def __init__(self, settings: Settings, rows: Iterable[Row]) -> None:
        self.traces = traces = Traces(settings.sources)
        self.judgements = {gauge: Judgement(gauge) for gauge in traces.mapped}
        self.warnings: list[str] = []
        """About sources that are mapped correctly, but would still spoil the weather."""
        rejections = rejections_in(settings, traces.passing(rows))
        self._ranking = Ranking(traces)
        self._evidence = self._ranking.evidence
        self._reference = {
            signal: gauge
            for signal, gauge in self._ranking.choice.items()
            if self._ranking.confirmation(gauge)
        }

        for judgement in self.judgements.values():
            judgement.against += self._faults_of(judgement.gauge)
        self._blamed_in_turns: list[Gauge] = []
        """By `wind_through_turns`, which cannot tell the legs of the triangle apart."""
        self._choice = self._clean_choice()
        self.lag_s = self._judge_turns()
        self._series = self._evidence.series(self._ranking.choice | self._choice)
        self._phases = Phases(self._evidence.speed_kt, self._series)
        for judgement in self._standing():
            self._hear_witnesses(judgement)
            self._judge_habits(judgement)
        for judgement in self._standing():
            self._compare_with_other_sources(judgement)
        self._hear_the_quality_stage(rejections)
        if self.lag_s is not None and self.lag_s > _LATE_FROM_S:
            self.warnings.append(
                f"the ground vector's lag of {self.lag_s:.1f} s makes {19 * self.lag_s:.0f} kt of false "
                "wind at 45° of bank, so wind and windshear will often be withheld in turns. "
                "If an inertial unit gives ground speed and track, map those first."
            )

    def by_signal(self) -> dict[Signal, list[Judgement]]:
        signals: defaultdict[Signal, list[Judgement]] = defaultdict(list)
        for gauge, judgement in self.judgements.items():
            signals[gauge.source.signal].append(judgement)
        return signals

    def _standing(self) -> list[Judgement]:
        return [each for each in self.judgements.values() if each.gauge.valid and not each.against]

    def _faults_of(self, gauge: Gauge) -> list[str]:
        if isinstance(gauge, WordGauge):
            return [*self._faults_of_its_words(gauge)]
        assert isinstance(gauge, CompoundGauge)
        faults = [f"{part.source}: {why}" for part in gauge.parts for why in self._faults_of_its_words(part)]
        return faults or [*self._faults_of_its_values(gauge)]

    def _faults_of_its_words(self, gauge: WordGauge) -> Iterator[str]:
        source, survey = gauge.source, self.traces.survey
        bad = sum(count for address, count in survey.bad_parity.items() if source.hears(*address))
        if bad > max(_BAD_PARITY_SHARE * (bad + gauge.words), 1) or (bad and not gauge.words):
            yield f"{bad + gauge.words:,} words, {f'{bad:,}' if gauge.words else 'all'} with bad parity"
        elif not gauge.words:
            standard = LABELS.get(source.label) if source.label in source.signal.spec.labels else None
            is_due = self.traces.duration_s >= (standard.interval_ms / 1000 if standard else source.timeout_s)
            if is_due or not any(each.words for each in self.traces.mapped):
                yield self._why_unheard(gauge)
        else:
            yield from self._faults_of_its_values(gauge)

    def _faults_of_its_values(self, gauge: Gauge) -> Iterator[str]:
        source, heard = gauge.source, self.traces.survey.heard
        if not gauge.words:
            return
        if why := soundness.nonsense(gauge):
            sdis = [address[2] for address in heard if isinstance(source, Source) and source.hears(*address)]
            yield why + ("; several SDIs share the label, so choose one with sdi" if len(sdis) > 1 else "")
        elif soundness.has_failed(gauge):
            yield "it says failure warning, and never gives a value; check the unit and the encoding"
        elif not gauge.valid and self._ranking.has_flown and source.signal is not Signal.RADIO_HEIGHT:
            yield "it had no value even in flight"
        elif soundness.is_too_slow(gauge) and isinstance(source, Source):
            yield f"it times out between its words; raise timeout_s above {gauge.interval_s:.1f}"

    def _why_unheard(self, gauge: Gauge) -> str:
        source, heard = gauge.source, self.traces.survey.heard
        if sdis := [str(address[2]) for address in heard if address[:2] == (source.channel, source.label)]:
            return f"never heard; its label comes only with SDI {' and '.join(sdis)}"
        why = "never heard" if any(each[0] == source.channel for each in heard) else "its channel is silent"
        best = self._ranking.choice.get(source.signal) if source.role is Role.WHOLE else None
        return why + (f"; try channel {best.source.channel} label {best.source.label:03o}" if best else "")

    def _twin(self, gauge: Gauge) -> Gauge | None:
        """The standard label that reads the same as this source."""
        source = next((each for each in gauge.source.words if each.role is Role.WHOLE), None)
        for standard in self.traces.standard if source else ():
            other = standard.source
            is_same = (
                source
                and other.signal is source.signal
                and source.hears(other.channel, other.label, other.sdi)
            )
            if is_same and (standard.lowest, standard.highest) == (gauge.lowest, gauge.highest):
                return standard
        return None

    def _clean_choice(self) -> dict[Signal, Gauge]:
        """Each signal's first source, leaving out those that the witnesses blame."""
        reference = dict(self._reference)
        while True:
            choice = reference | first_of_each([each.gauge for each in self._standing()])
            doubtful = [
                gauge
                for gauge in self.judgements
                if (twin := self._twin(gauge)) is None or twin in self._ranking.out
            ]
            blamed = self._evidence.blamed(choice, doubtful)
            if not blamed:
                return choice
            unmapped = blamed.keys() - self.judgements.keys()
            reference = {signal: gauge for signal, gauge in reference.items() if gauge not in unmapped}
            for gauge in blamed.keys() & self.judgements.keys():
                self.judgements[gauge].against.append(_failure(blamed[gauge], gauge))
                if blamed[gauge].witness is WIND_THROUGH_TURNS:
                    self._blamed_in_turns.append(gauge)

    def _judge_turns(self) -> float | None:
        """Names the source whose error turns with the aircraft, and gives the ground vector's lag."""
        choice = self._choice | first_of_each(self._blamed_in_turns)
        lag_s, causes = self._fit_turns(choice)
        if culprits := {gauge for gauge, cause in causes.items() if cause.worst_kt >= _WRONG_FROM_KT}:
            self._choice = {signal: gauge for signal, gauge in choice.items() if gauge not in culprits}
            for gauge in self._blamed_in_turns:
                self.judgements[gauge].against.clear()
        for gauge, judgement in self.judgements.items():
            signal, cause = gauge.source.signal, causes.get(gauge)
            if (
                not cause and judgement.against and signal in HEADINGS
            ):  # the worst compasses fail elsewhere too
                cause = self._fit_turns(choice | {signal: gauge})[1].get(gauge)
            if cause and cause.worst_kt >= _WRONG_FROM_KT:
                judgement.against.append(str(cause))
            elif cause and cause.worst_kt >= _WARN_FROM_KT:
                self.warnings.append(f"{signal} ({gauge.source}): {cause}.")
        return lag_s

    def _fit_turns(self, choice: Choice) -> tuple[float | None, dict[Gauge, Cause]]:
        picture = self._evidence.picture({**self._ranking.choice, **choice})
        lag_s, causes = fit_turns({signal: trace.values for signal, trace in picture.items()})
        return lag_s, {
            gauge: cause
            for cause in causes
            for gauge in picture[cause.signal].origins & self.judgements.keys()
            if gauge.source.signal in (AIRSPEEDS if cause.signal in AIRSPEEDS else HEADINGS)
        }

    def _hear_witnesses(self, judgement: Judgement) -> None:
        gauge = judgement.gauge
        findings = sorted(self._evidence.about(gauge, self._choice), key=lambda finding: finding.ratio)
        for finding in {each.witness.name: each for each in findings}.values():
            if finding.fails:
                judgement.against.append(_failure(finding, gauge))
            elif gauge in finding.confirmed:
                judgement.confirmations.append(str(finding))
            elif gauge in finding.confirmable:
                judgement.remarks.append(f"{finding}: within the limit, but too far to confirm it")
            elif gauge.source.signal in finding.witness.subjects and not any(
                gauge in each.confirmed for each in findings
            ):
                judgement.remarks.append(f"{finding}, which would show only a gross error")

    def _compare_with_other_sources(self, judgement: Judgement) -> None:
        gauge, signal = judgement.gauge, judgement.gauge.source.signal
        mapped = [each for each in self.by_signal()[signal] if each is not judgement and each.gauge.valid]
        for other in mapped:
            if self._evidence.agree(gauge, other.gauge):
                judgement.remarks.append(f"agrees with {_place(other.gauge)}")
        reference, twin = self._reference.get(signal), self._twin(gauge)
        if reference and (gap := self._evidence.compare(gauge, reference)) and gap.fails:
            rival = "with its standard scale it" if _place(reference) == _place(gauge) else _place(reference)
            judgement.against.append(f"{rival} reads {soundness.values_of(reference)}, which is the likelier")
        elif twin and twin in self._ranking.out:
            if twin in self._ranking.disputed:  # each rival agrees with its own unit, which proves nothing
                judgement.confirmations.clear()
            if not judgement.confirmations and not (signal in HABITS and self._phases.flights):
                judgement.remarks.append(f"make sure of it: {self._ranking.out[twin]}")

    def _judge_habits(self, judgement: Judgement) -> None:
        signal, values = judgement.gauge.source.signal, self.traces.values[judgement.gauge]
        if judgement.gauge.source.is_constant:
            return
        if signal is Signal.ANGLE_OF_ATTACK:
            self._judge_vane(judgement)
        elif habit := HABITS.get(signal):
            if fault := habit.fault(values, self._phases, self._series):
                judgement.against.append(fault)
            elif not (how := habit.likeness(values, self._phases, self._series)):
                if self._phases.flights:
                    judgement.remarks.append("make sure of it: it did not behave as this signal usually does")
            elif signal.spec.reach is DISCRETE:
                judgement.confirmations.append(how)
            else:
                judgement.remarks.append(f"{how}; no log can prove its scale")

    def _judge_vane(self, judgement: Judgement) -> None:
        source = judgement.gauge.source.scaled
        try:
            fit = fit_vane(self.traces.values[judgement.gauge], self._series, self._phases)
        except NoFitError as error:
            judgement.remarks.append(f"its calibration is not known: {error}")
            return
        if not fit.is_a_vane:
            judgement.against.append(f"it does not follow pitch less the flight path: {fit}")
        elif abs(1 / fit.scale - 1) <= _VANE_SCALE_WITHIN and abs(fit.offset_deg) <= _VANE_OFFSET_WITHIN_DEG:
            judgement.confirmations.append(f"it follows pitch less the flight path, {fit}")
        else:
            scale, offset = source.scale * fit.scale, source.offset * fit.scale + fit.offset_deg
            cure = "mend its table" if source.table else f"set scale = {scale:.3f}, offset = {offset:.2f}"
            judgement.remarks.append("uncalibrated: see the warning below")
            self.warnings.append(
                f"angle_of_attack ({source}) is uncalibrated: it moves {1 / fit.scale:.2f} times as far as "
                f"the body's angle, and estimated turbulence is scaled with it. To calibrate it, {cure} "
                f"({fit})."
            )

    def _hear_the_quality_stage(self, rejections: Mapping[tuple[AnySource, str], Rejections]) -> None:
        has_a_culprit = any(each.against for each in self.judgements.values())
        judgements = {gauge.source: judgement for gauge, judgement in self.judgements.items()}
        for (source, check), each in rejections.items():
            judgement, lasted_s = judgements[source], each.lasted_us / 1e6
            if check == spike_guard.CHECK:
                judgement.remarks.append(f"words dropped as spikes: {each.count:,}")
            elif lasted_s < _REJECTED_SHARE * (judgement.gauge.last_us - judgement.gauge.first_us) / 1e6:
                judgement.remarks.append(str(each))
            elif has_a_culprit and judgement.verdict is Verdict.CONFIRMED:
                judgement.remarks.append(f"until the rest is mended, {check} rejects it too")
            elif not judgement.against:
                judgement.against.append(str(each))


def _place(gauge: Gauge) -> str:
    source = gauge.source
    return f"channel {source.channel} label {source.label:03o}" if isinstance(source, Source) else str(source)


def _failure(finding: Finding, gauge: Gauge) -> str:
    others = sorted(f"{each.source.signal} ({_place(each)})" for each in finding.origins - {gauge})
    return f"{finding}, against {', '.join(others)}" if others else str(finding)
