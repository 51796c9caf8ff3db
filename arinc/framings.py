"""The serial bridges' framings, in both directions. None has a checksum."""

import re
import struct
from abc import ABC, abstractmethod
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
    _WORD = re.compile(rb"\*RX\[([0-5])\] 0x([0-9A-F]{1,8})\r\n")
    _NOT_JUNK = re.compile(_WORD.pattern + rb"|^[#!][ -~]*\r?\n", re.MULTILINE)

    def feed(self, data: bytes) -> list[ChannelWord]:
        lines = self._up_to_last(b"\n", data, longest_frame=128)
        between_receiver_digits = self._WORD.split(lines)
        if any(between_receiver_digits[::3]):
            self.junk_bytes += len(self._NOT_JUNK.sub(b"", lines))
        channel_of_zero = self.first_channel - ord("0")
        return [
            (channel_of_zero + receiver[0], int(digits, 16))
            for receiver, digits in zip(
                between_receiver_digits[1::3], between_receiver_digits[2::3], strict=True
            )
        ]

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

    def feed(self, data: bytes) -> list[ChannelWord]:
        stream = self._up_to_last(b"\x00", data, longest_frame=10)
        words = []
        for frame in stream.split(b"\x00"):
            if len(frame) == 9 and (plain := cobs.decode(frame)):
                words.append((self.first_channel + (plain[3] >> 7), int.from_bytes(plain[4:], "big")))
        self.junk_bytes += len(stream) - 10 * len(words)
        return words

    @staticmethod
    def frame(receiver: int, word: int, time_us: int) -> bytes:
        stamp = struct.pack("<I", receiver << 31 | time_us % 2**31)
        return cobs.encode(stamp + word.to_bytes(4, "big")) + b"\x00"


FRAMINGS: dict[str, type[Framing]] = {"qinno": Qinno, "arinc429tester": Arinc429Tester, "nav429": Nav429}
