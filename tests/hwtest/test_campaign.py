"""The campaign's judge finds each kind of harm when there is one, and each target can be missed."""

import math
import pickle
import tomllib
from dataclasses import replace
from functools import cache
from itertools import chain
from random import Random

import numpy as np
import pytest

from firmware_py.core.replay import Replay
from firmware_py.core.signals.table import Signal
from hwtest.campaign import __main__ as command
from hwtest.campaign import fleet, mishaps, targets, trials
from hwtest.campaign.judge import WIND_IN_A_TURN, Finding, Harm, Judge
from hwtest.campaign.outcome import Outcome, Rejected, outcome_of
from hwtest.campaign.sent import Sent
from hwtest.campaign.sortie import calibration_of, flown, sortie
from hwtest.campaign.tally import NO_FAULT, Tally
from hwtest.campaign.trials import Trial
from hwtest.sim import faults
from hwtest.sim.dynamics.aircraft import TYPES
from hwtest.sim.dynamics.series import STEPS_PER_S
from registers.bds09 import SUBTYPES
from registers.met1 import MET1
from registers.met2 import MET2
from tests.support.one_check import cell_of

SECONDS = 200


def flown_by_a_737(*trial):
    return flown("flight 0", 1, Random(1), Trial(*trial), TYPES["737"], fleet.DERIVED)


@cache
def sound_flight():
    sound = replace(flown_by_a_737(trials.MANOEUVRES, "turns"), boost=False)
    rows = chain([(0, 99, 1)], mishaps.as_rows(sound.words[sound.words[:, 0] <= SECONDS * 1e6]))
    return sound, list(chain.from_iterable(Replay(sound.config(), rows)))


def judged(change=lambda handoff: handoff, truth=None, planted=(), burst=0):
    """`change` acts on the hand-offs from 100 to 140 s, and `truth` and `burst` on the flight then."""
    sound, handoffs = sound_flight()
    flight, span = pickle.loads(pickle.dumps(sound.flight)), slice(100 * STEPS_PER_S, 140 * STEPS_PER_S)
    flight.f_factor[span] = burst
    for signal, value in (truth or {}).items():
        flight.truth[signal][span] = value
    changed = (change(each) if 100e6 <= each.time_us < 140e6 else each for each in handoffs)
    return Judge(flight, sound.config(), planted, Sent(filter(None, changed), 2 * SECONDS, "A3"))


def findings(*arguments, **keywords):
    return [(each.harm, each.what, each.from_s) for each in judged(*arguments, **keywords).findings]


def with_field(register, layout, name, value_of):
    def change(handoff):
        if handoff.register != register:
            return handoff
        fields = layout.parse(handoff.payload)
        return replace(handoff, payload=layout.build(fields | {name: value_of(fields[name])}))

    return change


def mishap(option):
    signals = sound_flight()[0].config().signals
    return mishaps.mishap_of(faults.from_option(option, signals), signals)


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
        [
            (Signal.AIRSPEED_CHANGE, -25, "windshear"),
            (Signal.EDR, 0.7, "turbulence"),
            (Signal.MICROBURST, 1, "microburst"),
        ],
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

    def test_tells_a_wrong_wind_that_is_marked_good_from_one_that_is_not(self):
        stronger = with_field("met1", MET1, "wind_speed_kt", lambda kt: kt + 22)
        for quality, what in ((1, "wind"), (0, WIND_IN_A_TURN)):
            marked = with_field("met1", MET1, "wind_quality", lambda _: quality)  # noqa: B023
            assert set(findings(lambda each: marked(stronger(each)))) - set(findings()) == {  # noqa: B023
                (Harm.WRONG, what, 100)
            }

    def test_lets_a_weak_microburst_go_either_way(self):
        flagged = with_field("met2", MET2, "microburst", lambda _: 1)
        assert findings(flagged, burst=0.1) == findings(burst=0.1) == findings()

    def test_measures_the_wind_in_steep_turns(self):
        squares, count = judged(with_field("met1", MET1, "wind_speed_kt", lambda kt: kt + 30)).wind_errors()
        assert count == pytest.approx(2 * 100, abs=10)  # two turns of 50 s
        assert squares == pytest.approx(2 * 22 * 30**2, rel=0.15)  # 22 s of the second

    def test_times_the_return_of_good_data(self):
        judge = judged(with_field("met1", MET1, "pressure_hpa", lambda _: None))
        assert [judge.recovery_s(cured_s) for cured_s in (80, 95, 110, 150)] == [0, 45, 30, 0]

    def test_every_kind_of_fault_is_drawn(self):
        sound = sound_flight()[0]
        truth, signals = (
            sound.flight.truth | {Signal.TOTAL_AIR_TEMPERATURE: -sound.flight.time_s},
            sound.config().signals,
        )
        drawn = (
            mishaps.draw(Random(seed), replace(sound.flight, truth=truth), signals) for seed in range(80)
        )
        assert {each.kind for each in chain(*drawn)} == set(faults.KINDS)


@pytest.mark.costly
@pytest.mark.parametrize(
    ("group", "cores", "ticks_are_skipped"),
    [(trials.GAP, 1, False), (trials.STALL, 1, True), (trials.RESTART, 2, True)],
)
def test_a_failure_begins_inside_its_outage_and_no_slot_is_blamed(
    group, cores, ticks_are_skipped, monkeypatch
):
    failing, loads_s, replays = flown_by_a_737(group, "climb", "static_blocked"), set(), []

    class Watched(Replay):
        def __iter__(self):
            replays.append(self)
            for handoffs in super().__iter__():
                loads_s.update(each.time_us / 1e6 for each in handoffs)
                yield handoffs

    monkeypatch.setattr("hwtest.campaign.outcome.Replay", Watched)
    found, (down_s, up_s), (fault,) = outcome_of(failing).findings, failing.outage_s, failing.faults
    assert 100 < down_s < fault.from_s < up_s
    assert not np.any((failing.words[:, 0] > down_s * 1e6) & (failing.words[:, 0] < up_s * 1e6))
    assert (len(replays), fault.from_s not in loads_s) == (cores, ticks_are_skipped)
    assert Harm.MISSED_SLOT not in {each.harm for each in found}


@pytest.mark.costly
def test_a_calibration_from_an_earlier_flight_finds_the_models_own_side_force_and_each_setting():
    """JSBSim's 737 has 1,171 ft² of wing, and a side force of one coefficient for each radian of sideslip."""
    found = tomllib.loads(calibration_of(1, TYPES["737"], fleet.DERIVED))["calibration"]
    by_model_deg = -math.degrees(found["weight_lb"] / (208.9 * 1171))  # 100 hPa is 208.9 lb/ft²
    assert found["side_force_deg"] == pytest.approx(by_model_deg, rel=0.15)
    assert [round(each["flaps_deg"] / 10) for each in found["wing"]] == [0, 1, 2, 3, 4]


def test_the_mixing_loses_no_trial_and_no_type_is_both_tuned_on_and_held_out():
    assert sorted(map(repr, trials.TRIALS)) == sorted(map(repr, trials._TRIALS))
    assert not {*fleet.TUNING} & {*fleet.HELD_OUT}


STRUCK, SOUND, WIND_LABEL = (cell_of(name).source for name in ("mach", "roll", "wind_speed"))


def outcome(found, fault=None, **changes):
    planted = (
        [mishaps.Mishap(faults.Fault(fault, from_s=100, to_s=130), frozenset([STRUCK]))] if fault else []
    )
    sound = Outcome(
        "flight 7: a", Trial(trials.WORDS, "tour"), "derived", True, 3600, 0, planted, [], found,
        {"wind": 250, "roll": 3600}, [("windshear", 90, 95)], 240, (0, 0), 0,
    )  # fmt: skip
    return replace(sound, **changes)


def missed(*arguments, **changes):
    columns = targets.measures([outcome(*arguments, **changes)]).values()
    return [each.what for column in columns for each in column if not each.is_kept]


BLOCKAGE = Trial(trials.ALONE, "climb", "pitot_blocked")
TURNS, ROUGH = Trial(trials.MANOEUVRES, "turns"), Trial(trials.ROUGH, "edr50")


@pytest.mark.parametrize(
    ("trial", "harm", "what", "seconds", "expected"),
    [
        (BLOCKAGE, Harm.FALSE_HAZARD, "microburst", 1, ["false hazards", "false microbursts"]),
        (BLOCKAGE, Harm.WRONG_UNOPPOSED, WIND_IN_A_TURN, 10.5, ["wind wrong, s, at worst"]),
        (BLOCKAGE, Harm.WRONG, "wind", 10, []),
        (BLOCKAGE, Harm.WRONG, "static_pressure", 30.5, ["pressure wrong, s, at worst"]),
        (BLOCKAGE, Harm.MISSED_SLOT, "loads", 1, ["missed slots"]),
        (TURNS, Harm.WRONG, "wind", 0.5, ["wind wrong and marked good, s"]),
        (TURNS, Harm.WRONG, WIND_IN_A_TURN, 5, []),
        (TURNS, Harm.WITHHELD, "wind", 3, ["wind withheld, %"]),
        (ROUGH, Harm.WITHHELD, "wind", 12, []),
        (ROUGH, Harm.WITHHELD, "wind", 13, ["wind withheld, %"]),
        (Trial(trials.SHEAR, "shear_in_turn"), Harm.MISSED_HAZARD, "windshear", 5, ["not sent"]),
    ],
)
def test_a_finding_misses_its_target(trial, harm, what, seconds, expected):
    assert missed([Finding(harm, what, 100, 100 + seconds)], trial=trial) == expected


def test_a_target_binds_only_where_the_signals_can_meet_it_and_the_table_says_so():
    restart, late = replace(BLOCKAGE, group=trials.RESTART), {"recovery_s": 31}
    assert missed([], trial=restart, **late) == missed([], trial=BLOCKAGE, has_witnesses=False, **late) == []
    flights = [outcome([], trial=restart, is_calibrated=is_so, **late) for is_so in (False, True)]
    row = "| Blockage in a restart | good data back, s, at worst | 30 | 31 (1)* | 31 (1) MISSED, as in 7 |  |"
    assert row in targets.table(targets.measures(flights))


def test_the_other_targets_can_be_missed():
    assert missed([], trial=BLOCKAGE, recovery_s=31) == ["good data back, s, at worst"]
    assert missed([], trial=TURNS, wind_errors=(256, 100), is_calibrated=True) == ["wind error, kt RMS"]
    assert missed([], trial=TURNS, wind_errors=(196, 100), is_calibrated=True) == []
    burst = {"trial": Trial(trials.BURST, "microburst"), "hazards_met": [("microburst", 90, 95)]}
    assert missed([Finding(Harm.MISSED_HAZARD, "microburst", 90, 95)], **burst) == ["not sent"]


@pytest.mark.parametrize(
    ("source", "to_s", "is_left"),
    [
        (STRUCK, 160, False),
        (STRUCK, 161, True),
        (SOUND, 115, False),
        (SOUND, 116, True),
        (WIND_LABEL, 160, False),
        (None, 300, False),
    ],
)
def test_a_unit_is_left_rejected_30_s_after_its_cure_or_10_s_if_it_never_failed(source, to_s, is_left):
    rejections = [Rejected("", source, 105, to_s)]
    assert bool(missed([], "pitot_blocked", trial=BLOCKAGE, rejections=rejections)) == is_left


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
        (Harm.WRONG_UNOPPOSED, 101, None, [0]),
        (Harm.FALSE_HAZARD, 101, "silent", [0, 3]),
        (Harm.MISSED_HAZARD, 101, None, [1]),
        (Harm.WRONG, 106, "drift", [2]),
        (Harm.WITHHELD, 130, None, [4]),
        (Harm.WRONG, 104, "drift", []),
    ],
)
def test_each_promise_can_be_broken(harm, to_s, fault, broken):
    times = 2 if harm is Harm.MISSED_HAZARD else 1  # that limit is rounded up
    verdicts = Tally([outcome([Finding(harm, "wind", 100, to_s)] * times, fault)]).verdicts()
    assert [at for at, (_, is_kept) in enumerate(verdicts) if not is_kept] == broken


@pytest.mark.costly
def test_a_flight_can_be_flown_again_and_explained(capsys):
    number = [each.group for each in trials.TRIALS].index(trials.WORDS)
    assert command.main(["--seed", "1", "--explain", str(number)]) == 0
    lines, again = capsys.readouterr().out.splitlines(), sortie(1, number)
    assert [line.split("fault ")[1] for line in lines if "s  fault " in line] == [
        str(mishaps.Mishap(each, frozenset())) for each in again.faults
    ]
    assert len(again.faults) > 2
    assert sortie(2, number).faults != again.faults


@pytest.mark.costly
def test_the_second_air_data_unit_is_not_judged_by_the_temperature_of_a_first_that_iced_in_a_gap():
    flight = sortie(429, 9)
    assert (flight.fit, flight.trial.failure) == (fleet.DUAL, "pitot_ice_3s")
    airspeeds = [each for each in outcome_of(flight).rejections if "rejects true_airspeed" in each.text]
    assert {each.source.channel for each in airspeeds} == {0}
