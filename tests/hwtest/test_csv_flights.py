"""Flights as other tools write them, and the mapping of their columns."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arinc.errors import InputError
from firmware_py.core.physics import pressure_altitude_ft
from hwtest.sim import csv_flight
from tests.support import ROOT, shared_data

IAS, SAT = "indicated_airspeed", "static_air_temperature"
HEADER = f"time_s,{IAS}\n"
ROWS = "0,140\n1,141\n2,142\n"
SAMPLES = [(0, {IAS: 140}), (1, {IAS: 141}), (2, {IAS: 142})]


@pytest.fixture
def fly(tmp_path):
    def fly(flight, mapping=None):
        (tmp_path / "flight.csv").write_text(flight)
        (tmp_path / "columns.toml").write_text(mapping or "")
        return list(csv_flight.fly(tmp_path / "flight.csv", mapping and tmp_path / "columns.toml"))

    return fly


@pytest.mark.parametrize("name", ["units-row", "clock-time"])
def test_the_cases_that_release_0_1_refused(name):
    assert list(csv_flight.fly(shared_data(f"../cases/{name}.csv"), None)) == SAMPLES


@pytest.mark.parametrize("units", ["(s),(kt)", "[sec],[knots]", "s,", "Seconds since midnight,1"])
def test_a_row_of_units_above_or_under_the_header(fly, caplog, units):
    assert fly(f"{HEADER}{units}\n{ROWS}") == fly(f"{units}\n{HEADER}{ROWS}") == SAMPLES
    assert caplog.messages == []


@pytest.mark.parametrize(
    "blank", ["", " ", "NaN", "nan", "-nan", " N/A ", "#N/A", "NA", "null", "None", "--"]
)
def test_no_sample(fly, blank):
    assert fly(f"{HEADER}0,140\n1,{blank}\n") == [(0, {IAS: 140}), (1, {})]


def test_first_rows_with_no_time_are_left_out_with_one_warning(fly, caplog):
    assert fly(f"{HEADER},138\nNaN,139\n{ROWS}") == SAMPLES
    [warning] = caplog.messages
    assert warning.endswith("the first 2 rows were left out, having no time")


def test_no_damaged_first_row_is_dropped_in_silence(fly, caplog):
    @settings(max_examples=300)
    @given(st.text("smhO0.:-( ", max_size=3))
    def check(time):
        caplog.clear()
        try:
            samples = fly(f"{HEADER}{time},139\n{ROWS}")
        except InputError:
            return
        assert samples[0] == (0, {IAS: 139}) or caplog.messages

    check()


@pytest.mark.parametrize(
    ("flight", "cause"),
    [
        (f"{HEADER}zero,fast\n{ROWS}", "line 2, column 'time_s': 'zero' is not a number; write"),
        (f"{HEADER}0,kt\n{ROWS}", f"line 2, column '{IAS}': 'kt' is not a number; write"),
        (f"{HEADER}{ROWS}3,inf\n", f"line 5, column '{IAS}': 'inf' is not a finite number; correct"),
        (f"{HEADER}{ROWS}NaN,1\n", "line 5, column 'time_s': the time is empty; fill"),
        (f"{HEADER}s,m/s\n{ROWS}", f"line 2, column '{IAS}': the unit is 'm/s'; convert"),
        (f"{HEADER},km/h\n{ROWS}", f"line 2, column '{IAS}': the unit is 'km/h'; convert"),
        (f"ms,kt\n{HEADER}{ROWS}", "line 1, column 'time_s': the unit is 'ms'; convert"),
        (f"{HEADER}10:00:01,1\n10:00:00,1\n", "line 3, column 'time_s': time runs backwards"),
        (f"{HEADER}s,kt\n,1\n", "no rows with a time"),
    ],
)
def test_a_bad_flight_is_refused_with_the_line_the_column_and_the_cure(fly, flight, cause):
    with pytest.raises(InputError, match=cause):
        fly(flight)


def test_a_mapping_converts_other_units(fly):
    mapping = f'time_s = {{ column = "t", scale = 0.001 }}\n{SAT} = {{ column = "T1", offset = -273 }}'
    assert fly("t,T1\nms,K\n1500,283\n", mapping) == [(1.5, {SAT: 10})]


def test_a_date_and_a_time_in_two_columns(fly):
    flight = "time,date,v\n23:59:59,2024-12-31,140\n00:00:00,2025-01-01,141\n"
    assert fly(flight, f'time_s = ["date", "time"]\n{IAS} = "v"') == SAMPLES[:2]


def test_one_scale_serves_all_columns_and_a_blank_cell_keeps_its_share(fly):
    mapping = f'{IAS} = {{ column = ["a", "b"], scale = 0.5 }}'
    assert fly("time_s,a,b\n0,10,\n1,,20\n2,30,NaN\n", mapping) == [(0, {}), (1, {IAS: 15}), (2, {IAS: 25})]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('{ column = "a", scale = [1, 2] }', "one for each"),
        ("{ column = [] }", "is empty"),
        ('{ column = "a", period_s = 1 }', "unknown key"),
        ('"b|c"', "no header row names the column"),
    ],
)
def test_a_bad_mapping_is_refused(fly, entry, cause):
    with pytest.raises(InputError, match=cause):
        fly("time_s,a\n0,1\n", f"{IAS} = {entry}")


G1000_MAPPING = (ROOT / "examples/g1000-columns.toml").read_text()
G1000_COLUMNS = {  # name: unit, and a made-up value
    "AtvWpt": ("ident", ""),
    "Latitude": ("degrees", "51.3480000"),
    "Longitude": ("degrees", "-0.5590000"),
    "AltInd": ("ft", "5000.0"),
    "BaroA": ("inch", "30.42"),
    "OAT": ("deg C", "-4.5"),
    "IAS": ("kt", "120.00"),
    "GndSpd": ("kt", "140.00"),
    "VSpd": ("fpm", "500.00"),
    "Pitch": ("deg", "3.00"),
    "Roll": ("deg", "-10.00"),
    "LatAc": ("G", "0.01"),
    "NormAc": ("G", "0.02"),
    "HDG": ("deg", "100.0"),
    "TRK": ("deg", "95.0"),
    "E1 OilT": ("deg F", "180.00"),
    "TAS": ("kt", "129"),
    "MagVar": ("deg", "-14.0"),
    "VSpdG": ("fpm", "480.0"),
    "GPSfix": ("enum", "3DDiff"),
}


def g1000_log(*times):
    units, values = zip(*G1000_COLUMNS.values(), strict=True)
    rows = [
        ("#yyy-mm-dd", "hh:mm:ss", "hh:mm", *units),
        ("Lcl Date", "Lcl Time", "UTCOfst", *G1000_COLUMNS),
        *(("2024-03-10" if time else "", time[:8], time[8:], *values) for time in times),
    ]
    lines = (",".join(cell.rjust(10) for cell in row) + "\n" for row in rows)
    return '#airframe_info, log_version="1.03", airframe_name="Made Up", mode=NORMAL, \n' + "".join(lines)


@pytest.mark.parametrize("altitude", ["AltInd", "AltB"])
def test_a_g1000_log_gives_pressure_altitude_and_true_bearings(fly, altitude):
    [(_, values)] = fly(g1000_log("10:00:00+00:00").replace("AltInd", altitude), G1000_MAPPING)
    assert values.pop("pressure_altitude") == pytest.approx(
        5000 + pressure_altitude_ft(30.42 * 33.8639), abs=6
    )
    assert values == {
        SAT: -4.5,
        IAS: 120,
        "true_airspeed": 129,
        "ground_speed": 140,
        "altitude_rate": 500,
        "vertical_speed": 480,
        "pitch": 3,
        "roll": -10,
        "lateral_acceleration": 0.01,
        "normal_acceleration": 0.02,
        "magnetic_heading": 100,
        "magnetic_variation": -14,
        "true_heading": 86,
        "true_track": 81,
        "latitude": 51.348,
        "longitude": -0.559,
    }


@pytest.mark.parametrize("ending", ["", "2024-03-10,  00:0", "2024-03-10,  00:0" + "\0" * 600, "\0" * 600])
def test_a_g1000s_clock_as_it_starts_repeats_skips_and_is_set(fly, caplog, ending):
    times_s = {
        "03:00:00+00:00": 0,
        "04:59:57+00:00": 1,  # a fix sets the clock on
        "04:59:56+00:00": 2,  # and back
        "04:59:56+00:00 ": 2,
        "04:59:58+00:00": 4,
        "23:59:59-05:00": 5,  # the pilot sets the zone
        "00:00:00-05:00": 6,
    }
    samples = fly(g1000_log("", "", *times_s) + ending, G1000_MAPPING)
    assert [time_s for time_s, _ in samples] == list(times_s.values())
    assert "line 7, column 'Lcl Time': the clock steps by +7197 s" in caplog.text
    assert caplog.text.count("the clock steps") == 2


@pytest.mark.parametrize("date", ["04.03.2024", "4.3.24", "03/04/2024", "04-03-2024"])
def test_a_date_with_its_year_last_is_named_as_the_cause(fly, date):
    for flight, mapping in (
        (f"{HEADER}{date} 10:00:00,140\n", None),
        (f"day,clock,a\n{date},10:00:00,140\n", f'time_s = ["day", "clock"]\n{IAS} = "a"'),
        (f"time_s,day\n0,{date}\n", 'utc_date = "day"'),
    ):
        with pytest.raises(InputError, match=f"line 2, .*'{date}' does not begin with its year; write it as"):
            fly(flight, mapping)


@pytest.mark.parametrize("date", ["2024-03-04", "2024.03.04", "2024/3/4"])
def test_a_date_with_its_year_first_is_read(fly, date):
    flight = f"day,clock\n{date},10:00:00\n"
    assert fly(flight, 'time_s = ["day", "clock"]\nutc_date = "day"') == [(0, {"utc_date": 20_240_304})]


def test_rows_that_were_overwritten_with_zeros_are_left_out(fly, caplog):
    assert fly(f"{HEADER}0,140\n0.1,1{chr(0) * 4096}9\n1,141\n2,142\n") == SAMPLES
    assert "line 3: rows were overwritten with zeros" in caplog.text
