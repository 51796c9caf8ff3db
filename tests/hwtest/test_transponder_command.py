"""What `metsquitter-bench transponder` prints, and the samples that it writes."""

import io
import os
import random
import subprocess
import sys
from types import SimpleNamespace

import pytest

from firmware_py.handoff.readers import SerialReader
from hwtest.commands import transponder as command
from hwtest.commands.main import main
from hwtest.rig.baseband import Baseband
from registers import df17, feeds
from tests.support import ROOT, tool
from tests.support.line import arrivals

CONFIG = ["--config", str(ROOT / "examples/bench.toml")]


def dump1090(path, **streams):
    """Each frame that it decodes, and when. Reading a file, it opens no port."""
    words = [tool("dump1090-mutability"), "--ifile", str(path), "--iformat", "UC8", "--raw", "--mlat"]
    text = subprocess.run([*words, "--no-fix"], capture_output=True, check=True, **streams).stdout
    return timed(text)


def timed(feed):
    found = list(feeds.messages(feed))
    return [(each.frame, (each.counter - found[0].counter) / 12e6) for each in found]


def assert_same(heard, sent):
    assert len(sent) > 20
    assert [frame for frame, _ in heard] == [frame for frame, _ in sent]
    assert [time_s for _, time_s in heard] == pytest.approx([time_s for _, time_s in sent], abs=0.002)


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", *CONFIG, "--from-s", "100", "--to-s", "110", "--log", "words.csv"]) == 0
    return ["transponder", *CONFIG, "--log", "words.csv"]


@pytest.fixture
def live(tmp_path, monkeypatch):
    """The command hears 7 s of a box, on a clock that moves only as it waits."""
    monkeypatch.chdir(tmp_path)
    upcoming = list(arrivals(8, slot_ms=2000))

    class End:
        now_s, reader = 0.0, SerialReader()

        def receive(self, timeout_s):
            self.now_s = min(self.now_s + timeout_s, upcoming[0][0])
            return self.reader.feed(upcoming.pop(0)[1]) if self.now_s == upcoming[0][0] else []

    end = End()
    clock = SimpleNamespace(monotonic=lambda: end.now_s, monotonic_ns=lambda: round((end.now_s + 999) * 1e9))
    monkeypatch.setattr(command, "open_transponder", lambda *_: end)
    monkeypatch.setattr(command, "time", clock)
    return ["transponder", *CONFIG, "--seconds", "7"]


@pytest.mark.costly
def test_dump1090_reads_any_frame_wherever_it_falls_in_its_buffers():
    chance, file, sent = random.Random(1), io.BytesIO(), []
    baseband = Baseband(file)
    for time_us in range(0, 3_000_000, 307):
        payload = chance.choice([bytes(7), b"\xff" * 7, *[chance.randbytes(7)] * 20])
        sent.append((df17.build(chance.getrandbits(24), payload, False), time_us / 1e6))
        baseband.send(time_us, [sent[-1][0]])
    baseband.finish()
    assert_same(dump1090("-", input=file.getvalue()), sent)


@pytest.mark.parametrize("source", ["log", "live"])
def test_the_samples_hold_the_frames_of_the_feed_and_lose_the_same_ones(source, request, tmp_path):
    words = request.getfixturevalue(source)
    assert main([*words, "--iq", "a.iq", "--feed", "a.beast", "--loss", "0.1"]) == 0
    assert_same(dump1090("a.iq"), timed((tmp_path / "a.beast").read_bytes()))
    os.remove("a.iq")  # it is tens of megabytes


@pytest.mark.costly
@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_samples_go_down_a_pipe_with_no_feed_and_the_text_keeps_out_of_them(log, name, tmp_path):
    assert main([*log, "--feed", "a.beast"]) == 0
    sent = timed((tmp_path / "a.beast").read_bytes())
    words, pipe = [sys.executable, "-m", "hwtest", *log, "--iq", name], subprocess.PIPE
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(words, stdout=pipe, stderr=pipe, env=environment) as process:
        assert_same(dump1090("-", stdin=process.stdout), sent)
        assert process.stderr.read().decode().endswith(f"{name}: {len(sent)} frames, 0 lost by chance\n")
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ("--iq words.csv", "would be overwritten"),
        ("--iq a --feed a", "two outputs"),
        ("--iq nowhere/a", "no folder"),
        ("--iq /dev/ptmx", "is a terminal"),
        ("--iq a --show met1", "leave out --show"),
        ("", "--feed FILE or --iq FILE"),
    ],
)
def test_samples_that_have_nowhere_sensible_to_go_are_refused(log, capsys, options, cure):
    assert main([*log, *options.split()]) == 2
    assert cure in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "registers"),
    [
        ("", {"met1", "met2", "09", "17", "44", "45", "50", "60"}),
        ("--show MET1", {"met1"}),
        ("--show 0,9 44 --show 6a", {"09", "44"}),
    ],
)
def test_it_prints_only_the_registers_asked_for_and_transmits_all(live, capsys, tmp_path, options, registers):
    assert main([*live, "--feed", "a.beast", *options.split()]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert {words[3] for words in lines if words[1] == "s"} == registers
    payloads = [frame[4:11] for frame in feeds.from_beast((tmp_path / "a.beast").read_bytes())]
    assert (payloads.count((4000).to_bytes(7)), payloads.count((4500).to_bytes(7))) == (2, 1)
