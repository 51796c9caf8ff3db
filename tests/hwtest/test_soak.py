"""That the soak passes a sound run, and that each of its verdicts can fail."""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path

import pytest

from firmware_py.handoff.protocol import REGISTER_CODES, Message
from hwtest.soak import judging, plan, samples
from hwtest.soak.__main__ import main
from hwtest.soak.plan import Link, Outage, Trouble
from hwtest.soak.samples import Run, Sample
from tests.support import signal_word, tool
from tests.support.world import World, recorder_in

START_S, SECONDS = 1000, 120
HEADING, AIRSPEED = 1 << 55, 1 << 43  # the status bits of register 6,0
WITHHELD = "values withheld while their input was up"
OUTAGES = [
    Outage(Link.SERIAL_INPUT, Trouble.UNPLUGGED, 1020.2, 1030.2),
    Outage(Link.UDP_INPUT, Trouble.STALLED, 1050.2, 1060.2),
    Outage(Link.SERIAL_OUTPUT, Trouble.STALLED, 1040.2, 1050.2),
    Outage(Link.TCP_OUTPUT, Trouble.RESTARTED, 1071.2, 1081.2),
]


class MadeUp:
    """The files of a run in which all went well, until a test changes something."""

    def __init__(self, seconds=SECONDS):
        to_s = START_S + seconds
        self.run = Run("a box", True, 1, seconds, START_S, to_s, 0, {"counters": {"words": 9}}, list(OUTAGES))
        self.run.samples = [Sample(at_s, 15, 25, 17, 10, at_s / 30, 1) for at_s in range(START_S, to_s)]
        self.ticks_s = [n / 2 for n in range(2 * START_S + 1, 2 * to_s)]
        self.late_s = lambda tick_s: 0.0002
        self.timeout_s, self.input_back_s, self.output_back_s = 2, 0.2, 0.7
        self.lost_s, self.silent_s, self.blank_s, self.sends_backlog = (), (), (), False
        self.edit_hand_offs, self.manifest = lambda lines: lines, {}

    def hand_offs(self, tick_s):
        bits = HEADING | AIRSPEED * (tick_s not in self.blank_s) | round(2 * tick_s)
        for outage, bit in zip(OUTAGES, (HEADING, AIRSPEED), strict=False):
            if outage.from_s + self.timeout_s <= tick_s < outage.to_s + self.input_back_s:
                bits &= ~bit
        stamp_ms = round(1000 * tick_s)
        if tick_s % 15 == 0:
            yield Message(0, "squitter", "met1", 500, stamp_ms, bits.to_bytes(7))
        yield Message(0, "load", "60", 2000, stamp_ms, bits.to_bytes(7))

    def write(self, folder):
        self.run.save(folder)
        for outage in OUTAGES[2:]:
            reads, air = [], []
            for tick_s in (each for each in self.ticks_s if each not in self.lost_s):
                is_held = outage.from_s < tick_s < outage.to_s
                is_quiet = (
                    outage.from_s < tick_s < outage.to_s + self.output_back_s or tick_s in self.silent_s
                )
                at_ns = round(1e9 * (outage.to_s if is_held else tick_s + self.late_s(tick_s)))
                for each in self.hand_offs(tick_s):
                    reads.append(f"{at_ns} {each.serial_frame().hex()}\n")
                    if not is_quiet or (is_held and each.kind == self.sends_backlog):
                        head = bytes([1 + (each.kind == "load"), REGISTER_CODES[each.register]])
                        air.append(f"{at_ns} {(head + each.payload).hex()}\n")
            for path, lines in zip(samples.far_end_logs(folder, outage.link), (reads, air), strict=True):
                path.write_text("".join(lines))
        flight = folder / samples.FLIGHT
        rows = [(time_us, 0, signal_word("humidity", 50)) for time_us in range(0, 2_000_000, 100_000)]
        World(rows, recorder_in(flight.parent)).run()
        stored, manifest = flight / "handoffs-000001.jsonl", flight / "flight.json"
        stored.write_text("".join(self.edit_hand_offs(stored.read_text().splitlines(keepends=True))))
        manifest.write_text(json.dumps(json.loads(manifest.read_text()) | self.manifest))
        return folder

    def grow(self, **more):
        half = len(self.run.samples) * 6 // 10
        self.run.samples[half:] = [each._replace(**more) for each in self.run.samples[half:]]


def missed(folder):
    return [each.measure for each in judging.table(folder)[1] if each.verdict == "MISSED"]


def both(title):
    return [title.format(link) for link in plan.OUTPUTS]


def test_a_sound_run_passes_with_its_counts(tmp_path, capsys):
    assert main(["--judge", str(MadeUp().write(tmp_path))]) == 0
    table = capsys.readouterr().out
    # Of the ticks from 1005.5 to 1119 s, 30 fall in the outage and the 5 s after it, as does one slot.
    assert "| missed while the serial output was up | 0 of 6 slots, 0 of 198 ticks | none | met |" in table
    assert "| serial output back | median 0.8 s" in table
    assert "| 0 of 64 loads |" in table
    assert "not measured" not in table


@pytest.mark.parametrize(
    ("change", "rows"),
    [
        ({"lost_s": [1100.5]}, both("missed while the {} was up")),
        ({"silent_s": [1110]}, both("missed while the {} was up")),
        ({"late_s": lambda tick_s: 0.15 * (tick_s == 1100) + 0.0002}, both("latest tick, {}")),
        ({"sends_backlog": "load"}, both("stale on the air, {}")),
        ({"sends_backlog": "squitter"}, ["stale on the air, TCP output"]),  # the other's is 0.2 s old
        ({"timeout_s": 2.5}, ["values marked current while their input was out"]),
        ({"input_back_s": 6}, [WITHHELD, "serial input back", "UDP input back"]),
        ({"blank_s": [1100]}, [WITHHELD]),
        ({"output_back_s": 5.1}, both("{} back")),
        ({"edit_hand_offs": lambda lines: lines[:-1]}, ["replay of the recording"]),
        ({"edit_hand_offs": lambda lines: [lines[1], lines[0], *lines[2:]]}, ["replay of the recording"]),
        ({"edit_hand_offs": lambda lines: []}, ["replay of the recording"]),
        ({"manifest": {"words_dropped": 1}}, ["replay of the recording"]),
        ({"manifest": {"format_version": None}}, ["replay of the recording"]),
    ],
)
def test_each_fault_fails_its_own_rows(tmp_path, change, rows):
    vars(run := MadeUp()).update(change)
    assert missed(run.write(tmp_path)) == rows
    assert main(["--judge", str(tmp_path)]) == 1


@pytest.mark.parametrize(
    ("more", "row"),
    [
        ({"descriptors": 18}, "descriptors"),
        ({"threads": 11}, "threads"),
        ({"threads": 9}, "threads"),
        ({"peak_mib": 35.1}, "peak resident memory"),
    ],
)
def test_a_leak_or_a_thread_that_died_is_a_miss(tmp_path, more, row):
    (run := MadeUp()).grow(**more)
    assert missed(run.write(tmp_path)) == [row]


@pytest.mark.parametrize(("last_mib", "verdict"), [(15.4, "met"), (15.6, "MISSED")])
def test_memory_must_be_flat_in_a_long_run(last_mib, verdict):
    run = MadeUp(seconds=1800).run
    run.samples[-100] = run.samples[-100]._replace(heap_mib=last_mib)
    assert {each.measure: each.verdict for each in judging.resources(run)}["growth of the heap"] == verdict


@pytest.mark.parametrize(("every_s", "verdict"), [(100, "met"), (25, "MISSED")])
def test_p99_is_judged_in_a_long_run(every_s, verdict):
    made_up = MadeUp(seconds=2600)
    load = next(made_up.hand_offs(1))
    arrived = [
        judging.Arrival(round(1e9 * (tick_s + 0.02 * (tick_s % every_s == 0))), round(1e9 * tick_s), load)
        for tick_s in made_up.ticks_s
    ]
    assert (
        next(judging.lateness(made_up.run, Link.TCP_OUTPUT, judging.FarEnd(arrived, []))).verdict == verdict
    )


@pytest.mark.parametrize("change", [{"exit_status": -9}, {"status": {}}, {"to_s": START_S + 100}])
def test_a_service_that_died_is_a_miss(change):
    assert judging.survival(replace(MadeUp().run, **change)).verdict == "MISSED"


def test_a_far_end_that_heard_nothing_is_a_miss(tmp_path):
    (run := MadeUp()).ticks_s = []
    expected = both("lateness, {}") + both("missed while the {} was up") + [f"{each} back" for each in Link]
    assert set(expected) <= set(missed(run.write(tmp_path)))


def test_a_plan_is_seeded_has_every_kind_and_leaves_one_input_and_one_output():
    outages = plan.outages(5400, seed=1)
    assert outages == plan.outages(5400, seed=1) != plan.outages(5400, seed=2)
    assert {(each.link, each.trouble) for each in outages} == set(product(Link, Trouble))
    assert max(each.to_s for each in outages) <= 5400 - plan.CALM_S
    for links in (plan.INPUTS, plan.OUTPUTS):
        in_turn = [each for each in outages if each.link in links]
        assert all(after.from_s - before.to_s >= plan.CALM_S for before, after in pairwise(in_turn))


def processes_in(folder):
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            found += [path] * (os.fsencode(folder) in path.read_bytes())
        except OSError:
            continue
    return found


@pytest.mark.slow
def test_a_short_soak_of_the_real_service(tmp_path):
    tool("cc")
    folder = tmp_path / "run"
    command = [sys.executable, "-m", "hwtest.soak", "--minutes", "0.6", "--keep", folder]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == ("MISSED" in done.stdout), done.stderr
    assert processes_in(folder) == []
    assert len(Run.load(folder).outages) == 4
    verdicts = {each.measure: each.verdict for each in judging.table(folder)[1]}
    # Not the rows of timing, which a busy machine may miss.
    rows = ["the service", "descriptors", "threads", "replay of the recording", *both("stale on the air, {}")]
    assert [verdicts[row] for row in rows] == ["met"] * len(rows), done.stdout


@pytest.mark.slow
def test_a_soak_that_is_stopped_leaves_nothing_behind(tmp_path):
    tool("cc")
    with subprocess.Popen(
        [sys.executable, "-m", "hwtest.soak"], env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as soak:
        try:
            while not list(tmp_path.glob(f"*/{samples.FLIGHT}")):
                assert soak.poll() is None
                time.sleep(0.1)
            assert len(processes_in(tmp_path)) == 3
        finally:
            soak.terminate()
    assert (soak.returncode, processes_in(tmp_path), list(tmp_path.iterdir())) == (130, [], [])


def test_a_recording_of_other_code_is_never_called_identical(tmp_path):
    (run := MadeUp()).manifest = {"code_fingerprint": "0"}
    assert judging.table(run.write(tmp_path))[1][-1].verdict == "not measured"
