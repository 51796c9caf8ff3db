"""One aircraft's wind (A.3.2.2) and coasted airspeed (A.3.2.4), from its frames."""

import math
from dataclasses import dataclass, field

from firmware_py.core import physics
from hwtest.receiver.atmosphere import Atmosphere
from registers import bds09, df17
from registers.describe import decode
from registers.layout import Fields

_GROUND_VECTORS_WITHIN_S = 6
_COAST_FOR_S = 30  # the longest wait for an air vector that Table A-1 allows
_LARGEST_WIND_STEP_KT = 50


@dataclass(frozen=True)
class Wind:
    time_s: float
    from_kt: complex
    """North + i × east, towards where it blows from."""


@dataclass(frozen=True)
class Airspeed:
    time_s: float
    tas_kt: float
    cas_kt: float | None
    true_heading_deg: float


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
    _ground: tuple[float, complex] | None = None
    _air: tuple[float, complex] | None = None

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
                self.atmosphere.take_altitude(time_s, physics.pressure_altitude_ft(pressure_hpa))
            if (temperature_c := fields["temperature_c"]) is not None:
                self.atmosphere.take_temperature(time_s, temperature_c)

    def _velocity(self, time_s: float, fields: Fields) -> None:
        if (rate_fpm := fields.get("vertical_rate_fpm")) is not None:
            self.atmosphere.take_vertical_rate(time_s, rate_fpm, bool(fields["rate_is_barometric"]))
        north_kt, east_kt = fields.get("north_kt"), fields.get("east_kt")
        if north_kt is not None and east_kt is not None:
            self._ground_vector(time_s, complex(north_kt, east_kt), rate_fpm or 0)
        elif (air_kt := self._air_vector(time_s, fields, rate_fpm or 0)) is not None:
            self._air = time_s, air_kt

    def _air_vector(self, time_s: float, fields: Fields, rate_fpm: float) -> complex | None:
        """True and horizontal."""
        airspeed_kt, heading_deg = fields.get("airspeed_kt"), fields.get("heading_deg")
        variation_deg = 0 if self.heading_is_true else self.variation_deg
        # An airspeed of 0 is an air data computer below its range, not an aircraft adrift in the wind.
        if not airspeed_kt or heading_deg is None or variation_deg is None:
            return None
        tas_kt = airspeed_kt if fields["airspeed_is_true"] else self.atmosphere.tas_kt(time_s, airspeed_kt)
        if tas_kt is None:
            return None
        return complex(*physics.wind_from_kt(0, 0, tas_kt, heading_deg + variation_deg, rate_fpm))

    def _ground_vector(self, time_s: float, ground_kt: complex, rate_fpm: float) -> None:
        if self._air and self._ground and 0 < time_s - self._ground[0] <= _GROUND_VECTORS_WITHIN_S:
            # In a turn the ground vector before is 10 kt out, so take it between those on either side.
            (air_s, air_kt), (before_s, before_kt) = self._air, self._ground
            then_kt = before_kt + (ground_kt - before_kt) * (air_s - before_s) / (time_s - before_s)
            self._take_wind(Wind(air_s, air_kt - then_kt))
        self._air, self._ground = None, (time_s, ground_kt)

        if self.winds and time_s - self.winds[-1].time_s <= _COAST_FOR_S:
            air_kt = ground_kt + self.winds[-1].from_kt
            level_kt, heading_deg = physics.length_bearing(air_kt.real, air_kt.imag)
            tas_kt = math.hypot(level_kt, rate_fpm * physics.MPS_PER_FPM / physics.MPS_PER_KT)
            self.airspeeds.append(
                Airspeed(time_s, tas_kt, self.atmosphere.cas_kt(time_s, tas_kt), heading_deg)
            )

    def _take_wind(self, wind: Wind) -> None:
        """A real air data computer sent one sample of 512 kt. A leap counts when the next wind repeats it."""
        recent = [w for w in self.winds[-1:] + self.spikes[-1:] if wind.time_s - w.time_s <= _COAST_FOR_S]
        is_spike = recent and all(abs(wind.from_kt - w.from_kt) > _LARGEST_WIND_STEP_KT for w in recent)
        (self.spikes if is_spike else self.winds).append(wind)
