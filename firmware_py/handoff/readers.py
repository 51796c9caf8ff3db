"""Finds `handoff` messages in a serial line's bytes and in CAN frames. Unknown ones are passed over."""

from binascii import crc_hqx
from collections.abc import Iterable

from arinc import cobs
from firmware_py.handoff.protocol import BLOCK_BYTES, SEQUENCES, FromBox, Receipt, blocks_wanted, from_blocks

_MOST_BLOCKS = 3
_BLOCKS_IN_FRAME = {4 + blocks * BLOCK_BYTES: blocks for blocks in (2, _MOST_BLOCKS)}
_PARTS_WITHIN_MS = 100


def receipts_in(messages: Iterable[FromBox | Receipt]) -> list[Receipt]:
    """A line may echo what the box sends."""
    return [each for each in messages if isinstance(each, Receipt)]


class SerialReader:
    def __init__(self) -> None:
        self.damaged = 0
        self._held = b""

    def feed(self, data: bytes) -> list[FromBox | Receipt]:
        *frames, rest = (self._held + data).split(b"\0")
        self._held = rest[: max(_BLOCKS_IN_FRAME) + 1]
        messages = []
        for frame in filter(None, frames):
            body = cobs.decode(frame) if len(frame) in _BLOCKS_IN_FRAME else None
            if not body or crc_hqx(body, 0xFFFF):
                self.damaged += 1
            elif blocks_wanted(body[1:]) == _BLOCKS_IN_FRAME[len(frame)]:
                messages.append(from_blocks(body[0], body[1:-2]))
        return messages


class CanReader:
    def __init__(self) -> None:
        self.damaged = 0
        self._blocks: list[bytes] = []
        self._wanted = self._sequence = self._started_ms = 0

    def feed(self, now_s: float, data: bytes) -> list[FromBox | Receipt]:
        if len(data) != 1 + BLOCK_BYTES:
            self.damaged += 1
            return []
        now_ms, (part, sequence) = round(now_s * 1000), divmod(data[0], SEQUENCES)
        if part == 0:
            self.damaged += len(self._blocks) < self._wanted
            self._blocks, self._wanted = [], blocks_wanted(data[1:])
            self._sequence, self._started_ms = sequence, now_ms
        in_order = (part, sequence) == (len(self._blocks), self._sequence) and part < _MOST_BLOCKS
        if not in_order or now_ms - self._started_ms > _PARTS_WITHIN_MS:
            self.damaged += 1
            self._blocks, self._wanted = [], 0
            return []
        self._blocks.append(data[1:])
        if len(self._blocks) != self._wanted:
            return []
        blocks, self._blocks, self._wanted = self._blocks, [], 0
        return [from_blocks(sequence, b"".join(blocks))]
