"""A live station through restarts, power cuts, a full disk, midnight and a wrong clock."""

import resource
import subprocess
from heapq import merge

import pytest

from arinc.errors import InputError
from ground.commands.main import main
from ground.export import growing
from ground.export.files import open_exports
from ground.export.growing import GrowingFile, Names
from tests.support.airliners import cruise
from tests.support.bufr import messages_of
from tests.support.frames import EVEN, ODD, beast_file, csv_rows, format_1, frame, framed, receive
from tests.support.live_station import NOON_S, run_live
from tests.support.pages import findings, table_rows
from tests.support.release import SECOND

FILES = "--csv", "out.csv", "--bufr", "out.bufr", "--variation-deg", 0
SEVERE_ICING = frame((5, 30), (7, 1), (42, 1), (44, 3))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def reports(*temperatures_c, every_s=2):
    for at, each_c in enumerate(temperatures_c):
        frames = framed(ODD), framed(EVEN), format_1(207, each_c)
        yield from ((every_s * at + step / 2, each) for step, each in enumerate(frames))


def in_csv(path):
    assert b"\0" not in path.read_bytes()
    return [float(row["temperature_c"]) for row in csv_rows(path)]


def in_bufr(path):
    return [round(kelvin - 273.15) for each in messages_of(path) for kelvin in each["airTemperature"]]


@pytest.mark.parametrize(
    ("spoil", "kept", "is_set_aside"),
    [
        pytest.param(lambda data: data, [-41, -42], False, id="whole"),
        pytest.param(lambda data: data[:-30], [-41], False, id="torn"),
        pytest.param(lambda data: data[:-30] + bytes(200_000), [-41], False, id="a long tail of zeros"),
        pytest.param(lambda data: data + bytes(99), [-41, -42], False, id="zeros after the end"),
        pytest.param(lambda data: data[:3], [], False, id="a cut start"),
        pytest.param(lambda data: data[:40] + bytes(99), [], False, id="a cut start and zeros"),
        pytest.param(lambda data: bytes(len(data)), [], False, id="all zeros"),
        pytest.param(lambda data: bytes(9) + b"mine", [], True, id="zeros before something"),
    ],
)
def test_a_restart_mends_each_file_before_it_adds_to_it(tmp_path, spoil, kept, is_set_aside):
    paths = tmp_path / "out.csv", tmp_path / "out.bufr"
    for temperature_c in (-41, -42):
        assert run_live(reports(temperature_c), *FILES) == 0
    spoilt = [spoil(path.read_bytes()) for path in paths]
    for path, data in zip(paths, spoilt, strict=True):
        path.write_bytes(data)
    assert run_live(reports(-43), *FILES) == 0
    assert in_csv(paths[0]) == in_bufr(paths[1]) == [*kept, -43]
    assert [path.read_bytes() for path in sorted(tmp_path.glob("*.damaged"))[::-1]] == spoilt * is_set_aside


def test_damage_in_the_middle_costs_only_what_it_hit_and_the_old_file_is_kept(tmp_path):
    paths, sizes = (tmp_path / "out.csv", tmp_path / "out.bufr"), []
    for temperature_c in (-41, -42, -43):
        assert run_live(reports(temperature_c), *FILES) == 0
        sizes.append([path.stat().st_size for path in paths])
    table, messages = (path.read_bytes() for path in paths)
    paths[0].write_bytes(table[: sizes[0][0] + 9] + bytes(50) + table[sizes[1][0] - 9 :])
    paths[1].write_bytes(messages[: sizes[1][1] - 20] + messages[sizes[1][1] :])
    assert run_live(reports(-44), *FILES) == 0
    assert in_csv(paths[0]) == in_bufr(paths[1]) == [-41, -43, -44]
    assert len(list(tmp_path.glob("*.damaged"))) == 2


def test_the_csv_of_0_2_gains_the_new_columns_and_keeps_every_cell(tmp_path):
    (tmp_path / "feed").write_bytes(beast_file(reports(-41, -42)))
    command = "-m", "hwtest", "receive", "feed", "--start-utc", "2027-03-01T11:59Z", "--csv", "out.csv"
    assert SECOND.python(*command, stdout=subprocess.DEVNULL).wait() == 0
    old = csv_rows(tmp_path / "out.csv")
    assert run_live(reports(-43), *FILES, "--output", "page.html") == 0
    *kept, new = csv_rows(tmp_path / "out.csv")
    assert (kept, new["temperature_c"]) == ([dict.fromkeys(new, "") | row for row in old], "-43")
    assert "gave 3 observations" in (tmp_path / "page.html").read_text()


def test_after_a_full_disk_every_file_resumes_and_nothing_is_lost(tmp_path, caplog):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill(machine):
        caplog.clear()
        resource.setrlimit(resource.RLIMIT_FSIZE, ((tmp_path / "out.csv").stat().st_size + 30, limits[1]))

    def free(machine=None):
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    temperatures_c = list(range(-60, -20))
    try:
        script = [*reports(*temperatures_c), (10.2, fill), (50.2, free)]
        assert run_live(script, *FILES, "--save", "heard.beast", "--refresh-s", 2) == 0
    finally:
        free()
    assert all(
        f"{name}: could not be written" in caplog.text for name in ("out.csv", "out.bufr", "heard.beast")
    )
    assert in_csv(tmp_path / "out.csv") == in_bufr(tmp_path / "out.bufr") == temperatures_c
    assert csv_rows(tmp_path / "out.csv") == receive(tmp_path, (tmp_path / "heard.beast").read_bytes())


def test_what_waits_for_a_disk_is_bounded_and_its_loss_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr(growing, "_MOST_WAITING_BYTES", 25)
    (folder := tmp_path / "card").mkdir()
    file = GrowingFile(Names(folder / "out"), head=b"head ")
    folder.rename(tmp_path / "gone")
    for _ in range(5):
        file.write(b"0123456789")
        file.flush()
    assert "could not be written: No such file" in file.trouble
    folder.mkdir()
    file.close()
    assert ((folder / "out").read_bytes(), "20 bytes were lost" in file.trouble) == (
        b"head " + b"0123456789" * 3,
        True,
    )


def test_a_file_that_is_moved_away_begins_again(tmp_path):
    def move(machine):
        (tmp_path / "out.csv").rename(tmp_path / "old.csv")

    assert run_live([*reports(-41, -42, every_s=9), (5, move)], *FILES) == 0
    assert (in_csv(tmp_path / "old.csv"), in_csv(tmp_path / "out.csv")) == ([-41], [-42])


@pytest.mark.parametrize("source", ["127.0.0.1:1", "feed"])
def test_a_second_station_on_the_same_csv_is_refused(tmp_path, capsys, source):
    (tmp_path / "feed").write_bytes(beast_file(reports(-42)))
    assert run_live(reports(-41), *FILES) == 0
    with open_exports(Names(tmp_path / "out.csv"), None, appends=True):
        assert main(["receive", source, "--csv", "out.csv"]) == 2
        with pytest.raises(InputError):
            GrowingFile(Names(tmp_path / "out.csv"))
    assert ("another station is writing it" in capsys.readouterr().err, in_csv(tmp_path / "out.csv")) == (
        True,
        [-41],
    )


def test_daily_files_part_at_midnight_and_a_restart_recalls_both_days(tmp_path):
    options = *FILES, "--save", "heard.beast", "--daily", "--output", "page.html"
    assert run_live(reports(-41, -42, -43, every_s=4), *options, start_utc_s=NOON_S + 43_200 - 3) == 0
    for day, temperatures_c in (("01", [-41]), ("02", [-42, -43])):
        stem = tmp_path / f"out-2027-03-{day}"
        assert in_csv(stem.with_suffix(".csv")) == in_bufr(stem.with_suffix(".bufr")) == temperatures_c
        again = receive(tmp_path, (tmp_path / f"heard-2027-03-{day}.beast").read_bytes())
        assert [row["utc"] for row in again] == [row["utc"] for row in csv_rows(stem.with_suffix(".csv"))]
    saved = (tmp_path / "heard-2027-03-02.beast").read_bytes()
    assert run_live(reports(-44), *options, start_utc_s=NOON_S + 43_260) == 0
    assert "gave 4 observations" in (tmp_path / "page.html").read_text()
    assert (tmp_path / "heard-2027-03-02.beast").read_bytes() == saved
    assert (tmp_path / "heard-2027-03-02-2.beast").stat().st_size > 0


@pytest.mark.parametrize(
    ("start_utc_s", "step_s"), [(NOON_S, 0), (NOON_S, -5), (NOON_S, 7200), (40, NOON_S)], ids=str
)
def test_a_saved_feed_reads_back_as_it_was_live_whatever_the_machines_clock_did(
    tmp_path, start_utc_s, step_s
):
    def step(machine):
        machine.start_utc_s += step_s

    script = [*cruise(80, from_s=3), (30.5, step)]
    assert run_live(script, *FILES, "--save", "heard.beast", start_utc_s=start_utc_s) == 0
    live = csv_rows(tmp_path / "out.csv")
    assert ({row["utc"][:4] for row in live}, len(live)) == ({"2027", "2027" * (start_utc_s > 40)}, 16)
    saved = (tmp_path / "heard.beast").read_bytes()
    assert receive(tmp_path, saved, "--variation-deg", 0, "--bufr", "again.bufr") == live


def test_start_utc_corrects_a_saved_feeds_dates_and_a_damaged_mark_is_not_believed(tmp_path):
    assert run_live(reports(-41, -42, every_s=70), "--save", "heard.beast") == 0
    saved = (tmp_path / "heard.beast").read_bytes()
    rows = receive(tmp_path, saved, "--start-utc", "2030-01-01T00:00Z")
    assert [row["utc"][:19] for row in rows] == ["2030-01-01T00:00:01", "2030-01-01T00:01:11"]
    rows = receive(tmp_path, saved.replace(b"%d" % (NOON_S + 70), b"%d" % (NOON_S + 970)))
    assert [row["utc"][:19] for row in rows] == ["2027-03-01T12:00:01", "2027-03-01T12:01:11"]


def busy_sky(seconds=120):
    errors_deg = 1.5, -1, 0, 15
    flights = (cruise(seconds, 90 * at, at + 1, each) for at, each in enumerate(errors_deg))
    return list(merge(*flights, key=lambda each: each[0]))


@pytest.mark.parametrize(
    "files",
    [FILES, pytest.param(FILES[-2:], marks=pytest.mark.costly)],
    ids=["with a CSV", "with the page alone"],
)
def test_after_a_restart_the_page_is_as_before_and_then_ages(tmp_path, files):
    page, options = tmp_path / "page.html", (*files, "--output", "page.html")

    def shown():
        html = page.read_text()
        layers = [row[:5] + row[6:10] for row in table_rows(html) if " to " in row[0]]
        aircraft = [row[:1] + row[-3:] for row in table_rows(html) if len(row) == 12]
        return (
            layers,
            aircraft,
            [each[:60] for each in findings(html) if each.startswith(("hazard", "warning: Left"))],
        )

    assert run_live([*busy_sky(), *reports(-50), (100, SEVERE_ICING)], *options, start_utc_s=NOON_S - 60) == 0
    before = shown()
    assert [len(each) for each in before] == [4, 6, 2]
    assert run_live([], *options, start_utc_s=NOON_S + 240, seconds=2) == 0
    assert shown() == before
    assert "It was last over the threshold 3 min ago" in page.read_text()
    assert run_live([], *options, start_utc_s=NOON_S + 240, seconds=900) == 0
    assert ("hazard" in str(findings(page.read_text())), "no recent data" in page.read_text()) == (
        False,
        True,
    )
    assert run_live([], *options, start_utc_s=NOON_S + 7200, seconds=2) == 0
    assert (shown(), len(list(tmp_path.glob("*.csv")))) == (([], [], []), 1)


def test_the_corrections_and_flags_outlast_a_restart(tmp_path):
    assert run_live(busy_sky(), *FILES) == 0
    count = len(before := csv_rows(tmp_path / "out.csv"))
    assert run_live(cruise(9, 0, 1, 1.5), *FILES, start_utc_s=NOON_S + 130) == 0
    assert run_live(cruise(9, 270, 4, 15), *FILES, start_utc_s=NOON_S + 140) == 0
    first, _, flagged, _ = csv_rows(tmp_path / "out.csv")[count:]
    assert float(first["heading_correction_deg"]) == pytest.approx(
        float(before[-4]["heading_correction_deg"]), abs=0.2
    )
    assert (float(first["heading_correction_deg"]) < -1, flagged["wind_disagrees"]) == (True, "1")


@pytest.mark.parametrize(
    ("boot_utc_s", "true_utc_s", "is_recent"),
    [(NOON_S + 60, NOON_S + 86_400, False), (40, NOON_S + 60, True)],
)
def test_what_is_recalled_follows_a_clock_that_is_set_after_the_start(
    tmp_path, boot_utc_s, true_utc_s, is_recent
):
    def set_the_clock(machine):
        machine.start_utc_s = true_utc_s

    options = *FILES, "--output", "page.html"
    assert run_live([*reports(-50), (2, SEVERE_ICING)], *options) == 0
    assert run_live([(20, set_the_clock)], *options, start_utc_s=boot_utc_s, seconds=25) == 0
    assert ("reported icing" in (tmp_path / "page.html").read_text()) == is_recent


def test_a_quiet_feed_is_the_first_thing_that_the_page_says(tmp_path):
    pages = []

    def look(machine):
        pages.append(findings((tmp_path / "page.html").read_text()))

    script = [*reports(-50), (2, SEVERE_ICING), (35, look), (305, look), (306, framed(ODD)), (335, look)]
    assert run_live(script, "--output", "page.html", "--refresh-s", 30) == 0
    assert [each[0].partition(":")[0] for each in pages] == ["hazard", "stale", "hazard"]
    assert pages[1][0] == "stale: The feed has gone quiet: no squitter for 5 min."
    assert ["good" in str(each) for each in pages] == [True, False, True]


@pytest.mark.parametrize(
    ("start_utc_s", "step_s"), [(40, NOON_S), (NOON_S, -300), (NOON_S, 300), (NOON_S, 7200)]
)
def test_setting_the_clock_costs_nothing_that_this_run_has_heard(tmp_path, start_utc_s, step_s):
    def step(machine):
        machine.start_utc_s += step_s

    script = [*reports(-50), (2, SEVERE_ICING), (55, step)]
    assert run_live(script, *FILES, "--output", "page.html", start_utc_s=start_utc_s, seconds=60) == 0
    said = " ".join(findings((tmp_path / "page.html").read_text()))
    assert ("over the threshold 58 s ago" in said, "gave 2 observations" in said) == (True, True)


def test_a_saved_feed_that_is_deleted_begins_again_with_its_date(tmp_path):
    def delete(machine):
        (tmp_path / "heard.beast").unlink()

    assert run_live([*reports(-41, -42, every_s=9), (5, delete)], "--save", "heard.beast") == 0
    [row] = receive(tmp_path, (tmp_path / "heard.beast").read_bytes())
    assert row["utc"] == "2027-03-01T12:00:10.000Z"
