"""What `check` says that more signals would add."""

import re

import pytest

from firmware_py.commands.main import main
from tests.support import AIRCRAFT, CROSS_CHECKS, signals_toml, synthetic

FORCE = "[calibration]\nside_force_deg = -40\n"
VANE = 'sideslip = { channel = 0, label = "250", range = 180, bits = 12 }\n'
LOAD, SIDE = "normal_acceleration", "lateral_acceleration"
EITHER = f"sideslip (or else {SIDE} and [calibration] side_force_deg)"


@pytest.mark.parametrize(
    ("toggled", "more", "for_wing", "for_sideslip"),
    [
        (["angle_of_attack"], "", f"angle_of_attack and {LOAD}", EITHER),
        ([SIDE], "", LOAD, "sideslip (or else [calibration] side_force_deg)"),
        ([LOAD], FORCE, None, f"sideslip (or else {SIDE})"),
        ([LOAD, SIDE], FORCE, None, None),
        ([LOAD], VANE, None, None),
        ([LOAD, "pitch"], VANE, None, "pitch"),
        (["true_heading"], "", None, None),  # there is no wind to spoil
    ],
)
def test_only_what_is_lacking_is_named(tmp_path, capsys, toggled, more, for_wing, for_sideslip):
    path = tmp_path / "config.toml"
    path.write_text(AIRCRAFT + CROSS_CHECKS + signals_toml(set(synthetic.BASIC) ^ set(toggled)) + more)
    assert main(["check", "--config", str(path)]) == 0
    text = " ".join(capsys.readouterr().out.split())
    found = (
        re.search(rf"With ([^.]*), {what} would", text) for what in ("airspeed_against_wing", "a sideslip")
    )
    assert [each and each[1] for each in found] == [for_wing, for_sideslip]
