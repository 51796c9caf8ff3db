"""Adds up a campaign's findings by kind of fault, and holds them against what is promised."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from hwtest.aircraft.faults import KINDS
from hwtest.campaign.judge import WIND_IN_A_TURN, Finding, Harm
from hwtest.campaign.mishaps import ANNOUNCED, Mishap
from hwtest.campaign.sortie import Outcome

NO_FAULT = "no fault"
_WRONG = (Harm.WRONG, Harm.WRONG_UNOPPOSED)
_NOTICED_WITHIN_S = 5
_HARMLESS = (NO_FAULT, *ANNOUNCED, "wrong_word", "saturated")


@dataclass
class Row:
    faults: int = 0
    hazards: int = 0
    """Real ones that were met."""
    counts: Counter[Harm] = field(default_factory=Counter)
    seconds: defaultdict[Harm, float] = field(default_factory=lambda: defaultdict(float))
    """Summed over the fields."""
    lasting: Counter[Harm] = field(default_factory=Counter)
    """The faults under which some field was wrong for longer than a check should take."""

    def add(self, findings: Iterable[Finding]) -> None:
        """Those of one fault."""
        by_field: defaultdict[tuple[Harm, str], float] = defaultdict(float)
        for each in findings:
            self.counts[each.harm] += 1
            self.seconds[each.harm] += each.to_s - each.from_s
            by_field[each.harm, each.what] += each.to_s - each.from_s
        self.lasting.update({harm for (harm, _), seconds in by_field.items() if seconds > _NOTICED_WITHIN_S})


class Tally:
    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self._outcomes = outcomes
        self._expected_s = sum(each.expected_s for each in outcomes)
        self.rows = {kind: Row() for kind in (NO_FAULT, *KINDS)}
        self.total = Row()
        for outcome in outcomes:
            for mishap in (None, *outcome.mishaps):
                findings = [each for each in outcome.findings if outcome.cause_of(each) is mishap]
                for row in (self.rows[_kind(mishap)], self.total):
                    row.faults += mishap is not None
                    row.hazards += sum(outcome.hazard_under(*span) is mishap for span in outcome.hazards_met)
                    row.add(findings)

    def lines(self) -> Iterator[str]:
        """As Markdown, which the manual takes as it is."""
        hours = sum(each.duration_s for each in self._outcomes) / 3600
        slots = sum(each.slots for each in self._outcomes)
        yield f"{len(self._outcomes)} flights, {hours:.1f} hours, {slots:,} slots."
        yield f"Sound sources could have filled the fields for {self._expected_s:,.0f} field-seconds.\n"
        yield (
            "| fault | planted | wrong, opposed: s (faults) | wrong, unopposed: s (faults) "
            "| false hazards | missed hazards | withheld: s | missed slots |"
        )
        yield "|---" + "|--:" * 7 + "|"
        for name, row in (*self.rows.items(), ("all", self.total)):
            cells = (
                f"`{name}`" if name in KINDS else name,
                f"{row.faults:,}",
                *(
                    f"{row.seconds[harm]:,g}" + f" ({row.lasting[harm]})" * bool(row.faults)
                    for harm in _WRONG
                ),
                row.counts[Harm.FALSE_HAZARD],
                f"{row.counts[Harm.MISSED_HAZARD]} of {row.hazards}",
                f"{row.seconds[Harm.WITHHELD]:,.0f}",
                row.counts[Harm.MISSED_SLOT],
            )
            yield f"| {' | '.join(map(str, cells))} |"

    def verdicts(self) -> Iterator[tuple[str, bool]]:
        sound, total = self.rows[NO_FAULT], self.total
        without_a_lie = [
            each
            for outcome in self._outcomes
            for each in outcome.findings
            if _kind(outcome.cause_of(each)) in _HARMLESS and each.what != WIND_IN_A_TURN
        ]
        yield "No slot is missed", not total.counts[Harm.MISSED_SLOT]
        yield (
            "Unless a sensor lies, no hazard is false and no value wrong, but for a wind in a turn",
            not any(each.harm in (*_WRONG, Harm.FALSE_HAZARD) for each in without_a_lie),
        )
        yield (
            "With no fault, at most 1 hazard in 10 is missed",
            10 * sound.counts[Harm.MISSED_HAZARD] <= sound.hazards,
        )
        yield (
            "At most 1 fault in 20 leaves an opposed value wrong for over 5 s",
            20 * total.lasting[Harm.WRONG] <= total.faults,
        )
        yield (
            "At most 2 % of the right values are withheld",
            50 * total.seconds[Harm.WITHHELD] <= self._expected_s,
        )


def _kind(mishap: Mishap | None) -> str:
    return mishap.fault.kind if mishap else NO_FAULT
