"""The gate: the command, the cockpit switch and each limit. They share a script with the constants.

The other cases leave most signals with no data, which would close the gate. So those run without it.
"""

import math
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import product

from firmware_py.config.load import Config
from firmware_py.core.area import Area
from firmware_py.core.gate import limits_of
from firmware_py.core.settings import Settings
from firmware_py.core.signals.table import Signal
from firmware_py.survey.encode import address_of
from hwtest.rig.toml_writer import tables_of, with_tables
from hwtest.verify.appendix import MET_FORMATS, WX_SQUITTERS, Seen
from hwtest.verify.compound_cases import add_constants
from hwtest.verify.cruise import standard_pressure_hpa
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import STEP_S, Script
from hwtest.verify.stimulus import Values, addresses_of

_CLOSES_S, _OPENS_S, _OPENS_AT_THE_EDGE_S = 1.25, 4.5, 31.5
_WELL_INSIDE_FT, _WELL_INSIDE_NM, _OUTSIDE_FT, _OUTSIDE_DEG = 250, 0.6, 100, 0.02
_OBEYS_S = 4
"""For the command's process to start, and the service to obey."""
_WEATHER = {
    Signal.STATIC_AIR_TEMPERATURE: -40.0,
    Signal.HUMIDITY: 50.0,
    Signal.GROSS_WEIGHT: 10_000.0,
    Signal.ICING: 1.0,
    Signal.WAKE_VORTEX: 1.0,
    Signal.WIND_SPEED: 20.0,
    Signal.WIND_DIRECTION: 90.0,
}


def has_gate(settings: Settings) -> bool:
    return settings.transmit.start == "off" or bool(limits_of(settings))


def without_gate(config: Config) -> Config:
    written = tables_of(config)["signals"]
    signals = {name: each for name, each in written.items() if name.lower() != Signal.TRANSMIT_SWITCH}
    return with_tables(config, transmit={}, signals=signals)


def write_gate_script(settings: Settings, can_command: bool) -> Script:
    """If it cannot command the service, somebody must have turned that on."""
    script = Script(settings)
    stimulus, slot_s = script.stimulus, settings.met.slot_s
    permitted, is_roomy = _inside(settings)
    inside = stimulus.playable(_WEATHER | permitted)
    opens_s = _OPENS_S if is_roomy else _OPENS_AT_THE_EDGE_S

    def stays_closed(requirement: Requirement, title: str, values: Values, after_s: float) -> None:
        script.carry_on(title, stimulus.words(values), after_s + slot_s + STEP_S)
        script.check(requirement, _is_closed, after_s)

    def opens(requirement: Requirement, title: str, after_s: float, seconds: float = STEP_S) -> None:
        script.carry_on(title, stimulus.words(inside), after_s + seconds)
        script.check(requirement, partial(_is_open, seconds > slot_s), after_s)

    script.carry_on("the links come up", stimulus.words(inside), _OBEYS_S + _OPENS_S)
    if can_command:
        if settings.transmit.start == "off":
            stays_closed(Requirement.GATE_COMMAND, 'start = "off"', inside, 0)
        for state in ("on", "off", "on"):
            script.commands.append((script.duration_s, state))
            if state == "on":
                opens(Requirement.GATE_COMMAND, "transmit on", _OBEYS_S, slot_s + STEP_S)
            else:
                stays_closed(Requirement.GATE_COMMAND, "transmit off", inside, _OBEYS_S)
    outside = dict(_outside(settings))
    for limit in limits_of(settings):
        requirement = (
            Requirement.GATE_SWITCH if limit.name == Signal.TRANSMIT_SWITCH else Requirement.GATE_LIMITS
        )
        opens(requirement, f"within {limit.name}", 0 if script.commands else _OPENS_S)
        if stimulus.carried(values := inside | outside[limit.name]):
            stays_closed(requirement, f"outside {limit.name}", values, _CLOSES_S)
            opens(requirement, f"back within {limit.name}", opens_s)
        others = {name: value for name, value in inside.items() if name is not limit.signals[0]}
        in_use = {address_of(word) for name in others for word in stimulus.source(name).words}
        if in_use.isdisjoint(addresses_of(stimulus.source(limit.signals[0]))):  # else it cannot fail alone
            stays_closed(requirement, f"no {limit.signals[0]}", others, _CLOSES_S)
            opens(requirement, f"{limit.signals[0]} is back", _OPENS_S)
    if inside.keys().isdisjoint((*_WEATHER, Signal.PRESSURE_ALTITUDE, Signal.STATIC_PRESSURE)):
        script.checks.clear()  # with nothing to send, open and closed look the same
    add_constants(script, stimulus.playable(permitted))
    return script


def _inside(settings: Settings) -> tuple[Values, bool]:
    """Values that every limit permits, and whether they are well inside."""
    transmit = settings.transmit
    lowest_ft, highest_ft = transmit.min_altitude_ft, transmit.max_altitude_ft
    if lowest_ft is None:
        lowest_ft = 0 if highest_ft is None else highest_ft - 1000
    room_ft = 500 if highest_ft is None else min((highest_ft - lowest_ft) / 2, 500)
    values = {Signal.TRANSMIT_SWITCH: 1.0, Signal.ON_GROUND: 0.0} | _height(settings, lowest_ft + room_ft)
    room_nm = math.inf
    if corners := transmit.area:
        # The deepest of the middles of the triangles that its corners make.
        points = [
            complex(corners[0][1] + Signal.LONGITUDE.change(corners[0][1], east), north)
            for north, east in corners
        ]
        few, inside_by_nm = points[:: len(points) // 12 + 1], Area(corners).inside_by_nm
        middles = [(a + b + c) / 3 for a, b, c in product(few, repeat=3)]
        best = max(middles, key=lambda each: inside_by_nm(each.imag, each.real))
        values |= {Signal.LATITUDE: best.imag, Signal.LONGITUDE: best.real}
        room_nm = inside_by_nm(best.imag, best.real)
    if transmit.from_utc:
        values |= _clock(transmit.from_utc.since_2000_s + 1)
    elif transmit.until_utc:
        values |= _clock(max(transmit.until_utc.since_2000_s - 3600, 0))
    return values, room_ft >= _WELL_INSIDE_FT and room_nm >= _WELL_INSIDE_NM


def _outside(settings: Settings) -> Iterator[tuple[str, Values]]:
    """For each limit, what to change so that it alone forbids."""
    transmit = settings.transmit
    yield Signal.TRANSMIT_SWITCH, {Signal.TRANSMIT_SWITCH: 0}
    yield "airborne_only", {Signal.ON_GROUND: 1}
    if transmit.min_altitude_ft is not None:
        yield "min_altitude_ft", _height(settings, transmit.min_altitude_ft - _OUTSIDE_FT)
    if transmit.max_altitude_ft is not None:
        yield "max_altitude_ft", _height(settings, transmit.max_altitude_ft + _OUTSIDE_FT)
    if transmit.area:
        yield "area", {Signal.LATITUDE: min(north for north, _ in transmit.area) - _OUTSIDE_DEG}
    if transmit.from_utc:
        yield "from_utc", _clock(transmit.from_utc.since_2000_s - 5)
    if transmit.until_utc:
        yield "until_utc", _clock(transmit.until_utc.since_2000_s + 1)


def _height(settings: Settings, altitude_ft: float) -> Values:
    if Signal.PRESSURE_ALTITUDE in settings.signals:
        return {Signal.PRESSURE_ALTITUDE: altitude_ft}
    return {Signal.STATIC_PRESSURE: standard_pressure_hpa(altitude_ft)}


def _clock(since_2000_s: float) -> Values:
    when = datetime(2000, 1, 1, tzinfo=UTC) + timedelta(seconds=since_2000_s)
    return {Signal.UTC_DATE: int(f"{when:%Y%m%d}"), Signal.UTC_TIME: since_2000_s // 1 % 86_400}


def _holds_data(each: Seen) -> bool:
    """An empty register that is squittered keeps its type code, and the subtype that follows it."""
    header_bits = 7 if each.register in (*MET_FORMATS, *WX_SQUITTERS) else 0
    return bool(int.from_bytes(each.message.payload) % 2 ** (56 - header_bits))


def _is_closed(seen: Sequence[Seen]) -> str | None:
    for each in seen:
        if each.message.kind == "squitter" or _holds_data(each):
            return f"a {each.message.kind} of {each.register} came: {each.message.payload.hex().upper()}"
    return None if any(each.register == "17" for each in seen) else "no load came to empty register 1,7"


def _is_open(has_a_slot: bool, seen: Sequence[Seen]) -> str | None:
    if not any(each.register in MET_FORMATS and _holds_data(each) for each in seen):
        return "the MET registers stayed empty"
    return "no MET squitter came" if has_a_slot and not any(each.is_met_squitter for each in seen) else None
