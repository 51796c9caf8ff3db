"""Beast and AVR as receivers and people save them, and their clocks."""

import gzip
import random
import socket
from operator import itemgetter

import pytest

from ground.feeds.clock import Counter, FileClock, LiveClock
from ground.feeds.reader import FeedReader, Stamped
from hwtest.commands.main import main
from tests.support import shared_data
from tests.support.airliners import cruise
from tests.support.frames import EVEN, ODD, air, beast, beast_file, format_1, framed, ground, receive
from tests.support.pages import findings

REPORT = format_1(0x21A, -20.5, wind=(0x1A, 0x11A), address=0x1A1A33)
SHORT, MODE_AC = bytes.fromhex("5D1A331A1A1A33"), b"\x1a\x1a"
START = "--start-utc", "2026-06-15T23:59:59Z"


def frames_of(*pieces):
    reader = FeedReader()
    return [each for piece in pieces for each in reader.read(piece) if each.frame], reader


def test_frames_come_whole_out_of_junk_wherever_the_stream_is_cut():
    chance = random.Random(1)
    damaged = REPORT[:6] + bytes([REPORT[6] ^ 1]) + REPORT[7:]
    parts = [
        *(beast(each, 0x1A1A1A331A00) for each in (SHORT, REPORT, MODE_AC, damaged)),
        beast(REPORT, 5)[:12],
        beast(bytes(2), 0),
        f"*{REPORT.hex()};\r\n@00000000000A{REPORT.hex().upper()};\n<00000000000BFF{REPORT.hex()};*0000;".encode(),
        chance.randbytes(200).replace(b"\x1a", b""),
        beast(REPORT, 7),
    ]
    stream = b"".join(parts)
    for size in (1, 2, 3, 5, 23, 64, len(stream)):
        found, reader = frames_of(*(stream[at : at + size] for at in range(0, len(stream), size)))
        assert [each[:2] for each in found] == [
            (counter, REPORT) for counter in (0x1A1A1A331A00, 0, 10, 11, 7)
        ]
        assert (reader.squitters, reader.bad_crc, reader.other_frames) == (5, 1, 2)
        assert 200 < reader.junk_bytes < 215


def test_no_short_frame_is_found_inside_a_long_one_that_is_not_yet_whole():
    """An escaped 1A may be followed by a byte that looks like the kind of a frame."""
    chance = random.Random(2)
    for _ in range(30):
        counter = int.from_bytes(bytes(chance.choices(b"\x1a\x1a123", k=6)))
        stream = 2 * beast(REPORT, counter)
        for at in range(len(stream)):
            found, reader = frames_of(stream[:at], stream[at:])
            assert [each[:2] for each in found] == 2 * [(counter, REPORT)]
            assert (reader.other_frames, reader.junk_bytes) == (0, 0)


def timed(stamps_s, kind="12mhz", first=()):
    clock = FileClock(Counter(kind), 1e9)
    counters = stamps_s if kind == "gps" else [round(each * 12e6) % 2**48 for each in stamps_s]
    return [moment for moment, _ in clock.timed([*first, *(Stamped(each, REPORT) for each in counters)])]


@pytest.mark.parametrize(
    ("stamps_s", "times_s"),
    [
        pytest.param([7, 8, 10], [0, 1, 3], id="plain"),
        pytest.param([7], [0], id="one frame"),
        pytest.param([0, 15, 30], [0, 15, 30], id="from zero"),
        pytest.param([7, 7, 107, 5000, 5001], [0, 0, 100, 4993, 4994], id="gaps"),
        pytest.param([-2, -1, 0.5, 2], [0, 1, 2.5, 4], id="wrapped"),
        pytest.param([7, 8, 7.9, 9], [0, 1, 1, 2], id="out of order"),
        pytest.param([7, 0, 9], [0, 0, 2], id="one without"),
        pytest.param([0, 0, 5000, 5001], [0, 0, 0, 1], id="the first without"),
        pytest.param([7, 8, 9e6, 10, 11], [0, 1, 3, 3, 4], id="damaged, ahead"),
        pytest.param([70, 71, 3, 73, 74], [0, 1, 1, 3, 4], id="damaged, behind"),
        pytest.param([9e6, 8, 9, 10], [0, 0, 1, 2], id="the first damaged"),
        pytest.param([7, 9e6, 9, 10], [0, 2, 2, 3], id="the second damaged"),
    ],
)
def test_a_files_clock(stamps_s, times_s):
    moments = timed(stamps_s)
    assert [each.time_s for each in moments] == pytest.approx(times_s)
    assert [each.utc_s - 1e9 for each in moments] == pytest.approx(times_s)


def test_time_counts_from_the_first_frame_of_any_kind_unless_it_is_junk():
    assert timed([7, 8], first=[Stamped(5 * 12_000_000, None)])[0].time_s == 2
    assert timed([7, 8], first=[Stamped(2**47, None)])[0].time_s == 0


def test_a_quiet_start_of_replies_alone_is_counted_and_loses_nothing():
    replies = [Stamped((1000 + step) * 1_200_000, None) for step in range(6000)]
    assert [each.time_s for each in timed([700, 701], first=replies)] == pytest.approx([600, 601])


def test_a_file_with_the_clocks_of_two_receivers_has_no_time():
    moments = timed([step / 2 + 20 * (step // 3 % 2) + 1 for step in range(100)])
    assert {(each.is_estimated, each.utc_s) for each in moments} == {(True, None)}


def test_a_gps_clock_that_is_read_as_a_counter_is_noticed(tmp_path, caplog):
    data = b"".join(
        beast(ground(9, 9), 5000 + step // 2 << 30 | step % 2 * 500_000_000) for step in range(60)
    )
    receive(tmp_path, data, "--clock", "gps")
    assert "clock" not in caplog.text.replace(str(tmp_path), "")
    receive(tmp_path, data)
    assert "give --clock gps" in caplog.text


def test_a_gps_clock_crosses_midnight():
    counters = [86_399 << 30, 86_399 << 30 | 750_000_000, 1 << 30]
    assert [each.time_s for each in timed(counters, "gps")] == [0, 0.75, 2]


def test_after_the_receiver_restarts_utc_is_unknown_and_old_positions_are_not_used(tmp_path, caplog):
    frames = [
        (0, framed(ODD)),
        (1, framed(EVEN)),
        (2, format_1(200)),
        (-900, ground(1, 1)),
        (-899, format_1(201)),
    ]
    before, after = receive(tmp_path, beast_file(frames), *START)
    assert (before["utc"], before["latitude_deg"]) == ("2026-06-16T00:00:01.000Z", "52.2572")
    assert (after["utc"], after["latitude_deg"]) == ("", "")
    assert "restarted at 2.0 s" in caplog.text


FLIGHT = [framed(ODD), ground(200, 30), framed(EVEN), air(200, 0), ground(200, 30), format_1(207, -50)] * 5
AVR = "".join(f"*{each.hex().upper()};\n" for each in FLIGHT)


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(AVR.encode(), id="AVR"),
        pytest.param(AVR.lower().replace("\n", "\r\n").encode("utf-16"), id="PowerShell"),
        pytest.param(gzip.compress(AVR.encode("utf-8-sig")), id="gzip"),
        pytest.param(b"".join(beast(each, 0) for each in FLIGHT), id="Beast of zeros"),
        pytest.param(b"".join(beast(each, 77) for each in FLIGHT), id="a stuck clock"),
    ],
)
def test_with_no_clock_there_is_weather_and_no_made_up_time(tmp_path, data, caplog):
    rows = receive(tmp_path, data, *START, "--variation-deg", 0, "--bufr", tmp_path / "out.bufr")
    assert [(row["source"], row["wind_speed_kt"], row["temperature_c"]) for row in rows] == [
        ("vectors", "30", ""),
        ("met1", "", "-50"),
    ] * 5
    assert {(row["time_s"], row["utc"], row["latitude_deg"][:4]) for row in rows} == {("", "", "52.2")}
    assert "has no clock" in caplog.text
    assert "10 were left out for want of UTC" in caplog.text


def live(*arrivals):
    """Each is the receiver's clock and this machine's. Gives time and UTC."""
    clock = LiveClock(Counter())
    moments = [clock.heard(round(stamp_s * 12e6), at_s, 2e9 + at_s) for stamp_s, at_s in arrivals]
    return [each.time_s for each in moments], [each.utc_s - 2e9 for each in moments], clock


@pytest.mark.parametrize(
    ("arrivals", "times_s"),
    [
        pytest.param(
            [(50, 0), (51, 1), (52, 9), (55, 9), (59, 9), (60, 10)], [0, 1, 2, 5, 9, 10], id="a stall"
        ),
        pytest.param([(50, 0), (51, 90), (99, 90), (140, 90)], [0, 1, 49, 90], id="a long stall"),
        pytest.param(
            [(70, 0), (51, 1), (72, 2), (53, 3), (74, 4)], [0, 1, 2, 3, 4], id="two close receivers"
        ),
        pytest.param([(0, 0), (0, 1), (0, 5)], [0, 1, 5], id="no clock"),
        pytest.param([(7, 0), (7, 1), (7, 5)], [0, 1, 5], id="stuck"),
        pytest.param([(5000, 0), (1, 3), (2, 4)], [0, 3, 4], id="restarted"),
        pytest.param([(50, 0), (9000, 1), (52, 2), (9002, 3)], [0, 1, 2, 3], id="two receivers"),
    ],
)
def test_a_live_clock(arrivals, times_s):
    assert live(*arrivals)[:2] == (pytest.approx(times_s, abs=0.1),) * 2


def test_after_a_pause_of_the_receivers_clock_time_catches_up():
    times_s, utc_s, _ = live(
        *((1 + step - 60 * (step >= 90), step) for step in (*range(30), *range(90, 110)))
    )
    assert (times_s[-1], utc_s[-1]) == (pytest.approx(109, abs=0.5), 109)


def test_a_live_clock_that_is_fast_or_slow_does_not_move_utc():
    _, utc_s, fast = live(*((1 + 10 * step, step) for step in range(10)))
    assert (utc_s, fast.lead_s > 60) == (list(range(10)), True)
    _, utc_s, slow = live(*((1 + 0.99 * step, step) for step in range(3000)))
    assert (utc_s[-1], slow.lead_s) == (2999, 0)


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ("missing", "no such file"),
        ("127.0.0.1:99999", "HOST:PORT"),
        ("words.csv --csv kept", "no Beast or AVR frame"),
        ("noise --csv kept", "no Beast or AVR frame"),
        ("feed --csv feed", "would be overwritten"),
        ("feed --csv kept --output ./kept", "two names"),
        ("feed --bufr kept", "--start-utc"),
        ("feed --runway-heading-deg 0", "needs --runway-elevation-ft"),
        ("feed --parallel-runway-ft -750", "needs --runway-heading-deg"),
        ("feed --recording words.csv --output kept", "give --config"),
        ("feed --save kept", "for a live feed"),
        ("127.0.0.1:1 --csv kept", "has other columns"),
        ("127.0.0.1:1 --start-utc 2026-01-01", "for a file"),
        ("feed --start-utc yesterday", "is no time"),
        ("feed --station 91,0", "is no place"),
        ("feed --qnh-hpa 29.92", "from 850 to 1090"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, monkeypatch, capsys, arguments, cure):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(socket, "create_connection", pytest.fail)
    files = {"feed": AVR.encode(), "kept": b"mine", "noise": random.Random(3).randbytes(200_000)}
    files["words.csv"] = b"time_s,channel,word\n" + b"0.5,0,E15E00D1\n" * 9
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    try:
        status = main(["receive", *arguments.split()])
    except SystemExit as refusal:
        status = refusal.code
    assert (status, cure in capsys.readouterr().err) == (2, True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


def test_one_byte_in_a_hundred_damaged_leaves_the_times(tmp_path, caplog):
    timed = [(step / 2, format_1(200 + step % 800, step // 800)) for step in range(4000)]
    for seed in range(3):
        chance = random.Random(seed)
        data = bytes(chance.randrange(256) if chance.random() < 0.01 else each for each in beast_file(timed))
        rows = receive(tmp_path, data, *START)
        steps = [int(row["pressure_hpa"]) - 200 + 800 * int(row["temperature_c"]) for row in rows]
        errors_s = [
            abs(float(row["time_s"]) - (step - steps[0]) / 2) for row, step in zip(rows, steps, strict=True)
        ]
        assert (len(rows) > 3000, all(row["utc"] for row in rows), max(errors_s) <= 3) == (True, True, True)
    assert "clock" not in caplog.text


def test_a_frame_just_before_a_restart_keeps_its_own_time():
    moments = timed([500, 515, 530, 1, 16])
    assert [each.time_s for each in moments] == pytest.approx([0, 15, 30, 3630, 3645])


def test_a_reply_has_its_own_time_but_moves_no_clock():
    reply = bytes([20 << 3]) + bytes(13)
    stamps = [
        (7, REPORT, None),
        (7.4, None, reply),
        (900, None, reply),
        (6.9, None, reply),
        (8, REPORT, None),
    ]
    messages = [Stamped(round(stamp_s * 12e6), *frames) for stamp_s, *frames in stamps]
    moments = [moment.time_s for moment, _ in FileClock(Counter(), None).timed(messages)]
    assert moments == pytest.approx([0, 0.4, 0, 1])

    clock = LiveClock(Counter())
    clock.heard(7 * 12_000_000, 100, 2e9)
    assert [clock.replied(each * 12_000_000, 105, 2e9).time_s for each in (0, 8, 900)] == [5, 1, 5]


def case(tmp_path, name, *options):
    return receive(tmp_path, shared_data(f"../cases/feeds/{name}.beast").read_bytes(), *START, *options)


def test_readsbs_remarks_in_place_of_stamps_leave_the_clock(tmp_path, caplog):
    rows = case(tmp_path, "noforward")
    assert (rows[-1]["time_s"], all(row["utc"] for row in rows), caplog.text) == ("398.500", True, "")


def test_a_20_mhz_clock_is_noticed_and_has_a_cure(tmp_path, caplog):
    right = case(tmp_path, "clock-20mhz", "--clock", "20mhz")
    assert (right[-1]["time_s"], caplog.text) == ("58.500", "")
    case(tmp_path, "clock-20mhz")
    assert "give --clock 20mhz" in caplog.text
    case(tmp_path, "noforward", "--clock", "20mhz")
    assert "runs slow" in caplog.text


def test_a_feed_of_two_receivers_gives_each_row_once(tmp_path):
    twice, once = case(tmp_path, "heard-twice"), case(tmp_path, "clock-20mhz", "--clock", "20mhz")
    weather = itemgetter("time_s", "source", "wind_speed_kt", "wind_quality")
    assert list(map(weather, twice)) == list(map(weather, once))


def test_at_51_000_ft_there_are_positions_and_winds(tmp_path):
    rows = case(tmp_path, "alt51000")
    assert {(row["pressure_altitude_ft"], row["latitude_deg"][:2]) for row in rows[1:]} <= {
        ("51000", "39"),
        ("51000", "40"),
    }
    assert sum(row["source"] == "vectors" for row in rows) == 20


def test_two_aircraft_with_one_address_give_nothing_and_a_warning(tmp_path, caplog):
    assert case(tmp_path, "one-address-twice") == []
    assert "as if two aircraft had that address" in caplog.text


@pytest.mark.parametrize("heading_deg", [0, 90, 200])
def test_so_do_two_at_one_height_until_one_has_gone(tmp_path, heading_deg):
    other = ((time_s + 0.3, each) for time_s, each in cruise(600, heading_deg) if time_s < 100)
    timed = sorted([*cruise(200, 90, wind_kt=-61j), *other], key=lambda each: each[0])
    rows = receive(tmp_path, beast_file(timed), "--variation-deg", 0)
    assert ({row["wind_speed_kt"] for row in rows}, float(rows[0]["time_s"])) == (
        {"61"},
        pytest.approx(165, abs=5),
    )


def test_one_false_position_costs_no_other_weather(tmp_path, caplog):
    timed = sorted([*cruise(60), (20.5, framed(EVEN))], key=lambda each: each[0])
    rows = receive(tmp_path, beast_file(timed), "--variation-deg", 0)
    assert (len(rows) >= 11, {row["longitude_deg"][:3] for row in rows} <= {"3.9", "4.0"}) == (True, True)
    assert caplog.text == ""


@pytest.mark.parametrize(("sent", "given"), [(27, 30), (30, 23), (30, 26)])
def test_a_wrong_type_code_is_named_even_though_the_vectors_give_winds(tmp_path, caplog, sent, given):
    timed = enumerate([*FLIGHT[:5], format_1(207, -50, type_code=sent)])
    page = tmp_path / "page.html"
    assert receive(tmp_path, beast_file(timed), "--type-code", given, "--variation-deg", 0, "--output", page)
    for text in (caplog.text, page.read_text()):
        assert f"give --type-code {sent}" in text
    assert not any(each.startswith("good") for each in findings(page.read_text()))
