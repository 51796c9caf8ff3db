"""The marks, the gate and the receipts in a recording, and `flights`."""

import gzip
import json
import shutil

import pytest

from firmware_py.commands.main import main
from firmware_py.recording.events import Events
from firmware_py.recording.flight_folder import segment, word_logs
from tests.support import AIRCRAFT, ROOT
from tests.support.browser import HOSTILE
from tests.support.sortie import sortie
from tests.support.wire import Wire, between
from tests.support.world import recorded, replayed, without_timing

TEXT = f'{HOSTILE}\n\x1b]0;title\x07 \u2028 "event": "gate" 5°'


def shear_at(from_s):
    return lambda time_s: {"airspeed_change": -30 * (from_s <= time_s < from_s + 1)}


def test_the_gates_reasons_the_marks_and_the_receipts_are_kept(tmp_path):
    def change(time_s):
        return {"transmit_switch": int(not 20 < time_s < 30)}

    flight = sortie(tmp_path, {10.2: TEXT, 25.2: "off", 40.2: "on"}, change=change, wire=(wire := Wire()))
    events = Events(flight)
    off, switch, settles = (
        "the command is off",
        "the switch is off",
        "transmit_switch has only just begun to permit",
    )
    assert [(round(each.time_s, 1), each.reasons) for each in events.gate if each.time_s > 5] == [
        (20.5, (switch,)),
        (25.5, (off, switch)),
        (30.5, (off, settles)),
        (33.5, (off,)),
        (40.5, ()),
    ]
    assert ([(round(time_s, 1), text) for time_s, text in events.marks], events.warnings) == (
        [(10.2, TEXT)],
        [],
    )
    confirmed_s = {each.sent_s for each in events.receipts} - {None}
    assert confirmed_s == {*range(4, 21, 2), *range(42, 61, 2)}
    assert events.receipts[-1].transmitted == pytest.approx(len(wire.on_air), abs=2)
    assert replayed(flight) == without_timing(recorded(flight))


@pytest.mark.parametrize("answers", [True, False])
def test_a_shear_that_was_held_back_is_not_counted_as_delivered(tmp_path, answers):
    sortie(tmp_path, {9.2: "off", 25.2: "on"}, change=shear_at(10), wire=(wire := Wire(answers)))
    assert wire.shears() == {26: -30}


def test_a_shear_whose_squitter_was_lost_as_the_gate_closed_goes_after_it_opens(tmp_path):
    sortie(
        tmp_path,
        {12.2: "off", 25.2: "on"},
        change=shear_at(10.5),
        wire=(wire := Wire(cut=between(11.9, 12.4))),
    )
    assert wire.shears() == {26: -30}


def test_a_recording_whose_start_was_deleted_still_knows_that_it_was_off(tmp_path):
    flight = sortie(tmp_path, {6.2: "off", 50.2: "on"}, segment_mb=0.03)
    for number in range(1, len(word_logs(flight)) // 2):
        for path in segment(flight, number):
            path.unlink()
    assert recorded(flight)[0]["t"] > 10
    assert [each.reasons for each in Events(flight).gate] == [("the command is off",), ()]
    assert min(each["t"] for each in replayed(flight) if each["kind"] == "squitter") == 50.5


def test_events_count_towards_the_size_limit_and_go_with_their_segment(tmp_path):
    flight = sortie(tmp_path, {n / 5: "x" * 1000 for n in range(290)}, max_mb=0.2)
    assert sum(path.stat().st_size for path in flight.iterdir()) <= 200_000
    assert Events(flight).marks[0].time_s > 30


@pytest.fixture
def flights(tmp_path, capsys):
    """Lists the recordings in `tmp_path`."""
    (config := tmp_path / "box.toml").write_text(f'{AIRCRAFT}[recorder]\ndirectory = "."')

    def listed(*options):
        assert main(["flights", "--config", str(config), *options]) == 0
        return capsys.readouterr()

    return listed


def test_flights_lists_this_releases_recordings_and_earlier_ones(tmp_path, flights):
    assert flights().out.startswith("There is no recording")
    assert json.loads(flights("--json").out) == []
    for number, name in enumerate(["format-1", "format-1-rules-2"], 1):
        shutil.copytree(ROOT / "tests/recordings" / name, tmp_path / f"flight-{number:06}")
    flight = sortie(tmp_path, {5.2: "climb", 65.2: TEXT}, seconds=70, change=shear_at(10))
    *old, new = json.loads(flights("--json").out)
    assert [(each["marks"], each["problems"], each["length_s"] > 1) for each in old] == [([], [], True)] * 2
    assert (new["name"], new["length_s"], new["hazards"]) == ("flight-000003", 70, {"windshear": 1})
    assert [each["text"] for each in new["marks"]] == ["climb", TEXT]
    assert new["size_bytes"] == sum(path.stat().st_size for path in flight.iterdir())

    out = flights().out
    assert out.splitlines()[3].split()[3:] == ["0:01:10", f"{new['size_bytes'] / 1e6:.1f}", "2", "windshear"]
    assert ("  0:00:05  climb\n" in out, out.replace("\n", "").isprintable()) == (True, True)

    for path in list(flight.glob("*-0*")):
        path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    assert json.loads(flights("--json").out)[2] | {"size_bytes": 0} == new | {"size_bytes": 0}


@pytest.fixture(scope="module")
def two_flights(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    for _ in range(2):
        sortie(folder, {1.2: "one"}, seconds=3)
    return folder


@pytest.mark.parametrize("name", ["flight.json", "config.toml", "words-000001.csv", "events-000001.jsonl"])
@pytest.mark.parametrize("content", [b"", b'\0\xff{"event": "mark"\n' * 9, b'{"t": NaN, "event": "mark"}\n'])
def test_a_damaged_flight_does_not_cost_the_list(tmp_path, two_flights, flights, name, content):
    shutil.copytree(two_flights, tmp_path, dirs_exist_ok=True)
    (tmp_path / "flight-000001" / name).write_bytes(content)
    first, second = json.loads(flights("--json").out)
    assert (first["name"], len(second["marks"]), second["problems"]) == ("flight-000001", 1, [])
    assert ("flight-000001: " in flights().err) == bool(first["problems"])
    assert first["problems"] or name == "words-000001.csv" or not content
