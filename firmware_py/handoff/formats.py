"""The output formats."""

from collections.abc import Sequence
from typing import NamedTuple

from firmware_py.core.handoff import Handoff
from firmware_py.handoff.protocol import CLOCK_WRAP_MS, SEQUENCES, Announcement, FromBox, Measure, Message
from registers import feeds


class Stamp(NamedTuple):
    """What the `handoff` protocol says of time with each tick."""

    clock_us: int
    """When the values were taken."""
    boot: bytes = bytes(3)
    slew_ms: int = 0
    measured_offset_ms: int | None = None

    @property
    def clock_ms(self) -> int:
        return self.clock_us // 1000 % CLOCK_WRAP_MS


def json_line(handoff: Handoff, more: str = "") -> str:
    """Every value is a number or made of letters and digits, so none needs escaping."""
    frame = f', "frame": "{handoff.frame.hex().upper()}"' if handoff.frame else ""
    return (
        f'{{"t": {handoff.time_us / 1e6!r}, "kind": "{handoff.kind}", "register": "{handoff.register}", '
        f'"payload": "{handoff.payload.hex().upper()}"{frame}{more}}}\n'
    )


class Encoder:
    """One for each output, since each numbers its own messages."""

    def __init__(self, format_name: str) -> None:
        self._format_name = format_name
        self._sequence = 0

    def stream(self, handoffs: Sequence[Handoff], stamp: Stamp) -> bytes:
        match self._format_name:
            case "handoff":
                return b"".join(message.serial_frame() for message in self._messages(handoffs, stamp))
            case "avr":
                return b"".join(feeds.to_avr(each.frame) for each in handoffs if each.frame)
            case "beast":
                return b"".join(feeds.to_beast(each.frame, each.time_us) for each in handoffs if each.frame)
            case _:
                return "".join(map(json_line, handoffs)).encode()

    def can_frames(self, handoffs: Sequence[Handoff], stamp: Stamp) -> list[bytes]:
        return [frame for message in self._messages(handoffs, stamp) for frame in message.can_frames()]

    def _messages(self, handoffs: Sequence[Handoff], stamp: Stamp) -> list[FromBox]:
        first, self._sequence = self._sequence, self._sequence + len(handoffs)
        clock_ms = stamp.clock_ms
        messages: list[FromBox] = [
            Message.carrying(handoff, number, clock_ms) for number, handoff in enumerate(handoffs, first)
        ]
        if any(handoff.kind == "load" for handoff in handoffs):
            # These two come last and use up no sequence number, so firmware that ignores them sees no
            # change. Their numbers are far from their neighbours', so that CAN frames cannot be mixed up.
            number = (first + SEQUENCES // 2) % SEQUENCES
            messages.append(Announcement(number, clock_ms, stamp.boot, stamp.slew_ms))
            if stamp.measured_offset_ms is not None:
                messages.append(Measure(number ^ 1, clock_ms, stamp.boot, stamp.measured_offset_ms))
        return messages
