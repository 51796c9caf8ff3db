"""The rig's far end for each kind of link, with its table for a configuration, and its noise."""

import itertools
import socket
import threading
import time

import can

from firmware_py.handoff.protocol import Message
from firmware_py.links.can.settings import CanInput
from firmware_py.links.kinds import INPUT_KINDS, OUTPUT_KINDS
from hwtest.rig import ends, ethernet
from hwtest.rig.can_buses import PythonCan, SlcanAdapter, Socketcand, SocketcandServer, StandInBus
from hwtest.rig.lines import Line, Pty, TcpServer
from hwtest.rig.service import on_loopback
from tests.support import datagrams

HOT = 0xE15E00D1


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


class Peer:
    """`table` is the link's own in the configuration. `carrier` is what is plugged in and unplugged."""

    def __init__(self, carrier, **table):
        self.carrier, self.table, self.plug, self.unplug = carrier, table, carrier.plug, carrier.unplug
        self.line = getattr(carrier, "line", carrier)
        self.path = getattr(self.line, "path", None)

    def settings(self, kinds):
        return kinds[self.table["kind"]](**{key: value for key, value in self.table.items() if key != "kind"})


def on_can(interface, path):
    table = {"kind": "can", "interface": interface, "channel": str(path)}
    if interface == "socketcan":  # for a service whose sockets are `can_stand_in.StandIn`
        with StandInBus() as bus:
            return bus, table | {"channel": bus.channel}
    if interface == "socketcand":
        server = with_small_buffers(SocketcandServer())
        options = dict(zip(("host", "port"), server.address, strict=True))
        return Socketcand(server), table | {"channel": server.channel, "options": options}
    if interface == "slcan":
        return SlcanAdapter(Pty(path)), table
    return PythonCan(CanInput(interface=interface, channel=str(path))), table


def with_small_buffers(server):
    """So that a stall soon fills them."""
    server.server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
    return server


class SerialBridge(Peer):
    def __init__(self, path, framing="qinno"):
        super().__init__(Pty(path), kind="serial", port=str(path), framing=framing)
        self.end = ends.SerialBridge(self.settings(INPUT_KINDS), self.line)

    def send(self, *words):
        """What the line has no room for is lost, and not sent later."""
        self.line.write(b"".join(self.end.framed((1, 0, word) for word in words)))

    def make_noise(self, chance):
        self.line.write(chance.randbytes(300))


class CanBridge(Peer):
    def __init__(self, path, interface="slcan"):
        bus, table = on_can(interface, path)
        super().__init__(bus, **table, base_id=0x1234_0000 if interface == "virtual" else 0x700)
        self.end = ends.CanBridge(self.settings(INPUT_KINDS), bus)

    def send(self, *words):
        self.end.send([(0, 0, word) for word in words])

    def make_noise(self, chance):
        if self.table["interface"] == "slcan":
            # The byte that jams the driver, lines that make it raise, and a line cut short.
            noises = [b"\xff", b"tXYZ\r", b"t7\r", b"t7008E15E00D1\r", chance.randbytes(50)]
            self.line.write(chance.choice(noises))
        elif self.table["interface"] == "socketcand":
            self.line.write(b"< error 040 %.6f >" % time.monotonic())
            noises = [b"< frame 700 >", b"< frame 700 1.0 E15E00D >", chance.randbytes(300)]
            self.line.write(chance.choice(noises))
        else:
            base_id, is_extended, hot = self.table["base_id"], self.end.settings.is_extended, HOT.to_bytes(4)
            for keys in (
                {"is_error_frame": True},
                {"data": hot + b"\0"},
                {"is_remote_frame": True, "dlc": 4},
                {"is_extended_id": not is_extended},
                {"arbitration_id": base_id + 0x40},
            ):
                usual = {"arbitration_id": base_id, "is_extended_id": is_extended, "data": hot}
                self.carrier.send(can.Message(**usual | keys))


class AcraEncoder:
    """Datagrams that AcraNetwork makes. `version` is Chapter 10's format; without one they are iNET-X."""

    def __init__(self, version):
        self.version, self.numbers = version, itertools.count()

    def datagrams(self, rows):
        number, time_ns, messages = next(self.numbers), 1000 * rows[0][0], [(0, 0, row[2]) for row in rows]
        if not self.version:
            return [datagrams.acra_inetx(number, time_ns, *messages)]
        packet = datagrams.acra_packet(time_ns // 100, *messages, channel=0, sequence=number)
        if self.version == 1:
            return [datagrams.acra_chapter10(number, packet)]
        return datagrams.format_3(number, packet, 1400)


class UdpBridge(Peer):
    """An acquisition unit. Plugging it in starts its count and its clock."""

    def __init__(self, path, version=None):
        self.table, self.version = on_loopback(datagrams.UDP if version else datagrams.INETX), version
        self.end = ethernet.UdpBridge(self.settings(INPUT_KINDS), (self.table["bind"], self.table["port"]))
        self.unplug = self.end.unplug

    def plug(self):
        self.end.plug()
        self.encoder, self.started_us = AcraEncoder(self.version), time.monotonic_ns() // 1000

    def send(self, *words):
        self.end.write(self._datagram(words))

    def make_noise(self, chance):
        self.end.send_noise(chance.randbytes(300))
        self.end.send_noise(self._datagram([HOT] * 2)[:-8])

    def _datagram(self, words):
        time_us = time.monotonic_ns() // 1000 - self.started_us
        return self.encoder.datagrams([(time_us, 0, word) for word in words])[0]


class FileTail(Line):
    """A file cannot be pulled out."""

    def __init__(self, path):
        super().__init__()
        self.path, self.position = path, 0

    def plug(self):
        self.path.parent.mkdir(exist_ok=True)

    def read(self, timeout_s=0):
        data = self.path.read_bytes()[self.position :] if self.path.exists() else b""
        self.position += len(data)
        return data


class Transponder(Peer):
    """It sends receipts while it has an emulator, on a serial link among other text."""

    emulator = None
    _CHATTER = (("serial", b"debug: hello\r\n"), ("slcan", b"z\rt1230\r"))

    def __init__(self, path, kind="serial"):
        if kind == "serial":
            super().__init__(Pty(path), kind=kind, port=str(path))
        elif kind == "tcp":
            server = with_small_buffers(TcpServer())
            super().__init__(server, kind=kind, host=server.address[0], port=server.address[1])
        elif kind == "file":
            super().__init__(
                FileTail(path / "handoffs"), kind=kind, path=f"{path}/handoffs", format="handoff"
            )
        else:
            bus, table = on_can(kind, path)
            super().__init__(bus, **table, base_id=0x123 if kind == "virtual" else 0x600)
        self.chatter = dict(self._CHATTER).get(kind)
        self.end = (
            ends.CanTransponder(self.settings(OUTPUT_KINDS), self.carrier)
            if self.table["kind"] == "can"
            else ends.LineTransponder(self.line)
        )

    def receive(self):
        """The loads and squitters that have arrived."""
        messages = [each for batch in iter(lambda: self.end.receive(0), []) for each in batch]
        if self.emulator:
            self.emulator.serve(time.monotonic(), messages, self._answer)
        return [each for each in messages if isinstance(each, Message)]

    def _answer(self, receipt):
        if self.chatter:
            self.line.write(self.chatter)
        self.end.send(receipt)


class NullModem:
    """Two ptys whose bytes cross."""

    def __init__(self, one, other):
        self._ends, self._is_open = [Pty(one), Pty(other)], True
        for end in self._ends:
            end.plug()
        self._thread = threading.Thread(target=self._carry)
        self._thread.start()

    def close(self):
        self._is_open = False
        self._thread.join()
        for end in self._ends:
            end.unplug()

    def _carry(self):
        while self._is_open:
            for one, other in itertools.permutations(self._ends):
                other.write(one.read(0.002))
