"""The messages of the `handoff` protocol, as docs/handoff.md specifies them.

A stall must not make old weather look new, so every message carries the box's clock, and the transponder
counts its lifetime from that. An announcement tells it when that clock has started again. If it sends
receipts, the box measures how far apart the two clocks are, and tells it that too:

                 0 ms                                            500 ms
    box          squitters, loads, announcement, measure ....... squitters, ...
    transponder   transmits, receipt ................... receipt
"""

import struct
from binascii import crc_hqx
from dataclasses import dataclass
from enum import IntEnum

from arinc import cobs
from firmware_py.core.handoff import Handoff, Kind
from firmware_py.core.messages.table import MESSAGES

VERSION = 1
SEQUENCES = 64
BLOCK_BYTES = 7
CLOCK_WRAP_MS = 2**32
REGISTER_CODES = {name: message.wire_code for name, message in MESSAGES.items()}
LIFETIME_MS = {"load": 2000, "squitter": 500}

_REGISTERS = {code: name for name, code in REGISTER_CODES.items()}
_HEADER = struct.Struct(">BBBI")
_BOOT_AND_TIME = struct.Struct(">3si")
_RECEIPT = struct.Struct(">3sBBH BIH")


class Type(IntEnum):
    """With the version in its high four bits, as in a header's first byte."""

    LOAD = VERSION << 4 | 1
    SQUITTER = VERSION << 4 | 2
    MASKED_LOAD = VERSION << 4 | 3
    ANNOUNCEMENT = VERSION << 4 | 4
    MEASURE = VERSION << 4 | 5
    RECEIPT = VERSION << 4 | 6


_BLOCKS = dict.fromkeys(map(int, Type), 2) | {Type.MASKED_LOAD: 3, Type.RECEIPT: 3}


def signed_ms(difference_ms: int) -> int:
    """A difference between clocks that wrap."""
    return (difference_ms + CLOCK_WRAP_MS // 2) % CLOCK_WRAP_MS - CLOCK_WRAP_MS // 2


@dataclass(frozen=True)
class Framed:
    sequence: int

    def blocks(self) -> list[bytes]:
        raise NotImplementedError

    def serial_frame(self) -> bytes:
        body = bytes([self.sequence]) + b"".join(self.blocks())
        return b"\0" + cobs.encode(body + crc_hqx(body, 0xFFFF).to_bytes(2)) + b"\0"

    def can_frames(self) -> list[bytes]:
        return [bytes([part << 6 | self.sequence]) + block for part, block in enumerate(self.blocks())]


@dataclass(frozen=True)
class Message(Framed):
    """A load or a squitter."""

    kind: Kind
    register: str
    lifetime_ms: int
    clock_ms: int
    payload: bytes
    mask: bytes | None = None

    @classmethod
    def carrying(cls, handoff: Handoff, sequence: int, clock_ms: int) -> "Message":
        return cls(
            sequence % SEQUENCES,
            handoff.kind,
            handoff.register,
            LIFETIME_MS[handoff.kind],
            clock_ms,
            handoff.payload,
            handoff.mask,
        )

    def blocks(self) -> list[bytes]:
        code = Type.SQUITTER if self.kind == "squitter" else Type.MASKED_LOAD if self.mask else Type.LOAD
        header = _HEADER.pack(code, REGISTER_CODES[self.register], self.lifetime_ms // 100, self.clock_ms)
        return [header, self.payload] if self.mask is None else [header, self.payload, self.mask]


@dataclass(frozen=True)
class Announcement(Framed):
    clock_ms: int
    boot: bytes
    slew_ms: int
    """How far a time service has moved the box's clock ahead of its crystal."""

    def blocks(self) -> list[bytes]:
        header = _HEADER.pack(Type.ANNOUNCEMENT, 0, 0, self.clock_ms)
        return [header, _BOOT_AND_TIME.pack(self.boot, self.slew_ms)]


@dataclass(frozen=True)
class Measure(Framed):
    clock_ms: int
    boot: bytes
    offset_ms: int
    """The transponder's clock is at least this far ahead of the box's crystal."""

    def blocks(self) -> list[bytes]:
        header = _HEADER.pack(Type.MEASURE, 0, 0, self.clock_ms)
        return [header, _BOOT_AND_TIME.pack(self.boot, self.offset_ms)]


@dataclass(frozen=True)
class Receipt(Framed):
    clock_ms: int
    """The transponder's own."""
    address: int
    category: str
    holds_loads: bool
    discarded: int
    sent_register: str | None
    """Of the latest MET squitter transmitted."""
    sent_clock_ms: int
    transmitted: int

    def blocks(self) -> list[bytes]:
        body = _RECEIPT.pack(
            self.address.to_bytes(3),
            int(self.category, 16),
            self.holds_loads,
            self.discarded % 2**16,
            REGISTER_CODES.get(self.sent_register or "", 0),
            self.sent_clock_ms,
            self.transmitted % 2**16,
        )
        return [_HEADER.pack(Type.RECEIPT, 0, 0, self.clock_ms), body[:BLOCK_BYTES], body[BLOCK_BYTES:]]


FromBox = Message | Announcement | Measure


def blocks_wanted(header: bytes) -> int:
    """How many blocks a message with this header has; 0 if this version does not know it."""
    return 0 if header[0] <= Type.MASKED_LOAD and header[1] not in _REGISTERS else _BLOCKS.get(header[0], 0)


def from_blocks(sequence: int, blocks: bytes) -> FromBox | Receipt:
    """Give it as many as `blocks_wanted` says."""
    code, register, lifetime_ds, clock_ms = _HEADER.unpack_from(blocks)
    body = blocks[BLOCK_BYTES:]
    if code == Type.RECEIPT:
        address, category, flags, discarded, register, sent_ms, transmitted = _RECEIPT.unpack(body)
        return Receipt(
            sequence,
            clock_ms,
            address=int.from_bytes(address),
            category=f"{category:02X}",
            holds_loads=bool(flags & 1),
            discarded=discarded,
            sent_register=_REGISTERS.get(register),
            sent_clock_ms=sent_ms,
            transmitted=transmitted,
        )
    if code in (Type.ANNOUNCEMENT, Type.MEASURE):
        return (Measure if code == Type.MEASURE else Announcement)(
            sequence, clock_ms, *_BOOT_AND_TIME.unpack(body)
        )
    kind: Kind = "squitter" if code == Type.SQUITTER else "load"
    payload, mask = body[:BLOCK_BYTES], body[BLOCK_BYTES:] or None
    return Message(sequence, kind, _REGISTERS[register], lifetime_ds * 100, clock_ms, payload, mask)
