"""Table A-1: the longest 95 % update interval that each use allows, in seconds. None is no requirement."""

from firmware_py.core.messages.changes import Change

USES = (
    "Ground, to 10,000 ft",
    "Ground, above 10,000 ft",
    "Air-air, 10 NM",
    "Air-air, 20 NM",
    "Arrival, mid-term",
)

LIMITS_S = {
    "Wind": (60, 40, 15, 30, 30),
    "Wind, derived": (60, 40, 15, 30, 30),
    "Temperature": (60, 40, 60, 120, None),
    "Pressure": (60, 40, 60, 120, None),
    "Gear and flaps": (60, 120, None, None, None),
    "Weight": (120, 120, 120, 120, 120),
    "Turbulence": (60, 60, 60, 60, None),
    "Air vector": (None, None, 15, 30, 30),
}
ON_CHANGE_S = {
    Change.GEAR: (None, None, 15, 15, None),
    Change.FLAPS: (None, None, 15, 15, None),
    Change.INVERSION: (None, None, 15, 30, None),
}
"""Counted from the change: the figures of notes 6 and 7."""
