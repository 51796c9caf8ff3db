"""`simulate`, its flights and faults, `calibrate`, `transponder` and `demo`."""

import json
import math
import re
import subprocess
import sys
import tomllib
from collections import Counter
from dataclasses import replace
from functools import cache
from operator import ne
from unittest.mock import patch

import can
import pytest

from arinc.errors import InputError
from arinc.marks import MARK_CHANNEL, Mark
from arinc.word import has_good_parity, label_of
from arinc.wordlog import read_rows, write_rows
from firmware_py import load_config
from firmware_py.commands.main import main as metsquitter
from firmware_py.core.replay import Replay
from firmware_py.core.settings import Quality
from hwtest import demo
from hwtest.commands.main import main
from hwtest.rig.lines import Pty
from hwtest.rig.service import ServiceProcess
from hwtest.rig.toml_writer import to_toml
from hwtest.sim import builtin, csv_flight, faults
from hwtest.sim.avionics import words_of
from tests.support import (
    AIRCRAFT,
    ROOT,
    config_of,
    fields_of,
    real_flights,
    shared_data,
    signal_word,
    signals_toml,
    squitters,
)
from tests.support.built_in import samples
from tests.support.synthetic import replayed

BENCH = (sys.executable, "-m", "hwtest")
SAT = "static_air_temperature"
CSV = "time_s,static_air_temperature,roll\n0,10.5,1\n0.5,,2\n1.25,-20.25,\n2,,\n"


def flown_with(path):
    config = load_config(ROOT / path)
    return [each for tick in Replay(config, words_of(samples(), config.signals)) for each in tick]


@pytest.mark.costly
def test_the_built_in_flight_is_physically_consistent():
    for (_, before), (_, now) in zip(samples()[::7], samples()[1::7], strict=False):
        assert (now["pressure_altitude"] - before["pressure_altitude"]) * 16 * 60 == pytest.approx(
            now["altitude_rate"], abs=0.01
        )
        turn_rad_s = math.radians((now["true_heading"] - before["true_heading"] + 180) % 360 - 180) * 16
        assert math.tan(math.radians(now["roll"])) == pytest.approx(
            now["true_airspeed"] * 0.5144 * turn_rad_s / 9.807, abs=1e-3
        )
        sigma = now["static_pressure"] / 1013.25 * 288.15 / (now[SAT] + 273.15)
        assert now["true_airspeed"] * math.sqrt(sigma) == pytest.approx(now["indicated_airspeed"], rel=0.04)
        assert abs(now["roll"]) < 30 > abs(now["pitch"])
    for _, parked in (samples()[0], samples()[-1]):
        assert (parked["on_ground"], round(parked["ground_speed"])) == (1, 0)


@pytest.mark.parametrize("path", ["examples/aircraft.toml", "hwtest/demo.toml"])
@pytest.mark.costly
def test_the_built_in_flight_gives_its_known_turbulence_icing_and_shear(path):
    loads = {
        e.time_us / 1e6: fields_of(e) for e in flown_with(path) if (e.kind, e.register) == ("load", "met2")
    }
    rough_share = 405 / 900
    assert loads[1300]["edr_average"] == pytest.approx(builtin.TURBULENCE_EDR * rough_share, rel=0.1)
    assert (loads[750]["edr_peak"] <= 0.01, loads[300]["icing"]) == (True, 2)
    shears_kt = {time_s: fields["airspeed_change_kt"] or 0 for time_s, fields in loads.items()}
    assert min(shears_kt.values()) == pytest.approx(builtin.SHEAR_KT, abs=1)
    assert all(1950 < time_s < 2000 for time_s, shear_kt in shears_kt.items() if abs(shear_kt) > 15)


def test_an_air_data_computer_and_an_inertial_unit_fill_both_formats():
    config = load_config(ROOT / "hwtest/demo.toml")
    sent = replayed(config, words_of(samples()[840 * 16 : 901 * 16], config.signals))
    at_900_s = {each.register: fields_of(each) for each in sent.handoffs if each.time_us == 900e6}
    assert None not in (at_900_s["met1"] | at_900_s["met2"]).values()


@pytest.fixture
def simulate(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def simulate(
        *options,
        signals=f"{SAT} = [{{ channel = 0 }}, {{ channel = 1 }}]\nroll = {{ channel = 2 }}",
        flight=None,
    ):
        (tmp_path / "config.toml").write_text(f"{AIRCRAFT}[signals]\n{signals}")
        if flight is not None:
            (tmp_path / "flight.csv").write_bytes(flight.encode() if isinstance(flight, str) else flight)
        source = ("--to-s", "20") if flight is None else ("--flight", "flight.csv")
        if main(["simulate", "--config", "config.toml", "--log", "words.csv", *source, *options]) == 2:
            return capsys.readouterr().err
        return list(read_rows([tmp_path / "words.csv"]))

    return simulate


def test_words_come_at_their_labels_rates(simulate):
    assert Counter((channel, label_of(word)) for _, channel, word in simulate()) == {
        (0, 0o213): 41,
        (1, 0o213): 41,
        (2, 0o325): 1001,
    }


@pytest.mark.parametrize(
    "flight",
    [
        CSV,
        CSV.replace("\n", "\r\n").encode("utf-16"),
        ("Flight 7 at 15 °C\n\n" + CSV.upper().replace(",", ";").replace(".", ",") + ";;\n").encode("cp1252"),
        CSV.replace(",", "\t").replace("-", "\N{MINUS SIGN}").encode("utf-8-sig"),
        CSV + "2.5,-3",
        "time_s,roll,static_air_temperature\n0,1,10.5\n1.25,2,-20.25\n2,2,-2",
    ],
    ids=["clean", "utf-16", "spreadsheet", "tabs", "cut", "cut in its last cell"],
)
def test_a_csv_flight_holds_each_value_until_the_next(simulate, flight):
    rows = [(time_us, word) for time_us, channel, word in simulate(flight=flight) if channel == 0]
    assert rows == [(n * 500_000, signal_word(SAT, 10.5 if n < 3 else -20.25)) for n in range(5)]


@pytest.mark.parametrize(
    ("flight", "cause"),
    [
        (CSV + "1,0,0\n", "line 6, column 'time_s': time runs backwards"),
        (CSV + "9999,0,0\n", "line 6, column 'time_s': time jumps"),
        (CSV + "3,warm,0\n", f"line 6, column '{SAT}': 'warm' is not a number; write"),
        (CSV + ",0,0\n", "line 6, column 'time_s': the time is empty"),
        ("time_s,sat\n0,1\n", "names no signal"),
        ("time_s,pitch\n0,1\n", "no word to send"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_csv_flight_is_refused_and_leaves_no_log(simulate, tmp_path, flight, cause):
    assert cause in simulate(flight=flight)
    assert not list(tmp_path.glob("words*"))


def test_one_warning_lists_the_configured_signals_that_the_flight_lacks(simulate, caplog):
    simulate(flight=CSV)
    simulate(flight=CSV, signals=signals_toml(["pitch", "roll", "mach"]).removeprefix("[signals]"))
    assert caplog.messages == ["flight.csv: configured, but not played for want of a column: pitch, mach"]


def test_a_configured_signal_whose_column_is_blank_is_warned_of(simulate, caplog):
    simulate(flight=f"time_s,{SAT},roll,pitch\n0,1,,\n1,1,NaN,\n")
    assert caplog.messages == ["flight.csv: configured, but not played for want of a sample: roll"]


def test_from_s_and_fault_times_count_from_the_first_clock_time(simulate):
    flight = f"time_s,{SAT}\n23:59:59,1\n00:00:00,2\n00:00:01,3\n"
    rows = simulate("--from-s", "1", "--fault", f"offset:{SAT}=10@2", flight=flight)
    assert (rows[0][0], readings(rows, 0)) == (1_000_000, [2, 2, 13])


def readings(rows, channel):
    source = config_of(f"{AIRCRAFT}[signals]\n{SAT} = {{ channel = 0 }}").signals[SAT][0]
    return [
        getattr(read := source.decode(word), "value", read) if has_good_parity(word) else "bad parity"
        for _, at, word in rows
        if at == channel
    ]


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("failed", ["failure warning"] * 2),
        ("no_computed_data", ["no computed data"] * 2),
        ("test", ["functional test"] * 2),
        ("bad_parity", ["bad parity"] * 2),
        ("silent", []),
        ("frozen", [10.5, 10.5]),
        ("spike=30", [40.5, -20.25]),
        ("wrong_word=30", [40.5, -20.25]),
        ("offset=-2", [8.5, -22.25]),
        ("drift=4", [10.5, -18.25]),
        ("stuck=3", [3, 3]),
        ("lag=0.5", [10.5, 10.5]),
    ],
)
def test_each_fault_on_one_source_for_a_time(simulate, fault, expected):
    kind, *size = fault.partition("=")
    rows = simulate("--fault", f"{kind}:{SAT}.1{''.join(size)}@1-2", flight=CSV)
    assert readings(rows, 0) == [10.5, 10.5, *expected, -20.25]
    assert readings(rows, 1) == [10.5, 10.5, 10.5, -20.25, -20.25]


def test_a_wrong_word_is_one_word_where_a_spike_is_several(simulate):
    clean = simulate()
    changed = [
        sum(map(ne, clean, simulate("--fault", f"{kind}:roll=20@5"))) for kind in ("wrong_word", "spike")
    ]
    assert changed == [1, 7]


@pytest.mark.parametrize(
    ("fault", "case", "at_s"),
    [("blocked_pitot=0.6394@40", "pitot-ice", 60), ("iced_probe@40", "tat-ice", 70)],
)
def test_a_planted_blockage_or_icing_gives_the_words_of_the_cases_worked_out_elsewhere(fault, case, at_s):
    names = [SAT, "total_air_temperature", "mach", "indicated_airspeed", "true_airspeed", "pressure_altitude"]
    signals = config_of(AIRCRAFT + signals_toml(names)).signals

    def values(name, *planted):
        rows = words_of(csv_flight.fly(shared_data(f"../cases/{name}.csv.gz"), None), signals)
        words = [
            word for time_us, _, word in faults.inject(rows, planted, signals) if time_us == at_s * 10**6
        ]
        return [
            each[0].decode(word)
            for each in signals.values()
            for word in words
            if label_of(word) == each[0].label
        ]

    assert values("cruise", faults.from_option(fault, signals)) == pytest.approx(values(case), abs=0.3)


def test_a_planted_rudder_input_is_caught_only_with_the_accelerations():
    config = load_config(ROOT / "examples/aircraft.toml")
    rows = list(words_of(samples()[650 * 16 : 700 * 16], config.signals))
    rows = list(faults.inject(rows, [faults.from_option("rudder@670", config.signals)], config.signals))
    without = {name: sources for name, sources in config.signals.items() if "acceleration" not in name}
    assert replayed(config, rows).worst("edr_peak") < 0.02
    assert replayed(replace(config, signals=without), rows).worst("edr_peak") > 0.3


def test_a_scenario_saturates_the_buses_and_makes_noise(simulate, tmp_path):
    (tmp_path / "faults.toml").write_text(
        '[[faults]]\nkind = "saturated"\nfrom_s = 5\nto_s = 10\n[[faults]]\nkind = "noise"\nfrom_s = 15'
    )
    rows = simulate("--scenario", "faults.toml")
    saturated = Counter(channel for time_us, channel, _ in rows if 6e6 <= time_us < 9e6)
    assert [count / 3 for count in saturated.values()] == pytest.approx([2778] * 3, rel=0.002)
    assert {time_us >= 15e6 for time_us, _, word in rows if not has_good_parity(word)} == {True}


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("slient", "did you mean 'silent'"),
        ("silent:rol", "did you mean 'roll'"),
        ("silent:roll.2", "no such source"),
        ("spike:roll", "needs a signal and a size"),
        ("drift=3", "needs a signal and a size"),
        ("frozen:roll=3", "has no size"),
        ("iced_probe=0", "0 is too small"),
        ("rudder", "maps no signal that rudder strikes"),
        ("frozen:air_date", "did you mean 'air_data'"),
        ("rudder:roll", "strikes only lateral_acceleration"),
        ("noise:roll", "whole line"),
        ("silent@9-3", "after from_s"),
        ("silent roll", "write KIND"),
    ],
)
def test_a_bad_fault_is_refused(simulate, fault, cause):
    assert cause in simulate("--fault", fault)


def test_the_log_never_overwrites_the_flight(simulate, tmp_path):
    assert "would be overwritten" in simulate("--log", "flight.csv", flight=CSV)
    assert (tmp_path / "flight.csv").read_text() == CSV


def test_simulate_onto_a_can_bus(tmp_path):
    bus = '[[inputs]]\nkind = "can"\nchannel = "can0"\nfirst_channel = 8\nlabel_order = "natural"\n'
    (tmp_path / "c.toml").write_text(f"{AIRCRAFT}{bus}[signals]\n{SAT} = {{ channel = 9 }}")
    (tmp_path / "f.csv").write_text(f"time_s,{SAT}\n0,43.75\n0.5,\n")
    with can.Bus(str(tmp_path), "virtual") as listener:
        options = ["--flight", str(tmp_path / "f.csv"), "--can", f"virtual:{tmp_path}"]
        assert main(["simulate", "--config", str(tmp_path / "c.toml"), *options]) == 0
        frames = [(frame.arbitration_id, frame.data.hex()) for frame in iter(lambda: listener.recv(0), None)]
    assert frames == [(0x701, "e15e008b")] * 2


@pytest.mark.costly
def test_a_real_flight_through_simulate_and_replay(tmp_path, capsys):
    name, log, config = "652200111141225", tmp_path / "words.csv", tmp_path / "c.toml"
    config.write_text(AIRCRAFT + signals_toml(real_flights.SIGNALS))
    flight = [
        "--flight",
        str(real_flights.path_of(name)),
        "--columns",
        str(ROOT / "examples/dashlink-columns.toml"),
    ]
    assert (
        main(
            [
                "simulate",
                "--config",
                str(config),
                *flight,
                "--from-s",
                "450",
                "--to-s",
                "900",
                "--log",
                str(log),
            ]
        )
        == 0
    )
    capsys.readouterr()
    assert metsquitter(["replay", str(log), "--config", str(config)]) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    direct = Replay(
        load_config(config), [row for row in real_flights.load(name).rows if 450e6 <= row[0] <= 900e6]
    )
    expected = [each.payload.hex().upper() for tick in direct for each in squitters(tick)]
    assert [
        line["payload"] for line in lines if line["kind"] + line["register"][:3] == "squittermet"
    ] == expected
    assert len(expected) == 30


def calibrated(tmp_path, capsys, config_text, rows):
    (tmp_path / "c.toml").write_text(config_text)
    write_rows(tmp_path / "words.csv", rows)
    status = main(["calibrate", str(tmp_path / "words.csv"), "--config", str(tmp_path / "c.toml")])
    output = capsys.readouterr()
    return tomllib.loads(output.out)["angle_of_attack"] if status == 0 else output.err


@pytest.mark.costly
def test_calibrate_finds_a_known_vane_from_wrong_settings(tmp_path, capsys):
    others = signals_toml(["true_airspeed", "vertical_speed", "pitch", "roll", "flaps"])
    true, wrong = (
        f"{AIRCRAFT}{others}angle_of_attack = {{ channel = 4, scale = {s}, offset = {o} }}"
        for s, o in ((0.45, 4.3), (2, 0))
    )
    fit = calibrated(tmp_path, capsys, wrong, words_of(samples()[::4], config_of(true).signals))
    assert fit == pytest.approx({"channel": 4, "scale": 0.45, "offset": 4.3}, abs=0.02)
    assert "only 0 s of flight" in calibrated(
        tmp_path, capsys, wrong, words_of(samples()[:900], config_of(true).signals)
    )


@pytest.mark.costly
def test_calibrate_on_a_real_flight_finds_the_published_vane(tmp_path, capsys):
    flight = real_flights.load("666200402020631")
    vane = [
        (t, 1, signal_word("angle_of_attack", (body - 4.3) / 0.45))
        for t, body in zip(*flight.series["angle_of_attack"], strict=True)
    ]
    text = (
        AIRCRAFT
        + signals_toml(set(real_flights.SIGNALS) - {"angle_of_attack"})
        + "angle_of_attack = { channel = 1 }"
    )
    fit = calibrated(tmp_path, capsys, text, sorted(flight.rows + vane))
    assert (fit["scale"], fit["offset"]) == (pytest.approx(0.45, abs=0.05), pytest.approx(4.3, abs=0.4))


@pytest.mark.slow
def test_simulate_and_transponder_meet_the_service_on_ptys_and_a_dead_box_is_cleared(tmp_path):
    config = tmp_path / "bench.toml"
    tables = {
        "aircraft": {"address": "ABC123"},
        "met": {"slot_s": 0.5},
        "inputs": [{"kind": "serial", "port": str(tmp_path / "in"), "framing": "arinc429tester"}],
        "outputs": [{"kind": "serial", "port": str(tmp_path / "out")}],
        "signals": {SAT: {"channel": 0}},
    }
    config.write_text(to_toml(tables))
    options = ["--config", str(config), "--pty"]
    service = ServiceProcess(config)
    with (
        subprocess.Popen([*BENCH, "simulate", *options]) as aircraft,
        subprocess.Popen([*BENCH, "transponder", *options], stdout=subprocess.PIPE, text=True) as transponder,
    ):
        try:
            assert any(re.search("transmits met1 +temperature_c=18$", line) for line in transponder.stdout)
            service.process.kill()
            assert any(re.search("clears +met1 +no data", line) for line in transponder.stdout)
        finally:
            for process in (aircraft, transponder):
                process.terminate()
            service.stop()


@cache
def demo_scenes():
    with patch.object(builtin, "fly", samples):
        return demo.scenes()


@cache
def demo_flown(cross_checks):
    """The time, register and fields of each hand-off, and the checks that fired."""
    config = replace(load_config(ROOT / "hwtest/demo.toml"), quality=Quality(cross_checks=cross_checks))
    replay = Replay(config, demo.rows_of(demo_scenes(), config.signals))
    seen = [(each.time_us / 1e6, each.register, fields_of(each)) for tick in replay for each in tick]
    return seen, {check for check, _ in replay.core.sensors.ledger.counts}


def judged(change, cross_checks=True):
    judge, (seen, checks) = demo.Judge(demo_scenes()), demo_flown(cross_checks)
    for time_s, register, fields in seen:
        judge.see(time_s, register, change(fields))
    return " ".join(judge.faults(checks))


def test_the_demo_fails_when_what_arrived_is_not_what_was_flown():
    assert judged(lambda fields: fields) == ""
    assert "pressure_hpa is 1013" in judged(lambda fields: fields | {"pressure_hpa": 1013})
    assert "icing never arrived" in judged(lambda fields: fields | {"icing": None})
    assert "worst windshear is 0" in judged(lambda fields: fields | {"airspeed_change_kt": 0})
    believed = judged(lambda fields: fields, cross_checks=False)
    assert ("true_airspeed_kt is" in believed, "should have rejected, not none" in believed) == (True, True)


def test_a_fault_that_changes_no_word_is_warned_of_and_a_stuck_value_replaces_no_data(simulate, capsys):
    simulate("--fault", "frozen:roll@5", "--fault", "offset:roll=1@6")
    assert (
        capsys.readouterr().err
        == "warning: the fault frozen changed no word; try another time of the flight\n"
    )
    options = ("--from-s", "600", "--to-s", "601", "--fault", "stuck:radio_height=-3")
    rows = simulate(*options, signals="radio_height = { channel = 0 }")
    assert {word for _, _, word in rows} == {signal_word("radio_height", -3)}


@pytest.mark.costly
@pytest.mark.parametrize(
    ("fault", "check", "field", "right"),
    [
        ("offset:pressure_altitude=1000", "altitude_against_climb", "pressure_hpa", 393),
        ("blocked_pitot", "blocked_pitot", "temperature_c", -28.5),
    ],
)
def test_in_the_example_aircrafts_steady_cruise_the_right_check_alone_catches_a_fault(
    fault, check, field, right
):
    config = load_config(ROOT / "examples/aircraft.toml")
    rows = words_of(samples()[600 * 16 : 700 * 16], config.signals)
    sent = replayed(
        config, faults.inject(rows, [faults.from_option(f"{fault}@640-660", config.signals)], config.signals)
    )
    assert (sent.checks - {"spike_guard"}, sent.values(field, from_s=641), sent.series(field)[-1]) == (
        {check},
        {None, right},
        right,
    )


@pytest.mark.costly
@pytest.mark.parametrize("outage", ["silent@639-643", "silent@640-642.5", "stall", "restart"])
def test_the_example_aircrafts_pitot_is_caught_if_it_blocks_in_an_outage_and_is_soon_back(outage):
    config = load_config(ROOT / "examples/aircraft.toml")
    options = ["blocked_pitot@640-720", outage if "@" in outage else "silent@638-645"]
    flight = [sample for sample in samples() if 600 <= sample[0] <= 750]
    planted = [faults.from_option(each, config.signals) for each in options]
    rows = list(faults.inject(words_of(flight, config.signals), planted, config.signals))
    before, after = ([row for row in rows if (row[0] >= 645e6) == is_after] for is_after in (False, True))
    stalled = [*before, (645_000_000, MARK_CHANNEL, Mark.RESUME), *after]
    sent = replayed(config, {"stall": stalled, "restart": after}.get(outage, rows))
    for field, right in (("wind_speed_kt", 75), ("temperature_c", -28.5)):
        assert (sent.values(field, from_s=645.5, to_s=720), sent.values(field, from_s=735)) == (
            {None},
            {right},
        )
    assert abs(sent.worst("airspeed_change_kt")) < 10


@pytest.mark.costly
def test_calibrate_and_init_store_the_wing_and_the_side_force_from_the_calibration_card(tmp_path, capsys):
    config, log, drafted = (
        str(each) for each in (ROOT / "examples/aircraft.toml", tmp_path / "log.csv", tmp_path / "new.toml")
    )
    assert main(["simulate", "--config", config, "--jsbsim", "737:calibration", "--log", log]) == 0
    capsys.readouterr()
    assert main(["calibrate", log, "--config", config, "--airframe"]) == 0
    printed = tomllib.loads(capsys.readouterr().out)["calibration"]
    assert metsquitter(["init", drafted, "--log", log]) == 0
    stored = load_config(drafted).calibration
    assert (printed["side_force_deg"], stored.side_force_deg) == pytest.approx((-25, -25), rel=0.2)
    assert printed["wing"][0]["per_deg"] == pytest.approx(stored.wing[0].per_deg, rel=0.2)


def test_a_killed_bench_leaves_no_link_to_somebody_else_s_terminal(tmp_path):
    path = tmp_path / "bridge"
    killed = (
        f"import os, pathlib, {Pty.__module__} as m; m.Pty(pathlib.Path({str(path)!r})).plug(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", killed], check=True)
    with Pty(tmp_path / "takes-its-number"):
        assert path.is_symlink()
        assert not path.exists()
        with Pty(path), pytest.raises(InputError, match="exists, so no pty is put there"):
            Pty(path).plug()
