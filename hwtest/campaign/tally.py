"""Adds up findings by kind of fault in the words, and holds them against what is promised."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from hwtest.campaign.judge import WIND_IN_A_TURN, Finding, Harm
from hwtest.campaign.mishaps import ANNOUNCED, Mishap
from hwtest.campaign.outcome import Outcome
from hwtest.sim.faults import KINDS

NO_FAULT = "no fault"
_WRONG = (Harm.WRONG, Harm.WRONG_UNOPPOSED)
_NOTICED_WITHIN_S = 5
_WIND_IN_A_TURN_KT = 30
_HARMLESS = (NO_FAULT, *ANNOUNCED, "wrong_word", "saturated")


@dataclass
class Row:
    faults: int = 0
    caught_after_s: list[float] = field(default_factory=list)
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
        self._expected_s: defaultdict[str, float] = defaultdict(float)
        self._withheld_s: defaultdict[str, float] = defaultdict(float)
        self.rows = {kind: Row() for kind in (NO_FAULT, *KINDS)}
        self.total = Row()
        for outcome in outcomes:
            for what, seconds in outcome.expected_s.items():
                self._expected_s[what] += seconds
            for each in outcome.findings:
                self._withheld_s[each.what] += (each.harm is Harm.WITHHELD) * (each.to_s - each.from_s)
            for mishap in (None, *outcome.mishaps):
                findings = [each for each in outcome.findings if outcome.cause_of(each) is mishap]
                for row in (self.rows[_kind(mishap)], self.total):
                    row.faults += mishap is not None
                    if mishap and (after_s := outcome.caught_after_s(mishap)) is not None:
                        row.caught_after_s.append(after_s)
                    row.hazards += sum(
                        outcome.hazard_under(*each[1:]) is mishap for each in outcome.hazards_met
                    )
                    row.add(findings)

    def lines(self) -> Iterator[str]:
        shares = [f"{what} {share:.1%}" for what, share in self._shares_withheld()[:4]]
        yield f"Withheld most: {', '.join(shares)}.\n"
        yield (
            "| fault | planted | caught (median s) | wrong, opposed: s (faults) "
            "| wrong, unopposed: s (faults) | false hazards | missed hazards | withheld: s |"
        )
        yield "|---" + "|--:" * 7 + "|"
        for name, row in (*self.rows.items(), ("all", self.total)):
            cells = (
                f"`{name}`" if name in KINDS else name,
                f"{row.faults:,}",
                f"{len(row.caught_after_s)} ({statistics.median(row.caught_after_s):.1f})"
                if row.caught_after_s
                else 0,
                *(
                    f"{row.seconds[harm]:,g}" + f" ({row.lasting[harm]})" * bool(row.faults)
                    for harm in _WRONG
                ),
                row.counts[Harm.FALSE_HAZARD],
                f"{row.counts[Harm.MISSED_HAZARD]} of {row.hazards}",
                f"{row.seconds[Harm.WITHHELD]:,.0f}",
            )
            yield f"| {' | '.join(map(str, cells))} |"

    def verdicts(self) -> Iterator[tuple[str, bool]]:
        sound, total = self.rows[NO_FAULT], self.total
        without_a_lie = [
            each
            for outcome in self._outcomes
            for each in outcome.findings
            if _kind(outcome.cause_of(each)) in _HARMLESS
            and not (each.what == WIND_IN_A_TURN and each.worst < _WIND_IN_A_TURN_KT)
        ]
        yield (
            "Unless a sensor lies, no hazard is false and no value wrong, but for a wind in a turn",
            not any(each.harm in (*_WRONG, Harm.FALSE_HAZARD) for each in without_a_lie),
        )
        yield (
            "With no fault, at most 1 hazard in 20 is missed",
            sound.counts[Harm.MISSED_HAZARD] <= math.ceil(sound.hazards / 20),
        )
        lies = sum(row.faults for kind, row in self.rows.items() if kind not in _HARMLESS)
        yield (
            "At most 1 lie in 10 leaves an opposed value wrong for over 5 s",
            10 * total.lasting[Harm.WRONG] <= lies,
        )
        yield "At most 1 lie in 5 raises a false hazard", 5 * total.counts[Harm.FALSE_HAZARD] <= lies
        yield (
            "No field is withheld for over a tenth of the time",
            all(share <= 0.1 for _, share in self._shares_withheld()),
        )

    def _shares_withheld(self) -> list[tuple[str, float]]:
        """The largest first."""
        shares = {what: self._withheld_s[what] / s for what, s in self._expected_s.items() if s}
        return sorted(shares.items(), key=lambda each: -each[1])


def _kind(mishap: Mishap | None) -> str:
    return mishap.fault.kind if mishap else NO_FAULT
