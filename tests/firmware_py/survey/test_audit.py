"""`check --log` and `init`, and the walkthrough that uses them."""

import csv
import gzip
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from arinc.wordlog import read_rows, write_rows
from firmware_py import load_config
from firmware_py.commands.main import main
from firmware_py.core.replay import Replay
from firmware_py.survey.audit import Audit, Verdict
from hwtest.commands.main import main as bench
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ESTIMATORS,
    ROOT,
    SCALES,
    bnr,
    config_of,
    costly,
    real_flights,
    shared_data,
    signal_word,
    signals_toml,
    synthetic,
)

SAT = "static_air_temperature"
OWN_LABELS = {name: 0o020 + at for at, name in enumerate(real_flights.SIGNALS)}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        status = main([str(each) for each in arguments])
        output = capsys.readouterr()
        return status, output.out, output.err

    return run


@pytest.fixture
def check(run, tmp_path):
    def check(signals, log, *options):
        if not isinstance(log, Path):
            write_rows(tmp_path / "words.csv", log)
        (tmp_path / "c.toml").write_text(f"{AIRCRAFT}{CROSS_CHECKS}[signals]\n{signals}")
        status, out, err = run(
            "check", "--config", "c.toml", "--log", log if isinstance(log, Path) else "words.csv", *options
        )
        assert max(map(len, out.splitlines()[2:])) <= 80
        return status, " ".join((out + err).split())

    return check


@cache
def flight_rows(standard):
    """A whole real flight, once a second; on labels of the aircraft's own, nothing unmapped can testify."""
    flight = real_flights.load("652200111141225")
    return [
        (
            time_us,
            0,
            bnr(
                SCALES[name][0] if standard else OWN_LABELS[name], flight.at(name, time_us), *SCALES[name][1:]
            ),
        )
        for time_us in range(480_000_000, 2_420_000_000, 1_000_000)
        for name in real_flights.SIGNALS
    ]


def audited(name=None, keys="", standard=True):
    text = signals_toml(real_flights.SIGNALS)
    if not standard:
        line = '{} = {{ channel = 0, label = "{:03o}", range = {}, bits = {} }}\n'
        text = "[signals]\n" + "".join(
            line.format(each, label, *SCALES[each][1:]) for each, label in OWN_LABELS.items()
        )
    text = re.sub(rf"^({name} = .*) }}", rf"\1, {keys} }}", text, flags=re.MULTILINE)
    return Audit(config_of(AIRCRAFT + text), flight_rows(standard))


def with_verdict(audit, verdict):
    return {str(gauge.source.signal) for gauge, each in audit.judgements.items() if each.verdict is verdict}


@pytest.mark.costly
@pytest.mark.parametrize("name", real_flights.FLIGHTS)
def test_a_right_configuration_is_confirmed_by_a_real_flight(name):
    audit = Audit(config_of(AIRCRAFT + signals_toml(real_flights.SIGNALS)), real_flights.load(name).rows)
    assert (with_verdict(audit, Verdict.CONTRADICTED), audit.warnings) == (set(), [])
    assert (
        {"gross_weight", "flaps"}
        <= with_verdict(audit, Verdict.NOT_CHECKABLE)
        <= {"gross_weight", "flaps", "pitch"}
    )


@pytest.mark.costly
@pytest.mark.parametrize("name", ["g1000-circuits", "ncar-gv-rafdata", "a320-weight"])
def test_other_aircraft_raise_no_false_alarm(name):
    with gzip.open(shared_data(f"other-flights/{name}.csv.gz"), "rt") as file:
        table = list(csv.DictReader(file))
    names = [column for column in table[0] if column in SCALES]
    rows = [
        (round(float(row["time_s"]) * 1e6), 0, signal_word(each, float(row[each])))
        for row in table
        for each in names
        if row[each]
    ]
    audit = Audit(config_of(AIRCRAFT + signals_toml(names)), rows)
    assert {
        gauge.source.signal: each.against for gauge, each in audit.judgements.items() if each.against
    } == {}


MISTAKES = [
    (SAT, "offset = 6"),
    ("total_air_temperature", "scale = 1.8, offset = 32"),
    ("pressure_altitude", "scale = 0.3048"),
    ("static_pressure", "offset = 15"),
    ("indicated_airspeed", "scale = 1.15"),
    ("true_airspeed", "scale = 0.5144"),
    ("mach", "scale = 0.5"),
    ("true_heading", "offset = 6"),
    ("magnetic_heading", "scale = -1"),
    ("true_track", "offset = 8"),
    ("ground_speed", "scale = 1.15"),
    ("wind_speed", "scale = 0.5144"),
    ("wind_direction", "offset = 180"),
    ("roll", "scale = -1"),
    ("pitch", "scale = -1"),
    ("vertical_speed", "scale = -1"),
    ("radio_height", "scale = 0.3048"),
    ("flaps", "offset = 20"),
    ("gear_retracted", "scale = -1, offset = 1"),
    ("on_ground", "scale = -1, offset = 1"),
]


@pytest.mark.costly
@pytest.mark.parametrize(("name", "keys"), MISTAKES)
def test_a_wrong_scale_sign_or_zero_is_contradicted_and_nothing_else_is(name, keys):
    assert with_verdict(audited(name, keys), Verdict.CONTRADICTED) == {name}


@pytest.mark.costly
@pytest.mark.parametrize(("name", "keys"), MISTAKES[::3])
def test_so_it_is_on_labels_that_are_not_standard_though_a_witness_may_share_the_blame(name, keys):
    contradicted = with_verdict(audited(name, keys, standard=False), Verdict.CONTRADICTED)
    assert name in contradicted
    assert len(contradicted) <= 5


@pytest.mark.costly
def test_a_raw_vane_is_reported_with_the_line_that_calibrates_it():
    audit = audited("angle_of_attack", "scale = 2.222, offset = -9.556")
    [warning] = audit.warnings
    scale, offset = map(float, re.search(r"uncalibrated.* scale = (\S+), offset = (\S+)", warning).groups())
    assert (scale, offset) == (pytest.approx(1, abs=0.06), pytest.approx(0, abs=0.25))
    assert with_verdict(audit, Verdict.CONTRADICTED) == set()


@pytest.mark.parametrize("lag_s", [0, *costly(0.25), 0.75, *costly(1.25)])
def test_the_ground_vectors_lag_is_measured_in_a_turn(check, lag_s):
    bank = synthetic.course((20, 0), (24, 30), (50, 30), (54, 0))
    samples = synthetic.flight(80, tas_kt=150, altitude_ft=3000, sat_c=9, bank_deg=bank, ground_lag_s=lag_s)
    rows = [
        (round(time_s * 1e6), 0, signal_word(name, now[name]))
        for time_s, now in samples
        for name in synthetic.BASIC
    ]
    status, text = check(signals_toml(synthetic.BASIC).removeprefix("[signals]"), rows)
    assert float(re.search(r"ground vector: (\S+) s of lag", text)[1]) == pytest.approx(lag_s, abs=0.11)
    assert (status, "warning: the ground vector's lag" in text) == (0, lag_s > 0.4)


HEADINGS = "true_heading = { channel = 604 }\nmagnetic_heading = { channel = 604 }\n"


@pytest.mark.parametrize(
    ("signals", "culprit", "figures"),
    [
        (f"{SAT} = {{ channel = 1006 }}", SAT, "43.75 °C, every 245 ms, all valid NO: sat_against_tat 33 °C"),
        (f"{SAT} = [{{ channel = 1006 }}, {{ channel = 1100 }}]", SAT, "label 213: 10.75 °C"),
        (HEADINGS + "magnetic_variation = { channel = 600 }", "magnetic_variation", "12° off (limit 5)"),
        ("magnetic_variation = { channel = 600 }", "magnetic_variation", "against magnetic_heading"),
        ("humidity = { channel = 804 }", "humidity", "always 0 %"),
        ("ground_speed = { channel = 900 }", "ground_speed", "100 % of its words are implausible"),
        ("angle_of_attack = { channel = 1006 }", "angle_of_attack", "it says failure warning"),
        ("roll = { channel = 604, sdi = 2 }", "roll", "its label comes only with SDI 0"),
        ("pitch = { channel = 5 }", "pitch", "its channel is silent; try channel"),
    ],
)
def test_on_the_kc135_a_wrong_source_is_named_with_its_figures(check, signals, culprit, figures):
    status, text = check(signals, shared_data("kc135/words.csv"))
    assert (status, text.endswith(f"1 contradicted: {culprit}")) == (1, True)
    assert figures in text


def test_on_the_kc135_each_signal_has_one_of_three_verdicts(check):
    signals = f"{HEADINGS}magnetic_variation = {{ channel = 701 }}\ntrue_airspeed = {{ channel = 1100 }}\n"
    status, text = check(signals + "flaps = { channel = 603 }", shared_data("kc135/words.csv"))
    assert (status, text.endswith("3 confirmed by physics, 2 not checkable")) == (0, True)
    assert "true_airspeed: not checkable channel 1100 label 210: every 100 ms, 100 % no computed data" in text
    assert "make sure of it: label 137 means other things" in text


def test_a_label_with_bad_parity_is_not_called_unheard(check):
    status, text = check("humidity = { channel = 3 }", shared_data("../cases/one-label-bad-parity.csv.gz"))
    assert (status, "41 words, all with bad parity" in text, "error_flag" in text) == (1, True, False)


def test_words_as_a_card_stores_them_pass_with_the_two_flags_that_the_advice_names(check):
    log, signals = shared_data("gv/words-as-stored.csv"), f"{SAT} = {{ channel = 2 }}"
    flags = "--label-order natural --parity error_flag"
    status, text = check(signals, log)
    assert (status, flags in text) == (1, True)
    status, text = check(signals, log, *flags.split())
    assert (status, "20.5 °C" in text, "warning" in text) == (0, True, False)


@pytest.mark.parametrize(
    ("period_s", "values", "cause"),
    [
        (5, [(0, 10)], "raise timeout_s above 5.0"),
        (0.5, [(1, 10), (2, 40)], "several SDIs share the label"),
    ],
)
def test_a_slow_label_and_a_shared_one_are_contradicted_with_the_cure(check, period_s, values, cause):
    rows = [
        (round(n * period_s * 1e6), 0, signal_word(SAT, c, sdi=sdi)) for n in range(20) for sdi, c in values
    ]
    status, text = check(f"{SAT} = {{ channel = 0 }}", rows)
    assert (status, cause in text) == (1, True)


def test_a_lasting_fault_that_only_the_quality_stage_sees_is_a_contradiction_even_with_it_off():
    samples = synthetic.flight(120)
    rows = [
        (
            round(time_s * 1e6),
            0,
            signal_word(name, now[name] * (0.6 if time_s > 80 and name == "true_airspeed" else 1)),
        )
        for time_s, now in samples
        for name in synthetic.TRIANGLE
    ]
    [judgement] = Audit(config_of(AIRCRAFT + signals_toml(synthetic.TRIANGLE)), rows).by_signal()[
        "true_airspeed"
    ]
    assert "blocked_pitot rejects it for 40.0 s" in judgement.against[0]


def test_a_shaft_angle_read_as_flaps_is_contradicted(check):
    rows = [(s * 500_000, 0, bnr(0o137, 140.7 * (s > 60), 180, 12)) for s in range(100)]
    status, text = check("flaps = { channel = 0 }", rows)
    assert (status, "39 % of its words are implausible" in text) == (1, True)


def test_without_a_log_check_warns_of_a_raw_vane_and_raw_flaps_and_fits_80_columns(run, tmp_path):
    many = ", ".join(f"{{ channel = {n} }}" for n in range(1000, 1012))
    signals = signals_toml(name for name in SCALES if name != "roll") + f"roll = [{many}]"
    (tmp_path / "c.toml").write_text(AIRCRAFT + CROSS_CHECKS + ESTIMATORS + signals)
    status, out, err = run("check", "--config", "c.toml")
    assert (status, re.findall(r"warning: (\w+)", err)) == (0, ["angle_of_attack", "flaps"])
    assert max(map(len, out.splitlines())) <= 80


def test_init_writes_a_configuration_that_is_valid_sends_nothing_and_overwrites_nothing(run, tmp_path):
    assert run("init", "new.toml")[0] == 0
    config = load_config(tmp_path / "new.toml")
    assert (config.quality.cross_checks, config.outputs, config.warnings) == (True, (), ())
    assert re.search("met1 +wind +yes", run("check", "--config", "new.toml")[1])
    assert [run("init", name)[0] for name in ("new.toml", "absent/new.toml")] == [2, 2]
    assert (tmp_path / "new.toml").read_text() == config.text


def test_every_commented_setting_of_init_is_valid_and_the_placeholder_address_is_warned_of(run, tmp_path):
    run("init", "new.toml")
    text = re.sub(
        r"^# (\[|(?!fixed_gear)\w+ = )", r"\1", (tmp_path / "new.toml").read_text(), flags=re.MULTILINE
    )
    config = config_of(text.replace('"A0"', '"A3"'))
    assert (len(config.inputs), len(config.outputs), len(config.signals)) == (3, 1, 25)
    assert [each.partition(": ")[2] for each in config.warnings] == [
        "aircraft.address: FFFFFE is a placeholder; give the aircraft's own"
    ]


@pytest.mark.costly
def test_the_walkthrough_leads_from_a_recording_to_a_verified_configuration(tmp_path):
    script = "\n".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/wiring.md").read_text(), re.DOTALL))
    path = f"{Path(sys.executable).parent}:/usr/bin:/bin"
    done = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env={"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    assert "gear_retracted: confirmed by physics" in done.stdout
    drafted, true = (load_config(tmp_path / name).signals for name in ("aircraft.toml", "practice.toml"))
    assert set(true) - set(drafted) == {"flaps", "icing"}
    for name in ("on_ground", "gear_retracted", "gross_weight", "humidity", SAT):
        assert drafted[name] == true[name]
    # As after a restart in the climb, far from the speeds at which the draft fitted the wing.
    climb = [row for row in read_rows([tmp_path / "practice.csv"]) if 100e6 <= row[0] < 130e6]
    replay = Replay(load_config(tmp_path / "aircraft.toml"), climb)
    assert (len(list(replay)) > 50, dict(replay.core.sensors.ledger.counts)) == (True, {})


@pytest.mark.costly
@pytest.mark.parametrize(("from_s", "to_s"), [(100, 155), (125, 160)])
def test_a_log_that_is_mostly_one_turn_contradicts_nothing(run, from_s, to_s):
    config = str(ROOT / "examples/aircraft.toml")
    assert (
        bench(["simulate", f"--config={config}", f"--from-s={from_s}", f"--to-s={to_s}", "--log=turn.csv"])
        == 0
    )
    status, out, _ = run("check", "--config", config, "--log", "turn.csv")
    assert (status, "true_airspeed: confirmed" in out) == (0, True), out


@pytest.mark.costly
def test_a_long_taxi_does_not_outweigh_a_short_flight():
    flight, names = (
        real_flights.load("652200111141225"),
        [SAT, "total_air_temperature", "mach", "ground_speed"],
    )
    rows = [
        (s * 1_000_000, 0, signal_word(name, flight.at(name, s * 1_000_000)))
        for s in range(900)
        for name in names
    ]
    audit = Audit(config_of(f'{AIRCRAFT}[signals]\n{SAT} = {{ channel = 0, label = "211" }}'), rows)
    assert with_verdict(audit, Verdict.CONTRADICTED) == {SAT}


@pytest.mark.costly
@pytest.mark.parametrize(
    ("keys", "cause"),
    [('label = "356", clear = [28]', "before a touchdown"), ('label = "355", set = [12]', "never says")],
)
def test_gear_on_the_wheels_bit_or_on_a_dead_one_is_contradicted(check, keys, cause):
    status, text = check(f'gear_retracted = {{ channel = 0, encoding = "bnr", {keys} }}', flight_rows(True))
    assert (status, cause in text) == (1, True)


def test_a_log_with_none_of_the_sources_fails_however_short_and_one_to_be_converted_is_named(check, run):
    assert check("roll = { channel = 0 }", [(0, 0, signal_word(SAT, 1))])[0] == 1
    status, _, err = run("init", "new.toml", "--log", "flight.c10")
    assert (status, "metsquitter-bench convert" in err) == (2, True)
