"""Fills the registers that are loaded, as the table of messages says."""

from collections.abc import Mapping

from firmware_py.core.messages.quantities import Situation
from firmware_py.core.messages.table import MESSAGES, MET_FORMATS, Message, Role
from firmware_py.core.settings import Settings
from firmware_py.core.signals.air import AirState
from firmware_py.core.weather.shear_estimator import Shear
from registers import bds17
from registers.layout import BLANK, Register


class _Filler:
    """Fills one register. What depends only on the configuration is looked up once."""

    def __init__(self, message: Message, layout: Register, settings: Settings) -> None:
        self.layout = layout
        self._header = message.header(settings)
        self._fills = [quantity.fill for quantity in message.quantities]
        self._keeps_its_type_code = message.role in (Role.MET, Role.WX)
        self._needed_field = message.needs_field(settings)

    def payload(self, now: Situation | None) -> bytes:
        fields = dict(self._header)
        if now:
            for fill in self._fills:
                fields.update(fill(now))
        payload = self.layout.build(fields)
        if self._keeps_its_type_code:
            return payload
        if self._needed_field:
            return BLANK if fields.get(self._needed_field) is None else payload
        return payload if self.layout.is_active(payload) else BLANK


class Builder:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._loaded = [m for m in MESSAGES.values() if m.role is not Role.VELOCITY and m.is_on(settings)]
        self._fillers = {m.name: _Filler(m, m.layout(settings), settings) for m in self._loaded if m.layout}
        self._blanks = {m.name: BLANK for m in self._loaded}
        self._bits = {m.name: bit for m in self._loaded if (bit := m.capability_bit(settings))}
        self._capabilities = [m.name for m in self._loaded if m.role is Role.CAPABILITY]
        self.masks = {m.name: m.mask for m in self._loaded if m.mask} | dict.fromkeys(
            self._capabilities, bds17.build(self._bits.values())
        )
        """The bits that are ours, in each register that is shared with the transponder."""

    def loads(self, now: Situation | None) -> dict[str, bytes]:
        """The payload of each register that is kept for interrogation. With no situation, all are empty."""
        payloads = self._blanks.copy()
        for name, filler in self._fillers.items():
            payloads[name] = filler.payload(now)
        bits = [bit for name, bit in self._bits.items() if self._holds_data(name, payloads[name])]
        return payloads | dict.fromkeys(self._capabilities, bds17.build(bits))

    def active_formats(self, loads: Mapping[str, bytes]) -> list[str]:
        return [name for name in MET_FORMATS if self._holds_data(name, loads[name])]

    def shows_hazard(self, loads: Mapping[str, bytes]) -> bool:
        return any(
            message.shows_hazard(
                self._fillers[message.name].layout.parse(loads[message.name]), self._settings
            )
            for message in self._loaded
            if message.hazards
        )

    def is_hazardous(self, shear: Shear, air: AirState) -> bool:
        """Whether this shear, as it would be encoded, is a hazard by itself."""
        nothing_else = AirState(air.now_us, {}, air.airframe, air.motion)
        return self.shows_hazard(self.loads(Situation(self._settings, nothing_else, None, shear)))

    def _holds_data(self, name: str, payload: bytes) -> bool:
        return self._fillers[name].layout.is_active(payload) if name in MET_FORMATS else payload != BLANK
