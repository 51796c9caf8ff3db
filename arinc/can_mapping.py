"""ARINC words on CAN: identifier = base + the bridge's channel, data = whole 4-byte words."""

from dataclasses import dataclass
from typing import Literal

from arinc.word import ChannelWord


@dataclass(frozen=True)
class CanMapping:
    base_id: int
    extended: bool
    channels: int
    first_channel: int = 0
    byte_order: Literal["big", "little"] = "big"

    def owns(self, identifier: int, extended: bool) -> bool:
        return extended == self.extended and 0 <= identifier - self.base_id < self.channels

    def words(self, identifier: int, data: bytes | bytearray) -> list[ChannelWord]:
        """The words in a frame that this mapping owns; none if it holds part of one."""
        if len(data) % 4:
            return []
        channel = identifier - self.base_id + self.first_channel
        return [
            (channel, int.from_bytes(data[at : at + 4], self.byte_order)) for at in range(0, len(data), 4)
        ]

    def frame(self, channel: int, word: int) -> tuple[int, bytes]:
        return self.base_id + channel - self.first_channel, word.to_bytes(4, self.byte_order)
