"""`monitor`, as a user runs it. test_service.py and test_status_file.py run it beside the service."""

import contextlib
import random
import re
import signal
import threading

import pytest

from arinc.survey import Bridge, Survey
from arinc.word import Presentation
from arinc.wordlog import read_rows, write_rows
from firmware_py.commands.main import main
from hwtest.rig.toml_writer import to_toml
from tests.support import AIRCRAFT, ROOT, bnr, peers, shared_data, signal_word, slow, word
from tests.support.peers import eventually
from tests.support.terminal import LEAVE, Terminal

FLAGS = ["--label-order", "natural", "--parity", "error_flag"]
BAD = 1 << 31


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, command="monitor"):
        status = main([command, *map(str, arguments)])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def table(run, tmp_path):
    """Of these words on channel 0, a tuple of them every 0.1 s."""

    def table(moments, *arguments):
        rows = [(n * 100_000, 0, each) for n, words in enumerate(moments) for each in words]
        write_rows(tmp_path / "words.csv", rows)
        return rows_in(run("words.csv", *arguments)[1])

    return table


def rows_in(out):
    heading, *rows = (re.split("  +", line) for line in out.splitlines())
    return [dict(zip(heading, row, strict=True)) for row in rows]


def cells(rows, *columns):
    return [tuple(row[column] for column in columns) for row in rows]


def bit(*numbers):
    return sum(1 << number - 1 for number in numbers)


@contextlib.contextmanager
def talking(path, words):
    """A bridge that sends this list, which may be changed meanwhile, again and again."""
    bridge, done = peers.SerialBridge(path), threading.Event()
    bridge.plug()

    def talk():
        while not done.wait(0.02):
            bridge.send(*words)

    talker = threading.Thread(target=talk)
    talker.start()
    try:
        yield bridge
    finally:
        done.set()
        talker.join()
        bridge.unplug()


def test_the_kc135_with_the_released_columns_first(run):
    status, out, err = run(shared_data("kc135/words.csv"))
    assert (status, err) == (0, "")
    assert list(rows_in(out)[0])[:8] == [
        "channel",
        "label",
        "SDI",
        "rate Hz",
        "SSM",
        "word",
        "if standard",
        "value",
    ]
    assert "1100 213 0 4.1 11 E05600D1 static air temperature 10.75 °C" in re.sub(" +", " ", out)
    sdis = cells(rows_in(out), "channel", "label", "SDI")
    for channel, label, real in (
        ("603", "137", "12"),
        ("906", "270", "0123"),
        ("1000", "101", "13"),
        ("803", "011", "12"),
    ):
        assert "".join(each[2] for each in sdis if each[:2] == (channel, label)) == real


def test_the_gulfstream_has_one_row_for_each_label_and_no_switch_moves(run):
    log = shared_data("gv/words.csv")
    status, out, err = run(log)
    assert (status, err, len(rows_in(out))) == (0, "", 168)
    rows = rows_in(run(log, "--channel", 0, "--label", "361", "--label", "314")[1])
    assert cells(rows, "SDI", "rate Hz", "if standard", "value") == [
        ("1", "23.3", "true heading", "-56.00281 °"),
        ("-", "23.3", "inertial altitude", "-"),
    ]
    assert rows_in(run(log, "--changed")[1]) == []


def test_an_unnamed_20_bit_word_is_one_row_and_real_sdis_stay_apart_though_one_stops(table):
    chance = random.Random(1)
    moments = [
        (bnr(0o300, chance.uniform(10, 11), 100, 20), word(0o301, sdi=1), *[word(0o301, sdi=2)] * (n < 20))
        for n in range(60)
    ]
    assert cells(table(moments), "label", "SDI", "rate Hz") == [
        ("300", "-", "10.0"),
        ("301", "1", "10.0"),
        ("301", "2", "10.0"),
    ]


def test_extremes_intervals_the_valid_share_and_parity_errors(table):
    words = [signal_word("true_heading", degrees) for degrees in (135, -135, 180)]
    moments = [words[:1], words[1:2], [words[0] ^ BAD], [signal_word("true_heading", 0, ssm=1)], words[2:]]
    columns = "reading", "min", "max", "interval ms", "longest ms", "valid", "bad parity"
    assert cells(table(moments), *columns) == [("180 °", "135", "225", "133", "200", "60%", "1")]


def test_a_configuration_or_a_recordings_own_gives_the_signals(table, run, tmp_path):
    (tmp_path / "config.toml").write_text(
        AIRCRAFT
        + """[signals]
        flaps = { channel = 0, table = [[0, 0], [90, 40]] }
        true_track = { channel = 0, offset = -10 }
        on_ground = { channel = 0, label = "021", set = [11] }
        gear_retracted = { channel = 0, label = "021", clear = [12] }
        roll = { channel = 0 }"""
    )
    moments = [
        (signal_word("flaps", 22.5), signal_word("true_track", 0), word(0o021, bit(11))),
        (signal_word("flaps", 45), word(0o021)),
    ]
    assert cells(
        table(moments, "--config", "config.toml"), "signal", "reading", "min", "max", "changed bits"
    ) == [
        ("on_ground", "0", "0", "1", "11=0@0.10s"),
        ("gear_retracted", "1", "1", "1", "11=0@0.10s"),
        ("flaps", "20 °", "10", "20", "-"),
        ("true_track", "350 °", "350", "350", "-"),
    ]
    assert "static_air_temperature" in run(ROOT / "tests/recordings/format-1")[1]


def test_a_lever_stands_out_from_numbers_and_heartbeats(table):
    chance = random.Random(2)
    moments = [
        (
            word(0o046, bit(17) if n < 200 else 0 if n < 203 else bit(18)),
            word(0o270, bit(11) * (n // 5 % 2) | bit(12) * (n >= 250)),  # a heartbeat, and a switch beside it
            word(0o331, bit(20) * (n >= 100)),  # usually a number, but not with this SSM
            word(0o021, bit(11) * (n // 20 % 2), ssm=3),  # a switch that is worked again and again
            word(0o300, n // 20 << 14, ssm=3),  # a slow count
            bnr(0o301, n / 4 + chance.random(), 100, 16),
            bnr(0o302, chance.uniform(-0.01, 0.01) + 30 * (n > 150), 100, 16),
            bnr(0o203, n // 50, 131_072, 18),
        )
        for n in range(300)
    ]
    assert cells(table(moments, "--changed"), "label", "changed bits") == [
        ("021", "11=0@28.00s"),
        ("270", "12=1@25.00s"),
        ("046", "17=0@20.00s 18=1@20.30s"),
        ("331", "20=1@10.00s"),
    ]


def test_one_label_with_bad_parity_is_named_and_no_error_flag_is_advised(run):
    log = shared_data("../cases/one-label-bad-parity.csv.gz")
    status, out, err = run(log, "--channel", 3)
    assert (status, err) == (0, "warning: channel 3 label 113: 41 words, all with bad parity\n")
    assert cells(rows_in(out), "label", "reading", "bad parity")[1] == ("113", "bad parity", "41")
    err = run(log, "--config", ROOT / "examples/aircraft.toml", command="replay")[2]
    assert "humidity: channel 3 label 113: 41 words, all with bad parity" in err
    assert "error_flag" not in err


def test_a_log_as_a_card_stored_it_fails_with_one_advice_that_cures_it(run):
    stored, wire = shared_data("gv/words-as-stored.csv"), shared_data("gv/words.csv")
    advice = f"give {' '.join(FLAGS)}\n"
    status, _, err = run(stored)
    assert (status, err.count("warning"), advice in err) == (1, 1, True)
    assert advice in run(stored, *FLAGS[2:])[2]
    assert run(stored, *FLAGS) == run(wire)
    assert "give --label-order wire --parity odd\n" in run(wire, *FLAGS)[2]
    status, _, err = run(stored, "--config", ROOT / "examples/aircraft.toml", command="replay")
    assert (status, err.count(advice)) == (0, 1)


@pytest.mark.parametrize(
    ("presentation", "advice"),
    [
        (Presentation(True, False), "give --label-order natural"),
        (Presentation(False, True), "give --parity error_flag"),
    ],
)
def test_each_misreading_alone(presentation, advice):
    survey = Survey()
    for time_us, channel, each in read_rows([shared_data("kc135/words.csv")]):
        survey.add(time_us, channel, presentation.from_wire(each))
    [doubt] = survey.doubts()
    assert doubt.endswith(advice)


def test_error_flag_is_not_advised_for_a_bridge_that_has_a_channel_with_real_parity():
    survey = Survey()
    for time_us, channel, each in read_rows([shared_data("gv/words.csv")]):
        survey.add(time_us, channel, each if channel == 3 else each & ~BAD)
    [doubt] = survey.doubts(shown=[0])
    assert doubt.startswith("channel 0: 56% of words fail parity; check the bus speed")
    [doubt] = survey.doubts([Bridge(channels=range(3), name="first"), Bridge(channels=[3], name="second")])
    assert re.fullmatch(r'first: .*; set parity = "error_flag" in its \[\[inputs\]\] table', doubt)


@pytest.mark.parametrize(
    ("framing", "status", "expected"),
    [("qinno", 0, "43.75 °C"), *slow(("nav429", 1, "the baud or framing looks wrong"))],
)
def test_a_live_bridge_read_by_the_flags(run, tmp_path, framing, status, expected):
    with talking(tmp_path / "bridge", [0x615E008B]) as bridge:
        result = run("--port", bridge.path, "--framing", framing, "--seconds", 0.8, *FLAGS)
    assert (result[0], expected in result[1] + result[2]) == (status, True)


@pytest.mark.slow
def test_the_advice_for_a_configurations_input_names_its_keys(run, tmp_path):
    words = [each for _, channel, each in read_rows([shared_data("gv/words-as-stored.csv")]) if channel == 0]
    with talking(tmp_path / "bridge", words[:150]) as bridge:
        (tmp_path / "config.toml").write_text(to_toml({"inputs": [bridge.table]}) + "\n" + AIRCRAFT)
        status, _, err = run("--config", "config.toml", "--seconds", 0.8)
    assert (status, 'set label_order = "natural" and parity = "error_flag"' in err) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--port bridge --save config.toml", "config.toml: exists already"),
        ("words.csv --save new.csv", "--save is for live words"),
        (f"--config {ROOT}/examples/aircraft.toml --parity error_flag", "are for logs and --port"),
    ],
)
def test_what_it_refuses(run, tmp_path, arguments, cause):
    (tmp_path / "config.toml").write_text(AIRCRAFT)
    status, out, err = run(*arguments.split())
    assert (status, out, cause in err, (tmp_path / "config.toml").read_text()) == (2, "", True, AIRCRAFT)


def test_on_a_terminal_a_long_log_scrolls_under_its_header_and_follows_the_size():
    with Terminal("monitor", shared_data("gv/words.csv")) as terminal:
        eventually(lambda: terminal.shows("rows 1-21 of 168", "page 1/2"))
        terminal.type(" \033[B")
        eventually(lambda: terminal.shows("rows 23-43 of 168"))
        terminal.type("\033[F\033[C")
        eventually(lambda: terminal.shows("rows 148-168 of 168", "80002DFF"))
        for width, height in ((80, 24), (40, 10), (160, 50), (3, 2)):
            terminal.resize(width, height)
            eventually(lambda height=height: len(terminal.lines()) == height)
            assert max(map(len, terminal.lines())) == width
            assert terminal.lines()[1].startswith("ch ")
        assert terminal.end("q") == 0


@pytest.mark.slow
@pytest.mark.parametrize(("name", "number"), [("words.csv", signal.SIGINT), ("words.csv.gz", signal.SIGTERM)])
def test_live_a_lever_shows_below_rows_that_do_not_fit_and_the_saved_log_is_whole(tmp_path, name, number):
    words = [*(word(label) for label in range(0o100, 0o140)), word(0o377) ^ BAD, word(0o275)]
    with (
        talking(tmp_path / "bridge", words) as bridge,
        Terminal("monitor", "--port", bridge.path, "--save", tmp_path / name) as terminal,
    ):
        eventually(lambda: terminal.shows(" in 1 s"))
        words[-1] = word(0o275, bit(17))
        eventually(lambda: terminal.shows("channel 0 label 275 SDI 0", "ago: 17=1"))
        terminal.process.send_signal(number)
        assert terminal.end() == 0
        count = re.match(r"[\d,]+", terminal.output().partition(LEAVE)[2])[0]
    saved = [each for _, _, each in read_rows([tmp_path / name])]
    assert (f"{len(saved):,}", set(saved)) == (count, {*words, word(0o275)})


@pytest.mark.slow
def test_a_live_draft_is_printed_after_ctrl_c(tmp_path):
    with (
        talking(tmp_path / "bridge", [0xE15E00D1]) as bridge,
        Terminal("monitor", "--port", bridge.path, "--draft") as terminal,
    ):
        eventually(lambda: terminal.shows("43.75 °C"))
        terminal.process.send_signal(signal.SIGINT)
        assert (terminal.end(), "[signals]" in terminal.output().partition(LEAVE)[2]) == (0, True)
