"""`replay`, `check` and `decode`, as a user runs them."""

import json
import os
import re
import subprocess

import pytest
from hypothesis import given, settings

from arinc.word import Presentation
from arinc.wordlog import read_rows, write_rows
from firmware_py.commands.main import main
from firmware_py.core.messages.coverage import Coverage
from hwtest.rig.service import SERVICE_COMMAND
from registers import feeds
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ESTIMATORS,
    ROOT,
    SCALES,
    Bench,
    config_of,
    signal_word,
    signals_toml,
)
from tests.support.gusts import level
from tests.support.strategies import one_of, some_of

WEATHER = {
    "wind_speed": 45,
    "wind_direction": 270,
    "roll": 0,
    "static_air_temperature": -48.5,
    "static_pressure": 238,
}
FRAME = "8DABC123F196C3B9F8EE000DCA37"


@pytest.fixture
def run(capsysbinary, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.toml").write_text(AIRCRAFT + signals_toml(WEATHER))
    rows = [(n * 500_000, 0, signal_word(*each)) for n in range(200, 231) for each in WEATHER.items()]
    write_rows(tmp_path / "words.csv", rows)

    def run(*arguments):
        status = main([str(each) for each in arguments])
        output = capsysbinary.readouterr()
        return status, output.out if "beast" in arguments else output.out.decode(), output.err.decode()

    return run


def test_replay_runs_from_the_first_row_to_the_last(run):
    status, out, err = run("replay", "words.csv", "--config", "config.toml")
    lines = out.splitlines()
    assert (status, err, json.loads(lines[0])["t"]) == (0, "", 100.5)
    assert lines[-6] == (
        f'{{"t": 115.0, "kind": "squitter", "register": "met1", '
        f'"payload": "F196C3B9F8EE00", "frame": "{FRAME}"}}'
    )
    assert lines[-3] == '{"t": 115.0, "kind": "load", "register": "17", "payload": "000C0080000000"}'


def test_replay_as_avr_and_beast(run):
    assert run("replay", "words.csv", "--config", "config.toml", "--format", "avr")[1] == f"*{FRAME};\n"
    beast = run("replay", "words.csv", "--config", "config.toml", "--format", "beast")[1]
    assert (feeds.from_beast(beast), beast[2:8]) == ([bytes.fromhex(FRAME)], (115 * 12_000_000).to_bytes(6))


def test_a_tick_uses_the_words_of_its_own_instant_and_logs_join(run, tmp_path):
    write_rows(tmp_path / "more.csv.gz", [(115_000_000, 0, signal_word("static_pressure", 500))] * 2)
    out = run("replay", "words.csv", "more.csv.gz", "--config", "config.toml", "--format", "avr")[1]
    assert out[9:23] == "F196C3B9F9F400"


def test_replay_says_when_labels_look_mirrored(run, tmp_path):
    rows = [
        (t, channel, Presentation(True).from_wire(word))
        for t, channel, word in read_rows([tmp_path / "words.csv"])
    ]
    write_rows(tmp_path / "words.csv", rows)
    assert "mirror image is: check label_order" in run("replay", "words.csv", "--config", "config.toml")[2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("replay absent.csv --config config.toml", "absent.csv: cannot read it"),
        ("replay config.toml --config config.toml", "config.toml: no header row"),
        ("replay . --config config.toml", "no readable flight.json"),
        ("check --config words.csv", "words.csv: not valid TOML"),
        ("check --config .", "cannot read it"),
        ("run --config config.toml", "add an [[inputs]] table"),
        ("monitor --config config.toml", "give --port or a word log"),
        ("decode 12345", "not 8, 14 or 28 hex digits"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, arguments, cause):
    status, out, err = run(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_a_closed_pipe_is_no_error(run, tmp_path):
    write_rows(tmp_path / "words.csv", [(0, 0, 1), (3_000_000_000, 0, 1)])
    command = [*SERVICE_COMMAND, "replay", "words.csv", "--config", "config.toml"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize(("unbuffered", "status"), [("", 1), ("1", 141)])
def test_a_closed_pipe_does_not_turn_a_failed_check_into_a_success(run, tmp_path, unbuffered, status):
    write_rows(tmp_path / "words.csv", [(0, 0, 1), (3_000_000, 0, 1)])
    command = [*SERVICE_COMMAND, "check", "--log", "words.csv", "--config", "config.toml"]
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        process.stdout.close()
        assert process.wait() == status


def test_check_says_which_way_each_field_is_filled_and_what_the_others_lack(run):
    status, out, err = run("check", "--config", ROOT / "examples/aircraft.toml")
    assert (status, err) == (0, "")
    for line in (
        "met1 temperature_c yes channel 0 label 213, else channel 1 label 233, "
        "else derived from total_air_temperature and mach",
        "met1 pressure_hpa yes derived from pressure_altitude",
        "met2 wake_vortex no needs wake_vortex",
    ):
        assert line in " ".join(out.split())
    out = " ".join(run("check", "--config", "config.toml", "--all")[1].split())
    assert (
        "needs edr, or [turbulence] estimate = true, vertical_speed, true_airspeed, angle_of_attack and pitch"
        in out
    )


@pytest.mark.costly
@settings(max_examples=60)
@given(some_of(SCALES, 8, 29), one_of("", ESTIMATORS))
def test_check_agrees_with_what_the_core_fills_for_any_set_of_signals(names, estimators):
    values = dict.fromkeys(SCALES, 1) | level(200, on_ground=0, gross_weight=9000, static_pressure=900)
    values |= {"indicated_airspeed": 190, "mach": 0.3, "ground_speed": 200, "microburst": 0}
    witnesses = {"wind": "wind_speed_kt", "gear_and_flaps": "flaps_deg", "weight": "weight_code"}
    witnesses_in_met2 = {"turbulence": "edr_peak", "windshear": "airspeed_change_kt"}
    bench = Bench(estimators + "[registers]\nbds50 = true\nbds60 = true", names)
    bench.fly(21, **values)
    for register, fills in Coverage(bench.core.settings).registers().items():
        for name, fill in fills.items():
            field = (witnesses | (witnesses_in_met2 if register == "met2" else {})).get(name, name)
            # These have no status of their own; and 4,5 can say "no microburst" without a radio height.
            is_one_way = name == "wind_quality" or (
                name == "microburst" and (register == "met2" or not fill.is_filled)
            )
            if register != "09" and not is_one_way:
                assert fill.is_filled == (bench.fields(register)[field] is not None), (register, name)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("0xe15e00d1", ["213 static air temperature", "parity good", "43.75 °C"]),
        ("615E008B", ["parity BAD", "in natural label order 213 static air temperature: 43.75 °C"]),
        ("20640061", ["no computed data"]),
        (f"*{FRAME};", ["address ABC123", "CRC good", "wind_direction_deg 270", "humidity_pct no data"]),
        (FRAME[:-1] + "8", ["CRC BAD"]),
        ("F38DE214618000 --category a3", ["register met2", "weight_lb 144000", "edr_peak_delay_min 3"]),
        ("A0001692185BD5CF400000DFC696 --register 4,4", ["wind_speed_kt 22", "temperature_c -48.75"]),
        ("A0001692185BD5CF400000DFC696", ["name it with --register"]),
        ("8D406B909945DE10000405999BE4", ["register 09", "east_kt -477", "north_kt 127"]),
    ],
)
def test_decode(run, arguments, expected):
    status, out, _ = run("decode", *arguments.split())
    assert status == 0
    assert [part for part in expected if part not in re.sub(" +", " ", out)] == []


def test_check_says_which_checks_a_configuration_allows_and_which_fields_have_no_guard(run, tmp_path):
    names = [
        "total_air_temperature",
        "static_air_temperature",
        "indicated_airspeed",
        "pressure_altitude",
        "humidity",
    ]
    (tmp_path / "config.toml").write_text(AIRCRAFT + CROSS_CHECKS + signals_toml(names))
    _, out, err = run("check", "--config", "config.toml", "--all")
    checks, unguarded = re.sub(" +", " ", out).split("\n\n")[2:4]
    for line in (
        "sat_against_tat yes guards",
        "ias_against_mach no needs mach",
        "blocked_pitot no needs ground_speed",
        "frozen_inertial no needs 3 inertial signals",
    ):
        assert line in checks
    assert (err, unguarded.splitlines()[1:]) == (
        "",
        ["pressure_hpa pressure_altitude", "humidity_pct humidity"],
    )

    (tmp_path / "config.toml").write_text(AIRCRAFT + signals_toml(names))
    status, out, err = run("check", "--config", "config.toml", "--all")
    assert (status, "quality.cross_checks: is off" in err) == (0, True)
    assert "sat_against_tat no needs [quality] cross_checks = true" in re.sub(" +", " ", out)
    assert "temperature_c static_air_temperature" in re.sub(" +", " ", out)


def test_every_configuration_that_is_shipped_or_drafted_has_the_cross_checks_on(run):
    shipped = [path.read_text() for path in (*ROOT.glob("examples/*.toml"), *ROOT.glob("hwtest/*.toml"))]
    texts = [text for text in shipped if "[aircraft]" in text] + [
        AIRCRAFT + run("monitor", "words.csv", "--draft")[1]
    ]
    assert [config_of(text).quality.cross_checks for text in texts] == [True] * 5


def test_check_of_a_few_signals_fits_a_screen_and_names_what_is_left_out(run, tmp_path):
    names = ["gross_weight", "static_air_temperature", "pressure_altitude", "true_airspeed", "roll"]
    names += ["true_heading", "true_track", "ground_speed"]
    (tmp_path / "config.toml").write_text(AIRCRAFT + CROSS_CHECKS + signals_toml(names))
    out = run("check", "--config", "config.toml")[1]
    assert len(out.splitlines()) <= 35
    for text in (
        "met2 weight yes",
        "not filled: humidity_pct, gear_and_flaps",
        "no cross-check guards",
        "--all",
    ):
        assert text in " ".join(out.split())
