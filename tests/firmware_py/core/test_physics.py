"""The core's formulas against tables and cases that can be worked out on paper."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.core import physics
from firmware_py.core.averages import mean, median
from firmware_py.core.weather import von_karman

FPM_PER_KT = 101.2686


@pytest.mark.parametrize(
    ("height_m", "pressure_hpa", "temperature_c", "sound_mps"),
    [
        (0, 1013.25, 15, 340.294),
        (5000, 540.199, -17.5, 320.529),
        (10_000, 264.362, -50, 299.463),
        (11_000, 226.320, -56.5, 295.069),
        (12_000, 193.304, -56.5, 295.069),
        (19_000, 64.0998, -56.5, 295.069),
        (20_000, 54.7487, -56.5, 295.069),
    ],
)
def test_the_standard_atmosphere_both_ways(height_m, pressure_hpa, temperature_c, sound_mps):
    altitude_ft = height_m / 0.3048
    assert physics.isa_pressure_hpa(altitude_ft) == pytest.approx(pressure_hpa, rel=1e-5)
    assert physics.pressure_altitude_ft(pressure_hpa) == pytest.approx(altitude_ft, abs=0.3)
    assert physics.isa_temperature_c(altitude_ft) == pytest.approx(temperature_c)
    assert physics.speed_of_sound_kt(temperature_c) * 1852 / 3600 == pytest.approx(sound_mps, abs=0.002)


@pytest.mark.parametrize(("height_m", "pressure_hpa"), [(22_000, 39.9978), (32_000, 8.68014)])
def test_the_standard_atmosphere_above_20_km(height_m, pressure_hpa):
    assert physics.isa_pressure_hpa(height_m / 0.3048) == pytest.approx(pressure_hpa, rel=2e-5)
    assert physics.pressure_altitude_ft(pressure_hpa) * 0.3048 == pytest.approx(height_m, abs=0.2)


# Pitot over static pressure, from the tables of isentropic flow and, above Mach 1, of the normal shock.
@pytest.mark.parametrize(("mach", "ratio"), [(0.8, 1.52434), (1, 1.89293), (1.2, 2.40750), (2, 5.64044)])
def test_mach_from_the_pitot_pressure(mach, ratio):
    """At sea level, 330.74 kt is Mach 0.5, whose pitot pressure is 1.18621 times the static."""
    pressure_hpa = 1013.25 * 0.18621 / (ratio - 1)
    assert physics.mach_from_cas(330.74, pressure_hpa) == pytest.approx(mach, rel=1e-4)
    assert physics.cas_from_mach(mach, pressure_hpa) == pytest.approx(330.74, rel=1e-4)


def test_the_ram_rise():
    """At Mach 2 the total temperature is 1.8 times the static, here 200 K."""
    assert physics.total_temperature_c(-73.15, 2) == pytest.approx(86.85)
    assert physics.static_temperature_c(86.85, 2) == pytest.approx(-73.15)
    assert physics.ram_rise_c(physics.true_airspeed_kt(2, -73.15)) == pytest.approx(160)


def test_a_level_turn():
    """At 45° of bank, 1 g acts sideways: 19.063 kt a second."""
    assert physics.level_turn_deg_s(-45, 200) == pytest.approx(-5.461, abs=0.001)
    assert physics.turn_kt_s(-5.461, 200) == pytest.approx(19.063, abs=0.002)
    assert physics.level_bank_deg(-5.461, 200) == pytest.approx(-45, abs=0.005)
    rates_deg_s = [physics.level_turn_deg_s(roll_deg, 200) for roll_deg in (-120, -80, 80, 90)]
    assert rates_deg_s == pytest.approx([-30.971, -30.971, 30.971, 30.971], abs=0.002)


def test_only_the_level_part_of_the_airspeed_enters_the_wind_triangle():
    assert physics.wind_from_kt(10, 390, 500, 90, 300 * FPM_PER_KT) == pytest.approx((-10, 10), abs=0.001)
    assert physics.wind_from_kt(10, 20, 100, 90, 101 * FPM_PER_KT) == pytest.approx((-10, -20))
    assert physics.flight_path_deg(-100 * FPM_PER_KT, 200) == pytest.approx(-30, abs=0.001)
    assert physics.flight_path_deg(300 * FPM_PER_KT, 200) == 90


@given(alpha_deg=st.floats(-5, 20), pitch_deg=st.floats(-30, 30), roll_deg=st.floats(-60, 60))
def test_in_still_air_any_attitude_gives_no_updraft_and_the_true_air_track(alpha_deg, pitch_deg, roll_deg):
    """The velocity is turned from the body's axes (forward, right, down) by the roll, and then the pitch."""
    alpha, pitch, roll = map(math.radians, (alpha_deg, pitch_deg, roll_deg))
    right_and_down = complex(0, math.sin(alpha)) * complex(math.cos(roll), math.sin(roll))
    ahead_and_down = complex(math.cos(alpha), right_and_down.imag) / complex(math.cos(pitch), math.sin(pitch))
    climb_fpm = -ahead_and_down.imag * 250 * FPM_PER_KT
    offset_deg = math.degrees(math.atan2(right_and_down.real, ahead_and_down.real))
    assert physics.updraft_mps(climb_fpm, 250, alpha_deg, pitch_deg, roll_deg) == pytest.approx(0, abs=0.001)
    assert physics.updraft_mps(climb_fpm + 1000, 250, alpha_deg, pitch_deg, roll_deg) == pytest.approx(
        5.08, abs=0.001
    )
    velocity_kt = physics.still_air_velocity_kt(climb_fpm, 250, pitch_deg, roll_deg, heading_deg=0)
    assert math.degrees(math.atan2(velocity_kt.imag, velocity_kt.real)) == pytest.approx(
        offset_deg, abs=0.001
    )


@given(st.floats(-20, 30), st.floats(-20, 20), st.floats(-80, 80), st.floats(-180, 180), st.floats(0, 360))
def test_the_air_velocity_is_the_bodys_turned_by_three_rotation_matrices(alpha, slip, pitch, roll, heading):
    def about(axis, degrees):
        matrix, (one, other), angle = np.eye(3), ((axis + 1) % 3, (axis + 2) % 3), math.radians(degrees)
        matrix[one, one] = matrix[other, other] = math.cos(angle)
        matrix[other, one], matrix[one, other] = math.sin(angle), -math.sin(angle)
        return matrix

    a, b = math.radians(alpha), math.radians(slip)
    body = 200 * np.array([math.cos(a) * math.cos(b), math.sin(b), math.sin(a) * math.cos(b)])
    north, east, down = about(2, heading) @ about(1, pitch) @ about(0, roll) @ body
    assert physics.air_velocity_kt(200, alpha, slip, pitch, roll, heading) == pytest.approx(
        (complex(north, east), -down), abs=1e-6
    )
    if abs(roll) < 60 and abs(pitch) < 30:
        found = physics.path_angle_of_attack_deg(-down * FPM_PER_KT, 200, pitch, roll, slip)
        assert found == pytest.approx(alpha, abs=0.01)


@pytest.mark.parametrize("distance_m", [1, 10, 30])
def test_over_a_short_way_the_turbulence_model_follows_kolmogorovs_law(distance_m):
    """Across the path, the mean square difference is 4/3 × 2.1 × (dissipation × distance)^(2/3)."""
    mean_square = 2 * (von_karman.covariance(0) - von_karman.covariance(distance_m))
    assert mean_square == pytest.approx(4 / 3 * 2.1 * distance_m ** (2 / 3), rel=0.02)


def test_the_mean_and_the_median():
    assert mean([1, 2, 9]) == 4
    assert [median(each) for each in ([5], [9, 1], [9, 1, 2], [9, 1, 2, 4], [9, 1, 2, 4, 7])] == [
        5,
        5,
        2,
        3,
        4,
    ]
