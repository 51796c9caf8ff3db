"""What is known of one signal: a value with its time and origin, or the reasons for having none."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.ledger import Rejection
from firmware_py.core.signals.source import Missing, Reason


@dataclass(frozen=True, slots=True)
class NoReading:
    reasons: tuple[tuple[AnySource | None, Reason | Rejection], ...]
    """One for each source, or one for the signal as a whole."""
    bad_words: Mapping[AnySource | None, int] = field(default_factory=dict, compare=False)
    """Of each source whose words all have bad parity."""

    def __str__(self) -> str:
        """The same for as long as the reasons are."""
        return "; ".join(explain(source, why) for source, why in self.reasons)

    def counted(self) -> str:
        return "; ".join(self.texts())

    def texts(self) -> list[str]:
        return [explain(source, why, self.bad_words.get(source, 0)) for source, why in self.reasons]


NO_FAILURE = NoReading(())


@dataclass(frozen=True, slots=True)
class Reading:
    value: float
    time_us: int
    """Of the oldest word behind it."""
    source: AnySource | None
    """None for a derived value."""
    passed_over: NoReading = NO_FAILURE
    """The sources that would be preferred, and why they give nothing."""

    @property
    def origin(self) -> str:
        return str(self.source or "derived")


def explain(source: AnySource | None, why: Reason | Rejection, bad_words: int = 0) -> str:
    text = why.brief if isinstance(why, Rejection) else why.value
    if why is Missing.BAD_PARITY and bad_words:
        text = f"{bad_words:,} words, all with bad parity" if bad_words > 1 else "1 word, with bad parity"
    return f"{source}: {text}" if source else text
