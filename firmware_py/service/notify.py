"""systemd's notification protocol: one datagram to the socket that it names."""

import contextlib
import os
import socket


def notify(*assignments: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if address:
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            target = "\0" + address[1:] if address.startswith("@") else address
            sender.sendto("\n".join(assignments).encode(), socket.MSG_DONTWAIT, target)
