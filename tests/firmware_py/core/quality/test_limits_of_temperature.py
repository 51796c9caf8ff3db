"""The limits that docs/quality.md gives for the air temperature."""

import pytest

from tests.support.one_check import doubted, first_doubt, ramp

SAT, TAT = "static_air_temperature", "total_air_temperature"


@pytest.mark.parametrize(
    ("altitude_ft", "coldest_c", "warmest_c"),
    [(0, -60, 60), (17_500, -60, 20), (26_500, -80, -0.57), (35_000, -100, -20), (50_000, -100, -20)],
)
def test_the_climate_at_each_height(altitude_ft, coldest_c, warmest_c):
    tried_c = coldest_c - 0.1, coldest_c + 0.1, warmest_c - 0.1, warmest_c + 0.1
    found = [
        doubted("beyond_the_climate", lambda _, c=c: {SAT: c, "pressure_altitude": altitude_ft}, 0)
        for c in tried_c
    ]
    assert list(map(bool, found)) == [True, False, False, True]


@pytest.mark.parametrize("speed", [{"mach": 0.8}, {"true_airspeed": 496}], ids=str)
@pytest.mark.parametrize(("total_c", "is_beyond"), [(12.2, False), (12.6, True)])
def test_a_total_temperature_is_judged_without_its_ram_rise(speed, total_c, is_beyond):
    """At -20 °C and Mach 0.8, that is 32.4 °C."""
    found = doubted("beyond_the_climate", lambda _: {TAT: total_c, "pressure_altitude": 40_000} | speed, 0)
    assert bool(found) == is_beyond


def iced(total_c, seconds, climb_ft=lambda _: 0):
    """With no speed, static and total air are alike."""

    def values_at(time_s):
        return {TAT: total_c(time_s), "mach": 0, "on_ground": 0, "pressure_altitude": 9000 + climb_ft(time_s)}

    return doubted("iced_probe", values_at, seconds).get(TAT)


@pytest.mark.parametrize(
    ("climb_ft", "limit_c"), [(0, 3.5), (20, 3.5), (75, 8.25), (130, 13), (900, 13), (-1000, 8.5)]
)
def test_air_may_warm_by_more_in_a_climb_or_a_descent(climb_ft, limit_c):
    def is_iced(warming_c):
        return bool(iced(lambda t: -30 + warming_c * (t > 0), 1, lambda t: climb_ft * (t > 0)))

    assert (is_iced(limit_c - 0.05), is_iced(limit_c + 0.05)) == (False, True)


@pytest.mark.parametrize(
    ("from_c", "to_c", "over_s", "is_iced"),
    [
        (-20, -16.45, 15, True),
        (-20, -16.45, 15.5, False),
        (-1.1, 4.9, 0.25, True),
        (-0.9, 4.9, 0.25, False),
        (-1.1, 5.1, 0.25, False),
    ],
)
def test_quick_icing_takes_under_15_s_and_goes_from_below_zero_to_under_5_degrees(
    from_c, to_c, over_s, is_iced
):
    assert bool(iced(lambda t: from_c + ramp(t, 2, over_s, to_c - from_c), 20)) == is_iced


@pytest.mark.parametrize("name", [SAT, TAT])
@pytest.mark.parametrize("change", [0.2, -0.2])
def test_a_change_of_speed_is_no_icing(name, change):
    """It changes only one of the two temperatures, here by 10 °C."""
    found = doubted(
        "iced_probe", lambda t: {name: -40, "mach": 0.5 + change * (t > 2), "pressure_altitude": 0}, 4
    )
    assert not found


@pytest.mark.parametrize("speed", [{"mach": 0.5}, {"true_airspeed": 311}], ids=str)
@pytest.mark.parametrize(("static_c", "is_iced"), [(-9, True), (-7.5, False)])
def test_a_static_temperature_is_judged_by_the_total_one_that_it_stands_for(speed, static_c, is_iced):
    """The ram rise is about 13 °C."""
    found = doubted("iced_probe", lambda t: {SAT: static_c - 10 * (t < 2), "pressure_altitude": 0} | speed, 4)
    assert (SAT in found) == is_iced


@pytest.mark.parametrize(
    ("from_c", "to_c", "over_s", "climb_ft", "is_iced"),
    [
        (-5.1, 0, 40, 0, True),
        (-4.9, 0, 40, 0, False),
        (-10, -0.9, 60, 0, True),
        (-10, -1.1, 60, 0, False),
        (-10, 1.1, 60, 0, False),
        (-5.3, 0, 90, 0, True),
        (-5.3, 0, 98, 0, False),
        (-8.1, 0, 60, -1000, True),
        (-7.9, 0, 60, -1000, False),
        (-9.1, 0, 60, 75, True),
        (-8.9, 0, 60, 75, False),
        (-13.1, 0, 60, 500, True),
        (-12.9, 0, 60, 500, False),
    ],
)
def test_slow_icing_warms_by_5_degrees_in_90_s_and_comes_to_rest_at_zero(
    from_c, to_c, over_s, climb_ft, is_iced
):
    found = iced(
        lambda t: from_c + ramp(t, 1, over_s, to_c - from_c), over_s + 8, lambda t: climb_ft * (t > over_s)
    )
    assert bool(found) == is_iced


@pytest.mark.parametrize(("rate_c_s", "is_iced"), [(0.098, True), (0.102, False)])
def test_at_rest_is_half_a_degree_in_5_s(rate_c_s, is_iced):
    assert bool(iced(lambda t: -7 + rate_c_s * t, 90)) == is_iced


@pytest.mark.parametrize(
    ("settles_c", "thawed_s"), [(5.1, 20), (-2.1, 30), (-1.9, None), (-30, 30), (4.9, None)]
)
def test_a_probe_has_thawed_above_5_degrees_or_after_10_steady_seconds_below_minus_2(settles_c, thawed_s):
    found = iced(lambda t: -20 if t < 2 else 0 if t < 20 else settles_c, 35)
    assert found == (2, thawed_s - 0.25 if thawed_s else 35)


@pytest.mark.parametrize(("settles_c", "has_thawed"), [(-5.1, True), (-4.9, False)])
def test_one_that_has_not_cooled_must_settle_below_minus_5(settles_c, has_thawed):
    assert (iced(lambda t: -20 if t < 2 else settles_c, 35)[1] < 35) == has_thawed


@pytest.mark.parametrize(("rate_c_s", "has_thawed"), [(0.145, True), (0.155, False)])
def test_steady_is_1_5_degrees_in_10_s(rate_c_s, has_thawed):
    assert (iced(lambda t: -20 if t < 2 else 0 if t < 5 else -10 - rate_c_s * t, 20)[1] < 20) == has_thawed


@pytest.mark.parametrize(("static_c", "blamed"), [(1.7, {TAT}), (1.8, {TAT, SAT, "true_airspeed"})])
def test_the_units_other_temperature_is_iced_too_at_half_the_limit(static_c, blamed):
    def values_at(time_s):
        warm = {TAT: -20 + 4 * (time_s > 1), SAT: -20 + static_c * (time_s > 1)}
        return warm | {"true_airspeed": 0, "on_ground": 0, "pressure_altitude": 0}

    assert set(doubted("iced_probe", values_at, 2)) == blamed


def test_an_iced_probe_is_described_and_forgotten_on_the_ground():
    def values_at(time_s):
        return {
            TAT: -20 + 15 * (time_s >= 3),
            "mach": 0,
            "pressure_altitude": 900 - 10 * time_s,
            "on_ground": time_s == 6,
        }

    assert doubted("iced_probe", values_at, 6) == {TAT: (3, 5.75)}
    text = first_doubt("iced_probe", values_at, 9).text
    assert text == "static air warmed from -20.0 to -5.0 °C in 0 s and 2 ft of height"


def jumped(error_c, seconds, climb_ft=lambda _: 0):
    def values_at(time_s):
        error, altitude_ft = error_c(time_s), 9000 + climb_ft(time_s)
        return {
            SAT: None if error is None else 10 - 0.00198 * altitude_ft + error,
            "pressure_altitude": altitude_ft,
        }

    return doubted("leaping_temperature", values_at, seconds).get(SAT)


@pytest.mark.parametrize(
    ("size_c", "over_s", "is_jump"), [(-5.1, 1, True), (4.9, 1, False), (6, 1.25, False)]
)
def test_a_temperature_may_change_by_5_degrees_in_a_second(size_c, over_s, is_jump):
    assert bool(jumped(lambda t: ramp(t, 3, over_s, size_c), 6)) == is_jump


@pytest.mark.parametrize(("gap_s", "is_jump"), [(3, True), (3.25, False)])
def test_also_across_a_gap_of_3_s(gap_s, is_jump):
    assert bool(jumped(lambda t: 0 if t <= 3 else None if t < 3 + gap_s else 9, 8)) == is_jump


@pytest.mark.parametrize(("left_c", "is_over"), [(6.5, True), (6.9, False), (-6.5, True), (-6.9, False)])
def test_a_jump_is_over_when_two_thirds_of_it_have_been_undone(left_c, is_over):
    assert jumped(lambda t: 0 if t < 3 else 20 if t < 6 else left_c, 9) == (3, 6.75 if is_over else 9)


@pytest.mark.parametrize(("size_c", "left_c", "after_s"), [(20, 3.5, 60), (-20, -3.75, 90), (7, 3.6, None)])
def test_or_when_the_air_is_as_before_within_3_degrees_and_half_a_degree_a_minute(size_c, left_c, after_s):
    found = jumped(lambda t: size_c * (t >= 3) + ramp(t, 5, 40, left_c - size_c), 103, lambda t: 50 * t)
    assert found == (3, pytest.approx(3 + (after_s or 100), abs=1.5))


@pytest.mark.parametrize(("ago_s", "is_over"), [(590, True), (610, False)])
def test_the_air_of_the_last_ten_minutes_is_remembered(ago_s, is_over):
    found = jumped(lambda t: ramp(t, 1, 10, 12) if t < ago_s else 0, ago_s + 3)
    assert (found[1] < ago_s + 3) == is_over


def test_a_sound_unit_does_not_hide_an_iced_one_but_nothing_is_judged_without_a_speed():
    def values_at(time_s):
        return {SAT: -20, f"{SAT}.1": -20 + 10 * (time_s > 1), "pressure_altitude": 0}

    assert set(doubted("iced_probe", lambda t: values_at(t) | {"true_airspeed.2": 100}, 2)) == {f"{SAT}.1"}
    assert doubted("iced_probe", values_at, 2) == {}


def test_what_came_before_a_thaw_is_no_reason_for_new_doubt():
    assert iced(lambda t: -20 if t < 2 else 0 if t < 4 else 6 if t < 5 else 3, 9) == (2, 3.75)
