"""One contract for every link, kept by the live loop in real time."""

import random
import socket
import threading
import time
from functools import partial
from pathlib import Path

import pytest
from can.interfaces.socketcan import socketcan

from firmware_py import Core
from firmware_py.commands.main import main
from firmware_py.config.load import parse_config
from firmware_py.links import tcp
from firmware_py.recording.recorder import Recorder
from firmware_py.service.clock import Clock
from firmware_py.service.delivery import Delivery
from firmware_py.service.far_end import FarEnd
from firmware_py.service.loop import Loop
from hwtest.rig.can_stand_in import StandIn
from hwtest.rig.toml_writer import to_toml
from hwtest.rig.transponder import Transponder
from registers.met1 import MET1
from tests.support import AIRCRAFT, peers, signal_word
from tests.support.peers import eventually

CAN_INTERFACES = ["slcan", "virtual", "socketcan", "socketcand"]
BRIDGES = {
    "qinno": peers.SerialBridge,
    "arinc429tester": partial(peers.SerialBridge, framing="arinc429tester"),
    "nav429": partial(peers.SerialBridge, framing="nav429"),
    **{name: partial(peers.CanBridge, interface=name) for name in CAN_INTERFACES},
    "chapter10-format-1": partial(peers.UdpBridge, version=1),
    "chapter10-format-3": partial(peers.UdpBridge, version=3),
    "inetx": peers.UdpBridge,
}
TRANSPONDERS = ["serial", *CAN_INTERFACES, "tcp", "file"]
SAT = "static_air_temperature"


def each_transponder(but=()):
    return pytest.mark.parametrize("kind", [kind for kind in TRANSPONDERS if kind not in but])


class Live:
    """Starts with every device absent. Bridge n feeds channel 10 n."""

    def __init__(self, folder, bridges, transponders, output_keys, **input_keys):
        self.bridges = [BRIDGES[kind](folder / f"in{n}") for n, kind in enumerate(bridges)]
        self.transponders = [
            peers.Transponder(folder / f"out{n}", kind) for n, kind in enumerate(transponders)
        ]
        tables = {
            "aircraft": {"address": "ABC123"},
            "met": {"slot_s": 0.5},
            "inputs": [
                each.table | {"first_channel": 10 * n} | input_keys for n, each in enumerate(self.bridges)
            ],
            "outputs": [each.table | dict(output_keys) for each in self.transponders],
            "signals": {SAT: [{"channel": 10 * n, "timeout_s": 0.7} for n in range(len(bridges))]},
        }
        config = parse_config(to_toml(tables), Path("live.toml"))
        self.inputs = [each.link() for each in config.inputs]
        self.outputs = [each.link(config.inputs) for each in config.outputs]
        self.ends = [
            FarEnd(*pair, config.aircraft) for pair in zip(config.outputs, self.outputs, strict=True)
        ]
        clock = Clock()
        self.loop = Loop(Core(config), clock, self.inputs, Delivery(self.ends, clock), Recorder(None))
        self.thread = threading.Thread(target=self.loop.run, args=[lambda: None])
        self.temperatures_c = set()
        for each in (*self.inputs, *self.outputs, self.thread):
            each.start()

    def plug(self):
        for peer in self.bridges + self.transponders:
            peer.plug()
        return self

    def carries(self, temperature_c, bridge=0, transponder=0):
        """Whether a word sent by this bridge reaches this transponder in a squitter."""

        def has_arrived():
            messages = self.transponders[transponder].receive()
            read = [
                (m.kind, MET1.parse(m.payload)["temperature_c"]) for m in messages if m.register == "met1"
            ]
            self.temperatures_c |= {value for _, value in read}
            return ("squitter", temperature_c) in read

        return eventually(has_arrived, lambda: self.bridges[bridge].send(signal_word(SAT, temperature_c)))

    def stop(self):
        self.loop.stop()
        self.thread.join()
        for link in self.inputs + self.outputs:
            link.stop()
            link.join(1)


@pytest.fixture
def live(tmp_path, monkeypatch):
    monkeypatch.setattr(socketcan, "create_socket", StandIn)
    started = []

    def start(bridges=("qinno",), transponders=("serial",), output_keys=(), **input_keys):
        started.append(Live(tmp_path, bridges, transponders, output_keys, **input_keys))
        return started[-1]

    yield start
    for each in started:
        each.stop()
        for peer in each.bridges + each.transponders:
            peer.unplug()


@pytest.mark.slow
@pytest.mark.parametrize("kind", BRIDGES)
def test_an_input_comes_up_goes_and_comes_back(live, kind):
    service = live([kind])
    eventually(lambda: service.inputs[0].port or service.inputs[0].problem != "not opened yet")
    assert service.plug().carries(-48.5)
    service.bridges[0].unplug()
    eventually(lambda: not MET1.is_active(service.loop.latest["met1"].payload))
    service.bridges[0].plug()
    assert service.carries(21)
    is_udp = service.bridges[0].table["kind"] == "udp"  # which has no connection to lose
    assert service.inputs[0].counters["failures"] == (kind != "virtual" and not is_udp)
    assert service.inputs[0].counters["sender_restarts"] == is_udp


@pytest.mark.slow
@pytest.mark.parametrize("kind", BRIDGES)
def test_noise_on_an_input_is_counted_gives_no_value_and_does_no_harm(live, kind):
    service, chance = live([kind]).plug(), random.Random(7)
    service.carries(1)
    words, ticks = service.loop.core.store.words, service.loop.core.refreshes
    until = ticks.index + 3
    eventually(lambda: ticks.index >= until, lambda: service.bridges[0].make_noise(chance))
    assert service.loop.core.store.words - words < 5  # ours, still on their way
    assert service.carries(2)
    assert service.temperatures_c <= {None, 1, 2}
    counters = service.inputs[0].counters
    assert counters["junk_bytes"] + counters["bad_frames"] + counters["foreign_datagrams"] > 10
    assert (counters["error_frames"] > 10) == (kind in ("virtual", "socketcan", "socketcand"))
    assert counters["failures"] == 0


@pytest.mark.slow
@each_transponder()
def test_an_output_comes_up_is_numbered_and_is_cleared_at_the_end(live, kind):
    service = live(transponders=[kind])
    eventually(lambda: service.outputs[0].port or service.outputs[0].problem != "not opened yet")
    service.plug().carries(5)
    messages = []
    eventually(lambda: len(messages) > 10, lambda: messages.extend(service.transponders[0].receive()))
    (stopping := threading.Thread(target=service.stop)).start()  # a paced message may be half read
    eventually(lambda: not stopping.is_alive(), lambda: messages.extend(service.transponders[0].receive()))
    messages += service.transponders[0].receive()
    eventually(
        lambda: [any(message.payload[1:]) for message in messages[-5:]] == [False] * 5,
        lambda: messages.extend(service.transponders[0].receive()),
    )
    assert [each.register for each in messages[-5:]] == ["met1", "met2", "17", "44", "45"]
    assert [each.sequence for each in messages] == [
        (messages[0].sequence + n) % 64 for n in range(len(messages))
    ]
    assert {each.mask for each in messages if each.register == "17"} == {bytes.fromhex("000C0080000000")}
    assert service.transponders[0].end.reader.damaged == 0


@pytest.mark.slow
@each_transponder(but=["virtual", "file"])
def test_an_output_that_closes_comes_back_with_nothing_old(live, kind):
    service = live(transponders=[kind, "virtual"]).plug()
    service.carries(5)
    service.transponders[0].unplug()
    eventually(
        lambda: service.outputs[0].counters["ticks_dropped"] > 1 and service.outputs[0].counters["failures"]
    )
    assert service.carries(6, transponder=1)
    service.transponders[0].plug()
    plugged_ms = time.monotonic() * 1000 % 2**32
    assert eventually(service.transponders[0].receive)[0].clock_ms > plugged_ms - 20
    assert service.carries(7)


@pytest.mark.slow
@each_transponder(but=["virtual", "socketcan", "file"])
def test_a_stalled_output_is_dropped_and_delays_no_other(live, kind):
    service = live(transponders=[kind, "virtual"]).plug()
    service.carries(5)
    link, encode = service.outputs[0], service.outputs[0].encode
    link.encode = lambda *tick: encode(*tick) * 400  # fills the buffers in a tick or two, as minutes would
    eventually(lambda: link.counters["failures"])
    link.encode = encode
    assert service.carries(6, transponder=1)
    assert service.carries(7)
    assert service.outputs[1].counters["failures"] == 0


@pytest.mark.slow
@each_transponder(but=["file"])
def test_receipts_come_back_and_the_measure_goes_out(live, kind):
    service = live(transponders=[kind], output_keys={"receipts": True}).plug()
    peer, [end] = service.transponders[0], service.ends
    peer.emulator = Transponder(0xABC123, "A0", needs_measure=True)
    eventually(lambda: service.carries(5) and end.receipt and end.receipt.sent_register == "met1")
    eventually(lambda: end.problems(service.loop.clock.now_us()) == [], peer.receive)


def test_a_tcp_output_that_has_connected_to_itself_is_refused_and_frees_the_port(monkeypatch):
    address, connect = ("127.0.0.1", peers.free_port()), socket.create_connection
    monkeypatch.setattr(
        socket, "create_connection", lambda to, timeout: connect(to, timeout, source_address=to)
    )
    with pytest.raises(ConnectionRefusedError):
        tcp.TcpPort(tcp.TcpOutput(host=address[0], port=address[1]))
    with socket.socket() as server:
        server.bind(address)


def test_several_inputs_and_outputs_at_once(live):
    service = live(["nav429", "virtual", "slcan", "chapter10-format-1"], list(TRANSPONDERS)).plug()
    for bridge in (3, 2, 1, 0):
        assert all(
            service.carries(10 + bridge, bridge, transponder) for transponder in range(len(TRANSPONDERS))
        )


@pytest.mark.slow
def test_label_order_and_parity_style_are_settings(live):
    service = live(["virtual"], label_order="natural", parity="error_flag").plug()
    eventually(lambda: service.loop.core.store.words, lambda: service.bridges[0].send(0x615E008B))
    assert service.loop.core.store.cells[SAT][0].word == 0xE15E00D1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "expected"), [({}, b""), ({"low_speed": [1, 4]}, b"BAUD 1 RX l\nBAUD 4 RX l\n")]
)
def test_a_qinno_bridge_is_sent_nothing_but_its_speeds(live, keys, expected):
    service = live(**keys).plug()
    service.carries(5)
    assert service.bridges[0].line.read() == expected


@pytest.mark.parametrize(
    ("keys", "channel", "faults"),
    [
        ('framing = "qinno"', 8, []),
        ('framing = "qinno"\nlow_speed = [0]', 8, ["low speed"]),
        ('framing = "qinno"\nlow_speed = [0]\nfirmware_fixed = true', 8, []),
        ('framing = "nav429"', 8, ["test word", "second receiver's words as channel 8"]),
        ('framing = "nav429"', 9, ["test word"]),
        ('framing = "nav429"\nfirmware_fixed = true', 8, []),
        ('framing = "arinc429tester"', 8, []),
    ],
)
def test_check_warns_of_the_firmware_faults_that_apply(tmp_path, capsys, keys, channel, faults):
    bridge = f'[[inputs]]\nkind = "serial"\nport = "/dev/a"\nfirst_channel = 8\n{keys}\n'
    (path := tmp_path / "a.toml").write_text(
        f"{AIRCRAFT}{bridge}[signals]\n{SAT} = {{ channel = {channel} }}"
    )
    assert main(["check", "--config", str(path)]) == 0
    warnings = " ".join(capsys.readouterr().err.split())
    assert warnings.count("stock firmware") == len(faults)
    assert all(fault in warnings for fault in faults)
