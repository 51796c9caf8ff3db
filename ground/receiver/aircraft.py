"""One aircraft, as a ground station knows it: frames go in, and observations come out."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from firmware_py.core.messages.identify import register_of
from firmware_py.core.physics import length_bearing
from ground.receiver import position
from ground.receiver.ambient import Atmosphere
from ground.receiver.messages import weather_in
from ground.receiver.observation import Moment, Observation, Source
from ground.receiver.place import Place
from ground.receiver.vectors import GROUND_VECTORS_WITHIN_S, Vectors
from registers import df17
from registers.describe import decode
from registers.layout import Fields

Variation = Callable[[Moment, Place | None, float], float | None]
"""East positive, for a time, a place and an altitude in feet."""

_WAITS_FOR_STATUS_S = 15  # six operational status squitters
_VARIATION_LASTS_S = 10  # 1.5 NM at most
_IDENTIFICATION_SETS = {4: "A", 3: "B", 2: "C", 1: "D"}
_OPERATIONAL_STATUS = 31


@dataclass(frozen=True)
class Site:
    """What the station is told, since the frames do not say."""

    variation: Variation
    met_type_code: int = 30
    place: Place | None = None


class Aircraft:
    def __init__(self, address: str, site: Site, time_s: float) -> None:
        self.address, self.heard_s = address, time_s
        self._site = site
        self._callsign: str | None = None
        self._category: str | None = None
        self._on_ground = False
        self._position = position.Position(site.place)
        self._atmosphere = Atmosphere()
        self.vectors = Vectors(self._atmosphere)
        self._variation: tuple[float, float | None] = -math.inf, None
        self._heading_is_true = False
        # Only the status squitter says whether the heading is true or magnetic, and each degree of error
        # is 7 kt of wind. So the first winds are held back until it has come, or is overdue.
        self._status_due_s: float | None = None
        self._unconfirmed: list[Observation] = []

    def hear(self, moment: Moment, frame: bytes) -> list[Observation]:
        """Give it DF17 frames with a good CRC, in order."""
        self.heard_s, payload = moment.time_s, frame[4:11]
        if (capability := frame[0] & 7) in (df17.ON_GROUND, df17.AIRBORNE):
            self._on_ground = capability == df17.ON_GROUND
        match register := register_of(payload, self._site.met_type_code):
            case None:
                self._take_transponders_own(moment.time_s, frame)
                return []
            case "09":
                return self._take_velocity(moment, decode(register, payload))
            case _:
                return self._take_weather(moment, register, decode(register, payload, self._category or "A0"))

    def release(self, now_s: float) -> list[Observation]:
        """The winds that waited for the status squitter, once it has come or is overdue."""
        if self._is_waiting(now_s):
            return []
        released, self._unconfirmed = self._unconfirmed, []
        return released

    def earliest_to_come_s(self, now_s: float) -> float:
        """No later observation will have a time before this."""
        air = self.vectors.waiting
        waiting_s = air.time_s if air and now_s - air.time_s <= GROUND_VECTORS_WITHIN_S else now_s
        return self._unconfirmed[0].moment.time_s if self._unconfirmed else waiting_s

    def _is_waiting(self, now_s: float) -> bool:
        return self._status_due_s is not None and now_s < self._status_due_s

    def _take_transponders_own(self, time_s: float, frame: bytes) -> None:
        type_code = frame[4] >> 3
        if type_code in position.AIRBORNE_TYPE_CODES:
            self._on_ground &= not type_code
            if (altitude_ft := self._position.take_airborne(time_s, frame)) is not None:
                self._atmosphere.take_altitude(time_s, altitude_ft)
        elif type_code in position.SURFACE_TYPE_CODES:
            self._on_ground = True
            self._position.take_surface(time_s, frame)
        elif type_code in _IDENTIFICATION_SETS:
            self._category = f"{_IDENTIFICATION_SETS[type_code]}{frame[4] & 7}"
            self._callsign = position.decoded(frame).get("callsign", "").strip(" #") or None
        elif type_code == _OPERATIONAL_STATUS and (status := position.decoded(frame)):
            is_true = status.get("HRD") == 0  # version 0 has no such bit, and is magnetic
            if is_true != self._heading_is_true:
                self._unconfirmed.clear()
                self.vectors.forget_the_wind()
            self._heading_is_true, self._status_due_s = is_true, -math.inf

    def _take_velocity(self, moment: Moment, fields: Fields) -> list[Observation]:
        needs_variation = "heading_deg" in fields and not self._heading_is_true
        variation_deg = self._variation_deg(moment) if needs_variation else 0
        if needs_variation and self._status_due_s is None:
            self._status_due_s = moment.time_s + _WAITS_FOR_STATUS_S
        wind = self.vectors.take_velocity(moment.time_s, fields, variation_deg)
        if not (wind and wind.air):
            return []
        speed_kt, from_deg = length_bearing(wind.from_kt.real, wind.from_kt.imag)
        is_level = self.vectors.is_wings_level(moment.time_s)
        observation = self._observation(
            moment.earlier(wind.time_s),
            "vectors",
            wind_speed_kt=speed_kt,
            wind_direction_deg=round(from_deg, 2) % 360,
            wind_quality=float(bool(is_level) and not wind.air.is_approximate),
            wings_level=is_level,
        )
        if not self._is_waiting(moment.time_s):
            return [observation]
        self._unconfirmed.append(observation)
        return []

    def _take_weather(self, moment: Moment, register: str, fields: Fields) -> list[Observation]:
        time_s, tas_kt = moment.time_s, fields.get("airspeed_kt")
        if tas_kt and not fields["airspeed_is_true"]:
            tas_kt = self._atmosphere.tas_kt(time_s, tas_kt)
        weather = weather_in(register, fields, tas_kt)
        self._atmosphere.take_weather(time_s, weather)
        if register == "6A":
            variation_deg = self._variation_deg(moment) if fields["heading_is_magnetic"] else 0
            self.vectors.take_air_vector(time_s, fields, variation_deg)
        if not weather:
            return []
        source: Source = "met1" if register == "met1" else "met2" if register == "met2" else "wx"
        observation = self._observation(
            moment, source, wings_level=self.vectors.is_wings_level(time_s), **weather
        )
        if (from_kt := observation.wind_from_kt) is not None:
            if source == "wx":  # its own code for the wind's quality is not published
                observation.wind_quality = float(observation.wings_level is not False)
            else:
                observation.wings_level = bool(observation.wind_quality) or observation.wings_level
            if observation.wind_quality:
                self.vectors.take_reported_wind(time_s, from_kt)
        return [observation]

    def _observation(self, moment: Moment, source: Source, **values: Any) -> Observation:
        time_s, vectors = moment.time_s, self.vectors
        observation = Observation(
            moment=moment,
            address=self.address,
            source=source,
            pressure_altitude_ft=self._atmosphere.altitude_ft(time_s, position.LASTS_S),
            callsign=self._callsign,
            category=self._category,
            on_ground=self._on_ground,
            vertical_rate_fpm=self._atmosphere.climb_fpm(time_s),
            **values,
        )
        ground_kt, airspeed = vectors.ground_kt(time_s), vectors.coasted_airspeed(time_s)
        if ground_kt is None and (ground_kt := vectors.coasted_ground_kt(time_s)) is not None:
            observation.coasted = "ground"
        if vectors.air and (source == "vectors" or not airspeed):
            is_recent = time_s - vectors.air.time_s <= GROUND_VECTORS_WITHIN_S
            airspeed = vectors.airspeed(time_s, vectors.air.level_kt) if is_recent else None
        elif airspeed:
            observation.coasted = "air"
        if airspeed:
            observation.true_airspeed_kt, observation.indicated_airspeed_kt = airspeed.tas_kt, airspeed.cas_kt
            observation.true_heading_deg = airspeed.true_heading_deg
        if ground_kt is not None:
            observation.ground_speed_kt, observation.true_track_deg = length_bearing(
                ground_kt.real, ground_kt.imag
            )
        if place := self._position.at(time_s, ground_kt):
            observation.latitude_deg, observation.longitude_deg = place
        return observation

    def _variation_deg(self, moment: Moment) -> float | None:
        time_s, (since_s, variation_deg) = moment.time_s, self._variation
        if variation_deg is None or time_s - since_s > _VARIATION_LASTS_S:
            altitude_ft = self._atmosphere.altitude_ft(time_s, position.LASTS_S) or 0
            variation_deg = self._site.variation(moment, self._position.at(time_s, None), altitude_ft)
            self._variation = time_s, variation_deg
        return variation_deg
