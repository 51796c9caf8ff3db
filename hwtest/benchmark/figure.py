"""One measurement and its target."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    measure: str
    result: str
    target: str
    is_met: bool | None
    """None when it could not be measured here."""


def not_measured(measure: str, why: str) -> Figure:
    return Figure(measure, why, "", None)
