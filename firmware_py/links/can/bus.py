"""The keys that name a CAN bus, for an input and an output alike."""

from dataclasses import dataclass, field
from typing import Any

from firmware_py.core.keys import one_of, within
from firmware_py.links.settings import SettingError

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
