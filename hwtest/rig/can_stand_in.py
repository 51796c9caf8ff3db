"""The service, with a UDP socket on loopback in place of each SocketCAN one: not every kernel has CAN.

It carries the same frames, one a datagram, and like SocketCAN it drops and counts what its queue has no room
for. Nothing is filtered. Run as a module, this takes the arguments of `metsquitter`.
"""

import os
import socket
import struct
import sys
from typing import Any

from firmware_py.commands import startup
from firmware_py.commands.main import main

COMMAND = (sys.executable, "-P", "-m", __spec__.name)
_HOST = "127.0.0.1"


class StandIn(socket.socket):
    """The service's end. Its channel is the port of the bus's end, which an empty datagram greets."""

    def __init__(self) -> None:
        super().__init__(socket.AF_INET, socket.SOCK_DGRAM)

    def bind(self, address: Any) -> None:
        self.connect((_HOST, int(address[0])))
        self.send(b"")
        if number := self.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            self.close()
            raise OSError(number, os.strerror(number))

    def setsockopt(self, level: int, *option: Any) -> None:
        if level == socket.SOL_SOCKET:
            super().setsockopt(level, *option)


def bus_end(port: int = 0) -> socket.socket:
    bus = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    bus.bind((_HOST, port))
    return bus


def join(bus: socket.socket, within_s: float = 20) -> None:
    """Waits for the service's greeting, and sends to it from then on."""
    bus.settimeout(within_s)
    bus.connect(bus.recvfrom(1)[1])


def frame(number: int, data: bytes) -> bytes:
    """A can_frame of linux/can.h, or a canfd_frame if the data needs one. `number` includes the flags."""
    return struct.pack("=IB3x8s" if len(data) <= 8 else "=IB3x64s", number, len(data), data)


if __name__ == "__main__":
    startup.before_loading()  # before python-can, as in the service, or the memory would differ
    from can.interfaces.socketcan import socketcan

    socketcan.create_socket = StandIn
    sys.exit(main())
