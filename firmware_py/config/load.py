"""Reads and checks a whole configuration."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from os import PathLike
from pathlib import Path
from typing import TypeVar

from firmware_py.config import toml_text
from firmware_py.config.section import Section
from firmware_py.config.service import Recording, Status
from firmware_py.config.signals import flags_taken_for_numbers, read_signals
from firmware_py.config.sources import VALID_IF_CURE, Warn
from firmware_py.config.transmit import read_transmit, require_signals
from firmware_py.core.grid import REFRESH_US
from firmware_py.core.messages.identify import MET_TYPE_CODES
from firmware_py.core.settings import (
    Aircraft,
    Met,
    Quality,
    Registers,
    Settings,
    Turbulence,
    Velocity,
    Windshear,
    Wx,
)
from firmware_py.core.signals.airframe import Calibration, WingFit
from firmware_py.links.kinds import INPUT_KINDS, OUTPUT_KINDS
from firmware_py.links.settings import Input, Output, SettingError
from registers import wx
from registers.bds17 import BIT_OF_REGISTER
from registers.met2 import CATEGORIES

_Link = TypeVar("_Link", Input, Output)
UNSET_ADDRESS = 0xFFFFFE
"""What `init` writes. No state has it."""
_SECTIONS = (
    "aircraft inputs outputs signals met wx velocity registers turbulence windshear quality "
    "calibration transmit recorder status"
)


@dataclass(frozen=True)
class Config(Settings):
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    recorder: Recording
    status: Status
    path: Path
    text: str
    warnings: tuple[str, ...]

    @property
    def mapped_channels(self) -> set[int]:
        return {word.channel for source in self.sources for word in source.words}

    @property
    def recorded_channels(self) -> set[int] | None:
        """None for all."""
        return self.mapped_channels if self.recorder.channels == "mapped" else None


def load_config(path: str | PathLike[str]) -> Config:
    """Raises InputError with the file, the key and the cure."""
    path = Path(path)
    return parse_config(toml_text.read_text(path), path)


def parse_config(text: str, path: Path, was_flown: bool = False) -> Config:
    """A recording's configuration is read as it was flown, even if it has a mistake that is now refused."""
    root = Section(toml_text.parse(text, path), path)
    root.refuse_keys_but(_SECTIONS.split())
    warnings: list[str] = []
    config = Config(
        aircraft=_aircraft(root.child("aircraft")),
        signals=read_signals(root.child("signals"), warnings.append),
        met=_met(root.child("met"), warnings.append),
        wx=_wx(root.child("wx")),
        velocity=root.child("velocity").read(Velocity),
        registers=root.child("registers").read(Registers),
        turbulence=root.child("turbulence").read(Turbulence),
        windshear=root.child("windshear").read(Windshear),
        quality=root.child("quality").read(Quality),
        calibration=_calibration(root.child("calibration")),
        transmit=read_transmit(root.child("transmit")),
        hears_transponder=False,
        inputs=(inputs := _inputs(root.children("inputs"))),
        outputs=tuple(_checked(_link(each, OUTPUT_KINDS), inputs, each) for each in root.children("outputs")),
        recorder=root.child("recorder").read(Recording),
        status=root.child("status").read(Status),
        path=path,
        text=text,
        warnings=(),
    )
    for signal in flags_taken_for_numbers(config.signals):
        mistake = root.error(f"signals.{signal}", f"would be 0 or 1, and never the value; {VALID_IF_CURE}")
        if not was_flown:
            raise mistake
        warnings.append(str(mistake))
    require_signals(config, root.child("transmit"))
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


def _calibration(section: Section) -> Calibration:
    return section.read(Calibration, wing=tuple(each.read(WingFit) for each in section.children("wing")))


def _met(section: Section, warn: Warn) -> Met:
    met = section.read(Met)
    if 24 <= met.type_code <= 27:
        warn(f"{section.where('type_code')}: {met.type_code} is taken in ADS-B versions 2 and 3; use 30")
    elif met.type_code not in MET_TYPE_CODES:
        raise section.error("type_code", f"{met.type_code} would be read as another message; use 30 or 23")
    if met.capability_bit in BIT_OF_REGISTER.values():
        warn(
            f"{section.where('capability_bit')}: {met.capability_bit} stands for another register; prefer 25"
        )
    return met


def _wx(section: Section) -> Wx:
    settings = section.read(Wx)
    for key in ("aircraft_state_s", "weather_state_s"):
        if round(getattr(settings, key) * 1e6) % REFRESH_US:
            raise section.error(key, f"must be a multiple of 0.5 s, not {section.values[key]!r}")
    if settings.aircraft_type is None:
        return settings
    designator = settings.aircraft_type.strip().upper()
    try:
        wx.aircraft_type_code(designator)
    except ValueError as error:
        raise section.error("aircraft_type", f'{error}; give the ICAO designator, like "B738"') from None
    return replace(settings, aircraft_type=designator)


def _inputs(sections: list[Section]) -> tuple[Input, ...]:
    inputs = tuple(_link(section, INPUT_KINDS) for section in sections)
    for _ in range(2):  # one input's defaults may depend on another's
        inputs = tuple(
            _checked(each, inputs, section) for each, section in zip(inputs, sections, strict=True)
        )
    for (one, _), (other, section) in combinations(zip(inputs, sections, strict=True), 2):
        own, others = one.channel_range, other.channel_range
        for channel in range(max(own.start, others.start), min(own.stop, others.stop)):
            if one.gives(channel) and other.gives(channel):
                raise section.error(
                    "first_channel",
                    f"channel {channel} also comes from {one}; set first_channel = {own.stop}",
                )
    return inputs


def _link(section: Section, kinds: Mapping[str, type[_Link]]) -> _Link:
    kind = section.choice("kind", list(kinds))
    return section.read(kinds[kind], kind=kind)


def _checked(link: _Link, inputs: Sequence[Input], section: Section) -> _Link:
    try:
        return link.checked(inputs)
    except SettingError as error:
        raise section.error(error.key, str(error)) from None


def _check_across_keys(config: Config, root: Section, warn: Warn) -> None:
    if config.aircraft.address == UNSET_ADDRESS and config.outputs:
        warn(
            f"{root.where('aircraft.address')}: {UNSET_ADDRESS:06X} is a placeholder; give the aircraft's own"
        )
    if config.turbulence.band_from_hz >= config.turbulence.band_to_hz:
        raise root.error("turbulence.band_to_hz", "must be above band_from_hz")
    if config.aircraft.fixed_gear and "gear_retracted" in config.signals:
        raise root.error("aircraft.fixed_gear", "contradicts the gear_retracted signal; keep one")
    if config.velocity.airspeed == "tas" and config.velocity.tas_above_ft is not None:
        raise root.error("velocity.tas_above_ft", 'has no effect with airspeed = "tas"; keep one')
    if config.wx.enabled and config.met.type_code == wx.TYPE_CODE:
        raise root.error(
            "met.type_code", "26 is the type code of the [wx] messages, and would be read as those; use 30"
        )
    if config.wx.enabled and config.velocity.enabled:
        warn(
            f"{root.where('wx.enabled')}: the Wx messages belong to ADS-B version 3, which has dropped the "
            "air vector; to leave register 0,9 to the transponder, set enabled = false under [velocity]"
        )
    if config.aircraft.category == "A0" and "gross_weight" in config.signals:
        warn(f"{root.where('aircraft.category')}: A0 has no weight scale, so no weight is sent in format 2")
    if config.recorded_channels == set():
        warn(f"{root.where('recorder.channels')}: no signal is mapped, so no word is recorded")
    all_links = [*config.inputs, *config.outputs]
    for one, other in combinations(all_links, 2):
        if str(one) == str(other):
            raise root.error(
                "outputs" if other in config.outputs else "inputs", f"{one} is used twice; keep one"
            )
    for bridge, section in zip(config.inputs, root.children("inputs"), strict=True):
        for key, problem in bridge.warnings(config.mapped_channels):
            warn(f"{section.where(key)}: {problem}")
    for name, sources in config.signals.items():
        for channel in dict.fromkeys(word.channel for source in sources for word in source.words):
            if config.inputs and not any(bridge.gives(channel) for bridge in config.inputs):
                warn(f"{root.where('signals.' + name)}: no input gives channel {channel}")
