"""Values typed on the bench."""

import json
import os
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arinc.word import label_of
from firmware_py.commands.main import main as metsquitter
from firmware_py.core.signals.table import Signal
from hwtest.commands import simulate
from hwtest.commands.main import main
from hwtest.kit.box import Box
from hwtest.sim import builtin
from hwtest.sim.typed import Typed
from registers.describe import decode
from tests.support import ROOT, costly, signal_word
from tests.support.world import CONFIG

AIRCRAFT, BENCH = (str(ROOT / "examples" / name) for name in ("aircraft.toml", "bench.toml"))
FIELDS = {
    "static_air_temperature": "temperature_c",
    "wind_speed": "wind_speed_kt",
    "wind_direction": "wind_direction_deg",
}


def after_typing(typed):
    box = Box(AIRCRAFT)
    box.transmit(True)
    box.fly()
    box.run(25)
    box.fly(**typed)
    shears_kt = [each.fields["airspeed_change_kt"] or 0 for each in box.run(30) if each.register == "met2"]
    assert (box.status()["rejections"], max(map(abs, shears_kt)) <= 2) == ([], True)
    return box.register("met1").fields, {
        name: each["value"] for name, each in box.status()["signals"].items()
    }


@pytest.mark.parametrize(
    "typed",
    [
        {"static_air_temperature": -20},
        *costly({"total_air_temperature": -15}, {"static_pressure": 700, "indicated_airspeed": 210}),
        {"ground_speed": 300, "true_track": 100},
        *costly(
            {"ground_speed": 380, "true_airspeed": 400},
            {"magnetic_heading": 200, "mach": 0.7},
            {"roll": 25, "altitude_rate": -2000},
            {"on_ground": 1},
        ),
    ],
)
def test_what_is_typed_is_read_and_trips_no_check(typed):
    _, values = after_typing(typed)
    for name, value in typed.items():
        assert Signal(name).difference(values[name], value) < Signal(name).spec.tolerance / 10


@pytest.mark.costly
@settings(max_examples=8)
@given(
    st.fixed_dictionaries(
        {"static_air_temperature": st.integers(-55, -5)},
        optional={
            "wind_speed": st.integers(20, 150),
            "wind_direction": st.integers(0, 359),
            "gross_weight": st.integers(110_000, 170_000),
        },
    )
)
def test_any_typed_weather_goes_out(typed):
    fields, _ = after_typing(typed)
    for name in typed.keys() & FIELDS.keys():
        assert Signal(name).difference(fields[FIELDS[name]], typed[name]) <= 1


def test_the_air_data_that_follow_are_those_of_the_tables():
    """The standard atmosphere at 35,000 ft, and Mach 0.8 in it."""
    typed = Typed(CONFIG)
    for signal, value in {"pressure_altitude": 35_000, "static_air_temperature": -54.3, "mach": 0.8}.items():
        typed.set(Signal(signal), value)
    values = typed.over(0, builtin.steady())
    expected = {
        "static_pressure": 238.4,
        "true_airspeed": 461.1,
        "indicated_airspeed": 272,
        "total_air_temperature": -26.3,
    }
    assert {name: values[name] for name in expected} == pytest.approx(expected, abs=0.3)


@given(
    st.dictionaries(st.sampled_from(list(Signal)), st.floats(0, 1) | st.floats(-2, 2) | st.just(float("nan")))
)
def test_no_mix_of_typed_values_stops_the_simulator(shares):
    typed = Typed(CONFIG)
    for signal, share in shares.items():
        typed.set(signal, signal.spec.lowest + share * (signal.spec.highest - signal.spec.lowest))
    values = [typed.over(time_s, builtin.steady()) for time_s in (0, 1, 2)][-1]
    assert all(values[signal] is value for signal, value in typed.values.items())


def replayed(tmp_path, capsys, *options, config=AIRCRAFT):
    log = str(tmp_path / "words.csv")
    assert main(["simulate", "--config", config, "--log", log, *options]) == 0
    capsys.readouterr()
    assert metsquitter(["replay", log, "--config", config]) == 0
    out, err = capsys.readouterr()
    last = [each for each in map(json.loads, out.splitlines()) if each["register"] == "met1"][-1]
    return last["t"], decode("met1", bytes.fromhex(last["payload"]))["temperature_c"], err


@pytest.mark.parametrize(("span", "end_s"), [([], 60), *costly((["--from-s", "100", "--to-s", "170"], 170))])
def test_set_holds_a_value_in_a_cruise_or_over_a_flight(tmp_path, capsys, span, end_s):
    assert replayed(tmp_path, capsys, "--set", "static_air_temperature=-20", *span) == (end_s, -20, "")


def test_as_typed_lets_the_signals_contradict_each_other(tmp_path, capsys):
    *_, err = replayed(tmp_path, capsys, "--set", "static_air_temperature=-10", "--as-typed")
    assert "sat_against_tat" in err


def test_a_flight_of_one_row_can_be_held(tmp_path, capsys):
    (tmp_path / "row.csv").write_text("time_s,static_air_temperature\n0,-7\n")
    options = ["--flight", str(tmp_path / "row.csv"), "--hold", "--to-s", "40"]
    assert replayed(tmp_path, capsys, *options, config=BENCH)[:2] == (40, -7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--hold"], "add --to-s"),
        (["--set", "icing=7"], "no nearer than 3"),
        (["--set", "edr=1"], "does not map edr"),
        (["--set", "mach=0.5", "--as-typed"], "does not map mach"),
    ],
)
def test_refused(tmp_path, capsys, options, message):
    assert main(["simulate", "--config", BENCH, "--log", str(tmp_path / "w.csv"), *options]) == 2
    assert message in capsys.readouterr().err


def test_lines_typed_while_it_plays_take_effect_and_a_bad_one_is_only_warned_of(monkeypatch, capsys):
    read, write = os.pipe()
    script = {5: b"static_air_temperature = 10\r\nnonsense\n", 15: b"static_air_temperature=auto"}
    heard = {}

    def play(rows, *_, **__):
        for time_us, _, word in rows:
            if line := script.pop(time_us // 10**6, None):
                os.write(write, line)
                script or os.close(write)
            if label_of(word) == 0o213:
                heard[time_us / 1e6] = word
        return ()

    monkeypatch.setattr(simulate, "play", play)
    monkeypatch.setattr(simulate, "open_bridges", lambda *_: [])
    with open(read) as keyboard:
        monkeypatch.setattr(sys, "stdin", keyboard)
        assert (
            main(["simulate", "--config", BENCH, "--set", "static_air_temperature=-20", "--to-s", "25"]) == 0
        )
    expected = {4: (-20, 3), 7: (0, 1), 12: (10, 3), 24: (-28.5, 3)}
    assert [heard[at] for at in expected] == [
        signal_word("static_air_temperature", c, ssm=ssm) for c, ssm in expected.values()
    ]
    out, err = capsys.readouterr()
    assert ("static_air_temperature is 10 °C" in out, "write SIGNAL=VALUE" in err) == (True, True)
