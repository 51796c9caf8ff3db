"""What each of python-can's drivers gets wrong by itself, and the SocketCAN input's own reading."""

import contextlib
import socket
import time
from collections import Counter
from types import SimpleNamespace

import can
import pytest
from can.interfaces.socketcan import socketcan
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.core.batch import Batch
from firmware_py.links.can import slcan, socketcand
from firmware_py.links.can.ports import CanOutputPort, open_bus, receive
from firmware_py.links.can.settings import CanInput, CanOutput
from firmware_py.links.can.socketcand import Delay
from firmware_py.links.link import InputLink
from hwtest.rig import can_stand_in
from hwtest.rig.can_buses import Socketcand, StandInBus
from hwtest.rig.lines import Pty
from tests.support import peers, slow
from tests.support.peers import eventually
from tests.support.strategies import WORDS, one_of

SAT, HEADING = 0xE15E00D1, 0xF5440133


def frame_of(word):
    return can.Message(arbitration_id=0x700, is_extended_id=False, data=word.to_bytes(4))


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def on_socketcan(stack, monkeypatch):
    """Gives the bus's end, the port and its counters."""

    def connect(**keys):
        monkeypatch.setattr(socketcan, "create_socket", can_stand_in.StandIn)
        bus, counters = stack.enter_context(StandInBus()), Counter()
        port = CanInput(channel=bus.channel, **keys).link().open_port(counters)
        stack.callback(port.close)
        bus.receive(20)
        return bus, port, counters

    return connect


FRAMES = st.tuples(
    one_of(*["ours"] * 4, "padded", "cut", "error", "remote", "other width"),
    st.integers(-1, 5),
    one_of(1, 1, 2, 2, 0, 3, 9, 16).flatmap(lambda count: st.tuples(*[WORDS] * count)),
)
"""The kind, the identifier less the base, and the words."""


@pytest.mark.parametrize("byte_order", ["big", "little"])
@pytest.mark.parametrize("base_id", [0x123, 0x1234_5677])
def test_socketcan_frames_of_every_kind_give_the_words_put_in(on_socketcan, base_id, byte_order):
    bus, port, counters = on_socketcan(base_id=base_id, channels=5, first_channel=8, byte_order=byte_order)
    is_extended = base_id > 0x7FF

    @settings(max_examples=40)
    @given(st.lists(FRAMES, max_size=100))
    def check(frames):
        expected, totals = [], Counter()
        counters.clear()
        for kind, offset, words in frames:
            data = b"".join(word.to_bytes(4, byte_order) for word in words)
            if kind == "padded" and words:
                data = data.ljust(8 if len(words) == 1 else 64, b"\xcc")
            if kind == "cut":
                data = data[:8]  # python-can would fill an FD frame up again
            frame = can.Message(
                arbitration_id=base_id + offset,
                is_extended_id=is_extended ^ (kind == "other width"),
                is_error_frame=kind == "error",
                is_fd=len(data) > 8,
                data=data[: len(data) - (kind == "cut")],
            )
            frame.is_remote_frame = kind == "remote"
            bus.send(frame)
            is_ours = 0 <= offset < 5
            expected += [(8 + offset, word) for word in words if is_ours and kind in ("ours", "padded")]
            totals["error_frames"] += kind == "error"
            totals["bad_frames"] += kind == "cut" and is_ours and bool(words)
        assert port.read() == [Batch(expected)]
        assert +counters == totals

    check()


def test_what_the_socket_has_no_room_for_is_counted_and_one_read_empties_it(on_socketcan):
    bus, port, counters = on_socketcan()
    for rounds in (1, 2):
        for _ in range(5000):
            bus.send(frame_of(SAT))
        counters["words"] += len(port.read()[0].words)
        assert port.read() == [Batch([])]
        assert counters["words"] > 300 * rounds  # more than a socket holds by default
        assert counters["overruns"] == 5000 * rounds - counters["words"] > 0


def test_words_that_waited_in_a_full_socket_are_never_passed_on(on_socketcan):
    bus, port, counters = on_socketcan()
    link = InputLink("can", lambda _: port)
    link.port, link.counters = port, counters
    assert link.read(0) == link.read(200_000) == []
    for _ in range(5000):
        bus.send(frame_of(SAT))
    assert link.read(9_000_000) == []
    bus.send(frame_of(HEADING))
    assert link.read(9_200_000) == [Batch([(0, HEADING)])]
    assert counters["stale_words"] + counters["overruns"] == 5000


class RestartingAdapter(Pty):
    """An slcan adapter on a clock that the test moves. It never answers a command."""

    def __init__(self, path, deaf_s):
        super().__init__(path)
        self.deaf_s, self.now_s = deaf_s, 100.0
        self.commands = []

    def listen_for(self, seconds, meanwhile):
        for _ in range(round(seconds / 0.25)):
            meanwhile()
            time.sleep(0.005)  # a pty hands its bytes over in a kernel worker
            heard = self.read().decode().split()
            self.commands += heard if self.now_s >= 100 + self.deaf_s else []
            self.now_s += 0.25


@pytest.fixture
def adapter(stack, tmp_path, monkeypatch):
    adapter = RestartingAdapter(tmp_path / "adapter", deaf_s=0)
    adapter.plug()
    stack.callback(adapter.unplug)
    monkeypatch.setattr(slcan, "time", SimpleNamespace(monotonic=lambda: adapter.now_s))
    return adapter


@pytest.mark.parametrize("deaf_s", [*slow(1, 2), 4])
@pytest.mark.parametrize(
    ("keys", "set_up"),
    [
        ({"bitrate": 500_000}, ["C", "S6", "O"]),
        *slow(({}, ["O"]), ({"options": {"listen_only": True}}, ["L"])),
    ],
)
@pytest.mark.parametrize("direction", ["input", "output"])
def test_an_slcan_adapter_that_is_deaf_at_first_is_set_up(stack, adapter, deaf_s, keys, set_up, direction):
    adapter.deaf_s = deaf_s
    keys |= {"interface": "slcan", "channel": str(adapter.path)}
    bus = stack.enter_context(open_bus(CanInput(**keys)))
    bus.serialPortOrig.timeout = 0
    frame = can.Message(arbitration_id=0x600, is_extended_id=False)
    use = (lambda: bus.recv(0)) if direction == "input" else (lambda: bus.send(frame))
    adapter.listen_for(6, use)
    assert [each for each in adapter.commands if each != "t6000"][: len(set_up)] == set_up
    adapter.commands.clear()
    adapter.listen_for(6, use)
    assert set(adapter.commands) <= {"t6000"}


@pytest.mark.slow
def test_an_slcan_adapter_that_works_is_set_up_once_and_at_once(stack, adapter):
    settings = CanInput(interface="slcan", channel=str(adapter.path), bitrate=500_000)
    bus = stack.enter_context(open_bus(settings))
    adapter.listen_for(0.25, lambda: adapter.write(b"t7004E15E00D1\r"))
    at_once = list(adapter.commands)
    assert bus.recv(15).data == SAT.to_bytes(4)
    adapter.listen_for(6, lambda: bus.recv(0))
    assert adapter.commands == at_once == ["C", "S6", "O", "O"]


@pytest.mark.slow
def test_an_slcan_input_whose_adapter_is_deaf_for_a_second_gets_its_words(stack, tmp_path):
    bridge = peers.CanBridge(tmp_path / "adapter")
    bridge.plug()
    stack.callback(bridge.unplug)
    link = CanInput(interface="slcan", channel=str(bridge.path), bitrate=500_000).link()
    link.start()
    stack.callback(link.join, 1)
    stack.callback(link.stop)
    eventually(lambda: link.port)
    awake_s, heard = time.monotonic() + 1, bytearray()

    def play():
        heard.extend(bridge.line.read() * (time.monotonic() > awake_s))
        if b"S6\r\rO\r" in heard:
            bridge.send(SAT)

    assert eventually(lambda: link.read(round(time.monotonic() * 1e6)), play)[0].words[0] == (0, SAT)


@pytest.mark.parametrize("interface", ["seeedstudio", "serial", "slcan"])
def test_a_serial_adapter_that_is_unplugged_is_not_taken_for_a_quiet_bus(stack, adapter, interface):
    bus = open_bus(CanInput(interface=interface, channel=str(adapter.path)))
    assert receive(bus, 0, Counter()) is None
    adapter.unplug()
    with pytest.raises((OSError, can.CanError)):
        receive(bus, 0, Counter())
    with contextlib.suppress(can.CanError):
        bus.shutdown()


@pytest.fixture
def server(stack, tmp_path):
    bus, table = peers.on_can("socketcand", tmp_path)
    server = bus.line
    stack.callback(server.unplug)
    server.keys = {key: value for key, value in table.items() if key != "kind"}
    return server


def test_socketcand_is_tried_once_when_it_is_absent(server, monkeypatch):
    tries, connect = [], socket.socket.connect
    monkeypatch.setattr(socket.socket, "connect", lambda *to: tries.append(to) or connect(*to))
    with pytest.raises(ConnectionRefusedError):
        open_bus(CanInput(**server.keys))
    assert len(tries) == 1


@pytest.mark.parametrize(
    ("reply", "cause"),
    [(b"< error could not open bus >", "could not open bus"), *slow((b"", "said nothing"))],
)
def test_a_socketcand_that_refuses_or_is_silent_is_named(server, reply, cause):
    server.on_raw_mode = reply
    server.plug()
    with pytest.raises(ConnectionError, match=cause):
        open_bus(CanInput(**server.keys))


def test_socketcand_s_frames_may_follow_its_reply_at_once_and_come_in_pieces(stack, server):
    server.on_raw_mode = b"< ok >< frame 700 5.000000 E15E00D1 >< frame 1234"
    server.plug()
    bus = stack.enter_context(open_bus(CanInput(**server.keys)))
    eventually(lambda: server.descriptor >= 0)
    server.write(b"5678 5.000000 F5440133 >")
    frames = [bus.recv(15), bus.recv(15)]
    assert [(each.arbitration_id, each.is_extended_id, int.from_bytes(each.data)) for each in frames] == [
        (0x700, False, SAT),
        (0x1234_5678, True, HEADING),
    ]


def test_a_frame_that_tcp_held_up_is_counted_and_dropped(stack, server):
    server.plug()
    bus, counters = stack.enter_context(open_bus(CanInput(**server.keys))), Counter()
    eventually(lambda: server.descriptor >= 0)
    lengths = []
    for age_s in (0, 30, -30):
        Socketcand(server).send(frame_of(SAT), age_s)
        lengths.append(len(receive(bus, 15, counters).data))
    assert (lengths, counters["late_frames"]) == ([4, 0, 4], 1)


@pytest.mark.parametrize("bitrate", [None, 50_000, 1_000_000])
def test_a_tick_never_fills_the_queue_of_socketcand_s_interface(stack, server, monkeypatch, bitrate):
    server.plug()
    bus = stack.enter_context(open_bus(CanOutput(**server.keys | {"bitrate": bitrate})))
    slept_s, gone_s, frame_s = [], [0], 160 / (bitrate or 125_000)
    monkeypatch.setattr(
        socketcand, "time", SimpleNamespace(monotonic=lambda: sum(slept_s), sleep=slept_s.append)
    )
    for _ in range(40):
        bus.send(frame_of(SAT), 15)
        gone_s.append(max(gone_s[-1], sum(slept_s)) + frame_s)
        assert sum(each > sum(slept_s) for each in gone_s) <= 6
    assert gone_s[-1] < 1.25 * 40 * frame_s


def test_a_server_s_clock_may_drift_but_a_delay_that_lasts_ends_the_connection():
    delay = Delay()
    assert not any(delay.is_late(1e9 + second * 0.9995, second) for second in range(7200))
    delay = Delay()
    creeping = [delay.is_late(tenth * 0.092, tenth / 10) for tenth in range(40)]
    assert creeping == [False] * 26 + [True] * 14
    with pytest.raises(ConnectionError, match="late"):
        delay.is_late(4, 5)


def test_a_socketcand_output_beside_an_input_sees_the_server_close(stack, server):
    server.plug()
    port = CanOutputPort(CanOutput(**server.keys), None, Counter(), read_by_an_input=True)
    stack.callback(port.close)
    server.unplug()
    with pytest.raises(ConnectionError):
        port.serve(SimpleNamespace(is_set=lambda: False))
