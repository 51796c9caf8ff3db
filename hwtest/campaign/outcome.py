"""Runs a sortie's words through the core, and sums up what the judge finds."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from arinc.marks import MARK_CHANNEL, Mark
from arinc.wordlog import Row
from firmware_py.core.handoff import Handoff
from firmware_py.core.replay import Replay
from firmware_py.core.settings import Settings
from firmware_py.core.signals.compound import AnySource
from hwtest.campaign import trials
from hwtest.campaign.judge import Finding, Harm, Judge
from hwtest.campaign.mishaps import Mishap, as_rows, mishap_of
from hwtest.campaign.sent import TICKS_PER_S, Sent
from hwtest.campaign.sortie import SLOT_S, Sortie
from hwtest.campaign.trials import Trial

_AFTERMATH_S = 45  # the checks look back 40 s
_UNMAPPED_CHANNEL = 99


@dataclass(frozen=True)
class Rejected:
    text: str
    source: AnySource | None
    """None for something derived."""
    from_s: float
    to_s: float


@dataclass(frozen=True)
class Outcome:
    title: str
    trial: Trial
    fit: str
    has_witnesses: bool
    duration_s: float
    refused: int
    mishaps: list[Mishap]
    rejections: list[Rejected]
    findings: list[Finding]
    expected_s: dict[str, float]
    hazards_met: list[tuple[str, float, float]]
    slots: int
    wind_errors: tuple[float, int]
    """In steep turns or rough air: the sum of their squares in kt², and their number."""
    recovery_s: float
    """From the end of the last fault until good air data is sent."""
    is_calibrated: bool = False

    def fault_during(self, from_s: float, to_s: float) -> Mishap | None:
        """The fault that was on at some moment of this span, or had ended shortly before."""
        for mishap in self.mishaps:
            if mishap.fault.from_s <= to_s and from_s <= mishap.fault.to_s + _AFTERMATH_S:
                return mishap
        return None

    def hazard_under(self, from_s: float, to_s: float) -> Mishap | None:
        """A fault can also lose a hazard while that waits for its slot."""
        return self.fault_during(from_s, to_s + SLOT_S)

    def cause_of(self, finding: Finding) -> Mishap | None:
        if finding.harm is Harm.MISSED_HAZARD:
            return self.hazard_under(finding.from_s, finding.to_s)
        return self.fault_during(finding.from_s, finding.from_s)

    def caught_after_s(self, mishap: Mishap) -> float | None:
        """Until one of its sources is first rejected."""
        fault = mishap.fault
        starts_s = (each.from_s for each in self.rejections if each.source in mishap.struck)
        return min((s - fault.from_s for s in starts_s if fault.from_s <= s < fault.to_s), default=None)


def outcome_of(sortie: Sortie, calibration: str = "") -> Outcome:
    config, duration_s = sortie.config(calibration), float(sortie.flight.time_s[-1])
    rejections: list[Rejected] = []
    handoffs = list(_handoffs(sortie, config, rejections))
    sent = Sent(handoffs, round(duration_s * TICKS_PER_S), config.aircraft.category)
    mishaps = [mishap_of(fault, config.signals) for fault in sortie.faults]
    judge = Judge(sortie.flight, config, mishaps, sent, sortie.outage_s)
    return Outcome(
        sortie.title,
        sortie.trial,
        sortie.fit.name,
        sortie.fit.has_witnesses,
        duration_s,
        sortie.flight.refused,
        mishaps,
        rejections,
        judge.findings,
        judge.expected_s,
        judge.hazards_met,
        judge.slots,
        judge.wind_errors(),
        judge.recovery_s(max(each.to_s for each in sortie.faults)) if sortie.faults else 0,
        bool(calibration),
    )


def _handoffs(sortie: Sortie, settings: Settings, rejections: list[Rejected]) -> Iterator[Handoff]:
    from_us, to_us = (round(1e6 * seconds) for seconds in sortie.outage_s or (0, 0))
    before, after = (as_rows(sortie.words[(sortie.words[:, 0] > to_us) == is_after]) for is_after in (0, 1))
    # The first row sets the start of the core's grids.
    before, end_us = chain([(0, _UNMAPPED_CHANNEL, 1)], before), round(sortie.flight.time_s[-1] * 1e6)
    marks = [(to_us, MARK_CHANNEL, Mark.RESUME)] * (sortie.trial.group == trials.STALL)
    lives: list[tuple[Iterator[Row], int]] = [(chain(before, marks, after), end_us)]
    if sortie.trial.group == trials.RESTART:
        lives = [(before, from_us), (chain([(to_us, _UNMAPPED_CHANNEL, 1)], after), end_us)]
    for rows, end_us in lives:
        replay, begun = Replay(settings, rows), []  # type: ignore[var-annotated]
        replay.core.sensors.ledger.listeners.append(begun.append)
        yield from chain.from_iterable(replay)
        for each in begun:
            text = f"{each.check} rejects {each.signal} ({each.origin}): {each.doubt.text}"
            source = getattr(each.subject, "source", None)
            rejections.append(Rejected(text, source, each.from_us / 1e6, (each.to_us or end_us) / 1e6))
