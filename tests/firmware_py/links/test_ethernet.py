"""The `udp` input: its keys, the live service on loopback, and the tools that follow it."""

import contextlib
import socket
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import pytest
from AcraNetwork.iNetX import iNetX
from AcraNetwork.IRIG106.Chapter10.Chapter10UDP import Chapter10UDP
from AcraNetwork.IRIG106.Chapter11 import Chapter11
from AcraNetwork.IRIG106.Chapter11.ARINC429 import ARINC429DataPacket
from AcraNetwork.ParserAligned import ParserAlignedPacket

from arinc.marks import MARK_CHANNEL
from arinc.wordlog import read_rows, write_rows
from firmware_py import InputError
from firmware_py.commands.main import main as metsquitter
from firmware_py.links import udp
from firmware_py.links.udp import UdpInput, UdpPort
from firmware_py.recording.flight_folder import word_logs
from firmware_py.service.status.status_file import fetch
from hwtest.commands.main import main as bench
from hwtest.rig.ethernet import Chapter10Encoder, InetxEncoder
from hwtest.rig.service import ServiceProcess, on_loopback
from hwtest.rig.toml_writer import to_toml
from tests.support import AIRCRAFT, config_of, datagrams, signal_word
from tests.support.acceptance import SMALL, failures_in
from tests.support.datagrams import INETX, STREAM, UDP, packet, whole
from tests.support.peers import eventually

SAT = "static_air_temperature"
SERIAL = {"kind": "serial", "port": "/dev/a", "framing": "qinno"}
GROUP = {"bind": "239.0.0.1", "interface": "eth0"}


def text_of(tables):
    return to_toml(tables) + AIRCRAFT


def config_with(*inputs):
    return config_of(text_of({"inputs": list(inputs)}))


@pytest.mark.parametrize(
    ("inputs", "problem"),
    [
        ([{key: UDP[key] for key in ("kind", "port", "framing")}], "bind: is missing"),
        ([UDP | {"bind": "localhost"}], "bind: 'localhost' is no IPv4 address"),
        ([UDP | {"sender": "::1"}], "sender: '::1' is no IPv4 address"),
        ([UDP | {"sender": "239.0.0.1"}], "sender: nothing is sent from"),
        ([UDP | {"bind": "239.0.0.1"}], "interface: is missing"),
        ([UDP | {"framing": "inetx"}], "stream_id: is missing"),
        ([UDP | {"stream_id": 1}], "stream_id: is for"),
        ([UDP | {"framing": "iena"}], "framing: 'iena' is unknown"),
        ([UDP | {"end_channel": 5}], "end_channel: unknown key"),
        ([UDP, INETX | {"port": 50_000}], "port: is another input's too"),
        ([UDP, INETX | {"port": 50_000, "bind": "0.0.0.0"}], "port: is another input's too"),
        ([UDP, UDP | {"port": 1}], "first_channel: is another Chapter 10 input's too"),
        ([INETX, SERIAL], "first_channel: channel 0 also comes from"),
    ],
)
def test_a_wrong_setting_is_named(inputs, problem):
    with pytest.raises(InputError, match=problem):
        config_with(*inputs)


def test_each_channel_comes_from_one_input():
    streams = [INETX | GROUP | {"stream_id": n, "first_channel": n} for n in (20, 50)]
    second = UDP | {"port": 2, "first_channel": 10_000}
    inputs = config_with(UDP, SERIAL, *streams, second, SERIAL | {"port": "b", "first_channel": 90}).inputs
    owners = {0: 1, 5: 1, 6: 0, 20: 2, 49: 2, 50: 3, 89: 3, 90: 5, 96: 0, 603: 0, 9999: 0, 10_603: 4}
    assert {channel: [each.gives(channel) for each in inputs] for channel in owners} == {
        channel: [n == owner for n in range(6)] for channel, owner in owners.items()
    }


@pytest.fixture
def service(tmp_path):
    """Gives a running service that has stopped doubting its new link, and a function that sends to it."""
    with contextlib.ExitStack() as stack:

        def start(table=UDP, channel=603, **tables):
            table, path = on_loopback(table), tmp_path / "config.toml"
            common = {"aircraft": {"address": "ABC123"}, "recorder": {"directory": "recordings"}}
            path.write_text(
                to_toml(common | {"inputs": [table], "signals": {SAT: {"channel": channel}}} | tables)
            )
            box = ServiceProcess(path)
            stack.callback(box.stop)
            sender = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            box.send = lambda datagram: sender.sendto(datagram, ("127.0.0.1", table["port"]))
            box.status = lambda: fetch(path)
            box.counters = lambda: Counter(box.status()["inputs"][0]["counters"])
            eventually(lambda: "words" in box.counters())
            return box

        yield start


@pytest.mark.slow
def test_the_real_capture_sent_to_the_live_service_gives_pychapter10_s_4345_words(service, tmp_path):
    captured, box = datagrams.captured("chapter10.pcap"), service()
    for count, (_, datagram) in enumerate(captured, start=1):
        box.send(datagram)
        if count % 120 == 0:  # no more than a socket holds, however slow this machine is
            eventually(lambda count=count: box.counters()["datagrams"] == count)
    eventually(lambda: box.counters()["datagrams"] == len(captured))
    assert box.stop() == 0
    rows = read_rows(word_logs(tmp_path / "recordings/flight-000001"))
    words = [(channel, word) for _, channel, word in rows if channel != MARK_CHANNEL]
    assert (words, len(words)) == ([each[1:] for each in datagrams.pychapter10_words()], 4345)


@pytest.mark.slow
def test_a_sender_that_falls_behind_is_not_current_and_the_log_and_the_monitor_say_why(service, capsys):
    box, numbers = service(), iter(range(10**6))

    def send(behind_s):
        ticks = round((time.monotonic() - behind_s) * 1e7)
        box.send(whole(next(numbers), packet(ticks, (0, 3, signal_word(SAT, 10)))))

    eventually(lambda: box.status()["signals"][SAT]["value"] == 10, lambda: send(0))
    eventually(lambda: box.status()["signals"][SAT]["value"] is None, lambda: send(2.5))
    eventually(lambda: "words come over 2 s after their time stamps" in box.log, lambda: send(2.5))
    metsquitter(["monitor", "--config", str(box.config_path), "--seconds", "0.1"])
    assert "words come over 2 s" in capsys.readouterr().err
    eventually(lambda: box.status()["signals"][SAT]["value"] == 10, lambda: send(0))


def network_sockets(pid):
    own = set()
    for path in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):  # closed since it was listed
            own.add(path.readlink().name)
    tables = [Path("/proc/net", name) for name in ("tcp", "tcp6", "udp", "udp6", "raw")]
    lines = [
        line.split() for table in tables if table.exists() for line in table.read_text().splitlines()[1:]
    ]
    return [cells[1] for cells in lines if f"socket:[{cells[9]}]" in own]


@pytest.mark.slow
def test_it_listens_on_its_one_address_and_with_no_udp_input_on_none(service):
    box = service()
    port = int(box.status()["inputs"][0]["name"].rpartition(":")[2])
    assert network_sockets(box.process.pid) == [f"0100007F:{port:04X}"]
    box.stop()
    box.config_path.write_text(text_of({"inputs": [SERIAL], "recorder": {"directory": "more"}}))
    other = ServiceProcess(box.config_path)
    try:
        eventually(lambda: fetch(box.config_path)["uptime_s"] > 1)
        assert network_sockets(other.process.pid) == []
    finally:
        other.stop()


def test_a_port_takes_only_its_sender_and_forgets_what_waited_in_it():
    counters, address = Counter(), ("127.0.0.1", on_loopback({})["port"])
    port = UdpPort(
        UdpInput(bind=address[0], port=address[1], framing="chapter10", sender="127.0.0.2"), counters
    )

    def send(origin, number):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            sender.bind((origin, 0))
            sender.sendto(whole(number, packet(number, (0, number, 1))), address)

    with contextlib.closing(port):
        send("127.0.0.2", 1)
        port.discard_backlog()
        send("127.0.0.3", 2)
        send("127.0.0.2", 3)
        assert eventually(lambda: [word for batch in port.read() for word in batch.words]) == [(603, 1)]
    assert counters["other_senders"] == 1


def test_a_read_stops_short_within_a_datagram_and_the_rest_is_that_much_older(monkeypatch):
    address, times_us = ("127.0.0.1", on_loopback({})["port"]), [0]
    monkeypatch.setattr(udp, "_now_us", lambda: times_us.append(times_us[-1] + 100) or times_us[-1])
    port = UdpPort(UdpInput(bind=address[0], port=address[1], framing="chapter10"), Counter())
    with contextlib.closing(port), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(whole(0, *[packet(0, (0, 1, n)) for n in range(30)]), address)
        first = port.read()
        assert (len(first), port.is_behind) == (19, True)
        times_us.append(times_us[-1] + 50_000)
        rest = [batch for batch in port.read() if batch.words]
        assert not port.is_behind
    assert [word for batch in first + rest for _, word in batch.words] == list(range(30))
    assert ({batch.age_ms for batch in first}, {batch.age_ms for batch in rest}) == ({0}, {52})


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"inputs": [UDP | {"port": 1023}]}, "may not listen below 1024"),
        ({"recorder": {"channels": "mapped"}}, "no word is recorded"),
    ],
)
def test_a_setting_that_will_not_work_is_warned_of(tables, warning):
    [only] = config_of(text_of(tables)).warnings
    assert warning in only


@pytest.mark.parametrize(
    ("keys", "problem"), [({}, "in use"), ({"interface": "absent0"}, "no interface absent0")]
)
def test_a_port_that_cannot_be_opened_says_why(keys, problem):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", 0))
        link = config_with(UDP | {"port": holder.getsockname()[1]} | keys).inputs[0].link()
        link.start()
        try:
            eventually(lambda: problem in link.problem)
        finally:
            link.stop()


def test_acranetwork_reads_what_the_simulator_sends():
    rows = [(1_700_000_000_000_000 + 360 * n, 603 + n % 2, 0xE15E00D1 + n) for n in range(100)]
    [datagram] = Chapter10Encoder().datagrams(rows)
    (transfer := Chapter10UDP()).unpack(datagram)
    (made := Chapter11()).unpack(transfer.payload)
    (words := ARINC429DataPacket()).unpack(made.payload[: made.datalen])
    assert (made.channelID, made.datatype, made.relativetimecounter) == (6, 0x38, rows[0][0] * 10 % 2**48)
    assert [
        (each.gaptime, each.bus, int.from_bytes(each.payload, "little")) for each in words.arincwords
    ] == [(3600 * (n > 0), channel - 600, word) for n, (_, channel, word) in enumerate(rows)]
    [datagram] = InetxEncoder(STREAM).datagrams([(us, channel - 600, word) for us, channel, word in rows])
    (blocks := ParserAlignedPacket()).unpack((made := iNetX(datagram)).payload)
    assert (made.streamid, made.ptptimeseconds) == (STREAM, 1_700_000_000)
    assert [(each.elapsedtime, each.busid, int.from_bytes(each.payload)) for each in blocks] == [
        (360_000 * n, channel - 600, word) for n, (_, channel, word) in enumerate(rows)
    ]


ODD = {"first_channel": 200, "byte_order": "little", "label_order": "natural", "sender": "127.0.0.2"}


@pytest.mark.slow
@pytest.mark.parametrize(("table", "channel"), [(UDP, 603), (INETX | ODD, 203)], ids=["chapter10", "inetx"])
def test_the_simulator_drives_the_service_and_the_monitor_sees_and_saves_it(
    service, tmp_path, table, channel
):
    box, saved = service(table, channel), tmp_path / "saved.csv"
    (tmp_path / "flight.csv").write_text(f"time_s,{SAT}\n0,-48.5\n60,-48.5\n")
    options = ["--config", str(box.config_path)]
    with simulating(*options, "--flight", str(tmp_path / "flight.csv"), "--fault", "saturated"):
        eventually(lambda: box.status()["signals"][SAT]["value"] == -48.5)
        assert metsquitter(["monitor", *options, "--seconds", "1.5", "--save", str(saved)]) == 0
    assert (channel, signal_word(SAT, -48.5)) in {row[1:] for row in read_rows([saved])}
    assert not (+box.counters()).keys() & {"damaged_packets", "foreign_datagrams", "unnumbered_words"}


@contextlib.contextmanager
def simulating(*options):
    with subprocess.Popen([sys.executable, "-m", "hwtest", "simulate", *options]) as process:
        try:
            yield
        finally:
            process.terminate()


@pytest.mark.slow
def test_the_monitor_reads_the_port_itself_when_no_service_runs(tmp_path, capsys):
    path = tmp_path / "config.toml"
    path.write_text(text_of({"inputs": [on_loopback(UDP)], "signals": {SAT: {"channel": 603}}}))
    with simulating("--config", str(path)):
        eventually(lambda: metsquitter(["monitor", "--config", str(path), "--seconds", "1.5"]) == 0)
    assert any(line.split()[:2] == ["603", "213"] for line in capsys.readouterr().out.splitlines())


@pytest.mark.parametrize(
    ("keys", "options", "problem"),
    [
        (GROUP, [], "every listener to this group would get made-up words"),
        ({"bind": "0.0.0.0"}, [], "name the box's own address"),
        ({}, ["--udp", "127.0.0.1"], "write ADDRESS:PORT"),
        ({}, ["--udp", "127.0.0.1:70000"], "write ADDRESS:PORT"),
    ],
)
def test_the_simulator_sends_nowhere_by_guess(tmp_path, capsys, monkeypatch, keys, options, problem):
    monkeypatch.setattr("hwtest.commands.wiring.UdpBridge", None)  # so that a broken guard sends nothing
    path = tmp_path / "config.toml"
    path.write_text(text_of({"inputs": [UDP | keys], "signals": {SAT: {"channel": 603}}}))
    assert bench(["simulate", "--config", str(path), *options]) == 2
    assert problem in capsys.readouterr().err


@pytest.mark.slow
def test_verify_passes_a_service_that_it_feeds_by_udp(tmp_path):
    path, junit = tmp_path / "config.toml", tmp_path / "verify.xml"
    signals = {"gross_weight": {"channel": 70_003, "timeout_s": 1}}  # beyond any serial bridge
    path.write_text(to_toml(SMALL | {"inputs": [UDP | GROUP], "signals": signals}))
    status = bench(["verify", "--config", str(path), "--junit", str(junit), "--jitter-ms", "400"])
    assert (status, failures_in(junit)) == (0, [])


@pytest.mark.parametrize(
    ("recorder", "has_log", "expected"),
    [
        ({}, False, "1,024 MB lasts about 5.1 min with 48 saturated buses"),
        ({"channels": "mapped"}, False, "1,024 MB lasts about 3.9 h with 1 saturated bus "),
        ({"max_mb": 100}, True, "100 MB lasts about 31 min at this log's 2,000 words a second"),
        ({"max_mb": 100, "channels": "mapped"}, True, "100 MB lasts about 58 min at this log's 1,000 words"),
    ],
)
def test_check_says_how_long_the_cap_lasts(tmp_path, capsys, recorder, has_log, expected):
    """A row is 25 bytes, and hand-offs and age marks take 3,620 a second."""
    path, log = tmp_path / "config.toml", tmp_path / "words.csv"
    tables = {"inputs": [UDP], "signals": {SAT: {"channel": 603}}, "recorder": {"directory": "r"} | recorder}
    path.write_text(text_of(tables))
    write_rows(log, [(500 * n, 603 + n % 2, signal_word(SAT, 10)) for n in range(20_001)])
    metsquitter(["check", "--config", str(path), *["--log", str(log)] * has_log])
    assert expected in " ".join(capsys.readouterr().out.split())
