"""Meteorological squitter format 2, hazards and configuration (Appendix A, Tables A-3 and A-4)."""

from registers.layout import Fixed, Magnitude, Register, Status, Unsigned

MET2 = Register(
    Unsigned("type_code", 1, 5),
    Fixed(6, 7, code=1),
    Status(8, Unsigned("gear_retracted", 9, 9), Unsigned("flaps_deg", 10, 13, step=5)),
    Status(14, Unsigned("weight_code", 15, 22)),
    Status(
        23,
        Unsigned("edr_average", 24, 30, step=0.01),
        Unsigned("edr_peak", 31, 37, step=0.01),
        Unsigned("edr_peak_delay_min", 38, 41),
    ),
    Status(42, Unsigned("icing", 43, 44)),
    Status(45, Unsigned("wake_vortex", 46, 47)),
    Status(48, Unsigned("microburst", 49, 49), Magnitude("airspeed_change_kt", 50, 56)),
)

_WEIGHT_STEP_AND_MAXIMUM_LB = {
    "A1": (100, 25_500),
    "A2": (300, 76_500),
    "A3": (1_200, 306_000),
    "A4": (3_000, 765_000),
    "A5": (6_400, 1_600_000),
    "A6": (2_000, 510_000),
    "A7": (2_000, 510_000),
} | {f"{letter}{number}": (2_000, 510_000) for letter in "BCD" for number in range(8)}

CATEGORIES = ("A0", *_WEIGHT_STEP_AND_MAXIMUM_LB)


def weight_step_lb(category: str) -> int | None:
    """None for A0, which has no scale."""
    return None if category == "A0" else _WEIGHT_STEP_AND_MAXIMUM_LB[category][0]


def weight_code(weight_lb: float | None, category: str) -> float | None:
    step_lb = weight_step_lb(category)
    if weight_lb is None or step_lb is None:
        return None
    return min(weight_lb, _WEIGHT_STEP_AND_MAXIMUM_LB[category][1]) / step_lb
