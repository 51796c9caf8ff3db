"""The `handoff` protocol in both directions, as docs/handoff.md specifies it."""

from binascii import crc_hqx
from dataclasses import dataclass

from construct import BitStruct, ConstructError, Int8ub, Int32ub, Mapping, Nibble, Struct

from arinc import cobs
from firmware_py.core.handoff import Handoff, Kind
from firmware_py.core.messages.table import MESSAGES

VERSION = 1
SEQUENCES = 64
REGISTER_CODES = {name: message.wire_code for name, message in MESSAGES.items()}
LIFETIME_MS = {"load": 2000, "squitter": 500}
_LOAD, _SQUITTER, _MASKED_LOAD = 1, 2, 3
_BLOCK = 7
_LONGEST_SERIAL_FRAME = 25

_HEADER = Struct(
    "head" / BitStruct("version" / Nibble, "type" / Nibble),
    "register" / Mapping(Int8ub, REGISTER_CODES),
    "lifetime_ds" / Int8ub,
    "clock_ms" / Int32ub,
)


@dataclass(frozen=True)
class Message:
    sequence: int
    kind: Kind
    register: str
    lifetime_ms: int
    clock_ms: int
    payload: bytes
    mask: bytes | None = None

    @classmethod
    def carrying(cls, handoff: Handoff, sequence: int, clock_us: int) -> "Message":
        return cls(
            sequence % SEQUENCES,
            handoff.kind,
            handoff.register,
            LIFETIME_MS[handoff.kind],
            clock_us // 1000 % 2**32,
            handoff.payload,
            handoff.mask,
        )

    @classmethod
    def from_blocks(cls, sequence: int, blocks: bytes) -> "Message | None":
        """None unless these are all the blocks of a message that this version knows."""
        try:
            header = _HEADER.parse(blocks)
        except ConstructError:
            return None
        count = {_LOAD: 2, _SQUITTER: 2, _MASKED_LOAD: 3}.get(header.head.type, 0)
        if header.head.version != VERSION or len(blocks) != count * _BLOCK:
            return None
        kind: Kind = "squitter" if header.head.type == _SQUITTER else "load"
        payload, mask = blocks[_BLOCK : 2 * _BLOCK], blocks[2 * _BLOCK :]
        return cls(
            sequence, kind, header.register, header.lifetime_ds * 100, header.clock_ms, payload, mask or None
        )

    def blocks(self) -> list[bytes]:
        code = _SQUITTER if self.kind == "squitter" else _LOAD if self.mask is None else _MASKED_LOAD
        header = _HEADER.build(
            {
                "head": {"version": VERSION, "type": code},
                "register": self.register,
                "lifetime_ds": self.lifetime_ms // 100,
                "clock_ms": self.clock_ms,
            }
        )
        return [header, self.payload] if self.mask is None else [header, self.payload, self.mask]

    def serial_frame(self) -> bytes:
        body = bytes([self.sequence]) + b"".join(self.blocks())
        return b"\0" + cobs.encode(body + crc_hqx(body, 0xFFFF).to_bytes(2)) + b"\0"

    def can_frames(self) -> list[bytes]:
        return [bytes([part << 6 | self.sequence]) + block for part, block in enumerate(self.blocks())]


class SerialReader:
    def __init__(self) -> None:
        self.damaged = 0
        self._held = b""

    def feed(self, data: bytes) -> list[Message]:
        *frames, rest = (self._held + data).split(b"\0")
        self._held = rest[: _LONGEST_SERIAL_FRAME + 1]
        messages = []
        for frame in filter(None, frames):
            body = cobs.decode(frame)
            if body and crc_hqx(body, 0xFFFF) == 0 and (message := Message.from_blocks(body[0], body[1:-2])):
                messages.append(message)
            else:
                self.damaged += 1
        return messages


class CanReader:
    _PARTS_WITHIN_S = 0.1

    def __init__(self) -> None:
        self.damaged = 0
        self._blocks = b""
        self._sequence = 0
        self._started_s = 0.0

    def feed(self, now_s: float, data: bytes) -> list[Message]:
        if len(data) != 1 + _BLOCK:
            self.damaged += 1
            return []
        part, sequence = divmod(data[0], SEQUENCES)
        if part == 0:
            self.damaged += bool(self._blocks)
            self._blocks, self._sequence, self._started_s = b"", sequence, now_s
        in_order = (part * _BLOCK, sequence) == (len(self._blocks), self._sequence)
        if not in_order or now_s - self._started_s > self._PARTS_WITHIN_S:
            self.damaged += 1
            self._blocks = b""
            return []
        self._blocks += data[1:]
        if message := Message.from_blocks(sequence, self._blocks):
            self._blocks = b""
            return [message]
        return []
