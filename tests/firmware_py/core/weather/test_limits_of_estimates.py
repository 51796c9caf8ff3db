"""The limits that the manual gives for what the turbulence estimator leaves out, and for the rate of turn."""

import math

import pytest

from firmware_py.core.signals.ledger import Ledger
from firmware_py.core.signals.motion import MotionWatch
from firmware_py.core.weather.edr_estimator import EdrEstimator
from tests.support import AIRCRAFT, ESTIMATORS, config_of
from tests.support.one_check import Aircraft, bank_for

CONFIG = config_of(AIRCRAFT + ESTIMATORS)
LEVEL = {"true_airspeed": 200, "angle_of_attack": 0, "pitch": 0, "roll": 0}


def airs(values_at, count, ages_s=None):
    """Eight a second. `values_at` is given the sample's number."""
    aircraft = Aircraft(values_at(0), ages_s=ages_s)
    return (aircraft.air(n / 8, values_at(n)) for n in range(count))


def first_window(updraft_mps, more=lambda _: {}, config=CONFIG):
    """Its estimate, and the doubts about it. It holds the samples 40 to 119."""
    estimator = EdrEstimator(config, ledger := Ledger())
    flown = airs(lambda n: LEVEL | {"vertical_speed": updraft_mps(n) / 0.00508} | more(n), 120)
    *_, edr = map(estimator.sample, flown)
    return edr, [each.doubt.text for each in ledger.ongoing.values()]


@pytest.mark.parametrize(
    ("at", "samples", "size_mps", "is_removed"),
    [
        (80, 1, 0.51, True),
        (80, 1, -0.49, False),
        (80, 5, 3, True),
        (80, 6, 3, False),
        (40, 5, 3, True),
        (115, 5, 3, True),
        (40, 6, 3, False),
        (114, 6, 3, False),
    ],
)
def test_a_spike_is_over_half_a_metre_a_second_for_up_to_five_samples(at, samples, size_mps, is_removed):
    edr, _ = first_window(lambda n: -2 + size_mps * (at <= n < at + samples))
    assert (edr < 1e-9) == is_removed


@pytest.mark.parametrize(("size_mps", "is_removed"), [(2.65, True), (2.55, False)])
def test_and_six_times_the_usual_step_of_a_quarter_second(size_mps, is_removed):
    """On this slope that is 2.4 m/s, and the spike lifts the local median by 0.2, which is then left over."""
    edr, _ = first_window(lambda n: 0.2 * n + size_mps * (n == 80))
    assert (edr < 0.02) == is_removed


@pytest.mark.parametrize(
    ("step_mps", "others_mps", "others", "is_impossible"),
    [(4.1, 0, 0, True), (-3.9, 0, 0, False), (8.1, 2, 4, True), (7.9, 2, 4, False), (7.9, 2, 3, True)],
)
def test_a_step_is_impossible_over_4_m_s_and_four_times_the_fifth_largest(
    step_mps, others_mps, others, is_impossible
):
    edr, doubts = first_window(
        lambda n: step_mps * (n > 100) + others_mps * min(max(n - 45, 0) // 10, others)
    )
    text = f"the updraft changed by {step_mps:.0f} m/s in an eighth of a second"
    assert (edr is None, doubts) == (is_impossible, [text] * is_impossible)


def shaken(lateral_g, normal_g):
    """At 0.5 Hz. The RMS is 0.707 of the size, and the taper leaves 0.92 of that."""

    def more(n):
        wave = math.sin(math.pi * n / 8)
        return {"lateral_acceleration": lateral_g * wave, "normal_acceleration": 1 + normal_g * wave}

    return more


@pytest.mark.parametrize(
    ("lateral_g", "normal_g", "is_rudder"),
    [(0.102, 0.2, True), (0.098, 0.2, False), (0.0082, 0, True), (0.0072, 0, False)],
)
def test_a_rudder_input_shakes_half_as_hard_sideways_and_by_over_5_thousandths_of_a_g(
    lateral_g, normal_g, is_rudder
):
    edr, doubts = first_window(lambda _: 0, shaken(lateral_g, normal_g))
    assert (edr is None, bool(doubts)) == (is_rudder, is_rudder)


def turn_rates(values_at, ages_s=None):
    watch = MotionWatch(radios=())
    return [watch.follow(air) or watch.motion.turn_deg_s for air in airs(values_at, 20, ages_s)]


def test_the_rate_of_turn_is_taken_over_a_second_and_starts_afresh_after_a_gap():
    rates = turn_rates(
        lambda n: {"true_heading": None if n == 16 else (359 + 3 * (n > 4) + 50 * (n > 16)) % 360}
    )
    assert rates == pytest.approx([0] * 5 + [4.8, 4, 24 / 7, 3, 3, 3, 3, 3] + [0] * 7)


@pytest.mark.parametrize(
    ("age_s", "by_bank", "rate_deg_s"),
    [(0.3, 0, -2), (0.31, 0, 1), (0, 1.9, -2), (0, 2.1, 2.1), (0, -2.1, -2.1)],
)
def test_it_is_that_of_a_fresh_heading_or_else_the_track_unless_the_bank_gives_more(
    age_s, by_bank, rate_deg_s
):
    def values_at(n):
        return {
            "true_heading": 90 - n / 4,
            "true_track": 90 + n / 8,
            "true_airspeed": 200,
            "roll": bank_for(by_bank),
        }

    assert turn_rates(values_at, {"true_heading": age_s})[-1] == pytest.approx(rate_deg_s, abs=0.001)
