"""AVR and Beast: the forms in which receivers such as dump1090 exchange 112-bit frames."""

import re

from construct import Byte, Bytes, BytesInteger, Struct

_ESCAPE = b"\x1a"
_LONG_FRAME = _ESCAPE + b"3"
_BEAST = Struct("clock_12mhz" / BytesInteger(6), "signal" / Byte, "frame" / Bytes(14))
_BEAST_MESSAGE = re.compile(_LONG_FRAME + rb"((?:\x1a\x1a|[^\x1a]){21})")
_AVR_MESSAGE = re.compile(rb"\*([0-9A-Fa-f]{28});")


def to_avr(frame: bytes) -> bytes:
    return f"*{frame.hex().upper()};\n".encode()


def from_avr(stream: bytes) -> list[bytes]:
    return [bytes.fromhex(digits.decode()) for digits in _AVR_MESSAGE.findall(stream)]


def to_beast(frame: bytes, time_us: int) -> bytes:
    body: bytes = _BEAST.build({"clock_12mhz": time_us * 12 % 2**48, "signal": 0xFF, "frame": frame})
    return _LONG_FRAME + body.replace(_ESCAPE, _ESCAPE * 2)


def from_beast(stream: bytes) -> list[bytes]:
    return [_BEAST.parse(body.replace(_ESCAPE * 2, _ESCAPE)).frame for body in _BEAST_MESSAGE.findall(stream)]
