"""Which fields `status --check` misses, on the ground and in the air."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arinc.marks import Mark
from firmware_py import load_config
from firmware_py.core.messages.readiness import Readiness
from firmware_py.core.replay import Replay
from hwtest.sim import builtin
from hwtest.sim.avionics import words_of
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ESTIMATORS,
    ROOT,
    Bench,
    config_of,
    gaps_of,
    real_flights,
    signal_word,
    signals_toml,
    synthetic,
)
from tests.support.strategies import configurations, one_of, some_of

EVERY_REGISTER = "[registers]\nbds50 = true\nbds60 = true\n"
FLYING = next(synthetic.flight())[1]
PARKED = {"on_ground": 1, "pressure_altitude": 500, "total_air_temperature": 15, "ground_speed": 0}
PARKED |= {
    "true_heading": 90,
    "magnetic_heading": 82,
    "vertical_speed": 0,
    "pitch": 0,
    "roll": 0,
    "humidity": 50,
}
NEED_MOTION = ["mach", "true_airspeed", "indicated_airspeed", "true_track", "angle_of_attack"]


def faults(core):
    return {f"{gap.register} {gap.field}": gap.why for gap in gaps_of(core) if gap.is_fault}


def without_data(names, ssm=1):
    return [signal_word(name, 0, ssm=ssm) for name in names]


def parked(*words, but=()):
    bench = Bench(ESTIMATORS + EVERY_REGISTER, [*PARKED, *NEED_MOTION])
    resting = without_data(name for name in NEED_MOTION if name not in but)
    bench.fly(3, *resting, *words, **{name: value for name, value in PARKED.items() if name not in but})
    return bench.core


def test_parked_with_every_unit_healthy_is_a_go():
    assert gaps_of(parked()) == []


def test_parked_a_field_that_could_be_valid_must_be():
    assert faults(parked(but=["humidity"])) == dict.fromkeys(
        ["met1 humidity_pct", "44 humidity_pct"], "humidity: channel 0 label 113: never heard"
    )
    found = faults(parked(*without_data(["total_air_temperature"], ssm=0), but=["total_air_temperature"]))
    assert found["met1 temperature_c"] == "total_air_temperature: channel 0 label 211: failure warning"


def test_parked_a_dead_source_of_a_field_that_needs_flight_is_a_caution():
    [gap] = {(gap.field, gap.is_fault, gap.why) for gap in gaps_of(parked(but=["angle_of_attack"]))}
    assert gap[:2] == ("turbulence", False)
    assert gap[2].startswith("angle_of_attack: channel 0 label 241: never heard")


@pytest.mark.parametrize(("ssm", "cautions"), [(3, []), (1, []), (0, ["met1 wind"]), (None, ["met1 wind"])])
def test_parked_wind_labels_that_have_failed_or_are_not_wired_are_a_caution(ssm, cautions):
    bench = Bench(signals=["on_ground", "wind_speed", "wind_direction"])
    bench.fly(1, *without_data([] if ssm is None else ["wind_speed", "wind_direction"], ssm), on_ground=1)
    assert ([f"{gap.register} {gap.field}" for gap in gaps_of(bench.core)], faults(bench.core)) == (
        cautions,
        {},
    )


@pytest.mark.parametrize(("ssm", "missing"), [(1, []), (0, ["45 radio_height_ft"])])
def test_in_flight_a_radio_altimeter_may_be_out_of_range_but_not_failed(ssm, missing):
    bench = Bench(signals=["radio_height", "indicated_airspeed"])
    bench.fly(1, *without_data(["radio_height"], ssm), indicated_airspeed=250)
    assert list(faults(bench.core)) == missing


def test_an_estimator_that_has_no_value_yet_is_a_no_go():
    early, later = (synthetic.send(synthetic.flight(seconds), synthetic.BASIC).core for seconds in (2, 20))
    assert {name.split()[1] for name in faults(early)} == {"turbulence", "windshear", "microburst"}
    assert faults(later) == {}


def test_a_rejected_source_is_named():
    core = synthetic.send(synthetic.flight(40), synthetic.BASIC, "blocked_pitot@30").core
    assert "true_airspeed: channel 0 label 210: rejected by blocked_pitot" in faults(core)["met1 wind"]


@settings(max_examples=40)
@given(some_of(synthetic.FULL, 4), st.integers(1, 2), one_of(0, 1))
def test_in_flight_it_is_a_go_exactly_when_no_field_has_been_lost(mapped, lost_count, ssm):
    bench = Bench(ESTIMATORS + EVERY_REGISTER, mapped)

    def filled(*words, **values):
        bench.fly(21, *words, **values)
        registers = ("met1", "met2", "44", "45", "50", "60")
        return {
            (r, field) for r in registers for field, value in bench.fields(r).items() if value is not None
        }

    values = {name: FLYING[name] for name in mapped}
    before = filled(**values)
    assert faults(bench.core) == {}
    lost = mapped[:lost_count]
    after = filled(*without_data(lost, ssm), **{n: v for n, v in values.items() if n not in lost})
    has_lost = bool(before - after) or "roll" in lost  # the wind's quality is then always "poor"
    assert any(not name.startswith("09") for name in faults(bench.core)) == has_lost


def share_of_go(config, rows):
    replay, readiness = Replay(config, rows), Readiness(config)
    core = replay.core
    verdicts = [
        not any(gap.is_fault for gap in readiness.gaps(core.situation, core.sensors.readings()))
        for tick in replay
        if tick
    ]
    return sum(verdicts) / len(verdicts)


@pytest.mark.costly
def test_the_built_in_flight_is_a_go_from_the_stand_to_the_landing():
    config = load_config(ROOT / "examples/aircraft.toml")
    assert share_of_go(config, words_of(builtin.fly(), config.signals)) > 0.99


@pytest.mark.costly
def test_so_is_a_real_flight():
    config = config_of(
        AIRCRAFT + ESTIMATORS + CROSS_CHECKS + EVERY_REGISTER + signals_toml(real_flights.SIGNALS)
    )
    assert share_of_go(config, real_flights.load(real_flights.FLIGHTS[0]).rows) > 0.98


@pytest.mark.costly
@settings(max_examples=20)
@given(configurations(), st.randoms(use_true_random=True))
def test_whatever_is_mapped_and_heard_every_gap_has_a_reason(text, chance):
    bench = Bench(signals=text, aircraft="")
    names = list(bench.core.settings.signals)
    for _ in range(60):
        heard = chance.sample(names, chance.randrange(len(names) + 1))
        values = {name: FLYING.get(name, 1) * chance.choice([0, 1, 1]) for name in heard}
        bench.fly(1, *(signal_word(*each, ssm=chance.choice([0, 1, 3, 3, 3])) for each in values.items()))
        assert all(gap.why for gap in gaps_of(bench.core))
    bench.wait(121)
    assert len(gaps_of(bench.core)) == len(Readiness(bench.core.settings)._fields)


def test_a_derived_wind_that_is_withheld_in_flight_is_a_no_go():
    bench = Bench(signals=[*synthetic.TRIANGLE, "roll"])
    bench.send(true_heading=0)
    bench.wait(0.5)
    bench.fly(0.5, true_airspeed=200, ground_speed=200, true_track=0, roll=45)
    assert "rejected by legs_of_different_ages" in faults(bench.core)["met1 wind"]


def test_a_weight_that_is_withheld_for_the_transponders_category_is_a_no_go():
    bench = Bench(signals=["gross_weight"])
    bench.core.hear(Mark.CATEGORY_DIFFERS)
    bench.fly(0.5, gross_weight=120_000)
    assert faults(bench.core) == {"met2 weight": "the transponder's category differs from ours"}
