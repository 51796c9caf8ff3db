"""Finds the frames in a stream of Beast or AVR, whichever it is, among any junk."""

import re
from typing import NamedTuple

from registers import df17

_BYTE = rb"(?:[^\x1a]|\x1a\x1a)"
_HEX = rb"[0-9A-Fa-f]"
_MESSAGE = re.compile(
    # Beast: a kind, then a clock of 6 bytes, a signal level, and a frame of 14, 7 or 2 bytes.
    rb"\x1a(3%b{21}|2%b{14}|1%b{9})" % (_BYTE, _BYTE, _BYTE)
    # AVR: no clock after *, a clock after @ or %, and a clock and a signal level after <.
    + rb"|(?:\*|[@%%](%b{12})|<(%b{12})%b{2})(%b{28}|%b{14}|%b{4});" % ((_HEX,) * 6)
)
_LONGEST_MESSAGE = 48
_EXTENDED_SQUITTER = 17


class Stamped(NamedTuple):
    counter: int
    """The receiver's clock; 0 if there is none."""
    frame: bytes | None
    """None unless it is a DF17 frame with a good CRC."""


class FeedReader:
    def __init__(self) -> None:
        self.squitters = self.bad_crc = self.other_frames = self.junk_bytes = 0
        self._rest = b""

    def read(self, data: bytes) -> list[Stamped]:
        """A message may be split between two calls."""
        data, end, found = self._rest + data, 0, []
        for match in _MESSAGE.finditer(data):
            self.junk_bytes += len(data[end : match.start()].strip())
            end = match.end()
            if match[1]:
                body = match[1].replace(b"\x1a\x1a", b"\x1a")
                counter, frame = int.from_bytes(body[1:7]), body[8:]
            else:
                counter, frame = int(match[2] or match[3] or b"0", 16), bytes.fromhex(match[4].decode())
            if any(frame):  # dump1090 sends zeros to keep a quiet connection alive
                found.append(Stamped(counter, self._checked(frame)))
        kept_from = max(end, len(data) - _LONGEST_MESSAGE)
        self.junk_bytes += len(data[end:kept_from].strip())
        self._rest = data[kept_from:]
        return found

    def _checked(self, frame: bytes) -> bytes | None:
        if len(frame) != 14 or frame[0] >> 3 != _EXTENDED_SQUITTER:
            self.other_frames += 1
        elif df17.crc24(frame):
            self.bad_crc += 1
        else:
            self.squitters += 1
            return frame
        return None
