"""The record of what was rejected, by which check, on what values and for how long."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from firmware_py.core.signals.cell import Cell

_REMEMBERED = 50


class Derived(Enum):
    """What can be rejected although no one source is to blame."""

    WIND = "derived_wind"
    WINDSHEAR = "estimated_windshear"
    TURBULENCE = "estimated_turbulence"


Subject = Cell | Derived


@dataclass(frozen=True, slots=True)
class Doubt:
    text: str
    """The values, in words."""
    value: float
    expected: float | None = None
    is_sudden: bool = False
    """It shows for one moment only, so there is no waiting to see whether it lasts."""


@dataclass(slots=True, eq=False)
class Rejection:
    check: str
    subject: Subject
    doubt: Doubt
    """As it was when the rejection began."""
    from_us: int
    to_us: int | None = None
    """None while it lasts."""

    @property
    def signal(self) -> str:
        return self.subject.source.signal if isinstance(self.subject, Cell) else self.subject.value

    @property
    def origin(self) -> str:
        return str(self.subject.source) if isinstance(self.subject, Cell) else "derived"

    def lasted_us(self, now_us: int) -> int:
        return max((now_us if self.to_us is None else self.to_us) - self.from_us, 0)

    @property
    def brief(self) -> str:
        return f"rejected by {self.check}"


class Ledger:
    def __init__(self) -> None:
        self.ongoing: dict[tuple[str, Subject], Rejection] = {}
        self.ended: deque[Rejection] = deque(maxlen=_REMEMBERED)
        self.counts: Counter[tuple[str, str]] = Counter()
        """By check and signal."""
        self.listeners: list[Callable[[Rejection], None]] = []
        """Each is told of a rejection as it begins."""
        self.ratios: dict[str, float | None] = {}
        """Each check's latest residual over its limit; None while it can tell nothing."""
        self.peak_ratios: dict[str, float] = {}
        self._ended_us: Counter[tuple[str, str]] = Counter()

    def rate(self, check: str, ratio: float | None) -> None:
        self.ratios[check] = ratio
        if ratio is not None and ratio > self.peak_ratios.get(check, -1):
            self.peak_ratios[check] = ratio

    def begin(self, check: str, subject: Subject, doubt: Doubt, now_us: int) -> None:
        if (check, subject) not in self.ongoing:
            rejection = self.ongoing[check, subject] = Rejection(check, subject, doubt, now_us)
            self.counts[check, rejection.signal] += 1
            for listener in self.listeners:
                listener(rejection)

    def end(self, check: str, subject: Subject, now_us: int) -> None:
        if rejection := self.ongoing.pop((check, subject), None):
            rejection.to_us = now_us
            self.ended.append(rejection)
            self._ended_us[check, rejection.signal] += rejection.lasted_us(now_us)

    def note(self, check: str, subject: Subject, doubt: Doubt | None, now_us: int) -> None:
        """For a rejection that lasts exactly as long as its doubt."""
        if doubt:
            self.begin(check, subject, doubt, now_us)
        elif self.ongoing:
            self.end(check, subject, now_us)

    def against(self, subject: Subject) -> Rejection | None:
        return next((each for each in self.ongoing.values() if each.subject is subject), None)

    def totals_us(self, now_us: int) -> Counter[tuple[str, str]]:
        """How long the rejections of `counts` have lasted, together."""
        totals_us = self._ended_us.copy()
        for each in self.ongoing.values():
            totals_us[each.check, each.signal] += each.lasted_us(now_us)
        return totals_us
