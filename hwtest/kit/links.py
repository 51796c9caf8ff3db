"""A configuration's links, in memory. Bytes and frames go through the service's own framings and readers."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from typing import Any

import can

from arinc.wordlog import Row
from firmware_py.core.batch import Batch
from firmware_py.core.settings import Aircraft
from firmware_py.handoff.protocol import FromBox, Receipt
from firmware_py.handoff.readers import CanReader, SerialReader, receipts_in
from firmware_py.links.can.ports import FrameInput
from firmware_py.links.can.settings import CanInput, CanOutput
from firmware_py.links.link import InputPort, Link, OutputPort
from firmware_py.links.serial_line import SerialInput, SerialInputPort
from firmware_py.links.settings import Input, Output
from firmware_py.links.udp import UdpInput
from hwtest.rig.can_buses import Bus
from hwtest.rig.ends import BridgeEnd, CanBridge, SerialBridge, from_box
from hwtest.rig.ethernet import UdpBridge
from hwtest.rig.lines import Line
from hwtest.rig.transponder import Transponder


class MockedLink(ABC):
    link: Link[Any]

    def __init__(self, settings: Input | Output) -> None:
        self.names = {
            str(settings),
            *(str(getattr(settings, key)) for key in _NAMING_KEYS if hasattr(settings, key)),
        }
        self.plug()

    @abstractmethod
    def plug(self) -> None: ...

    def unplug(self) -> None:
        self.link.counters["failures"] += self.link.port is not None
        self.link.port, self.link.problem = None, "unplugged by the test"


_NAMING_KEYS = ("port", "channel")


class MockedInput(MockedLink):
    def __init__(self, settings: Input) -> None:
        self.settings = settings
        self.link = self.input = settings.link()
        super().__init__(settings)

    def plug(self) -> None:
        settings, counters = self.settings, self.link.counters
        self._bridge: BridgeEnd
        if isinstance(settings, SerialInput):
            self._bridge = SerialBridge(settings, line := _MemoryLine())
            self.link.port = SerialInputPort(settings, counters, line)
        elif isinstance(settings, CanInput):
            self.link.port = frames = FrameInput(settings.mapping, settings.presentation, counters)
            self._bridge = CanBridge(settings, _MemoryBus(frames))
        elif isinstance(settings, UdpInput):
            self.link.port = self._bridge = _MemoryUnit(settings, counters)

    def send(self, rows: Sequence[Row]) -> None:
        if self.link.port and rows:
            self._bridge.send(rows)


class MockedOutput(MockedLink, OutputPort):
    """With the emulated transponder at its far end, if it carries the hand-off protocol."""

    def __init__(self, settings: Output, inputs: Sequence[Input], aircraft: Aircraft) -> None:
        self.link = self.output = settings.link(inputs)
        self.transponder = (
            Transponder(aircraft.address, aircraft.category) if settings.format == "handoff" else None
        )
        self.arrived: list[FromBox] = []
        self._is_can, self._answers = isinstance(settings, CanOutput), getattr(settings, "receipts", False)
        super().__init__(settings)

    def plug(self) -> None:
        self.link.port = self
        self._readers = [CanReader() if self._is_can else SerialReader() for _ in ("out", "back")]

    def write(self, data: bytes | list[bytes], now_us: int) -> None:
        if self.transponder:
            messages = from_box(self._read(0, data, now_us))
            self.transponder.serve(now_us / 1e6, messages)
            self.arrived += messages

    def check(self, now_us: int) -> list[Receipt]:
        if not (self._answers and self.transponder and (receipt := self.transponder.receipt(now_us / 1e6))):
            return []
        data = receipt.can_frames() if self._is_can else receipt.serial_frame()
        return receipts_in(self._read(1, data, now_us))

    @property
    def is_drained(self) -> bool:
        return True

    def close(self) -> None:
        """There is nothing to release."""

    def _read(self, way: int, data: Any, now_us: int) -> list[FromBox | Receipt]:
        if isinstance(reader := self._readers[way], SerialReader):
            return reader.feed(data)
        return [message for frame in data for message in reader.feed(now_us / 1e6, frame)]


class _MemoryLine(Line):
    _waiting = b""

    def plug(self) -> None:
        """A new one is made for each plugging."""

    def write(self, data: bytes) -> int:
        self._waiting += data
        return len(data)

    def read(self, timeout_s: float = 0) -> bytes:
        data, self._waiting = self._waiting, b""
        return data

    def discard_input(self) -> None:
        self._waiting = b""

    def close(self) -> None:
        self.unplug()


class _MemoryBus(Bus):
    def __init__(self, port: FrameInput) -> None:
        super().__init__()
        self._frames = port.frames

    def plug(self) -> None:
        """A new one is made for each plugging."""

    def send(self, frame: can.Message) -> bool:
        self._frames.append(frame)
        return True

    def receive(self, timeout_s: float = 0) -> None:
        """A bridge only sends."""


class _MemoryUnit(UdpBridge, InputPort):
    """Both ends of a stream. Each datagram arrives with its last word."""

    def __init__(self, settings: UdpInput, counters: Counter[str]) -> None:
        super().__init__(settings, ("", 0))
        self.number_anew()
        self._intake, self._arrived_us = settings.intake(counters), 0
        self._batches: list[Batch] = []

    def send(self, rows: Sequence[Row]) -> None:
        self._arrived_us = rows[-1][0]
        super().send(rows)

    def write(self, datagram: bytes) -> bool:
        self._batches += self._intake.feed("the test", datagram, self._arrived_us)
        return True

    def read(self) -> list[Batch]:
        batches, self._batches = self._batches, []
        return batches

    def discard_backlog(self) -> None:
        self._batches = []

    def close(self) -> None:
        self.unplug()
