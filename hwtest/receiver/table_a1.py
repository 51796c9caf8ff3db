"""Table A-1: the longest 95 % update interval that each use allows, in seconds. None is no requirement.

Where the table gives a nominal and a non-nominal figure, this is the nominal one.
"""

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
    "Gear and flaps": (60, 120, 15, 15, None),
    "Weight": (120, 120, 120, 120, 120),
    "Turbulence": (60, 60, 60, 60, None),
    "Air vector": (None, None, 15, 30, 30),
}
