"""From failed residuals to the sources that are to blame, and to all that their sensor spoils."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from firmware_py.core.quality.check import Residual, share_a_unit
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.derivations import WIND
from firmware_py.core.signals.ledger import Doubt, Subject
from firmware_py.core.signals.table import (
    AIR_DATA,
    AIRSPEEDS,
    GROUND_VECTOR,
    HEADINGS,
    HEIGHTS,
    INERTIAL,
    TEMPERATURES,
    Signal,
)


class Fault(NamedTuple):
    sensor: str
    shown_by: tuple[str, ...]
    gives: tuple[Signal, ...]
    spoils: tuple[Signal, ...] = ()
    """Other signals of its unit. It also spoils any wind label that may be computed from it."""


_SAT = Signal.STATIC_AIR_TEMPERATURE
FAULTS = (
    Fault("pitot", ("blocked_pitot", "airspeed_against_wing"), AIRSPEEDS, (_SAT,)),
    Fault("static port", ("blocked_static",), HEIGHTS, (Signal.ALTITUDE_RATE, *AIRSPEEDS, _SAT)),
    Fault("temperature probe", ("iced_probe", "leaping_temperature"), TEMPERATURES, (Signal.TRUE_AIRSPEED,)),
    Fault("air data unit", ("frozen_air_data",), AIR_DATA, (Signal.ANGLE_OF_ATTACK,)),
    Fault("airspeed", ("frozen_airspeed",), AIRSPEEDS),
    Fault("inertial unit", ("frozen_inertial",), INERTIAL),
    Fault("heading", ("frozen_heading", "leaping_heading", "heading_against_bank"), HEADINGS),
    Fault("ground vector", ("frozen_ground_vector", "leaping_ground_vector"), GROUND_VECTOR),
)
OVERRULED_BY = {"blocked_pitot": "airspeed_against_wing"}
"""A leap of the airspeed that the wing bears out was the wind's."""

_FAULT_SHOWN_BY = {name: fault for fault in FAULTS for name in fault.shown_by}


def liars_in(residuals: Iterable[Residual]) -> set[Subject]:
    """The suspects of the failures that have no other explanation."""
    return {one for each in residuals if each.doubt and each.likeliest is None for one in each.suspects}


def blame(
    residuals: Iterable[Residual], liars: Collection[Subject], already: Collection[Subject]
) -> dict[Subject, Residual]:
    """One liar among the suspects explains a failure, and clears the rest. Some are out `already`."""
    blamed: dict[Subject, Residual] = {}
    for each in (each for each in residuals if each.doubt):
        is_explained = any(subject in liars for subject in each.suspects)
        for subject in each.suspects if each.likeliest is None else each.likeliest:
            if (subject in liars or not is_explained) and subject not in already:
                blamed.setdefault(subject, each)
    return blamed


def spoiled_with(
    cell: Cell, doubt: Doubt, check: str, residuals: Sequence[Residual], air: AirState
) -> dict[Subject, Doubt]:
    """Nothing, unless most of its sensor's labels show the fault. Else only this one label is wrong."""
    fault = _FAULT_SHOWN_BY.get(check)
    if not fault or cell.source.signal not in fault.gives:
        return {}
    unit = [each for each in air.sources if each.source.signal in fault.gives and share_a_unit(cell, each)]
    # At half the limit, since the others may be a word behind.
    failing = {subject for each in residuals if each.ratio > 0.5 for subject in each.suspects} | air.on_trial
    if 2 * sum(each in failing for each in unit) <= len(unit):
        return {}
    why = f"it is computed from the same {fault.sensor} as {cell.source.signal}: {doubt.text}"
    return computed_from(cell, (*fault.gives, *fault.spoils), why, air)


def computed_from(cell: Cell, signals: Collection[Signal], why: str, air: AirState) -> dict[Subject, Doubt]:
    is_in_use = air.cells.get(cell.source.signal) == (cell,)
    with_a_pitot = {each.source.channel for each in air.heard if each.source.signal in AIRSPEEDS}
    spoiled: dict[Subject, Doubt] = {}
    for other, value in air.heard.items():
        signal, is_own = other.source.signal, share_a_unit(cell, other)
        # A static temperature needs some unit's Mach, and a wind the units that are in use.
        is_of_unknown_pitot = signal is _SAT and other.source.channel not in with_a_pitot
        if (signal in WIND and (is_own or is_in_use)) or (
            signal in signals and (is_own or (is_of_unknown_pitot and cell.source.signal in AIRSPEEDS))
        ):
            spoiled[other] = Doubt(why, value)
    return spoiled
