"""The one state machine that confirms a fault and recovers from it. It runs for each check and source.

             fails           for `confirm_s`        shows recovery         for `recover_s`
    no case ───────▶ DOUBTED ───────────────▶ FAULTY ─────────────▶ MENDING ───────────────▶ no case
            ◀───────                                 ◀─────────────
             passes                                      fails

A source is rejected while it is FAULTY or MENDING. A gross failure needs no confirming, and nor does that of
a source which has only just been heard. While the check can tell nothing, a rejected source stays out.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from firmware_py.core.quality.check import Check, Residual
from firmware_py.core.quality.history import Reference
from firmware_py.core.signals.ledger import Doubt, Ledger, Subject

_GROSS_RATIO = 2.5


class Phase(Enum):
    DOUBTED = auto()
    FAULTY = auto()
    MENDING = auto()


@dataclass(slots=True)
class Case:
    phase: Phase
    since_us: int
    """When the doubt began; once confirmed, when the source last failed to pass."""
    doubt: Doubt
    confirmed_us: int = 0
    is_certain: bool = False
    """No other source could be the liar."""
    reference: Reference | None = None
    spoiled: dict[Subject, Doubt] = field(default_factory=dict)
    """What is computed from the same sensor. It is rejected for as long as this source is."""


class Cases:
    """Those of one check."""

    def __init__(self, check: Check, ledger: Ledger) -> None:
        self.check, self._ledger = check, ledger
        self.open: dict[Subject, Case] = {}
        self.rejected: dict[Subject, Doubt] = {}

    def confirmed(self) -> dict[Subject, Case]:
        return {subject: case for subject, case in self.open.items() if case.phase is not Phase.DOUBTED}

    def advance(
        self,
        now_us: int,
        residuals: Iterable[Residual],
        blamed: Mapping[Subject, Residual],
        newcomers: Collection[Subject] = (),
        cleared: Collection[Subject] = (),
    ) -> None:
        """`cleared` are known to be sound by better evidence than this check has."""
        judged = {subject: each for each in residuals for subject in each.suspects if subject in self.open}
        restarts = []
        for subject in {**self.open, **blamed}:
            case, failure, residual = self.open.get(subject), blamed.get(subject), judged.get(subject)
            if case is None or case.phase is Phase.DOUBTED:
                self._doubt(subject, failure, now_us, newcomers)
                continue
            if case.phase is Phase.FAULTY and (
                subject in cleared or _shows_recovery(case, residual, failure)
            ):
                case.phase = Phase.MENDING
                if case.reference and residual and residual.history:
                    restarts.append((residual.history, case.reference.note.level))
            elif failure and (
                case.phase is Phase.MENDING or (failure.likeliest is None and not case.is_certain)
            ):
                _confirm(case, failure)
            if case.phase is Phase.FAULTY or not (residual or subject in cleared):
                case.since_us = now_us
            elif now_us - case.since_us >= self.check.recover_s * 1e6:
                del self.open[subject]
        for history, held in restarts:  # or the way back would count as a leap; last, as sources share one
            history.restart(held)

    def _doubt(
        self, subject: Subject, failure: Residual | None, now_us: int, newcomers: Collection[Subject]
    ) -> None:
        if not (failure and failure.doubt):
            del self.open[subject]
            return
        case = self.open.setdefault(subject, Case(Phase.DOUBTED, now_us, failure.doubt))
        if (
            now_us - case.since_us >= self.check.confirm_s * 1e6
            or failure.ratio > _GROSS_RATIO
            or failure.doubt.is_sudden
            or any(each in newcomers for each in failure.suspects)
        ):
            case.doubt, case.since_us, case.confirmed_us = failure.doubt, now_us, now_us
            _confirm(case, failure)

    def publish(self, now_us: int, heard: Collection[Subject]) -> None:
        """Brings `rejected` and the ledger up to date."""
        cases, earlier = self.confirmed(), self.rejected
        self.rejected = {subject: case.doubt for subject, case in cases.items()}
        for case in cases.values():
            for subject, doubt in case.spoiled.items():
                if subject in heard or subject in earlier:
                    self.rejected.setdefault(subject, doubt)
        for subject in {**earlier, **self.rejected}:
            self._ledger.note(self.check.name, subject, self.rejected.get(subject), now_us)


def _confirm(case: Case, failure: Residual) -> None:
    case.phase, case.is_certain = Phase.FAULTY, failure.likeliest is None
    case.reference = Reference(failure.history) if failure.history and case.is_certain else None


def _shows_recovery(case: Case, residual: Residual | None, failure: Residual | None) -> bool:
    if case.reference:
        return bool(residual and residual.history and case.reference.is_regained(residual.history))
    return bool(residual and residual.shows_recovery and not failure)
