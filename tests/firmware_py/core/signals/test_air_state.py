"""On the ground or not, and values derived when a label is missing."""

import pytest

from firmware_py.core.physics import isa_pressure_hpa
from tests.support import AIRCRAFT, Bench, signal_word, squitters

WIND = {"wind_speed": 20, "wind_direction": 90}
# 200 kt towards the north, and carried 30 kt towards the east: a west wind.
AIR = {"true_airspeed": 200, "true_heading": 0}
GROUND = {"north_velocity": 200, "east_velocity": 30}


def wind(bench=None, *words, **values):
    fields = (bench or Bench()).loaded("met1", *words, **values)
    return fields["wind_speed_kt"], fields["wind_direction_deg"]


@pytest.mark.parametrize(
    ("values", "on_ground"),
    [
        ({"on_ground": 1, "indicated_airspeed": 140}, True),
        ({"on_ground": 0, "indicated_airspeed": 0}, False),
        ({"indicated_airspeed": 49, "true_airspeed": 60}, True),
        ({"indicated_airspeed": 50, "true_airspeed": 0}, False),
        ({"true_airspeed": 49}, True),
        ({}, False),
    ],
)
def test_on_the_ground_there_is_no_wind_or_velocity_but_all_else_is_sent(values, on_ground):
    bench = Bench()
    handoffs = bench.fly(15, static_air_temperature=12, **WIND, **GROUND, **values)
    assert bench.fields("met1")["temperature_c"] == 12
    assert (bench.fields("met1")["wind_speed_kt"] is None) == on_ground
    assert (squitters(handoffs, "09") == []) == on_ground
    assert squitters(handoffs)[0].frame[0] == (0x8C if on_ground else 0x8D)


@pytest.mark.parametrize(
    ("values", "on_ground"),
    [
        ({"ground_speed": 49.8}, True),
        ({"ground_speed": 50}, False),
        ({"north_velocity": 0, "east_velocity": 0}, True),
        ({"ground_speed": 50, "radio_height": 9.8}, True),
        ({"ground_speed": 220, "radio_height": 9.8}, True),
        ({"ground_speed": 220.2, "radio_height": 0}, False),
        ({"ground_speed": 140, "radio_height": 10}, False),
        ({"radio_height": 9.8}, True),
        ({"indicated_airspeed": 50, "ground_speed": 0, "radio_height": 0}, False),
    ],
)
def test_with_no_airspeed_the_ground_speed_and_the_radio_height_decide(values, on_ground):
    assert wind(**WIND, **values) == ((None, None) if on_ground else (20, 90))


@pytest.mark.parametrize(("tas_kt", "has_wind"), [(50, False), (50.1, True)])
def test_a_wind_is_derived_only_above_the_airborne_speed(tas_kt, has_wind):
    speed_kt, _ = wind(on_ground=0, true_airspeed=tas_kt, true_heading=0, north_velocity=40, east_velocity=0)
    assert speed_kt == (10 if has_wind else None)


def test_the_on_ground_airspeed_is_a_setting():
    assert wind(Bench(aircraft=AIRCRAFT + "airborne_from_kt = 30\n"), indicated_airspeed=40, **WIND) == (
        20,
        90,
    )


@pytest.mark.parametrize(
    ("altitude_ft", "pressure_hpa"),
    [(-1000, 1050.41), (0, 1013.25), (18_000, 505.99), (36_089, 226.32), (45_000, 147.48), (80_000, 27.61)],
)
def test_the_standard_atmosphere_against_its_table(altitude_ft, pressure_hpa):
    assert isa_pressure_hpa(altitude_ft) == pytest.approx(pressure_hpa, abs=0.02)


def test_a_label_that_fails_in_flight_is_derived_from_the_next_tick():
    bench = Bench("[registers]\nbds50 = true")
    others = {"total_air_temperature": -21.5, "mach": 0.8, "pressure_altitude": 35_000}
    labels = {"static_air_temperature": -40, "static_pressure": 250, "true_airspeed": 400}
    assert bench.loaded("met1", **others, **labels)["temperature_c"] == -40
    fields = bench.loaded("met1", *(signal_word(name, 0, ssm=0) for name in labels), **others)
    assert (fields["temperature_c"], fields["pressure_hpa"]) == (-50, 238)
    assert bench.fields("50")["true_airspeed_kt"] == 466


@pytest.mark.parametrize(
    "values",
    [
        AIR | GROUND,
        AIR | {"ground_speed": 202.24, "true_track": 8.53},
        GROUND | {"true_airspeed": 200, "magnetic_heading": -12, "magnetic_variation": 12},
        GROUND | {"true_heading": 0, "mach": 0.30235, "static_air_temperature": 15},
        GROUND | {"true_heading": 0, "true_airspeed": 203.86, "vertical_speed": 4000},
        AIR | GROUND | {"wind_speed": 99},
    ],
    ids=["components", "speed and track", "variation", "mach", "climbing", "half a wind label"],
)
def test_the_wind_triangle(values):
    assert wind(**values) == (30, 270)


@pytest.mark.parametrize(
    ("true_deg", "variation_deg", "magnetic_deg"), [(-120.76, 12.66, 226.58), (5, 12, 353), (-5, -12, 7)]
)
def test_magnetic_heading_is_true_heading_less_an_easterly_variation(true_deg, variation_deg, magnetic_deg):
    """The first is a real KC-135's, whose own magnetic heading was -133.42°."""
    bench = Bench("[registers]\nbds60 = true")
    fields = bench.loaded("60", true_heading=true_deg, magnetic_variation=variation_deg)
    assert fields["magnetic_heading_deg"] == pytest.approx(magnetic_deg, abs=0.12)


def test_true_heading_is_magnetic_heading_plus_an_easterly_variation():
    bench = Bench("[wx]\nenabled = true")
    fields = bench.loaded("6A", magnetic_heading=-80, magnetic_variation=12)
    assert (fields["heading_deg"], fields["heading_is_magnetic"]) == (pytest.approx(292, abs=0.1), 0)


def test_a_wind_label_outranks_the_triangle():
    assert wind(**WIND, **AIR, **GROUND) == (20, 90)


def test_magnetic_heading_is_never_used_as_true():
    assert wind(true_airspeed=200, magnetic_heading=0, **GROUND) == (None, None)


def test_a_valid_zero_airspeed_before_touchdown_is_no_wind():
    assert wind(on_ground=0, true_airspeed=0, true_heading=0, **GROUND) == (None, None)


def test_an_implausible_derived_value_is_not_current():
    assert wind(true_airspeed=450, true_heading=180, **GROUND) == (None, None)


def test_speed_and_track_come_from_the_components():
    fields = Bench("[registers]\nbds50 = true").loaded("50", north_velocity=-300, east_velocity=-300)
    assert (fields["ground_speed_kt"], fields["true_track_deg"]) == (424, 225)
    fields = Bench("[registers]\nbds50 = true").loaded("50", north_velocity=0, east_velocity=-300)
    assert (fields["ground_speed_kt"], fields["true_track_deg"]) == (300, 270)
