"""Ways to make a squitter into one that a receiver must not take. Each leaves it just one thing wrong."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from arinc import cobs
from firmware_py.handoff.protocol import SEQUENCES, Framed, Message

Spoiler = Callable[[Message], list[bytes]]


@dataclass(frozen=True)
class _Raw(Framed):
    parts: list[bytes]

    def blocks(self) -> list[bytes]:
        return self.parts


def with_header_byte(message: Message, at: int, value: int) -> Framed:
    header, payload = message.blocks()
    return _Raw(message.sequence, [header[:at] + bytes([value]) + header[at + 1 :], payload])


def _wrong_crc(message: Message) -> list[bytes]:
    body = cobs.decode(message.serial_frame()[1:-1])
    assert body
    return [b"\0" + cobs.encode(body[:-1] + bytes([body[-1] ^ 1])) + b"\0"]


def _wrong_cobs(message: Message) -> list[bytes]:
    """Its last run claims a byte more than there is."""
    frame, at = bytearray(message.serial_frame()), 1
    while frame[at + frame[at]]:
        at += frame[at]
    frame[at] += 1
    return [bytes(frame)]


def _as_part_2(message: Message) -> list[bytes]:
    header, payload = message.can_frames()
    return [header, bytes([payload[0] + SEQUENCES]) + payload[1:]]


def _mixed_up(message: Message) -> list[bytes]:
    return [message.can_frames()[0], replace(message, sequence=message.sequence ^ 8).can_frames()[1]]


SERIAL_TEARS: dict[str, Spoiler] = {
    "a frame with a wrong CRC": _wrong_crc,
    "a frame that is not valid COBS": _wrong_cobs,
    "a frame of 19 bytes": lambda each: [_Raw(each.sequence, [*each.blocks(), b"\1"]).serial_frame()],
    "a cut frame": lambda each: [each.serial_frame()[:-4]],
}
CAN_TEARS: dict[str, Spoiler] = {
    "a header with no payload": lambda each: each.can_frames()[:1],
    "a payload before its header": lambda each: each.can_frames()[::-1],
    "a payload numbered as part 2": _as_part_2,
    "a payload with another sequence number": _mixed_up,
    "a payload in a frame of 7 bytes": lambda each: [each.can_frames()[0], each.can_frames()[1][:-1]],
}
