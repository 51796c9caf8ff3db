"""Which fields a configuration can fill, in which ways, and what the others lack."""

from collections.abc import Iterable
from dataclasses import dataclass

from firmware_py.core.builder import SIGNAL_OF_FIELD, Builder
from firmware_py.core.derivations import RECIPES, TRIANGLE, UPDRAFT, WIND
from firmware_py.core.settings import Settings


@dataclass(frozen=True)
class Fill:
    is_filled: bool
    explanation: str


class Coverage:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._ways = {name: list(map(str, sources)) for name, sources in settings.signals.items()}
        """For each signal that can be current, how: in the order in which the core tries."""
        if settings.aircraft.fixed_gear:
            self._ways["gear_retracted"] = ["fixed gear"]
        # A value derived from another can be no fall-back for that other.
        only_from: dict[str, set[str]] = {}
        for gives, needs in RECIPES:
            if not self._lacking(needs) and not any(
                only_from.get(need, set()) & set(gives) for need in needs
            ):
                for name in gives:
                    if name not in self._ways:
                        only_from[name] = set(needs)
                    self._ways.setdefault(name, []).append(f"derived from {_listed(needs)}")

    def registers(self) -> dict[str, dict[str, Fill]]:
        settings = self._settings
        common = {
            "wind": self._signals(*WIND),
            "turbulence": self._estimated("edr", "turbulence", settings.turbulence.estimate, UPDRAFT),
            "windshear": self._estimated(
                "airspeed_change", "windshear", settings.windshear.estimate, TRIANGLE
            ),
            "microburst": self._microburst(),
        } | {field: self._signals(signal) for field, signal in SIGNAL_OF_FIELD.items()}

        def pick(names: Iterable[str]) -> dict[str, Fill]:
            together = {"wind_speed_kt": "wind", "wind_direction_deg": "wind"}
            return {name: common[name] for name in (together.get(n, n) for n in names) if name in common}

        weight = self._signals("gross_weight")
        if settings.aircraft.category == "A0":
            weight = Fill(False, "needs gross_weight and an [aircraft] category other than A0")
        registers = {
            "met1": pick(["wind"])
            | {"wind_quality": self._signals("roll")}
            | pick(["temperature_c", "pressure_hpa", "humidity_pct"]),
            "met2": {"gear_and_flaps": self._signals("gear_retracted", "flaps"), "weight": weight}
            | pick(["turbulence", "icing", "wake_vortex", "windshear", "microburst"]),
        }
        if not common["windshear"].is_filled:  # they share a status bit
            registers["met2"]["microburst"] = Fill(False, "needs windshear")
        if settings.velocity.enabled:
            registers["09"] = self._velocity()
        registers |= {
            name: pick(layout.fields) for name, layout in Builder(settings).standard_layouts.items()
        }
        needs_temperature = "44" in registers and settings.registers.bds44_temperature == "signed"
        if needs_temperature and not common["temperature_c"].is_filled:
            blank = Fill(False, 'needs static_air_temperature, or [registers] bds44_temperature = "status"')
            registers["44"] = dict.fromkeys(registers["44"], blank)
        return registers

    def _velocity(self) -> dict[str, Fill]:
        velocity = self._settings.velocity
        heading = f"{velocity.heading}_heading"
        airspeed = "true_airspeed" if velocity.airspeed == "tas" else "indicated_airspeed"
        fills = {
            "ground_vector": self._signals("north_velocity", "east_velocity"),
            "air_vector": self._signals(airspeed, heading),
        }
        if velocity.tas_above_ft is not None:
            fills["air_vector_above_crossover"] = self._signals("true_airspeed", heading, "pressure_altitude")
        rates = [*self._ways.get("altitude_rate", []), *self._ways.get("vertical_speed", [])]
        fills["vertical_rate"] = Fill(
            bool(rates), ", else ".join(rates) or "needs altitude_rate or vertical_speed"
        )
        return fills

    def _microburst(self) -> Fill:
        if "airspeed_change" in self._ways:  # it outranks the estimator
            return self._signals("microburst")
        is_on = self._settings.windshear.estimate
        return self._estimated("microburst", "windshear", is_on, (*TRIANGLE, "radio_height"))

    def _lacking(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name not in self._ways]

    def _signals(self, *names: str) -> Fill:
        if lacking := self._lacking(names):
            recipes = [needs for gives, needs in RECIPES if set(lacking) & set(gives)]
            others = "".join(
                f", or to derive it {_listed(self._lacking(needs) or needs)}" for needs in recipes
            )
            return Fill(False, f"needs {_listed(lacking)}{others}")
        ways = [self._ways[name] for name in names]
        if len(names) > 1 and any(each != ways[0] for each in ways):
            shared = [way for way in ways[0] if all(way in each for each in ways)]
            own = [" or ".join(way for way in each if way not in shared) for each in ways]
            return Fill(True, ", else ".join([" with ".join(own), *shared] if all(own) else shared))
        return Fill(True, ", else ".join(ways[0]))

    def _estimated(self, name: str, section: str, is_on: bool, needs: tuple[str, ...]) -> Fill:
        ways, lacking = list(self._ways.get(name, [])), self._lacking(needs)
        if is_on and not lacking:
            ways.append(f"estimated from {_listed(needs)}, if they come at 2 Hz or more")
        wanted = lacking if is_on else [f"[{section}] estimate = true", *lacking]
        return (
            Fill(True, ", else ".join(ways)) if ways else Fill(False, f"needs {name}, or {_listed(wanted)}")
        )


def _listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
