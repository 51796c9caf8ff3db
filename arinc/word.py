"""The ARINC 429 word in wire order, with the first bit on the wire as the integer's lowest.

| 32 parity | 31-30 SSM | 29-11 data | 10-9 SDI | 8-1 label, mirrored |
"""

import re
from dataclasses import dataclass

ChannelWord = tuple[int, int]
"""A receiver's channel number and the word it heard."""
Row = tuple[int, int, int]
"""Of a word log: time in microseconds, channel, word."""

PARITY_BIT = 1 << 31
BUS_WORDS_PER_S = 2778
"""A saturated high-speed bus."""

MIRRORED = tuple(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def label_of(word: int) -> int:
    return MIRRORED[word & 0xFF]


def sdi_of(word: int) -> int:
    return word >> 8 & 3


def ssm_of(word: int) -> int:
    return word >> 29 & 3


def bits_of(word: int, first: int, last: int) -> int:
    """ARINC bits first to last, unsigned; the last is the most significant."""
    return word >> (first - 1) & (1 << (last - first + 1)) - 1


def has_good_parity(word: int) -> bool:
    return word.bit_count() % 2 == 1


def with_parity(word: int) -> int:
    return word if has_good_parity(word) else word ^ PARITY_BIT


def with_ssm(word: int, ssm: int) -> int:
    return with_parity(word & ~(3 << 29) | ssm << 29)


def with_label_mirrored(word: int) -> int:
    return word & ~0xFF | MIRRORED[word & 0xFF]


def make_word(label: int, body: int, sdi: int = 0) -> int:
    """A whole word from the data and SSM bits that an encoding made."""
    return with_parity(body | sdi << 8 | MIRRORED[label])


def parse_label(text: str) -> int:
    match = re.fullmatch(r"(?:0o)?0*([0-3]?[0-7]{1,2})", text.strip().lower())
    if not match:
        raise ValueError(f"{text!r} is not a label; write it in octal, 000 to 377, with no digit 8 or 9")
    return int(match[1], 8)


@dataclass(frozen=True)
class Presentation:
    """How a bridge's words differ from wire order."""

    natural_label: bool = False
    """The label is not mirrored."""
    error_flag: bool = False
    """Bit 32 is 0 for a good word and 1 for a bad one, as a Holt HI-3593 reports it."""

    def to_wire(self, word: int) -> int:
        if self.error_flag:
            word = with_parity(word) ^ (word & PARITY_BIT)
        return with_label_mirrored(word) if self.natural_label else word

    def from_wire(self, word: int) -> int:
        if self.error_flag:
            word = word & ~PARITY_BIT if has_good_parity(word) else word | PARITY_BIT
        return with_label_mirrored(word) if self.natural_label else word

    def all_to_wire(self, words: list[ChannelWord]) -> list[ChannelWord]:
        if not (self.natural_label or self.error_flag):
            return words
        return [(channel, self.to_wire(word)) for channel, word in words]
