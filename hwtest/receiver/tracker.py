"""Every wind and coasted airspeed that one aircraft's own squitters give, for the report."""

from dataclasses import dataclass, field

from hwtest.receiver.atmosphere import Atmosphere
from hwtest.receiver.messages import register_of, weather_in
from hwtest.receiver.vectors import Airspeed, Vectors, Wind
from registers import df17
from registers.describe import decode
from registers.layout import Fields


@dataclass
class Tracker:
    """Give it the frames that were received, in order. It adds to `winds` and `airspeeds`."""

    variation_deg: float | None = None
    """East is positive. A receiver has it from the position and a magnetic model."""
    heading_is_true: bool = False
    """A receiver has it from the operational status squitter."""
    met_type_code: int = 30
    atmosphere: Atmosphere = field(default_factory=Atmosphere)
    """A receiver that decodes the position squitter gives its altitude to this."""
    winds: list[Wind] = field(default_factory=list)
    airspeeds: list[Airspeed] = field(default_factory=list)
    spikes: list[Wind] = field(default_factory=list)
    """Winds that were not believed."""

    def __post_init__(self) -> None:
        self._vectors = Vectors(self.atmosphere)

    def hear(self, time_s: float, frame: bytes) -> None:
        if len(frame) != 14 or frame[0] >> 3 != 17 or df17.crc24(frame):
            return
        payload = frame[4:11]
        register = register_of(payload, self.met_type_code)
        if register == "09":
            self._velocity(time_s, decode(register, payload))
        elif register == "met1":
            self.atmosphere.take_weather(time_s, weather_in(register, decode(register, payload), None))

    def _velocity(self, time_s: float, fields: Fields) -> None:
        vectors = self._vectors
        if wind := vectors.take_velocity(time_s, fields, 0 if self.heading_is_true else self.variation_deg):
            (self.winds if wind is vectors.wind else self.spikes).append(wind)
        if fields.get("north_kt") is not None and (airspeed := vectors.coasted_airspeed(time_s)):
            self.airspeeds.append(airspeed)
