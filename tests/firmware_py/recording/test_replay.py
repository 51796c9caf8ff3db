"""`replay` and `report` of a recording: checked if this code made it, and as flown if other code did."""

import gzip
import json
import os
import shutil
import subprocess
import sys
from html import unescape

import pytest

from firmware_py.commands.main import main
from firmware_py.core.messages import builder
from firmware_py.recording.fingerprint import fingerprint
from firmware_py.recording.flight_folder import handoff_logs, word_logs
from ground.commands.main import main as ground
from tests.support import ROOT, costly
from tests.support.world import World, recorded, recorder_in, replayed, without_timing


@pytest.fixture(scope="module")
def original(tmp_path_factory, turbulent_minute):
    folder = tmp_path_factory.mktemp("recordings")
    World([row for row in turbulent_minute if row[0] < 10e6], recorder_in(folder, segment_mb=0.03)).run()
    assert len(word_logs(folder / "flight-000001")) > 3
    return folder / "flight-000001"


@pytest.fixture
def flight(original, tmp_path):
    return shutil.copytree(original, tmp_path / "flight")


@pytest.fixture
def replay(flight, capsys):
    """Gives the exit status, the hand-offs, and what was said of the recording."""

    def run(*more):
        status = main(["replay", str(flight), *map(str, more)])
        output, errors = capsys.readouterr()
        said = "".join(line for line in errors.splitlines(keepends=True) if f"{flight}: " in line)
        return status, list(map(json.loads, output.splitlines())), said

    return run


def page_of(flight):
    assert ground(["report", str(flight), "--output", str(flight / "page.html")]) == 0
    return unescape((flight / "page.html").read_text())


def change_manifest(flight, **keys):
    manifest = json.loads((flight / "flight.json").read_text())
    (flight / "flight.json").write_text(json.dumps(manifest | keys))


def edit_lines(path, edit):
    path.write_text("".join(edit(path.read_text().splitlines(keepends=True))))


def with_another_load(lines):
    at = next(at for at, line in enumerate(lines) if '"load"' in line)
    return [*lines[:at], json.dumps(json.loads(lines[at]) | {"payload": "AB" * 7}) + "\n", *lines[at + 1 :]]


def test_a_recording_of_this_code_is_recomputed_and_nothing_is_said_if_it_is_the_same(flight, replay):
    assert replay() == (0, without_timing(recorded(flight)), "")
    page = page_of(flight)
    assert ("were recomputed from the words" in page, "Of the recording" in page) == (True, False)


@pytest.mark.parametrize(
    "edit",
    [
        with_another_load,
        lambda lines: lines[1:],
        lambda lines: [lines[0], *lines],
        lambda lines: [lines[1], lines[0], *lines[2:]],
        lambda lines: [line for line in lines if json.loads(line)["t"] != json.loads(lines[0])["t"]],
        lambda lines: [lines[0][:20] + "\0" * 20 + lines[0][40:], *lines[1:]],
    ],
    ids=["changed", "missing", "doubled", "swapped", "a whole tick missing", "damaged"],
)
@pytest.mark.parametrize("segment", [1, *costly(-2)])
def test_a_difference_is_reported_with_its_time(flight, replay, edit, segment):
    right, path = replayed(flight), handoff_logs(flight)[segment]
    time_s = json.loads(path.read_text().partition("\n")[0])["t"]
    edit_lines(path, edit)
    status, printed, said = replay()
    assert (status, printed) == (1, right)
    assert f"1 of 21 recomputed ticks differ from the stored hand-offs, the first at {time_s:.2f} s\n" in said


def test_a_difference_in_the_very_last_hand_off_is_one_too_and_the_report_shows_it(flight, replay):
    edit_lines(handoff_logs(flight)[-1], lambda lines: with_another_load(lines[::-1])[::-1])
    assert replay()[0] == 1
    assert "<b>fault</b><span>Of the recording: 1 of 21 recomputed ticks differ" in page_of(flight)


def test_a_core_that_gives_something_else_is_caught(replay, monkeypatch):
    loads = builder.Builder.loads
    monkeypatch.setattr(builder.Builder, "loads", lambda *given: loads(*given) | {"44": bytes(7)})
    status, _, said = replay()
    assert (status, "ticks differ" in said) == (1, True)


@pytest.mark.parametrize("kept_bytes", [0, 30, 300])
def test_hand_offs_that_a_power_cut_took_are_no_difference(flight, replay, kept_bytes):
    right, last = replayed(flight), handoff_logs(flight)[-1]
    last.write_bytes(last.read_bytes()[:kept_bytes] + bytes(4096))
    status, printed, said = replay()
    assert (status, printed, "ticks not checked" in said, "differ" in said) == (0, right, True, False)


def test_nor_are_words_that_a_copy_lacks(flight, replay):
    word_logs(flight)[-1].unlink()
    from_s = json.loads(handoff_logs(flight)[-1].read_text().partition("\n")[0])["t"]
    status, _, said = replay()
    assert (status, "differ" in said) == (0, False)
    assert f"the words end before the hand-offs from {from_s:.2f} s" in said


def lose(flight, what):
    """The recorder's own losses are tried in test_recorder.py."""
    words, stored = word_logs(flight), handoff_logs(flight)
    match what:
        case "first segment" | "second segment":
            for paths in (words, stored):
                paths[what == "second segment"].unlink()
        case "words emptied":
            words[1].write_text("")
        case "words cut":
            words[1].write_bytes(words[1].read_bytes()[:5000])


@pytest.mark.parametrize("what", ["first segment", "second segment", "words emptied", "words cut"])
def test_a_difference_after_a_loss_of_words_is_told_with_its_cause_and_is_no_failure(flight, replay, what):
    lose(flight, what)
    status, _, said = replay()
    assert (status, "ticks differ" in said, "words before that are lost" in said) == (0, True, True)


def test_a_loss_does_not_excuse_an_earlier_difference(flight, replay):
    edit_lines(handoff_logs(flight)[0], with_another_load)
    lose(flight, "second segment")
    change_manifest(flight, handoffs_dropped=5)
    status, _, said = replay()
    assert (status, "are lost" in said) == (1, False)


@pytest.mark.parametrize("maker", [fingerprint(), "0"], ids=["this code", "other code"])
@pytest.mark.parametrize(("segment", "is_emptied"), [(0, False), *costly((1, True), (-1, False))])
def test_a_segment_without_its_hand_offs_is_named(flight, replay, maker, segment, is_emptied):
    change_manifest(flight, code_fingerprint=maker)
    path, words = handoff_logs(flight)[segment], word_logs(flight)[segment]
    path.write_text("") if is_emptied else path.unlink()
    status, _, said = replay()
    warning = f"segments with no stored hand-offs: 1, from {words.name}; give --config"
    assert (status, warning in said, "differ" in said, warning in page_of(flight)) == (0, True, False, True)


def test_gzipped_segments_are_checked_too(flight, replay):
    edit_lines(handoff_logs(flight)[1], with_another_load)
    for path in [*handoff_logs(flight), *word_logs(flight)]:
        path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    assert replay()[0] == 1


def test_a_recording_of_other_code_replays_as_flown_and_says_so(flight, replay):
    right = replayed(flight)
    edit_lines(handoff_logs(flight)[1], with_another_load)
    change_manifest(flight, code_fingerprint="0", metsquitter_version="9.9")
    status, printed, said = replay()
    assert (status, printed == right, printed) == (0, False, without_timing(recorded(flight)))
    assert "made by other code (metsquitter 9.9), so it is replayed as flown" in said
    status, printed, said = replay("--config", flight / "config.toml")
    assert (status, len(printed), "AB" * 7 in str(printed), said) == (0, len(right), False, "")
    assert "made by other code (metsquitter 9.9), so the signals" in page_of(flight)


def test_as_flown_a_damaged_file_costs_only_its_own_hand_offs(flight, replay):
    change_manifest(flight, code_fingerprint="0")
    handoff_logs(flight)[1].write_text("")
    kept = without_timing(recorded(flight))
    handoff_logs(flight)[1].write_text("x" * 40_000)
    status, printed, said = replay()
    assert (status, printed, "handoffs-000002.jsonl" in said) == (0, kept, True)


def test_with_no_stored_hand_off_it_is_recomputed_and_never_passed_off_as_flown(flight, replay):
    right = replayed(flight)
    change_manifest(flight, code_fingerprint="0")
    for path in handoff_logs(flight):
        path.unlink()
    status, printed, said = replay()
    assert (status, printed) == (0, right)
    assert "holds no hand-off, so this is recomputed by today's rules" in said


def test_the_fingerprint_follows_any_edit_of_the_box_s_code_and_nothing_else(tmp_path):
    def of_the_copy():
        script = "from firmware_py.recording.fingerprint import fingerprint; print(fingerprint())"
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-P", "-c", script], env=environment).decode().strip()

    for name in ("arinc", "registers", "firmware_py"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "firmware_py/manual/examples/test_mine.py").write_text("")
    (tmp_path / "arinc/.#word.py").symlink_to("an editor's lock")
    seen = [of_the_copy()]
    assert seen == [fingerprint()]
    for name in ("arinc/word.py", "registers/met1.py", "firmware_py/core/quality/table.py"):
        (tmp_path / name).write_text((tmp_path / name).read_text() + "EDITED = 1\n")
        seen.append(of_the_copy())
    assert len(set(seen)) == 4


@pytest.mark.parametrize("start", [0, *costly(4096)])
@pytest.mark.parametrize("logs", [word_logs, handoff_logs])
def test_a_page_of_zeros_costs_a_short_warning_and_not_the_rest_of_the_flight(
    tmp_path, turbulent_minute, capsys, caplog, logs, start
):
    World([row for row in turbulent_minute if row[0] < 10e6], recorder_in(tmp_path)).run()
    flight = tmp_path / "flight-000001"
    last = without_timing(recorded(flight))[-1]
    with logs(flight)[-1].open("r+b") as file:
        file.seek(start)
        file.write(bytes(4096))
    assert main(["replay", str(flight)]) == 0
    output, errors = capsys.readouterr()
    assert json.loads(output.splitlines()[-1]) == last
    assert logs(flight)[-1].name in errors + caplog.text
    assert len(errors + caplog.text) < 1000
    assert ground(["report", str(flight), "--signals", str(table := tmp_path / "signals.csv")]) == 0
    assert float(table.read_text().splitlines()[-1].partition(",")[0]) >= 9.5
    assert "were recomputed from the words" in page_of(flight)


def test_hand_offs_that_end_in_zeros_in_an_early_segment_are_no_difference(flight, replay):
    whole, path = replay()[1], handoff_logs(flight)[1]
    path.write_bytes(path.read_bytes()[:-300] + bytes(300))
    status, handoffs, said = replay()
    assert (status, handoffs, "ticks not checked" in said) == (0, whole, True)
