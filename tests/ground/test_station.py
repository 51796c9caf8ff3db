"""Frames in, observations out."""

import cmath
import csv
import math
from dataclasses import asdict
from datetime import UTC, datetime

import pyModeS
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ground.receiver import station as station_module
from ground.receiver.aircraft import Site
from ground.receiver.magnetic import Compass
from ground.receiver.observation import Moment
from ground.receiver.place import Place
from ground.receiver.station import Station
from ground.report import own_squitters
from tests.support import shared_data
from tests.support.frames import (
    ADDRESS,
    EVEN,
    ODD,
    air,
    format_1,
    frame,
    framed,
    ground,
    identification,
    status,
)

JUNE_2026_S = datetime(2026, 6, 15, tzinfo=UTC).timestamp()
HERE = Place(52.2572, 3.9194)
PAIR = framed(ODD), framed(EVEN)
FORMAT_2 = bytes.fromhex("8DABC123F38DE214618000D46964")  # weight code 120; EDR 0.05 and 0.12, 3 minutes back
DRIFTING = ground(200, 30), air(200, 0), ground(200, 30)


def observed(*frames, variation_deg=0, place=None):
    """Frames are half a second apart, and a number is a silence."""
    station = Station(Site(Compass(JUNE_2026_S, variation_deg).variation_deg, place=place))
    time_s, observations = 0, []
    for each in frames:
        if isinstance(each, bytes):
            observations += station.hear(Moment(time_s, JUNE_2026_S + time_s), each)
        time_s += 0.5 if isinstance(each, bytes) else each
    return observations + station.release(math.inf)


def pair_at(place, altitude_ft=10_000, on_ground=False):
    return [framed(own_squitters.position(place, altitude_ft, on_ground, odd)) for odd in (True, False)]


def test_a_report_is_placed_by_the_position_squitters():
    [each] = observed(*PAIR, identification(), bytes.fromhex("8DABC123F196C3B9F8EE000DCA37"))
    assert (each.address, each.source, each.callsign, each.category) == ("ABC123", "met1", "KLM1", "A3")
    assert (*each.place, each.pressure_altitude_ft) == pytest.approx((*HERE, 38_000), abs=1e-4)
    assert (each.wind_speed_kt, each.wind_direction_deg, each.temperature_c) == (45, 270, -48.5)
    assert (each.pressure_hpa, each.wind_quality, each.moment.utc_s) == (238, 1, JUNE_2026_S + 1.5)


def test_the_position_is_carried_on_by_the_ground_vector_and_then_given_up():
    [soon, late] = observed(*PAIR, ground(360, 0, 1920), 4, FORMAT_2, 11, FORMAT_2)
    assert soon.latitude_deg == pytest.approx(HERE.latitude_deg + 0.5 / 60, abs=1e-4)
    assert soon.pressure_altitude_ft == pytest.approx(38_000 + 32 * 4.5)
    assert (late.place, late.pressure_altitude_ft) == (None, None)


def test_an_even_and_an_odd_frame_too_far_apart_give_no_position():
    [each] = observed(PAIR[0], 11, PAIR[1], FORMAT_2)
    assert (each.place, each.pressure_altitude_ft) == (None, 38_000)


def test_a_leap_of_position_is_not_believed_until_another_pair_agrees():
    elsewhere = pair_at(Place(40.3, 17.1))
    frames = (*PAIR, FORMAT_2, *elsewhere, FORMAT_2, elsewhere[0], FORMAT_2, elsewhere[1], FORMAT_2)
    places = [each.place and round(each.place[0], 1) for each in observed(*frames)]
    assert places == [52.3, None, None, 40.3]


def places(up_to_deg):
    return st.builds(Place, st.floats(-up_to_deg, up_to_deg), st.floats(-180, 180))


@given(places(85), st.integers(-39, 2000))
@example(Place(-0.001, 179.999), 0)
@example(Place(88, 100), 0)
def test_the_emulated_position_squitters_agree_with_pymodes_and_come_back_anywhere(place, steps):
    frames = pair_at(place, 25 * steps)
    theirs = pyModeS.decode(frames[1].hex(), reference=place)
    assert place.distance_nm(Place(theirs["latitude"], theirs["longitude"])) < 0.01
    [each] = observed(*frames, FORMAT_2)
    assert each.pressure_altitude_ft == theirs["altitude"] == 25 * steps
    assert each.place.distance_nm(place) < 0.01


@pytest.mark.parametrize("edge", [Place(10.4704713, -180), Place(-87, -3)])
def test_on_the_very_edge_of_a_zone_the_position_is_right_or_absent_and_just_beyond_it_right(edge):
    beyond = edge.after(360, 1)
    on_it, past_it = observed(*pair_at(edge), FORMAT_2, *pair_at(beyond), FORMAT_2)
    assert on_it.place is None or on_it.place.distance_nm(edge) < 0.01
    assert past_it.place.distance_nm(beyond) < 0.01


def test_a_flight_across_the_edges_of_the_zones_is_never_misplaced():
    for start in (Place(10.4, 100), Place(-36.9, 179.9), Place(59.9, -75)):
        places = [start.after(500 + 500j, step / 2) for step in range(200)]
        frames = [
            each for at, place in enumerate(places) for each in (pair_at(place)[at % 2], FORMAT_2, -0.5)
        ]
        errors_nm = [
            each.place.distance_nm(places[at]) for at, each in enumerate(observed(*frames)) if each.place
        ]
        assert (len(errors_nm), max(errors_nm) < 0.2) == (199, True)


def test_on_the_ground_the_position_needs_a_reference_and_the_report_is_marked():
    apron = Place(52.31, 4.06)
    frames = *pair_at(apron, on_ground=True), format_1(1013, 30, on_ground=True)
    assert observed(*frames)[0].place is None
    for [each] in (observed(*frames, place=Place(52, 4)), observed(*PAIR, 200, *frames)):
        assert each.on_ground
        assert each.place.distance_nm(apron) < 0.01


@given(places(70), st.floats(70, 500), st.floats(0, math.tau))
def test_on_the_ground_far_from_the_station_the_position_is_never_wrong(station, distance_nm, bearing):
    """It may be absent, unless the aircraft was heard to land there."""
    apron = station.after(cmath.rect(distance_nm, bearing), 3600)
    taxi = *pair_at(apron, on_ground=True) * 2, FORMAT_2
    [parked], [landed] = observed(*taxi, place=station), observed(*pair_at(apron), 60, *taxi, place=station)
    assert parked.place is None or parked.place.distance_nm(apron) < 0.01
    assert landed.place.distance_nm(apron) < 0.01


def test_a_height_by_gnss_is_no_pressure_altitude_and_type_code_0_has_one():
    by_gnss = [framed(bytes([20 << 3]) + each[1:]) for each in (ODD, EVEN)]
    [each] = observed(*by_gnss, FORMAT_2)
    assert (each.place is None, each.pressure_altitude_ft) == (False, None)
    [each] = observed(framed(b"\0" + EVEN[1:3] + bytes(4)), FORMAT_2)
    assert (each.place, each.pressure_altitude_ft) == (None, 38_000)


@pytest.mark.parametrize(
    ("heard", "weight_lb"),
    [
        ([], None),
        ([identification(0)], None),
        ([identification(1)], 12_000),
        ([identification(3)], 144_000),
        ([identification(5)], 768_000),
        ([identification(1, type_code=3)], 240_000),
    ],
)
def test_weight_is_scaled_by_the_broadcast_category(heard, weight_lb):
    [each] = observed(*heard, FORMAT_2)
    assert (each.weight_lb, each.edr_peak, each.edr_peak_delay_min) == (weight_lb, 0.12, 3)


def test_the_magnetic_model_gives_noaas_test_values_except_near_a_pole():
    lines = shared_data("standards/WMM2025_TEST_VALUES.txt").read_text().splitlines()
    rows = [list(map(float, line.split()[:7])) for line in lines if line[0] != "#"]
    assert len(rows) == 100
    for year, height_km, latitude_deg, longitude_deg, declination_deg, _, horizontal_nt in rows:
        utc_s = datetime(int(year), 1, 1, 12, tzinfo=UTC).timestamp() + year % 1 * 365 * 86_400
        ours = Compass(0).variation_deg(
            Moment(0, utc_s), Place(latitude_deg, longitude_deg), height_km * 3280.84
        )
        assert ours == (None if horizontal_nt < 6000 else pytest.approx(declination_deg, abs=0.01))


@pytest.mark.parametrize("year", [2001, 2009, 2100])
def test_outside_the_models_years_there_is_no_variation_and_a_warning(year):
    compass = Compass(0)
    assert compass.variation_deg(Moment(0, datetime(year, 6, 1, tzinfo=UTC).timestamp()), HERE, 0) is None
    assert f"no magnetic model for {year}" in "".join(compass.warnings)


def test_a_magnetic_heading_is_made_true_where_the_aircraft_is():
    # At Seattle in mid-2026 the variation is 14.9° east: 200 kt on 000 magnetic is 193 north and 51 east.
    frames = *pair_at(Place(47.6205, -122.3493)), ground(193, 31), air(200, 0), ground(193, 31)
    [each] = observed(*frames, variation_deg=None)
    assert (each.source, each.wind_from_kt) == ("vectors", pytest.approx(20.4j, abs=0.6))
    assert (each.moment.time_s, each.true_heading_deg) == (1.5, pytest.approx(14.9, abs=0.1))
    assert observed(*frames[2:], variation_deg=None) == []


def test_winds_from_before_the_status_squitter_are_dropped_if_it_says_that_the_heading_is_true():
    for said, winds_kt in ((status(True), [-30j]), (status(False), [-200 + 170j] * 2)):
        observations = observed(*DRIFTING, said, *DRIFTING, variation_deg=90)
        assert [each.wind_from_kt for each in observations] == pytest.approx(winds_kt, abs=0.1)
    assert len(observed(*DRIFTING, status(True, version=0), variation_deg=90)) == 1


def test_the_wait_for_the_status_begins_in_flight_and_one_heard_on_the_ground_counts():
    taxi, on_the_surface = (identification(), 60), frame((5, 31), (8, 1), (43, 2))
    assert observed(*taxi, *DRIFTING, status(True), variation_deg=90) == []
    [each] = observed(on_the_surface, *taxi, *DRIFTING, variation_deg=90)
    assert each.wind_from_kt == pytest.approx(-30j)


def test_a_wind_is_of_good_quality_only_with_wings_level_and_a_measured_temperature():
    def quality(turn_kt, *first, is_true=True):
        frames = [ground(300, turn_kt * step) for step in range(8)]
        return observed(*PAIR, *first, *frames, air(200, 0, is_true), ground(300, turn_kt * 9))[
            -1
        ].wind_quality

    # 2 kt a second across the track is a bank of 6°.
    assert (quality(0), quality(1)) == (1, 0)
    assert (quality(0, is_true=False), quality(0, format_1(207, -50), is_true=False)) == (0, 1)


def test_each_vector_is_coasted_from_the_other_for_30_s():
    # A west wind of 30 kt. Then it turns east, and one of its vectors is lost.
    [_, each] = observed(*DRIFTING, 10, ground(0, 230), FORMAT_2)
    assert (each.coasted, each.true_airspeed_kt, each.true_heading_deg) == ("air", 200, 90)
    [_, each] = observed(*DRIFTING, 10, air(200, 90), FORMAT_2)
    assert (each.coasted, each.ground_speed_kt, each.true_track_deg) == ("ground", 230, pytest.approx(90))
    for lone in (ground(0, 230), air(200, 90)):
        [_, each] = observed(*DRIFTING, 30, lone, FORMAT_2)
        assert (each.coasted, (each.true_airspeed_kt, each.ground_speed_kt).count(None)) == (None, 1)


def test_a_coasted_ground_vector_gives_no_wind():
    assert len(observed(*DRIFTING, *[air(200, 0)] * 20)) == 1


def test_the_wx_vectors_give_their_weather():
    rows = list(csv.DictReader(shared_data("standards/wx-vectors.csv").read_text().splitlines()))
    compared = 0
    for row in rows:
        ours = asdict(next(iter(observed(bytes.fromhex(row["frame"]))), None) or observed(FORMAT_2)[0])
        if ours["source"] != "wx":
            continue
        columns = {"weight_lb": "gross_weight_lb", "edr_peak": "peak_edr", "edr_average": "mean_edr"}
        for name in ("wind_speed_kt", "wind_direction_deg", "wingspan_ft", "temperature_c", *columns):
            is_total = name == "temperature_c" and row["temperature_type"] != "static"
            if ours[name] is not None and not is_total:
                edges = [float(each) for each in row[columns.get(name, name)].strip("[]()").split("..")]
                assert edges[0] - 0.006 <= ours[name] <= edges[-1] + 0.006
                compared += 1
    assert compared > 100


def weather_state(temperature_code, is_static=True, tas_kt=0):
    return frame(
        (5, 26), (7, 1), (36, is_static), (44, temperature_code), (45, 1), (55, tas_kt and tas_kt + 1)
    )


def test_a_wx_temperature_is_static_or_is_left_out():
    # At 450 kt the ram rise is 26.7 °C.
    frames = weather_state(115), weather_state(115, False, 450), weather_state(115, False), weather_state(1)
    assert [each.temperature_c for each in observed(*frames)] == [-20, pytest.approx(-46.7, abs=0.05)]


def test_the_alternate_weather_state_and_the_ground_vector_give_a_wind():
    heading_north = frame((5, 26), (7, 2), (35, 1), (45, 1), (55, 201))
    [each] = observed(ground(200, 30), heading_north, ground(200, 30), variation_deg=None)
    assert (each.source, each.wind_from_kt) == ("vectors", pytest.approx(-30j))


def test_what_no_atmosphere_holds_is_left_out():
    [each] = observed(format_1(2000, 10, wind=(50, 400)), format_1(5, 120))
    assert (each.temperature_c, each.pressure_hpa, each.wind_speed_kt, each.wind_quality) == (
        10,
        None,
        None,
        None,
    )


def test_real_ordinary_traffic_gives_no_weather():
    rows = csv.DictReader(shared_data("frames/real_frames.csv").read_text().splitlines())
    frames = [bytes.fromhex(row["hex"]) for row in rows if row["hex"][:2] in ("8D", "8F")]
    emergency, advisory = (
        frame((5, 28), (8, 1), (11, 1), (24, 0x1555)),
        frame((5, 28), (8, 2), (56, 2**48 - 1)),
    )
    assert len(frames) > 180
    assert observed(*frames, emergency, advisory) == []


# Velocities of each subtype, MET formats, Wx messages, aircraft status and a position.
KNOWN_FIRST_BYTES = st.sampled_from([0x99, 0x9A, 0x9B, 0x9C, 0x9F, 0xF0, 0xF1, 0xF2, 0xD2, 0xD4, 0xE1, 0x58])
SQUITTERS = st.builds(
    lambda first, rest, address: framed(bytes([first]) + rest, address),
    KNOWN_FIRST_BYTES | st.integers(0, 255),
    st.binary(min_size=6, max_size=6),
    st.sampled_from([ADDRESS, 1]),
)


@settings(max_examples=20)
@given(st.lists(SQUITTERS, min_size=60))
def test_any_squitters_give_finite_values_in_time_order(frames):
    observations = observed(status(False), *DRIFTING, *frames, *DRIFTING, place=HERE)
    times_s = [each.moment.time_s for each in observations]
    assert times_s == sorted(times_s) != []
    assert all(
        math.isfinite(v) for each in observations for v in asdict(each).values() if isinstance(v, float)
    )


def test_memory_is_bounded_and_a_forgotten_aircraft_loses_no_observation(monkeypatch):
    monkeypatch.setattr(station_module, "MOST_AIRCRAFT", 50)
    station, observations = Station(Site(lambda *_: 0)), []
    for address in range(300):
        for step, each in enumerate(DRIFTING):
            observations += station.hear(Moment(address / 100 + step / 1000), framed(each[4:11], address))
        assert len(station.aircraft) <= 50
    observations += station.release(1300)
    assert (len(observations), len(station.aircraft)) == (300, 0)
    station.hear(Moment(1301), framed(EVEN, 7))
    assert station.aircraft_heard == 300
