import gzip
import random
import re
import sys

import can
import pytest
from hypothesis import given

from arinc.wordlog import read_rows
from firmware_py.commands.main import main as metsquitter
from hwtest.commands.main import main
from tests.support import AIRCRAFT, shared_data
from tests.support.datagrams import packet
from tests.support.strategies import damaged

SAT, HEADING = 0xE05600D1, 0xF5440133
CAN_INPUT = '[[inputs]]\nkind = "can"\nchannel = "can0"\n'


@pytest.fixture
def convert(tmp_path):
    """Gives the rows, or the exit status of a failure."""

    def run(name, content=None, inputs=CAN_INPUT):
        path, output, config = tmp_path / name, tmp_path / "words.out", tmp_path / "config.toml"
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        config.write_text(AIRCRAFT + inputs)
        output.unlink(missing_ok=True)
        status = main(["convert", str(path), "--output", str(output), "--config", str(config)])
        assert output.exists() == (status == 0)
        return status or list(read_rows([output]))

    return run


def test_the_real_chapter_10_recording_gives_its_8335_words(tmp_path, capsys):
    output = tmp_path / "words.csv"
    assert main(["convert", str(shared_data("kc135/recording.c10")), "--output", str(output)]) == 0
    assert output.read_text() == shared_data("kc135/words.csv").read_text()
    assert "8,335 words on 48 channels" in capsys.readouterr().out


def test_packets_are_interleaved_by_each_word_s_time_across_a_wrap_of_the_counter(convert, caplog):
    content = packet(2**48 - 1000, (0, 1, SAT), (0xF0000, 2, HEADING))
    content += packet(5, (0, 0, 0), channel=2, data_type=0x78)  # a type that pychapter10 does not know
    content += packet(1000, (0, 4, SAT), channel=11, secondary=True)
    assert convert("no-ending", content) == [(0, 601, SAT), (200, 1104, SAT), (98_304, 602, HEADING)]
    assert not caplog.text


@pytest.mark.parametrize("flag", [1 << 22, 1 << 23])
def test_a_word_that_the_recorder_flagged_gets_bad_parity(convert, caplog, flag):
    assert convert("a.c10", packet(0, (flag, 1, SAT))) == [(0, 601, 0x605600D1)]
    assert "flagged by the recorder" in caplog.text


@pytest.mark.parametrize(
    ("middle", "warning"),
    [
        (
            packet(10, (0, 1, SAT), sequence=1).replace(b"\x56", b"\x57", 1),
            "damaged ARINC 429 packets left out: 1",
        ),
        (b"\x25\xeb" * 20, "bytes outside any packet left out: 40"),
        (b"", "breaks in the numbering of ARINC 429 packets: 1"),
        (packet(10, (0, 100, SAT), sequence=1), "channel 6 bus 100"),
        (packet(10, (0, 35, SAT), channel=655), "channel 655 bus 35"),
    ],
    ids=["checksum", "junk", "lost packet", "bus 100", "the marks' channel"],
)
def test_chapter_10_is_read_on_past_damage(convert, caplog, middle, warning):
    content = packet(0, (0, 1, SAT)) + middle + packet(20, (0, 1, HEADING), sequence=2)
    assert convert("a.ch10", content) == [(0, 601, SAT), (2, 601, HEADING)]
    assert warning in caplog.text


def test_no_damage_to_chapter_10_gives_a_wrong_word_or_goes_unsaid(convert, caplog):
    whole = b"".join(packet(100 * n, (0, n, SAT), (10, n, HEADING), sequence=n) for n in range(5))
    good = {row[1:] for row in convert("a.c10", whole)}

    @given(damaged(whole))
    def check(content):
        caplog.clear()
        rows = convert("a.c10", content)
        assert rows == 2 or ({row[1:] for row in rows} < good and caplog.text)

    check()


def write_can_log(path, frames):
    with can.Logger(path) as logger:
        for time_s, identifier, data in frames:
            logger(can.Message(time_s + 1.7e9, identifier, False, data=bytes.fromhex(data), channel=0))


@pytest.mark.parametrize("ending", ["asc", "blf", "csv", "db", "log", "trc", "log.gz"])
def test_each_can_log_format(convert, tmp_path, caplog, ending):
    frames = [(0, 0x700, "E05600D1"), (0.25, 0x123, "E05600D1"), (0.5, 0x703, "F5440133E05600D1")]
    write_can_log(tmp_path / f"a.{ending}", frames)
    assert convert(f"a.{ending}") == [(0, 0, SAT), (500_000, 3, HEADING), (500_000, 3, SAT)]
    assert "warning" not in caplog.text.lower()


def test_the_input_s_byte_order_label_order_and_parity_style_are_undone(convert):
    keys = 'base_id = 0x1000\nfirst_channel = 8\nbyte_order = "little"\n'
    keys += 'label_order = "natural"\nparity = "error_flag"'
    content = "(1.0) can0 00001001#8B005660\n(2.0) can0 00001001#8B0056E0\n"
    assert convert("a.log", content, CAN_INPUT + keys) == [(0, 9, SAT), (1_000_000, 9, 0x605600D1)]


def test_buses_that_share_identifiers_are_told_apart_by_name(convert, capsys):
    content = "(1.0) can0 700#E05600D1\n(1.0) can1 700#F5440133\n"
    both = CAN_INPUT + CAN_INPUT.replace("can0", "can1") + "first_channel = 16\n"
    assert convert("a.log", content, both) == [(0, 0, SAT), (0, 16, HEADING)]
    assert convert("a.log", content) == [(0, 0, SAT)]
    assert convert("a.log", content.replace("can", "bus")) == 2
    assert "bus0, bus1" in capsys.readouterr().err


def test_a_log_out_of_order_and_with_a_long_silence_can_be_replayed(convert, tmp_path, caplog):
    content = "(9000.0) can0 700#E05600D1\n(1.0) can0 700#F5440133\n"
    assert convert("a.log", content) == [(0, 0, HEADING), (8_999_000_000, 65_535, 3), (8_999_000_000, 0, SAT)]
    assert "steps back by 8999 s" in caplog.text
    assert (
        metsquitter(["replay", str(tmp_path / "words.out"), "--config", str(tmp_path / "config.toml")]) == 0
    )


@pytest.mark.parametrize(
    "line",
    ["(2.0) can0 700#E05600D", "(2.0) can0 700#E056", "(2.0) ca", "(nan) can0 700#E05600D1", "(2.\0\0\0"],
)
def test_a_cut_line_is_left_out_with_a_warning(convert, caplog, line):
    assert convert("a.log", "(1.0) can0 700#E05600D1\n" + line) == [(0, 0, SAT)]
    assert "a.log: " in caplog.text


@pytest.mark.parametrize("ending", ["blf", "log.gz"])
def test_a_cut_binary_log_gives_its_start_with_a_warning(convert, tmp_path, caplog, ending):
    path = tmp_path / f"a.{ending}"
    write_can_log(path, [(n / 100, 0x700, "E05600D1") for n in range(6000)])
    assert 0 < len(convert(path.name, path.read_bytes()[:-500])) < 6000
    assert "cut or damaged" in caplog.text


@pytest.mark.parametrize("ending", ["asc", "blf", "c10", "csv", "db", "log", "log.gz", "mf4", "trc", "txt"])
@pytest.mark.parametrize(
    "content",
    [
        None,
        b"",
        random.Random(2).randbytes(3000),
        b"time_s,channel,word\n0,0,E05600D1\n",
        gzip.compress(b"hello"),
    ],
    ids=["missing", "empty", "random", "word log", "gzip"],
)
def test_a_wrong_file_is_refused_in_one_line(convert, capsys, ending, content):
    assert convert(f"a.{ending}", content) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert f"a.{ending}: " in line


@pytest.mark.parametrize(("inputs", "cure"), [("", 'kind = "can"'), (CAN_INPUT, "0x123 to 0x123")])
def test_a_configuration_that_does_not_fit_is_refused(convert, capsys, inputs, cure):
    assert convert("a.log", "(1.0) can0 123#E05600D1\n", inputs) == 2
    assert cure in capsys.readouterr().err


@pytest.mark.parametrize("output", ["a.partial", "link", "a", "no-folder/a", "."])
def test_the_input_is_never_overwritten(tmp_path, output):
    path, content = tmp_path / "a.partial", packet(0, (0, 1, SAT))
    path.write_bytes(content)
    (tmp_path / "link").symlink_to(path)
    assert main(["convert", str(path), "--output", str(tmp_path / output)]) == 2
    assert path.read_bytes() == content


def test_without_dpkt_it_says_how_to_install_it(convert, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "dpkt", None)
    for module in ("hwtest.convert.capture", "hwtest.convert.pcap"):
        monkeypatch.delitem(sys.modules, module, raising=False)
        monkeypatch.delattr(module, raising=False)
    assert convert("a.pcap", b"any") == 1
    assert re.search("-m pip install .*'dpkt>=1.9.8'", capsys.readouterr().err)
