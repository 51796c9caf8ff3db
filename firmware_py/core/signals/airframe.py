"""What the configuration tells of the aircraft itself."""

from dataclasses import dataclass, field

from firmware_py.core.keys import within


@dataclass(frozen=True)
class WingFit:
    """The load in g for each 100 hPa of dynamic pressure: at one angle and Mach, and how it changes."""

    angle_deg: float = within(-60, 90)
    mach: float = within(0, 3.5)
    lift: float = within(0.01, 1000)
    per_deg: float = within(0, 1000)
    per_mach_squared: float = within(-10_000, 10_000)
    flaps_deg: float = within(-5, 90, default=0)
    gear_retracted: bool = True


@dataclass(frozen=True)
class Calibration:
    weight_lb: float | None = within(100, 2_000_000, default=None)
    """At which the rest holds."""
    side_force_deg: float | None = within(-1000, 1000, default=None)
    """The sideslip for each g sideways, at 100 hPa of dynamic pressure."""
    wing: tuple[WingFit, ...] = ()


@dataclass(frozen=True, eq=False)
class Airframe:
    fixed_gear: bool
    airborne_from_kt: float
    has_true_heading: bool = False
    calibration: Calibration = field(default_factory=Calibration)
