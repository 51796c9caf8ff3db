"""How residuals become rejections, how those end and are counted, and what must change nothing."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.core.quality import stage
from firmware_py.core.quality.check import Residual
from firmware_py.core.quality.table import CHECKS
from firmware_py.core.signals.ledger import Derived, Doubt, Ledger
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather.retraction import retract_on_rejection
from tests.support import AIRCRAFT, config_of, signals_toml
from tests.support.one_check import AIRFRAME, CHECK, Aircraft, cell_of
from tests.support.synthetic import BASIC, WINGED, course, flight, send

ROLL, PITCH = cell_of("roll"), cell_of("pitch")
DOUBT = Doubt("wrong", 0)


def screened(monkeypatch, script):
    """A letter a second. The roll passes (.), or fails: slightly (d), grossly (G) or as a pitch appears (p).

    Or the check cannot tell (?), or its passing proves nothing (n), or the roll is silent (s).
    """
    aircraft, letters = Aircraft(["roll", "pitch"]), iter(script)
    roll = (aircraft.cells["roll"],)
    residuals = {
        ".": [Residual(0.5, roll)],
        "n": [Residual(0.5, roll, shows_recovery=False)],
        "?": [],
        "s": [],
    }
    residuals |= {
        letter: [Residual(ratio, roll, DOUBT)] for letter, ratio in (("d", 2.4), ("p", 2.4), ("G", 2.6))
    }
    row = {"guards": (Signal.ROLL,), "make_measure": lambda *_: lambda _: residuals[next(letters)]}
    monkeypatch.setattr(
        stage, "CHECKS", [replace(CHECK["leaping_variation"], confirm_s=2, recover_s=3, **row)]
    )
    quality, used = stage.QualityStage(aircraft.by_signal, AIRFRAME, Ledger(), cross_checks=True), ""
    for second, letter in enumerate(script):
        now_us = aircraft.set(
            second, {"roll": None if letter == "s" else 0, "pitch": 0 if letter == "p" else None}
        )
        used += "+" if Signal.ROLL in quality.screen(now_us, cross_checks_are_due=True).values else "-"
    return used


@pytest.mark.parametrize(
    ("script", "used"),
    [
        (".dd.dd.", "+++++++"),
        (".ddd.....", "+++----++"),
        (".G.....", "+----++"),
        ("d.....", "----++"),
        (".sd....", "+-----+"),
        (".p....", "++++++"),
        (".G....d..", "+----++++"),
        (".G.d....", "+------+"),
        (".G?.....", "+-----++"),
        (".Gnn.nnn", "+------+"),
        (".Gs.....", "+-----++"),
        (".d?dd.", "++++++"),
    ],
)
def test_confirming_and_recovering(monkeypatch, script, used):
    """A gross failure or a new source's needs no confirming. A released source waits for one more check."""
    assert screened(monkeypatch, script) == used


def test_the_order_of_the_table_changes_nothing(monkeypatch):
    faults = "blocked_pitot@20-40", "offset:true_heading=15@50-70", "offset:pressure_altitude=900@55-75"
    forwards = send(flight(noise=1), BASIC, *faults)
    monkeypatch.setattr(stage, "CHECKS", CHECKS[::-1])
    assert (send(flight(noise=1), BASIC, *faults).handoffs, len(forwards.checks) > 2) == (
        forwards.handoffs,
        True,
    )


# A turn, and then a pitot that blocks: enough to show any check that a bad source has turned off or misled.
EVENTFUL = {"tas_kt": 180, "altitude_ft": 4000, "sat_c": 5, "wing": True, "on_ground": 0, "noise": 1}
EVENTFUL |= {"bank_deg": course((10, 0), (13, 25), (22, 25), (25, 0))}
SIGNALS = [*WINGED, "on_ground"]


@pytest.mark.costly
@settings(max_examples=25)
@given(
    st.sampled_from([each for each in SIGNALS if each != "flaps"]),
    st.lists(st.floats(4, 8), min_size=2, max_size=2),
)
def test_a_rejected_sources_value_and_its_place_in_a_list_change_nothing_that_is_sent(name, sizes):
    def sent(channels, size):
        error = 1 if name == "on_ground" else round(size * Signal(name).spec.tolerance, 2)
        error *= -1 if "airspeed" in name else 1  # or the blockage could cancel it, and make the source right
        faults = "blocked_pitot@32", f"offset:{name}.{channels.index(2) + 1}={error}"
        return send(flight(46, **EVENTFUL), SIGNALS, *faults, sources={name: channels})

    first, last = sent([2, 0, 1], sizes[0]), sent([0, 1, 2], sizes[1])
    assert first.handoffs == last.handoffs
    assert (first.series("wind_speed_kt")[55], first.values("wind_speed_kt", from_s=35)) == (30, {None})


@pytest.mark.costly
@settings(max_examples=12)
@given(st.sampled_from(["humidity", "gross_weight", "icing"]), st.integers(28, 44))
def test_an_unrelated_sources_coming_and_going_changes_nothing(name, back_at_quarter_s):
    """Meanwhile the pressure is off for less time than it takes to confirm."""

    def loads(*faults):
        samples = flight(20, **EVENTFUL, humidity=40, gross_weight=9000, icing=0)
        sent = send(samples, [*SIGNALS, "static_pressure", name], "drift:static_pressure=4@7.4-9.5", *faults)
        return [each for each in sent.handoffs if each.register in ("09", "50", "60")], sent.series(
            "pressure_hpa"
        )

    assert loads(f"silent:{name}@2-{back_at_quarter_s / 4}") == loads()
    assert None not in loads()[1]


def test_a_rejection_discards_its_checks_seconds():
    ledger, taken = Ledger(), []
    retract_on_rejection(ledger, lambda *what: taken.append(what))
    for check in ("blocked_pitot", "spike_guard", "wind_made_by_lag"):
        ledger.begin(check, ROLL, DOUBT, 100_000_000)
    assert taken == [(ROLL, 80_000_000)]


def test_the_ledger_adds_up_ended_and_ongoing_rejections():
    ledger = Ledger()
    for doubt, now_us in (
        (DOUBT, 10),
        (Doubt("worse", 1), 12),
        (None, 15),
        (None, 16),
        (Doubt("worse", 1), 20),
    ):
        ledger.note("a", ROLL, doubt, now_us)
    ledger.begin("b", Derived.WIND, DOUBT, 22)
    assert (ledger.against(ROLL).doubt, ledger.against(Derived.WIND).check, ledger.against(PITCH)) == (
        Doubt("worse", 1),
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
    [source] = config_of(AIRCRAFT + signals_toml(["roll"])).sources
    assert CHECK[check].lacks({Signal(name): [source] * names.count(name) for name in names}) == lacking
