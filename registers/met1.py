"""Meteorological squitter format 1, routine weather (DO-260B draft Appendix A, Table A-2)."""

from registers.layout import Angle, Fixed, Register, Signed, Status, Unsigned

MET1 = Register(
    Unsigned("type_code", 1, 5),
    Fixed(6, 7, code=0),
    Status(
        8,
        Unsigned("wind_quality", 9, 9),
        Unsigned("wind_speed_kt", 10, 17),
        Angle("wind_direction_deg", 18, 26),
    ),
    Status(27, Signed("temperature_c", 28, 36, step=0.5)),
    Status(37, Unsigned("pressure_hpa", 38, 48)),
    Status(49, Unsigned("humidity_pct", 50, 56, step=100 / 128)),
)
