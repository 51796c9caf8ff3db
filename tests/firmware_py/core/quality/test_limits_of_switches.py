"""The limits that docs/quality.md gives for the wheel switch, the radio height and the variation."""

import pytest

from tests.support.one_check import doubted, ramp


@pytest.mark.parametrize(
    ("witness", "most"), [("radio_height", 200), ("indicated_airspeed", 220), ("pressure_altitude", 16_000)]
)
def test_what_shows_a_wheel_switch_to_be_stuck(witness, most):
    def values_at(time_s):
        return {"on_ground": time_s != 4, witness: most + 0.5 * (time_s == 2)}

    assert doubted("on_ground_in_flight", values_at, 6) == {"on_ground": (2, 3.75)}


def radio(height_ft, seconds, airspeed_kt=lambda _: 140, climb_ft=lambda _: 0):
    def values_at(time_s):
        others = {"indicated_airspeed": airspeed_kt(time_s), "pressure_altitude": 3000 + climb_ft(time_s)}
        return {"radio_height": height_ft(time_s)} | others

    return doubted("stuck_radio_height", values_at, seconds).get("radio_height")


@pytest.mark.parametrize(
    ("from_ft", "to_ft", "is_stuck"), [(50.5, -0.1, True), (49.5, -5, False), (0, -5, False), (50, 0, False)]
)
def test_a_radio_height_gets_below_zero_only_through_the_flare(from_ft, to_ft, is_stuck):
    assert bool(radio(lambda t: from_ft if t < 1 else to_ft, 2)) == is_stuck


def test_after_the_take_off_run_begins_it_is_believed_for_100_ft_or_60_s():
    def airspeed_kt(time_s):
        return 140 * (time_s > 5)

    assert radio(lambda _: -5, 70, airspeed_kt) == (65.25, 70)
    assert radio(lambda _: -5, 20, airspeed_kt, lambda t: ramp(t, 10, 10, 1000)) == (11.25, 20)
    assert radio(lambda _: -5, 1) == (0, 1)


def variation(value_deg, seconds):
    return doubted("leaping_variation", lambda t: {"magnetic_variation": value_deg(t)}, seconds).get(
        "magnetic_variation"
    )


@pytest.mark.parametrize(
    ("size_deg", "over_s", "is_leap"),
    [(2.1, 0.25, True), (-2, 0.25, False), (-5.1, 60, True), (4.9, 60, False)],
)
def test_a_variation_may_change_by_2_degrees_and_3_a_minute(size_deg, over_s, is_leap):
    assert bool(variation(lambda t: 10 + ramp(t, 1, over_s, size_deg), over_s + 2)) == is_leap


@pytest.mark.parametrize(
    ("check", "signal"), [("stuck_radio_height", "radio_height"), ("leaping_variation", "magnetic_variation")]
)
def test_a_silent_source_does_not_hide_a_wrong_one(check, signal):
    found = doubted(
        check, lambda t: {signal: None, f"{signal}.1": 100 if t < 1 else -5, "ground_speed": 140}, 2
    )
    assert found == {f"{signal}.1": (1, 2)}
