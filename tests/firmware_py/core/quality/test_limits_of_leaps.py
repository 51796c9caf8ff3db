"""The limits that docs/quality.md gives for a leap of the airspeed, heading or ground vector."""

import cmath
import math

import pytest

from tests.support.one_check import doubted, first_doubt, ramp, triangle

NOSE = cmath.rect(1, math.radians(30))
LOW_KT, HIGH_KT = {1: 18, 3: 36, 5: 54, 20: 90, 40: 117}, {1: 18, 3: 30, 5: 40, 20: 60, 40: 76}


def ground_vector_off(error_kt, seconds, more=lambda time_s: {}):
    def values_at(time_s):
        return (error := error_kt(time_s)) is not None and triangle(wind_kt=20j + error, **more(time_s))

    return doubted("leaping_ground_vector", values_at, seconds).get("north_velocity")


def airspeed_off(error_kt, seconds, wind_kt=0, more=lambda time_s: {}):
    def values_at(time_s):
        return triangle(300, wind_kt=wind_kt, true_airspeed=300 + error_kt(time_s), **more(time_s))

    return doubted("blocked_pitot", values_at, seconds).get("true_airspeed")


@pytest.mark.parametrize("leg_off", [ground_vector_off, airspeed_off])
@pytest.mark.parametrize(("altitude_ft", "limits_kt"), [(15_900, LOW_KT), (16_100, HIGH_KT)])
@pytest.mark.parametrize("seconds", LOW_KT)
def test_the_table_of_leaps(leg_off, altitude_ft, limits_kt, seconds):
    def is_leap(share, over_s):
        size_kt, where = -share * limits_kt[seconds], {"pressure_altitude": altitude_ft}
        return bool(leg_off(lambda t: ramp(t, 12, over_s, size_kt), 14 + over_s, more=lambda _: where))

    assert is_leap(1.02, seconds)
    assert not is_leap(0.98, seconds)
    assert not is_leap(1.02, seconds * 1.05)


@pytest.mark.parametrize(("radio_ft", "is_leap"), [(1500, False), (1510, True)])
def test_close_above_high_ground_the_wider_limits_hold(radio_ft, is_leap):
    where = {"pressure_altitude": 17_000, "radio_height": radio_ft}
    assert bool(ground_vector_off(lambda t: ramp(t, 12, 3, 33), 16, lambda _: where)) == is_leap


@pytest.mark.parametrize(
    ("rise_kt", "seconds", "headwind_kt", "out_until_s"),
    [(35, 1, 0, None), (37, 1, 0, 18), (37, 3, 0, 18), (60, 1, -61, 13.75), (60, 1, -10, 18)],
)
def test_an_airspeed_may_rise_twice_as_fast_and_a_leap_towards_a_calm_is_a_pitot_that_clears(
    rise_kt, seconds, headwind_kt, out_until_s
):
    found = airspeed_off(lambda t: ramp(t, 12, seconds, rise_kt), 18, headwind_kt * NOSE)
    assert (found and found[1]) == out_until_s


@pytest.mark.parametrize(("own_kt", "is_leap"), [(14, False), (15, True)])
def test_a_leg_is_blamed_only_if_it_made_most_of_the_leap_itself(own_kt, is_leap):
    def values_at(time_s):
        return triangle(wind_kt=-own_kt * NOSE * (time_s > 12), true_airspeed=200 - 10 * (time_s > 12))

    assert bool(doubted("leaping_ground_vector", values_at, 14)) == is_leap


@pytest.mark.parametrize(("size_kt", "is_leap"), [(32, False), (35, True)])
def test_gusts_raise_the_limit(size_kt, is_leap):
    """The unevenness is 12 kt times a sine, with a median of 8.5. That gives 39.6 kt; the gust adds 6."""
    found = ground_vector_off(lambda t: 3 * math.sin(math.pi * t) + size_kt * (t > 20), 25)
    assert bool(found) == is_leap


@pytest.mark.parametrize(("size_kt", "is_leap"), [(34, False), (35, True)])
@pytest.mark.parametrize("level_from_s", [99, 10])
def test_a_turn_raises_it_by_the_lag_of_a_ground_vector_until_3_s_later(size_kt, is_leap, level_from_s):
    """30° of bank is 11.0 kt a second, so 1.5 s of lag is 16.5 kt."""
    found = ground_vector_off(lambda t: size_kt * (t > 11), 12, lambda t: {"roll": -30 * (t < level_from_s)})
    assert bool(found) == is_leap


@pytest.mark.parametrize(("size_deg", "is_leap"), [(8.4, False), (8.8, True)])
def test_a_heading_may_move_the_wind_by_30_kt(size_deg, is_leap):
    found = doubted("leaping_heading", lambda t: triangle(roll=0, true_heading=30 + size_deg * (t > 5)), 7)
    assert found == ({"true_heading": (5.25, 7)} if is_leap else {})


@pytest.mark.parametrize(
    ("gap_s", "size_kt", "is_leap"), [(5, 56, True), (5, 52, False), (40, 200, True), (40.5, 200, False)]
)
def test_a_leap_is_spread_over_a_gap_of_up_to_40_s(gap_s, size_kt, is_leap):
    def values_at(time_s):
        heading = {"true_heading": None} if 12 < time_s < 12 + gap_s else {}
        return triangle(wind_kt=size_kt * (time_s > 12), **heading)

    assert bool(doubted("leaping_ground_vector", values_at, 14 + gap_s)) == is_leap


def test_after_a_silence_of_everything_the_simulator_may_have_been_restarted_elsewhere():
    assert ground_vector_off(lambda t: 0 if t <= 12 else None if t < 14 else 200, 16) is None


@pytest.mark.parametrize(
    ("size_kt", "climb_ft", "forgiven_after_s"),
    [(19, 4000, 60), (19, -3750, 90), (24.5, 7000, 30), (25.5, 9000, None)],
)
def test_a_small_leap_is_forgiven_by_1_kt_a_minute_and_2_kt_in_1000_ft(size_kt, climb_ft, forgiven_after_s):
    def altitude(time_s):
        return {"pressure_altitude": 5000 + ramp(time_s, 14, 5, climb_ft)}

    from_s, to_s = ground_vector_off(lambda t: size_kt * (t >= 10), 110, altitude)
    assert (from_s, to_s - 10) == pytest.approx((10, forgiven_after_s or 100), abs=0.3)


@pytest.mark.parametrize(("left_kt", "is_over"), [(39, True), (41, False)])
def test_a_large_leap_must_fall_to_40_percent(left_kt, is_over):
    def altitude(time_s):
        return {"pressure_altitude": ramp(time_s, 14, 5, 15_900)}

    found = ground_vector_off(lambda t: 100 * (t >= 10) - ramp(t, 15, 30, 100 - left_kt), 50, altitude)
    assert (found[1] < 50) == is_over


@pytest.mark.parametrize(
    ("size_kt", "left_kt", "is_over"), [(100, 33, True), (100, 34, False), (25, 9.5, True), (25, 11, False)]
)
def test_a_leap_is_over_once_the_wind_is_back_within_10_kt_or_a_third_of_it(size_kt, left_kt, is_over):
    found = ground_vector_off(lambda t: 0 if t < 10 else size_kt if t < 20 else left_kt, 30)
    assert found == (10, 20.75 if is_over else 30)


@pytest.mark.parametrize(("left_kt", "is_over"), [(-9, True), (-45, False)])
def test_a_ground_vector_that_has_drifted_may_leap_back_to_the_wind_of_long_ago(left_kt, is_over):
    found = ground_vector_off(lambda t: ramp(t, 5, 40, 60) if t < 55 else left_kt, 60)
    assert found == (55, 55.75 if is_over else 60)


def test_a_leap_is_told_by_its_size_and_time():
    doubt = first_doubt("leaping_ground_vector", lambda t: triangle(wind_kt=ramp(t, 12, 3, 39)), 16)
    assert doubt.text.endswith("which leapt so that the wind would have changed by 39 kt in 3 s")


@pytest.mark.parametrize(
    ("ground_kt", "airspeed_kt", "run_s", "is_blocked"),
    [(140, 99, 30, True), (140, 101, 30, False), (140, 99, 59, True), (140, 99, 61, False)],
)
def test_at_lift_off_the_airspeed_may_be_40_kt_under_the_ground_speed(
    ground_kt, airspeed_kt, run_s, is_blocked
):
    def values_at(time_s):
        speeds = {"ground_speed": ground_kt * (time_s > 0), "true_airspeed": airspeed_kt * (time_s > 0)}
        return speeds | {"on_ground": time_s < run_s}

    assert bool(doubted("blocked_pitot", values_at, run_s + 1)) == is_blocked


@pytest.mark.parametrize(
    ("ground_kt", "reading_kt", "is_blocked"), [(125, 40, False), (135, 40, True), (125, 41, True)]
)
def test_an_airspeed_that_rests_on_its_floor_at_lift_off_is_no_blocked_pitot(
    ground_kt, reading_kt, is_blocked
):
    def values_at(time_s):
        return {
            "ground_speed": ground_kt * (time_s > 0),
            "true_airspeed": reading_kt,
            "on_ground": time_s < 5,
        }

    assert bool(doubted("blocked_pitot", values_at, 6)) == is_blocked


@pytest.mark.parametrize(("from_kt", "is_blocked"), [(125, False), (135, True)])
def test_a_slow_aircrafts_airspeed_may_fall_to_0_at_its_floor(from_kt, is_blocked):
    def values_at(time_s):
        return {"ground_speed": from_kt, "true_airspeed": from_kt * (time_s < 5), "on_ground": 0}

    assert bool(doubted("blocked_pitot", values_at, 6)) == is_blocked


@pytest.mark.parametrize(
    ("name", "value", "per_kt"), [("mach", 0.45, 1 / 661.5), ("indicated_airspeed", 300, 1)]
)
@pytest.mark.parametrize(("loss_kt", "is_blocked"), [(17.5, False), (18.5, True)])
def test_mach_and_indicated_airspeed_are_judged_in_knots(name, value, per_kt, loss_kt, is_blocked):
    found = doubted(
        "blocked_pitot", lambda t: {"ground_speed": 300, name: value - loss_kt * per_kt * (t > 5)}, 6
    )
    assert bool(found) == is_blocked


def test_a_blocked_pitot_takes_with_it_only_what_may_be_computed_from_it():
    def blamed(blocked):
        def values_at(time_s):
            speeds = {f"true_airspeed.0.{sdi}": 300 - 100 * (time_s > 5 and sdi == blocked) for sdi in (1, 2)}
            others = ["static_air_temperature.0.1", "static_air_temperature.0.2", "static_air_temperature.0"]
            others += [
                "static_air_temperature.3",
                "total_air_temperature.0.1",
                "wind_speed.4",
                "wind_speed.0.2",
            ]
            return speeds | dict.fromkeys(others, 10) | {"ground_speed.4": 300}

        return {
            name.partition("_")[0] + name[name.index(".") :]
            for name in doubted("blocked_pitot", values_at, 6)
        }

    assert blamed(1) == {"true.0.1", "static.0.1", "static.0", "static.3", "wind.4", "wind.0.2"}
    assert blamed(2) == {"true.0.2", "static.0.2", "static.0", "static.3", "wind.0.2"}


def test_a_leap_of_the_airspeed_is_over_whatever_the_crosswind_has_done_meanwhile():
    def values_at(time_s):
        blocked_kt = 30 * (time_s >= 5) - ramp(time_s, 20, 20, 30)
        return triangle(wind_kt=ramp(time_s, 8, 10, 40) * NOSE * 1j, true_airspeed=200 - blocked_kt)

    assert doubted("blocked_pitot", values_at, 45) == {"true_airspeed": (5, pytest.approx(32.5, abs=0.5))}


def test_an_altitude_that_is_lost_after_a_leap_forgives_nothing():
    assert ground_vector_off(
        lambda t: 20 * (t >= 5), 9, lambda t: {"pressure_altitude": None if t > 6 else 9000}
    ) == (5, 9)


@pytest.mark.parametrize(
    ("ground_kt", "switch", "is_landing"), [(100, {"on_ground": 1}, True), (49, {}, True), (51, {}, False)]
)
def test_a_landing_ends_a_blocked_pitot_but_its_own_low_reading_is_no_landing(ground_kt, switch, is_landing):
    def values_at(time_s):
        speeds = {
            "ground_speed": ground_kt if 8 <= time_s < 9 else 140,
            "true_airspeed": 140 if time_s < 5 else 45,
        }
        return speeds | dict.fromkeys(switch, 8 <= time_s < 9)

    assert doubted("blocked_pitot", values_at, 8.75) == {"true_airspeed": (5, 7.75 if is_landing else 8.75)}


def two_airspeeds(true_kt, indicated_kt, seconds):
    """At sea level they are alike. The temperature is computed from them."""

    def values_at(time_s):
        speeds = {"true_airspeed": true_kt(time_s), "indicated_airspeed": indicated_kt(time_s)}
        return speeds | {"ground_speed": 200, "static_air_temperature": 15, "on_ground": 0}

    return doubted("blocked_pitot", values_at, seconds)


@pytest.mark.parametrize(("other_kt", "is_the_pitot"), [(8.5, False), (9.5, True)])
def test_the_pitot_is_to_blame_if_the_units_other_airspeed_is_half_way_to_a_leap(other_kt, is_the_pitot):
    found = two_airspeeds(lambda t: 200 - 50 * (t >= 5), lambda t: 200 - other_kt * (t >= 5), 8)
    spoiled = {"indicated_airspeed": (5, 8), "static_air_temperature": (5, 8)}
    assert found == {"true_airspeed": (5, 8)} | (spoiled if is_the_pitot else {})
