"""The limits that docs/quality.md gives for a heading or a height against what the aircraft did."""

import math

import pytest

from tests.support.one_check import bank_for, doubted, first_doubt, ramp, triangle

HEADING, HEIGHT = "heading_against_bank", "altitude_against_climb"


@pytest.mark.parametrize(
    ("turn_deg_s", "error_deg", "over_s", "is_wrong"),
    [
        (0, 7.9, 10, False),
        (0, -8.1, 10, True),
        (0, 8.1, 10.25, False),
        (-3, 15.3, 10, False),
        (-3, 15.7, 10, True),
        (3, 15.7, 10, True),
    ],
)
def test_a_heading_may_stray_8_degrees_in_10_s_and_a_quarter_of_the_turn(
    turn_deg_s, error_deg, over_s, is_wrong
):
    def values_at(time_s):
        heading_deg = 30 + turn_deg_s * time_s
        wrong_deg = (heading_deg + ramp(time_s, 12, over_s, error_deg)) % 360
        return triangle(200, heading_deg, 0, roll=bank_for(turn_deg_s), true_heading=wrong_deg)

    assert bool(doubted(HEADING, values_at, 24)) == is_wrong


@pytest.mark.parametrize(("by_bank", "by_track", "is_wrong"), [(0, 2, False), (2, 0, False), (0, 0, True)])
def test_either_the_bank_or_the_track_may_bear_a_heading_out(by_bank, by_track, is_wrong):
    def values_at(time_s):
        return triangle(200, by_track * time_s, 0, roll=bank_for(by_bank), true_heading=2 * time_s)

    assert bool(doubted(HEADING, values_at, 12)) == is_wrong


@pytest.mark.parametrize(
    ("roll", "pitch", "is_judged"), [(-70, 0, True), (-70.5, 0, False), (0, -30, True), (0, -30.5, False)]
)
def test_a_heading_is_not_judged_in_aerobatics(roll, pitch, is_judged):
    found = doubted(HEADING, lambda t: triangle(roll=roll, pitch=pitch, true_heading=4 * t), 12)
    assert bool(found) == is_judged


@pytest.mark.parametrize(
    ("gust_kt", "error_deg", "is_wrong"),
    [(2, 11, False), (2, 16, True), (9, 17.5, False), (9, 19, True)],
)
def test_gusts_let_the_nose_swing_by_up_to_35_kt_from_the_side(gust_kt, error_deg, is_wrong):
    """A sine of 2 kt has an unevenness of about 4 kt. Six times that is 13° at 110 kt, and 35 kt is 18.2°."""

    def values_at(time_s):
        speed_kt = 110 + gust_kt * math.sin(math.pi * time_s)
        return triangle(
            110,
            roll=0,
            radio_height=3000,
            true_airspeed=speed_kt,
            true_heading=30 + ramp(time_s, 50, 10, error_deg),
        )

    assert bool(doubted(HEADING, values_at, 60)) == is_wrong


@pytest.mark.parametrize(
    ("tas_kt", "left_deg", "is_back"),
    [(450, 1.2, True), (450, 8, False), (110, -5, True), (110, -8, False)],
)
def test_a_heading_that_has_strayed_stays_out_until_it_is_mostly_back(tas_kt, left_deg, is_back):
    """It is a magnetic one, the wind is strong, and the aircraft turns meanwhile."""

    def values_at(time_s):
        heading_deg = 100 + ramp(time_s, 32, 20, 40)
        error_deg = ramp(time_s, 20, 10, 20) + ramp(time_s, 55, 1, left_deg - 20)
        roll = bank_for(2 * (32 < time_s <= 52), tas_kt)
        return triangle(
            tas_kt, heading_deg, 30 + 20j, roll=roll, magnetic_heading=heading_deg - 12 + error_deg
        )

    found = doubted(HEADING, values_at, 70)
    assert found == {"magnetic_heading": (24.25, pytest.approx(65.5, abs=0.6) if is_back else 70)}


def test_a_heading_that_has_strayed_is_described():
    doubt = first_doubt(HEADING, lambda t: triangle(roll=bank_for(0.2), true_heading=30 - t), 12)
    assert doubt.text == "it turned -10° in 10 s, where the bank angle gives +2°"


def climbing(error_ft, seconds, climb_fpm=0, second_error_ft=None):
    def values_at(time_s):
        altitude_ft = 9000 + climb_fpm * time_s / 60
        others = {"pressure_altitude.1": altitude_ft + second_error_ft(time_s)} if second_error_ft else {}
        wrong_ft = None if error_ft(time_s) is None else altitude_ft + error_ft(time_s)
        return {"pressure_altitude": wrong_ft, "vertical_speed": climb_fpm} | others

    return doubted(HEIGHT, values_at, seconds)


@pytest.mark.parametrize(
    ("climb_fpm", "error_ft", "is_wrong"),
    [(0, 149, False), (0, -151, True), (-6000, 398, False), (-6000, 402, True)],
)
def test_a_height_may_stray_150_ft_in_10_s_and_a_quarter_of_the_climb(climb_fpm, error_ft, is_wrong):
    assert ("pressure_altitude" in climbing(lambda t: ramp(t, 12, 10, error_ft), 24, climb_fpm)) == is_wrong


@pytest.mark.parametrize(
    ("climb_fpm", "jump_ft", "is_jump"),
    [(0, 149.5, False), (0, -150.5, True), (-3000, 199, False), (-3000, 201, True)],
)
def test_a_height_may_jump_by_150_ft_and_a_seconds_climb(climb_fpm, jump_ft, is_jump):
    found = climbing(lambda t: jump_ft * (t >= 5), 5, climb_fpm)
    assert found == ({"pressure_altitude": (5, 5)} if is_jump else {})


@pytest.mark.parametrize(("climb_fpm", "jump_ft", "after_s"), [(0, 160, 20), (2400, -300, 27.3)])
def test_a_jump_is_forgiven_by_half_a_foot_a_second_and_an_eighth_of_the_climb(climb_fpm, jump_ft, after_s):
    found = climbing(lambda t: jump_ft * (t >= 5), 40, climb_fpm)
    assert found == {"pressure_altitude": (5, pytest.approx(5 + after_s, abs=0.3))}


def test_a_step_after_a_gap_is_no_jump_but_a_jump_is_remembered_through_one():
    assert climbing(lambda t: 0 if t < 5 else None if t == 5 else 500, 10) == {}
    found = climbing(lambda t: 0 if t < 2 else None if 5 <= t < 8 else 500, 10)
    assert found == {"pressure_altitude": (2, 10)}


@pytest.mark.parametrize(
    ("drift_ft", "jump_ft", "is_jump"), [(300, -300, False), (-300, 300, False), (300, 300, True)]
)
@pytest.mark.parametrize("climb_fpm", [-1200, 1200])
def test_a_jump_against_a_drift_that_was_seen_ends_it(drift_ft, jump_ft, is_jump, climb_fpm):
    found = climbing(lambda t: ramp(t, 2, 10, drift_ft) + jump_ft * (t >= 25), 37, climb_fpm)
    assert (found["pressure_altitude"][1] == 37) == is_jump


@pytest.mark.parametrize(("left_ft", "is_jump"), [(140, False), (-500, True)])
def test_a_jump_back_to_the_height_of_long_ago_ends_a_drift_that_was_too_slow_to_see(left_ft, is_jump):
    found = climbing(lambda t: 10 * t if t < 60 else left_ft, 75)
    assert (found["pressure_altitude"][1] == 75) == is_jump


def test_two_heights_that_jump_together_do_not_excuse_each_other():
    found = climbing(lambda t: 500 * (t >= 5), 6, second_error_ft=lambda t: 500 * (t >= 5))
    assert found == {"pressure_altitude": (5, 6), "pressure_altitude.1": (5, 6)}


@pytest.mark.parametrize(("left_ft", "is_jump"), [(100, False), (-100, False), (-400, True)])
def test_a_forgiven_jump_may_be_undone(left_ft, is_jump):
    found = climbing(lambda t: 0 if t < 5 else 400 if t < 60 else left_ft, 72, 3000)
    assert (found["pressure_altitude"][1] == 72) == is_jump


def test_a_height_that_has_jumped_or_strayed_is_described():
    doubt = first_doubt(HEIGHT, lambda t: {"pressure_altitude": 400 * (t > 2), "vertical_speed": 0}, 3)
    assert (doubt.text, doubt.value, doubt.expected, doubt.is_sudden) == (
        "it jumped by +400 ft",
        400,
        0,
        True,
    )
    doubt = first_doubt(
        HEIGHT, lambda t: {"pressure_altitude": -20 * max(t - 5, 0), "vertical_speed": 60}, 15
    )
    assert (doubt.text, doubt.is_sudden) == (
        "it climbed -145 ft in 10 s, where the vertical speed gives +10 ft",
        False,
    )


def test_a_silent_height_does_not_hide_a_wrong_one():
    assert "pressure_altitude.1" in climbing(lambda _: None, 12, second_error_ft=lambda t: 20 * t)


def test_a_drift_is_measured_against_the_climb():
    """This height climbs too slowly, and then jumps up to the truth."""
    found = climbing(lambda t: ramp(t, 2, 10, -350) + 350 * (t >= 25), 37, climb_fpm=3000)
    assert found["pressure_altitude"][1] < 37
