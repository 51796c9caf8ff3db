"""The bench's ends of the service's links: where a bridge or a transponder would be."""

import contextlib
import os
import select
import socket
import time
import tty
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Protocol

import can
import serial

from arinc.errors import InputError
from arinc.framings import FRAMINGS
from arinc.wordlog import Row
from firmware_py.handoff.protocol import FromBox, Receipt
from firmware_py.handoff.readers import CanReader, SerialReader
from firmware_py.links.can.bus import CanBus
from firmware_py.links.can.ports import open_bus, receive
from firmware_py.links.can.settings import CanInput, CanOutput
from firmware_py.links.serial_line import SerialInput
from firmware_py.links.settings import Input


class Line(Protocol):
    """A non-blocking byte stream: a pty or a serial port."""

    def fileno(self) -> int: ...
    def close(self) -> None: ...


class Pty:
    """A pseudo-terminal that stands in for a device at `path`."""

    def __init__(self, path: Path) -> None:
        if path.exists():
            raise InputError(f"{path} exists, so no pty is put there; name the bench's own end with --port")
        self.path = path
        # The slave stays open here too, or the master would hang up whenever the service closed it.
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        path.unlink(missing_ok=True)  # a link left by a run that was killed
        path.symlink_to(os.ttyname(self._slave))

    def fileno(self) -> int:
        return self._master

    def close(self) -> None:
        self.path.unlink(missing_ok=True)
        os.close(self._slave)
        os.close(self._master)


def open_serial(path: str, baud: int) -> Line:
    return serial.Serial(path, baud, timeout=0, exclusive=True)


class BridgeEnd(Protocol):
    lost: int
    """Words that the link had no room for."""

    @property
    def settings(self) -> Input: ...

    def send(self, rows: Sequence[Row]) -> None: ...
    def send_noise(self, noise: bytes) -> None: ...
    def close(self) -> None: ...


class SerialBridge:
    _QUEUED_BYTES = 16_384

    def __init__(self, settings: SerialInput, line: Line) -> None:
        self.settings = settings
        self.lost = 0
        self.line = line
        self._frame = FRAMINGS[settings.framing].frame
        self._unsent = b""

    def send(self, rows: Sequence[Row]) -> None:
        first, present = self.settings.first_channel, self.settings.presentation.from_wire
        if len(self._unsent) > self._QUEUED_BYTES:
            self.lost += len(rows)
            rows = ()
        self._write(
            b"".join(self._frame(channel - first, present(word), time_us) for time_us, channel, word in rows)
        )

    def send_noise(self, noise: bytes) -> None:
        self._write(noise if len(self._unsent) < self._QUEUED_BYTES else b"")

    def close(self) -> None:
        self.line.close()

    def _write(self, data: bytes) -> None:
        self._unsent += data
        with contextlib.suppress(BlockingIOError):
            self._unsent = self._unsent[os.write(self.line.fileno(), self._unsent) :]


class CanBridge:
    def __init__(self, settings: CanInput) -> None:
        self.settings = settings
        self.lost = 0
        self._mapping = settings.mapping
        self._bus = open_can(settings)

    def send(self, rows: Sequence[Row]) -> None:
        for _, channel, word in rows:
            self._send(*self._mapping.frame(channel, self.settings.presentation.from_wire(word)))

    def send_noise(self, noise: bytes) -> None:
        self._send(self._mapping.base_id, noise[:3])  # CAN's own CRC stops real noise; this is a cut word

    def close(self) -> None:
        self._bus.shutdown()

    def _send(self, identifier: int, data: bytes) -> None:
        frame = can.Message(arbitration_id=identifier, is_extended_id=self._mapping.extended, data=data)
        for _ in range(3):
            with contextlib.suppress(can.CanOperationError):
                return self._bus.send(frame, timeout=0.01)
            time.sleep(0.001)
        self.lost += 1
        return None


def open_can(settings: CanBus) -> can.BusABC:
    try:
        return open_bus(settings)
    except (can.CanError, OSError, ValueError, TypeError) as error:
        raise OSError(f"cannot open {settings}: {error}") from error


class TransponderEnd(Protocol):
    @property
    def reader(self) -> SerialReader | CanReader: ...

    def receive(self, timeout_s: float) -> list[FromBox]:
        """Returns as soon as there is anything."""

    def send(self, receipt: Receipt) -> None:
        """It is lost if the link has no room."""

    def close(self) -> None: ...


def from_box(messages: Iterable[FromBox | Receipt]) -> list[FromBox]:
    return [each for each in messages if not isinstance(each, Receipt)]


class SerialTransponder:
    def __init__(self, line: Line) -> None:
        self.reader = SerialReader()
        self.line = line

    def receive(self, timeout_s: float) -> list[FromBox]:
        if not select.select([self.line], [], [], timeout_s)[0]:
            return []
        if not (data := os.read(self.line.fileno(), 65_536)):
            raise ConnectionResetError("the transponder's link has gone")
        return from_box(self.reader.feed(data))

    def send(self, receipt: Receipt) -> None:
        with contextlib.suppress(BlockingIOError):
            os.write(self.line.fileno(), receipt.serial_frame())

    def close(self) -> None:
        self.line.close()


class TcpTransponder:
    def __init__(self, host: str, port: int) -> None:
        self.reader = SerialReader()
        self._server = socket.create_server((host, port))
        self._client: socket.socket | None = None

    def receive(self, timeout_s: float) -> list[FromBox]:
        ready = select.select([self._server, *filter(None, [self._client])], [], [], timeout_s)[0]
        if self._server in ready:
            self._hang_up()
            self._client = self._server.accept()[0]
        elif ready and self._client:
            with contextlib.suppress(ConnectionError):
                if data := self._client.recv(65_536):
                    return from_box(self.reader.feed(data))
            self._hang_up()
        return []

    def send(self, receipt: Receipt) -> None:
        if self._client:
            with contextlib.suppress(BlockingIOError, ConnectionError):
                self._client.send(receipt.serial_frame(), socket.MSG_DONTWAIT)

    def close(self) -> None:
        self._hang_up()
        self._server.close()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None


class CanTransponder:
    def __init__(self, settings: CanOutput) -> None:
        self.reader = CanReader()
        self._identifier = settings.base_id, settings.is_extended
        self._receipt_id = settings.receipt_identifier
        self._bus = open_can(settings)

    def receive(self, timeout_s: float) -> list[FromBox]:
        messages: list[FromBox] = []
        while not messages and (frame := receive(self._bus, timeout_s, Counter())) is not None:
            if (frame.arbitration_id, frame.is_extended_id) == self._identifier:
                messages = from_box(self.reader.feed(time.monotonic(), bytes(frame.data)))
            timeout_s = 0
        return messages

    def send(self, receipt: Receipt) -> None:
        extended = self._identifier[1]
        with contextlib.suppress(can.CanOperationError):
            for data in receipt.can_frames():
                frame = can.Message(arbitration_id=self._receipt_id, is_extended_id=extended, data=data)
                self._bus.send(frame, timeout=0.01)

    def close(self) -> None:
        self._bus.shutdown()
