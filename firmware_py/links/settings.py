"""What the settings of every kind of link have in common. Each field is a key of the configuration."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Self

from arinc.word import Presentation
from firmware_py.core.keys import within
from firmware_py.handoff.formats import Encoder
from firmware_py.links.link import InputLink, OutputLink, OutputPort

HIGHEST_CHANNEL = 9_999_999
Format = Literal["handoff", "jsonl", "avr", "beast"]


class SettingError(Exception):
    """Keys that are each valid, but do not go together."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


@dataclass(frozen=True, kw_only=True)
class Input(ABC):
    first_channel: int = within(0, 60_000, default=0)
    label_order: Literal["wire", "natural"] = "wire"
    parity: Literal["odd", "error_flag"] = "odd"

    @property
    def presentation(self) -> Presentation:
        return Presentation(self.label_order == "natural", self.parity == "error_flag")

    @property
    @abstractmethod
    def channel_range(self) -> range: ...

    def gives(self, channel: int) -> bool:
        return channel in self.channel_range

    def checked(self, inputs: Sequence["Input"]) -> Self:
        """With any default that depends on the other inputs. Raises SettingError."""
        return self

    def warnings(self, mapped_channels: Collection[int]) -> Iterator[tuple[str, str]]:
        """Each key that is valid but may not work, and why."""
        yield from ()

    @abstractmethod
    def link(self) -> InputLink: ...


@dataclass(frozen=True, kw_only=True)
class Output(ABC):
    format: Format = "handoff"

    def checked(self, inputs: Sequence[Input]) -> Self:
        """Raises SettingError."""
        return self

    @abstractmethod
    def link(self, inputs: Sequence[Input]) -> OutputLink: ...

    def _stream_link(self, port: Callable[[Self], OutputPort]) -> OutputLink:
        return OutputLink(str(self), lambda _: port(self), Encoder(self.format).stream)


@dataclass(frozen=True, kw_only=True)
class TwoWayOutput(Output):
    """A kind of link that can have a transponder at its far end."""

    receipts: bool | None = None
    """Whether the transponder sends them. If not given, it does once one has come."""

    def checked(self, inputs: Sequence[Input]) -> Self:
        if self.receipts and self.format != "handoff":
            raise SettingError("receipts", f'{self.format} has none; remove it, or set format = "handoff"')
        return self
