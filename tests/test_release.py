"""What was written against release 0.1.0, or recorded by it, still works."""

import subprocess

import pytest

from arinc.wordlog import write_rows
from firmware_py import load_config
from firmware_py.commands.main import main
from hwtest.aircraft import builtin
from hwtest.aircraft.avionics import words_of
from tests import real_flights, release
from tests.support import AIRCRAFT, ESTIMATORS, signals_toml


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
