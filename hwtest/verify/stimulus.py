"""The words that put chosen values on a configuration's sources."""

import math
from collections.abc import Mapping

from arinc.encodings import Invalid
from firmware_py.core.settings import Settings
from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.source import Role, Source, interpolate
from firmware_py.core.signals.table import Signal
from firmware_py.survey.encode import Address, Shares, address_of, has_ssm, shares_of, value_words, words_for

Words = dict[Address, int]
Values = dict[Signal, float]

# The most that one unit of an input moves a speed, in knots.
_KT_PER_UNIT = {Signal.MACH: 670, Signal.PRESSURE_ALTITUDE: 0.04} | dict.fromkeys(
    (Signal.TRUE_HEADING, Signal.MAGNETIC_HEADING, Signal.MAGNETIC_VARIATION, Signal.TRUE_TRACK), 10.5
)
_UNITS_PER_KT = {Signal.MACH: 1 / 670, Signal.WIND_DIRECTION: 3}


def addresses_of(*sources: AnySource) -> set[Address]:
    """Of the words that carry their values."""
    return {address_of(word) for word in value_words(*sources)}


def overlap(one: AnySource, other: AnySource) -> bool:
    """Whether the one reads a word that is sent for the other."""
    return any(word.hears(*address) for word in value_words(one) for address in addresses_of(other))


def meaning(source: AnySource, words: Words) -> float:
    """What the words stand for, or NaN. It is not the service's own reading, so that a fault there shows."""
    if isinstance(source, Source):
        word = words.get(address_of(source), 0)
        code = source.encoding.decode(word)
        if isinstance(code, Invalid) or not word.bit_count() % 2:
            return math.nan
        number = code * source.unit_factor
    elif any(map(math.isnan, parts := [meaning(part, words) for part in source.parts])):
        return math.nan
    elif source.form == "valid_if":
        return parts[0] if parts[1] >= 0.5 else math.nan
    else:
        yeses = [part >= 0.5 for part in parts]
        number = {"sum": sum(parts), "all": all(yeses), "any": any(yeses)}[source.form]
    value = number * source.scale + source.offset
    return interpolate(source.table, value) if source.table else value


class Stimulus:
    """`index` says which of each signal's sources to use, from 0. A signal with fewer uses its last."""

    def __init__(self, settings: Settings) -> None:
        self.signals = settings.signals
        self.sources = settings.sources
        self.every_word = [word for source in self.sources for word in source.words]
        self.exercised: set[AnySource] = set()

    def maps(self, values: Mapping[Signal, float]) -> bool:
        return all(name in self.signals for name in values)

    def first_mapped(self, *alternatives: Values) -> Values | None:
        return next(filter(self.maps, alternatives), None)

    def source(self, name: Signal, index: int = 0) -> AnySource:
        return self.signals[name][min(index, len(self.signals[name]) - 1)]

    def indexes(self, values: Mapping[Signal, float]) -> list[int]:
        """The indexes that can be tested: those whose words no source earlier in the list also reads."""
        return [
            index
            for index in range(max(len(self.signals[name]) for name in values))
            if not any(
                overlap(earlier, self.source(other, index))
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
            carried[name] = meaning(source, words_for(shares_of(source, value)))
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

    def words_on(self, values: Mapping[AnySource, float]) -> Words:
        self.exercised |= set(values)
        played = {
            word: share for each, value in values.items() for word, share in shares_of(each, value).items()
        }
        valid = set(map(address_of, played))
        by_signal = {
            (address, each.signal): value for each, value in values.items() for address in addresses_of(each)
        }
        others: Shares = {}
        for word in (each for each in self.every_word if each not in played):
            if (address := address_of(word)) not in valid:
                if has_ssm(word) and not any(other.hears(*address) for other in played):
                    others[word] = math.nan
            elif word.role is not Role.CONDITION:  # it shares a valid word, and so cannot be invalid
                others[word] = by_signal.get((address, word.signal), 0) * (word.role is Role.WHOLE)
        return words_for(played | others)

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
