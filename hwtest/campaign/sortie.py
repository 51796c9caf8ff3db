"""One flight of a campaign, from its seed to its findings."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from random import Random

from arinc.wordlog import Row
from firmware_py.core.replay import Replay
from hwtest.campaign import fleet, mishaps, sensors
from hwtest.campaign.flight import fly
from hwtest.campaign.judge import Finding, Harm, Judge
from hwtest.campaign.mishaps import Mishap
from hwtest.campaign.sent import TICKS_PER_S, Sent
from hwtest.campaign.weather import SEVERITIES

_ONE_WITHOUT_FAULTS_IN = 7
_SLOT_S = 15
_AFTERMATH_S = 45  # the checks look back 40 s


@dataclass(frozen=True)
class Outcome:
    title: str
    duration_s: float
    mishaps: list[Mishap]
    findings: list[Finding]
    expected_s: dict[str, float]
    hazards_met: list[tuple[float, float]]
    slots: int

    def fault_during(self, from_s: float, to_s: float) -> Mishap | None:
        """The fault that was on at some moment of this span, or had ended shortly before."""
        for mishap in self.mishaps:
            if mishap.fault.from_s <= to_s and from_s <= mishap.fault.to_s + _AFTERMATH_S:
                return mishap
        return None

    def hazard_under(self, from_s: float, to_s: float) -> Mishap | None:
        """A fault can also lose a hazard while that waits for its slot."""
        return self.fault_during(from_s, to_s + _SLOT_S)

    def cause_of(self, finding: Finding) -> Mishap | None:
        if finding.harm is Harm.MISSED_HAZARD:
            return self.hazard_under(finding.from_s, finding.to_s)
        return self.fault_during(finding.from_s, finding.from_s)


class Sortie:
    def __init__(self, seed: int, number: int) -> None:
        """Types and weathers take turns, so that a short campaign meets them all."""
        self._chance = chance = Random(f"{seed}/{number}")
        aircraft, severity = fleet.TYPES[number % len(fleet.TYPES)], SEVERITIES[number % len(SEVERITIES)]
        self._fit = chance.choice(aircraft.fits)
        self.title = f"flight {number}: {aircraft.name}, {self._fit.name} fit, {severity.name} weather"
        self.config = fleet.config_of(aircraft, self._fit, boost=chance.random() < 0.3)
        self.flight = fly(chance, aircraft, severity)
        has_faults = (number + 1) % _ONE_WITHOUT_FAULTS_IN
        self.mishaps = mishaps.draw(chance, self.flight, self.config.signals) if has_faults else []

    def rows(self) -> Iterator[Row]:
        signals = self.config.signals
        words = sensors.words_of(self._chance, self.flight, self._fit, signals)
        # The first row sets the start of the core's grids. This word is of no mapped channel.
        return chain(
            [(0, len(self._fit.channels), 1)], mishaps.laid_over(words, self.mishaps, signals, self._chance)
        )

    def judged(self, replay: Replay) -> Outcome:
        duration_s = float(self.flight.time_s[-1])
        sent = Sent(
            chain.from_iterable(replay), round(duration_s * TICKS_PER_S), self.config.aircraft.category
        )
        judge = Judge(self.flight, self.config, self.mishaps, sent)
        return Outcome(
            self.title,
            duration_s,
            self.mishaps,
            judge.findings,
            judge.expected_s,
            judge.hazards_met,
            judge.slots,
        )


def outcome_of(seed: int, number: int) -> Outcome:
    sortie = Sortie(seed, number)
    return sortie.judged(Replay(sortie.config, sortie.rows()))
