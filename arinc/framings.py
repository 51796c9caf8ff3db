"""The serial bridges' framings, in both directions. None has a checksum."""

import re
import struct
from abc import ABC, abstractmethod
from itertools import repeat
from typing import ClassVar

from arinc import cobs
from arinc.word import ChannelWord


class Framing(ABC):
    """Finds words in a byte stream. Noise is skipped and counted; less than one frame is ever held."""

    CHANNELS: ClassVar[int]
    BAUD: ClassVar[int]
    """The bridge's own rate."""
    NOISE_MAKES_WORDS: ClassVar[bool] = False
    """Random bytes often look like a frame."""

    def __init__(self, first_channel: int = 0) -> None:
        self.first_channel = first_channel
        self.junk_bytes = 0
        self._held = b""

    @abstractmethod
    def feed(self, data: bytes) -> list[ChannelWord]:
        """The words that these bytes complete."""

    @staticmethod
    @abstractmethod
    def frame(receiver: int, word: int, time_us: int) -> bytes:
        """What the bridge sends for one word."""

    def _up_to_last(self, delimiter: bytes, data: bytes, longest_frame: int) -> bytes:
        """The stream as far as its last delimiter. The rest is held for the next call."""
        whole, found, rest = (self._held + data).rpartition(delimiter)
        self._held = rest[-longest_frame:]
        self.junk_bytes += len(rest) - len(self._held)
        return whole + found


class Qinno(Framing):
    """A line a word: `*RX[n] 0xHEX` CR LF. Lines starting # or ! are the bridge's own remarks."""

    CHANNELS = 6
    BAUD = 921_600
    _WORD = re.compile(rb"\*RX\[[0-5]\] 0x[0-9A-F]{1,8}+\r\n")
    _ONLY_WORDS = re.compile(rb"(?:%b)*+" % _WORD.pattern)
    _NOT_JUNK = re.compile(_WORD.pattern + rb"|^[#!][ -~]*\r?\n", re.MULTILINE)

    def __init__(self, first_channel: int = 0) -> None:
        super().__init__(first_channel)
        self._channel_of = {b"*RX[%d]" % n: first_channel + n for n in range(self.CHANNELS)}

    def feed(self, data: bytes) -> list[ChannelWord]:
        lines = self._up_to_last(b"\n", data, longest_frame=128)
        if not self._ONLY_WORDS.fullmatch(lines):
            self.junk_bytes += len(self._NOT_JUNK.sub(b"", lines))
            lines = b"".join(self._WORD.findall(lines))
        tokens = lines.split()
        channels = map(self._channel_of.__getitem__, tokens[::2])
        return list(zip(channels, map(int, tokens[1::2], repeat(16)), strict=True))

    @staticmethod
    def frame(receiver: int, word: int, time_us: int) -> bytes:
        return b"*RX[%d] 0x%X\r\n" % (receiver, word)


def _byte_swapped(word: int) -> int:
    return int.from_bytes(word.to_bytes(4, "big"), "little")


class Arinc429Tester(Framing):
    """Five 7-bit groups a word, bit 7 set in the first: the byte-swapped word, then 3 bits of padding."""

    CHANNELS = 1
    BAUD = 230_400
    NOISE_MAKES_WORDS = True
    _FRAME = re.compile(rb"[\x80-\xff][\x00-\x7f]{4}")
    _UNFINISHED = re.compile(rb"[\x80-\xff][\x00-\x7f]{0,3}\Z")
    _SHIFTS = (28, 21, 14, 7, 0)
    # What each byte of a frame adds to the word.
    _PARTS = tuple([_byte_swapped((byte & 0x7F) << shift >> 3) for byte in range(256)] for shift in _SHIFTS)

    def feed(self, data: bytes) -> list[ChannelWord]:
        data = self._held + data
        unfinished = self._UNFINISHED.search(data[-4:])
        self._held = unfinished[0] if unfinished else b""
        frames = self._FRAME.findall(data)
        self.junk_bytes += len(data) - len(self._held) - 5 * len(frames)
        channel = self.first_channel
        first, second, third, fourth, fifth = self._PARTS
        return [(channel, first[a] | second[b] | third[c] | fourth[d] | fifth[e]) for a, b, c, d, e in frames]

    @staticmethod
    def frame(receiver: int, word: int, time_us: int) -> bytes:
        first, *rest = (_byte_swapped(word) << 3 >> shift & 0x7F for shift in Arinc429Tester._SHIFTS)
        return bytes([first | 0x80, *rest])


class Nav429(Framing):
    """COBS of 8 bytes, then 00: receiver and microseconds little-endian, then the word big-endian."""

    CHANNELS = 2
    BAUD = 2_000_000
    _WITHOUT_BYTE = tuple(2**72 - 1 ^ 0xFF << 8 * (8 - at) for at in range(9))

    def feed(self, data: bytes) -> list[ChannelWord]:
        stream = self._up_to_last(b"\x00", data, longest_frame=10)
        words = []
        channels, without_byte, from_bytes = (
            (self.first_channel, self.first_channel + 1),
            self._WITHOUT_BYTE,
            int.from_bytes,
        )
        for frame in stream.split(b"\x00"):
            if len(frame) == 9:
                # COBS, undone in an integer for speed: each offset stands for a zero and points to the next.
                bits, at = from_bytes(frame), frame[0]
                while at < 9:
                    bits &= without_byte[at]
                    at += frame[at]
                if at == 9:
                    words.append((channels[bits >> 39 & 1], bits & 0xFFFFFFFF))
        self.junk_bytes += len(stream) - 10 * len(words)
        return words

    @staticmethod
    def frame(receiver: int, word: int, time_us: int) -> bytes:
        stamp = struct.pack("<I", receiver << 31 | time_us % 2**31)
        return cobs.encode(stamp + word.to_bytes(4, "big")) + b"\x00"


FRAMINGS: dict[str, type[Framing]] = {"qinno": Qinno, "arinc429tester": Arinc429Tester, "nav429": Nav429}
