"""CAN bridges and transponders: their keys, and which port serves them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Self

from arinc.can_mapping import CanMapping
from firmware_py.core.keys import within
from firmware_py.handoff.formats import Encoder
from firmware_py.links.can.bus import SERIAL_INTERFACES, CanBus
from firmware_py.links.link import InputLink, OutputLink
from firmware_py.links.settings import Input, SettingError, TwoWayOutput

_USUAL_CHANNELS = 16
_SOCKETCAN_BATCH_WORDS = 250  # about half the frames that its queue holds, at the least


@dataclass(frozen=True, kw_only=True)
class CanInput(CanBus, Input):
    base_id: int = within(0, 0x1FFFFFFF, default=0x700)
    channels: int = within(1, 256, default=0)
    """0 stands for "not given"."""
    byte_order: Literal["big", "little"] = "big"
    fd: bool = False

    @property
    def channel_range(self) -> range:
        return range(self.first_channel, self.first_channel + (self.channels or _USUAL_CHANNELS))

    @property
    def mapping(self) -> CanMapping:
        return CanMapping(
            self.base_id, self.is_extended, len(self.channel_range), self.first_channel, self.byte_order
        )

    def checked(self, inputs: Sequence[Input]) -> Self:
        # By default, stop short of the next bridge and of the last identifier.
        room = [other.first_channel - self.first_channel for other in inputs]
        channels = self.channels or min(n for n in (*room, self._identifiers_left, _USUAL_CHANNELS) if n > 0)
        self._require_identifiers(channels)
        return replace(self, channels=channels)

    def link(self) -> InputLink:
        wiring = self, self.mapping, self.presentation, self.fd
        if self.interface != "socketcan":
            from firmware_py.links.can.ports import CanInputPort

            return InputLink(str(self), partial(CanInputPort, *wiring))
        from firmware_py.links.can.socketcan import SocketCanInputPort

        link = InputLink(str(self), partial(SocketCanInputPort, *wiring))
        link.batch_words = _SOCKETCAN_BATCH_WORDS
        return link


@dataclass(frozen=True, kw_only=True)
class CanOutput(CanBus, TwoWayOutput):
    base_id: int = within(0, 0x1FFFFFFF, default=0x600)
    format: Literal["handoff"] = "handoff"
    receipts: bool = False
    """Only if asked for, since their identifier may be another node's."""
    receipt_id: int | None = within(0, 0x1FFFFFFF, default=None)

    @property
    def receipt_identifier(self) -> int:
        return self.base_id + 1 if self.receipt_id is None else self.receipt_id

    def checked(self, inputs: Sequence[Input]) -> Self:
        self._require_identifiers(1)
        bridges = [each for each in self._on_this_channel(inputs) if each.interface == self.interface]
        if any(bridge.mapping.owns(self.base_id, self.is_extended) for bridge in bridges):
            raise SettingError("base_id", f"{self} would be read back as ARINC words; change it")
        if self.receipts:
            self._check_receipts(bridges)
        elif self.receipt_id is not None:
            raise SettingError("receipt_id", "has no effect without receipts = true; add that")
        return self

    def _check_receipts(self, bridges: Sequence[CanInput]) -> None:
        identifier = self.receipt_identifier
        if identifier == self.base_id or identifier >= self.base_id + self._identifiers_left:
            raise SettingError("receipt_id", "must differ from base_id, and have no more bits; change it")
        if any(bridge.mapping.owns(identifier, self.is_extended) for bridge in bridges):
            raise SettingError("receipt_id", f"0x{identifier:X} would be read as ARINC words; change it")
        if bridges and self.interface in SERIAL_INTERFACES:
            raise SettingError(
                "receipts", "an input reads this serial adapter too; attach it with slcand and use socketcan"
            )

    def link(self, inputs: Sequence[Input]) -> OutputLink:
        from firmware_py.links.can.ports import CanOutputPort

        receipt_id = self.receipt_identifier if self.receipts else None
        port = partial(CanOutputPort, self, receipt_id, read_by_an_input=bool(self._on_this_channel(inputs)))
        return OutputLink(str(self), port, Encoder(self.format).can_frames)

    def _on_this_channel(self, inputs: Sequence[Input]) -> list[CanInput]:
        return [each for each in inputs if isinstance(each, CanInput) and each.channel == self.channel]
