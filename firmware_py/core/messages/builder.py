"""Fills the registers that are loaded, as the table of messages says."""

from collections.abc import Mapping

from firmware_py.core.messages.quantities import Situation
from firmware_py.core.messages.table import MESSAGES, MET_FORMATS, Message, Role
from firmware_py.core.sensing.air import AirState
from firmware_py.core.settings import Settings
from firmware_py.core.weather.shear_estimator import Shear
from registers import bds17
from registers.layout import BLANK


class Builder:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._loaded = [m for m in MESSAGES.values() if m.role is not Role.VELOCITY and m.is_on(settings)]
        self._layouts = {m.name: m.layout(settings) for m in self._loaded if m.layout}
        self._bits = {m.name: bit for m in self._loaded if (bit := m.capability_bit(settings))}
        self._capabilities = [m.name for m in self._loaded if m.role is Role.CAPABILITY]
        self.masks = {m.name: m.mask for m in self._loaded if m.mask} | dict.fromkeys(
            self._capabilities, bds17.build(self._bits.values())
        )
        """The bits that are ours, in each register that is shared with the transponder."""

    def loads(self, now: Situation | None) -> dict[str, bytes]:
        """The payload of each register that is kept for interrogation. With no situation, all are empty."""
        payloads = {message.name: self._payload(message, now) for message in self._loaded}
        bits = [bit for name, bit in self._bits.items() if self._holds_data(name, payloads[name])]
        return payloads | dict.fromkeys(self._capabilities, bds17.build(bits))

    def active_formats(self, loads: Mapping[str, bytes]) -> list[str]:
        return [name for name in MET_FORMATS if self._holds_data(name, loads[name])]

    def shows_hazard(self, loads: Mapping[str, bytes]) -> bool:
        return any(
            message.shows_hazard(self._layouts[message.name].parse(loads[message.name]), self._settings)
            for message in self._loaded
            if message.hazards
        )

    def is_hazardous(self, shear: Shear, air: AirState) -> bool:
        """Whether this shear, as it would be encoded, is a hazard by itself."""
        nothing_else = AirState(air.now_us, {}, air.airframe)
        return self.shows_hazard(self.loads(Situation(self._settings, nothing_else, None, shear)))

    def _payload(self, message: Message, now: Situation | None) -> bytes:
        if message.name not in self._layouts:
            return BLANK
        layout, fields = self._layouts[message.name], dict(message.header(self._settings))
        if now:
            for quantity in message.quantities:
                fields.update(quantity.fill(now))
        payload = layout.build(fields)
        if message.role in (Role.MET, Role.WX):  # it keeps its type code
            return payload
        needed = message.needs_field(self._settings)
        return payload if (fields.get(needed) is not None if needed else layout.is_active(payload)) else BLANK

    def _holds_data(self, name: str, payload: bytes) -> bool:
        return self._layouts[name].is_active(payload) if name in MET_FORMATS else payload != BLANK
