"""That the benchmark runs and reckons rightly. Its figures are never asserted."""

import gzip
import sys
from itertools import islice

import pytest

from firmware_py.core.messages import guards
from firmware_py.handoff.protocol import Message
from hwtest.commands import benchmark
from hwtest.commands.main import main
from hwtest.measure import (
    age,
    arrivals,
    footprint,
    host,
    lateness,
    percentiles,
    ratios,
    real_frames,
    replaying,
    workload,
)
from hwtest.measure.figure import Figure, not_judged, not_measured, print_table
from hwtest.rig import sky
from hwtest.sim import builtin
from registers import feeds
from tests.support import shared_data, tool

SOUND = workload.Usage(core_share=0.04, load_share=1, words_lost=0, ticks_missed=0, peak_mib=25)
MS = 10**6


@pytest.mark.slow
@pytest.mark.timeout(300)
def test_a_quick_run_gives_every_row_and_judges_none(capsys, monkeypatch):
    tool("cc")
    monkeypatch.setattr(benchmark, "_QUICK_SCALE", 0.025)
    assert main(["benchmark", "--quick"]) == 0
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()[4:]]
    optional = ("SCHED_FIFO", "wait of a change", "real frames")
    measured = [row for row in rows if not any(each in row[0] for each in optional)]
    assert any("real frames" in row[0] for row in rows)
    assert len(measured) == 31
    assert {row[3] for row in measured} == {"not judged |"}
    assert all(row[1].removeprefix("p50 ")[0].isdigit() for row in measured)


def test_a_tick_that_ran_late_is_measured_from_the_grid_not_from_its_stamp(tmp_path):
    stamps_and_arrivals_ms = [(1007, 1007.2), (1107, 1107.3), (1237, 1237.1), (1307, 1307.2)]
    frames = [
        (at_ms, Message(0, "load", "44", 2000, 2**32 - 1100 + stamp_ms & 2**32 - 1, bytes(7)))
        for stamp_ms, at_ms in stamps_and_arrivals_ms
    ]
    lines = [
        f"{(2**32 - 1100) * MS + round(at_ms * MS)} {each.serial_frame().hex()}\n" for at_ms, each in frames
    ]
    (tmp_path / "reads").write_text("".join(lines))
    late_ns = arrivals.lateness_ns(arrivals.arrivals(tmp_path / "reads"), 100 * MS)
    assert list(late_ns.values()) == [200_000, 300_000, 30_100_000, 200_000]


def test_a_tick_that_never_reached_the_far_end_is_missed_whatever_the_service_counted():
    assert next(lateness.compare("", [150] * 1049, [100] * 1050, SOUND)).verdict == "MISSED"


def test_the_measured_service_runs_every_check():
    fills = guards.checks(workload.configuration(every_check=True))
    assert len(fills) > 20
    assert [check.name for check, fill in fills.items() if not fill.is_filled] == []


@pytest.mark.parametrize(("count", "ranks"), [(7, (4, 1, 7)), (15, (8, 4, 12)), (100, (50, 40, 61))])
def test_the_interval_of_a_median_has_the_ranks_of_the_sign_test(count, ranks):
    assert percentiles.estimate(range(count, 0, -1), 50)[:3] == ranks


def test_a_percentile_needs_fifty_samples_beyond_it():
    supported = [percentiles.estimate(range(count), 99).is_supported for count in (1050, 4999, 5000)]
    assert supported == [False, False, True]


@pytest.mark.parametrize(
    ("rounds", "at_least", "at_most"),
    [
        ([2.1, 2.2, 2.3], "met", "MISSED"),
        ([1.7, 1.8, 1.9], "MISSED", "met"),
        ([1.9, 2.1, 2.2], "not judged", "not judged"),
    ],
)
def test_a_ratio_is_judged_only_when_its_interval_is_clear_of_the_target(rounds, at_least, at_most):
    baseline_s = [1, 5, 2]  # the machine's speed changes from round to round
    ratio = ratios.of_rounds(
        [times * each for times, each in zip(rounds, baseline_s, strict=True)], baseline_s
    )
    assert ratios.judged("", "", ratio, at_least=2).verdict == at_least
    assert ratios.judged("", "", ratio, at_most=2).verdict == at_most


@pytest.mark.parametrize(
    ("slow_ticks", "usage", "verdicts"),
    [
        (15, SOUND, ["met", "met", "met", "not judged"]),
        (200, SOUND, ["met", "met", "MISSED", "not judged"]),
        (700, SOUND, ["met", "MISSED", "MISSED", "not judged"]),
        (0, workload.Usage(0.04, 1, 0, 1, 25), ["MISSED", "met", "met", "not judged"]),
        (0, workload.Usage(0.04, 0.9, 0, 0, 25), ["MISSED", "met", "met", "not judged"]),
    ],
)
def test_a_few_slow_ticks_decide_nothing_and_many_miss_the_target(slow_ticks, usage, verdicts):
    service_us = [5000] * slow_ticks + [150] * (1050 - slow_ticks)
    assert [each.verdict for each in lateness.compare("", service_us, [100] * 1050, usage)] == verdicts


@pytest.mark.parametrize(
    ("share", "baseline", "lost", "verdict"),
    [(0.04, 0.013, 0, "met"), (0.2, 0.065, 0, "met"), (0.04, 0.005, 0, "MISSED"), (0.04, 0.013, 1, "MISSED")],
)
def test_cpu_is_judged_beside_the_plain_loop(share, baseline, lost, verdict):
    compared = footprint._Compared(workload.Usage(share, 1, lost, 0, 25), baseline)
    assert footprint._cpu_figure("", compared, 4).verdict == verdict


@pytest.mark.parametrize(
    ("words_behind", "result", "verdict"), [(1, "p50 13.0 ms", "met"), (30, "p50 303.0 ms", "MISSED")]
)
def test_the_age_of_a_value_runs_from_the_word_that_it_was_made_from(words_behind, result, verdict):
    written = [(n * 10 * MS, n % 256) for n in range(6000)]
    carried = [((n * 10 + 3) * MS, (n - words_behind) % 256) for n in range(50, 6000, 50)]
    oldness, wait = age.figures(written, carried, len(carried))
    assert (oldness.result.split(",")[0], oldness.verdict) == (result, verdict)
    assert wait.result.endswith(f"longest {493 + 10 * words_behind} ms")


@pytest.mark.parametrize("carried", [[(20 * MS, 1)], [(20 * MS, 1), (30 * MS, 99)]])
def test_a_load_with_no_value_or_one_that_was_never_sent_is_a_miss(carried):
    assert [each.verdict for each in age.figures([(0, 0), (10 * MS, 1)], carried, 2)] == ["MISSED"]


def test_only_a_missed_target_fails_the_table(capsys):
    harmless = [Figure("a", "1", "2", True), not_judged("b", "3"), not_measured("c", "why")]
    assert not print_table("", harmless)
    assert print_table("", [Figure("d", "4", "2", False), *harmless])
    assert "| d | 4 | 2 | MISSED |" in capsys.readouterr().out


@pytest.mark.slow
def test_a_commands_peak_memory_is_its_own_and_not_the_benchmarks():
    ballast = b"x" * (200 << 20)
    cost = host.cost("it", [sys.executable, "-c", "import time; kept = b'x' * (50 << 20); time.sleep(1)"])
    assert 50 < cost.peak_mib < 100 < len(ballast) >> 20


def test_replay_is_judged_against_a_baseline_that_needs_no_git(monkeypatch):
    monkeypatch.setattr(builtin, "fly", lambda whole=builtin.fly: islice(whole(), 16 * 10))  # it uses 4 s
    monkeypatch.setattr(workload, "flight_rows", workload.flight_rows.__wrapped__)  # so as not to cache that
    monkeypatch.setenv("PATH", "")
    figures = list(replaying.speed(0.002))
    assert [each.target[:7] for each in figures] == ["at most"] * 2
    assert all("× real time" in each.result and "plain reading" in each.result for each in figures)


def test_real_frames_are_looked_for_where_the_tests_find_them():
    assert shared_data("traffic").samefile(real_frames.TRAFFIC)


@pytest.mark.parametrize(
    ("baseline_s", "missing", "verdicts"),
    [
        (2, None, ["met", "not judged"]),
        (0.5, None, ["MISSED", "not judged"]),
        (2, "pyModeS", ["not measured", "not judged"]),
    ],
)
def test_real_frames_must_beat_pymodes_and_rs1090_is_only_an_aim(
    baseline_s, missing, verdicts, tmp_path, monkeypatch
):
    def timeit(contender, **_):
        contender()
        return 1 if contender.func is real_frames._receive else baseline_s

    heard = islice(sky.frames(2, 0, 1.8e9), 50)
    data = b"".join(feeds.to_beast(frame, time_us) for time_us, frame in heard)
    (tmp_path / "nagoya.beast.gz").write_bytes(gzip.compress(data))
    monkeypatch.setattr(real_frames, "TRAFFIC", tmp_path)
    monkeypatch.setattr(real_frames, "timeit", timeit)
    if missing:
        monkeypatch.setitem(sys.modules, missing, None)
    # The last row is for the recording that is not there.
    assert [each.verdict for each in real_frames.measure(1)] == [*verdicts, "not measured"]
