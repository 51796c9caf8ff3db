"""The recorder, its cap and its disk, on a clock that the test moves."""

import errno
import json
import shutil
import threading
from collections import Counter
from pathlib import Path

import pytest

from arinc.errors import InputError
from firmware_py.commands.main import main
from firmware_py.recording import flight_store, shelf
from firmware_py.recording.fingerprint import fingerprint
from firmware_py.recording.flight_folder import word_logs
from firmware_py.recording.recorder import Recorder
from tests.support import costly
from tests.support.peers import eventually
from tests.support.world import (
    TEXT,
    World,
    recorded,
    recorder_in,
    replayed,
)


def size_bytes(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def test_each_run_has_its_own_numbered_folder_with_its_configuration_and_start(tmp_path, turbulent_minute):
    (tmp_path / "flight-000041").mkdir()
    for _ in range(2):
        World(turbulent_minute[:1000], recorder_in(tmp_path)).run()
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"flight-0000{n}" for n in (41, 42, 43)]
    manifest = json.loads((tmp_path / "flight-000043/flight.json").read_text())
    assert (manifest["format_version"], manifest["started_utc"][-6:]) == (1, "+00:00")
    assert (manifest["rules"], manifest["code_fingerprint"]) == (3, fingerprint())
    assert (tmp_path / "flight-000043/config.toml").read_text() == TEXT


def test_at_the_cap_the_oldest_segments_go_and_the_rest_replays_on_the_grid(tmp_path, turbulent_minute):
    World(turbulent_minute[:2000], recorder_in(tmp_path)).run()
    (tmp_path / "flight-000001/notes.txt").write_text("the engineer's")
    World(turbulent_minute, recorder_in(tmp_path, max_mb=0.3)).run()
    assert 200_000 < size_bytes(tmp_path) <= 300_000
    assert sorted(path.name for path in (tmp_path / "flight-000001").iterdir()) == [
        "config.toml",
        "flight.json",
        "notes.txt",
    ]
    flight = tmp_path / "flight-000002"
    times_s = [line["t"] for line in replayed(flight) if line["register"] == "17"]
    assert times_s[0] > 20
    assert times_s == [line["t"] for line in recorded(flight) if line["register"] == "17"]


def test_what_the_engineer_does_in_the_folder_neither_stops_the_recorder_nor_is_deleted(
    tmp_path, turbulent_minute
):
    folder, archive = tmp_path / "recordings", tmp_path / "archive"
    World(turbulent_minute[:2000], recorder_in(folder)).run()
    (folder / "flight-000001").rename(archive)
    (folder / "flight-000001").symlink_to(archive)
    (folder / "flight-000001.jsonl").write_text("a replay")
    archived_bytes, recorder = size_bytes(archive), recorder_in(folder, max_mb=0.3)
    world = World(turbulent_minute, recorder)

    def tidy_up():
        if world.loop.core.refreshes.index == 110:
            eventually(lambda: recorder.counters["words"] == world.loop.core.store.words)
            shutil.rmtree(folder / "flight-000002")

    world.run(tidy_up)
    assert (size_bytes(archive), recorder.counters["words_dropped"]) == (archived_bytes, 0)
    (folder / "flight-000003/words-000999.csv").write_bytes(bytes(4096))  # as a power cut leaves it
    assert replayed(folder / "flight-000003")[0]["t"] == 55.5


@pytest.mark.costly
@pytest.mark.parametrize("when_full", ["delete_oldest", "stop"])
def test_old_flights_are_measured_once_and_then_only_to_be_deleted(
    tmp_path, turbulent_minute, monkeypatch, when_full
):
    for number in range(1, 301):
        (tmp_path / f"flight-{number:06}").mkdir()
        (tmp_path / f"flight-{number:06}/words-000001.csv").write_bytes(bytes(10_000))
    looks, listed, numbered = Counter(), [], shelf.numbered
    monkeypatch.setattr(
        shelf, "_size_bytes", lambda f, real=shelf._size_bytes: looks.update([f.name]) or real(f)
    )
    monkeypatch.setattr(shelf, "numbered", lambda path, *names: listed.append(path) or numbered(path, *names))
    recorder = recorder_in(tmp_path, max_mb=3.3, segment_mb=0.02, when_full=when_full)
    World(turbulent_minute, recorder).run()
    assert 3_200_000 < size_bytes(tmp_path) <= 3_300_000
    assert (recorder.counters["words_dropped"] > 0) == (when_full == "stop")
    assert {looks[f"flight-{number:06}"] for number in range(150, 301)} == {1}
    assert listed.count(tmp_path) <= 2


def test_recording_goes_on_when_the_engineer_makes_room(tmp_path, turbulent_minute):
    (tmp_path / "flight-000001").mkdir()
    (tmp_path / "flight-000001/words-000001.csv").write_bytes(bytes(2_000_000))
    recorder = recorder_in(tmp_path, max_mb=2, when_full="stop")
    world = World(turbulent_minute, recorder)
    world.run(lambda: world.time_us > 30e6 and shutil.rmtree(tmp_path / "flight-000001", ignore_errors=True))
    assert (recorder.counters["words_dropped"] > 0, recorder.problem) == (True, None)


def test_or_recording_stops_at_the_cap_and_counts(tmp_path, turbulent_minute):
    recorder = recorder_in(tmp_path, max_mb=0.3, when_full="stop")
    world = World(turbulent_minute, recorder).run()
    flight, counters = tmp_path / "flight-000001", recorder.counters
    assert size_bytes(tmp_path) <= 300_000
    assert replayed(flight)[0]["t"] == 0.5
    assert counters["words_dropped"] > 0
    assert counters["words"] + counters["words_dropped"] == world.loop.core.store.words
    assert json.loads((flight / "flight.json").read_text())["words_dropped"] == counters["words_dropped"]


@pytest.mark.parametrize("suffix", [".csv", *costly(".jsonl")])
def test_after_a_full_disk_the_recording_goes_on_and_still_opens(
    tmp_path, turbulent_minute, monkeypatch, suffix
):
    writes, write = Counter(), flight_store._write

    def write_until_full(path, text, mode):
        writes[path.suffix] += 1
        if path.suffix == suffix and 20 <= writes[suffix] < 40:
            write(path, text[:107], mode)
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, text, mode)

    monkeypatch.setattr(flight_store, "_write", write_until_full)
    recorder = recorder_in(tmp_path)
    World(turbulent_minute, recorder).run()
    assert (recorder.counters["handoffs_dropped"] > 100, recorder.problem) == (True, None)
    times_s = {line["t"] for line in replayed(tmp_path / "flight-000001")}
    assert {9.5, 20, 59.5} <= times_s
    assert not {10, 11, 15, 19, 19.5} & times_s  # the replay invents nothing for the gap
    assert main(["replay", str(tmp_path / "flight-000001")]) == 0


def test_a_disk_that_hangs_never_holds_the_loop(tmp_path, turbulent_minute, monkeypatch):
    disk_is_back, recorder = threading.Event(), recorder_in(tmp_path, kind=Recorder)
    monkeypatch.setattr(flight_store.os, "fsync", lambda _: disk_is_back.wait())
    world = World(turbulent_minute, recorder)
    world.run(lambda: world.time_us > 55e6 and disk_is_back.set())
    assert world.loop.core.refreshes.skipped == 0
    assert recorder.counters["words_dropped"] > 0
    assert recorder.counters["words"] + recorder.counters["words_dropped"] == world.loop.core.store.words


def test_a_recording_of_a_later_format_is_refused(tmp_path):
    Path(tmp_path, "flight.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="format 2"):
        word_logs(tmp_path)
