"""The wing as a witness for the pitot: what it catches, what it lets through, and what it remembers."""

import math

import pytest

from tests.support import CROSS_CHECKS
from tests.support.synthetic import WINGED, course, flight, send

NOSE = 0.866 + 0.5j
LOW = {"tas_kt": 200, "altitude_ft": 4000, "sat_c": 5, "wing": True, "noise": 1}
WING = "airspeed_against_wing"
# The made-up wing carries 1 g at 100 hPa with 2° of angle, and a quarter more for each degree.
STORED = (
    "[calibration]\nwing = [{ angle_deg = 2, mach = 0.3, lift = 1, per_deg = 0.25, per_mach_squared = 0 }]\n"
)


def icing(from_s, to_s, kt_a_second=-0.7):
    return [f"drift:{name}={kt_a_second}@{from_s}-{to_s}" for name in ("true_airspeed", "indicated_airspeed")]


def test_a_pitot_that_ices_slowly_makes_no_wind_and_is_back_soon_after_it_clears():
    sent = send(flight(150, **LOW), WINGED, *icing(50, 120))
    assert (sent.checks, sent.values("wind_speed_kt", from_s=65, to_s=120)) == ({WING}, {None})
    assert max(abs(kt - 30) for kt in sent.values("wind_speed_kt") - {None}) < 6
    assert None not in sent.values("wind_speed_kt", from_s=130) | sent.values(
        "airspeed_change_kt", from_s=140
    )


@pytest.mark.costly
def test_without_the_normal_acceleration_the_same_pitot_is_believed():
    sent = send(flight(115, **LOW), [each for each in WINGED if each[0] != "n"], *icing(50, 120))
    assert sent.series("wind_speed_kt")[-1] > 35


def test_the_load_may_read_0_in_level_flight():
    assert send(flight(70, **LOW), WINGED, "offset:normal_acceleration=-1", *icing(50, 120)).checks == {WING}


@pytest.mark.parametrize(("over_s", "checks"), [(8, set()), (0.75, {"blocked_pitot"})])
def test_a_real_shear_is_the_wings_too_and_even_one_that_passes_for_a_leap_is_soon_cleared(over_s, checks):
    speeds, lull = course((10, 200), (25, 170), (40, 200)), course((70, 0), (70 + over_s, -25))
    changed = {"tas_kt": lambda t: speeds(t) + lull(t), "wind_kt": lambda t: 30j + lull(t) * NOSE}
    sent = send(flight(90, **LOW | changed), WINGED)
    assert sent.checks - {"spike_guard"} == checks
    assert None not in sent.values("wind_speed_kt", from_s=78)


@pytest.mark.costly
def test_spoilers_are_not_blamed_on_the_pitot_and_the_wing_is_learned_anew():
    samples = list(flight(130, **LOW, pull_g=lambda t: 0.2 * math.sin(t), spoiled=course((50, 0), (52, 0.3))))
    sent = send(samples, WINGED)
    assert (sent.rejections, sent.core.sensors.ledger.peak_ratios[WING] > 1) == ([], True)
    assert send(samples, WINGED, *icing(110, 200)).checks == {WING}


@pytest.mark.parametrize("gap_s", [4, 60])
def test_a_fault_that_begins_in_a_gap_is_judged_by_what_was_known_before(gap_s):
    sent = send(flight(60 + gap_s, **LOW), WINGED, "blocked_pitot=0.88@51", f"silent@50-{50 + gap_s}")
    assert sent.values("wind_speed_kt", from_s=53) == {None}


@pytest.mark.parametrize(
    ("stored", "during_kt", "after_kt"), [("", 52, None), (STORED, None, 30)], ids=["none", "stored"]
)
def test_only_a_stored_fit_knows_a_pitot_that_is_blocked_at_the_start(stored, during_kt, after_kt):
    """With none, the cure looks just like a blockage, so no wind is sent until a turn tells which it was."""
    sent = send(
        flight(80, **LOW | {"noise": 0}),
        WINGED,
        "offset:true_airspeed=-60@0-50",
        "offset:indicated_airspeed=-56.5@0-50",
        quality=CROSS_CHECKS + stored,
    )
    assert sent.values("wind_speed_kt", from_s=4, to_s=49) == {during_kt}
    assert sent.values("wind_speed_kt", from_s=65) == {after_kt}


@pytest.mark.costly
def test_a_pitot_that_clears_is_used_although_the_wing_has_iced_meanwhile():
    sent = send(flight(130, **LOW, spoiled=course((70, 0), (100, 0.25))), WINGED, *icing(50, 110, -1.5))
    assert (
        sent.values("wind_speed_kt", from_s=65, to_s=110),
        None in sent.values("wind_speed_kt", from_s=125),
    ) == ({None}, False)


def test_a_pitot_stays_out_through_a_new_setting_of_the_flaps_until_it_gives_the_old_wind():
    sent = send(flight(130, **LOW, flaps=course((75, 0), (80, 15))), WINGED, *icing(50, 110))
    assert (
        sent.values("wind_speed_kt", from_s=65, to_s=110),
        None in sent.values("wind_speed_kt", from_s=122),
    ) == ({None}, False)


def test_of_two_pitots_the_wing_keeps_the_sound_one():
    faults = "drift:true_airspeed.1=-0.7@50", "drift:indicated_airspeed.1=-0.7@50"
    sent = send(
        flight(100, **LOW),
        WINGED,
        *faults,
        sources={"true_airspeed": 2, "indicated_airspeed": 2, "static_air_temperature": 2},
    )
    assert sent.values("wind_speed_kt", from_s=65) <= {29, 30, 31}


def test_an_airspeed_of_nil_teaches_the_wing_nothing():
    sent = send(flight(20, **LOW, on_ground=0), [*WINGED, "on_ground"], "stuck:indicated_airspeed=0@8-10")
    assert sent.values("wind_speed_kt", from_s=18) <= {29, 30, 31}


@pytest.mark.costly
def test_a_pitot_that_clears_is_used_although_the_vane_has_gone():
    sent = send(flight(130, **LOW), WINGED, *icing(50, 110), "silent:angle_of_attack@80")
    assert (
        sent.values("wind_speed_kt", from_s=65, to_s=110),
        None in sent.values("wind_speed_kt", from_s=122),
    ) == ({None}, False)


@pytest.mark.costly
def test_spoilers_in_a_shear_of_the_same_size_cost_the_pitot_only_for_some_minutes():
    gain = course((60, 0), (70, 12))
    changed = {"tas_kt": lambda t: 200 + gain(t), "wind_kt": lambda t: 30j + gain(t) * NOSE}
    sent = send(flight(240, **LOW | changed, spoiled=course((60, 0), (70, 0.11))), WINGED)
    assert (sent.checks, None in sent.values("wind_speed_kt", from_s=230)) == ({WING}, False)


def test_a_stale_stored_fit_costs_the_pitot_only_until_the_first_turn():
    stale = CROSS_CHECKS + STORED.replace("lift = 1,", "lift = 2,")
    sent = send(
        flight(70, **LOW, bank_deg=course((20, 0), (23, 25), (45, 25), (48, 0))), WINGED, quality=stale
    )
    assert (
        sent.values("wind_speed_kt", from_s=3, to_s=20),
        None in sent.values("wind_speed_kt", from_s=55),
    ) == ({None}, False)


def test_a_turn_does_not_clear_a_pitot_that_is_wrong():
    sent = send(flight(160, **LOW, bank_deg=course((90, 0), (93, 25))), WINGED, *icing(50, 999, -0.4))
    assert sent.values("wind_speed_kt", from_s=75) == {None}
