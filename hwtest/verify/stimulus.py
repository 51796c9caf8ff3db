"""The words that put chosen values on a configuration's sources."""

import math
from collections.abc import Mapping

from arinc.encodings import Invalid
from arinc.word import make_word
from firmware_py.core.settings import Settings
from firmware_py.core.signals.source import Source, interpolate
from firmware_py.core.signals.table import Signal
from hwtest.sim.avionics import Address, address_of, body_for, merged_word

Words = dict[Address, int]
Values = dict[Signal, float]

# The most that one unit of an input moves a speed, in knots.
_KT_PER_UNIT = {Signal.MACH: 670, Signal.PRESSURE_ALTITUDE: 0.04} | dict.fromkeys(
    (Signal.TRUE_HEADING, Signal.MAGNETIC_HEADING, Signal.MAGNETIC_VARIATION, Signal.TRUE_TRACK), 10.5
)
_UNITS_PER_KT = {Signal.MACH: 1 / 670, Signal.WIND_DIRECTION: 3}


def hears(source: Source, address: Address) -> bool:
    return (source.channel, source.label) == address[:2] and source.sdi in (None, address[2])


def meaning(source: Source, word: int) -> float:
    """What the word stands for, or NaN. It is not `Source.decode`, so that a fault there shows."""
    number = source.encoding.decode(word)
    if isinstance(number, Invalid):
        return math.nan
    value = number * source.unit_factor * source.scale + source.offset
    return interpolate(source.table, value) if source.table else value


class Stimulus:
    """`index` says which of each signal's sources to use, from 0. A signal with fewer uses its last."""

    def __init__(self, settings: Settings) -> None:
        self.signals = settings.signals
        self.sources = [source for sources in settings.signals.values() for source in sources]
        self.exercised: set[Source] = set()

    def maps(self, values: Mapping[Signal, float]) -> bool:
        return all(name in self.signals for name in values)

    def first_mapped(self, *alternatives: Values) -> Values | None:
        return next(filter(self.maps, alternatives), None)

    def source(self, name: Signal, index: int = 0) -> Source:
        return self.signals[name][min(index, len(self.signals[name]) - 1)]

    def indexes(self, values: Mapping[Signal, float]) -> list[int]:
        """The indexes that can be tested: those whose words no source earlier in the list also reads."""
        return [
            index
            for index in range(max(len(self.signals[name]) for name in values))
            if not any(
                hears(earlier, address_of(self.source(other, index)))
                for name in values
                for earlier in self.signals[name][: min(index, len(self.signals[name]) - 1)]
                for other in values
            )
        ]

    def carried(self, values: Mapping[Signal, float], index: int = 0) -> Values | None:
        """The nearest values that the sources can carry, if all are mapped and plausible."""
        if not self.maps(values):
            return None
        carried = {}
        for name, value in values.items():
            source = self.source(name, index)
            carried[name] = meaning(source, make_word(source.label, body_for(source, value)))
            if not name.is_plausible(carried[name]):
                return None
        return carried

    def playable(self, values: Values) -> Values:
        """Those of the values that are mapped, and that their first source can carry."""
        return {name: value for name, value in values.items() if self.carried({name: value})}

    def slack(self, values: Mapping[Signal, float], index: int = 0) -> float:
        """How far coarse sources may move what is derived from these values, in knots, °C or hPa."""
        carried = self.carried(values, index) or {}
        return sum(
            _KT_PER_UNIT.get(name, 1) * name.difference(value, values[name])
            for name, value in carried.items()
        )

    def slack_of_derived(self, signal: Signal, played: Values) -> float:
        """How far out a signal that the service derives from these values may be, in its own unit."""
        return (0.2 + self.slack(played)) * _UNITS_PER_KT.get(signal, 1)

    def words(self, values: Mapping[Signal, float], index: int = 0) -> Words:
        """These values, and "no computed data" in every other word."""
        return self.words_on({self.source(name, index): value for name, value in values.items()})

    def words_on(self, values: Mapping[Source, float]) -> Words:
        self.exercised |= set(values)
        by_signal = {(address_of(source), source.signal): value for source, value in values.items()}
        valid = {address for address, _ in by_signal}
        bodies: dict[Address, list[int]] = {}
        for source in self.sources:
            address = address_of(source)
            if address in valid:  # a signal that shares its word with a valid one cannot be invalid
                bodies.setdefault(address, []).append(
                    body_for(source, by_signal.get((address, source.signal), 0))
                )
            elif not any(hears(other, address) for other in values):
                bodies.setdefault(address, []).append(body_for(source, math.nan))
        return {address: merged_word(address, parts) for address, parts in bodies.items()}

    def heading(self, true_deg: float) -> Values | None:
        by_variation = {Signal.MAGNETIC_HEADING: true_deg + 12, Signal.MAGNETIC_VARIATION: -12}
        return self.first_mapped({Signal.TRUE_HEADING: true_deg}, by_variation)

    def true_airspeed(self, speed_kt: float) -> Values | None:
        mach = speed_kt / 661.48  # at 15 °C
        return self.first_mapped(
            {Signal.TRUE_AIRSPEED: speed_kt},
            {Signal.MACH: mach, Signal.STATIC_AIR_TEMPERATURE: 15},
            {Signal.MACH: mach, Signal.TOTAL_AIR_TEMPERATURE: 288.15 * (1 + 0.2 * mach**2) - 273.15},
        )

    def ground_vector(self, north_kt: float, east_kt: float) -> Values | None:
        track_deg = math.degrees(math.atan2(east_kt, north_kt))
        return self.first_mapped(
            {Signal.NORTH_VELOCITY: north_kt, Signal.EAST_VELOCITY: east_kt},
            {Signal.GROUND_SPEED: math.hypot(north_kt, east_kt), Signal.TRUE_TRACK: track_deg},
        )

    def wind_triangle(self, speed_kt: float, from_deg: float, tas_kt: float = 300) -> Values | None:
        """Flying north in this wind."""
        north_kt = tas_kt - speed_kt * math.cos(math.radians(from_deg))
        east_kt = -speed_kt * math.sin(math.radians(from_deg))
        return joined(self.true_airspeed(tas_kt), self.heading(0), self.ground_vector(north_kt, east_kt))


def joined(*parts: Values | None) -> Values | None:
    """None if any part is."""
    return None if None in parts else {name: value for part in parts if part for name, value in part.items()}
