"""Reads and checks a whole configuration."""

import re
from dataclasses import dataclass, replace
from itertools import combinations
from os import PathLike
from pathlib import Path

from arinc.framings import FRAMINGS
from firmware_py.config import links, toml_text
from firmware_py.config.section import Section
from firmware_py.config.sources import Warn, read_signals
from firmware_py.core.settings import Aircraft, Met, Registers, Settings, Turbulence, Velocity, Windshear
from registers.bds17 import BIT_OF_REGISTER
from registers.met2 import CATEGORIES

_SECTIONS = "aircraft inputs outputs signals met velocity registers turbulence windshear recorder status"


@dataclass(frozen=True)
class Config(Settings):
    inputs: tuple[links.Input, ...]
    outputs: tuple[links.Output, ...]
    recorder: links.Recording
    status: links.Status
    path: Path
    text: str
    warnings: tuple[str, ...]


def load_config(path: str | PathLike[str]) -> Config:
    """Raises InputError with the file, the key and the cure."""
    path = Path(path)
    return parse_config(toml_text.read_text(path), path)


def parse_config(text: str, path: Path) -> Config:
    root = Section(toml_text.parse(text, path), path)
    root.refuse_keys_but(_SECTIONS.split())
    warnings: list[str] = []
    config = Config(
        aircraft=_aircraft(root.child("aircraft")),
        signals=read_signals(root.child("signals"), warnings.append),
        met=_met(root.child("met"), warnings.append),
        velocity=root.child("velocity").read(Velocity),
        registers=root.child("registers").read(Registers),
        turbulence=root.child("turbulence").read(Turbulence),
        windshear=root.child("windshear").read(Windshear),
        inputs=_inputs(root.children("inputs")),
        outputs=tuple(map(_output, root.children("outputs"))),
        recorder=root.child("recorder").read(links.Recording),
        status=root.child("status").read(links.Status),
        path=path,
        text=text,
        warnings=(),
    )
    _check_across_keys(config, root, warnings.append)
    return replace(config, warnings=tuple(warnings))


def _aircraft(section: Section) -> Aircraft:
    category = section.choice("category", list(CATEGORIES)) if "category" in section.values else "A0"
    aircraft = section.read(Aircraft, address=0, category=category)
    return replace(aircraft, address=_address(section))


def _address(section: Section) -> int:
    written = section.values.get("address")
    if isinstance(written, str) and (
        digits := re.fullmatch(r"(?:0x)?([0-9a-f]{6})", written.strip().lower())
    ):
        address = int(digits[1], 16)
    elif type(written) is int and written > 999_999:  # too long to be hex digits
        address = written
    elif type(written) is int:
        raise section.error("address", f"{written} may be hex or decimal; write six hex digits in quotes")
    else:
        raise section.error("address", 'must be the ICAO address as six hex digits in quotes, like "ABC123"')
    if not 0 < address < 0xFFFFFF:
        raise section.error("address", "must lie between 000001 and FFFFFE; give the aircraft's own")
    return address


def _met(section: Section, warn: Warn) -> Met:
    met = section.read(Met)
    if 24 <= met.type_code <= 27:
        warn(f"{section.where('type_code')}: {met.type_code} is taken in ADS-B versions 2 and 3; use 30")
    elif met.type_code not in (23, 30):
        raise section.error("type_code", f"{met.type_code} would be read as another message; use 30 or 23")
    if met.capability_bit in BIT_OF_REGISTER.values():
        warn(
            f"{section.where('capability_bit')}: {met.capability_bit} stands for another register; prefer 25"
        )
    return met


def _inputs(sections: list[Section]) -> tuple[links.Input, ...]:
    inputs = list(map(_input, sections))
    for index, (bridge, section) in enumerate(zip(inputs, sections, strict=True)):
        if isinstance(bridge, links.CanInput):
            if "channels" not in section.values:  # stop short of the next bridge and the last identifier
                room = [other.first_channel - bridge.first_channel for other in inputs]
                room.append(_identifiers(bridge) - bridge.base_id)
                inputs[index] = bridge = replace(
                    bridge, channels=min(n for n in (*room, bridge.channels) if n > 0)
                )
            _check_identifiers(bridge, bridge.channels, section)
    for (one, _), (other, section) in combinations(zip(inputs, sections, strict=True), 2):
        if shared := set(one.channel_range) & set(other.channel_range):
            raise section.error(
                "first_channel",
                f"channel {min(shared)} also comes from {one}; set first_channel = {one.channel_range.stop}",
            )
    return tuple(inputs)


def _input(section: Section) -> links.Input:
    kind = section.choice("kind", list(links.INPUT_KINDS))
    if kind == "can":
        return section.read(links.CanInput, kind=kind, interface=_interface(section))
    section.refuse_keys_but(["kind", *links.SerialInput.__dataclass_fields__])
    bridge = section.read(links.SerialInput, kind=kind, framing=section.choice("framing", list(FRAMINGS)))
    if bridge.low_speed and (bridge.framing != "qinno" or not set(bridge.low_speed) <= set(range(6))):
        raise section.error(
            "low_speed", "lists receivers 0 to 5 of a qinno bridge; set other bridges by hand"
        )
    return bridge


def _output(section: Section) -> links.Output:
    kind = section.choice("kind", list(links.OUTPUT_KINDS))
    if kind != "can":
        return section.read(links.OUTPUT_KINDS[kind], kind=kind)
    output = section.read(links.CanOutput, kind=kind, interface=_interface(section))
    _check_identifiers(output, 1, section)
    return output


def _interface(section: Section) -> str:
    from can.interfaces import VALID_INTERFACES  # a third of our memory, so only for those who use CAN

    return (
        section.choice("interface", sorted(VALID_INTERFACES))
        if "interface" in section.values
        else "socketcan"
    )


def _identifiers(bus: links.CanBus) -> int:
    return 1 << (29 if bus.is_extended else 11)


def _check_identifiers(bus: links.CanBus, identifiers: int, section: Section) -> None:
    if bus.base_id + identifiers > _identifiers(bus):
        raise section.error("base_id", "runs past the last identifier; lower it, or set extended = true")


def _check_across_keys(config: Config, root: Section, warn: Warn) -> None:
    if config.turbulence.band_from_hz >= config.turbulence.band_to_hz:
        raise root.error("turbulence.band_to_hz", "must be above band_from_hz")
    if config.aircraft.fixed_gear and "gear_retracted" in config.signals:
        raise root.error("aircraft.fixed_gear", "contradicts the gear_retracted signal; keep one")
    if config.velocity.airspeed == "tas" and config.velocity.tas_above_ft is not None:
        raise root.error("velocity.tas_above_ft", 'has no effect with airspeed = "tas"; keep one')
    if config.aircraft.category == "A0" and "gross_weight" in config.signals:
        warn(f"{root.where('aircraft.category')}: A0 has no weight scale, so no weight is sent")
    all_links = [*config.inputs, *config.outputs]
    for one, other in combinations(all_links, 2):
        if str(one) == str(other):
            raise root.error(
                "outputs" if other in config.outputs else "inputs", f"{one} is used twice; keep one"
            )
        if isinstance(one, links.CanInput) and isinstance(other, links.CanOutput):
            same_bus = (one.interface, one.channel) == (other.interface, other.channel)
            if same_bus and one.mapping.owns(other.base_id, other.is_extended):
                raise root.error("outputs", f"{other} would be read back as ARINC words; change its base_id")
    for name, sources in config.signals.items():
        for source in sources:
            if config.inputs and not any(source.channel in bridge.channel_range for bridge in config.inputs):
                warn(f"{root.where('signals.' + name)}: no input gives channel {source.channel}")
