"""Where a signal's words come from and how they become its value."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, partial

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
    NOT_VALID = "says not valid"
    NOT_NEEDED = "not used while another source speaks"
    UNCHECKED = "waiting for its next check"
    ON_GROUND = "on the ground"


Reason = Invalid | Missing
NOTHING_TO_SAY = (Invalid.NO_COMPUTED_DATA, Missing.NOT_VALID)
"""What a sound unit may say while it has nothing to measure."""


class Role(Enum):
    """What a source is to its signal. The value follows the signal's name where the source is shown."""

    WHOLE = ""
    TERM = ":term"
    """Of a sum."""
    FLAG = ":flag"
    """Of all or any."""
    CONDITION = ":valid_if"
    """The condition, or a part of it."""

    def allows(self, signal: Signal, value: float) -> bool:
        if self is Role.WHOLE:
            return signal.is_plausible(value)
        return self is Role.TERM or 0 <= value <= 1


@dataclass(frozen=True)
class Source:
    """Of one word."""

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
    role: Role = Role.WHOLE

    is_constant = is_test_pattern = False

    def __str__(self) -> str:
        sdi = "" if self.sdi is None else f" SDI {self.sdi}"
        text = f"channel {self.channel} label {self.label:03o}{sdi}"
        if self.role not in (Role.FLAG, Role.CONDITION):
            return text
        bits = [str(bit) for bit in range(1, 33) if self.encoding.mask >> bit - 1 & 1]
        return f"{text} bit{'s' * (len(bits) > 1)} {','.join(bits)}"

    @property
    def words(self) -> "tuple[Source, ...]":
        return (self,)

    @property
    def scaled(self) -> "Source":
        return self

    def hears(self, channel: int, label: int, sdi: int | None) -> bool:
        """An `sdi` of None stands for any."""
        return (self.channel, self.label) == (channel, label) and (sdi is None or self.sdi in (None, sdi))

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
            if (found := looked_up(self.table, value)) is None:
                return Missing.OUTSIDE_TABLE
            value = found
        return value if self._is_allowed(value) else Missing.IMPLAUSIBLE

    @cached_property
    def _is_allowed(self) -> Callable[[float], bool]:
        return self.signal.is_plausible if self.role is Role.WHOLE else partial(self.role.allows, self.signal)


def looked_up(table: Sequence[tuple[float, float]], reading: float) -> float | None:
    """None if it lies outside the table."""
    if not table:
        return reading
    lowest, highest = table[0][0], table[-1][0]
    margin = _TABLE_MARGIN * (highest - lowest)
    return interpolate(table, reading) if lowest - margin <= reading <= highest + margin else None


def interpolate(points: Sequence[tuple[float, float]], x: float) -> float:
    """Straight lines between points of rising x; level beyond the ends."""
    after = bisect_left(points, (x, -math.inf))
    if after == 0 or after == len(points):
        return points[min(after, len(points) - 1)][1]
    (x0, y0), (x1, y1) = points[after - 1], points[after]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
