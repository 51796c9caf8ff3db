"""The signals that a configuration can map, one row each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Signal:
    name: str
    unit: str
    lowest: float
    highest: float
    """The plausible range: wide enough for all real weather and aircraft."""
    tolerance: float
    """Two sources further apart than this disagree."""
    labels: tuple[int, ...] = ()
    """Its standard labels, the default first."""
    is_bearing: bool = False
    timeout_s: float = 2.0

    def difference(self, one: float, other: float) -> float:
        return abs((one - other + 180) % 360 - 180) if self.is_bearing else abs(one - other)


def _bearing(name: str, tolerance: float, *labels: int) -> Signal:
    return Signal(name, "°", -180, 360, tolerance, labels, is_bearing=True)


SIGNALS = {
    signal.name: signal
    for signal in (
        Signal("gross_weight", "lb", 100, 2_000_000, 2000, (0o075,)),
        Signal("static_air_temperature", "°C", -100, 70, 3, (0o213, 0o233)),
        Signal("total_air_temperature", "°C", -100, 400, 3, (0o211,)),
        Signal("static_pressure", "hPa", 10, 1100, 5, (0o246, 0o245, 0o217)),
        Signal("pressure_altitude", "ft", -2500, 100_000, 200, (0o203,)),
        Signal("indicated_airspeed", "kt", 0, 1500, 10, (0o206,)),
        Signal("true_airspeed", "kt", 0, 2000, 10, (0o210,)),
        Signal("mach", "", 0, 3.5, 0.02, (0o205,)),
        Signal("altitude_rate", "ft/min", -32_000, 32_000, 500, (0o212,)),
        Signal("vertical_speed", "ft/min", -32_000, 32_000, 500, (0o365,)),
        _bearing("magnetic_heading", 5, 0o320),
        _bearing("true_heading", 5, 0o314),
        Signal("magnetic_variation", "°", -180, 180, 2, (0o147,)),
        _bearing("true_track", 5, 0o313, 0o103),
        Signal("track_angle_rate", "°/s", -30, 30, 1, (0o335,)),
        Signal("ground_speed", "kt", 0, 2300, 10, (0o312, 0o112)),
        Signal("north_velocity", "kt", -2300, 2300, 10, (0o366,)),
        Signal("east_velocity", "kt", -2300, 2300, 10, (0o367,)),
        Signal("wind_speed", "kt", 0, 400, 10, (0o315, 0o015)),
        _bearing("wind_direction", 30, 0o316, 0o016),
        Signal("roll", "°", -180, 180, 3, (0o325,)),
        Signal("pitch", "°", -90, 90, 3, (0o324,)),
        Signal("angle_of_attack", "°", -60, 90, 3, (0o241, 0o221)),
        Signal("radio_height", "ft", -50, 65_000, 100, (0o164,)),
        Signal("humidity", "%", 0, 100, 10, (0o113,)),
        Signal("flaps", "°", -5, 90, 5, (0o137,)),
        Signal("gear_retracted", "", 0, 1, 0.5),
        Signal("on_ground", "", 0, 1, 0.5),
        Signal("edr", "m^(2/3)/s", 0, 3, 0.1, timeout_s=120),
        Signal("icing", "", 0, 3, 0.5),
        Signal("wake_vortex", "", 0, 3, 0.5),
        Signal("airspeed_change", "kt", -150, 150, 5),
        Signal("microburst", "", 0, 1, 0.5),
    )
}
