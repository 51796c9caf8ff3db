"""Register 5,0, track and turn report. A two's complement angle has the bits of one in 0..360."""

from registers.layout import Angle, Register, Signed, Status, Unsigned

BDS50 = Register(
    Status(1, Signed("roll_deg", 2, 11, step=45 / 256)),
    Status(12, Angle("true_track_deg", 13, 23, step=90 / 512)),
    Status(24, Unsigned("ground_speed_kt", 25, 34, step=2)),
    Status(35, Signed("track_rate_deg_s", 36, 45, step=8 / 256)),
    Status(46, Unsigned("true_airspeed_kt", 47, 56, step=2)),
)
