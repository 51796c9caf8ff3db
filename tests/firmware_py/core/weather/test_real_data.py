"""Four airline flights and a parked KC-135. `pytest -s` prints the figures of docs/evidence.md."""

import cmath
import json
import math
from functools import cache
from statistics import median

import pytest

from firmware_py.commands.main import main
from firmware_py.core.replay import Replay
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ESTIMATORS,
    SCALES,
    UNGUARDED,
    config_of,
    fields_of,
    oracle,
    real_flights,
    shared_data,
    signals_toml,
    squitters,
)
from tests.support.real_flights import AIRBORNE_S, FLIGHTS, SIGNALS, rms

each_flight = pytest.mark.parametrize("name", FLIGHTS)
WITHHELD = ("wind_speed", "wind_direction", "static_air_temperature", "static_pressure")


def replayed(rows, settings, signals):
    return [
        each for tick in Replay(config_of(AIRCRAFT + settings + signals_toml(signals)), rows) for each in tick
    ]


@cache
def with_every_label(name):
    """With no guard, so that each field is the very word that the aircraft sent."""
    return replayed(
        real_flights.load(name).rows, UNGUARDED + "[registers]\nbds50 = true\nbds60 = true\n", SIGNALS
    )


@cache
def from_air_data_and_inertial(name, also_without=None):
    signals = [signal for signal in SIGNALS if signal not in (*WITHHELD, also_without)]
    return replayed(real_flights.load(name).rows, CROSS_CHECKS + ESTIMATORS, signals)


def assert_as_sent(flight, time_us, signal, value, step):
    """Within half a step of the word that the aircraft sent."""
    _, full_range, bits = SCALES[signal]
    sent = round(flight.at(signal, time_us) / full_range * 2**bits) * full_range / 2**bits
    error = (value - sent + 180) % 360 - 180 if full_range == 180 else value - sent
    assert abs(error) <= step * 0.500001, (time_us, signal, value, sent)


@pytest.mark.costly
@each_flight
def test_every_met_squitter_is_what_the_aircraft_sent_and_on_the_grid(name):
    flight, sent = real_flights.load(name), squitters(with_every_label(name))
    assert [each.time_us for each in sent] == list(range(15_000_000, flight.rows[-1][0] + 1, 15_000_000))
    assert [each.register for each in sent] == [f"met{slot % 2 + 1}" for slot in range(len(sent))]
    for each in sent:
        fields = fields_of(each)
        del fields["type_code"]
        if each.register == "met1":
            expected = {
                "temperature_c": ("static_air_temperature", 0.5),
                "pressure_hpa": ("static_pressure", 1),
            }
            if not flight.at("on_ground", each.time_us):
                expected |= {"wind_speed_kt": ("wind_speed", 1), "wind_direction_deg": ("wind_direction", 1)}
                assert fields.pop("wind_quality") == (abs(flight.at("roll", each.time_us)) <= 5.004)
        else:
            del fields["weight_code"]
            expected = {
                "gear_retracted": ("gear_retracted", 0),
                "flaps_deg": ("flaps", 5),
                "weight_lb": ("gross_weight", 1200),
            }
        for field, (signal, step) in expected.items():
            assert_as_sent(flight, each.time_us, signal, fields.pop(field), step)
        assert set(fields.values()) <= {None}


@pytest.mark.costly
@each_flight
def test_pymodes_reads_the_standard_registers_as_what_the_aircraft_sent(name):
    flight = real_flights.load(name)
    air = {"temperature_c": ("static_air_temperature", 0.25), "pressure_hpa": ("static_pressure", 1)}
    expected = {
        "44": air | {"wind_speed_kt": ("wind_speed", 1), "wind_direction_deg": ("wind_direction", 180 / 256)},
        "45": air | {"radio_height_ft": ("radio_height", 16)},
        "50": {
            "roll_deg": ("roll", 45 / 256),
            "true_track_deg": ("true_track", 90 / 512),
            "ground_speed_kt": ("ground_speed", 2),
            "true_airspeed_kt": ("true_airspeed", 2),
        },
        "60": {
            "magnetic_heading_deg": ("magnetic_heading", 90 / 512),
            "indicated_airspeed_kt": ("indicated_airspeed", 1),
            "mach": ("mach", 0.004),
            "inertial_rate_fpm": ("vertical_speed", 32),
        },
    }
    air_vectors = 0
    for each in with_every_label(name):
        time_us = each.time_us
        if each.register in expected and not flight.at("on_ground", time_us):
            theirs = oracle.read(each.register, each.payload)
            for field, (signal, step) in expected[each.register].items():
                assert_as_sent(flight, time_us, signal, theirs[field], step)
        elif each.register == "09":
            theirs = oracle.raw("09", each.payload)
            assert_as_sent(flight, time_us, "vertical_speed", theirs["vertical_rate"], 64)
            assert theirs["subtype"] == (1 if time_us % 3_000_000 else 3)
            if theirs["subtype"] == 3:
                air_vectors += 1
                assert_as_sent(flight, time_us, "indicated_airspeed", theirs["airspeed"], 1)
                assert_as_sent(flight, time_us, "magnetic_heading", theirs["heading"], 360 / 1024)
            else:  # pyModeS truncates the speed
                assert_as_sent(flight, time_us, "ground_speed", theirs["groundspeed"] + 0.5, 2.5)
                assert_as_sent(flight, time_us, "true_track", theirs["track"], 1)
    every_3_s = range(0, flight.rows[-1][0], 3_000_000)
    assert air_vectors == sum(not flight.at("on_ground", time_us) for time_us in every_3_s)


@pytest.mark.costly
@each_flight
@pytest.mark.parametrize("also_without", [None, "on_ground"])
def test_derived_values_match_the_withheld_labels(name, also_without):
    flight = real_flights.load(name)
    lift_off_s, touchdown_s = AIRBORNE_S[name]
    level_kt, near_the_ground_kt, temperatures_c, pressures_hpa = [], [], [], []
    for each in from_air_data_and_inertial(name, also_without):
        if (each.kind, each.register) != ("load", "met1"):
            continue
        fields, time_us = fields_of(each), each.time_us
        if lift_off_s < time_us / 1e6 < touchdown_s:
            temperatures_c.append(fields["temperature_c"] - flight.at("static_air_temperature", time_us))
        pressures_hpa.append(abs(fields["pressure_hpa"] - flight.at("static_pressure", time_us)))
        if fields["wind_speed_kt"] is not None:
            error_kt = cmath.rect(fields["wind_speed_kt"], math.radians(fields["wind_direction_deg"]))
            error_kt -= cmath.rect(
                flight.at("wind_speed", time_us), math.radians(flight.at("wind_direction", time_us))
            )
            if fields["wind_quality"]:
                level_kt.append(error_kt)
            if not lift_off_s + 30 < time_us / 1e6 < touchdown_s - 30:
                near_the_ground_kt.append(abs(error_kt))
    print(
        f"\n{name}: wind {rms(level_kt):.2f} kt RMS, worst near the ground {max(near_the_ground_kt):.1f} kt, "
        f"SAT {rms(temperatures_c):.2f} °C RMS, pressure at most {max(pressures_hpa):.2f} hPa"
    )
    assert len(level_kt) > (touchdown_s - lift_off_s) * 1.2
    assert rms(level_kt) <= 2.5
    assert max(near_the_ground_kt) <= 15
    assert rms(temperatures_c) <= 0.5
    assert max(pressures_hpa) <= 1.5


@pytest.mark.costly
@each_flight
@pytest.mark.parametrize("also_without", [None, "on_ground"])
def test_the_one_real_shear_is_the_only_hazard(name, also_without):
    handoffs = from_air_data_and_inertial(name, also_without)
    loads = {e.time_us / 1e6: fields_of(e) for e in handoffs if (e.kind, e.register) == ("load", "met2")}
    turbulence = [fields for fields in loads.values() if fields["edr_peak"] is not None]
    shears_kt = {
        t: fields["airspeed_change_kt"]
        for t, fields in loads.items()
        if fields["airspeed_change_kt"] is not None
    }
    hazards_s = [t for t, shear_kt in shears_kt.items() if abs(shear_kt) > 15]
    peak = max(fields["edr_peak"] for fields in turbulence)
    print(
        f"\n{name}: EDR median average {median(f['edr_average'] for f in turbulence)}, peak {peak}; "
        f"largest shear {max(shears_kt.values(), key=abs)} kt, hazard at {hazards_s[:1] + hazards_s[-1:]} s"
    )
    assert min(len(turbulence), len(shears_kt)) > 1.9 * (AIRBORNE_S[name][1] - AIRBORNE_S[name][0])
    assert 0.04 < peak < 0.2
    assert not any(fields["microburst"] for fields in loads.values())
    if name != "652200111141225":
        assert hazards_s == []
        return
    assert 580 < hazards_s[0] < hazards_s[-1] <= 630
    sent = [each for each in squitters(handoffs) if hazards_s[0] <= each.time_us / 1e6 <= hazards_s[-1]]
    assert {each.register for each in sent} == {"met2"}
    assert sent[0].time_us / 1e6 - hazards_s[0] < 15
    assert 22 <= max(fields_of(each)["airspeed_change_kt"] for each in sent) <= 29


@pytest.mark.costly
def test_the_512_kt_sample_raises_no_hazard_even_as_true_airspeed():
    flight = real_flights.load("652200111141225")
    assert flight.at("indicated_airspeed", 681_000_000) == 511.88
    rows = [row for row in flight.rows if 640e6 <= row[0] <= 720e6]
    signals = (
        signals_toml(set(SIGNALS) - {"true_airspeed"}) + 'true_airspeed = { channel = 0, label = "206" }'
    )
    loads = [
        fields_of(e)
        for tick in Replay(config_of(AIRCRAFT + ESTIMATORS + signals), rows)
        for e in tick
        if e.register == "met2"
    ]
    assert 0 < max(abs(load["airspeed_change_kt"] or 0) for load in loads) <= 15
    assert 0 < loads[-1]["edr_peak"] < 0.1


def replay_kc135(tmp_path, capsys, signals):
    (tmp_path / "kc135.toml").write_text(f"{AIRCRAFT}[met]\nslot_s = 0.5\n[signals]\n{signals}")
    assert (
        main(["replay", str(shared_data("kc135/words.csv")), "--config", str(tmp_path / "kc135.toml")]) == 0
    )
    output = capsys.readouterr()
    return [json.loads(line) for line in output.out.splitlines()], output.err


def test_the_kc135_gives_11_degrees_and_its_two_sources_disagree(tmp_path, capsys):
    lines, warnings = replay_kc135(
        tmp_path, capsys, "static_air_temperature = [{ channel = 1100 }, { channel = 1006 }]"
    )
    payload = int(lines[0]["payload"], 16)
    assert (lines[0]["kind"], lines[0]["register"], lines[0]["t"]) == ("squitter", "met1", 0.5)
    assert payload == 30 << 51 | 1 << 29 | 22 << 20
    assert "static_air_temperature: its sources disagreed" in warnings


def test_the_parked_kc135_has_no_wind(tmp_path, capsys):
    wind = "wind_speed = { channel = 701 }\nwind_direction = { channel = 701 }\n"
    assert replay_kc135(tmp_path, capsys, wind)[0][0]["kind"] == "squitter"  # its wind words are valid
    lines, _ = replay_kc135(tmp_path, capsys, wind + "indicated_airspeed = { channel = 701 }")
    assert (lines[0]["kind"], lines[0]["payload"]) == ("load", "F0000000000000")
