"""An output that connects to a TCP server."""

import contextlib
import socket
import struct

from firmware_py.config.links import TcpOutput
from firmware_py.service.link import LinkError
from firmware_py.service.outputs import StreamOutput


class TcpPort(StreamOutput):
    def __init__(self, settings: TcpOutput) -> None:
        self._socket = socket.create_connection((settings.host, settings.port), timeout=1.5)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setblocking(False)
        super().__init__(self._socket.fileno())

    def _read_and_discard(self) -> None:
        with contextlib.suppress(BlockingIOError):
            if not self._socket.recv(65_536):
                raise LinkError("the far end closed the connection")

    def _discard_unsent(self) -> None:
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    def close(self) -> None:
        self._socket.close()
