"""The bench's ends of the service's links: where a bridge or a transponder would be."""

import time
from collections.abc import Iterable, Sequence

import can

from arinc.framings import FRAMINGS
from arinc.wordlog import Row
from firmware_py.handoff.protocol import FromBox, Receipt
from firmware_py.handoff.readers import CanReader, SerialReader
from firmware_py.links.can.settings import CanInput, CanOutput
from firmware_py.links.serial_line import SerialInput
from hwtest.rig.can_buses import Bus
from hwtest.rig.ethernet import UdpBridge
from hwtest.rig.lines import Line

_QUEUED_BYTES = 16_384


class SerialBridge:
    def __init__(self, settings: SerialInput, line: Line) -> None:
        self.settings, self.line, self.lost = settings, line, 0
        self.queue_bytes, self.unsent = _QUEUED_BYTES, b""
        self._frame = FRAMINGS[settings.framing].frame

    def framed(self, rows: Iterable[Row]) -> list[bytes]:
        first, present = self.settings.first_channel, self.settings.presentation.from_wire
        return [self._frame(channel - first, present(word), time_us) for time_us, channel, word in rows]

    def send(self, rows: Sequence[Row]) -> None:
        if not self.write(b"".join(self.framed(rows))):
            self.lost += len(rows)

    def send_noise(self, noise: bytes) -> None:
        self.write(noise)

    def write(self, data: bytes) -> bool:
        """False if the bridge's queue was full."""
        if has_room := len(self.unsent) < self.queue_bytes:
            self.unsent += data
        self.unsent = self.unsent[self.line.write(self.unsent) :]
        return has_room


class CanBridge:
    def __init__(self, settings: CanInput, bus: Bus) -> None:
        self.settings, self.bus, self.lost = settings, bus, 0
        self._mapping = settings.mapping

    def send(self, rows: Sequence[Row]) -> None:
        for _, channel, word in rows:
            self._send(*self._mapping.frame(channel, self.settings.presentation.from_wire(word)))

    def send_noise(self, noise: bytes) -> None:
        self._send(self._mapping.base_id, noise[:3])  # CAN's own CRC stops real noise; this is a cut word

    def _send(self, identifier: int, data: bytes) -> None:
        frame = can.Message(arbitration_id=identifier, is_extended_id=self._mapping.extended, data=data)
        self.lost += not self.bus.send(frame)


class LineTransponder:
    """On a serial line, or TCP."""

    def __init__(self, line: Line) -> None:
        self.line, self.reader = line, SerialReader()

    def receive(self, timeout_s: float) -> list[FromBox]:
        """Returns as soon as there is anything."""
        return from_box(self.reader.feed(self.line.read(timeout_s)))

    def send(self, receipt: Receipt) -> None:
        """It is lost if the link has no room."""
        self.line.write(receipt.serial_frame())


class CanTransponder:
    def __init__(self, settings: CanOutput, bus: Bus) -> None:
        self.settings, self.bus, self.reader = settings, bus, CanReader()

    def receive(self, timeout_s: float) -> list[FromBox]:
        messages: list[FromBox] = []
        ours = self.settings.base_id, self.settings.is_extended
        while not messages and (frame := self.bus.receive(timeout_s)) is not None:
            if (frame.arbitration_id, frame.is_extended_id) == ours:
                messages = from_box(self.reader.feed(time.monotonic(), bytes(frame.data)))
            timeout_s = 0
        return messages

    def send(self, receipt: Receipt) -> None:
        identifier, extended = self.settings.receipt_identifier, self.settings.is_extended
        for data in receipt.can_frames():
            if not self.bus.send(can.Message(arbitration_id=identifier, is_extended_id=extended, data=data)):
                return


BridgeEnd = SerialBridge | CanBridge | UdpBridge
"""Each counts as `lost` the words that its link had no room for."""
TransponderEnd = LineTransponder | CanTransponder


def from_box(messages: Iterable[FromBox | Receipt]) -> list[FromBox]:
    return [each for each in messages if not isinstance(each, Receipt)]
