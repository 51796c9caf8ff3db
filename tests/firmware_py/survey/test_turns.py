"""`check --log` names the sensor whose error turns with the aircraft, and blames none for a real shear."""

import cmath
import math
import re

import pytest

from firmware_py.commands.main import main
from firmware_py.survey.audit import Audit
from hwtest.commands.main import main as bench
from tests.support import AIRCRAFT, config_of, costly, shared_data, signal_word, signals_toml, synthetic

TAS, HEADING = "true_airspeed", "true_heading"
NAMES = [*synthetic.TRIANGLE, "roll", "pitch", "vertical_speed"]
CIRCLE, HALF, QUARTERS = [(20, 95)], [(20, 58)], [(40, 60), (180, 200), (320, 340)]


def audited(turns_s, wrong=lambda now: {}, **given):
    """At 130 kt, with 30° of bank, or 4.8° a second, in each of `turns_s`."""
    corners = [each for on, off in turns_s for each in ((on, 0), (on + 3, 30), (off, 30), (off + 3, 0))]
    bank, seconds = synthetic.course(*corners), turns_s[-1][1] + 50
    samples = synthetic.flight(
        seconds, tas_kt=130, altitude_ft=3000, sat_c=9, bank_deg=bank, noise=1, **given
    )
    rows = [
        (round(time_s * 1e6), 0, signal_word(name, told[name]))
        for time_s, told in ((time_s, now | wrong(now)) for time_s, now in list(samples)[::2])
        for name in NAMES
    ]
    audit = Audit(config_of(AIRCRAFT + signals_toml(NAMES)), rows)
    against = {each.source.signal: " ".join(found.against) for each, found in audit.judgements.items()}
    return {signal: text for signal, text in against.items() if text}, audit.warnings


@pytest.mark.parametrize("turns_s", [CIRCLE, *costly(QUARTERS)])
@pytest.mark.parametrize(
    ("signal", "wrong", "words", "size"),
    [
        (TAS, lambda now: 0.85 * now[TAS], r"reads low by (\d+) %", 15),
        (TAS, lambda now: 1.2 * now[TAS], r"reads high by (\d+) %", 20),
        (HEADING, lambda now: now[HEADING] - 10, r"reads (\S+)° too low", 10),
    ],
)
def test_the_one_wrong_source_is_named_with_its_error(turns_s, signal, wrong, words, size):
    against, warnings = audited(turns_s, lambda now: {signal: wrong(now)})
    assert (list(against), warnings) == ([signal], [])
    assert float(re.search(words, against[signal])[1]) == pytest.approx(size, abs=1)


def test_a_compass_that_errs_only_while_banked_is_told_from_one_that_is_offset():
    def compass(now):
        return {HEADING: now[HEADING] + 0.3 * now["roll"] * math.cos(math.radians(now[HEADING]))}

    against, _ = audited(CIRCLE, compass)
    assert list(against) == [HEADING]
    assert float(re.search(r"errs in turns by about (\d+)°", against[HEADING])[1]) == pytest.approx(9, abs=1)


def test_an_error_too_small_for_a_wrong_wind_is_only_a_warning():
    against, [warning] = audited(CIRCLE, lambda now: {TAS: 0.93 * now[TAS]})
    assert (against, "reads low by 7 %" in warning) == ({}, True)


def test_a_late_ground_vector_is_not_blamed_on_the_heading():
    against, [warning] = audited(CIRCLE, ground_lag_s=1.25)
    assert (against, "ground vector's lag" in warning) == ({}, True)


@pytest.mark.parametrize("turns_s", [*costly(HALF), CIRCLE, *costly(QUARTERS)])
@pytest.mark.parametrize("from_deg", [0, *costly(60, 120)])
@pytest.mark.parametrize("over_s", [10, 40])
def test_one_real_shear_in_a_turn_is_blamed_on_no_sensor(turns_s, from_deg, over_s):
    middle_s = sum(turns_s[0]) / 2
    speed_kt = synthetic.course((middle_s - over_s / 2, 0), (middle_s + over_s / 2, 30))
    against, warnings = audited(
        turns_s, wind_kt=lambda at_s: cmath.rect(speed_kt(at_s), math.radians(from_deg))
    )
    assert not re.search("airspeed reads|heading (reads|errs)", f"{against}{warnings}")


@pytest.mark.costly
@pytest.mark.parametrize(
    ("flight", "config", "culprit", "words"),
    [
        ("../cases/turns/airspeed-reads-low", "airspeed-low", TAS, "reads low by 12 %"),
        ("../cases/turns/compass-turning-error", "compass", "magnetic_heading", "errs in turns by about 6°"),
        ("more-flights/mgl-chase-rv6-1", "mgl", "magnetic_heading", "errs in turns by about"),
    ],
)
def test_check_exits_1_and_names_the_cause(tmp_path, capsys, flight, config, culprit, words):
    options = [
        "--config",
        str(shared_data(f"../cases/turns/{config}.toml")),
        "--log",
        str(tmp_path / "w.csv"),
    ]
    assert bench(["simulate", "--flight", str(shared_data(f"{flight}.csv.gz")), *options]) == 0
    assert main(["check", *options]) == 1
    text = " ".join(capsys.readouterr().out.split())
    assert words in text
    assert {TAS, "magnetic_heading"} & set(text.rpartition(": ")[2].split(", ")) == {culprit}
