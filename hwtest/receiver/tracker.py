"""Every wind and coasted airspeed that one aircraft's own squitters give, for the report."""

from dataclasses import dataclass, field

from hwtest.receiver.atmosphere import Atmosphere
from hwtest.receiver.vectors import Airspeed, Vectors, Wind
from registers import bds09, df17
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
        type_code, met_format = payload[0] >> 3, payload[0] >> 1 & 3
        if type_code == bds09.TYPE_CODE:
            self._velocity(time_s, decode("09", payload))
        elif (type_code, met_format) == (self.met_type_code, 0):
            fields = decode("met1", payload)
            if pressure_hpa := fields["pressure_hpa"]:
                self.atmosphere.take_pressure(time_s, pressure_hpa)
            if (temperature_c := fields["temperature_c"]) is not None:
                self.atmosphere.take_temperature(time_s, temperature_c)

    def _velocity(self, time_s: float, fields: Fields) -> None:
        vectors = self._vectors
        if wind := vectors.take_velocity(time_s, fields, 0 if self.heading_is_true else self.variation_deg):
            (self.winds if wind is vectors.wind else self.spikes).append(wind)
        if fields.get("north_kt") is not None and (airspeed := vectors.coasted_airspeed(time_s)):
            self.airspeeds.append(airspeed)
