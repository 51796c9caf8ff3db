"""What is known of one signal: a value with its time and origin, or the reasons for having none."""

from dataclasses import dataclass

from firmware_py.core.sensing.ledger import Rejection
from firmware_py.core.sensing.source import Reason, Source


@dataclass(frozen=True, slots=True)
class Reading:
    value: float
    time_us: int
    """Of the oldest word behind it."""
    source: Source | None
    """None for a derived value."""

    @property
    def origin(self) -> str:
        return str(self.source or "derived")


@dataclass(frozen=True, slots=True)
class NoReading:
    reasons: tuple[tuple[Source | None, Reason | Rejection], ...]
    """One for each source, or one for the signal as a whole."""

    def __str__(self) -> str:
        texts = (
            (source, why.brief if isinstance(why, Rejection) else why.value) for source, why in self.reasons
        )
        return "; ".join(f"{source}: {text}" if source else text for source, text in texts)
