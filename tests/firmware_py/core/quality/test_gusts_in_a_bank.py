"""An updraft in a bank reads as a wind from the side, unless a vane measures it."""

import cmath
import math

import pytest

from tests.support import costly
from tests.support.gusts import von_karman_mps
from tests.support.synthetic import BASIC, MPS_PER_KT, course, flight, send

TAS_KT = 130
SIGNALS = [each for each in BASIC if each not in ("indicated_airspeed", "angle_of_attack")]
WITH_LABELS = [*SIGNALS, "wind_speed", "wind_direction"]


def rough_flight(edr, bank_deg):
    """The bank is held from 32 to 60 s. The wind has a gust along the path, so the ground vector has none."""
    up_mps, along_mps = (von_karman_mps(edr, TAS_KT, 71, seed) for seed in (3, 5))
    bank = course((30, 0), (32, bank_deg), (60, bank_deg), (62, 0))
    downdraft_kt = course((40, 0), (45, 30 * edr), (50, 30 * edr), (55, 0))
    for time_s, values in flight(70, tas_kt=TAS_KT, altitude_ft=4000, sat_c=5, bank_deg=bank):
        up_kt, along_kt = (each[round(time_s * 8)] / MPS_PER_KT for each in (up_mps, along_mps))
        up_kt -= downdraft_kt(time_s)
        wind_kt = 30j + cmath.rect(along_kt, math.radians(values["true_heading"]))
        # To meet air from below with no sideslip, a banked aircraft must point further into the turn.
        inside_deg = math.degrees(up_kt * math.tan(math.radians(values["roll"])) / TAS_KT)
        changed = {"true_airspeed": TAS_KT + along_kt, "true_heading": values["true_heading"] + inside_deg}
        changed["angle_of_attack"] = math.degrees(up_kt / math.cos(math.radians(values["roll"])) / TAS_KT)
        labels = {"wind_speed": abs(wind_kt), "wind_direction": math.degrees(cmath.phase(wind_kt))}
        yield time_s, values | changed | labels | {"wind_kt": wind_kt}


def flown(edr, bank_deg, *faults, signals=SIGNALS, **options):
    """What was sent, and the error of each wind."""
    samples = list(rough_flight(edr, bank_deg))
    sent = send(samples, signals, *faults, **options)
    winds = zip(sent.series("wind_speed_kt"), sent.series("wind_direction_deg"), samples[4::4], strict=True)
    return sent, [
        abs(cmath.rect(speed_kt, math.radians(from_deg)) - truth["wind_kt"])
        for speed_kt, from_deg, (_, truth) in winds
        if speed_kt is not None
    ]


@pytest.mark.parametrize("bank_deg", [50, -50])
def test_a_steep_turn_in_severe_turbulence_gives_no_wind_rather_than_a_wrong_one(bank_deg):
    assert max(flown(0.6, bank_deg, quality="")[1]) > 20
    sent, errors_kt = flown(0.6, bank_deg)
    assert max(errors_kt) < 10
    assert sent.values("wind_speed_kt", from_s=32, to_s=60) == {None}
    assert None not in sent.values("wind_speed_kt", to_s=30) | sent.values("wind_speed_kt", from_s=63)
    [rejection] = [each for each in sent.rejections if each.check == "gusts_in_a_bank"]
    assert rejection.signal == "derived_wind"


@pytest.mark.parametrize(("edr", "bank_deg"), [(0.6, 15), (0.15, 50)])
def test_a_gentler_turn_or_lighter_turbulence_keeps_its_wind(edr, bank_deg):
    sent, errors_kt = flown(edr, bank_deg)
    assert "gusts_in_a_bank" not in sent.checks
    assert len(errors_kt) > 0.9 * len(sent.series("wind_speed_kt"))  # the gusts may look like a late track
    assert max(errors_kt) < 15


@pytest.mark.parametrize("bank_deg", [50, -50])
def test_with_a_vane_the_same_turn_keeps_a_right_wind(bank_deg):
    sent, errors_kt = flown(0.6, bank_deg, signals=[*SIGNALS, "angle_of_attack"])
    assert len(errors_kt) == len(sent.series("wind_speed_kt"))
    assert sorted(errors_kt)[-len(errors_kt) // 10] < 6


def test_speed_that_was_gained_while_the_airspeed_was_out_is_no_gust():
    samples = flight(60, tas_kt=course((10, 130), (30, 190)), altitude_ft=4000, sat_c=5, bank_deg=50)
    sent = send(samples, SIGNALS, "failed:true_airspeed@10-30")
    assert (sent.checks, sent.values("wind_speed_kt", from_s=31)) == (set(), {30})


def test_a_roll_that_fails_in_the_turn_is_not_taken_for_wings_level():
    sent, errors_kt = flown(0.6, 50, "failed:roll@35-60")
    assert sent.values("wind_speed_kt", from_s=32, to_s=60) == {None}
    assert max(errors_kt) < 10


@pytest.mark.parametrize("fault", ["offset:wind_speed=60@45-70", *costly("offset:wind_direction=180@45-70")])
@pytest.mark.parametrize("cause", ["gusts_in_a_bank", "wind_made_by_lag"])
def test_wind_labels_are_still_checked_in_a_turn_that_gives_no_derived_wind(cause, fault):
    if cause == "gusts_in_a_bank":
        samples = list(rough_flight(0.35, 50))
    else:
        bank = course((30, 0), (32, 45), (60, 45), (62, 0))
        samples = list(flight(70, tas_kt=250, altitude_ft=4000, sat_c=5, bank_deg=bank, ground_lag_s=1))
    sound = send(samples, WITH_LABELS)
    assert cause in sound.checks
    assert None not in sound.values("wind_speed_kt")
    assert send(samples, WITH_LABELS, fault).values("wind_speed_kt", from_s=45.5, to_s=60) == {None}
