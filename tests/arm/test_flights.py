"""The same words must give the same hand-offs on ARM as here."""

import json

import pytest

from arinc.wordlog import write_rows
from firmware_py.commands.main import main
from hwtest import demo
from hwtest.sim.avionics import words_of
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ESTIMATORS,
    ROOT,
    WX,
    built_in,
    config_of,
    real_flights,
    signals_toml,
)

pytestmark = pytest.mark.timeout(3600)

_EVERY_MESSAGE = WX + "[registers]\nbds50 = true\nbds60 = true\n"


def compare(box, folder, capsys, text, rows):
    """Returns what both said of the flight."""
    (folder / "config.toml").write_text(text)
    write_rows(folder / "words.csv", rows)
    arguments = ["replay", str(folder / "words.csv"), "--config", str(folder / "config.toml")]
    assert main(arguments) == 0
    here, there = capsys.readouterr(), box.run("metsquitter", *arguments)
    pairs = list(zip(here.out.splitlines(), there.stdout.splitlines(), strict=True))
    assert [pair for pair in pairs if pair[0] != pair[1]][:5] == []
    assert there.stderr == here.err
    assert {"met1", "met2", "09", "44", "45", "50", "60"} <= {
        json.loads(line)["register"] for line, _ in pairs
    }
    print(f"{box.machine}: all {len(pairs):,} hand-offs are equal")
    return here.err


def test_the_demo_s_scenes(box, folder, capsys):
    text = demo.CONFIG_PATH.read_text() + WX
    rows = demo.rows_of(demo.scenes(), config_of(text).signals)
    assert "blocked_pitot" in compare(box, folder, capsys, text, rows)


@pytest.mark.slow
def test_the_built_in_flight_with_every_check(box, folder, capsys):
    text = (ROOT / "examples/aircraft.toml").read_text()
    text = (
        text.replace('start = "off"', 'start = "on"').replace("boost = false", "boost = true")
        + _EVERY_MESSAGE
    )
    compare(box, folder, capsys, text, words_of(built_in.samples(), config_of(text).signals))


@pytest.mark.slow
@pytest.mark.parametrize("name", real_flights.FLIGHTS)
def test_a_real_flight(box, folder, capsys, name):
    """The wind's labels are left unmapped, so that what is sent has been through the arithmetic."""
    flight, signals = real_flights.load(name), [each for each in real_flights.SIGNALS if "wind" not in each]
    text = AIRCRAFT + "[met]\nboost = true\n" + ESTIMATORS + CROSS_CHECKS + _EVERY_MESSAGE
    text += signals_toml([*signals, "normal_acceleration"])
    compare(box, folder, capsys, text, sorted(flight.rows + flight.load_rows, key=lambda row: row[0]))
