"""The output formats."""

from collections.abc import Sequence

from firmware_py.core.handoff import Handoff
from firmware_py.wire.protocol import Message
from registers import feeds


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

    def stream(self, handoffs: Sequence[Handoff], clock_us: int) -> bytes:
        """`clock_us` is when the values were taken, on the clock that the `handoff` protocol carries."""
        match self._format_name:
            case "handoff":
                return b"".join(message.serial_frame() for message in self._messages(handoffs, clock_us))
            case "avr":
                return b"".join(feeds.to_avr(each.frame) for each in handoffs if each.frame)
            case "beast":
                return b"".join(feeds.to_beast(each.frame, each.time_us) for each in handoffs if each.frame)
            case _:
                return "".join(map(json_line, handoffs)).encode()

    def can_frames(self, handoffs: Sequence[Handoff], clock_us: int) -> list[bytes]:
        return [frame for message in self._messages(handoffs, clock_us) for frame in message.can_frames()]

    def _messages(self, handoffs: Sequence[Handoff], clock_us: int) -> list[Message]:
        first, self._sequence = self._sequence, self._sequence + len(handoffs)
        return [Message.carrying(handoff, number, clock_us) for number, handoff in enumerate(handoffs, first)]
