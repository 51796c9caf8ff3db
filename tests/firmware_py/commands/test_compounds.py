"""What each command makes of signals that are made from several words; and `encode`."""

import json
import re
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arinc.word import label_of
from arinc.wordlog import read_rows, write_rows
from firmware_py import Core
from firmware_py.commands.main import main
from firmware_py.recording.summary import summary_of
from firmware_py.survey.encode import shares_of, words_for
from hwtest.commands.main import main as bench
from tests.support import AIRCRAFT, ROOT, config_of, costly, word
from tests.support.compounds import COMPOUNDS

CONFIG = config_of(COMPOUNDS)


def simulate(log, to_s):
    options = ["--config", str(log.with_name("c.toml")), "--to-s", str(to_s), "--log", str(log)]
    assert bench(["simulate", *options]) == 0
    return log


@pytest.fixture(scope="module")
def take_off(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compounds")
    (folder / "c.toml").write_text(COMPOUNDS)
    return simulate(folder / "take-off.csv", 100)


@pytest.fixture(scope="module")
def climb(take_off):
    return simulate(take_off.with_name("climb.csv"), 300)


@pytest.fixture
def run(take_off, capsys, monkeypatch):
    monkeypatch.chdir(take_off.parent)

    def run(*arguments, config="c.toml"):
        status = main([*map(str, arguments), "--config", str(config)])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def changed(tmp_path):
    def write(old, new):
        assert old in COMPOUNDS
        (tmp_path / "changed.toml").write_text(COMPOUNDS.replace(old, new))
        return tmp_path / "changed.toml"

    return write


@pytest.mark.costly
def test_a_simulated_climb_is_replayed_with_no_rejection(run, climb):
    status, out, err = run("replay", climb)
    assert (status, err) == (0, "")
    last = {each["register"]: each["payload"] for each in map(json.loads, out.splitlines())}
    fields = " ".join(run("decode", last["met1"], last["met2"])[1].split())
    for text in ("pressure_hpa 680", "temperature_c -2", "gear_retracted 1", "weight_lb 148800"):
        assert text in fields


@pytest.mark.costly
def test_check_confirms_them_by_physics_and_takes_no_carry_for_a_jump(run, climb):
    status, out, _ = run("check", "--log", climb)
    assert status == 0, out
    for signal in ("static_air_temperature", "pressure_altitude", "roll", "altitude_rate"):
        assert f"{signal}: confirmed by physics" in out
    assert "the constant 8: typed in" in out


@pytest.mark.parametrize(
    ("old", "new", "signal", "why"),
    [
        ('"023"', '"025"', "gear_retracted", "channel 2 label 025 bit 11: never heard"),
        *costly(("sdi = 2", "sdi = 3", "gross_weight", "its label comes only with SDI")),
        ("scale = 1024", "scale = 512", "pressure_altitude", "NO: "),
        *costly(
            ("scale = 2.2046", "scale = 220.46", "gross_weight", "implausible"),
            ('"271", clear', '"271", set', "static_air_temperature", "no value even in flight"),
        ),
    ],
)
def test_check_contradicts_one_that_is_mapped_wrongly(run, changed, old, new, signal, why):
    status, out, _ = run("check", "--log", "take-off.csv", config=changed(old, new))
    assert status == 1
    assert why in " ".join(out.partition(f"{signal}: contradicted")[2].partition("\n\n")[0].split())


def test_replay_names_the_part_that_was_never_heard(run, changed):
    _, _, err = run("replay", "take-off.csv", config=changed('"023"', '"025"'))
    assert "gear_retracted: channel 2 label 025 bit 11: never heard" in err


@pytest.mark.costly
def test_the_monitor_shows_the_whole_and_each_part(run, climb):
    rows = [re.split(r"  +", line.strip()) for line in run("monitor", climb)[1].splitlines()[1:]]
    readings = {(row[1], row[8]): row[9] for row in rows}
    assert readings["074", "gross_weight"].startswith("1493")
    assert readings["301", "pressure_altitude"] == "10644 ft"
    assert readings["300", "pressure_altitude:term"] == "10240"
    assert readings["213", "static_air_temperature"] == "-2 °C"
    assert readings["271", "static_air_temperature:valid_if"] == "1"
    assert readings["023", "gear_retracted:flag"] == "1"


def test_a_standard_label_in_another_encoding_is_shown_as_configured(run, tmp_path):
    config, weight = tmp_path / "bcd.toml", word(0o075, 0x14110 << 10)
    config.write_text(AIRCRAFT + "[signals]\ngross_weight = { channel = 3, digits = 5, scale = 10 }")
    write_rows(tmp_path / "w.csv", [(n * 100_000, 3, weight) for n in range(9)])
    for arguments, value in (
        (["monitor", tmp_path / "w.csv"], "141100 lb"),
        (["decode", f"{weight:08X}"], "141,100 lb"),
    ):
        out = run(*arguments, config=config)[1]
        assert (value in out, "failure" in out) == (True, False)


@pytest.mark.parametrize(
    ("typed", "lines"),
    [
        ("static_air_temperature=43.75", ["0 E15E00D1", f"0 {word(0o271):08X}"]),
        ("Static_Air_Temperature=43,75", ["0 E15E00D1", f"0 {word(0o271):08X}"]),
        ("pressure_altitude=-1", [f"0 {word(0o300, 0xFF << 10):08X}", f"0 {word(0o301, 0x3FF << 10):08X}"]),
        ("on_ground=true", [f"2 {word(0o021, 0b11 << 10):08X}"]),
        ("humidity=100", [f"3 {word(0o306, 100 << 24):08X}"]),
        ("flaps=none", [f"2 {word(0o046, ssm=1):08X}"]),
    ],
)
def test_encode(run, typed, lines):
    assert run("encode", typed) == (0, "".join(f"{line}\n" for line in lines), "")


def test_encode_gives_a_word_for_each_source(run):
    out = run("encode", "static_air_temperature=-20", config=ROOT / "examples/aircraft.toml")[1]
    assert [(line[0], label_of(int(line[2:], 16))) for line in out.splitlines()] == [
        ("0", 0o213),
        ("1", 0o233),
    ]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("flap=5", "did you mean"),
        ("icing=1", "does not map icing"),
        ("flaps", "write SIGNAL=VALUE"),
        ("gross_weight=141,000", "no unit or thousands separator"),
        ("flaps=inf", "give a number in °"),
        ("flaps=true", "give a number"),
        ("on_ground=down", "true, false"),
        ("flaps=500", "no nearer than 127°"),
        ("gear_retracted=2", "no nearer than 1"),
        ("humidity=none", "has no SSM"),
        ("magnetic_variation=3", "is not read from a word"),
    ],
)
def test_encode_refuses(run, typed, message):
    status, out, err = run("encode", typed)
    assert (status, out, message in err) == (2, "", True)


@given(st.sampled_from([each for each in CONFIG.sources if each.words]), st.floats(0.1, 0.9))
def test_the_core_reads_from_encoded_words_the_value_that_was_asked_for(source, share):
    signal, spec = source.signal, source.signal.spec
    value = spec.lowest + share * (spec.highest - spec.lowest)
    value = round(value) if signal.is_level else value
    core, words = Core(CONFIG), words_for(shares_of(source, value))
    core.receive(0, [(address[0], each) for address, each in words.items()])
    assert signal.difference(core.store.current(signal, 0)[0], value) <= source.resolution


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ("wrong_word:gross_weight=40000@5", "spike_guard"),
        ("offset:pressure_altitude=3000@10", "pressure_altitude"),
        *costly(
            ("blocked_pitot@10", "blocked_pitot"),
            ("failed:humidity@0", "humidity: channel 3 label 306: never heard"),
        ),
    ],
)
def test_the_simulators_faults_strike_them(run, tmp_path, fault, why):
    fault, _, at_s = fault.partition("@")
    log, span = tmp_path / "w.csv", ["--from-s", "200", "--to-s", "230"]
    assert (
        bench(
            [
                "simulate",
                "--config",
                "c.toml",
                *span,
                "--log",
                str(log),
                "--fault",
                f"{fault}@{200 + int(at_s)}",
            ]
        )
        == 0
    )
    assert why in run("replay", log)[2]
    assert all(each[2].bit_count() % 2 for each in read_rows([log]))


def test_a_recording_whose_configuration_is_now_refused_still_opens(tmp_path, capsys):
    flight = shutil.copytree(ROOT / "tests/recordings/format-1-rules-2", tmp_path / "flight")
    with (flight / "config.toml").open("a") as file:
        file.write("\n[signals.total_air_temperature]\nchannel = 0\nset = [11]\n")
    assert main(["replay", str(flight)]) == 0
    assert summary_of(flight)["problems"] == []
    assert '"kind": "squitter"' in capsys.readouterr().out
