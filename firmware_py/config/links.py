"""The configuration's sections for the world outside the core. Each field is a key."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from arinc.can_mapping import CanMapping
from arinc.framings import FRAMINGS
from arinc.word import Presentation
from firmware_py.core.settings import within

HIGHEST_CHANNEL = 9_999_999
Format = Literal["handoff", "jsonl", "avr", "beast"]


@dataclass(frozen=True, kw_only=True)
class Bridge:
    first_channel: int = within(0, 60_000, default=0)
    label_order: Literal["wire", "natural"] = "wire"
    parity: Literal["odd", "error_flag"] = "odd"

    @property
    def presentation(self) -> Presentation:
        return Presentation(self.label_order == "natural", self.parity == "error_flag")


@dataclass(frozen=True, kw_only=True)
class CanBus:
    interface: str = "socketcan"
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


@dataclass(frozen=True, kw_only=True)
class SerialInput(Bridge):
    port: str
    framing: str
    baud: int | None = within(300, 20_000_000, default=None)
    low_speed: tuple[int, ...] = ()
    """The receivers of a qinno bridge that listen at 12.5 kbit/s."""

    @property
    def channel_range(self) -> range:
        return range(self.first_channel, self.first_channel + FRAMINGS[self.framing].CHANNELS)

    @property
    def line_baud(self) -> int:
        return self.baud or FRAMINGS[self.framing].BAUD

    def __str__(self) -> str:
        return self.port


@dataclass(frozen=True, kw_only=True)
class CanInput(CanBus, Bridge):
    base_id: int = within(0, 0x1FFFFFFF, default=0x700)
    channels: int = within(1, 256, default=16)
    byte_order: Literal["big", "little"] = "big"
    fd: bool = False

    @property
    def channel_range(self) -> range:
        return range(self.first_channel, self.first_channel + self.channels)

    @property
    def mapping(self) -> CanMapping:
        return CanMapping(self.base_id, self.is_extended, self.channels, self.first_channel, self.byte_order)


@dataclass(frozen=True, kw_only=True)
class SerialOutput:
    port: str
    baud: int = within(9600, 20_000_000, default=115_200)
    format: Format = "handoff"

    def __str__(self) -> str:
        return self.port


@dataclass(frozen=True, kw_only=True)
class CanOutput(CanBus):
    base_id: int = within(0, 0x1FFFFFFF, default=0x600)
    format: Literal["handoff"] = "handoff"


@dataclass(frozen=True, kw_only=True)
class TcpOutput:
    host: str
    port: int = within(1, 65_535)
    format: Format = "handoff"

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


@dataclass(frozen=True, kw_only=True)
class FileOutput:
    path: Path
    format: Format = "jsonl"

    def __str__(self) -> str:
        return str(self.path)


Input = SerialInput | CanInput
Output = SerialOutput | CanOutput | TcpOutput | FileOutput
INPUT_KINDS: dict[str, type[Input]] = {"serial": SerialInput, "can": CanInput}
OUTPUT_KINDS: dict[str, type[Output]] = {
    "serial": SerialOutput,
    "can": CanOutput,
    "tcp": TcpOutput,
    "file": FileOutput,
}


@dataclass(frozen=True)
class Recording:
    directory: Path | None = None
    """No directory, no recording."""
    max_mb: float = within(0.01, 10_000_000, default=1024)
    segment_mb: float = within(0.001, 4000, default=16)
    when_full: Literal["delete_oldest", "stop"] = "delete_oldest"


@dataclass(frozen=True)
class Status:
    prometheus_file: Path | None = None
