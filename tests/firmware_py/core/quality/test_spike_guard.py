"""One wrong word is kept out, and a real change is one word late."""

import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from firmware_py.core.signals.table import Signal
from tests.support import SCALES, UNGUARDED, Bench, signal_word, signals_toml

SAT = "static_air_temperature"


def after_each(name, values, every_s=0.5, bench=None):
    """The signal's value after each word."""
    bench, seen = bench or Bench(signals=[name]), []
    for value in values:
        bench.send(
            signal_word(name, *value[:1], ssm=value[1])
            if isinstance(value, tuple)
            else signal_word(name, value)
        )
        current = bench.core.store.current(name, bench.now_us)
        seen.append(current and round(current[0], 2))
        bench.wait(every_s)
    return seen


@pytest.mark.parametrize(
    ("sent", "used"),
    [
        ([10, 40, 10.5], [10, 10, 10.5]),
        ([10, 40, 40, 41], [10, 10, 40, 41]),
        ([10, 40, -30, 10], [10, 10, 10, 10]),
        ([40, 10, 10], [40, 40, 10]),
        ([10, 12, 14], [10, 12, 14]),
        ([0, 5, 10, 15, 20], [0, 0, 10, 10, 20]),
        ([10, (0, 1), 40], [10, None, 40]),
        ([10, 40, (0, 0)], [10, 10, None]),
        ([10, 60, -40, 55, -45, 50, -50], [10, 10, 10, 10, None, None, None]),
    ],
    ids=[
        "spike",
        "step",
        "two spikes",
        "first",
        "within reach",
        "steep ramp",
        "after no data",
        "failure",
        "babble",
    ],
)
def test_what_is_used(sent, used):
    assert after_each(SAT, sent) == used


def test_the_first_word_after_a_gap_is_accepted_and_the_guard_can_be_turned_off():
    assert after_each(SAT, [10, 40], every_s=2) == [10, 40]
    assert after_each(SAT, [10, 40, 10], bench=Bench(UNGUARDED)) == [10, 40, 10]


@pytest.mark.parametrize("name", ["gear_retracted", "on_ground", "icing", "wake_vortex", "microburst"])
def test_a_discrete_needs_a_second_word(name):
    assert after_each(name, [0, 1, 0, 1, 1, 0, 0]) == [0, 0, 0, 0, 1, 1, 0]


@pytest.mark.parametrize(("changed_c", "used_c"), [(3, 3), (3.25, 0), (-3, -3), (-3.25, 0)])
def test_the_reach_is_a_step_plus_a_rate(changed_c, used_c):
    assert after_each(SAT, [0, changed_c], every_s=1) == [0, used_c]


def test_small_steps_cannot_add_up_to_an_unseen_spike():
    """Words near a judged one are stored unjudged, so two of them must be within a step of each other."""
    for first_c in (-1.5, -1, -0.75, 0.75, 1, 1.5):
        back_c = first_c - math.copysign(1.75, first_c)
        assert after_each(SAT, [20, 20 + first_c, 20 + back_c], every_s=0)[-1] == 20 + first_c


@pytest.mark.parametrize(("direction_deg", "is_used"), [(28.125, True), (29.53, False)])
def test_a_light_wind_may_veer_by_what_moves_it_5_kt(direction_deg, is_used):
    bench = Bench()
    bench.fly(1, wind_speed=10, wind_direction=0)
    assert (
        bool(bench.loaded("met1", wind_speed=10, wind_direction=direction_deg)["wind_direction_deg"])
        == is_used
    )


def test_a_heading_through_south_is_no_spike():
    assert after_each("true_heading", [179, -179, 179.5]) == pytest.approx([179, -179, 179.5], abs=0.01)


@pytest.mark.parametrize(("speed_kt", "direction_deg"), [(1, 135), (60, 0)])
def test_only_a_calm_may_veer_at_once(speed_kt, direction_deg):
    bench = Bench()
    bench.fly(1, wind_speed=speed_kt, wind_direction=0)
    assert (
        bench.loaded("met1", wind_speed=speed_kt, wind_direction=135)["wind_direction_deg"] == direction_deg
    )


@pytest.mark.parametrize(
    ("every_s", "sent", "peak"),
    [
        (60, [0.05, 0.7, 0.05], 0.7),
        (2, [0.05, 0.7, 0.05], 0.7),
        (0.1, [0.05, 0.7, 0.05], 0.05),
        (0.1, [0.05, 0.7, 0.62], 0.7),
    ],
)
def test_a_seldom_source_and_a_word_that_is_borne_out_keep_their_peaks(every_s, sent, peak):
    bench = Bench()
    after_each("edr", sent, every_s, bench)
    bench.wait(0.5)
    assert bench.fields("met2")["edr_peak"] == peak


def test_only_a_word_that_is_refuted_counts_as_a_rejection():
    bench = Bench()
    after_each(SAT, [10, 40, 40, -20, 40], bench=bench)
    [spike] = bench.core.sensors.ledger.ended
    assert (spike.doubt.text, spike.from_us, spike.to_us) == (
        "one word of -20 °C after 40 °C",
        1_500_000,
        2_000_000,
    )


@pytest.mark.parametrize("name", sorted(SCALES))
@settings(max_examples=10)
@given(share=st.floats(0, 1))
def test_no_flipped_pair_of_bits_moves_a_signal_beyond_its_reach(name, share):
    """Parity lets two wrong bits through. This also holds the quick test of raw words to the decoded one."""
    bench, (_, full_range, bits) = Bench(signals=[name]), SCALES[name]
    [signal] = bench.core.store.cells
    lowest, highest = max(signal.spec.lowest, -full_range / 2), min(signal.spec.highest, full_range / 2)
    right, moved = signal_word(name, lowest + share * (highest - lowest)), []
    for bit in range(28 - bits, 29):
        bench.now_us += 200_000_000
        bench.send(right)
        before = bench.core.store.current(name, bench.now_us)
        bench.send(right ^ 1 << bit ^ 1 << 31)
        if before and (after := bench.core.store.current(name, bench.now_us)):
            moved.append(signal.difference(before[0], after[0]))
    assume(moved)
    step = signal.spec.reach.step
    assert max(moved) <= max(step, full_range / 2**bits if step else 0) + 1e-9


@pytest.mark.parametrize(
    "signal", [each for each in Signal if each.spec.unit == "°" and each.spec.highest >= 180]
)
def test_an_angle_that_passes_180_degrees_does_not_jump(signal):
    assert (signal.change(179.75, -179.75), signal.change(-179.75, 179.75)) == (0.5, -0.5)


@pytest.mark.parametrize("name", ["roll", "magnetic_variation"])
def test_such_a_word_is_not_held_back(name):
    assert after_each(name, [179.75, -179.75], every_s=0.02) == pytest.approx([179.75, -179.75], abs=0.03)


@pytest.mark.parametrize("name", ["edr", "airspeed_change", "icing"])
@pytest.mark.parametrize(("every_s", "is_guarded"), [(1.99, True), (2, False)])
def test_words_of_a_hazard_that_are_2_s_apart_are_not_guarded(name, every_s, is_guarded):
    size = 100 if name == "airspeed_change" else 2
    mapping = signals_toml([name]).replace(" }", ", timeout_s = 10 }")
    assert after_each(name, [0, size], every_s, Bench(signals=mapping)) == [0, 0 if is_guarded else size]


@pytest.mark.parametrize(
    ("after_s", "next_c", "is_used"),
    [(0.5, 17.25, True), (0.5, 17.5, False), (1.5, 23.75, True), (1.5, 24, False)],
)
def test_a_word_bears_out_one_that_was_held_if_it_goes_on_at_the_same_rate_for_as_long(
    after_s, next_c, is_used
):
    """The held word rose by 10 °C in 1 s. Beside that trend there is the reach: 1.5 °C, and 1.5 a second."""
    bench = Bench(signals=f"[signals]\n{SAT} = {{ channel = 0, timeout_s = 10 }}")
    bench.wait(5)
    after_each(SAT, [0], 1, bench)
    assert after_each(SAT, [10, next_c], after_s, bench) == [0, next_c if is_used else 0]


def test_a_coarse_source_may_always_move_by_its_last_bit():
    bench = Bench(signals=f"[signals]\n{SAT} = {{ channel = 0, scale = 20 }}")
    assert after_each(SAT, [0, 0.25, 0.75], 0, bench) == [0, 5, 5]
