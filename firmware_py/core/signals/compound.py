"""A source that is made from several words, or from none."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from firmware_py.core.signals.source import Missing, Reason, Role, Source, looked_up
from firmware_py.core.signals.table import Signal

Form = Literal["sum", "all", "any", "valid_if"]
_NO_WORD = -1
_TYPED_IN = (Signal.GROSS_WEIGHT, Signal.FLAPS, Signal.MAGNETIC_VARIATION)
"""Facts about an aircraft or its test area, which may be the same for a whole flight."""


class Failure(NamedTuple):
    culprit: "AnySource"
    reason: Reason


@dataclass(frozen=True)
class Compound:
    """A constant is a sum of no parts, with an offset. `valid_if` has a value, then a condition."""

    signal: Signal
    form: Form
    parts: "tuple[AnySource, ...]"
    role: Role = Role.WHOLE
    scale: float = 1.0
    offset: float = 0.0
    table: tuple[tuple[float, float], ...] = ()

    def __str__(self) -> str:
        if not self.parts:
            return f"the constant {self.offset:,.10g}"
        names = [f"({part})" if len(part.words) > 1 else str(part) for part in self.parts]
        return {"sum": " + ", "all": " and ", "any": " or ", "valid_if": " valid if "}[self.form].join(names)

    @cached_property
    def words(self) -> tuple[Source, ...]:
        return tuple(word for part in self.parts for word in part.words)

    @cached_property
    def is_constant(self) -> bool:
        return all(word.role is Role.CONDITION for word in self.words)

    @property
    def is_test_pattern(self) -> bool:
        return self.is_constant and self.signal not in _TYPED_IN

    @property
    def scaled(self) -> "AnySource":
        """That which has the `scale`, `offset` and `table` of its table in the configuration."""
        return self.parts[0] if self.form == "valid_if" else self

    # Its first word stands for the unit that it comes from.
    @property
    def channel(self) -> int:
        return self.words[0].channel if self.words else _NO_WORD

    @property
    def label(self) -> int:
        return self.words[0].label if self.words else _NO_WORD

    @property
    def sdi(self) -> int | None:
        return self.words[0].sdi if self.words else None

    @cached_property
    def timeout_s(self) -> float:
        return min((word.timeout_s for word in self.words), default=self.signal.spec.timeout_s)

    @cached_property
    def resolution(self) -> float:
        if self.form == "valid_if":
            return self.parts[0].resolution
        finest = min(filter(None, (part.resolution for part in self.parts)), default=0)
        return 0 if self.table or self.form != "sum" else abs(finest * self.scale)

    def combine(self, readings: Iterator[float | Reason]) -> float | Failure:
        """Its value, given what each of its `words` reads, in their order."""
        found = [
            part.combine(readings) if isinstance(part, Compound) else next(readings) for part in self.parts
        ]
        values, failures = [], []
        for part, each in zip(self.parts, found, strict=True):
            if isinstance(each, float):
                values.append(each)
            else:
                failures.append(each if isinstance(each, Failure) else Failure(part, each))
        if self.form == "valid_if" and isinstance(found[1], float) and found[1] < 0.5:
            return Failure(self.parts[1], Missing.NOT_VALID)
        if failures:
            return min(failures, key=lambda each: each.reason is not Missing.NOT_VALID)
        if self.form == "valid_if":
            return values[0]
        number = sum(values) if self.form == "sum" else (min if self.form == "all" else max)(values) >= 0.5
        value = looked_up(self.table, float(number) * self.scale + self.offset)
        if value is None:
            return Failure(self, Missing.OUTSIDE_TABLE)
        if self.role is Role.WHOLE and self.signal.spec.is_bearing:
            value %= 360
        return value if self.role.allows(self.signal, value) else Failure(self, Missing.IMPLAUSIBLE)


AnySource = Source | Compound
