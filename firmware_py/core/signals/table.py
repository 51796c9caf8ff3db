"""The signals that a configuration can map, one row each."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from arinc import utc


@dataclass(frozen=True, slots=True)
class Reach:
    """How far a signal can move between two words. Beyond it, a word waits for the next to bear it out.

    A real change beyond it is only one word late, so it suits a lively aircraft and not the liveliest.
    """

    step: float
    per_s: float
    gap_s: float = math.inf
    """After this long any word is accepted, since one word of so slow a source may be a whole event."""


DISCRETE = Reach(0, 0, gap_s=2)


@dataclass(frozen=True, slots=True)
class Spec:
    unit: str
    lowest: float
    highest: float
    """The plausible range: wide enough for all real weather and aircraft."""
    tolerance: float
    """Two sources further apart than this disagree."""
    reach: Reach
    labels: tuple[int, ...] = ()
    """Its standard labels, the default first."""
    is_bearing: bool = False
    timeout_s: float = 2.0
    period: float = 0
    """Values this far apart are the same, as on a compass or a clock."""
    count: Callable[[float], float] | None = None
    """Puts values on an even scale, if they are not. The tolerance and the reach are on that scale."""
    text: Callable[[float], str] | None = None
    """For a value that four digits and a unit would not show."""


def _bearing(tolerance: float, reach: Reach, *labels: int) -> Spec:
    return Spec("°", -180, 360, tolerance, reach, labels, is_bearing=True, period=360)


def _coordinate(limit_deg: float, *labels: int, period: float = 0) -> Spec:
    # An inertial unit drifts up to 2 NM an hour, and 0.2° is 12 NM. 0.011° a second is 2,400 kt.
    reach, text = Reach(0.01, 0.011), "{:z.4f}°".format
    return Spec("°", -limit_deg, limit_deg, 0.2, reach, labels, period=period, text=text)


class Signal(StrEnum):
    """As text, a signal is its name in the configuration."""

    spec: Spec

    def __new__(cls, name: str, spec: Spec) -> "Signal":
        signal = str.__new__(cls, name)
        signal._value_, signal.spec = name, spec
        return signal

    GROSS_WEIGHT = "gross_weight", Spec("lb", 100, 2_000_000, 2000, Reach(500, 100), (0o075,))
    STATIC_AIR_TEMPERATURE = (
        "static_air_temperature",
        Spec("°C", -100, 70, 3, Reach(1.5, 1.5), (0o213, 0o233)),
    )
    TOTAL_AIR_TEMPERATURE = "total_air_temperature", Spec("°C", -100, 400, 3, Reach(2, 1.5), (0o211,))
    STATIC_PRESSURE = "static_pressure", Spec("hPa", 10, 1100, 5, Reach(2, 7), (0o246, 0o245, 0o217))
    PRESSURE_ALTITUDE = "pressure_altitude", Spec("ft", -2500, 100_000, 200, Reach(50, 200), (0o203,))
    INDICATED_AIRSPEED = "indicated_airspeed", Spec("kt", 0, 1500, 10, Reach(6, 25), (0o206,))
    TRUE_AIRSPEED = "true_airspeed", Spec("kt", 0, 2000, 10, Reach(8, 25), (0o210,))
    MACH = "mach", Spec("", 0, 3.5, 0.02, Reach(0.012, 0.04), (0o205,))
    ALTITUDE_RATE = "altitude_rate", Spec("ft/min", -32_000, 32_000, 500, Reach(400, 4000), (0o212,))
    VERTICAL_SPEED = "vertical_speed", Spec("ft/min", -32_000, 32_000, 500, Reach(300, 4000), (0o365,))
    MAGNETIC_HEADING = "magnetic_heading", _bearing(5, Reach(1.5, 20), 0o320)
    TRUE_HEADING = "true_heading", _bearing(5, Reach(1.5, 20), 0o314)
    MAGNETIC_VARIATION = "magnetic_variation", Spec("°", -180, 180, 2, Reach(1, 0.5), (0o147,), period=360)
    TRUE_TRACK = "true_track", _bearing(5, Reach(1.5, 20), 0o313, 0o103)
    TRACK_ANGLE_RATE = "track_angle_rate", Spec("°/s", -30, 30, 1, Reach(1, 8), (0o335,))
    GROUND_SPEED = "ground_speed", Spec("kt", 0, 2300, 10, Reach(3, 20), (0o312, 0o112))
    NORTH_VELOCITY = "north_velocity", Spec("kt", -2300, 2300, 10, Reach(3, 35), (0o366,))
    EAST_VELOCITY = "east_velocity", Spec("kt", -2300, 2300, 10, Reach(3, 35), (0o367,))
    WIND_SPEED = "wind_speed", Spec("kt", 0, 400, 10, Reach(3, 8), (0o315, 0o015))
    WIND_DIRECTION = "wind_direction", _bearing(30, Reach(3, 12), 0o316, 0o016)
    ROLL = "roll", Spec("°", -180, 180, 3, Reach(2, 60), (0o325,), period=360)
    PITCH = "pitch", Spec("°", -90, 90, 3, Reach(1, 20), (0o324,))
    ANGLE_OF_ATTACK = "angle_of_attack", Spec("°", -60, 90, 3, Reach(4, 20), (0o241, 0o221))
    SIDESLIP = "sideslip", Spec("°", -60, 60, 3, Reach(4, 20))
    LATERAL_ACCELERATION = "lateral_acceleration", Spec("g", -4, 4, 0.3, Reach(0.3, 2), (0o332,))
    NORMAL_ACCELERATION = "normal_acceleration", Spec("g", -10, 15, 1.5, Reach(0.7, 6), (0o333,))
    RADIO_HEIGHT = "radio_height", Spec("ft", -50, 65_000, 100, Reach(60, 600), (0o164,))
    HUMIDITY = "humidity", Spec("%", 0, 100, 10, Reach(5, 10), (0o113,))
    FLAPS = "flaps", Spec("°", -5, 90, 5, Reach(2, 5), (0o137,))
    GEAR_RETRACTED = "gear_retracted", Spec("", 0, 1, 0.5, DISCRETE)
    ON_GROUND = "on_ground", Spec("", 0, 1, 0.5, DISCRETE)
    # No word of it waits for the next, since off must act at once. The gate is slow to believe an on.
    TRANSMIT_SWITCH = "transmit_switch", Spec("", 0, 1, 0.5, Reach(1, 0))
    EDR = "edr", Spec("m^(2/3)/s", 0, 3, 0.1, Reach(0.1, 0.1, gap_s=2), timeout_s=120)
    ICING = "icing", Spec("", 0, 3, 0.5, DISCRETE)
    WAKE_VORTEX = "wake_vortex", Spec("", 0, 3, 0.5, DISCRETE)
    AIRSPEED_CHANGE = "airspeed_change", Spec("kt", -150, 150, 5, Reach(5, 10, gap_s=2))
    MICROBURST = "microburst", Spec("", 0, 1, 0.5, DISCRETE)
    LATITUDE = "latitude", _coordinate(90, 0o310, 0o110)
    LONGITUDE = "longitude", _coordinate(180, 0o311, 0o111, period=360)
    # These two come once a second, so the timeout outlasts one lost word.
    UTC_TIME = (
        "utc_time",
        Spec("s", 0, utc.DAY_S, 3, Reach(2, 1), (0o150,), timeout_s=3, period=utc.DAY_S, text=utc.time_text),
    )
    # In days. At midnight one unit turns the date before another.
    UTC_DATE = (
        "utc_date",
        Spec(
            "",
            utc.FIRST_DATE,
            utc.LAST_DATE,
            1,
            Reach(1, 0),
            (0o260,),
            timeout_s=3,
            count=utc.day_number,
            text=utc.date_text,
        ),
    )

    def __repr__(self) -> str:
        return repr(str(self))

    @property
    def is_level(self) -> bool:
        """Whether it is a yes or no, or one of a few levels, and no measurement."""
        return self.spec.reach is DISCRETE or self is Signal.TRANSMIT_SWITCH

    def change(self, before: float, after: float) -> float:
        """Signed. What has a period goes the shorter way round."""
        if period := self.spec.period:
            return (after - before + period / 2) % period - period / 2
        count = self.spec.count
        return count(after) - count(before) if count else after - before

    def difference(self, one: float, other: float) -> float:
        return abs(self.change(other, one))

    def stretch(self, latitude_deg: float) -> float:
        """How many times wider its limits are at this latitude: meridians close up towards the poles."""
        return 1 / math.cos(math.radians(latitude_deg)) if self is Signal.LONGITUDE else 1

    def is_plausible(self, value: float) -> bool:
        return self.spec.lowest <= value <= self.spec.highest

    def show(self, value: float) -> str:
        if self.spec.text:
            return self.spec.text(value)
        value = value % 360 if self.spec.is_bearing else value
        number, unit = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}", self.spec.unit
        return f"{number}{'' if unit in ('', '°') else ' '}{unit}"


AIRSPEEDS = (Signal.INDICATED_AIRSPEED, Signal.MACH, Signal.TRUE_AIRSPEED)
FLOOR_READING_KT, HIGHEST_FLOOR_KT = 40, 130
"""Below a floor, which may be 100 kt, an air data computer reads 0 or 30 kt and says that it is valid.

So a reading under the first of these is no fault while the true speed is under the second.
"""
HEIGHTS = (Signal.PRESSURE_ALTITUDE, Signal.STATIC_PRESSURE)
TEMPERATURES = (Signal.STATIC_AIR_TEMPERATURE, Signal.TOTAL_AIR_TEMPERATURE)
AIR_DATA = (*AIRSPEEDS, *HEIGHTS, *TEMPERATURES, Signal.ALTITUDE_RATE)
HEADINGS = (Signal.TRUE_HEADING, Signal.MAGNETIC_HEADING)
COMPONENTS = (Signal.NORTH_VELOCITY, Signal.EAST_VELOCITY)
GROUND_VECTOR = (Signal.GROUND_SPEED, Signal.TRUE_TRACK, *COMPONENTS)
ACCELERATIONS = (Signal.LATERAL_ACCELERATION, Signal.NORMAL_ACCELERATION)
INERTIAL = (
    *HEADINGS,
    *GROUND_VECTOR,
    *ACCELERATIONS,
    Signal.ROLL,
    Signal.PITCH,
    Signal.VERTICAL_SPEED,
    Signal.TRACK_ANGLE_RATE,
)
POSITION = (Signal.LATITUDE, Signal.LONGITUDE)
PLACE_AND_TIME = frozenset((*POSITION, Signal.UTC_TIME, Signal.UTC_DATE))
"""For recordings and the gate. No value that is sent may depend on them, so they are checked apart."""
SPEED_OF_BEARING = {Signal.WIND_DIRECTION: Signal.WIND_SPEED, Signal.TRUE_TRACK: Signal.GROUND_SPEED}

SIGNALS = {str(signal): signal for signal in Signal}
"""By name, for text that comes from a user."""
