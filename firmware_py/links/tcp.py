"""An output that connects to a TCP server."""

import errno
import os
import socket
import struct
from collections.abc import Sequence
from dataclasses import dataclass

from firmware_py.core.keys import within
from firmware_py.links.link import LinkError, OutputLink
from firmware_py.links.outputs import StreamOutput
from firmware_py.links.settings import Input, TwoWayOutput


@dataclass(frozen=True, kw_only=True)
class TcpOutput(TwoWayOutput):
    host: str
    port: int = within(1, 65_535)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def link(self, inputs: Sequence[Input]) -> OutputLink:
        return self._stream_link(TcpPort)


def connect(host: str, port: int) -> socket.socket:
    connection = socket.create_connection((host, port), timeout=1.5)
    # With no server on a local port, Linux may sooner or later pick that very port to connect from.
    if connection.getsockname() == connection.getpeername():
        _close_by_reset(connection)  # which leaves the port free for the server at once
        connection.close()
        raise ConnectionRefusedError(errno.ECONNREFUSED, os.strerror(errno.ECONNREFUSED))
    return connection


def _close_by_reset(connection: socket.socket) -> None:
    """Takes effect when it is closed."""
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


class TcpPort(StreamOutput):
    def __init__(self, settings: TcpOutput) -> None:
        self._socket = connect(settings.host, settings.port)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setblocking(False)
        super().__init__(self._socket.fileno())

    def _read(self) -> bytes:
        try:
            data = self._socket.recv(65_536)
        except BlockingIOError:
            return b""
        if not data:
            raise LinkError("the far end closed the connection")
        return data

    def _discard_unsent(self) -> None:
        _close_by_reset(self._socket)

    def close(self) -> None:
        self._socket.close()
