"""Register 6,0, heading and speed report."""

from registers.layout import Angle, Register, Signed, Status, Unsigned

BDS60 = Register(
    Status(1, Angle("magnetic_heading_deg", 2, 12, step=90 / 512)),
    Status(13, Unsigned("indicated_airspeed_kt", 14, 23)),
    Status(24, Unsigned("mach", 25, 34, step=0.004)),
    Status(35, Signed("barometric_rate_fpm", 36, 45, step=32)),
    Status(46, Signed("inertial_rate_fpm", 47, 56, step=32)),
)
