"""Rows that the recorder adds to a word log, so that a replay follows the live run."""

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
    DELIVERED = 4
    """The latest squitter of format 2 reached the transponder."""
    CATEGORY_DIFFERS = 5
    """A transponder's emitter category is not the configuration's."""
    CATEGORY_AGREES = 6
    """Every transponder's is the configuration's again."""
    TRANSMIT_OFF = 7
    """The crew's command is `transmit off`."""
    TRANSMIT_ON = 8
    """The crew's command is `transmit on`."""
