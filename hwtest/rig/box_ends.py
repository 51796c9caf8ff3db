"""The bench's ends of a `handoff` link where the box would be, facing a real transponder."""

import socket
import time
from collections.abc import Sequence

import can

from firmware_py.handoff.protocol import Receipt
from firmware_py.handoff.readers import CanReader, SerialReader, receipts_in
from firmware_py.links.can.settings import CanOutput
from firmware_py.links.tcp import connect
from hwtest.rig.can_buses import Bus
from hwtest.rig.lines import Line


class TcpClient(Line):
    def __init__(self, host: str, port: int) -> None:
        super().__init__()
        self._address, self._name = (host, port), f"{host}:{port}"

    def plug(self) -> None:
        try:
            connection = self._held.enter_context(connect(*self._address))
        except (OSError, UnicodeError) as error:  # the latter for a name that cannot be a host's
            reason = getattr(error, "strerror", None) or error
            raise OSError(f"cannot connect to {self._name}: {reason}; check that it listens") from None
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setblocking(False)
        self.descriptor = connection.fileno()

    def read(self, timeout_s: float = 0) -> bytes:
        try:
            return super().read(timeout_s)
        except ConnectionError:
            raise OSError(f"{self._name} closed the connection; check that it still runs") from None


class LineBox:
    """On a serial line, or TCP."""

    def __init__(self, line: Line) -> None:
        self.line, self._reader = line, SerialReader()

    def receive(self, timeout_s: float) -> list[Receipt]:
        return receipts_in(self._reader.feed(self.line.read(timeout_s)))

    def send(self, frames: Sequence[bytes]) -> None:
        """What the link has no room for is lost."""
        if frames:
            self.line.write(b"".join(frames))


class CanBox:
    def __init__(self, settings: CanOutput, bus: Bus) -> None:
        self.settings, self.bus, self._reader = settings, bus, CanReader()

    def receive(self, timeout_s: float) -> list[Receipt]:
        receipts: list[Receipt] = []
        theirs = self.settings.receipt_identifier, self.settings.is_extended
        while (frame := self.bus.receive(timeout_s)) is not None:
            if (frame.arbitration_id, frame.is_extended_id) == theirs:
                receipts += receipts_in(self._reader.feed(time.monotonic(), bytes(frame.data)))
            timeout_s = 0
        return receipts

    def send(self, frames: Sequence[bytes]) -> None:
        identifier, extended = self.settings.base_id, self.settings.is_extended
        for data in frames:
            self.bus.send(can.Message(arbitration_id=identifier, is_extended_id=extended, data=data))


BoxEnd = LineBox | CanBox
