"""Byte streams that never block: a pty, a serial port and a TCP server."""

import os
import select
import socket
import tty
from abc import ABC, abstractmethod
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

import serial

from arinc.errors import InputError


class Pluggable(ABC):
    """It starts unplugged, and `with` plugs it in."""

    def __init__(self) -> None:
        self._held = ExitStack()

    @abstractmethod
    def plug(self) -> None: ...

    def unplug(self) -> None:
        self._held.close()

    def __enter__(self) -> Self:
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()


class Line(Pluggable):
    descriptor = -1

    def unplug(self) -> None:
        super().unplug()
        self.descriptor = -1

    def read(self, timeout_s: float = 0) -> bytes:
        """All that has come, as soon as there is anything."""
        data = b""
        while self.descriptor >= 0 and select.select([self.descriptor], [], [], 0 if data else timeout_s)[0]:
            more = b""
            with suppress(ConnectionResetError):  # what came before the reset still counts
                more = os.read(self.descriptor, 65_536)
            if not more:
                if data:
                    break
                raise ConnectionResetError("the link has gone")
            data += more
        return data

    def write(self, data: bytes) -> int:
        """Says how many bytes it had room for."""
        with suppress(BlockingIOError, ConnectionError):
            return os.write(self.descriptor, data) if self.descriptor >= 0 else 0
        return 0


class Pty(Line):
    """A pseudo-terminal that stands in for a device at `path`."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path

    def plug(self) -> None:
        if (path := self.path).exists():
            raise InputError(f"{path} exists, so no pty is put there; name the bench's own end with --port")
        # The slave stays open here too, or the master would hang up whenever the service closed it.
        self.descriptor, slave = os.openpty()
        self._held.callback(os.close, self.descriptor)
        self._held.callback(os.close, slave)
        tty.setraw(slave)
        os.set_blocking(self.descriptor, False)
        path.unlink(missing_ok=True)  # a link left by a run that was killed
        # Not to /dev/pts, whose number would pass to somebody's next terminal if this process were killed.
        path.symlink_to(f"/proc/{os.getpid()}/fd/{slave}")
        self._held.callback(path.unlink, missing_ok=True)


class SerialPort(Line):
    def __init__(self, path: str, baud: int) -> None:
        super().__init__()
        self._path, self._baud = path, baud

    def plug(self) -> None:
        port = serial.Serial(self._path, self._baud, timeout=0, exclusive=True)
        self.descriptor = self._held.enter_context(port).fileno()


class TcpServer(Line):
    """The line is its newest client. Unplugged, it refuses connections but keeps its port."""

    def __init__(self, host: str = "127.0.0.1", port: int = 0) -> None:
        super().__init__()
        self._bind((host, port))

    def plug(self) -> None:
        self.server.listen()

    def unplug(self) -> None:
        self._hang_up()
        self.server.close()
        self._bind(self.address)

    def __exit__(self, *_: object) -> None:
        self._hang_up()
        self.server.close()

    def read(self, timeout_s: float = 0) -> bytes:
        waiting = [self.server.fileno(), *[self.descriptor] * (self.descriptor >= 0)]
        if waiting[0] in select.select(waiting, [], [], timeout_s)[0]:
            with suppress(OSError):  # it is unplugged
                client = self.server.accept()[0]
                self._hang_up()
                self._take(client)
        try:
            return super().read()
        except ConnectionError:
            self._hang_up()
            return b""

    def _bind(self, address: tuple[str, int]) -> None:
        self.server = socket.socket()
        self.server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            self.server.bind(address)
        except OSError as error:
            raise OSError(f"cannot listen on {address[0]}:{address[1]}: {error.strerror}") from None
        self.address: tuple[str, int] = self.server.getsockname()

    def _take(self, client: socket.socket) -> None:
        client.setblocking(False)
        self.descriptor = self._held.enter_context(client).fileno()

    def _hang_up(self) -> None:
        super().unplug()
