"""The service, with a UDP socket on loopback in place of each SocketCAN one: not every kernel has CAN.

It carries the same frames, one a datagram, and like SocketCAN it drops and counts what its queue has no room
for. Nothing is filtered. Run as a module, this takes the arguments of `metsquitter`.
"""

import os
import socket
import sys
from typing import Any

from firmware_py.commands import startup
from firmware_py.commands.main import main

COMMAND = (sys.executable, "-P", "-m", __spec__.name)


class StandIn(socket.socket):
    """The service's end. Its channel is the port of the bus's end, which an empty datagram greets."""

    def __init__(self) -> None:
        super().__init__(socket.AF_INET, socket.SOCK_DGRAM)

    def bind(self, address: Any) -> None:
        self.connect(("127.0.0.1", int(address[0])))
        self.send(b"")
        if number := self.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            self.close()
            raise OSError(number, os.strerror(number))

    def setsockopt(self, level: int, *option: Any) -> None:
        if level == socket.SOL_SOCKET:
            super().setsockopt(level, *option)


if __name__ == "__main__":
    startup.before_loading()  # before python-can, as in the service, or the memory would differ
    from can.interfaces.socketcan import socketcan

    socketcan.create_socket = StandIn
    sys.exit(main())
