"""The editions of the rules. A recording names the one that made it, and is replayed by that one."""

from enum import IntEnum


class Rules(IntEnum):
    """A change to what is sent for the same words and configuration needs a new member, once released."""

    FIRST = 1
    """Release 0.1, which believed every word that its source called valid."""
    QUALITY = 2


TODAY = max(Rules)
