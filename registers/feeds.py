"""AVR and Beast: the forms in which receivers such as dump1090 exchange frames."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_ESCAPE = b"\x1a"
_BYTE = rb"(?:[^\x1a]|\x1a\x1a)"
_HEX = rb"[0-9A-Fa-f]"
_MESSAGE = re.compile(
    # Beast: a kind, then a clock of 6 bytes, a signal level, and a frame of 14, 7 or 2 bytes.
    rb"\x1a(3%b{21}|2%b{14}|1%b{9})" % (_BYTE, _BYTE, _BYTE)
    # AVR: no clock after *, a clock after @ or %, and a clock and a signal level after <.
    + rb"|(?:\*|[@%%](%b{12})|<(%b{12})%b{2})(%b{28}|%b{14}|%b{4});" % ((_HEX,) * 6)
    # Beast that is cut by the end, in which an escaped byte could pass for the start of a shorter frame.
    + rb"|\x1a[123]%b{0,20}\x1a?\Z" % _BYTE
)


class Message(NamedTuple):
    frame: bytes
    counter: int
    """The receiver's clock; 0 if there is none."""
    is_beast: bool
    start: int
    end: int
    """Where it lies in the stream."""


def messages(stream: bytes) -> Iterator[Message]:
    """Every whole message, of either form and any length, among any junk."""
    for match in _MESSAGE.finditer(stream):
        if match[1]:
            body = match[1].replace(_ESCAPE * 2, _ESCAPE)
            yield Message(body[8:], int.from_bytes(body[1:7]), True, *match.span())
        elif match[4]:
            counter = int(match[2] or match[3] or b"0", 16)
            yield Message(bytes.fromhex(match[4].decode()), counter, False, *match.span())


def to_avr(frame: bytes) -> bytes:
    return f"*{frame.hex().upper()};\n".encode()


def from_avr(stream: bytes) -> list[bytes]:
    """Its 112-bit frames, with or without time stamps."""
    return [each.frame for each in messages(stream) if len(each.frame) == 14 and not each.is_beast]


def to_beast(frame: bytes, time_us: int) -> bytes:
    if len(frame) != 14:
        raise ValueError(f"a frame of {len(frame)} bytes is no extended squitter")
    body = (time_us * 12 % 2**48).to_bytes(6) + b"\xff" + frame
    return _ESCAPE + b"3" + body.replace(_ESCAPE, _ESCAPE * 2)


def from_beast(stream: bytes) -> list[bytes]:
    """Its 112-bit frames."""
    return [each.frame for each in messages(stream) if len(each.frame) == 14 and each.is_beast]
