"""Rows of a word log for packed words, a column at a time: 48 buses are too many for a row at a time."""

import sys
from functools import lru_cache

from firmware_py.core.batch import PackedWords


def format_packed_rows(time_us: int, packed: PackedWords) -> str:
    """The same text as `format_rows` gives."""
    if not packed:
        return ""
    words, columns = packed.words[:], _digits_of_channels(packed.first_channel)
    if sys.byteorder == "little":
        words.byteswap()
    time = b"%.6f," % (time_us / 1e6)
    start = time + b" " * len(columns) + b","
    rows = bytearray(start + words.tobytes().hex("\n", 4).encode().upper().replace(b"\n", b"\n" + start))
    rows += b"\n"
    for at, digit_of_bus in enumerate(columns, len(time)):
        rows[at :: len(rows) // len(words)] = packed.buses.translate(digit_of_bus)
    return (rows.translate(None, b" ") if b" " in rows else rows).decode()


@lru_cache(maxsize=64)
def _digits_of_channels(first_channel: int) -> list[bytes]:
    """For each column of the channel's number, the digit of each bus. A short number begins with spaces."""
    width = len(str(first_channel + 255))
    numbers = b"".join(b"%*d" % (width, first_channel + bus) for bus in range(256))
    return [numbers[at::width] for at in range(width)]
