"""The wind in a sideslip and with a wrong vane, its quality bit, and what the aircraft's turns show."""

import cmath
import math

import pytest

from tests.support import AIRCRAFT, CROSS_CHECKS, costly
from tests.support.synthetic import BASIC, WINGED, course, flight, send

LOW = {"tas_kt": 200, "altitude_ft": 4000, "sat_c": 5}
LIGHT = AIRCRAFT.replace("A3", "A1")
SLIP = course((20, 0), (23, 6), (40, 6), (43, 0))


def slipping():
    """The air comes from the right, so the nose is left of the path. At 58 hPa, 6° takes 0.14 g."""
    for time_s, values in flight(70, **LOW):
        slip_deg = SLIP(time_s)
        changed = {"sideslip": slip_deg, "lateral_acceleration": -slip_deg / 25 * 0.58}
        yield time_s, values | changed | {"true_heading": values["true_heading"] - slip_deg}


def errors_kt(sent):
    winds = zip(sent.series("wind_speed_kt"), sent.series("wind_direction_deg"), strict=True)
    return round(max(abs(cmath.rect(kt, math.radians(deg)) - 30j) for kt, deg in winds if kt is not None))


@pytest.mark.parametrize(
    ("signals", "stored"),
    [([*BASIC, "sideslip"], ""), (WINGED, "[calibration]\nside_force_deg = -25\n")],
    ids=["measured", "estimated"],
)
def test_a_known_sideslip_makes_no_wind(signals, stored):
    assert errors_kt(send(slipping(), signals, quality=CROSS_CHECKS + stored)) <= 1


@pytest.mark.parametrize("signals", [WINGED, BASIC], ids=["by the side force", "by the swing of the nose"])
def test_an_unknown_sideslip_is_sent_as_poor(signals):
    sent = send(slipping(), signals)
    assert (
        errors_kt(sent) > 15,
        sent.values("wind_quality", from_s=22, to_s=30),
        sent.checks - {"rudder_input"},
    ) == (
        True,
        {0},
        set(),
    )
    assert sent.values("wind_quality", to_s=20) | sent.values("wind_quality", from_s=60) == {1}


@pytest.mark.parametrize(
    "fault", ["offset:angle_of_attack=25@20", "drift:angle_of_attack=-1@20", "offset:pitch=30@20"]
)
def test_a_wrong_vane_or_pitch_makes_no_wind_or_hazard(fault):
    sent = send(flight(70, **LOW, radio_height=900), [*BASIC, "radio_height"], fault)
    assert errors_kt(sent) <= 1
    assert (sent.worst("airspeed_change_kt"), sent.worst("microburst")) == (0, 0)


def test_an_uncalibrated_vane_makes_no_wind_in_a_steep_turn():
    samples = flight(70, **LOW, wing=True, bank_deg=course((20, 0), (24, 55)))
    raw = (
        (time_s, now | {"angle_of_attack": (now["angle_of_attack"] - 4.3) / 0.45}) for time_s, now in samples
    )
    assert errors_kt(send(raw, BASIC)) <= 2


def turning(count, shear_kt=0, compass_deg=0):
    """Turns of 100° that begin a minute apart. A tailwind grows half way through the last."""
    starts_s = [20 + 60 * n for n in range(count)]
    bank = course(*((at_s + s, deg) for at_s in starts_s for s, deg in ((0, 0), (3, 25), (39, 25), (42, 0))))
    shear, nose = (
        course((starts_s[-1] + 16, 0), (starts_s[-1] + 24, -shear_kt)),
        math.radians(100 * count - 5),
    )
    wind_kt = lambda time_s: 30j + shear(time_s) * complex(math.cos(nose), math.sin(nose))  # noqa: E731
    for time_s, now in flight(starts_s[-1] + 60, **LOW, bank_deg=bank, wind_kt=wind_kt):
        yield time_s, now | {"magnetic_heading": now["magnetic_heading"] + compass_deg}


COMPASS = [*(each for each in BASIC if each != "true_heading"), "magnetic_heading", "magnetic_variation"]


@pytest.mark.parametrize(
    ("signals", "turns_before", "is_sent"),
    [(BASIC, 0, False), (BASIC, 1, True), *costly((COMPASS, 1, False), (COMPASS, 2, True))],
)
def test_a_shear_in_a_turn_is_sent_once_the_aircraft_has_shown_its_wind_to_be_sound(
    signals, turns_before, is_sent
):
    sent = send(turning(turns_before + 1, shear_kt=19), signals)
    assert (sent.worst("airspeed_change_kt", kind="squitter") < -15) == is_sent


@pytest.mark.parametrize(("compass_deg", "quality"), [*costly((0, 1)), (8, 0)])
def test_a_compass_gives_a_good_wind_only_after_two_turns_that_it_did_not_follow(compass_deg, quality):
    sent = send(turning(3, compass_deg=compass_deg), COMPASS, aircraft=LIGHT)
    assert (sent.values("wind_quality", to_s=120) - {None}, sent.series("wind_quality")[-1]) == ({0}, quality)
    assert abs(sent.worst("airspeed_change_kt")) < 10


def test_a_magnetic_heading_is_believed_at_first_in_a_large_aircraft_and_on_a_bench():
    large, typed = send(flight(5), COMPASS), send(flight(5), COMPASS, quality="", aircraft=LIGHT)
    assert large.values("wind_quality") == typed.values("wind_quality") == {1}


def test_two_turns_that_the_wind_follows_make_even_an_inertial_units_wind_poor():
    sent = send(turning(2), BASIC, "offset:true_heading=5")
    assert (sent.values("wind_quality", from_s=76, to_s=80), sent.series("wind_quality")[-1]) == ({1}, 0)


def test_an_uncalibrated_vane_makes_no_microburst_of_a_shear_as_the_flaps_come_out():
    loss = course((40, 0), (53, -16))
    changed = {"tas_kt": lambda t: 160 + loss(t), "wind_kt": lambda t: 30j + loss(t) * (0.866 + 0.5j)}
    samples = flight(70, **LOW | changed, wing=True, spoiled=course((38, 0), (48, -1.5)), radio_height=900)
    raw = ((time_s, now | {"angle_of_attack": now["angle_of_attack"] / 0.45}) for time_s, now in samples)
    sent = send(raw, [*BASIC, "radio_height"])
    assert (sent.worst("airspeed_change_kt"), sent.worst("microburst")) == (-16, 0)
