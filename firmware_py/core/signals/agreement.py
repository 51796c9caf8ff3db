"""When two sources of one signal disagree: for the vote, for `status` and the report, and for a log."""

import math

from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.table import DISCRETE, SPEED_OF_BEARING, Signal

CONTEXT = SPEED_OF_BEARING | {Signal.LONGITUDE: Signal.LATITUDE}
"""The other signal whose value widens a signal's tolerance."""
# Two sound estimates of a hazard differ by a share of it, and a hazard must not be lost to that.
_HAZARDS = (Signal.EDR, Signal.AIRSPEED_CHANGE)
_SHARE_OF_HAZARD = 0.4
_FLAPS_TRAVEL_DEG = 0.5

Pair = tuple[float, float]


def compare(
    one: AnySource, other: AnySource, values: Pair, context: float | None, moved: Pair = (0, 0)
) -> Pair:
    """The gap between their values, and the gap that is allowed. They disagree if the first is the larger.

    `moved` is how far each has lately moved, if that is known: in a manoeuvre, one may be behind the other.
    """
    signal = one.signal
    allowed = signal.spec.tolerance * signal.stretch(context or 0)
    if signal.spec.reach is not DISCRETE:
        allowed = max(allowed, one.resolution, other.resolution) + min(moved)
    if signal in SPEED_OF_BEARING and context is not None:
        allowed = max(allowed, 2 * bearing_slack_deg(context))
    elif signal in _HAZARDS:
        allowed = max(allowed, _SHARE_OF_HAZARD * max(map(abs, values)))
    elif signal is Signal.FLAPS and max(moved) > _FLAPS_TRAVEL_DEG:
        allowed = math.inf  # the lever is ahead of the flaps while they travel
    return signal.difference(*values), allowed


def bearing_slack_deg(speed_kt: float) -> float:
    """A change of direction that moves a vector of this length by only 5 kt. A calm has no direction."""
    return math.degrees(5 / speed_kt) if speed_kt else math.inf
