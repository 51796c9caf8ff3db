"""The signals that a configuration can map, one row each."""

from dataclasses import dataclass
from enum import StrEnum


@dataclass(frozen=True, slots=True)
class Spec:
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


def _bearing(tolerance: float, *labels: int) -> Spec:
    return Spec("°", -180, 360, tolerance, labels, is_bearing=True)


class Signal(StrEnum):
    """As text, a signal is its name in the configuration."""

    spec: Spec

    def __new__(cls, name: str, spec: Spec) -> "Signal":
        signal = str.__new__(cls, name)
        signal._value_, signal.spec = name, spec
        return signal

    GROSS_WEIGHT = "gross_weight", Spec("lb", 100, 2_000_000, 2000, (0o075,))
    STATIC_AIR_TEMPERATURE = "static_air_temperature", Spec("°C", -100, 70, 3, (0o213, 0o233))
    TOTAL_AIR_TEMPERATURE = "total_air_temperature", Spec("°C", -100, 400, 3, (0o211,))
    STATIC_PRESSURE = "static_pressure", Spec("hPa", 10, 1100, 5, (0o246, 0o245, 0o217))
    PRESSURE_ALTITUDE = "pressure_altitude", Spec("ft", -2500, 100_000, 200, (0o203,))
    INDICATED_AIRSPEED = "indicated_airspeed", Spec("kt", 0, 1500, 10, (0o206,))
    TRUE_AIRSPEED = "true_airspeed", Spec("kt", 0, 2000, 10, (0o210,))
    MACH = "mach", Spec("", 0, 3.5, 0.02, (0o205,))
    ALTITUDE_RATE = "altitude_rate", Spec("ft/min", -32_000, 32_000, 500, (0o212,))
    VERTICAL_SPEED = "vertical_speed", Spec("ft/min", -32_000, 32_000, 500, (0o365,))
    MAGNETIC_HEADING = "magnetic_heading", _bearing(5, 0o320)
    TRUE_HEADING = "true_heading", _bearing(5, 0o314)
    MAGNETIC_VARIATION = "magnetic_variation", Spec("°", -180, 180, 2, (0o147,))
    TRUE_TRACK = "true_track", _bearing(5, 0o313, 0o103)
    TRACK_ANGLE_RATE = "track_angle_rate", Spec("°/s", -30, 30, 1, (0o335,))
    GROUND_SPEED = "ground_speed", Spec("kt", 0, 2300, 10, (0o312, 0o112))
    NORTH_VELOCITY = "north_velocity", Spec("kt", -2300, 2300, 10, (0o366,))
    EAST_VELOCITY = "east_velocity", Spec("kt", -2300, 2300, 10, (0o367,))
    WIND_SPEED = "wind_speed", Spec("kt", 0, 400, 10, (0o315, 0o015))
    WIND_DIRECTION = "wind_direction", _bearing(30, 0o316, 0o016)
    ROLL = "roll", Spec("°", -180, 180, 3, (0o325,))
    PITCH = "pitch", Spec("°", -90, 90, 3, (0o324,))
    ANGLE_OF_ATTACK = "angle_of_attack", Spec("°", -60, 90, 3, (0o241, 0o221))
    RADIO_HEIGHT = "radio_height", Spec("ft", -50, 65_000, 100, (0o164,))
    HUMIDITY = "humidity", Spec("%", 0, 100, 10, (0o113,))
    FLAPS = "flaps", Spec("°", -5, 90, 5, (0o137,))
    GEAR_RETRACTED = "gear_retracted", Spec("", 0, 1, 0.5)
    ON_GROUND = "on_ground", Spec("", 0, 1, 0.5)
    EDR = "edr", Spec("m^(2/3)/s", 0, 3, 0.1, timeout_s=120)
    ICING = "icing", Spec("", 0, 3, 0.5)
    WAKE_VORTEX = "wake_vortex", Spec("", 0, 3, 0.5)
    AIRSPEED_CHANGE = "airspeed_change", Spec("kt", -150, 150, 5)
    MICROBURST = "microburst", Spec("", 0, 1, 0.5)

    def __repr__(self) -> str:
        return repr(str(self))

    def change(self, before: float, after: float) -> float:
        """Signed. A bearing goes the shorter way round."""
        return (after - before + 180) % 360 - 180 if self.spec.is_bearing else after - before

    def difference(self, one: float, other: float) -> float:
        return abs(self.change(other, one))

    def is_plausible(self, value: float) -> bool:
        return self.spec.lowest <= value <= self.spec.highest

    def show(self, value: float) -> str:
        return f"{value:.5g} {self.spec.unit}".replace(" °", "°", self.spec.unit == "°").strip()


SIGNALS = {str(signal): signal for signal in Signal}
"""By name, for text that comes from a user."""
