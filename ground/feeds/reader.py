"""Reads a stream of Beast or AVR as it comes, keeps its sound squitters, and counts the rest."""

from typing import NamedTuple

from registers import df17, feeds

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
        for frame, counter, _, start, next_end in feeds.messages(data):
            self.junk_bytes += len(data[end:start].strip())
            end = next_end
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
