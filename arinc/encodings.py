"""BNR, BCD and discrete data, and what the SSM means in each.

`decode` takes a whole word and gives its number, or the reason it holds none.
`encode` gives the data bits with a normal SSM, for `make_word`. `mask` is the data bits that they use.
"""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property, reduce
from operator import or_
from typing import ClassVar

from arinc import utc
from arinc.word import bits_of, ssm_of


class Invalid(Enum):
    """Why a word holds no value."""

    FAILURE = "failure warning"
    NO_COMPUTED_DATA = "no computed data"
    TEST = "functional test"
    BAD_DIGIT = "BCD digit above 9"
    IMPOSSIBLE = "impossible time or date"


SsmMeanings = tuple[Invalid | None, ...]
"""Indexed by the SSM; None is normal operation."""


def _mask(first: int, last: int) -> int:
    return (1 << last) - (1 << first - 1)


@dataclass(frozen=True)
class Bnr:
    """Two's complement: the sign in bit 29, then `bits` significant bits."""

    range: float
    bits: int
    signed: bool = True
    """When false, bit 29 is one more data bit and values run to twice the range."""

    SSM: ClassVar[SsmMeanings] = (Invalid.FAILURE, Invalid.NO_COMPUTED_DATA, Invalid.TEST, None)

    @cached_property
    def step(self) -> float:
        return self.range / (1 << self.bits)

    @cached_property
    def mask(self) -> int:
        return _mask(29 - self.bits, 29)

    def decode(self, word: int) -> float | Invalid:
        if invalid := self.SSM[ssm_of(word)]:
            return invalid
        count = (word & 0x1FFF_FFFF) >> (28 - self.bits)
        if self.signed and count >> self.bits:
            count -= 2 << self.bits
        return count * self.step

    def encode(self, value: float, wrap: bool = False) -> int:
        """Saturates at the ends, unless the value is an angle that wraps."""
        codes = 2 << self.bits
        count = round(value / self.step)
        if not wrap:
            lowest = -codes // 2 if self.signed else 0
            count = min(max(count, lowest), lowest + codes - 1)
        return 3 << 29 | (count % codes) << (28 - self.bits)


@dataclass(frozen=True)
class Bcd:
    """Decimal digits from bit 29 down; the first has three bits. The SSM carries the sign."""

    digits: int

    SSM: ClassVar[SsmMeanings] = (None, Invalid.NO_COMPUTED_DATA, Invalid.TEST, None)
    step: ClassVar[float] = 1.0

    @property
    def mask(self) -> int:
        return _mask(31 - 4 * self.digits, 29)

    def decode(self, word: int) -> float | Invalid:
        if invalid := self.SSM[ssm_of(word)]:
            return invalid
        digits = f"{bits_of(word, 31 - 4 * self.digits, 29):x}"
        if not digits.isdecimal():
            return Invalid.BAD_DIGIT
        return float(-int(digits) if ssm_of(word) == 3 else int(digits))

    def encode(self, value: float) -> int:
        magnitude = min(round(abs(value)), 8 * 10 ** (self.digits - 1) - 1)
        return (3 if value < 0 else 0) << 29 | int(str(magnitude), 16) << (30 - 4 * self.digits)


@dataclass(frozen=True)
class UtcTime:
    """Seconds since midnight, from the hour in bits 28-24, the minute in 23-18 and the second in 17-12."""

    SSM: ClassVar[SsmMeanings] = Bnr.SSM
    step: ClassVar[float] = 1.0
    mask: ClassVar[int] = _mask(12, 29)
    text = staticmethod(utc.time_text)

    def decode(self, word: int) -> float | Invalid:
        if invalid := self.SSM[ssm_of(word)]:
            return invalid
        # With bit 29, so that a minus sign makes an impossible hour.
        hour, minute, second = bits_of(word, 24, 29), bits_of(word, 18, 23), bits_of(word, 12, 17)
        if hour > 23 or minute > 59 or second > 59:
            return Invalid.IMPOSSIBLE
        return float(3600 * hour + 60 * minute + second)

    def encode(self, value: float) -> int:
        hour, minute, second = utc.clock_fields(value)
        return 3 << 29 | hour << 23 | minute << 17 | second << 11


@dataclass(frozen=True)
class UtcDate:
    """YYYYMMDD, from BCD: the day in bits 29-24, the month in 23-19 and the year of the century in 18-11."""

    SSM: ClassVar[SsmMeanings] = Bcd.SSM
    step: ClassVar[float] = 1.0
    mask: ClassVar[int] = _mask(11, 29)
    text = staticmethod(utc.date_text)

    def decode(self, word: int) -> float | Invalid:
        if invalid := self.SSM[ssm_of(word)]:
            return invalid
        digits = f"20{bits_of(word, 11, 18):02x}{bits_of(word, 19, 23):02x}{bits_of(word, 24, 29):02x}"
        if not digits.isdecimal():
            return Invalid.BAD_DIGIT
        is_minus = ssm_of(word) == 3
        return float(digits) if utc.is_date(int(digits)) and not is_minus else Invalid.IMPOSSIBLE

    def encode(self, value: float) -> int:
        """A number that is no date of this century becomes day 0 of month 0, which decodes as impossible."""
        if not (utc.FIRST_DATE <= value <= utc.LAST_DATE and utc.is_date(value)):
            return 0
        year, month, day = (int(str(each % 100), 16) for each in utc.date_fields(value))
        return day << 23 | month << 18 | year << 10


DISCRETE_SSM: SsmMeanings = (None, Invalid.NO_COMPUTED_DATA, Invalid.TEST, Invalid.FAILURE)
NO_SSM: SsmMeanings = (None, None, None, None)
"""For a word whose bits 30 and 31 are data."""


@dataclass(frozen=True)
class BitField:
    """A number in bits first to last of a discrete word."""

    first: int
    last: int
    SSM: SsmMeanings = DISCRETE_SSM
    signed: bool = False
    """Two's complement, with the sign in the last bit."""

    step: ClassVar[float] = 1.0

    @property
    def mask(self) -> int:
        return _mask(self.first, self.last)

    def decode(self, word: int) -> float | Invalid:
        count = bits_of(word, self.first, self.last)
        if self.signed and count >> (self.last - self.first):
            count -= 2 << (self.last - self.first)
        return self.SSM[ssm_of(word)] or float(count)

    def encode(self, value: float) -> int:
        codes = 2 << (self.last - self.first)
        lowest = -codes // 2 if self.signed else 0
        count = min(max(round(value), lowest), lowest + codes - 1)
        return self.SSM.index(None) << 29 | count % codes << (self.first - 1)


@dataclass(frozen=True)
class State:
    """A pattern of discrete bits, as masks over the word, and the value it stands for."""

    ones: int
    zeros: int
    value: float

    def matches(self, word: int) -> bool:
        return word & (self.ones | self.zeros) == self.ones


@dataclass(frozen=True)
class States:
    """The value of the first state that matches; `otherwise`, which may be NaN, when none does."""

    states: tuple[State, ...]
    otherwise: float
    SSM: SsmMeanings = DISCRETE_SSM

    step: ClassVar[float] = 0.0

    @cached_property
    def mask(self) -> int:
        return reduce(or_, (state.ones | state.zeros for state in self.states), 0)

    def decode(self, word: int) -> float | Invalid:
        if invalid := self.SSM[ssm_of(word)]:
            return invalid
        return next((state.value for state in self.states if state.matches(word)), self.otherwise)

    def encode(self, value: float) -> int:
        nearest = min(self.states, key=lambda state: abs(state.value - value))
        is_otherwise = abs(self.otherwise - value) < abs(nearest.value - value)
        return self.SSM.index(None) << 29 | (nearest.zeros if is_otherwise else nearest.ones)


Utc = UtcTime | UtcDate
Encoding = Bnr | Bcd | Utc | BitField | States
