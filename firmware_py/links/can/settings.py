"""CAN bridges and transponders.

python-can is a third of our memory, so the ports are in other modules, loaded only for a CAN link.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, Self

from arinc.can_mapping import CanMapping
from firmware_py.core.settings import one_of, within
from firmware_py.handoff.formats import Encoder
from firmware_py.links.link import InputLink, OutputLink
from firmware_py.links.settings import Input, SettingError, TwoWayOutput

_USUAL_CHANNELS = 16
_SOCKETCAN_BATCH_WORDS = 250  # about half the frames that its queue holds, at the least
SERIAL_INTERFACES = ("slcan", "serial")


class LateFrameError(Exception):
    """A frame spent too long on its way to be taken as new."""


def _interfaces() -> list[str]:
    from can.interfaces import VALID_INTERFACES

    return sorted(VALID_INTERFACES)


@dataclass(frozen=True, kw_only=True)
class CanBus:
    interface: str = one_of(_interfaces, default="socketcan")
    channel: str | int
    bitrate: int | None = within(1000, 20_000_000, default=None)
    extended: bool | None = None
    """29-bit identifiers; by default only when `base_id` needs them."""
    base_id: int = within(0, 0x1FFFFFFF)
    options: dict[str, Any] = field(default_factory=dict)
    """Passed to python-can as they are."""

    @property
    def is_extended(self) -> bool:
        return self.base_id > 0x7FF if self.extended is None else self.extended

    def __str__(self) -> str:
        return f"{self.interface} {self.channel} 0x{self.base_id:X}"

    @property
    def _identifiers_left(self) -> int:
        return (1 << (29 if self.is_extended else 11)) - self.base_id

    def _require_identifiers(self, count: int) -> None:
        if count > self._identifiers_left:
            raise SettingError("base_id", "runs past the last identifier; lower it, or set extended = true")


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
        if self.interface != "socketcan":
            from firmware_py.links.can.ports import CanInputPort

            return InputLink(str(self), partial(CanInputPort, self))
        from firmware_py.links.can.socketcan import SocketCanInputPort

        link = InputLink(str(self), partial(SocketCanInputPort, self))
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

        port = partial(CanOutputPort, self, read_by_an_input=bool(self._on_this_channel(inputs)))
        return OutputLink(str(self), port, Encoder(self.format).can_frames)

    def _on_this_channel(self, inputs: Sequence[Input]) -> list[CanInput]:
        return [each for each in inputs if isinstance(each, CanInput) and each.channel == self.channel]
