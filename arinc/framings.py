"""The serial bridges' framings, in both directions. None has a checksum."""

import re
import struct
from abc import ABC, abstractmethod
from binascii import unhexlify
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


_NO_RECEIVER = 255
_RECEIVER_OF = bytes(byte >> 4 if byte in range(0, 0x60, 0x10) else _NO_RECEIVER for byte in range(256))


class Qinno(Framing):
    """A line a word: `*RX[n] 0xHEX` CR LF. Lines starting # or ! are the bridge's own remarks."""

    CHANNELS = 6
    BAUD = 921_600
    _WORD = re.compile(rb"\*RX\[[0-5]\] 0x[0-9A-F]{1,8}+\r\n")
    _NOT_JUNK = re.compile(_WORD.pattern + rb"|^[#!][ -~]*\r?\n", re.MULTILINE)
    _HEX_AS_0 = bytes.maketrans(b"123456789ABCDEF", b"0" * 15)
    _SHAPE = b"*RX[0] 0x00000000\r\n"

    def feed(self, data: bytes) -> list[ChannelWord]:
        lines = self._up_to_last(b"\n", data, longest_frame=128)
        if (words := self._if_only_words(lines)) is None:
            self.junk_bytes += len(self._NOT_JUNK.sub(b"", lines))
            words = self._if_only_words(b"".join(self._WORD.findall(lines))) or []
        if self.first_channel:
            return [(self.first_channel + receiver, word) for receiver, word in words]
        return words

    def _if_only_words(self, lines: bytes) -> list[ChannelWord] | None:
        """Gives every word its eight digits, so that the whole read is checked and converted in one go."""
        start = self._SHAPE.partition(b"x")[0]
        first, *pieces = (lines + start).split(b"x")  # each piece is a word and the start of the next line
        padded = b"x".join([first, *map(bytes.zfill, pieces, repeat(len(self._SHAPE) - 1))])[: -len(start)]
        if padded.translate(self._HEX_AS_0) != self._SHAPE * len(pieces) or b"x\r" in lines:
            return None
        records = bytearray(unhexlify(padded.translate(None, b"*RX[] x\r\n")))  # n, 0, and the word
        records[::5] = receivers = records[::5].translate(_RECEIVER_OF)
        return None if _NO_RECEIVER in receivers else list(struct.iter_unpack(">BI", records))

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
    # Each byte of the word is the end of one group and the start of the next.
    _ENDS = tuple(bytes(group << at + 1 & 0xFF for group in range(256)) for at in range(4))
    _STARTS = tuple(bytes(group >> 6 - at for group in range(256)) for at in range(4))

    def feed(self, data: bytes) -> list[ChannelWord]:
        data = self._held + data
        unfinished = self._UNFINISHED.search(data[-4:])
        self._held = unfinished[0] if unfinished else b""
        frames = self._FRAME.findall(data)
        self.junk_bytes += len(data) - len(self._held) - 5 * len(frames)
        groups, count = b"".join(frames), len(frames)
        words = bytearray(4 * count)
        for at in range(4):  # a column at a time, which is quicker than a frame at a time
            ends = int.from_bytes(groups[at::5].translate(self._ENDS[at]))
            starts = int.from_bytes(groups[at + 1 :: 5].translate(self._STARTS[at]))
            words[at::4] = (ends | starts).to_bytes(count)
        return list(zip(repeat(self.first_channel), struct.unpack(f"<{count}I", words)))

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
