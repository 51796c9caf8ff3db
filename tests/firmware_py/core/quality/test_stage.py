"""How a check's doubts become rejections, and how those end and are counted."""

from dataclasses import replace

import pytest

from firmware_py.core.quality import stage
from firmware_py.core.quality.table import CHECKS
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.ledger import Derived, Doubt, Ledger
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather.checks import OF_ESTIMATOR
from firmware_py.core.weather.retraction import retract_on_rejection
from tests.support import ROOT
from tests.support.one_check import AIRFRAME, CHECK, START_US, cell_of

ROLL, PITCH = cell_of("roll"), cell_of("pitch")
SLIGHT, GROSS = Doubt("slight", 0), Doubt("gross", 0, is_gross=True)
VERDICTS = {
    ".": {},
    "d": {ROLL: SLIGHT},
    "G": {ROLL: GROSS},
    "?": {ROLL: None},
    "n": None,
    "s": {},
    "p": {ROLL: SLIGHT},
}


def screened(monkeypatch, script, **row):
    """A letter a second: agrees, doubted, grossly, cannot tell, no verdict, silent, or with a new pitch."""
    letters = iter(script)
    check = replace(
        CHECK["leaping_variation"],
        guards=(Signal.ROLL,),
        make_judge=lambda *_: lambda _: VERDICTS[next(letters)],
        **row,
    )
    monkeypatch.setattr(stage, "CHECKS", [check])
    quality, used = stage.QualityStage({Signal.ROLL: [ROLL]}, Ledger(), cross_checks=True), ""
    for second, letter in enumerate(script):
        sources = {} if letter == "s" else {ROLL: 0.0} | ({PITCH: 0.0} if letter == "p" else {})
        air = quality.screen(
            AirState(START_US + second * 10**6, sources, AIRFRAME), cross_checks_are_due=True
        )
        used += "+" if Signal.ROLL in air.values else "-"
    return used


@pytest.mark.parametrize(
    ("script", "used"),
    [
        (".dd.dd.", "+++++++"),
        (".ddd....", "+++---++"),
        (".G....", "+---++"),
        ("d....", "---++"),
        (".p....", "+---++"),
        (".G...d..", "+---++++"),
        (".G.d...", "+-----+"),
        (".G?....", "+----++"),
        (".Gn....", "+----++"),
        (".Gs....", "+----++"),
        (".d?dd.", "++++++"),
    ],
)
def test_patience_and_comeback(monkeypatch, script, used):
    """There is no patience with a gross doubt, nor just after a source has come that nothing has checked."""
    assert screened(monkeypatch, script, patience_s=2, comeback_s=3) == used


def test_each_checks_times_are_those_in_the_manual():
    of_a_turn = {"gusts_in_a_bank", "legs_of_different_ages", "wind_made_by_lag"}
    at_once = {"stuck_radio_height", "on_ground_in_flight"}
    for check in CHECKS:
        is_patient = "_against_" in check.name or check.name == "sources_disagree"
        assert check.patience_s == (2 if check.name == "wind_against_triangle" else is_patient), check.name
        after = (1, 0) if check.name in of_a_turn else (0, 0) if check.name in at_once else (5, 20)
        assert (check.comeback_s, check.takes_back_s) == after, check.name
    of_estimators = [check for rows in OF_ESTIMATOR.values() for check in rows]
    assert [check.takes_back_s for check in of_estimators] == [5, 0, 0]
    always_on = (ROOT / "docs/quality.md").read_text().partition("## Checks that are always on")[2]
    for check in (*CHECKS, *of_estimators):
        assert check.is_always_on == (f"| `{check.name}` |" in always_on), check.name


def test_a_rejection_takes_back_its_checks_seconds():
    ledger, taken = Ledger(), []
    retract_on_rejection(ledger, lambda *what: taken.append(what))
    for check in ("blocked_pitot", "spike_guard", "wind_made_by_lag"):
        ledger.begin(check, ROLL, SLIGHT, 100_000_000)
    assert taken == [(ROLL, 80_000_000)]


def test_the_ledger_adds_up_ended_and_ongoing_rejections():
    ledger = Ledger()
    for doubt, now_us in ((SLIGHT, 10), (GROSS, 12), (None, 15), (None, 16), (GROSS, 20)):
        ledger.note("a", ROLL, doubt, now_us)
    ledger.begin("b", Derived.WIND, SLIGHT, 22)
    assert (ledger.against(ROLL).doubt, ledger.against(Derived.WIND).check, ledger.against(PITCH)) == (
        GROSS,
        "b",
        None,
    )
    assert ledger.counts == {("a", "roll"): 2, ("b", "derived_wind"): 1}
    assert ledger.totals_us(21) == {("a", "roll"): 6, ("b", "derived_wind"): 0}


@pytest.mark.parametrize(
    ("check", "mapped", "lacking"),
    [
        ("sources_disagree", "roll pitch", ["a signal with several sources"]),
        ("sources_disagree", "roll roll", []),
        ("frozen_inertial", "roll pitch", ["3 inertial signals", "1 air data signal"]),
        ("frozen_inertial", "roll pitch true_heading mach", []),
        ("frozen_heading", "true_heading", ["(roll or true_track)"]),
        ("leaping_variation", "roll", ["magnetic_variation"]),
        ("pressure_against_altitude", "pressure_altitude", ["static_pressure"]),
        ("ias_against_mach", "indicated_airspeed pressure_altitude", ["mach"]),
        (
            "sat_against_tat",
            "static_air_temperature total_air_temperature indicated_airspeed static_pressure",
            [],
        ),
        ("altitude_against_climb", "roll", ["(pressure_altitude or static_pressure)", "vertical_speed"]),
    ],
)
def test_what_a_check_lacks(check, mapped, lacking):
    names = mapped.split()
    assert CHECK[check].lacks({Signal(name): range(names.count(name)) for name in names}) == lacking
