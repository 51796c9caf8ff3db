"""BNR, BCD and discrete data, and what the SSM means in each.

`decode` takes a whole word and gives its number, or the reason it holds none.
`encode` gives the data bits with a normal SSM, for `make_word`.
"""

from dataclasses import dataclass
from enum import Enum
from typing import ClassVar

from arinc.word import bits_of, ssm_of


class Invalid(Enum):
    """Why a word holds no value."""

    FAILURE = "failure warning"
    NO_COMPUTED_DATA = "no computed data"
    TEST = "functional test"
    BAD_DIGIT = "BCD digit above 9"


SsmMeanings = tuple[Invalid | None, ...]
"""Indexed by the SSM; None is normal operation."""


@dataclass(frozen=True)
class Bnr:
    """Two's complement: the sign in bit 29, then `bits` significant bits."""

    range: float
    bits: int
    signed: bool = True
    """When false, bit 29 is one more data bit and values run to twice the range."""

    SSM: ClassVar[SsmMeanings] = (Invalid.FAILURE, Invalid.NO_COMPUTED_DATA, Invalid.TEST, None)

    @property
    def step(self) -> float:
        return self.range / (1 << self.bits)

    def decode(self, word: int) -> float | Invalid:
        if invalid := self.SSM[ssm_of(word)]:
            return invalid
        count = bits_of(word, 29 - self.bits, 29)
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


DISCRETE_SSM: SsmMeanings = (None, Invalid.NO_COMPUTED_DATA, Invalid.TEST, Invalid.FAILURE)


@dataclass(frozen=True)
class BitField:
    """An unsigned number in bits first to last of a discrete word."""

    first: int
    last: int
    SSM: SsmMeanings = DISCRETE_SSM

    step: ClassVar[float] = 1.0

    def decode(self, word: int) -> float | Invalid:
        return self.SSM[ssm_of(word)] or float(bits_of(word, self.first, self.last))

    def encode(self, value: float) -> int:
        count = min(max(round(value), 0), (2 << (self.last - self.first)) - 1)
        return self.SSM.index(None) << 29 | count << (self.first - 1)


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

    def decode(self, word: int) -> float | Invalid:
        if invalid := self.SSM[ssm_of(word)]:
            return invalid
        return next((state.value for state in self.states if state.matches(word)), self.otherwise)

    def encode(self, value: float) -> int:
        nearest = min(self.states, key=lambda state: abs(state.value - value))
        is_otherwise = abs(self.otherwise - value) < abs(nearest.value - value)
        return self.SSM.index(None) << 29 | (nearest.zeros if is_otherwise else nearest.ones)


Encoding = Bnr | Bcd | BitField | States
