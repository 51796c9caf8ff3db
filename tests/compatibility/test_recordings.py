"""What a release recorded replays as it was flown, and its report opens whole."""

import csv
import json
import subprocess
from html import unescape

import pytest

from firmware_py.commands.main import main
from ground.commands.main import main as ground
from registers.met1 import MET1
from tests.support import ROOT, signal_word
from tests.support.live_service import Box
from tests.support.peers import eventually
from tests.support.release import FIRST, SECOND, each_release
from tests.support.world import recorded, without_timing

RECORDINGS = {FIRST: ROOT / "tests/recordings/format-1", SECOND: ROOT / "tests/recordings/format-1-rules-2"}


def replay(capsys, *arguments):
    assert main(["replay", *map(str, arguments)]) == 0
    output, errors = capsys.readouterr()
    return list(map(json.loads, output.splitlines())), errors


@each_release
def test_its_recording_replays_as_flown_and_says_so(release, capsys):
    flown, said = replay(capsys, RECORDINGS[release])
    assert flown == without_timing(recorded(RECORDINGS[release]))
    assert len(flown) > 50
    assert f"made by other code (metsquitter {release.version}), so it is replayed as flown" in said


@each_release
@pytest.mark.parametrize("form", ["jsonl", "avr", "beast"])
def test_that_is_what_the_release_itself_printed(release, form, capsysbinary):
    arguments = ["replay", str(RECORDINGS[release]), "--format", form]
    assert main(arguments) == 0
    assert capsysbinary.readouterr().out == subprocess.check_output([*release.command, *arguments]) != b""


@each_release
def test_its_report_has_every_squitter_and_says_what_was_recomputed(release, tmp_path):
    flight, page, table, signals = RECORDINGS[release], *(tmp_path / name for name in "abc")
    assert ground(["report", str(flight), f"--output={page}", f"--csv={table}", f"--signals={signals}"]) == 0
    frames = [each["frame"] for each in recorded(flight) if "frame" in each]
    assert [row["frame"] for row in csv.DictReader(table.read_text().splitlines())] == frames != []
    assert len(signals.read_text().splitlines()) > 8
    text = unescape(page.read_text())
    assert f"made by other code (metsquitter {release.version})" in text
    assert ("were recomputed from the words" in text, "is not whole" in text) == (True, False)


@pytest.mark.slow
def test_a_wrong_word_that_release_0_1_sent_is_in_its_replay_but_not_in_what_is_recomputed(tmp_path, capsys):
    def temperatures_c(lines):
        payloads = [bytes.fromhex(each["payload"]) for each in lines if each["register"] == "met1"]
        return {MET1.parse(payload)["temperature_c"] for payload in payloads}

    box = Box(tmp_path, command=FIRST.command, recorder={"directory": "recordings"})
    try:
        box.fly(2)
        box.fly_until(
            lambda: any(MET1.parse(each.payload)["temperature_c"] == 10 for each in box.squitters())
        )
        box.bridge.send(signal_word("static_air_temperature", 55))
        count = len(box.squitters())
        eventually(
            lambda: len(box.squitters()) > count + 1, lambda: box.messages.extend(box.transponder.receive())
        )
    finally:
        box.close()
    flight = tmp_path / "recordings/flight-000001"
    flown, recomputed = (
        replay(capsys, flight)[0],
        replay(capsys, flight, "--config", flight / "config.toml")[0],
    )
    assert flown == without_timing(recorded(flight))
    assert temperatures_c(flown) - temperatures_c(recomputed) == {55}


@pytest.mark.slow
def test_release_0_2_refuses_to_replay_today_s_recording_by_its_own_rules(tmp_path):
    box = Box(tmp_path, recorder={"directory": "recordings"})
    try:
        box.fly(2)
    finally:
        box.close()
    command = [*SECOND.command, "replay", tmp_path / "recordings/flight-000001"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "upgrade it" in done.stderr) == (2, True)
