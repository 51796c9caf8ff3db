"""The wind and airspeed that a receiver derives, and how long it waits for an update."""

import cmath
import math
import random
from functools import cache
from statistics import median

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.core.physics import pressure_altitude_ft
from firmware_py.core.replay import Replay
from ground.receiver.aircraft import Aircraft, Site
from ground.receiver.ambient import Atmosphere
from ground.receiver.intervals import update_interval_s, update_probability
from ground.receiver.observation import Moment
from ground.report import own_squitters
from tests.support import AIRCRAFT, Bench, config_of, real_flights, signals_toml, squitters
from tests.support.frames import air, format_1, framed, ground, status
from tests.support.real_flights import rms


class Heard:
    """One aircraft's winds, those that were not believed, and its airspeed at each ground vector."""

    def __init__(self, timed_frames, variation):
        aircraft = Aircraft("ABC123", Site(lambda moment, *_: variation(moment.time_s)), 0)
        observations, self.spikes, self.airspeeds = [], [], []
        for time_s, each in timed_frames:
            observations += aircraft.release(time_s) + aircraft.hear(Moment(time_s), each)
            if aircraft.vectors.spike not in (None, *self.spikes):
                self.spikes.append(aircraft.vectors.spike)
            if each[4] == 0x99 and (airspeed := aircraft.vectors.coasted_airspeed(time_s)):
                self.airspeeds.append(airspeed)
        self.winds = [each for each in observations + aircraft.release(math.inf) if each.source == "vectors"]
        self.winds_kt = [each.wind_from_kt for each in self.winds]


def heard(*frames, variation_deg=0):
    """Half a second apart. None is a frame that was lost."""
    return Heard([(at / 2, each) for at, each in enumerate(frames) if each], lambda _: variation_deg)


def altitude_squitter(altitude_ft):
    return framed(own_squitters.position(None, altitude_ft, on_ground=False, is_odd=False))


def test_an_aircraft_heading_north_that_drifts_east_is_in_a_west_wind():
    aircraft = heard(ground(200, 30), air(200, 0), ground(200, 30))
    assert aircraft.winds_kt == [pytest.approx(-30j)]
    assert aircraft.winds[0].moment.time_s == 0.5


def test_east_variation_is_added_to_a_magnetic_heading_only():
    frames = ground(0, 180), air(200, 45), ground(0, 180)
    assert heard(*frames, variation_deg=45).winds_kt == [pytest.approx(20j)]
    assert heard(status(True), *frames, variation_deg=45).winds_kt == [
        pytest.approx(141.42 - 38.58j, abs=0.01)
    ]
    assert not heard(*frames, variation_deg=None).winds


def test_a_climb_is_not_read_as_wind():
    # 6,080 ft/min is 60 kt, so 100 kt through the air is 80 kt over the ground.
    aircraft = heard(ground(80, 0, 6080), air(100, 0, climb_fpm=6080), ground(80, 0, 6080))
    assert aircraft.winds_kt == [pytest.approx(0, abs=0.1)]
    assert aircraft.airspeeds[0].tas_kt == pytest.approx(100, abs=0.01)


def test_a_turn_is_not_read_as_wind():
    assert heard(ground(400, -10), air(400, 0), ground(400, 10)).winds_kt == [0]


# 250 kt CAS at 10,000 ft (697 hPa) is Mach 0.4523: 288.7 kt in ISA and 299.2 kt at 15 °C.
@pytest.mark.parametrize(("temperature_c", "tas_kt"), [(None, 288.7), (15, 299.2)])
def test_indicated_airspeed_is_made_true_with_format_1(temperature_c, tas_kt):
    aircraft = heard(format_1(697, temperature_c), ground(280, 0), air(250, 0, False), ground(280, 0))
    assert aircraft.winds_kt == [pytest.approx(tas_kt - 280, abs=0.1)]
    assert aircraft.airspeeds[0].cas_kt == pytest.approx(250)


def test_the_position_squitter_can_stand_in_for_format_1():
    aircraft = heard(altitude_squitter(10_000), ground(280, 0), air(250, 0, False), ground(280, 0))
    assert aircraft.winds_kt == [pytest.approx(8.7, abs=0.1)]


@pytest.mark.parametrize(("hpa", "ft"), [(1013.25, 0), (500, 18_289), (200, 38_662), (50, 67_507)])
def test_pressure_altitude(hpa, ft):
    assert pressure_altitude_ft(hpa) == pytest.approx(ft, abs=2)


def test_the_altitude_follows_the_vertical_rate_and_is_given_up_when_that_stops():
    atmosphere = Atmosphere()
    atmosphere.take_altitude(0, 0)
    for time_s in range(301):
        atmosphere.take_vertical_rate(time_s, 2000, is_barometric=True)
    assert atmosphere.tas_kt(300, 250) == pytest.approx(288.7, abs=0.1)
    assert atmosphere.tas_kt(330, 250) is None


@pytest.mark.parametrize(
    "frames",
    [
        pytest.param([air(250, 0, False)], id="no pressure"),
        pytest.param([format_1(697, type_code=23), air(250, 0, False)], id="another type code"),
        pytest.param([format_1(200), air(500, 0, False)], id="supersonic"),
        pytest.param([air(0, 0)], id="no airspeed"),
        pytest.param([air(250, 0), *[None] * 12], id="ground vectors too far apart"),
    ],
)
def test_no_wind_is_better_than_a_wrong_one(frames):
    assert not heard(ground(280, 0), *frames, ground(280, 0)).winds


def test_one_wild_airspeed_is_not_believed_but_a_lasting_change_is():
    frames = [each for kt in (210, 511, 211, 280, 281) for each in (air(kt, 0), ground(200, 0))]
    aircraft = heard(ground(200, 0), *frames)
    assert aircraft.winds_kt == [10, 11, 81]
    assert [wind.from_kt for wind in aircraft.spikes] == [311, 80]


def test_airspeed_coasts_through_a_turn_by_equation_2_2_for_30_s():
    # A north wind of 30 kt. Flying east at 40 kt over the ground takes 50 kt, heading 053.
    aircraft = heard(ground(170, 0), air(200, 0), ground(170, 0), *[ground(0, 40)] * 100)
    last = aircraft.airspeeds[-1]
    assert (last.time_s, last.tas_kt, last.cas_kt) == (30.5, 50, None)
    assert last.true_heading_deg == pytest.approx(53.13, abs=0.01)


@settings(max_examples=25)
@given(st.complex_numbers(max_magnitude=150), st.floats(200, 500), st.floats(-180, 180), st.floats(-30, 30))
def test_any_steady_wind_comes_back_through_the_service_within_the_steps_of_the_message(
    wind_kt, tas_kt, heading_deg, variation_deg
):
    ground_kt = cmath.rect(tas_kt, math.radians(heading_deg + variation_deg)) - wind_kt
    values = {"north_velocity": ground_kt.real, "east_velocity": ground_kt.imag}
    values |= {"true_airspeed": tas_kt, "magnetic_heading": heading_deg}
    sent = squitters(Bench('[velocity]\nairspeed = "tas"', list(values)).fly(4, **values), "09")
    aircraft = heard(*(each.frame for each in sent), variation_deg=variation_deg)
    assert aircraft.winds_kt == [pytest.approx(wind_kt, abs=2.4)]


@pytest.mark.parametrize(
    ("reception", "claimed_s", "probability", "interval_s"),
    [(0.5, 60, 0.9375, 66.0), (0.4, 90, 0.9533, 88.4), (0.3, 120, 0.9424, 126.7)],
)
def test_a_3_1_3_is_about_right_for_one_format_and_half_the_truth_for_two(
    reception, claimed_s, probability, interval_s
):
    assert update_probability([0], 15, reception, claimed_s) == pytest.approx(probability, abs=5e-5)
    assert update_interval_s([0], 15, reception) == interval_s
    assert update_interval_s([0], 30, reception) == pytest.approx(2 * interval_s, abs=0.11)


def test_a_3_1_3_promises_three_squitters_of_each_format_a_minute_and_there_are_two():
    sent = squitters(Bench().fly(60, static_air_temperature=0, icing=0))
    assert [each.register for each in sent] == ["met1", "met2", "met1", "met2"]


@pytest.mark.parametrize(
    ("one_in", "claimed", "probability", "needed"),
    [(4, 0.17, 0.939, 0.182), (6, 0.25, 0.944, 0.259), (8, 0.33, 0.949, 0.332)],
)
def test_a_3_2_3_rounds_its_reception_probabilities_down(one_in, claimed, probability, needed):
    assert update_probability([0], one_in / 2, claimed, 30) == pytest.approx(probability, abs=5e-4)
    assert update_interval_s([0], one_in / 2, needed) <= 30
    assert update_probability([0], one_in / 2, needed - 0.001, 30) < 0.95


def test_a_3_2_3_takes_a_mean_for_a_95_percent_interval():
    assert update_probability([0], 3.75, 1 / 4, 15) == pytest.approx(0.684, abs=5e-4)
    assert update_probability([0], 3.75, 1 / 8, 30) == pytest.approx(0.656, abs=5e-4)
    assert update_interval_s([0], 3, 1 / 4) == 31.4
    assert update_interval_s([0], 3, 1 / 8) == 67.4


def test_a_long_silence_sets_the_interval():
    # Nothing from 700 s to 1,000: a wait of over 250 s begins in 50 s of the 1,000.
    assert update_interval_s(range(701), 1000, reception=1) == 250


@settings(max_examples=20)
@given(st.lists(st.floats(0, 99), min_size=1, max_size=8), st.floats(0.1, 0.6), st.floats(5, 150))
def test_the_update_probability_of_uneven_squitters_agrees_with_throwing_dice(sent_s, reception, window_s):
    dice = np.random.default_rng(3)
    waits_s = np.add.outer([0, 100, 200], sent_s).ravel() - dice.uniform(0, 100, (10_000, 1))
    is_heard = (waits_s > 0) & (waits_s <= window_s) & (dice.random(waits_s.shape) < reception)
    share = is_heard.any(axis=1).mean()
    assert update_probability(sent_s, 100, reception, window_s) == pytest.approx(share, abs=0.02)


@cache
def sent_on(name):
    config = config_of(AIRCRAFT + signals_toml(real_flights.SIGNALS))
    return [each for tick in Replay(config, real_flights.load(name).rows) for each in tick if each.frame]


def receive(name, reception=1, hears_format_1=True):
    flight, chance = real_flights.load(name), random.Random(4)

    @cache
    def variation_deg(five_minutes):
        times_us = (10**6 * (300 * five_minutes + second) for second in range(300))
        return median(
            (flight.at("true_heading", t) - flight.at("magnetic_heading", t) + 180) % 360 - 180
            for t in times_us
        )

    def frames():
        for each in sent_on(name):
            if not hears_format_1:
                yield each.time_us / 1e6, altitude_squitter(flight.at("pressure_altitude", each.time_us))
            if chance.random() < reception and (hears_format_1 or each.register == "09"):
                yield each.time_us / 1e6, each.frame

    return Heard(frames(), lambda time_s: variation_deg(time_s // 300))


def wind_errors_kt(name, winds):
    flight, errors_kt = real_flights.load(name), []
    for wind in winds:
        speed_kt, from_deg, roll_deg = (
            flight.at(s, wind.moment.time_s * 1e6) for s in ("wind_speed", "wind_direction", "roll")
        )
        if abs(roll_deg) <= 5:
            errors_kt.append(wind.wind_from_kt - cmath.rect(speed_kt, math.radians(from_deg)))
    return errors_kt


@pytest.mark.costly
@pytest.mark.parametrize("name", real_flights.FLIGHTS)
def test_real_flights_wind_is_within_4_kt_of_the_recorded_wind(name):
    """`-s` shows the figures of docs/evidence.md."""
    flight, aircraft = real_flights.load(name), receive(name)
    errors_kt = wind_errors_kt(name, aircraft.winds)
    lossy_kt = rms(wind_errors_kt(name, receive(name, reception=0.5).winds))
    isa_kt = rms(wind_errors_kt(name, receive(name, hears_format_1=False).winds))
    coasted_kt = rms([a.cas_kt - flight.at("indicated_airspeed", a.time_s * 1e6) for a in aircraft.airspeeds])
    print(
        f"\n{name}: {len(errors_kt)} winds, RMS {rms(errors_kt):.1f} kt; half heard {lossy_kt:.1f};", end=" "
    )
    print(f"ISA {isa_kt:.1f}; coasted {coasted_kt:.1f}")
    takeoff_s, landing_s = real_flights.AIRBORNE_S[name]
    assert len(aircraft.winds) > 0.99 * (landing_s - takeoff_s) / 3
    assert aircraft.spikes == []
    assert max(rms(errors_kt), lossy_kt) < 4
    assert coasted_kt < 1.5
