"""What is at the far end of each kind of link. Every peer can be unplugged and plugged in again."""

import contextlib
import itertools
import os
import re
import select
import socket
import threading
import time

import can

from arinc.framings import FRAMINGS
from firmware_py.handoff.protocol import Message
from firmware_py.handoff.readers import CanReader, SerialReader
from hwtest.rig import can_stand_in
from hwtest.rig.ends import Pty
from hwtest.rig.service import on_loopback
from tests.support import datagrams


def eventually(condition, meanwhile=lambda: None, within_s=15):
    """The limit only ends a test that has failed; it measures nothing."""
    deadline_s = time.monotonic() + within_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never came true"
        meanwhile()
        time.sleep(0.01)
    return result


_claims = []


def free_port():
    """A TCP port that stays free while nothing listens on it, whatever other tests run meanwhile.

    It is below those that the kernel hands out, and a name held until this process ends keeps them off it.
    """
    for port in range(20_000, 30_000):
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0metsquitter-test-port-{port}")
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
        else:
            _claims.append(claim)
            return port
    raise OSError("no port is free")


class OnPty:
    def __init__(self, path):
        self.path, self.pty = path, None

    def plug(self):
        self.pty = Pty(self.path)

    def unplug(self):
        if self.pty:
            self.pty.close()
        self.pty = None

    def write(self, data):
        with contextlib.suppress(BlockingIOError):
            os.write(self.pty.fileno(), data)

    def read(self):
        data = b""
        with contextlib.suppress(BlockingIOError):
            while self.pty:
                data += os.read(self.pty.fileno(), 65_536)
        return data


class OnVirtualBus:
    def __init__(self, path):
        self.channel, self.bus = str(path), None

    def plug(self):
        self.bus = can.Bus(self.channel, "virtual")

    def unplug(self):
        if self.bus:
            self.bus.shutdown()
        self.bus = None


class OnSocketCan:
    """The bus, for a service whose SocketCAN sockets are `can_stand_in.StandIn`."""

    def __init__(self, path):
        with can_stand_in.bus_end() as probe:
            self.table = {"kind": "can", "channel": probe.getsockname()[1]}
        self.bus = self.client = None
        self.heard = []

    def plug(self):
        self.bus = can_stand_in.bus_end(self.table["channel"])

    def unplug(self):
        if self.bus:
            self.write(b"")
            self.bus.close()
        self.bus = self.client = None

    def write(self, *frames):
        self._listen()
        for frame in frames if self.client else ():
            self.bus.sendto(frame, self.client)

    def read(self):
        self._listen()
        frames, self.heard = self.heard, []
        return frames

    def _listen(self):
        with contextlib.suppress(BlockingIOError):
            while self.bus:
                frame, self.client = self.bus.recvfrom(72, socket.MSG_DONTWAIT)
                self.heard += [frame] if frame else []


class OnSocketcand:
    """A server of one bus, which starts each client in raw mode."""

    def __init__(self, path):
        self.address = "127.0.0.1", free_port()
        options = dict(zip(("host", "port"), self.address, strict=True))
        self.table = {"kind": "can", "interface": "socketcand", "channel": path.name, "options": options}
        self.server, self.clients = None, []
        self.on_raw_mode = b"< ok >"

    def plug(self):
        self.server = socket.create_server(self.address)
        self.server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        self._greeter = threading.Thread(target=self._greet)
        self._greeter.start()

    def unplug(self):
        if self.server:
            self.server.shutdown(socket.SHUT_RDWR)
            self._greeter.join()
            for each in (self.server, *self.clients):
                each.close()
        self.server, self.clients = None, []

    def write(self, data):
        for client in self.clients:
            with contextlib.suppress(OSError):
                client.send(data, socket.MSG_DONTWAIT)

    def write_frame(self, identifier, data, age_s=0):
        self.write(b"< frame %03X %.6f %s >" % (identifier, time.monotonic() - age_s, data.hex().encode()))

    def read(self):
        data = b""
        for client in self.clients:
            with contextlib.suppress(OSError):
                while chunk := client.recv(65_536, socket.MSG_DONTWAIT):
                    data += chunk
        return data

    def _greet(self):
        with contextlib.suppress(OSError):
            while True:
                client = self.server.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for reply, request in (
                    (b"< hi >", f"< open {self.table['channel']} >"),
                    (b"< ok >", "< rawmode >"),
                ):
                    client.send(reply)
                    assert client.recv(100).decode() in (request, "")
                client.send(self.on_raw_mode)
                self.clients.append(client)


class SerialBridge(OnPty):
    def __init__(self, path, framing="qinno"):
        super().__init__(path)
        self.table = {"kind": "serial", "port": str(path), "framing": framing}

    def send(self, *words):
        self.write(b"".join(FRAMINGS[self.table["framing"]].frame(0, word, 1) for word in words))

    def make_noise(self, chance):
        self.write(chance.randbytes(300))


class SlcanBridge(OnPty):
    def __init__(self, path):
        super().__init__(path)
        self.table = {"kind": "can", "interface": "slcan", "channel": str(path), "base_id": 0x700}

    def send(self, *words):
        self.write(b"".join(b"t7004%08X\r" % word for word in words))

    def make_noise(self, chance):
        """The byte that jams the driver, lines that make it raise, and a line cut short."""
        self.write(chance.choice([b"\xff", b"tXYZ\r", b"t7\r", b"t7008E15E00D1\r", chance.randbytes(50)]))


class VirtualBridge(OnVirtualBus):
    def __init__(self, path):
        super().__init__(path)
        self.table = {"kind": "can", "interface": "virtual", "channel": self.channel, "base_id": 0x1234_0000}

    def send(self, *words):
        self.bus.send(
            can.Message(arbitration_id=0x1234_0000, data=b"".join(word.to_bytes(4) for word in words))
        )

    def make_noise(self, chance):
        hot = bytes.fromhex("E15E00D1")
        self.bus.send(can.Message(arbitration_id=0x1234_0000, data=hot, is_error_frame=True))
        self.bus.send(can.Message(arbitration_id=0x1234_0000, data=hot + b"\0"))
        self.bus.send(can.Message(arbitration_id=0x1234_0000, is_remote_frame=True, dlc=4))
        self.bus.send(can.Message(arbitration_id=0x1235_0000, data=hot))


class SocketCanBridge(OnSocketCan):
    def send(self, *words):
        self.write(can_stand_in.frame(0x700, b"".join(word.to_bytes(4) for word in words)))

    def make_noise(self, chance):
        """An error frame, a remote frame, another node's frame, and part of a word."""
        hot = bytes.fromhex("E15E00D1")
        self.write(*(can_stand_in.frame(number, hot) for number in (0x2000_0700, 0x4000_0700, 0x8000_0700)))
        self.write(can_stand_in.frame(0x700, hot + b"\0"))


class SocketcandBridge(OnSocketcand):
    def send(self, *words):
        self.write_frame(0x700, b"".join(word.to_bytes(4) for word in words))

    def make_noise(self, chance):
        self.write(b"< error 040 %.6f >" % time.monotonic())
        self.write(chance.choice([b"< frame 700 >", b"< frame 700 1.0 E15E00D >", chance.randbytes(300)]))


class UdpBridge:
    """An acquisition unit, whose datagrams AcraNetwork makes. Plugging it in starts its count and clock."""

    def __init__(self, path, version=None):
        """`version` is Chapter 10's format; without one it sends iNET-X."""
        self.table, self.version = on_loopback(datagrams.UDP if version else datagrams.INETX), version
        self.socket = None

    def plug(self):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.numbers, self.started_ns = itertools.count(), time.monotonic_ns()

    def unplug(self):
        if self.socket:
            self.socket.close()
        self.socket = None

    def send(self, *words):
        self._send(self._datagram(words))

    def make_noise(self, chance):
        self._send(chance.randbytes(300))
        self._send(self._datagram([0xE15E00D1] * 2)[:-8])

    def _datagram(self, words):
        number, time_ns = next(self.numbers), time.monotonic_ns() - self.started_ns
        messages = [(0, 0, word) for word in words]
        if not self.version:
            return datagrams.acra_inetx(number, time_ns, *messages)
        packet = datagrams.acra_packet(time_ns // 100, *messages, channel=0, sequence=number)
        return (
            datagrams.acra_chapter10(number, packet)
            if self.version == 1
            else datagrams.format_3(number, packet, 1400)[0]
        )

    def _send(self, datagram):
        self.socket.sendto(datagram, (self.table["bind"], self.table["port"]))


class Answering:
    """A transponder, which sends receipts while it has an emulator."""

    emulator = None

    def receive(self):
        """The loads and squitters that have arrived."""
        messages = self.arrivals()
        if self.emulator:
            self.emulator.serve(time.monotonic(), messages, self.send)
        return [each for each in messages if isinstance(each, Message)]


class SerialTransponder(Answering, OnPty):
    def __init__(self, path):
        super().__init__(path)
        self.table = {"kind": "serial", "port": str(path)}
        self.reader = SerialReader()

    def arrivals(self):
        return self.reader.feed(self.read())

    def send(self, receipt):
        self.write(b"debug: hello\r\n" + receipt.serial_frame())


class SlcanTransponder(Answering, OnPty):
    def __init__(self, path):
        super().__init__(path)
        self.table = {"kind": "can", "interface": "slcan", "channel": str(path)}
        self.reader, self.held = CanReader(), b""

    def arrivals(self):
        *lines, self.held = (self.held + self.read()).split(b"\r")
        frames = [
            bytes.fromhex(line[5:].decode()) for line in lines if line[:5] == b"t6008" and len(line) == 21
        ]
        return [message for frame in frames for message in self.reader.feed(0, frame)]

    def send(self, receipt):
        """Among the adapter's own replies and other nodes' frames."""
        self.write(b"".join(b"z\rt1230\rt6018%s\r" % data.hex().encode() for data in receipt.can_frames()))


class VirtualTransponder(Answering, OnVirtualBus):
    def __init__(self, path):
        super().__init__(path)
        self.table = {"kind": "can", "interface": "virtual", "channel": self.channel, "base_id": 0x123}
        self.reader = CanReader()

    def arrivals(self):
        frames = iter(lambda: self.bus.recv(0), None) if self.bus else ()
        return [m for f in frames if f.arbitration_id == 0x123 for m in self.reader.feed(0, bytes(f.data))]

    def send(self, receipt):
        for data in receipt.can_frames():
            self.bus.send(can.Message(arbitration_id=0x124, is_extended_id=False, data=data))


class SocketCanTransponder(Answering, OnSocketCan):
    def __init__(self, path):
        super().__init__(path)
        self.reader = CanReader()

    def arrivals(self):
        frames = [frame[8:] for frame in self.read() if frame[:5] == can_stand_in.frame(0x600, bytes(8))[:5]]
        return [message for frame in frames for message in self.reader.feed(0, frame)]

    def send(self, receipt):
        self.write(*(can_stand_in.frame(0x601, data) for data in receipt.can_frames()))


class SocketcandTransponder(Answering, OnSocketcand):
    def __init__(self, path):
        super().__init__(path)
        self.reader, self.held = CanReader(), b""

    def arrivals(self):
        whole, _, self.held = (self.held + self.read()).rpartition(b">")
        sent = re.findall(rb"< send 600 8((?: \w+){8}) ", whole)
        frames = [bytes(int(byte, 16) for byte in data.split()) for data in sent]
        return [message for frame in frames for message in self.reader.feed(0, frame)]

    def send(self, receipt):
        for data in receipt.can_frames():
            self.write_frame(0x601, data)


class TcpTransponder(Answering):
    def __init__(self, path):
        self.table = {"kind": "tcp", "host": "127.0.0.1", "port": free_port()}
        self.reader, self.server, self.clients = SerialReader(), None, []

    def plug(self):
        self.server = socket.create_server(("127.0.0.1", self.table["port"]))
        self.server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        self.server.setblocking(False)

    def unplug(self):
        for each in filter(None, [self.server, *self.clients]):
            each.close()
        self.server, self.clients = None, []

    def arrivals(self):
        with contextlib.suppress(BlockingIOError):
            while self.server:
                self.clients.append(self.server.accept()[0])
        data = b""
        for client in self.clients:
            with contextlib.suppress(BlockingIOError, ConnectionResetError):
                data += client.recv(65_536, socket.MSG_DONTWAIT)
        return self.reader.feed(data)

    def send(self, receipt):
        for client in self.clients[-1:]:
            client.send(receipt.serial_frame())


class FileTransponder(Answering):
    def __init__(self, path):
        self.path, self.position = path / "handoffs", 0
        self.table = {"kind": "file", "path": str(self.path), "format": "handoff"}
        self.reader = SerialReader()

    def plug(self):
        self.path.parent.mkdir(exist_ok=True)

    def unplug(self):
        """A file cannot be pulled out."""

    def arrivals(self):
        data = self.path.read_bytes()[self.position :] if self.path.exists() else b""
        self.position += len(data)
        return self.reader.feed(data)


class NullModem:
    """Two ptys whose bytes cross."""

    def __init__(self, one, other):
        self._ends, self._is_open = [Pty(one), Pty(other)], True
        self._thread = threading.Thread(target=self._carry)
        self._thread.start()

    def close(self):
        self._is_open = False
        self._thread.join()
        for end in self._ends:
            end.close()

    def _carry(self):
        while self._is_open:
            for end in select.select(self._ends, [], [], 0.05)[0]:
                with contextlib.suppress(BlockingIOError):
                    os.write(self._ends[end is self._ends[0]].fileno(), os.read(end.fileno(), 4096))
