"""Register 4,4, meteorological routine air report, in both readings of its temperature."""

from registers.layout import Angle, Register, Signed, Status, Unsigned

SOURCES = {"inertial": 1, "gnss": 2}


def _with_temperature(temperature: Signed | Status) -> Register:
    return Register(
        Unsigned("source", 1, 4),
        Status(5, Unsigned("wind_speed_kt", 6, 14), Angle("wind_direction_deg", 15, 23, step=180 / 256)),
        temperature,
        Status(35, Unsigned("pressure_hpa", 36, 46)),
        Status(47, Unsigned("turbulence", 48, 49)),
        Status(50, Unsigned("humidity_pct", 51, 56, step=100 / 64)),
    )


BDS44_FORMS = {
    # As pyModeS and readsb read it. It cannot say "no temperature".
    "signed": _with_temperature(Signed("temperature_c", 24, 34, step=0.25)),
    # As dump1090-fa reads it.
    "status": _with_temperature(Status(24, Signed("temperature_c", 25, 34, step=0.25))),
}
