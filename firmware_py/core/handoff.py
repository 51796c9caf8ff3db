"""What the core gives the transponder."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["squitter", "load"]


@dataclass(frozen=True, slots=True)
class Handoff:
    time_us: int
    """Its tick on the grid."""
    kind: Kind
    """A squitter is to be transmitted now, a load kept for interrogation."""
    register: str
    payload: bytes
    frame: bytes | None = None
    """A squitter as a DF17 frame."""
    mask: bytes | None = None
    """The bits that are ours, in a register shared with the transponder."""
