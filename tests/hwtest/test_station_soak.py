"""That the ground station's soak passes a sound run, and that each of its verdicts can fail."""

import errno
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import islice, takewhile
from unittest.mock import patch

import pytest

from ground.export.files import open_exports
from ground.export.growing import Names
from ground.receiver.observation import Moment, Observation
from ground.station.saved_feed import SavedFeed
from hwtest.rig import sky
from hwtest.soak.__main__ import main
from hwtest.soak.station import disks, judging, record, running
from hwtest.soak.station.record import Run, Sample, Trouble
from registers import commb

SECONDS, MIDNIGHT_S = 2400, 1600
START_UTC_S = 20_900 * 86_400 - MIDNIGHT_S
OUTAGES = KILL, FEED, DISK, TERM = [
    each._replace(to_s=max(each.to_s, each.from_s + 1)) for each in running.plan(SECONDS)
]
SQUITTER = bytes.fromhex("8D4840D6202CC371C32CE0576098")


def is_out(time_s, *outages):
    return any(each.from_s <= time_s <= each.to_s + 2 for each in outages)


def sound_run():
    run = Run("a Pi", 1, SECONDS, 1, START_UTC_S, "a tmpfs", SECONDS, 9, [-9, 0, 0], outages=list(OUTAGES))
    newest_s = 0
    for at_s in range(1, SECONDS):
        newest_s = newest_s if is_out(at_s, *OUTAGES) else at_s - 0.5
        heap_mib = min(at_s, 1800) / 10 + 20 * (at_s % 5 == 0)  # it fills, and each page takes room
        run.samples.append(Sample(at_s, heap_mib, 250, at_s % TERM.to_s / 4, newest_s, at_s - at_s % 5, 1))
        run.notified_s += [at_s] * (not is_out(at_s, KILL, TERM))
    return run


def write_files(folder, lost_s=(), errors_kt=(0, 0)):
    """A frame and a wind each second. Every tenth wind is from a box."""
    folder.mkdir(exist_ok=True)
    csv, bufr, feed = (Names(folder / name, 86_400) for name in (record.CSV, record.BUFR, record.FEED))
    with open_exports(csv, bufr, utc_s=START_UTC_S) as exports:
        saved = SavedFeed(feed, START_UTC_S)
        for at_s in range(SECONDS):
            if at_s not in lost_s and not is_out(at_s, KILL, FEED, TERM):
                moment, is_box = Moment(at_s, START_UTC_S + at_s + 0.5), at_s % 10 == 0
                each = Observation(moment=moment, address="400000", source="met1" if is_box else "commb")
                each.latitude_deg, each.longitude_deg, each.pressure_altitude_ft = 48, 9, 10 * at_s
                each.set_wind(sky.wind_from_kt(10 * at_s) + errors_kt[is_box])
                exports.add([each])
                saved.add_squitter(moment, SQUITTER)
        saved.file.close()
    (folder / record.PAGE).write_text("<html></html>\n")


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    write_files(folder := tmp_path_factory.mktemp("sound"))
    return folder


@pytest.fixture
def files(sound_files, tmp_path):
    return shutil.copytree(sound_files, tmp_path / record.FILES)


def not_met(files, run=None):
    (run or sound_run()).save(files.parent)
    return [each.measure for each in judging.table(files.parent)[1] if each.verdict != "met"]


def test_a_sound_run_meets_every_target_and_the_command_fails_on_a_miss(files):
    assert not_met(files) == []
    assert main(["--judge", str(files.parent)]) == 0
    (files / record.PAGE).unlink()
    assert main(["--judge", str(files.parent)]) == 1


@pytest.mark.parametrize(
    ("changes", "row"),
    [
        ({"exit_statuses": [-9, 1, 0]}, "the station"),
        ({"planned_s": SECONDS + 10}, "the station"),
        ({"notified_s": [*range(1000), *range(1040, SECONDS)]}, "longest silence towards systemd"),
    ],
)
def test_a_station_that_ends_badly_or_hangs_misses(changes, row, files):
    assert not_met(files, replace(sound_run(), **changes)) == [row]


@pytest.mark.costly
@pytest.mark.parametrize(
    ("field", "span_s", "value", "row"),
    [
        ("heap_mib", (1800, SECONDS), lambda at_s: at_s / 100, "growth of the heap"),
        ("cpu_s", (0, SECONDS), lambda at_s: 0.9 * at_s, "CPU"),
        ("newest_row_s", (2000, 2015), lambda _: 2000, "age of the CSV's newest row"),
        ("page_written_s", (2000, 2040), lambda _: 2000, "age of the page"),
        ("newest_row_s", DISK[1:], lambda at_s: at_s - 1, "the full disk"),
        *(
            ("newest_row_s", (each.to_s + 1, each.to_s + 40), lambda _: 0, f"new rows after {each.trouble}")
            for each in OUTAGES
        ),
    ],
)
def test_each_fault_in_the_samples_misses_its_own_row(field, span_s, value, row, files):
    run = sound_run()
    run.samples = [
        each._replace(**{field: value(each.time_s)}) if span_s[0] <= each.time_s <= span_s[1] else each
        for each in run.samples
    ]
    assert not_met(files, run) == [row]


def test_memory_is_not_judged_before_it_has_filled():
    assert judging.memory(replace(sound_run(), outages=running.plan(2000))).verdict == "not measured"


@pytest.mark.costly
@pytest.mark.parametrize(
    ("name", "damage", "row"),
    [
        (record.CSV, lambda data: data[:-1], "CSV"),
        (record.CSV, lambda data: data + data[-60:], "CSV"),
        (record.CSV, lambda data: data + data.splitlines(True)[-1].replace(b"2027-", b"2026-"), "CSV"),
        (record.BUFR, lambda data: data + data[:50], "BUFR"),
        (record.BUFR, lambda data: bytes(9) + data, "BUFR"),
        (record.BUFR, lambda data: data[: data.rindex(b"BUFR")], "BUFR"),
        (record.FEED, lambda data: data[:30] + data, "saved feeds"),
        (record.FEED, lambda data: data + data[-23:-1] + b"\0", "saved feeds"),
        (record.FEED, lambda data: data.replace(b"#utc", b""), "saved feeds"),
    ],
)
def test_a_damaged_file_misses(name, damage, row, files):
    path = record.days_of(files, name)[-1]
    path.write_bytes(damage(path.read_bytes()))
    assert not_met(files) == [row]


def test_a_cut_page_and_a_file_that_ran_past_midnight_miss(files):
    (files / record.PAGE).write_text("<html>")
    first, second = record.days_of(files, record.BUFR)
    first.write_bytes(first.read_bytes() + second.read_bytes())
    second.unlink()
    assert not_met(files) == ["BUFR", "the page"]


@pytest.mark.costly
@pytest.mark.parametrize(
    ("fault", "rows"),
    [
        ({"lost_s": [int(DISK.from_s) + 9]}, ["CSV", "saved feeds"]),
        ({"errors_kt": (7, 0)}, ["error of the winds, Comm-B"]),
        ({"errors_kt": (0, 7j)}, ["error of the winds, our boxes"]),
    ],
)
def test_a_second_lost_on_the_full_disk_or_a_wrong_wind_misses(fault, rows, tmp_path):
    write_files(files := tmp_path / record.FILES, **fault)
    assert not_met(files) == rows


def test_the_sky_keeps_its_size_while_aircraft_come_and_go_and_each_answers_the_radar():
    heard = list(takewhile(lambda each: each[0] < 1900e6, sky.frames(2, 1, START_UTC_S)))
    assert [time_us for time_us, _ in heard] == sorted(time_us for time_us, _ in heard)
    first, last = (
        {int.from_bytes(frame[1:4]) for _, frame in islice(part, 12) if frame[0] >> 3 == 17}
        for part in (heard, reversed(heard))
    )
    assert (len(first), len(last), first & last) == (2, 2, set())
    replies = [commb.address_of(frame) for _, frame in heard if frame[0] >> 3 == commb.WITH_ALTITUDE]
    assert first | last <= set(replies)
    assert len(replies) == pytest.approx(2 * 3 * 1900 / 5, rel=0.01)


@pytest.mark.parametrize("may_mount", [True, False])
def test_a_full_disk_refuses_writes_until_it_is_freed_and_its_files_are_kept(may_mount, tmp_path):
    writer = """if True:
        import sys
        for _ in sys.stdin:
            try:
                with open(sys.argv[1], "ab", buffering=0) as file:
                    file.write(bytes(8192))
                print(0, flush=True)
            except OSError as error:
                print(error.errno, flush=True)
    """
    path, errors, pipe = tmp_path / "disk/file", [], subprocess.PIPE
    no_unshare = {} if may_mount else {"PATH": str(tmp_path)}
    (tmp_path / "env").symlink_to(shutil.which("env"))
    with patch.dict("os.environ", no_unshare), disks.disk_at(path.parent, 2**20) as disk:
        if may_mount and not disk.entry:
            pytest.skip("no mount namespace is allowed here")
        command = [*disk.entry, sys.executable, "-c", writer, path]
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as process:
            for is_full in (False, True, False):
                disk.set_full(is_full, process.pid)
                process.stdin.write(b"\n")
                errors.append(int(process.stdout.readline()))
    assert errors == [0, errno.ENOSPC if may_mount else errno.EFBIG, 0]
    assert (list(path.parent.iterdir()), path.stat().st_size) == ([path], 2 * 8192)


@pytest.mark.slow
def test_a_short_soak_of_the_real_station(tmp_path):
    folder = tmp_path / "run"
    command = [sys.executable, "-m", "hwtest.soak", "--ground", "--minutes", "0.75", "--keep", folder]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == ("MISSED" in done.stdout), done.stderr
    assert [each.trouble for each in Run.load(folder).outages] == list(Trouble), done.stdout
    # Not the rows of timing, which a busy machine may miss.
    rows = ["the station", "CSV", "BUFR", "saved feeds", "the page", "error of the winds, our boxes"]
    verdicts = {cells[0][2:]: cells[-1] for cells in (line.split(" | ") for line in done.stdout.splitlines())}
    assert [verdicts[row] for row in rows] == ["met |"] * len(rows), done.stdout
