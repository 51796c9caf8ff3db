"""Where a signal's words come from and how they become its value."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from arinc.encodings import Encoding, Invalid
from firmware_py.core.signals.table import Signal

# A sensor rests a little beyond its calibration's ends; far beyond them it has failed.
_TABLE_MARGIN = 0.05


class Missing(Enum):
    """Why there is no value, when no word says so itself."""

    NEVER_HEARD = "never heard"
    MIRRORED = "never heard, though its mirror image is: check label_order"
    BAD_PARITY = "every word has bad parity"
    SILENT = "silent"
    NO_STATE = "matches no state"
    OUTSIDE_TABLE = "outside its table"
    IMPLAUSIBLE = "implausible"
    UNCHECKED = "waiting for its next check"
    ON_GROUND = "on the ground"


Reason = Invalid | Missing


@dataclass(frozen=True)
class Source:
    signal: Signal
    channel: int
    label: int
    sdi: int | None
    encoding: Encoding
    timeout_s: float
    unit_factor: float = 1.0
    """From the label's unit to the signal's."""
    scale: float = 1.0
    offset: float = 0.0
    table: tuple[tuple[float, float], ...] = ()

    def __str__(self) -> str:
        sdi = "" if self.sdi is None else f" SDI {self.sdi}"
        return f"channel {self.channel} label {self.label:03o}{sdi}"

    @cached_property
    def resolution(self) -> float:
        """What its last bit is worth; 0 where a table or a list of states makes that uneven."""
        return 0 if self.table else abs(self.encoding.step * self.unit_factor * self.scale)

    def decode(self, word: int) -> float | Reason:
        """The value in the signal's unit, or the reason that this word gives none."""
        number = self.encoding.decode(word)
        if not isinstance(number, (float, int)):  # quicker than asking for an enum
            return number
        if math.isnan(number):
            return Missing.NO_STATE
        value = number * self.unit_factor * self.scale + self.offset
        if self.table:
            lowest, highest = self.table[0][0], self.table[-1][0]
            margin = _TABLE_MARGIN * (highest - lowest)
            if not lowest - margin <= value <= highest + margin:
                return Missing.OUTSIDE_TABLE
            value = interpolate(self.table, value)
        return value if self.signal.is_plausible(value) else Missing.IMPLAUSIBLE


def interpolate(points: Sequence[tuple[float, float]], x: float) -> float:
    """Straight lines between points of rising x; level beyond the ends."""
    after = bisect_left(points, (x, -math.inf))
    if after == 0 or after == len(points):
        return points[min(after, len(points) - 1)][1]
    (x0, y0), (x1, y1) = points[after - 1], points[after]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
