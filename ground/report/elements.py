"""The things that a squitter can carry, one row each, and why one is missing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from firmware_py.core.grid import REFRESH_US
from firmware_py.core.messages.coverage import Coverage
from firmware_py.core.settings import Settings
from firmware_py.core.signals.derivations import RECIPES, TRIANGLE, UPDRAFT, WIND
from firmware_py.core.signals.reading import NoReading, Reading
from firmware_py.core.signals.table import Signal

States = Mapping[Signal, Reading | NoReading]
TICK_S = REFRESH_US / 1e6
"""The report samples the flight at each refresh of the registers."""

_AIR_VECTOR = (Signal.INDICATED_AIRSPEED, Signal.TRUE_AIRSPEED, Signal.MAGNETIC_HEADING, Signal.TRUE_HEADING)


@dataclass(frozen=True)
class Element:
    name: str
    register: str
    field: str
    """Has data exactly when the element has."""
    coverage_key: str
    signals: tuple[Signal, ...]
    estimated_from: tuple[Signal, ...] = ()
    only_in_flight: bool = False


ELEMENTS = (
    Element("Wind", "met1", "wind_speed_kt", "wind", WIND, only_in_flight=True),
    Element("Temperature", "met1", "temperature_c", "temperature_c", (Signal.STATIC_AIR_TEMPERATURE,)),
    Element("Pressure", "met1", "pressure_hpa", "pressure_hpa", (Signal.STATIC_PRESSURE,)),
    Element("Humidity", "met1", "humidity_pct", "humidity_pct", (Signal.HUMIDITY,)),
    Element("Gear and flaps", "met2", "flaps_deg", "gear_and_flaps", (Signal.GEAR_RETRACTED, Signal.FLAPS)),
    Element("Weight", "met2", "weight_code", "weight", (Signal.GROSS_WEIGHT,)),
    Element("Turbulence", "met2", "edr_peak", "turbulence", (Signal.EDR,), UPDRAFT),
    Element("Icing", "met2", "icing", "icing", (Signal.ICING,)),
    Element("Wake vortex", "met2", "wake_vortex", "wake_vortex", (Signal.WAKE_VORTEX,)),
    Element("Windshear", "met2", "airspeed_change_kt", "windshear", (Signal.AIRSPEED_CHANGE,), TRIANGLE),
    Element(
        "Ground vector",
        "09",
        "north_kt",
        "ground_vector",
        (Signal.NORTH_VELOCITY, Signal.EAST_VELOCITY),
        only_in_flight=True,
    ),
    Element("Air vector", "09", "airspeed_kt", "air_vector", _AIR_VECTOR, only_in_flight=True),
)
WX_FIELDS = {"Wind": "wind_speed_kt", "Temperature": "temperature_c", "Weight": "gross_weight_lb"}
"""The elements that the Wx squitters carry too, and their fields there."""
ON_THE_GROUND = "on the ground"
ESTIMATOR_WAITS = "the estimator is waiting for an unbroken run of samples in flight"


def not_configured(settings: Settings) -> dict[str, str]:
    """The elements that this configuration can never fill, and what each lacks."""
    registers = Coverage(settings).registers()
    lacking = {}
    for element in ELEMENTS:
        if element.register not in registers:
            lacking[element.name] = "needs [velocity] enabled = true"
        elif not (fill := registers[element.register][element.coverage_key]).is_filled:
            lacking[element.name] = fill.explanation
    return lacking


def why_missing(element: Element, states: States, on_ground: bool) -> str:
    is_estimate = bool(element.estimated_from) and element.signals[0] not in states
    if on_ground and (element.only_in_flight or is_estimate):
        return ON_THE_GROUND
    names = element.estimated_from if is_estimate else element.signals
    reasons = dict.fromkeys(reason for name in names for reason in _reasons(name, states, set()))
    if is_estimate:
        return "\n".join(reasons) or ESTIMATOR_WAITS
    return "\n".join(reasons) or "its sources are current, but what follows from them is implausible"


def _reasons(name: Signal, states: States, seen: set[Signal]) -> Iterator[str]:
    """A signal with no source of its own is missing because of those that it is derived from."""
    if name in states:
        if isinstance(states[name], NoReading):
            yield f"{name}: {states[name]}"
    elif name not in seen:
        for need in (need for way in RECIPES if name in way.gives for need in way.needs):
            yield from _reasons(need, states, seen | {name})
