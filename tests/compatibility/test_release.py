"""What was written against a release still works."""

import pickle
import re
import shlex
import subprocess
from pathlib import Path

import pytest

from firmware_py import load_config
from firmware_py.commands.main import main
from firmware_py.core.replay import Replay
from firmware_py.handoff.formats import Encoder, Stamp
from hwtest.rig.service import SERVICE_COMMAND
from hwtest.rig.toml_writer import to_toml
from tests.support import (
    AIRCRAFT,
    ESTIMATORS,
    ROOT,
    Bench,
    signals_toml,
    word,
)
from tests.support.acceptance import SMALL
from tests.support.release import FIRST, each_release


@each_release
def test_the_release_that_is_run_is_not_this_code(release):
    script = "import firmware_py; print(firmware_py.__file__)"
    output, _ = release.python("-c", script, stdout=subprocess.PIPE, text=True).communicate()
    assert output.startswith(str(release.folder))


@pytest.mark.parametrize("name", ["examples/aircraft.toml", "examples/bench.toml", "hwtest/demo.toml"])
@each_release
def test_its_example_configurations_fill_every_field_that_they_did(release, name, capsys):
    def filled(output):
        return {tuple(line.split()[:2]) for line in output.splitlines() if line.split()[2:3] == ["yes"]}

    path = release.folder / name
    theirs, _ = release.python(
        "-m", "firmware_py", "check", "--config", path, stdout=subprocess.PIPE, text=True
    ).communicate()
    assert main(["check", "--config", str(path)]) == 0
    assert filled(capsys.readouterr().out) >= filled(theirs) != set()


@each_release
def test_its_python_example(release, monkeypatch):
    monkeypatch.chdir(release.folder)
    [example] = re.findall(r"```python\n(.*?)```", Path("docs/python.md").read_text(), re.DOTALL)
    names = {}
    exec(example, names)
    assert names["squitter"].time_us == 15_000_000


@each_release
def test_the_manual_finds_every_page_that_it_had(release, capsys):
    names = [path.stem for path in release.folder.glob("docs/*.md")]
    assert len(names) > 10
    for name in names:
        assert main(["manual", name]) == 0
        assert capsys.readouterr().out.startswith("#")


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
        EVERY_LABEL_OF_THE_RELEASE if name == "every label" else (FIRST.folder / name).read_text()
    )
    with FIRST.python("-c", ITS_VERIFY, config, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as theirs:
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
    theirs = FIRST.python(
        "-m", "hwtest", "verify", "--config", config, *options, stdout=subprocess.PIPE, text=True
    )
    assert "12 passed, 0 failed" in theirs.communicate()[0]
