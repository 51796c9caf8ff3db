"""One measurement and its target, and the table of them."""

from collections.abc import Iterable
from dataclasses import dataclass

_VERDICTS = {True: "met", False: "MISSED", None: "not measured"}


@dataclass(frozen=True)
class Figure:
    measure: str
    result: str
    target: str
    is_met: bool | None
    """None when it could not be measured here."""
    is_judged: bool = True

    @property
    def verdict(self) -> str:
        return _VERDICTS[self.is_met] if self.is_judged or self.is_met is None else "not judged"


def not_measured(measure: str, why: str) -> Figure:
    return Figure(measure, why, "", None)


def not_judged(measure: str, result: str, why: str = "") -> Figure:
    return Figure(measure, result, why, False, is_judged=False)


def print_table(heading: str, figures: Iterable[Figure]) -> bool:
    """In Markdown, each row as soon as it is known. Returns whether a target was missed."""
    print(f"{heading}\n\n| measure | result | target | |\n|---|---|---|---|", flush=True)
    is_missed = False
    for figure in figures:
        is_missed |= figure.verdict == _VERDICTS[False]
        print(f"| {figure.measure} | {figure.result} | {figure.target} | {figure.verdict} |", flush=True)
    return is_missed
