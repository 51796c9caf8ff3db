"""The limits that docs/quality.md gives for the wind triangle in a turn, and for the wind labels."""

import cmath
import math

import pytest

from tests.support.one_check import doubted, first_doubt, ramp, ratio_of, triangle

RIGHT = cmath.rect(1, math.radians(120))  # of the heading


@pytest.mark.parametrize(
    ("tas_kt", "gust_kt", "roll_deg"), [(130, 1, 57.2), (130, 3, 27.4), (439, 3, 37.8), (439, 3, -37.8)]
)
def test_gusts_in_a_bank_may_add_15_kt(tas_kt, gust_kt, roll_deg):
    """This sine's unevenness is 2.414 times its size. The updraft is 4 times that at 130 kt, 2/3 at 439."""

    def is_withheld(roll):
        def values_at(time_s):
            return triangle(tas_kt + gust_kt * math.sin(math.pi * time_s + 0.2374), roll=roll)

        return bool(doubted("gusts_in_a_bank", values_at, 60))

    assert (is_withheld(roll_deg * 0.97), is_withheld(roll_deg * 1.03)) == (False, True)


def test_gusts_are_averaged_over_10_s():
    """Those that could add 41 kt begin at 20 s and end at 80: 15 kt is 1 - 1/e^0.46 of that, and 1/e."""

    def values_at(time_s):
        return triangle(130 + 4.25 * math.sin(math.pi * time_s + 0.2374) * (20 < time_s < 80), roll=45)

    assert doubted("gusts_in_a_bank", values_at, 95) == {"derived_wind": pytest.approx((25.5, 91), abs=0.8)}


@pytest.mark.parametrize("old", ["true_heading", "north_velocity", "east_velocity"])
@pytest.mark.parametrize(
    ("age_s", "roll_deg", "is_withheld"),
    [(0.3, 60, False), (0.31, 60, True), (0.5, 22, False), (0.5, -23.5, True)],
)
def test_legs_of_different_ages_may_add_4_kt(old, age_s, roll_deg, is_withheld):
    """That is 8 kt a second, or 22.8° of bank, for half a second."""
    found = doubted("legs_of_different_ages", lambda _: triangle(roll=roll_deg), 1, ages_s={old: age_s})
    assert bool(found) == is_withheld


@pytest.mark.parametrize(
    ("roll_deg", "inwards_kt", "is_withheld"),
    [
        (45, 12.1, True),
        (45, 11.9, False),
        (45, -30, False),
        (-45, -12.1, True),
        (23.2, 30, True),
        (22.3, 30, False),
    ],
)
def test_a_turn_may_bring_12_kt_of_wind_from_its_inside_or_more_than_lag_explains(
    roll_deg, inwards_kt, is_withheld
):
    """At 22.8° of bank, 1.5 s of lag makes 12 kt."""

    def values_at(time_s):
        return triangle(wind_kt=15 + (inwards_kt + 40j) * RIGHT * (time_s > 1), roll=roll_deg * (time_s > 1))

    assert bool(doubted("wind_made_by_lag", values_at, 2)) == is_withheld


@pytest.mark.parametrize(("between_deg", "is_withheld"), [(5.9, False), (6.1, True)])
def test_the_wind_before_a_turn_is_that_of_a_bank_whose_lag_makes_under_3_kt(between_deg, is_withheld):
    def values_at(time_s):
        return triangle(
            wind_kt=20 * RIGHT * (time_s >= 1), roll=0 if time_s < 1 else between_deg if time_s < 2 else 45
        )

    assert bool(doubted("wind_made_by_lag", values_at, 3)) == is_withheld


@pytest.mark.parametrize(("roll_deg", "is_withheld"), [(-4.9, False), (5, True), (None, True)])
def test_a_heading_that_swings_with_the_wings_level_is_no_turn(roll_deg, is_withheld):
    def values_at(time_s):
        heading_deg = 30 + ramp(time_s, 2, 1, 6)
        return triangle(
            heading_deg=heading_deg,
            wind_kt=40 * RIGHT * (time_s > 2.5),
            roll=roll_deg and roll_deg * (time_s > 2),
        )

    assert bool(doubted("wind_made_by_lag", values_at, 3)) == is_withheld


def labelled(label_kt, wind_kt=lambda _: 30j, **more):
    def values_at(time_s):
        label = label_kt(time_s)
        labels = {"wind_speed": abs(label), "wind_direction": math.degrees(cmath.phase(label)) % 360}
        wind = wind_kt(time_s)
        return labels | triangle(wind_kt=wind or 0, **more) | ({"true_heading": None} if wind is None else {})

    return values_at


LABELS = "wind_against_triangle"


@pytest.mark.parametrize(("tas_kt", "limit_kt"), [(200, 10), (500, 15)])
@pytest.mark.parametrize("times_limit", [0.99, 1.01])
def test_the_labels_may_be_10_kt_or_3_percent_off(tas_kt, limit_kt, times_limit):
    values_at = labelled(lambda _: 30j + times_limit * limit_kt, tas_kt=tas_kt)
    assert ratio_of(LABELS, values_at(0)) == pytest.approx(times_limit)
    assert bool(doubted(LABELS, values_at, 0)) == (times_limit > 1)


@pytest.mark.parametrize(("off_kt", "is_wrong"), [(-38, False), (-39.5, True), (9.5, False), (10.5, True)])
def test_in_a_turn_the_triangle_may_be_late_by_up_to_1_5_s(off_kt, is_wrong):
    """At 45° of bank, that is 28.6 kt."""
    assert bool(doubted(LABELS, labelled(lambda _: 30j + off_kt * RIGHT, roll=45), 0)) == is_wrong


@pytest.mark.parametrize(
    ("label_kt", "wind_kt", "blames_triangle"),
    [(11, 0, False), (-10.5, 5, False), (-9, 5, True), (0, 11, True)],
)
def test_the_labels_alone_are_blamed_if_they_have_moved_twice_as_far_as_the_triangle(
    label_kt, wind_kt, blames_triangle
):
    values_at = labelled(lambda t: 30j + label_kt * (t > 80), lambda t: 30j + ramp(t, 50, 1, wind_kt))
    found = doubted(LABELS, values_at, 200)
    assert ("wind_speed" in found, "derived_wind" in found) == (True, blames_triangle)


@pytest.mark.parametrize("smoothing_s", [4, 15, 50])
def test_a_label_that_is_seen_to_be_smoothed_may_lag_and_one_that_is_not_may_not(smoothing_s):
    def wind_kt(time_s):
        return 30j + ramp(time_s, 5, 20, 25) + ramp(time_s, 100, 1, 60)

    def smoothed_kt(time_s):
        ramps_kt = [(25 / 20, 5), (-25 / 20, 25), (60, 100), (-60, 101)]
        return 30j + sum(
            rate * (time_s - from_s - smoothing_s * (1 - math.exp((from_s - time_s) / smoothing_s)))
            for rate, from_s in ramps_kt
            if time_s > from_s
        )

    assert doubted(LABELS, labelled(smoothed_kt, wind_kt), 130) == {}
    found = doubted(LABELS, labelled(lambda t: wind_kt(min(t, 100)), wind_kt), 130)
    assert found["wind_speed"] == (pytest.approx(101.5, abs=0.5), 130)


@pytest.mark.parametrize(("gap_s", "is_wrong"), [(10, False), (10.25, True)])
def test_the_averages_of_the_triangle_are_forgotten_after_10_s(gap_s, is_wrong):
    values_at = labelled(lambda _: 30j, lambda t: 30j if t <= 2 else None if t < 2 + gap_s else 60j)
    assert bool(doubted(LABELS, values_at, 3 + gap_s)) == is_wrong


def test_wrong_labels_are_described():
    doubt = first_doubt(LABELS, labelled(lambda _: -45), 0)
    assert doubt.text == "the labels give 180°/45 kt, but the air and ground vectors 090°/30 kt"
