"""Rows that the recorder adds to a word log, so that a replay follows the live run's clock."""

from enum import IntEnum

MARK_CHANNEL = 65_535


class Mark(IntEnum):
    """The word of a row on `MARK_CHANNEL`."""

    CLOCK = 0
    """The service was running, and had run every earlier tick on time."""
    RESUME = 1
    """The service was held up since the row before, and now ran what was due."""
    STOP = 2
    """The service cleared the registers and ended."""
    GAP = 3
    """Nothing is known of the time between the row before and this one."""
