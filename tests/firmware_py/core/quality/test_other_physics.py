"""Flights that others made: JSBSim's with known truth, and real light aircraft."""

import cmath
import csv
import gzip
import math
import re
from functools import cache

import pytest

from firmware_py.survey.calibration import calibration_text
from hwtest.sim import csv_flight
from hwtest.sim.avionics import words_of
from tests.support import AIRCRAFT, CROSS_CHECKS, ESTIMATORS, SCALES, config_of, shared_data, signals_toml
from tests.support.real_flights import rms
from tests.support.synthetic import replayed

pytestmark = pytest.mark.costly
REGISTERS = "[registers]\nbds50 = true\nbds60 = true\n"


def prepared(name, more=""):
    with gzip.open(path := shared_data(f"{name}.csv.gz"), "rt") as file:
        rows = list(csv.DictReader(file))
    signals = signals_toml(each for each in rows[0] if each in SCALES and each != "sideslip")
    aircraft = AIRCRAFT if re.search("737|DHC6|gv-", name) else AIRCRAFT.replace("A3", "A1")
    config = config_of(
        f"{aircraft}airborne_from_kt = 35\n{ESTIMATORS}{CROSS_CHECKS}{REGISTERS}{more}\n{signals}"
    )
    return config, words_of(csv_flight.fly(path, None), config.signals), rows


@cache
def flown(name, more=""):
    """What was sent, and each wind's time, quality and error where the truth is known."""
    config, words, rows = prepared(name, more)
    sent, errors = replayed(config, words), []
    truth = {
        float(r["time_s"]): -complex(float(r["ref_wind_north"]), float(r["ref_wind_east"]))
        for r in rows
        if r.get("ref_wind_north")
    }
    winds = zip(
        *(sent.series(each) for each in ("wind_speed_kt", "wind_direction_deg", "wind_quality")), strict=True
    )
    for tick, (speed_kt, from_deg, is_good) in enumerate(winds, start=1):
        if speed_kt is not None and tick / 2 in truth:
            errors.append(
                (tick / 2, is_good, abs(cmath.rect(speed_kt, math.radians(from_deg)) - truth[tick / 2]))
            )
    return sent, errors


def faults_found(sent):
    return {each.check for each in sent.rejections if each.origin != "derived"} - {"spike_guard"}


def hazards(sent, **when):
    return abs(sent.worst("airspeed_change_kt", kind="squitter", **when)) > 15 or sent.worst(
        "microburst", **when
    )


@pytest.mark.parametrize(
    "name",
    [
        "737-climb--pitot_blocked",
        "737-cruise--pitot_slow_ice",
        "737-descent--static_blocked",
        "DHC6-climb--static_blocked",
        "DHC6-cruise--pitot_ice_30s",
        "DHC6-edr30--pitot_slow_ice",
        "c172p-descent--pitot_blocked",
    ],
)
def test_a_blockage_is_no_weather_and_no_other_unit_is_blamed(name):
    sent, errors = flown(f"physics/{name}")
    assert not hazards(sent, from_s=152)
    assert sum(error_kt > 15 for _, _, error_kt in errors) <= 2
    assert faults_found(sent) in (
        {"airspeed_against_wing"},
        {"blocked_static"},
        {"airspeed_against_wing", "blocked_static"},
    )
    assert 150e6 < min(each.from_us for each in sent.rejections if each.check in faults_found(sent)) < 190e6


@pytest.mark.parametrize(
    "name", ["737-burst45", "737-burstside", "DHC6-burst45", "DHC6-burst70", "c172p-burst70"]
)
def test_a_microburst_is_sent_and_no_sensor_is_blamed_for_it(name):
    sent, _ = flown(f"physics/{name}")
    assert (sent.worst("microburst", kind="squitter"), faults_found(sent)) == (1, set())


@pytest.mark.parametrize(
    "name", ["737-goaround", "737-rudder", "737-sideslip", "737-turns", "c172p-sideslip"]
)
def test_a_manoeuvre_is_no_hazard_no_fault_and_no_wrong_wind_marked_good(name):
    sent, errors = flown(f"physics/{name}")
    assert (hazards(sent), faults_found(sent)) == (0, set())
    assert max(error_kt for _, is_good, error_kt in errors if is_good) < 15
    assert sent.series("wind_speed_kt").count(None) < 0.01 * len(errors)


@pytest.mark.parametrize(("name", "share"), [("DHC6-edr30", 0.01), ("737-edr50", 0.05)])
def test_rough_air_aloft_is_no_microburst_and_keeps_its_wind(name, share):
    sent, errors = flown(f"physics/{name}")
    assert (sent.worst("microburst"), faults_found(sent)) == (0, set())
    assert sent.series("wind_speed_kt").count(None) < share * len(errors)


def test_a_stuck_vane_in_rough_air_is_found_and_the_pitot_is_not_blamed():
    sent, _ = flown("physics/737-edr30--vane_stuck")
    assert (faults_found(sent), sent.values("edr_peak", from_s=160)) == ({"frozen_vane"}, {None})


@pytest.mark.parametrize(("name", "most_kt"), [("737-turns", 1.5), ("737-sideslip", 3)])
def test_a_calibration_from_rudder_doublets_mends_the_wind_of_other_flights(name, most_kt):
    stored = calibration_text(*prepared("physics/737-rudder")[:2])
    without, with_it = (rms([kt for _, _, kt in flown(f"physics/{name}", each)[1]]) for each in ("", stored))
    print(f"\n{name}: {without:.1f} kt RMS, and {with_it:.1f} with the calibration")
    assert with_it < most_kt < without


LIGHT = [
    f"more-flights/{name}"
    for name in ("mgl-4", "mgl-5", "mgl-chase-rv6-1", "mgl-flight1", "g3x", "skyview", "onspeed-stall")
]
TURNS = [
    f"../cases/turns/{name}"
    for name in (
        "real-compass-18deg-bank",
        "real-compass-steep-turn",
        "compass-turning-error",
        "airspeed-reads-low",
        "real-aileron-rolls",
    )
]


@pytest.mark.parametrize("name", [*LIGHT, *TURNS])
def test_a_light_aircrafts_turns_are_no_hazard(name):
    sent, _ = flown(name)
    assert (abs(sent.worst("airspeed_change_kt")) <= 15, sent.worst("microburst")) == (True, 0)


@pytest.mark.parametrize("name", ["mgl-5", "mgl-flight1", "g3x"])
def test_it_still_sends_wind_and_shear_in_straight_flight(name):
    sent, _ = flown(f"more-flights/{name}")
    flight = zip(sent.series("roll_deg", "50"), sent.series("indicated_airspeed_kt", "60"), strict=True)
    is_level = [abs(roll_deg or 0) < 10 and (speed_kt or 0) > 60 for roll_deg, speed_kt in flight]
    straight = [at for at in range(40, len(is_level)) if all(is_level[at - 40 : at + 1])]
    winds, shears = sent.series("wind_speed_kt"), sent.series("airspeed_change_kt")
    shares = [sum(series[at] is not None for at in straight) / len(straight) for series in (winds, shears)]
    print(f"\n{name}: wind {shares[0]:.0%} and shear {shares[1]:.0%} of {len(straight) / 2:.0f} s")
    assert min(shares) > 0.8


def test_aileron_rolls_keep_the_pressure_and_give_no_good_wind():
    sent, _ = flown("../cases/turns/real-aileron-rolls")
    assert (None in sent.values("pressure_hpa"), 1 in sent.values("wind_quality")) == (False, False)


def test_a_wingover_keeps_its_heading():
    assert faults_found(flown("../cases/turns/real-wingover")[0]) == set()


def test_a_research_jets_real_probe_fault_is_no_hazard():
    assert not hazards(flown("more-flights/gv-acclip-rf01")[0])
