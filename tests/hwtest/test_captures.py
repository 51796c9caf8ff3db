"""`convert` of network captures, and the absolute time of every kind of recording."""

import gzip
import socket
import struct

import dpkt
import pytest
from AcraNetwork.IRIG106.Chapter11 import Chapter11
from hypothesis import given, settings

from arinc.wordlog import read_rows
from hwtest.commands.main import main
from hwtest.rig.toml_writer import to_toml
from tests.support import AIRCRAFT, costly, datagrams, shared_data
from tests.support.datagrams import INETX, STREAM, UDP, acra_inetx, format_3, packet, whole
from tests.support.strategies import damaged

SAT, HEADING = 0xE05600D1, 0xF5440133
NEW_YEAR_S = 1_735_689_600
"""2025-01-01T00:00:00Z"""
LINK_HEADERS = {
    0: struct.pack("<I", 2),
    1: bytes(12) + bytes.fromhex("8100 0005 0800"),  # with a VLAN tag
    101: b"",
    113: bytes(14) + b"\x08\x00",
    276: b"\x08\x00" + bytes(18),
}


def ip_packets(payload, port=50_000, sender="192.0.2.1", identification=0):
    """In fragments, if it is larger than a frame."""
    udp = struct.pack(">4H", 1234, port, 8 + len(payload), 0) + payload
    for at in range(0, len(udp), 1480):
        piece, place = udp[at : at + 1480], at // 8 | (at + 1480 < len(udp)) << 13
        header = struct.pack(">BxHHHBBH", 0x45, 20 + len(piece), identification, place, 1, 17, 0)
        yield header + socket.inet_aton(sender) + socket.inet_aton("192.0.2.9") + piece


def capture(path, timed_packets, link=1, **options):
    with path.open("wb") as file:
        writer = (dpkt.pcapng if "ng" in path.name else dpkt.pcap).Writer(file, 65_535, link, **options)
        for time_s, each in timed_packets:
            writer.writepkt(LINK_HEADERS.get(link, b"") + each, NEW_YEAR_S + time_s)
    return path


def timed(*timed_payloads, **keys):
    return [(time_s, each) for time_s, payload in timed_payloads for each in ip_packets(payload, **keys)]


@pytest.fixture
def convert(tmp_path):
    """Gives the rows, or the exit status of a failure."""

    def run(path, *inputs, options=()):
        (config := tmp_path / "config.toml").write_text(to_toml({"inputs": list(inputs)}) + AIRCRAFT)
        options = [*options, *["--config", str(config)] * bool(inputs)]
        return main(["convert", str(path), "--output", str(run.output), *options]) or list(
            read_rows([run.output])
        )

    run.output, run.start = tmp_path / "words.csv", tmp_path / "words.csv.start"
    return run


def test_the_real_capture_gives_pychapter10_s_words_and_times(convert, caplog):
    theirs = sorted(datagrams.pychapter10_words(), key=lambda each: each[:2])
    rows = convert(shared_data("streams/chapter10.pcap"))
    assert [row[1:] for row in rows] == [each[1:] for each in theirs]
    assert [row[0] for row in rows] == [
        pytest.approx((each[0] - theirs[0][0]) / 10, abs=0.51) for each in theirs
    ]
    assert "cut short, by the file's end or the snapshot length, left out: 1" in caplog.text
    assert convert.start.read_text().startswith(
        "071 17:44:01.788461 by the recorder's clock\n2017-04-20T00:15:01"
    )


def test_the_inetx_capture_needs_its_stream_named(convert, capsys):
    path = shared_data("streams/inetx-synthetic.pcap")
    assert convert(path) == 2
    assert "235.0.0.1:5545, iNET-X stream 0xA00 (4×); for iNET-X, give --config" in capsys.readouterr().err
    assert len(convert(path, INETX | {"port": 5545})) == 332
    assert not convert.start.exists()  # both of its clocks are in 1970


TWO_WORDS = timed((0, whole(0, packet(50, (0, 1, SAT)))), (0.3, whole(1, packet(2_500_050, (0, 2, HEADING)))))


@pytest.mark.parametrize("link", LINK_HEADERS)
@pytest.mark.parametrize("name", ["a.pcap", "a.pcapng", "no-suffix", "nano.pcap", "a.pcapng.gz"])
def test_each_kind_of_capture(convert, tmp_path, caplog, name, link):
    path = capture(tmp_path / name, TWO_WORDS, link, **{"nano": True} if "nano" in name else {})
    if name.endswith(".gz"):
        path.write_bytes(gzip.compress(path.read_bytes()))
    assert convert(path) == [(0, 601, SAT), (250_000, 602, HEADING)]
    assert (convert.start.read_text(), caplog.text) == (
        "2025-01-01T00:00:00.000000Z by the logger's clock\n",
        "",
    )


def test_fragments_are_joined_in_any_order_and_a_missing_one_is_said(convert, tmp_path, caplog):
    stream = format_3(0, b"".join(packet(n, *[(1, n, SAT)] * 500, sequence=n) for n in range(3)), 4032)
    first, second, third = (timed((0, each), identification=n) for n, each in enumerate(stream))
    rows = convert(capture(tmp_path / "a.pcap", [*reversed(first), *second[::2], *third]))
    assert sorted(row[1:] for row in rows) == [(600, SAT)] * 500 + [(602, SAT)] * 500
    assert "datagrams with a fragment missing left out: 1" in caplog.text


def test_a_restart_keeps_its_place_in_time(convert, tmp_path, caplog):
    before = [(n / 10, whole(9000 + n, packet(10**12 + n * 10**6, (0, 1, SAT)))) for n in range(3)]
    after = [(60 + n / 10, whole(n, packet(n * 10**6, (0, 1, HEADING)))) for n in range(5)]
    rows = convert(capture(tmp_path / "a.pcap", timed(*before, *after)))
    assert [row[0] for row in rows] == [0, 100_000, 200_000, 60_300_000, 60_400_000]
    assert "restarts of the sender: 1" in caplog.text


@pytest.mark.parametrize(
    ("held_s", "set_s", "steps"),
    [(15, 0, 0), (0, -5, 1), (0, 3600, 1)],
    ids=["held up", "set back", "set on"],
)
def test_words_keep_their_spacing_through_a_hold_and_a_step_of_the_clock(
    convert, tmp_path, caplog, held_s, set_s, steps
):
    sent = [
        (n + held_s * (n > 2), whole(n, packet((100 + n + set_s * (n > 2)) * 10**7, (0, 1, SAT))))
        for n in range(6)
    ]
    assert [row[0] for row in convert(capture(tmp_path / "a.pcap", timed(*sent)))] == [
        n * 10**6 for n in range(6)
    ]
    assert caplog.text.count("steps of the sender's clock") == steps


def test_the_inputs_choose_among_streams_and_number_them(convert, tmp_path, caplog):
    other = timed((0, whole(0, packet(0, (0, 1, HEADING)))), port=7, sender="192.0.2.2")
    blocks = timed(
        (0, acra_inetx(0, 0, (0, 4, SAT))), (0, acra_inetx(0, 0, (0, 5, SAT), stream=1)), port=50_001
    )
    path = capture(tmp_path / "a.pcap", [*TWO_WORDS[:1], *other, *blocks])
    inputs = UDP, UDP | {"port": 7, "first_channel": 10_000}, INETX | {"first_channel": 20}
    assert (convert(path, *inputs), caplog.text) == ([(0, 24, SAT), (0, 601, SAT), (0, 10_601, HEADING)], "")
    assert convert(path, UDP | {"port": 9, "sender": "192.0.2.2"}) == [(0, 601, HEADING)]
    assert "nothing in the capture goes to port 9" in caplog.text
    assert convert(path) == [(0, 601, SAT)]
    assert "words that two senders give" in caplog.text


@pytest.mark.parametrize("name", [*costly("a.pcap"), "a.pcapng"])
def test_no_damage_to_a_capture_gives_a_wrong_word_or_a_traceback(convert, tmp_path, name):
    packets = timed(*[(n, whole(n, packet(n * 10**7, (0, n, SAT), sequence=n))) for n in range(5)])
    path = capture(tmp_path / name, packets)
    content, good = path.read_bytes(), {row[1:] for row in convert(path)}

    @settings(max_examples=150)
    @given(damaged(content))
    def check(content):
        path.write_bytes(content)
        rows = convert(path)
        assert rows == 2 or {row[1:] for row in rows if row[1] != 65_535} <= good

    check()


@pytest.mark.parametrize("name", ["a.pcap", "a.pcapng"])
@pytest.mark.parametrize("cut_bytes", [5, 60, 90])
def test_a_capture_that_was_cut_is_read_to_there_and_says_so(convert, tmp_path, caplog, name, cut_bytes):
    path = capture(tmp_path / name, TWO_WORDS)
    path.write_bytes(path.read_bytes()[:-cut_bytes])
    assert convert(path) == [(0, 601, SAT)]
    assert "cut" in caplog.text


@pytest.mark.parametrize(("link", "problem"), [(None, "does not begin as a pcap"), (105, "link type 105")])
def test_a_capture_that_cannot_be_read(convert, tmp_path, capsys, link, problem):
    path = capture(tmp_path / "a.pcap", TWO_WORDS, link or 1)
    if not link:
        path.write_text("time_s,channel,word\n")
    assert convert(path) == 2
    assert problem in capsys.readouterr().err


def time_packet(ticks, kind, *digits):
    return packet(
        ticks, channel=1, data_type=0x11, data=struct.pack(f"<I{len(digits)}H", kind, *digits), sum_bytes=2
    )


@pytest.mark.parametrize(
    ("times", "first", "second"),
    [
        (
            time_packet(0, 0x201, 0x5925, 0x2359, 0x1231, 0x2024),
            "2024-12-31T23:59:59.750000",
            "2025-01-01T00:00:00.250000",
        ),
        (time_packet(0, 0x101, 0x5925, 0x2359, 0x0366), "366 23:59:59.750000", "001 00:00:00.250000"),
        (
            time_packet(0, 1, 0x0100, 0, 1) + time_packet(10**7, 1, 0x0100, 0x1200, 0x0071),
            "071 12:00:00.500000",
            "071 12:00:01.000000",
        ),
    ],
    ids=["dated", "day of a leap year", "set after the start"],
)
def test_a_recorder_s_time_is_kept_beside_the_log_or_in_it(convert, tmp_path, capsys, times, first, second):
    (path := tmp_path / "a.c10").write_bytes(
        times + packet(5 * 10**6, (0, 1, SAT)) + packet(10**7, (0, 1, SAT), sequence=1)
    )
    rows = [(0, 601, SAT), (500_000, 601, SAT)]
    assert convert(path) == rows
    assert convert.start.read_text() == f"{first} by the recorder's clock\n"
    assert first in capsys.readouterr().out
    assert convert(path, options=["--clock-time"]) == rows
    assert [line.split(",")[0] for line in convert.output.read_text().splitlines()] == [
        "time_s",
        first,
        second,
    ]


@pytest.mark.parametrize("times", [b"", time_packet(0, 0xF1, 0, 0, 1), time_packet(0, 1, 0xABCD, 0, 1)])
def test_a_recording_with_no_time_leaves_none_of_an_earlier_one(convert, tmp_path, capsys, times):
    (path := tmp_path / "a.c10").write_bytes(times + packet(0, (0, 1, SAT)))
    convert.start.write_text("of another recording")
    assert (convert(path), convert.start.exists()) == ([(0, 601, SAT)], False)
    assert convert(path, options=["--clock-time"]) == 2
    assert "holds no date or time of day" in capsys.readouterr().err


def test_ptp_time_goes_before_the_logger_s(convert, tmp_path):
    path = capture(
        tmp_path / "a.pcap",
        timed((0, acra_inetx(0, (NEW_YEAR_S + 37) * 10**9, (1000, 4, SAT), stream=STREAM))),
    )
    convert(path, INETX, options=["--clock-time"])
    assert convert.output.read_text().splitlines()[1] == "2025-01-01T00:00:37.000001,4,E05600D1"


def test_a_can_log_s_time(convert, tmp_path):
    (path := tmp_path / "a.log").write_text(f"({NEW_YEAR_S}.123456) can0 700#E05600D1\n")
    convert(path, {"kind": "can", "channel": "can0"})
    assert convert.start.read_text() == "2025-01-01T00:00:00.123456Z by the logger's clock\n"


def block(order, kind, body):
    size = struct.pack(order + "I", 12 + len(body) + -len(body) % 4)
    return struct.pack(order + "I", kind) + size + body + bytes(-len(body) % 4) + size


def section(order, interfaces, frames):
    """An interface is its link type, resolution and offset. A frame is its interface, stamp and IP packet."""
    blocks = [block(order, 0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))]
    for link, resolution, offset_s in interfaces:
        fields = link, 65_535, 9, 1, resolution, 14, 8, offset_s
        blocks.append(block(order, 1, struct.pack(order + "H2xI HHB3x HHq 4x", *fields)))
    for number, stamp, data in frames:
        data = LINK_HEADERS.get(interfaces[number][0], b"") + data
        fields = number, *divmod(stamp, 2**32), len(data), len(data)
        blocks.append(block(order, 6, struct.pack(order + "5I", *fields) + data))
    return b"".join(blocks)


@pytest.mark.parametrize("is_joined", [False, True])
@pytest.mark.parametrize("first", range(3))
def test_each_interface_has_its_own_unit_of_time_and_link_type(convert, tmp_path, caplog, first, is_joined):
    kinds = [((1, 6, 0), 10**6), ((113, 9, 0), 10**9), ((101, 0x8A, NEW_YEAR_S), 1024)]
    interfaces, ticks_per_s = zip(*kinds[first:], *kinds[:first], strict=True)
    stamps = [(NEW_YEAR_S + n - interfaces[n][2]) * ticks_per_s[n] for n in range(3)]
    packets = [next(ip_packets(whole(n, packet(n * 10**7, (0, 1, SAT))))) for n in range(3)]
    joined = b"".join(section("<><"[n], [interfaces[n]], [(0, stamps[n], packets[n])]) for n in range(3))
    one = section("<", interfaces, zip(range(3), stamps, packets, strict=True))
    (path := tmp_path / "a.pcapng").write_bytes(joined if is_joined else one)
    assert (convert(path), caplog.text) == ([(n * 10**6, 601, SAT) for n in range(3)], "")
    assert convert.start.read_text().startswith("2025-01-01T00:00:00.000000Z")


def test_another_kind_of_interface_or_a_wild_time_costs_only_its_frames(convert, tmp_path, caplog):
    (_, first), (_, second) = TWO_WORDS
    frames = [(0, 0, b"CAN"), (1, 0, first), (1, 2**63, second)]
    (path := tmp_path / "a.pcapng").write_bytes(section("<", [(227, 6, 0), (1, 6, 0)], frames))
    assert convert(path) == [(0, 601, SAT)]
    assert "frames of link type 227, which is not read, left out: 1" in caplog.text
    assert "frames with an impossible time left out: 1" in caplog.text


@pytest.mark.parametrize("is_captured", [False, True])
@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ((0x01, 3_944_678_400, 2**30), "2025-01-01T00:00:00.750000Z by the recorder's NTP clock"),
        ((0x11, NEW_YEAR_S + 37, 250_000_000), "2025-01-01T00:00:37.750000 by the recorder's PTP clock"),
        ((0x21, NEW_YEAR_S + 37, 250_000_000), "2025-01-01T00:00:37.750000 by the recorder's PTP clock"),
        ((0x20, NEW_YEAR_S, 0), None),
        ((0x31, NEW_YEAR_S, 0), None),
    ],
    ids=["NTP", "PTP 2002", "PTP 2008", "not valid", "reserved"],
)
def test_a_recorder_s_network_time(convert, tmp_path, fields, start, is_captured):
    data = packet(0, channel=1, data_type=0x12, data=struct.pack("<3I", *fields))
    data += packet(5 * 10**6, (0, 1, SAT))
    (path := tmp_path / "a.c10").write_bytes(data)
    if is_captured:
        path = capture(tmp_path / "a.pcap", timed((-NEW_YEAR_S, whole(0, data))))
    assert convert(path, options=["--clock-time"]) == ([(0, 601, SAT)] if start else 2)
    if start:
        assert convert.start.read_text() == start + "\n"
        assert convert.output.read_text().splitlines()[1].startswith(start.split()[0])


@pytest.mark.parametrize("is_captured", [False, True])
@pytest.mark.parametrize(("flag", "text"), [(0x10, "overloaded: 1"), (0x20, "its clock: 1")])
def test_a_recorder_s_own_flags_are_reported(convert, tmp_path, caplog, flag, text, is_captured):
    flagged = Chapter11()
    flagged.unpack(datagrams.acra_packet(0, (0, 1, SAT)))
    flagged.packetflag |= flag
    (path := tmp_path / "a.c10").write_bytes(flagged.pack())
    if is_captured:
        path = capture(tmp_path / "a.pcap", timed((0, whole(0, flagged.pack()))))
    assert convert(path) == [(0, 601, SAT)]
    (warning,) = caplog.messages
    assert warning.endswith(text)
