"""Each field's test values, and the codes that the appendix makes of them."""

from collections.abc import Callable
from dataclasses import dataclass

from firmware_py.core.settings import Aircraft
from firmware_py.core.signals.table import Signal
from hwtest.verify.appendix import weight_maximum_and_step_lb
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import Codes
from hwtest.verify.stimulus import Stimulus, Values


@dataclass(frozen=True)
class Quantity:
    requirement: Requirement
    register: str
    sweep: list[Values]
    """Signal values across the field's range. The first is no hazard."""
    codes: Callable[[Values], Codes]
    """From the values that the sources really carry."""


def _each(signal: Signal, *values: float) -> list[Values]:
    return [{signal: value} for value in values]


def _pairs(first: Signal, second: Signal, *pairs: tuple[float, float]) -> list[Values]:
    return [{first: one, second: other} for one, other in pairs]


def read_from_labels(aircraft: Aircraft, stimulus: Stimulus) -> list[Quantity]:
    maximum_lb, step_lb = weight_maximum_and_step_lb(aircraft.category)
    flaps = [(0, 0), (10, 1), (22, 0), (40, 1), (75, 0), (80, 1)]
    # The largest shear is held, so the sweep rises in size.
    shears = [(0, 0), (0, 0), (7, 0), (-12, 0), (31, 0), (-45, 1), (-70, 1)]
    has_flag = Signal.MICROBURST in stimulus.signals
    quantities = [
        Quantity(
            Requirement.WIND,
            "met1",
            _pairs(
                Signal.WIND_SPEED,
                Signal.WIND_DIRECTION,
                (45, 270),
                (0, 0),
                (1, 90),
                (128, 181),
                (254, 359),
                (300, 33),
            ),
            lambda v: {
                "wind_status": 1,
                "wind_speed": min(v[Signal.WIND_SPEED], 255),
                "wind_direction": v[Signal.WIND_DIRECTION],
            },
        ),
        Quantity(
            Requirement.TEMPERATURE,
            "met1",
            _each(Signal.STATIC_AIR_TEMPERATURE, -48.5, 15, -90, -0.5, 0, 0.5, 60),
            lambda v: {"temperature_status": 1, "temperature": v[Signal.STATIC_AIR_TEMPERATURE] * 2},
        ),
        Quantity(
            Requirement.PRESSURE,
            "met1",
            _each(Signal.STATIC_PRESSURE, 238, 1013, 60, 511.7, 1085),
            lambda v: {"pressure_status": 1, "pressure": v[Signal.STATIC_PRESSURE]},
        ),
        Quantity(
            Requirement.HUMIDITY,
            "met1",
            _each(Signal.HUMIDITY, 50, 0, 21, 77, 100),
            lambda v: {"humidity_status": 1, "humidity": min(v[Signal.HUMIDITY] * 1.28, 127)},
        ),
        Quantity(
            Requirement.CONFIGURATION,
            "met2",
            _each(Signal.FLAPS, *(deg for deg, _ in flaps))
            if aircraft.fixed_gear
            else _pairs(Signal.FLAPS, Signal.GEAR_RETRACTED, *flaps),
            lambda v: {
                "configuration_status": 1,
                "configuration_flaps": min(max(v[Signal.FLAPS] / 5, 0), 15),
                "configuration_gear": v.get(Signal.GEAR_RETRACTED, 0),
            },
        ),
        Quantity(
            Requirement.WEIGHT,
            "met2",
            _each(Signal.GROSS_WEIGHT, *(maximum_lb * share for share in (0.47, 0.8, 0.02, 1, 1.2))),
            lambda v: {"weight_status": 1, "weight": min(v[Signal.GROSS_WEIGHT], maximum_lb) / step_lb},
        ),
        Quantity(
            Requirement.ICING,
            "met2",
            _each(Signal.ICING, 0, 1, 2, 3),
            lambda v: {"icing_status": 1, "icing": v[Signal.ICING]},
        ),
        Quantity(
            Requirement.WAKE,
            "met2",
            _each(Signal.WAKE_VORTEX, 0, 1, 2, 3),
            lambda v: {"wake_status": 1, "wake": v[Signal.WAKE_VORTEX]},
        ),
        Quantity(
            Requirement.WINDSHEAR,
            "met2",
            _pairs(Signal.AIRSPEED_CHANGE, Signal.MICROBURST, *shears)
            if has_flag
            else _each(Signal.AIRSPEED_CHANGE, *(kt for kt, _ in shears)),
            lambda v: {
                "windshear_status": 1,
                "windshear_microburst": v.get(Signal.MICROBURST, 0),
                "windshear_loss": v[Signal.AIRSPEED_CHANGE] <= -0.5,
                "windshear_magnitude": min(abs(v[Signal.AIRSPEED_CHANGE]), 63),
            },
        ),
    ]
    return [
        quantity
        for quantity in quantities
        if stimulus.maps(quantity.sweep[0])
        and not (quantity.requirement is Requirement.WEIGHT and aircraft.category == "A0")
    ]


# Pressure altitude in feet and the standard atmosphere's pressure there.
_ISA_HPA = {18_000: 506.0, 0: 1013.25, -1000: 1050.4, 35_000: 238.4, 45_000: 147.5}


def derived(stimulus: Stimulus) -> dict[Requirement, list[tuple[Values, Codes]]]:
    """Sweeps of format 1's fields with no label of their own, where the other signals are mapped."""
    sweeps: dict[Requirement, list[tuple[Values | None, Codes]]] = {
        Requirement.WIND: [
            (
                stimulus.wind_triangle(kt, deg),
                {"wind_status": 1, "wind_speed": (min(kt, 255), 0.5), "wind_direction": (deg, 1)},
            )
            for kt, deg in ((45, 270), (20, 0), (128, 181), (254, 91), (280, 120))
        ],
        Requirement.TEMPERATURE: [
            (
                stimulus.first_mapped(
                    {
                        Signal.MACH: mach,
                        Signal.TOTAL_AIR_TEMPERATURE: (c + 273.15) * (1 + 0.2 * mach**2) - 273.15,
                    }
                ),
                {"temperature_status": 1, "temperature": (2 * c, 0.3)},
            )
            for c, mach in ((-48.5, 0.8), (-90, 0.85), (0, 0.4), (50, 0.2))
        ],
        Requirement.PRESSURE: [
            (
                stimulus.first_mapped({Signal.PRESSURE_ALTITUDE: ft}),
                {"pressure_status": 1, "pressure": (hpa, 0.1)},
            )
            for ft, hpa in _ISA_HPA.items()
        ],
    }
    mapped = {key: [(values, codes) for values, codes in sweep if values] for key, sweep in sweeps.items()}
    return {requirement: sweep for requirement, sweep in mapped.items() if sweep}


def loosened(codes: Codes, slack: float) -> Codes:
    """At 20 kt, the slowest wind here, a knot is 3° of direction; and a degree is two codes."""
    return {name: (c[0], c[1] + 3 * slack) if isinstance(c, tuple) else c for name, c in codes.items()}


def calm_values(aircraft: Aircraft, stimulus: Stimulus) -> dict[str, Values]:
    """For each format that can be active, signal values that make it so with no hazard."""
    values: dict[str, Values] = {}
    for quantity in read_from_labels(aircraft, stimulus):
        values.setdefault(quantity.register, {}).update(quantity.sweep[0])
    if "met1" not in values:
        for sweep in derived(stimulus).values():
            values["met1"] = sweep[0][0]  # the last is the plainest: it wakes no estimator
    return values
