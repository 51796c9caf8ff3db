"""Serial bridges and transponders. pyserial sets a port up; reads and writes go to its descriptor."""

import os
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import serial

from arinc.framings import FRAMINGS
from firmware_py.core.batch import Batch
from firmware_py.core.keys import one_of, within
from firmware_py.links.link import InputLink, InputPort, LinkError, OutputLink
from firmware_py.links.outputs import StreamOutput
from firmware_py.links.settings import Input, SettingError, TwoWayOutput

_TTY_BUFFER_BYTES = 4095
_BATCH_WORDS = 200  # of 19 bytes at most; what does not fit waits in the driver, and is not lost
_MOST_BYTES_PER_READ = 32_768
_JUNK_TOLERATED_BYTES = 10
_JUNK_REMEMBERED_BYTES = 100


@dataclass(frozen=True, kw_only=True)
class SerialInput(Input):
    port: str
    framing: str = one_of(FRAMINGS.keys)
    baud: int | None = within(300, 20_000_000, default=None)
    low_speed: tuple[int, ...] = ()
    """The receivers of a qinno bridge that listen at 12.5 kbit/s."""
    firmware_fixed: bool = False
    """The faults of the bridge's stock firmware have been cured, so there is no need to warn of them."""

    @property
    def channel_range(self) -> range:
        return range(self.first_channel, self.first_channel + FRAMINGS[self.framing].CHANNELS)

    @property
    def line_baud(self) -> int:
        return self.baud or FRAMINGS[self.framing].BAUD

    def __str__(self) -> str:
        return self.port

    def checked(self, inputs: Sequence[Input]) -> Self:
        if self.low_speed and (self.framing != "qinno" or not set(self.low_speed) <= set(range(6))):
            raise SettingError(
                "low_speed", "lists receivers 0 to 5 of a qinno bridge; set other bridges by hand"
            )
        return self

    def warnings(self, mapped_channels: Collection[int]) -> Iterator[tuple[str, str]]:
        if self.firmware_fixed:
            return
        cure = "fix it as `metsquitter manual links` says, then set firmware_fixed = true"
        if self.low_speed:
            yield "low_speed", f"qinno's stock firmware receives nothing at low speed; {cure}"
        if self.framing == "nav429":
            yield "framing", f"nav429's stock firmware keeps transmitting a test word; {cure}"
        if self.framing == "nav429" and self.first_channel in mapped_channels:
            fault = f"gives the second receiver's words as channel {self.first_channel}"
            yield "framing", f"nav429's stock firmware {fault}; {cure}"

    def link(self) -> InputLink:
        link = InputLink(str(self), lambda counters: SerialInputPort(self, counters, self._opened()))
        link.batch_words = _BATCH_WORDS
        return link

    def _opened(self) -> "SerialLine":
        line = SerialLine(self.port, self.line_baud)
        # A new tty echoes until it is set up, and a bridge would take the echo for commands.
        line.serial.reset_output_buffer()
        for receiver in self.low_speed:
            os.write(line.descriptor, b"BAUD %d RX l\n" % receiver)
        return line


@dataclass(frozen=True, kw_only=True)
class SerialOutput(TwoWayOutput):
    port: str
    baud: int = within(9600, 20_000_000, default=115_200)

    def __str__(self) -> str:
        return self.port

    def link(self, inputs: Sequence[Input]) -> OutputLink:
        return self._stream_link(SerialOutputPort)


class ByteSource(Protocol):
    def read(self) -> bytes: ...
    def discard_input(self) -> None: ...
    def close(self) -> None: ...


class SerialLine:
    """A port that never blocks."""

    def __init__(self, path: str, baud: int) -> None:
        self.serial = serial.Serial(path, baud, timeout=0, exclusive=True)
        self.descriptor = self.serial.fileno()

    def read(self) -> bytes:
        # Reading or polling an empty tty waits for a kernel worker, which a busy processor can hold up.
        # Asking for the count does not, and unlike a read it fails once the device has gone.
        data = b""
        try:
            while len(data) < _MOST_BYTES_PER_READ and (waiting_bytes := self.serial.in_waiting):
                data += (chunk := os.read(self.descriptor, waiting_bytes))
                if len(chunk) < _TTY_BUFFER_BYTES:
                    break
        except OSError:
            raise LinkError("the device has gone") from None
        return data

    def discard_input(self) -> None:
        self.serial.reset_input_buffer()

    def close(self) -> None:
        self.serial.close()


class SerialInputPort(InputPort):
    def __init__(self, settings: SerialInput, counters: Counter[str], line: ByteSource) -> None:
        self._line = line
        self._framing = FRAMINGS[settings.framing](settings.first_channel)
        self._presentation = settings.presentation
        self._counters = counters
        self._recent_junk_bytes = 0

    def read(self) -> list[Batch]:
        data = self._line.read()
        if not data:
            return []
        words = self._framing.feed(data)
        junk_bytes, self._framing.junk_bytes = self._framing.junk_bytes, 0
        self._counters["bytes"] += len(data)
        self._counters["junk_bytes"] += junk_bytes
        # Half of the words that noise makes have good parity, so trust none until the line is clean again.
        recent = self._recent_junk_bytes + (junk_bytes or -len(data))
        self._recent_junk_bytes = min(max(recent, 0), _JUNK_REMEMBERED_BYTES)
        if self._framing.NOISE_MAKES_WORDS and self._recent_junk_bytes > _JUNK_TOLERATED_BYTES:
            self._counters["words_among_noise"] += len(words)
            return []
        return [Batch(self._presentation.all_to_wire(words))]

    def discard_backlog(self) -> None:
        self._line.discard_input()

    def close(self) -> None:
        self._line.close()


class SerialOutputPort(StreamOutput):
    def __init__(self, settings: SerialOutput) -> None:
        self._line = SerialLine(settings.port, settings.baud)
        super().__init__(self._line.descriptor)

    def _read(self) -> bytes:
        return self._line.read()

    def _discard_unsent(self) -> None:
        self._line.serial.reset_output_buffer()

    def close(self) -> None:
        self._line.close()
