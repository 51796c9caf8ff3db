"""Which fields should be current now and are not: the core's part of `status --check`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from firmware_py.core.messages.coverage import Coverage
from firmware_py.core.messages.quantities import WIND_QUALITY, Situation
from firmware_py.core.messages.table import MESSAGES, Role
from firmware_py.core.messages.velocity import air_vector_of
from firmware_py.core.messages.wx import MINUTE_EDR
from firmware_py.core.settings import Settings
from firmware_py.core.signals.derivations import RECIPES, TRIANGLE, UPDRAFT, WIND, obtainable, walk
from firmware_py.core.signals.reading import NoReading, Reading
from firmware_py.core.signals.source import NOTHING_TO_SAY, Missing
from firmware_py.core.signals.table import AIRSPEEDS, COMPONENTS, Signal

Readings = Mapping[Signal, Reading | NoReading]

_NEED_FLIGHT = {*WIND, Signal.EDR, Signal.AIRSPEED_CHANGE, Signal.MICROBURST}
_NEED_MOTION = {*_NEED_FLIGHT, *AIRSPEEDS, Signal.TRUE_TRACK, Signal.TRACK_ANGLE_RATE, Signal.ANGLE_OF_ATTACK}
_RATES = (Signal.ALTITUDE_RATE, Signal.VERTICAL_SPEED)


@dataclass(frozen=True)
class Gap:
    register: str
    field: str
    why: str
    is_fault: bool
    """False if the field cannot be valid now anyway, but a source that it will need has failed."""


class Readiness:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._fields = [
            (register, field)
            for register, fills in Coverage(settings).registers().items()
            for field, fill in fills.items()
            if fill.is_filled and fill.signals and field != "air_vector_above_crossover"
        ]
        self._recipes = [way for way, _ in walk(settings.signals, RECIPES)]
        self._quantities = {(m.name, each.name): each for m in MESSAGES.values() for each in m.quantities}

    def gaps(self, now: Situation, readings: Readings) -> Iterator[Gap]:
        # Whatever cannot be valid now is taken as given, to see whether anything else is lacking.
        at_best = obtainable([*now.air.values, *(s for s in readings if _rests(s, readings[s], now))])
        for register, field in self._fields:
            ways, is_current = self._ways(register, field, now)
            if is_current:
                continue
            is_at_rest = now.air.on_ground and (
                MESSAGES[register].role is Role.VELOCITY
                or field == "wind_quality"
                or _NEED_FLIGHT.issuperset(ways[0])
            )
            if not any(at_best.issuperset(way) for way in ways):
                lacking = [signal for way in ways for signal in way if signal not in at_best]
                yield Gap(register, field, self._why(lacking, at_best, readings), not is_at_rest)
            elif not is_at_rest and any(map(now.air.has, ways)):
                yield Gap(register, field, self._why_withheld(field), is_fault=True)
            elif not is_at_rest and ways[0] == WIND and now.air.has(TRIANGLE):
                yield Gap(register, field, self._why(list(WIND), set(), readings), is_fault=True)

    def _ways(self, register: str, field: str, now: Situation) -> tuple[list[tuple[Signal, ...]], bool]:
        """Each set of signals that would fill the field, and whether it is filled."""
        settings = self._settings
        ways: list[tuple[Signal, ...]]
        if MESSAGES[register].role is Role.VELOCITY:
            vectors = {"ground_vector": COMPONENTS, "air_vector": air_vector_of(now.air, settings.velocity)}
            ways = [vectors[field]] if field in vectors else [(rate,) for rate in _RATES]
            return ways, any(map(now.air.has, ways))
        quantity = self._quantities[register, field]
        ways = [quantity.signals, (quantity.otherwise,)] if quantity.otherwise else [quantity.signals]
        if quantity.signals == (Signal.EDR,) and settings.turbulence.estimate:
            ways.append(UPDRAFT)
        if field in ("windshear", "microburst") and settings.windshear.estimate:
            ways.append(TRIANGLE)
        if quantity is WIND_QUALITY:  # it has no status, and says "poor" without a roll angle
            return ways, now.air.has(quantity.signals)
        if quantity is MINUTE_EDR:  # a sound label may leave a minute without a sample
            return ways, now.turbulence is not None
        fields = quantity.fill(now)
        return ways, bool(fields) and None not in fields.values()

    def _why(self, lacking: list[Signal], at_best: set[Signal], readings: Readings) -> str:
        """Names the sources behind the signals that are lacking."""
        for signal in lacking:  # it grows on the way
            for way in self._recipes:
                if signal in way.gives:
                    lacking += [need for need in way.needs if need not in at_best and need not in lacking]
        reasons = [
            f"{signal}: {reading}"
            for signal in dict.fromkeys(lacking)
            if isinstance(reading := readings.get(signal), NoReading)
        ]
        return "; ".join(reasons) or "the present values give none"

    def _why_withheld(self, field: str) -> str:
        if field == "weight":
            return "the transponder's category differs from ours"
        if field == "airspeed_kt":
            return "true_airspeed is too low for an aircraft in flight"
        return "the estimator has no value; it needs up to 20 s of undisturbed inputs, at 2 Hz or more"


def _rests(signal: Signal, reading: Reading | NoReading, now: Situation) -> bool:
    """Whether a healthy source may have no value for this signal now."""
    if isinstance(reading, Reading):
        return False
    may_rest = signal in _NEED_MOTION if now.air.on_ground else signal is Signal.RADIO_HEIGHT
    return may_rest and any(why in (*NOTHING_TO_SAY, Missing.ON_GROUND) for _, why in reading.reasons)
