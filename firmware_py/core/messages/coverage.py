"""Which fields a configuration can fill, in which ways, and what the others lack."""

from collections.abc import Iterable
from dataclasses import dataclass

from firmware_py.core.messages.quantities import AIRSPEED_CHANGE, MICROBURST_FLAG, WEIGHT, Quantity
from firmware_py.core.messages.table import MESSAGES, MET_FORMATS, Message, Role
from firmware_py.core.messages.velocity import heading_of
from firmware_py.core.settings import Settings
from firmware_py.core.signals.derivations import RECIPES, TRIANGLE, UPDRAFT, walk
from firmware_py.core.signals.table import Signal


@dataclass(frozen=True)
class Fill:
    is_filled: bool
    explanation: str
    signals: tuple[Signal, ...] = ()
    """Those that it is made from while nothing has failed."""


class Coverage:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._ways = {name: list(map(str, sources)) for name, sources in settings.signals.items()}
        """For each signal that can be current, how: in the order in which the core tries."""
        if settings.aircraft.fixed_gear:
            self._ways[Signal.GEAR_RETRACTED] = ["fixed gear"]
        self._only_from: dict[Signal, tuple[Signal, ...]] = {}
        for way, added in walk(self._ways, RECIPES):
            # A value derived from another can be no fall-back for that other.
            if not any(each in way.gives for need in way.needs for each in self._only_from.get(need, ())):
                self._only_from |= dict.fromkeys(added, way.needs)
                for name in way.gives:
                    self._ways.setdefault(name, []).append(f"derived from {listed(way.needs)}")

    def registers(self) -> dict[str, dict[str, Fill]]:
        return {
            message.name: self._velocity() if message.role is Role.VELOCITY else self._message(message)
            for message in MESSAGES.values()
            if message.role is not Role.CAPABILITY and message.is_on(self._settings)
        }

    def boost(self) -> dict[str, Fill]:
        """Which of its causes can be seen."""
        routine, hazards = (self._message(MESSAGES[name]) for name in MET_FORMATS)
        kinds = [
            name
            for name, fill in hazards.items()
            if fill.is_filled and name not in ("gear_and_flaps", "weight")
        ]
        near = "near the ground" if Signal.RADIO_HEIGHT in self._ways else "all the way, with no radio_height"
        height, temperature = routine["pressure_hpa"].is_filled, routine["temperature_c"].is_filled
        causes = {
            "height": (height, f"every 1,000 ft below 10,000 ft; every 500 ft {near}", "pressure_altitude"),
            "inversion": (height and temperature, "format 1", "pressure_altitude and a temperature"),
            "configuration": (hazards["gear_and_flaps"].is_filled, "format 2", "gear_retracted and flaps"),
            "hazard": (bool(kinds), f"format 2, for {listed(kinds or [''])}", "a hazard field in format 2"),
        }
        return {
            name: Fill(runs, does if runs else f"needs {needs}")
            for name, (runs, does, needs) in causes.items()
        }

    def mapped_behind(self, signals: Iterable[Signal]) -> list[Signal]:
        """The mapped signals that these are read or derived from, while nothing has failed."""
        found: list[Signal] = []
        for signal in signals:
            found += (
                [signal]
                if signal in self._settings.signals
                else self.mapped_behind(self._only_from.get(signal, ()))
            )
        return list(dict.fromkeys(found))

    def _message(self, message: Message) -> dict[str, Fill]:
        fills = {quantity.name: self._quantity(quantity) for quantity in message.quantities}
        needed = message.needs_field(self._settings)
        if needed and not fills[needed].is_filled:
            blank = Fill(False, 'needs static_air_temperature, or [registers] bds44_temperature = "status"')
            return dict.fromkeys(fills, blank)
        return fills

    def _quantity(self, quantity: Quantity) -> Fill:
        settings = self._settings
        if quantity is MICROBURST_FLAG and not self._quantity(AIRSPEED_CHANGE).is_filled:
            return Fill(False, "needs windshear")  # they share a status bit
        if quantity is WEIGHT and settings.aircraft.category == "A0":
            return Fill(False, "needs gross_weight and an [aircraft] category other than A0")
        match quantity.signals:
            case ():
                is_given = getattr(settings.wx, quantity.name) is not None
                return Fill(is_given, f"{'from' if is_given else 'needs'} [wx] {quantity.name}")
            case (signal,) if quantity.otherwise:
                return self._either(signal, quantity.otherwise)
            case (Signal.EDR,):
                return self._estimated(Signal.EDR, "turbulence", settings.turbulence.estimate, UPDRAFT)
            case (Signal.AIRSPEED_CHANGE,):
                return self._estimated(
                    Signal.AIRSPEED_CHANGE, "windshear", settings.windshear.estimate, TRIANGLE
                )
            case (Signal.MICROBURST,):
                return self._microburst()
        return self._signals(*quantity.signals)

    def _velocity(self) -> dict[str, Fill]:
        velocity = self._settings.velocity
        heading = heading_of(velocity)
        airspeed = Signal.TRUE_AIRSPEED if velocity.airspeed == "tas" else Signal.INDICATED_AIRSPEED
        fills = {
            "ground_vector": self._signals(Signal.NORTH_VELOCITY, Signal.EAST_VELOCITY),
            "air_vector": self._signals(airspeed, heading),
        }
        if velocity.tas_above_ft is not None:
            fills["air_vector_above_crossover"] = self._signals(
                Signal.TRUE_AIRSPEED, heading, Signal.PRESSURE_ALTITUDE
            )
        rates = [*self._ways.get(Signal.ALTITUDE_RATE, []), *self._ways.get(Signal.VERTICAL_SPEED, [])]
        fills["vertical_rate"] = Fill(
            bool(rates),
            ", else ".join(rates) or "needs altitude_rate or vertical_speed",
            tuple(each for each in (Signal.ALTITUDE_RATE, Signal.VERTICAL_SPEED) if each in self._ways)[:1],
        )
        return fills

    def _either(self, first: Signal, second: Signal) -> Fill:
        if not (known := [signal for signal in (first, second) if signal in self._ways]):
            return Fill(False, f"needs {first} or {second}")
        ways = (f"{signal} ({', else '.join(self._ways[signal])})" for signal in known)
        return Fill(True, ", else ".join(ways), (known[0],))

    def _microburst(self) -> Fill:
        if Signal.AIRSPEED_CHANGE in self._ways:  # it outranks the estimator
            return self._signals(Signal.MICROBURST)
        is_on = self._settings.windshear.estimate
        return self._estimated(Signal.MICROBURST, "windshear", is_on, TRIANGLE)

    def _lacking(self, names: Iterable[Signal]) -> list[Signal]:
        return [name for name in names if name not in self._ways]

    def _signals(self, *names: Signal) -> Fill:
        if lacking := self._lacking(names):
            ways_to = [way.needs for way in RECIPES if set(lacking) & set(way.gives)]
            others = "".join(
                f", or to derive it {listed(self._lacking(needs) or needs)}" for needs in ways_to
            )
            return Fill(False, f"needs {listed(lacking)}{others}")
        ways = [self._ways[name] for name in names]
        if len(names) > 1 and any(each != ways[0] for each in ways):
            shared = [way for way in ways[0] if all(way in each for each in ways)]
            own = [" or ".join(way for way in each if way not in shared) for each in ways]
            return Fill(True, ", else ".join([" with ".join(own), *shared] if all(own) else shared), names)
        return Fill(True, ", else ".join(ways[0]), names)

    def _estimated(self, name: Signal, section: str, is_on: bool, needs: tuple[Signal, ...]) -> Fill:
        ways, lacking = list(self._ways.get(name, [])), self._lacking(needs)
        if is_on and not lacking:
            ways.append(f"estimated from {listed(needs)}, if they come at 2 Hz or more")
        wanted = lacking if is_on else [f"[{section}] estimate = true", *lacking]
        return (
            Fill(True, ", else ".join(ways), (name,) if name in self._ways else needs)
            if ways
            else Fill(False, f"needs {name}, or {listed(wanted)}")
        )


def listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
