"""When a temperature inversion begins and ends. `test_boost.py` has what is then sent."""

import pytest

from firmware_py.core.weather.inversion import Inversion
from tests.support.one_check import Aircraft

SIGNALS = ("pressure_altitude", "static_air_temperature", "on_ground")


def beginnings_s(*samples):
    """A sample is its time, altitude and temperature, and perhaps 1 for on the ground."""
    inversion, aircraft, found_s = Inversion(), Aircraft(SIGNALS), []
    for time_s, *values in samples:
        if inversion.begins(aircraft.air(time_s, dict(zip(SIGNALS, values, strict=False)))):
            found_s.append(time_s)
    return found_s


@pytest.mark.parametrize(("after_s", "found_s"), [(120, [120]), (120.5, [])])
def test_the_two_heights_must_be_within_two_minutes(after_s, found_s):
    assert beginnings_s((0, 0, 0), (after_s, 500, 1)) == found_s


@pytest.mark.parametrize(("level_s", "found_s"), [(60, []), (60.5, [200])])
def test_a_minute_of_level_flight_renews_the_last_sample(level_s, found_s):
    samples = (-10, -500, 5), (25, 0, 0), (25 + level_s, 0, 0), (200, 500, 1)
    assert beginnings_s(*samples) == found_s


def test_a_slow_climb_is_remembered_for_1000_ft():
    assert beginnings_s(*((n, 25 * n, n / 40) for n in range(41))) == [40]


@pytest.mark.parametrize(("between_c", "found_s"), [(0.5, [1]), (0.45, [1, 3])])
def test_it_ends_below_half_a_degree(between_c, found_s):
    assert beginnings_s((0, 0, 0), (1, 500, 1), (2, 500, between_c), (3, 500, 1)) == found_s


def test_a_gap_changes_nothing_and_a_landing_ends_it():
    assert beginnings_s(
        (0, 0, 0), (1, None, 0), (2, 0, None), (3, 500, 1), (4, 0, -9, 1), (5, 0, 0), (6, 500, 1)
    ) == [3, 6]
