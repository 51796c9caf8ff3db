"""Register 4,5, meteorological hazard report. Levels are 0 nil, 1 light, 2 moderate, 3 severe."""

from registers.layout import Fixed, Register, Signed, Status, Unsigned

BDS45 = Register(
    Status(1, Unsigned("turbulence", 2, 3)),
    Status(4, Unsigned("windshear", 5, 6)),
    Status(7, Unsigned("microburst", 8, 9)),
    Status(10, Unsigned("icing", 11, 12)),
    Status(13, Unsigned("wake_vortex", 14, 15)),
    Status(16, Signed("temperature_c", 17, 26, step=0.25)),
    Status(27, Unsigned("pressure_hpa", 28, 38)),
    Status(39, Unsigned("radio_height_ft", 40, 51, step=16)),
    Fixed(52, 56, code=0),
)
