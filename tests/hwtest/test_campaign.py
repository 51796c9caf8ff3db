"""The campaign's flights obey physics, and its judge finds each kind of harm when there is one."""

from dataclasses import replace
from functools import cache
from itertools import chain, takewhile
from random import Random

import numpy as np
import pytest

from firmware_py.core import physics
from firmware_py.core.replay import Replay
from firmware_py.core.signals.table import Signal
from hwtest.campaign import __main__ as command
from hwtest.campaign import fleet, mishaps
from hwtest.campaign.flight import fly
from hwtest.campaign.judge import Finding, Harm, Judge
from hwtest.campaign.sent import Sent
from hwtest.campaign.series import STEPS_PER_S
from hwtest.campaign.sortie import Outcome, Sortie
from hwtest.campaign.tally import NO_FAULT, Tally
from hwtest.campaign.weather import SEVERITIES
from hwtest.sim import faults
from registers.bds09 import SUBTYPES
from registers.met1 import MET1
from registers.met2 import MET2

SECONDS = 200


@cache
def start_of_a_sound_flight():
    sortie = Sortie(seed=1, number=0)
    sortie.mishaps = []
    rows = takewhile(lambda row: row[0] <= SECONDS * 1e6, sortie.rows())
    return sortie, list(chain.from_iterable(Replay(sortie.config, rows)))


def findings(change=lambda handoff: handoff, truth=None, planted=()):
    """`change` acts on the hand-offs from 100 to 140 s, and `truth` on those seconds of the flight."""
    sortie, handoffs = start_of_a_sound_flight()
    flight = replace(sortie.flight, truth={name: each.copy() for name, each in sortie.flight.truth.items()})
    for signal, value in (truth or {}).items():
        flight.truth[signal][100 * STEPS_PER_S : 140 * STEPS_PER_S] = value
    changed = (change(each) if 100e6 <= each.time_us < 140e6 else each for each in handoffs)
    sent = Sent(filter(None, changed), 2 * SECONDS, sortie.config.aircraft.category)
    return [
        (each.harm, each.what, each.from_s) for each in Judge(flight, sortie.config, planted, sent).findings
    ]


def with_field(register, layout, name, value_of):
    def change(handoff):
        if handoff.register != register:
            return handoff
        fields = layout.parse(handoff.payload)
        return replace(handoff, payload=layout.build(fields | {name: value_of(fields[name])}))

    return change


def mishap(option):
    signals = start_of_a_sound_flight()[0].config.signals
    fault = faults.from_option(option, signals)
    return mishaps.Mishap(fault, frozenset(fault.sources(signals)))


@pytest.mark.costly
class TestTheJudge:
    def test_finds_nothing_in_a_sound_flight(self):
        assert [each for each in findings() if each[1] != "turbulence"] == []

    @pytest.mark.parametrize(
        ("change", "harm", "what"),
        [
            (
                with_field("met1", MET1, "temperature_c", lambda c: c + 5),
                Harm.WRONG,
                "static_air_temperature",
            ),
            (with_field("met1", MET1, "wind_speed_kt", lambda kt: kt + 18), Harm.WRONG, "wind"),
            (with_field("met1", MET1, "pressure_hpa", lambda _: None), Harm.WITHHELD, "static_pressure"),
            (with_field("met2", MET2, "airspeed_change_kt", lambda _: -16), Harm.FALSE_HAZARD, "windshear"),
            (with_field("met2", MET2, "edr_peak", lambda _: 0.51), Harm.FALSE_HAZARD, "turbulence"),
            (with_field("met2", MET2, "microburst", lambda _: 1), Harm.FALSE_HAZARD, "microburst"),
            (lambda each: each.register != "09" and each, Harm.WITHHELD, "velocity squitter"),
        ],
    )
    def test_finds_a_harm_in_what_was_sent(self, change, harm, what):
        assert set(findings(change)) - set(findings()) == {(harm, what, 100)}

    def test_judges_what_a_squitter_carried_and_not_only_the_load(self):
        warmer = with_field("met1", MET1, "temperature_c", lambda c: c + 5)
        found = findings(lambda each: warmer(each) if each.kind == "squitter" else each)
        assert {what for harm, what, _ in found if harm is Harm.WRONG} == {"static_air_temperature"}

    def test_judges_the_air_vector(self):
        slower = with_field("09", SUBTYPES[3], "airspeed_kt", lambda kt: kt - 25)
        found = findings(lambda each: slower(each) if each.payload[0] == 0x9B else each)
        assert (Harm.WRONG, "indicated_airspeed in the velocity squitter", 102) in found

    def test_finds_a_tick_that_never_ran(self):
        assert (Harm.MISSED_SLOT, "loads", 120) in findings(lambda each: each.time_us != 120e6 and each)

    def test_lets_a_small_error_pass(self):
        assert findings(with_field("met1", MET1, "temperature_c", lambda c: c + 3)) == findings()

    def test_finds_each_empty_slot(self):
        found = findings(lambda each: (each.kind == "load" or each.register == "09") and each)
        assert [time_s for harm, _, time_s in found if harm is Harm.MISSED_SLOT] == [105, 120, 135]

    @pytest.mark.parametrize(
        ("signal", "value", "what"),
        [(Signal.AIRSPEED_CHANGE, -25, "windshear"), (Signal.EDR, 0.7, "turbulence")],
    )
    def test_finds_a_hazard_that_was_not_sent(self, signal, value, what):
        assert (Harm.MISSED_HAZARD, what, 100) in findings(truth={signal: value})

    def test_expects_no_value_of_a_faulty_source_and_knows_when_nothing_else_gives_it(self):
        planted = [mishap("stuck:humidity=0@100-140")]
        assert (
            findings(with_field("met1", MET1, "humidity_pct", lambda _: None), planted=planted) == findings()
        )
        found = findings(
            with_field("met1", MET1, "humidity_pct", lambda pct: (pct + 50) % 100), planted=planted
        )
        assert (Harm.WRONG_UNOPPOSED, "humidity", 100) in found

    def test_every_kind_of_fault_is_drawn(self):
        sortie = start_of_a_sound_flight()[0]
        cold = replace(
            sortie.flight, truth=sortie.flight.truth | {Signal.TOTAL_AIR_TEMPERATURE: -sortie.flight.time_s}
        )
        drawn = [
            each for seed in range(30) for each in mishaps.draw(Random(seed), cold, sortie.config.signals)
        ]
        assert {each.fault.kind for each in drawn} == set(faults.KINDS)


@pytest.mark.costly
@pytest.mark.parametrize("aircraft", fleet.TYPES, ids=lambda each: each.name)
def test_a_flight_in_severe_weather_obeys_the_cores_own_physics(aircraft):
    flight = fly(Random(3), aircraft, SEVERITIES[-1])
    for step in range(70 * STEPS_PER_S, len(flight.time_s) - 70 * STEPS_PER_S, 97):
        now = {str(signal): series[step] for signal, series in flight.truth.items()}
        assert physics.cas_from_mach(now["mach"], now["static_pressure"]) == pytest.approx(
            now["indicated_airspeed"], abs=0.1
        )
        assert physics.isa_pressure_hpa(now["pressure_altitude"]) == pytest.approx(
            now["static_pressure"], abs=0.1
        )
        assert physics.true_airspeed_kt(now["mach"], now["static_air_temperature"]) == pytest.approx(
            now["true_airspeed"], abs=0.1
        )
        if now["edr"] == 0 and abs(now["roll"]) < 0.01:
            legs = (
                now[name] for name in ("north_velocity", "east_velocity", "true_airspeed", "true_heading")
            )
            assert (
                abs(complex(*physics.wind_from_kt(*legs, now["vertical_speed"])) - flight.wind_kt[step]) < 6
            )
    assert np.min(flight.truth[Signal.AIRSPEED_CHANGE][-200 * STEPS_PER_S :]) < -25


def outcome(found, fault=None):
    planted = [mishaps.Mishap(faults.Fault(fault, from_s=100, to_s=130), frozenset())] if fault else []
    return Outcome(
        "", 3600, planted, found, expected_s={"wind": 250, "roll": 3600}, hazards_met=[(90, 95)], slots=240
    )


def test_a_finding_counts_against_the_fault_under_which_it_began():
    found = [Finding(Harm.WITHHELD, "wind", *span) for span in ((10, 12), (120, 400), (500, 504))]
    rows = Tally([outcome([*found, Finding(Harm.MISSED_HAZARD, "windshear", 90, 95)], "drift")]).rows
    assert (rows[NO_FAULT].seconds[Harm.WITHHELD], rows["drift"].seconds[Harm.WITHHELD]) == (6, 280)
    assert (rows["drift"].counts[Harm.MISSED_HAZARD], rows["drift"].hazards, rows[NO_FAULT].hazards) == (
        1,
        1,
        0,
    )


@pytest.mark.parametrize(
    ("harm", "to_s", "fault", "broken"),
    [
        (Harm.MISSED_SLOT, 101, "noise", [0]),
        (Harm.WRONG_UNOPPOSED, 101, None, [1]),
        (Harm.FALSE_HAZARD, 101, "silent", [1, 4]),
        (Harm.MISSED_HAZARD, 101, None, [2]),
        (Harm.WRONG, 106, "drift", [3]),
        (Harm.WITHHELD, 130, None, [5]),
        (Harm.WRONG, 104, "drift", []),
    ],
)
def test_each_promise_can_be_broken(harm, to_s, fault, broken):
    times = 2 if harm is Harm.MISSED_HAZARD else 1  # that limit is rounded up
    verdicts = Tally([outcome([Finding(harm, "wind", 100, to_s)] * times, fault)]).verdicts()
    assert [at for at, (_, is_kept) in enumerate(verdicts) if not is_kept] == broken


@pytest.mark.costly
def test_a_flight_can_be_flown_again_and_explained(capsys):
    assert command.main(["--seed", "1", "--explain", "0"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split("fault ")[1] for line in lines if "s  fault " in line] == list(
        map(str, Sortie(1, 0).mishaps)
    )
    assert len(Sortie(1, 0).mishaps) > 3
    assert Sortie(2, 0).mishaps != Sortie(1, 0).mishaps
