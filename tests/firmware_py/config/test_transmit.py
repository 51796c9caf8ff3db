"""[transmit], and what `check` says of it."""

import pytest

from firmware_py import InputError, load_config
from firmware_py.commands.main import main
from tests.support import AIRCRAFT, ROOT, config_of
from tests.support.gate import LIMITS, SIGNALS


def transmit_of(keys, signals=SIGNALS):
    return config_of(f"{AIRCRAFT}[transmit]\n{keys}\n{signals}").transmit


@pytest.mark.parametrize(
    "written",
    [
        "2027-03-01T08:00:00Z",
        "2027-03-01 08:00:00",
        "2027-03-01T00:00:00-08:00",
        '"2027-03-01T08:00:00Z"',
        '" 2027-03-01t08:00z"',
    ],
)
def test_a_time_is_in_utc_however_it_is_written(written):
    days = 27 * 365 + 7 + 31 + 28
    assert transmit_of(f"from_utc = {written}").from_utc.since_2000_s == days * 86_400 + 8 * 3600


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('start = "later"', "transmit.start: "),
        ("start = false", "transmit.start: "),
        ("max_altitude = 25000", "unknown key"),
        ("min_altitude_ft = 3000\nmax_altitude_ft = 3000", "must be above min_altitude_ft"),
        ("max_altitude_ft = nan", "transmit.max_altitude_ft: "),
        ("until_utc = 2027-03-01", "must be a date and a time"),
        ("until_utc = 18:00:00", "must be a date and a time"),
        ("until_utc = 0001-01-01T00:00:00+01:00", "must be a date and a time"),
        ("until_utc = 1800", "must be a date and a time"),
        ("from_utc = 2027-03-01T08:00:00Z\nuntil_utc = 2027-03-01T08:30:00+01:00", "must be after from_utc"),
        ("area = []", "fewer than three"),
        ("area = [[1, 1], [2, 2], [1, 1]]", "fewer than three"),
        ("area = [[1, 1], [2, 2], [3, 3]]", "on one line"),
        ("area = [[47, -123], [48, -121], [47, -121], [48, -123]]", "sides that cross"),
        ("area = [[-123, 47], [-121, 47], [-121, 48]]", r"corner 1 must be \[latitude, longitude\]"),
        ("area = [[47, -123], [47, nan], [48, -121]]", "corner 2 must be"),
        ("area = [47, -123, 48, -121]", "corner 1 must be"),
        ("area = [[80, 0], [80, 120], [80, -120]]", "round a pole"),
        ('area = "Nevada"', "must be a list"),
    ],
)
def test_a_limit_that_cannot_be_meant_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        transmit_of(keys)


@pytest.mark.parametrize(
    ("unmapped", "key"),
    [
        ("on_ground", "airborne_only"),
        ("pressure_altitude", "min_altitude_ft"),
        ("latitude", "area"),
        ("longitude", "area"),
        ("utc_time", "from_utc"),
        ("utc_date", "from_utc"),
    ],
)
def test_check_refuses_a_limit_whose_signal_is_not_mapped(tmp_path, capsys, unmapped, key):
    path = tmp_path / "box.toml"
    path.write_text(AIRCRAFT + LIMITS + SIGNALS.replace(f"\n{unmapped} =", "\n#"))
    assert main(["check", "--config", str(path)]) == 2
    assert f"transmit.{key}: would never permit; map {unmapped} under" in capsys.readouterr().err


def test_check_says_when_it_will_transmit(tmp_path, capsys):
    def said(text):
        (path := tmp_path / "box.toml").write_text(text)
        assert main(["check", "--config", str(path)]) == 0
        return " ".join(capsys.readouterr().out.split())

    assert "unless told `transmit off` with no limit" in said(AIRCRAFT)
    limited = said(f'{AIRCRAFT}{LIMITS}start = "off"\n{SIGNALS}')
    assert (
        "once told `transmit on` not if the switch is off not if on the ground not if below 3,000" in limited
    )
    assert "not if after 2027-03-01 18:00:00 UTC the area is [47.0, -123.0] [47.0, -121.0]" in limited


def test_what_we_ship_and_draft_for_flight_starts_silent(tmp_path):
    assert main(["init", str(tmp_path / "new.toml")]) == 0
    for path in (ROOT / "examples/aircraft.toml", tmp_path / "new.toml"):
        assert load_config(path).transmit.start == "off"
