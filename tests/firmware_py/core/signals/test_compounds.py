"""Signals made from several words. The words are made without the product's encoders."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.core.signals.table import Signal
from tests.support import UNGUARDED, Bench, bnr, signal_word, word

WEIGHT = """gross_weight = { sum = [
  { channel = 0, label = "074", range = 1310720, bits = 15 },
  { channel = 0, label = "247", range = 655360, bits = 14, timeout_s = 5 },
  { value = 1200 },
] }"""
LEGS = ", ".join(f'{{ channel = 0, label = "{label}", set = [11] }}' for label in ("022", "023", "024"))
FLAGGED = 'static_air_temperature = { channel = 0, valid_if = { channel = 0, label = "271", clear = [11] } }'
SPLIT = """pressure_altitude = { sum = [
  { channel = 0, label = "300", field = [11, 18], signed = true, scale = 1024 },
  { channel = 0, label = "301", field = [11, 20] },
] }"""
SOUND, SUSPECT = word(0o271), word(0o271, 1 << 10)


def bench_of(*lines, settings=""):
    return Bench(settings, "[signals]\n" + "\n".join(lines))


def empty(lb, **options):
    return bnr(0o074, lb, 1_310_720, 15, **options)


def fuel(lb, **options):
    return bnr(0o247, lb, 655_360, 14, **options)


def legs(*up):
    return [word(label, each << 10) for label, each in zip((0o022, 0o023, 0o024), up, strict=True)]


def halves(altitude_ft):
    return [word(0o300, (altitude_ft >> 10) % 256 << 10), word(0o301, altitude_ft % 1024 << 10)]


def sat(value_c):
    return signal_word("static_air_temperature", value_c)


def now(bench, signal):
    """What a tick at this moment would see."""
    found = bench.core.store.current(signal, bench.now_us)
    return found and found[0]


def reading(bench, signal):
    return bench.core.sensors.readings()[signal]


@pytest.mark.parametrize("fuel_lb", [24_000, 0])
def test_a_sum_is_sent_though_no_term_alone_need_be_plausible(fuel_lb):
    assert bench_of(WEIGHT).loaded("met2", empty(96_000), fuel(fuel_lb))["weight_lb"] == 97_200 + fuel_lb


@pytest.mark.parametrize(
    ("words", "why"),
    [
        ([empty(96_000)], "channel 0 label 247: never heard"),
        ([empty(96_000), fuel(24_000, ssm=0)], "channel 0 label 247: failure warning"),
        ([empty(96_000, ssm=1), fuel(24_000)], "channel 0 label 074: no computed data"),
        ([empty(96_000), fuel(24_000) ^ 1 << 31], "channel 0 label 247: every word has bad parity"),
        (
            [empty(-96_000), fuel(24_000)],
            "channel 0 label 074 + channel 0 label 247 + the constant 1,200: implausible",
        ),
    ],
)
def test_one_bad_part_spoils_the_whole_and_is_named(words, why):
    bench = bench_of(WEIGHT)
    assert bench.loaded("met2", *words)["weight_lb"] is None
    assert str(reading(bench, Signal.GROSS_WEIGHT)) == why


def test_it_is_as_old_as_its_oldest_part_and_each_part_has_its_own_timeout():
    bench = bench_of(WEIGHT)
    bench.fly(1, empty(96_000), fuel(24_000))
    bench.fly(4, empty(96_000))
    assert reading(bench, Signal.GROSS_WEIGHT).time_us == 500_000
    assert bench.loaded("met2", empty(96_000))["weight_lb"] is None
    assert str(reading(bench, Signal.GROSS_WEIGHT)) == "channel 0 label 247: silent"
    bench.fly(1, empty(96_000), fuel(24_000))
    bench.fly(1.5, fuel(24_000))
    assert str(reading(bench, Signal.GROSS_WEIGHT)) == "channel 0 label 074: silent"


@pytest.mark.costly
def test_a_list_falls_back_from_a_sum_to_a_constant_and_returns():
    bench = bench_of(WEIGHT.replace("= {", "= [{", 1) + ", { value = 120_000 }]")
    assert bench.loaded("met2")["weight_lb"] == 120_000
    assert bench.loaded("met2", empty(96_000), fuel(24_000))["weight_lb"] == 121_200
    bench.wait(3600)
    assert bench.fields("met2")["weight_lb"] == 120_000
    assert reading(bench, Signal.GROSS_WEIGHT).time_us == bench.now_us


@pytest.mark.parametrize(("form", "combine"), [("all", all), ("any", any)])
@pytest.mark.parametrize("up", [(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0), (0, 0, 0)])
def test_all_and_any(form, combine, up):
    bench = bench_of(f"gear_retracted = {{ {form} = [{LEGS}] }}", "flaps = { value = 0 }")
    assert bench.loaded("met2", *legs(*up))["gear_retracted"] == combine(up)


@pytest.mark.parametrize(("form", "up"), [("all", 0), ("any", 1)])
def test_a_leg_that_is_not_heard_leaves_no_answer_even_if_the_rest_would_decide(form, up):
    bench = bench_of(f"gear_retracted = {{ {form} = [{LEGS}] }}", "flaps = { value = 0 }")
    assert bench.loaded("met2", *legs(up, up, up)[:2])["gear_retracted"] is None


def test_one_wrong_word_is_not_borne_out_by_the_other_parts():
    bench = bench_of(WEIGHT)
    bench.fly(1, empty(96_000), fuel(24_000))
    bench.send(fuel(60_000))
    bench.fly(1, empty(96_000))
    bench.fly(1, empty(96_000), fuel(24_000))
    weights = {each.payload for each in bench.handoffs if each.register == "met2" and each.time_us}
    assert len(weights) == 1
    assert bench.core.sensors.ledger.counts == {("spike_guard", "gross_weight"): 1}


def test_a_wrong_word_that_is_a_parts_last_never_goes_out():
    bench = bench_of(WEIGHT)
    bench.fly(1, empty(96_000), fuel(24_000))
    bench.send(empty(150_000))
    assert {bench.loaded("met2", fuel(24_000))["weight_lb"] for _ in range(10)} == {121_200, None}


def test_a_real_step_in_every_part_is_one_word_late_and_no_spike():
    bench = bench_of(WEIGHT)
    bench.fly(1, empty(96_000), fuel(24_000))
    weights_lb = [bench.loaded("met2", empty(120_000), fuel(36_000))["weight_lb"] for _ in range(2)]
    assert weights_lb == [121_200, 157_200]
    assert not bench.core.sensors.ledger.counts


@given(st.integers(-1000, 40_000), st.integers(-15, 15), st.booleans(), st.integers(1, 99))
def test_a_split_number_is_never_seen_torn_at_its_carry(start_ft, step_ft, is_low_first, apart_ms):
    bench, start_ft = bench_of(SPLIT), start_ft // 1024 * 1024 - 5 * step_ft
    bench.send(*halves(start_ft))
    for count in range(12):
        altitude_ft, pauses_ms = start_ft + count * step_ft, (100 - apart_ms, apart_ms)
        for half, pause_ms in zip(halves(altitude_ft)[:: 1 - 2 * is_low_first], pauses_ms, strict=True):
            bench.wait(pause_ms / 1000)
            bench.send(half)
            assert abs(now(bench, Signal.PRESSURE_ALTITUDE) - altitude_ft) <= abs(step_ft)
    assert not bench.core.sensors.ledger.counts


def test_valid_if_acts_at_once_and_names_the_condition():
    bench = bench_of(FLAGGED)
    assert bench.loaded("met1", sat(-20), SOUND)["temperature_c"] == -20
    assert bench.loaded("met1", SUSPECT)["temperature_c"] is None
    assert str(reading(bench, Signal.STATIC_AIR_TEMPERATURE)) == "channel 0 label 271 bit 11: says not valid"


@pytest.mark.parametrize("settings", ["", UNGUARDED])
def test_a_value_from_the_time_of_the_ban_does_not_pass_when_it_is_lifted(settings):
    bench = bench_of(FLAGGED, settings=settings)
    bench.fly(1, SUSPECT, sat(0))
    assert [bench.loaded("met1", SOUND)["temperature_c"] for _ in range(2)] == [None, None]
    assert bench.loaded("met1", SOUND, sat(-20))["temperature_c"] == -20


def test_one_wrong_word_does_not_lift_the_ban():
    bench = bench_of(FLAGGED)
    bench.fly(1, SUSPECT, sat(0))
    assert bench.loaded("met1", SOUND, sat(0))["temperature_c"] is None
    assert bench.loaded("met1", SUSPECT, sat(0))["temperature_c"] is None
    assert not bench.core.sensors.ledger.counts


def test_a_condition_in_the_values_own_word_has_its_ssm_and_changes_with_it():
    bench = bench_of(
        'edr = { channel = 0, label = "350", range = 2.56, bits = 8, '
        "valid_if = { channel = 0, clear = [11] } }",
        settings=UNGUARDED,
    )
    calm, flagged = bnr(0o350, 0.1, 2.56, 8), word(0o350, 120 << 20 | 1 << 10, ssm=3)
    bench.fly(2, calm)
    assert bench.loaded("met2", flagged)["edr_peak"] is None
    bench.fly(1, calm)
    assert bench.fields("met2")["edr_peak"] == 0.1


def test_a_constant_hazard_reaches_its_field():
    bench = bench_of("edr = { value = 0.3 }", "airspeed_change = { value = -20 }", "icing = { value = 2 }")
    bench.wait(5)
    fields = bench.fields("met2")
    assert (fields["edr_peak"], fields["airspeed_change_kt"], fields["icing"]) == (0.3, -20, 2)


def test_the_cross_checks_judge_a_compound_like_any_source():
    sources = f"static_air_temperature = [{FLAGGED.partition('= ')[2]}, {{ channel = 1 }}, {{ channel = 2 }}]"
    bench = bench_of(sources, settings="[quality]\ncross_checks = true\n")
    for _ in range(20):
        bench.send(sat(-40), channel=1)
        bench.send(sat(-40), channel=2)
        bench.fly(0.5, sat(-20), SOUND)
    assert bench.fields("met1")["temperature_c"] == -40
    [rejection] = bench.core.sensors.ledger.ongoing.values()
    assert rejection.origin == "channel 0 label 213 valid if channel 0 label 271 bit 11"


def test_either_of_two_switches_closes_the_gate_at_the_next_tick():
    bench = bench_of(f"transmit_switch = {{ all = [{LEGS}] }}")
    bench.fly(5, *legs(1, 1, 1))
    assert not bench.core.gate.holds
    bench.fly(0.5, legs(1, 0, 1)[1])
    assert [each.why for each in bench.core.gate.holds] == ["the switch is off"]


def test_a_sum_of_bearings_goes_round():
    bench = bench_of(
        'true_heading = { sum = [{ channel = 0, label = "300", range = 180, bits = 12 }, { value = -30 }] }'
    )
    bench.fly(0.5, bnr(0o300, -170, 180, 12))
    assert math.isclose(now(bench, Signal.TRUE_HEADING), 160, abs_tol=0.05)


@pytest.mark.parametrize(
    ("keys", "bits", "ssm", "expected_c"),
    [
        ("field = [11, 18], signed = true", 0b1110_1100 << 10, 0, -20),
        ("field = [11, 18], signed = true", 0b0001_0100 << 10, 0, 20),
        ("field = [11, 18], signed = true", 0b0001_0100 << 10, 3, None),
        ('field = [24, 31], signed = true, encoding = "raw"', 0b10_1100 << 23, 0b11, -20),
        ('field = [24, 31], signed = true, scale = 0.5, encoding = "raw"', 0b00_0000 << 23, 0b01, 32),
        ('field = [11, 18], encoding = "raw"', 20 << 10, 0b10, 20),
    ],
)
def test_signed_fields_and_words_with_no_ssm(keys, bits, ssm, expected_c):
    bench = bench_of(f'static_air_temperature = {{ channel = 0, label = "300", {keys} }}')
    assert bench.loaded("met1", word(0o300, bits, ssm))["temperature_c"] == expected_c


@pytest.mark.parametrize("order", [1, -1])
def test_a_peak_is_not_taken_from_half_a_carry_that_is_too_small_for_the_spike_guard(order):
    high, low = (f'{{ channel = 0, label = "{label}", field = [11, 18]' for label in (300, 301))
    bench = bench_of(f"edr = {{ scale = 0.01, sum = [{high}, scale = 8 }}, {low} }}] }}")
    for hundredths in (15, 15, 15, 16, 16, 15, 15):
        for half in [word(0o300, hundredths // 8 << 10), word(0o301, hundredths % 8 << 10)][::order]:
            bench.wait(0.001)
            bench.send(half)
        bench.wait(0.2)
    assert bench.loaded("met2")["edr_peak"] == 0.16


@given(
    st.sampled_from([1, 2, 5]),
    st.sampled_from([1, 2, 5]),
    st.sets(st.integers(20, 60), max_size=6),
    st.sampled_from([-4, 4]),
    st.integers(0, 4),
)
def test_nor_is_a_carry_seen_when_words_are_lost_or_the_halves_come_at_different_rates(
    high_every, low_every, lost, step_ft, phase
):
    bench = bench_of(SPLIT)
    for count in range(40):
        altitude_ft = 10_240 + (count - 15 - phase) * step_ft
        for number, (half, every) in enumerate(
            zip(halves(altitude_ft), (high_every, low_every), strict=True)
        ):
            if count % every == 0 and 2 * count + number not in lost:
                bench.send(half)
            seen_ft = now(bench, Signal.PRESSURE_ALTITUDE)
            assert seen_ft is None or abs(seen_ft - altitude_ft) < 100
        bench.wait(0.1)
    assert seen_ft is not None


@pytest.mark.parametrize(("second_lb", "sent_lb"), [(None, 120_000), (120_000, 120_000), (144_000, None)])
def test_a_constant_has_no_vote(second_lb, sent_lb):
    bench = bench_of(
        "gross_weight = [{ channel = 0 }, { channel = 1 }, { value = 144_000 }]",
        settings="[quality]\ncross_checks = true\n",
    )
    for _ in range(20):
        bench.send(*[signal_word("gross_weight", second_lb)] if second_lb else [], channel=1)
        bench.fly(0.5, gross_weight=120_000)
    assert bench.fields("met2")["weight_lb"] == sent_lb
    assert bool(bench.core.store.disagreements) == (sent_lb is None)
    bench.wait(4)
    assert bench.fields("met2")["weight_lb"] == 144_000
