"""What was written against release 0.1.0, or recorded by it, still works."""

import json
import pickle
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from arinc.wordlog import write_rows
from firmware_py import load_config
from firmware_py.commands.main import main
from firmware_py.core.replay import Replay
from firmware_py.handoff.formats import Encoder, Stamp
from hwtest.rig.service import SERVICE_COMMAND
from hwtest.rig.toml_writer import to_toml
from hwtest.sim import builtin
from hwtest.sim.avionics import words_of
from registers.met1 import MET1
from tests.support import (
    AIRCRAFT,
    ESTIMATORS,
    ROOT,
    Bench,
    real_flights,
    release,
    signal_word,
    signals_toml,
    word,
)
from tests.support.acceptance import SMALL
from tests.support.live_service import Box
from tests.support.peers import eventually
from tests.support.world import recorded, without_timing


def test_the_release_that_is_run_is_not_this_code():
    script = "import firmware_py; print(firmware_py.__file__)"
    output, _ = release.python("-c", script, stdout=subprocess.PIPE, text=True).communicate()
    assert output.startswith(str(release.folder()))


# Between them, the flights take every field both from its label and derived.
WITHHELD = dict(
    zip(
        real_flights.FLIGHTS,
        [
            set(),
            {"wind_speed", "wind_direction", "static_air_temperature", "static_pressure"},
            {"wind_speed", "wind_direction", "true_airspeed", "on_ground"},
            {"mach", "radio_height", "pitch"},
        ],
        strict=True,
    )
)


@pytest.mark.costly
@pytest.mark.parametrize("name", [*real_flights.FLIGHTS, "hwtest/demo.toml", "examples/aircraft.toml"])
def test_a_flight_recorded_by_the_release_replays_to_the_same_bytes(name, tmp_path, capsysbinary):
    config = tmp_path / "config.toml"
    if name in WITHHELD:
        signals = signals_toml(each for each in real_flights.SIGNALS if each not in WITHHELD[name])
        config.write_text(f"{AIRCRAFT}{ESTIMATORS}[registers]\nbds50 = true\nbds60 = true\n{signals}")
        rows = real_flights.load(name).rows
    else:
        config.write_text((release.folder() / name).read_text())
        rows = words_of(builtin.fly(), load_config(config).signals)
    write_rows(tmp_path / "words-000001.csv", rows)
    (tmp_path / "flight.json").write_text('{"format_version": 1, "metsquitter_version": "0.1.0"}')
    with (
        (tmp_path / "theirs").open("wb") as theirs,
        release.python("-m", "firmware_py", "replay", tmp_path, stdout=theirs),
    ):
        assert main(["replay", str(tmp_path)]) == 0
    ours = capsysbinary.readouterr().out.splitlines()
    assert len(ours) > 20_000
    theirs = (tmp_path / "theirs").read_bytes().splitlines()
    assert [pair for pair in zip(ours, theirs, strict=True) if pair[0] != pair[1]][:3] == []


@pytest.mark.slow
def test_a_live_recording_of_the_release_replays_as_it_was_and_by_todays_rules_with_config(tmp_path, capsys):
    """Its one wrong word went out then, and does not now."""
    box = Box(tmp_path, command=release.command(), recorder={"directory": "recordings"})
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
        box.service.stop()
        box.bridge.unplug()
        box.transponder.unplug()
    flight = tmp_path / "recordings/flight-000001"

    def temperatures_c(lines):
        return {
            MET1.parse(bytes.fromhex(each["payload"]))["temperature_c"]
            for each in lines
            if each["register"] == "met1"
        }

    def replayed(*options):
        assert main(["replay", str(flight), *map(str, options)]) == 0
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    assert replayed() == without_timing(recorded(flight))
    assert temperatures_c(replayed()) - temperatures_c(replayed("--config", flight / "config.toml")) == {55}


def test_a_recording_says_its_rules_and_unknown_ones_are_refused_unless_config_is_given(tmp_path, capsys):
    flight = shutil.copytree(ROOT / "tests/recordings/format-1", tmp_path / "flight")
    (flight / "flight.json").write_text('{"format_version": 1, "rules": 99}')
    assert main(["replay", str(flight)]) == 2
    assert "was made by rules 99" in capsys.readouterr().err
    assert main(["replay", str(flight), "--config", str(flight / "config.toml")]) == 0


@pytest.mark.parametrize("name", ["examples/aircraft.toml", "examples/bench.toml", "hwtest/demo.toml"])
def test_its_example_configurations_fill_every_field_that_they_did(name, capsys):
    def filled(output):
        return {tuple(line.split()[:2]) for line in output.splitlines() if line.split()[2:3] == ["yes"]}

    path = release.folder() / name
    theirs, _ = release.python(
        "-m", "firmware_py", "check", "--config", path, stdout=subprocess.PIPE, text=True
    ).communicate()
    assert main(["check", "--config", str(path)]) == 0
    assert filled(capsys.readouterr().out) >= filled(theirs) != set()


def test_its_python_example(monkeypatch):
    monkeypatch.chdir(release.folder())
    [example] = re.findall(r"```python\n(.*?)```", Path("docs/python.md").read_text(), re.DOTALL)
    names = {}
    exec(example, names)
    assert names["squitter"].time_us == 15_000_000


def test_a_label_that_has_since_become_standard_keeps_the_meaning_it_was_given():
    bench = Bench(signals='[signals]\nicing = { channel = 0, label = "332", field = [11, 12] }')
    assert bench.loaded("met2", word(0o332, 2 << 10))["icing"] == 2


ITS_SIGNALS = """
    gross_weight humidity flaps magnetic_variation radio_height pressure_altitude mach indicated_airspeed
    true_airspeed total_air_temperature altitude_rate static_air_temperature angle_of_attack static_pressure
    ground_speed true_track true_heading wind_speed wind_direction magnetic_heading pitch roll
    track_angle_rate vertical_speed north_velocity east_velocity edr icing wake_vortex airspeed_change
    microburst gear_retracted on_ground
"""
EVERY_LABEL_OF_THE_RELEASE = AIRCRAFT + ESTIMATORS + signals_toml(ITS_SIGNALS.split())
# The release writes the script and judges what comes back; this code is the service, on the script's time.
ITS_VERIFY = """
import pickle, sys
from firmware_py import load_config
from firmware_py.wire.protocol import SerialReader
from hwtest.verify.acceptance import judge, write_script
from hwtest.verify.appendix import Seen
script = write_script(load_config(sys.argv[1]), 0.05)
pickle.dump([(-3_300_000, 99, 0), *script.rows(), (round(script.duration_s * 1e6), 99, 0)], sys.stdout.buffer)
sys.stdout.flush()
seen = [Seen.of(t, each) for t, data in pickle.load(sys.stdin.buffer) for each in SerialReader().feed(data)]
pickle.dump([(each.verdict, each.detail) for each in judge(script, seen)], sys.stdout.buffer)
"""


@pytest.mark.costly
@pytest.mark.parametrize("name", ["examples/aircraft.toml", "hwtest/demo.toml", "every label"])
def test_its_acceptance_script_passes_this_core(name, tmp_path):
    config = tmp_path / "config.toml"
    config.write_text(
        EVERY_LABEL_OF_THE_RELEASE if name == "every label" else (release.folder() / name).read_text()
    )
    with release.python("-c", ITS_VERIFY, config, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as theirs:
        encoder, ticks = Encoder("handoff"), Replay(load_config(config), pickle.load(theirs.stdout))
        pickle.dump(
            [(t[0].time_us / 1e6, encoder.stream(t, Stamp(t[0].time_us))) for t in ticks if t], theirs.stdin
        )
        theirs.stdin.close()
        results = pickle.load(theirs.stdout)
    assert [detail for verdict, detail in results if verdict == "fail"] == []
    assert sum(verdict == "pass" for verdict, _ in results) >= 25


@pytest.mark.slow
def test_its_verify_command_passes_this_service(tmp_path):
    config = tmp_path / "box.toml"
    config.write_text(to_toml(SMALL))
    ours = shlex.join(["env", f"PYTHONPATH={ROOT}", *SERVICE_COMMAND])
    options = ["--service", ours, "--junit", tmp_path / "out.xml", "--jitter-ms", "400"]
    theirs = release.python(
        "-m", "hwtest", "verify", "--config", config, *options, stdout=subprocess.PIPE, text=True
    )
    assert "12 passed, 0 failed" in theirs.communicate()[0]
