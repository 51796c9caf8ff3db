"""What a source's own words say of it: their rate, SSM and range, and whether they move like the signal."""

from arinc.encodings import Invalid
from firmware_py.core.signals.source import Missing, Reason, Role
from firmware_py.core.signals.table import SPEED_OF_BEARING
from firmware_py.survey.gauge import Gauge

_MEANINGLESS: tuple[Reason, ...] = (
    Missing.IMPLAUSIBLE,
    Missing.OUTSIDE_TABLE,
    Invalid.BAD_DIGIT,
    Invalid.IMPOSSIBLE,
)
_MEANINGLESS_SHARE = 0.05
_JUMPS_PER_S = 0.1


def nonsense(gauge: Gauge) -> str | None:
    """Why these words cannot be this signal. One bad word, or a few in many, is only a glitch."""
    worst = max(_MEANINGLESS, key=gauge.reasons.__getitem__)
    if (count := gauge.reasons[worst]) > max(_MEANINGLESS_SHARE * gauge.words, 1) or 0 < count == gauge.words:
        what = (
            "have a " if worst is Invalid.BAD_DIGIT else "have an " if worst is Invalid.IMPOSSIBLE else "are "
        )
        return f"{share(count, gauge.words)} of its words {what}{worst.value}"
    may_swing = gauge.source.signal in SPEED_OF_BEARING  # at rest, or in a calm
    may_swing |= gauge.source.role is not Role.WHOLE  # as the lower word of a number that is split
    chances = min(gauge.words, (gauge.last_us - gauge.first_us) / 1e6)
    if gauge.jumps > max(_JUMPS_PER_S * chances, 2) and not may_swing:
        return "it jumps about, faster than the signal can move"
    return None


def has_failed(gauge: Gauge) -> bool:
    return not gauge.valid and gauge.reasons[Invalid.FAILURE] > 0


def is_too_slow(gauge: Gauge) -> bool:
    return gauge.timeouts > max(gauge.words / 5, 1)


def values_of(gauge: Gauge) -> str:
    """The range that it read, or else why it read nothing."""
    signal = gauge.source.signal
    if not gauge.valid:
        return str(gauge.reasons.most_common(1)[0][0].value)
    lowest, highest = signal.show(gauge.lowest), signal.show(gauge.highest)
    if signal.spec.is_bearing and gauge.extent == (0, 360):
        return "all round"
    return lowest if lowest == highest else f"{lowest.removesuffix(signal.spec.unit).strip()} to {highest}"


def share(count: float, total: float) -> str:
    """As a percentage, which is 0 or 100 only if that is exact."""
    percent = 100 * count / total
    return f"{percent if count in (0, total) else min(max(round(percent), 1), 99):.0f} %"
