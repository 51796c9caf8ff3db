"""Words as a link gives them: of one age, and either as a list or still packed."""

import sys
from array import array
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress
from typing import NamedTuple, Self

from arinc.marks import MARK_CHANNEL
from arinc.word import ChannelWord

AGE_MARK = 0x8000_0000
"""Plus an age in milliseconds: that of the rows after it with the same time, up to the next such mark."""

_IS_ODD = bytes(byte.bit_count() & 1 for byte in range(256))
_LOW_BYTE_AT = 0 if sys.byteorder == "little" else 3


@dataclass(slots=True)
class PackedWords:
    """A stream may carry 130,000 words a second, nearly all unmapped. Only those asked for become objects."""

    first_channel: int
    buses: bytes
    """Each word's channel, less the first."""
    words: "array[int]"

    def __len__(self) -> int:
        return len(self.buses)

    def __iter__(self) -> Iterator[ChannelWord]:
        return zip(map(self.first_channel.__add__, self.buses), self.words, strict=True)

    def part(self, start: int, end: int) -> "PackedWords":
        return PackedWords(self.first_channel, self.buses[start:end], self.words[start:end])

    def only(self, channels: Iterable[int]) -> list[ChannelWord]:
        first = self.first_channel
        mask = self.buses.translate(_is_among(frozenset(channels), first))
        if 1 not in mask:
            return []
        return list(
            zip(map(first.__add__, compress(self.buses, mask)), compress(self.words, mask), strict=True)
        )

    def pick(self, channels: frozenset[int], low_bytes: frozenset[int]) -> list[ChannelWord]:
        """Like `only`, but just the words with one of these labels. It is quick if they are few."""
        first, buses, words = self.first_channel, self.buses, self.words
        has_channel = buses.translate(_is_among(channels, first))
        if 1 not in has_channel:
            return []
        has_label = words.tobytes()[_LOW_BYTE_AT::4].translate(_is_among(low_bytes, 0))
        mask = (int.from_bytes(has_channel) & int.from_bytes(has_label)).to_bytes(len(buses))
        picked, at = [], -1
        while (at := mask.find(1, at + 1)) >= 0:
            picked.append((first + buses[at], words[at]))
        return picked

    def count_bad_parity(self) -> int:
        odd, number = self.words.tobytes().translate(_IS_ODD), int.from_bytes
        odd_words = number(odd[::4]) ^ number(odd[1::4]) ^ number(odd[2::4]) ^ number(odd[3::4])
        return len(self.buses) - odd_words.bit_count()


@lru_cache(maxsize=64)
def _is_among(numbers: frozenset[int], first: int) -> bytes:
    """A table for `translate`: 1 for each byte that gives one of the numbers when added to `first`."""
    table = bytearray(256)
    for number in numbers:
        if 0 <= number - first < 256:
            table[number - first] = 1
    return bytes(table)


class Batch(NamedTuple):
    words: list[ChannelWord] | PackedWords
    age_ms: int = 0
    """How long before they were read they were on their buses."""

    @classmethod
    def aged(cls, age_us: int, words: list[ChannelWord] | PackedWords) -> Self:
        age_ms = -(-age_us // 1000)
        return cls(words, age_ms if age_ms < AGE_MARK else AGE_MARK - 1)

    def only(self, channels: Collection[int]) -> "Batch":
        if isinstance(self.words, PackedWords):
            return Batch(self.words.only(channels), self.age_ms)
        return Batch([each for each in self.words if each[0] in channels], self.age_ms)


def count_words(batches: Iterable[Batch]) -> int:
    return sum([len(batch.words) for batch in batches])


def with_age_marks(batches: Iterable[Batch]) -> Iterator[Iterable[ChannelWord]]:
    """The words of one read and the marks for a word log, in runs. What follows them is of age 0 again."""
    marked_ms = 0
    for words, age_ms in batches:
        if words and age_ms != marked_ms:
            yield [(MARK_CHANNEL, AGE_MARK + (marked_ms := age_ms))]
        yield words
    if marked_ms:
        yield [(MARK_CHANNEL, AGE_MARK)]
