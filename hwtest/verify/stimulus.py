"""The words that put chosen values on a configuration's sources."""

import math
from collections.abc import Mapping

from arinc.word import make_word
from firmware_py.core.settings import Settings
from firmware_py.core.source import Source
from hwtest.aircraft.avionics import Address, address_of, body_for, merged_word

Words = dict[Address, int]
Values = dict[str, float]


class Stimulus:
    def __init__(self, settings: Settings) -> None:
        self.signals = settings.signals
        self.sources = [source for sources in settings.signals.values() for source in sources]

    def maps(self, values: Mapping[str, float]) -> bool:
        return all(name in self.signals for name in values)

    def first_mapped(self, *alternatives: Values) -> Values | None:
        return next(filter(self.maps, alternatives), None)

    def carried(self, values: Mapping[str, float], index: int = 0) -> Values | None:
        """The nearest values that each signal's source of this index can carry, if all are plausible."""
        carried = {}
        for name, value in values.items():
            source = self.source(name, index)
            nearest = source.decode(make_word(source.label, body_for(source, value)))
            if isinstance(nearest, str):
                return None
            carried[name] = nearest
        return carried

    def source(self, name: str, index: int) -> Source:
        return self.signals[name][min(index, len(self.signals[name]) - 1)]

    def words(self, values: Mapping[str, float], index: int = 0) -> Words:
        """These values on each signal's source of this index. Every other word says "no computed data"."""
        return self.words_on({self.source(name, index): value for name, value in values.items()})

    def words_on(self, values: Mapping[Source, float]) -> Words:
        valid = {address_of(source) for source in values}
        bodies: dict[Address, list[int]] = {}
        for source in self.sources:
            address = address_of(source)
            # A signal that shares its word with a valid one cannot be invalid, so it is 0.
            value = values.get(source, 0 if address in valid else math.nan)
            bodies.setdefault(address, []).append(body_for(source, value))
        return {address: merged_word(address, parts) for address, parts in bodies.items()}

    def heading(self, true_deg: float) -> Values | None:
        by_variation = {"magnetic_heading": true_deg + 12, "magnetic_variation": -12}
        return self.first_mapped({"true_heading": true_deg}, by_variation)

    def true_airspeed(self, speed_kt: float) -> Values | None:
        mach = speed_kt / 661.48  # at 15 °C
        return self.first_mapped(
            {"true_airspeed": speed_kt},
            {"mach": mach, "static_air_temperature": 15},
            {"mach": mach, "total_air_temperature": 288.15 * (1 + 0.2 * mach**2) - 273.15},
        )

    def ground_vector(self, north_kt: float, east_kt: float) -> Values | None:
        track_deg = math.degrees(math.atan2(east_kt, north_kt))
        return self.first_mapped(
            {"north_velocity": north_kt, "east_velocity": east_kt},
            {"ground_speed": math.hypot(north_kt, east_kt), "true_track": track_deg},
        )

    def wind_triangle(self, speed_kt: float, from_deg: float) -> Values | None:
        """Flying north at 300 kt in this wind."""
        north_kt = 300 - speed_kt * math.cos(math.radians(from_deg))
        east_kt = -speed_kt * math.sin(math.radians(from_deg))
        return joined(self.true_airspeed(300), self.heading(0), self.ground_vector(north_kt, east_kt))


def joined(*parts: Values | None) -> Values | None:
    """None if any part is."""
    return None if None in parts else {name: value for part in parts if part for name, value in part.items()}
