"""What carries CAN frames: a real or virtual bus, and stand-ins for an adapter, a server and the kernel."""

import re
import select
import socket
import struct
import threading
import time
from abc import abstractmethod
from collections import Counter
from contextlib import suppress

import can
from can.interfaces.socketcan.socketcan import build_can_frame

from firmware_py.links.can.bus import CanBus
from firmware_py.links.can.ports import open_bus, receive
from hwtest.rig.lines import Line, Pluggable, TcpServer


class Bus(Pluggable):
    @abstractmethod
    def send(self, frame: can.Message) -> bool:
        """False if there was no room for it."""

    @abstractmethod
    def receive(self, timeout_s: float = 0) -> can.Message | None: ...


class PythonCan(Bus):
    """Any of python-can's interfaces."""

    def __init__(self, settings: CanBus) -> None:
        super().__init__()
        self._settings = settings

    def plug(self) -> None:
        try:
            self._bus = self._held.enter_context(open_bus(self._settings))
        except (can.CanError, OSError, ValueError, TypeError) as error:
            raise OSError(f"cannot open {self._settings}: {error}") from error

    def send(self, frame: can.Message) -> bool:
        for _ in range(3):
            with suppress(can.CanOperationError):
                self._bus.send(frame, timeout=0.01)
                return True
            time.sleep(0.001)
        return False

    def receive(self, timeout_s: float = 0) -> can.Message | None:
        return receive(self._bus, timeout_s, Counter())


class StandInBus(Bus):
    """For a service that runs under `can_stand_in`. Its `channel` is this port on loopback."""

    def __init__(self) -> None:
        super().__init__()
        self.channel = 0
        self.service: tuple[str, int] | None = None

    def plug(self) -> None:
        self._socket = self._held.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        self._socket.bind(("127.0.0.1", self.channel))
        self.channel, self.service = self._socket.getsockname()[1], None
        self._held.callback(self.write, b"")  # so that the service notices

    def write(self, data: bytes) -> bool:
        """A frame as the kernel lays it out."""
        if not self.service:
            self.receive()
        return bool(self.service and self._socket.sendto(data, self.service))

    def send(self, frame: can.Message) -> bool:
        return self.write(build_can_frame(frame))

    def receive(self, timeout_s: float = 0) -> can.Message | None:
        if not select.select([self._socket], [], [], timeout_s)[0]:
            return None
        data, self.service = self._socket.recvfrom(72)
        number, length = struct.unpack_from("=IB", data.ljust(8, b"\0"))  # its greeting is empty
        data = data[8 : 8 + length]
        return can.Message(arbitration_id=number % 2**29, is_extended_id=number >= 2**31, data=data)


class _TextBus(Bus):
    """Frames with 11-bit identifiers, as text on a line."""

    _SENT: re.Pattern[bytes]

    def __init__(self, line: Line) -> None:
        super().__init__()
        self.line, self._text = line, b""

    def plug(self) -> None:
        self.line.plug()
        self._held.callback(self.line.unplug)

    def receive(self, timeout_s: float = 0) -> can.Message | None:
        self._text += self.line.read(0 if self._SENT.search(self._text) else timeout_s)
        if not (match := self._SENT.search(self._text)):
            return None
        self._text = self._text[match.end() :]
        data = [int(byte, 16) for byte in re.findall(rb"\w\w?", match[2])]
        return can.Message(arbitration_id=int(match[1], 16), is_extended_id=False, data=data)


class SlcanAdapter(_TextBus):
    """It never answers a command."""

    _SENT = re.compile(rb"t(\w{3})\d(\w*)\r")

    def send(self, frame: can.Message) -> bool:
        return bool(self.line.write(f"t{frame.arbitration_id:03X}{frame.dlc}{frame.data.hex()}\r".encode()))


class Socketcand(_TextBus):
    """On a `SocketcandServer`."""

    _SENT = re.compile(rb"< send (\w+) \d((?: \w+)*) >")

    def send(self, frame: can.Message, age_s: float = 0) -> bool:
        text = f"< frame {frame.arbitration_id:03X} {time.monotonic() - age_s:.6f} {frame.data.hex()} >"
        return bool(self.line.write(text.encode()))


class SocketcandServer(TcpServer):
    """It serves one bus. A thread greets each client, which waits for that, and starts it in raw mode."""

    channel, on_raw_mode = "can0", b"< ok >"

    def plug(self) -> None:
        super().plug()
        self._held.callback((greeter := threading.Thread(target=self._greet)).join)
        self._held.callback(self.server.shutdown, socket.SHUT_RDWR)
        greeter.start()

    def read(self, timeout_s: float = 0) -> bytes:
        with suppress(ConnectionError):
            return Line.read(self, timeout_s)
        return b""

    def _greet(self) -> None:
        with suppress(OSError):
            while client := self.server.accept()[0]:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for reply, request in ((b"< hi >", f"< open {self.channel} >"), (b"< ok >", "< rawmode >")):
                    client.send(reply)
                    assert client.recv(100).decode() in (request, "")
                client.send(self.on_raw_mode)
                self._take(client)
