"""The limits that docs/quality.md gives for units that go on sending their last words."""

import pytest

from tests.support.one_check import bank_for, doubted, first_doubt, ramp, triangle

AIR_DATA = {"true_airspeed": 200, "pressure_altitude": 9000, "static_air_temperature": 0, "altitude_rate": 0}


def jitter(time_s, every_s=0.25):
    return 0.01 * (time_s // every_s % 2)


def noisy_air_data(labels=4, noise=jitter, stops_s=10, others=lambda time_s: time_s / 100, **more):
    """When the unit is first found frozen, in steady flight."""

    def values_at(time_s):
        noisy = {name: AIR_DATA[name] + noise(min(time_s, stops_s)) for name in list(AIR_DATA)[:labels]}
        return AIR_DATA | noisy | {"roll.1": others(time_s)} | more

    return doubted("frozen_air_data", values_at, stops_s + 14).get("true_airspeed", [None])[0]


def test_standing_still_for_4_s_is_enough_for_a_unit_with_three_noisy_labels():
    assert (noisy_air_data(labels=3), noisy_air_data(labels=2)) == (14, None)


@pytest.mark.parametrize(("reversals", "found_s"), [(3, 5), (2, None)])
def test_a_label_is_noisy_after_three_reversals(reversals, found_s):
    assert noisy_air_data(stops_s=(reversals + 1) / 4) == found_s


@pytest.mark.parametrize(("smooth_s", "is_noisy"), [(29.5, True), (29.75, False)])
def test_a_label_is_no_longer_noisy_after_30_s_of_smooth_change(smooth_s, is_noisy):
    """Its last three reversals are at 9.75, 10 and 10.25 s."""
    found_s = noisy_air_data(
        noise=lambda t: jitter(t) if t <= 10 else (t - 10) / 100, stops_s=10.25 + smooth_s
    )
    assert (found_s is not None) == is_noisy


@pytest.mark.parametrize(("every_s", "still_s"), [(1, 4), (2, 8), (3, 12)])
def test_a_slow_unit_may_stand_still_for_four_of_its_usual_pauses(every_s, still_s):
    assert noisy_air_data(noise=lambda t: jitter(t, every_s), stops_s=18) == 18 + still_s


def test_one_long_pause_is_remembered_for_some_time():
    """A pause of 3.25 s shrinks by 1 % with each of the 40 changes after it, to 2.17 s."""
    assert noisy_air_data(noise=lambda t: 0 if 5 < t < 8 else jitter(t), stops_s=18.25) == 27


def test_a_unit_is_not_frozen_on_the_ground_or_if_everything_else_stands_still_too():
    assert (noisy_air_data(on_ground=1), noisy_air_data(others=lambda _: 0)) == (None, None)


def after_stopping(check, values_at, seconds=20, **options):
    """`values_at` is given the time, and the time at which the unit's words were made. It stops at 10 s."""
    return doubted(check, lambda t: values_at(t, min(t, 10)), seconds, **options)


@pytest.mark.parametrize(("climb_fpm", "found_s"), [(-590, 16.25), (610, 16), (6000, 12)])
def test_air_data_must_miss_60_ft_of_climb_and_stand_still_for_2_s(climb_fpm, found_s):
    def values_at(_, made_s):
        return {"pressure_altitude": 9000 + climb_fpm * made_s / 60, "vertical_speed.1": climb_fpm}

    assert after_stopping("frozen_air_data", values_at) == {"pressure_altitude": (found_s, 20)}


@pytest.mark.parametrize(("step_ft", "is_judged"), [(50, True), (51, False)])
def test_a_coarse_label_may_stand_still(step_ft, is_judged):
    def values_at(_, made_s):
        return {"pressure_altitude": 9000 + 20 * made_s, "vertical_speed.1": 1200}

    assert (
        bool(after_stopping("frozen_air_data", values_at, steps={"pressure_altitude": step_ft})) == is_judged
    )


@pytest.mark.parametrize(
    ("before_kt_s", "after_kt_s", "found_s"),
    [
        (1.1, 1.1, 17.5),
        (-1.1, -1.1, 17.5),
        (1, 1.9, 14.25),
        (1, 2.1, None),
        (2.1, 1.1, 17.5),
        (2.3, 1.1, None),
    ],
)
def test_a_smooth_airspeed_must_miss_8_kt_of_an_acceleration_that_went_on(before_kt_s, after_kt_s, found_s):
    def values_at(time_s, made_s):
        reading_kt = 200 + before_kt_s * made_s
        return triangle(reading_kt + after_kt_s * (time_s - made_s), true_airspeed=reading_kt)

    assert after_stopping("frozen_airspeed", values_at).get("true_airspeed", [None])[0] == found_s


@pytest.mark.parametrize(("wind_kt_s", "is_judged"), [(0.4, True), (0.45, False)])
def test_that_acceleration_counts_only_if_the_wind_was_steady_within_2_kt_in_5_s(wind_kt_s, is_judged):
    def values_at(time_s, made_s):
        return triangle(200 + 2 * time_s, wind_kt=wind_kt_s * made_s, true_airspeed=200 + 2 * made_s)

    assert bool(after_stopping("frozen_airspeed", values_at)) == is_judged


@pytest.mark.parametrize(
    ("gain_kt", "over_s", "turn_deg", "is_frozen"),
    [(8.2, 4, 9.5, True), (7.8, 4, 0, False), (8.2, 4, 10.5, False), (15.5, 2, 0, True), (17, 2, 0, False)],
)
def test_a_noisy_airspeed_must_follow_a_ground_speed_that_is_straight_and_has_not_leapt(
    gain_kt, over_s, turn_deg, is_frozen
):
    def values_at(time_s, made_s):
        ground = {
            "ground_speed": 200 + ramp(time_s, 11, over_s, gain_kt),
            "true_track": ramp(time_s, 11, 4, turn_deg),
        }
        return {"true_airspeed": 200 + jitter(made_s)} | ground

    assert bool(after_stopping("frozen_airspeed", values_at)) == is_frozen


@pytest.mark.parametrize(("roll_deg", "found_s"), [(0, 14.25), (30, 15.75)])
def test_in_a_turn_it_must_miss_more_than_a_second_of_lag_would_explain(roll_deg, found_s):
    """That is 11.0 kt at 30° of bank."""

    def values_at(time_s, made_s):
        return triangle(200 + 1.95 * (time_s - made_s), true_airspeed=200 + jitter(made_s), roll=roll_deg)

    assert after_stopping("frozen_airspeed", values_at)["true_airspeed"][0] == found_s


@pytest.mark.parametrize(
    ("climb_ft", "gain_kt", "labels", "is_frozen"),
    [(76, 0, 3, True), (74, 0, 3, False), (0, -12.2, 3, True), (0, 11.8, 3, False), (200, 0, 2, False)],
)
def test_an_inertial_unit_must_miss_60_ft_and_a_fifth_of_the_climb_or_12_kt(
    climb_ft, gain_kt, labels, is_frozen
):
    def values_at(time_s, made_s):
        unit = dict([("vertical_speed", 0), ("pitch", jitter(made_s)), ("roll", 0)][:labels])
        air = {
            "pressure_altitude.1": ramp(time_s, 11, 4, climb_ft),
            "true_airspeed.1": 200 + ramp(time_s, 11, 4, gain_kt),
        }
        return unit | air

    assert bool(after_stopping("frozen_inertial", values_at)) == is_frozen


@pytest.mark.parametrize(
    ("witnesses", "tas_kt", "found_s"),
    [
        ("roll true_track", 200, 12.5),
        ("roll true_track", 100, 14.75),
        ("roll true_track", 900, 11.5),
        ("roll", 200, 20.25),
        ("true_track", 200, 20.25),
    ],
)
def test_a_heading_must_miss_8_kt_by_both_witnesses_or_10_degrees_by_one(witnesses, tas_kt, found_s):
    """The turn is 0.99° a second, and 8 kt is 2.29° at 200 kt."""

    def values_at(time_s, made_s):
        known = {"roll": bank_for(-0.99, tas_kt), "true_track": 90 - 0.99 * time_s}
        heading = {"true_airspeed": tas_kt, "true_heading": 90 - 0.99 * made_s}
        return heading | {name: known[name] for name in witnesses.split()}

    assert after_stopping("frozen_heading", values_at, 22) == {"true_heading": (found_s, 22)}


@pytest.mark.parametrize(("turn_deg", "is_frozen"), [(0.95, False), (1.05, True)])
def test_at_any_speed_it_must_miss_a_degree(turn_deg, is_frozen):
    def values_at(time_s):
        return {
            "true_airspeed": 900,
            "true_heading": 0,
            "true_track": ramp(time_s, 0, 2, turn_deg),
            "roll": 30,
        }

    assert bool(doubted("frozen_heading", values_at, 5)) == is_frozen


@pytest.mark.parametrize(("turn_deg_s", "found_s"), [(3, 12.5), (0.5, 14.75)])
def test_a_ground_vector_may_stand_still_for_2_5_s_in_a_turn(turn_deg_s, found_s):
    def values_at(time_s, made_s):
        return triangle(200, turn_deg_s * made_s, true_heading=turn_deg_s * time_s, roll=bank_for(turn_deg_s))

    assert after_stopping("frozen_ground_vector", values_at)["east_velocity"] == (found_s, 20)


def test_a_frozen_unit_stays_so_through_a_silence_and_until_its_first_change():
    def values_at(time_s, made_s):
        altitude_ft = None if 16 < time_s < 18 else 9000 + 50 * (made_s if time_s < 19 else time_s)
        return {"pressure_altitude": altitude_ft, "vertical_speed.1": 3000}

    assert after_stopping("frozen_air_data", values_at) == {"pressure_altitude": (12, 18.75)}


def test_a_unit_that_was_silent_is_judged_afresh_and_one_that_never_moved_is_not_judged():
    def values_at(time_s, made_s):
        return {"pressure_altitude": None if 10 < time_s < 15 else 50 * made_s, "vertical_speed.1": 3000}

    assert after_stopping("frozen_air_data", values_at) == {}


def test_a_frozen_unit_is_described():
    doubt = first_doubt(
        "frozen_air_data", lambda t: {"pressure_altitude": 50 * min(t, 4), "vertical_speed": 3000}, 9
    )
    assert doubt.text == "200 ft with no change in 2.0 s, while the height changed by +100 ft"


@pytest.mark.parametrize(
    ("witness", "most", "value"), [("true_airspeed.1", 8, 200), ("pressure_altitude.1", 150, 9000)]
)
@pytest.mark.parametrize(("share", "is_frozen"), [(0.98, True), (1.02, False)])
def test_a_witness_that_leaps_shows_nothing(witness, most, value, share, is_frozen):
    def values_at(time_s, made_s):
        unit = {"vertical_speed": 0, "pitch": jitter(made_s), "roll": 0}
        return unit | {witness: value + ramp(time_s, 11, 2, 2 * most * share)}

    assert bool(after_stopping("frozen_inertial", values_at)) == is_frozen


@pytest.mark.parametrize(
    ("check", "labels", "is_frozen"),
    [
        ("frozen_inertial", "roll pitch true_heading", True),
        ("frozen_airspeed", "true_airspeed indicated_airspeed mach", False),
    ],
)
def test_only_a_whole_unit_is_frozen_by_the_end_of_its_noise_alone(check, labels, is_frozen):
    def values_at(time_s, made_s):
        return dict.fromkeys(labels.split(), 1 + jitter(made_s)) | {"on_ground": 0, "humidity": time_s}

    assert bool(after_stopping(check, values_at)) == is_frozen


def test_air_data_with_no_airspeed_need_not_follow_the_ground_speed():
    def values_at(time_s, made_s):
        return {"pressure_altitude": jitter(made_s), "ground_speed.1": 200 + 2 * time_s}

    assert after_stopping("frozen_air_data", values_at) == {}
