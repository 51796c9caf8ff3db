"""Sound flights of four aircraft types lose nothing to the checks. `pytest -s` prints the shares kept."""

import cmath
import csv
import gzip
import math
from collections import defaultdict
from functools import cache

import pytest

from firmware_py.core.quality import stage
from firmware_py.core.replay import Replay
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather.checks import Condition
from firmware_py.core.weather.edr_estimator import EdrEstimator
from firmware_py.core.weather.shear_estimator import ShearEstimator
from hwtest.sim import csv_flight
from hwtest.sim.avionics import words_of
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ESTIMATORS,
    SCALES,
    UNGUARDED,
    config_of,
    fields_of,
    real_flights,
    shared_data,
    signals_toml,
)
from tests.support.real_flights import rms

pytestmark = pytest.mark.costly

OTHERS = ["g1000-circuits", "ncar-gv-rafdata", "a320-weight"]
SHEAR = ("airspeed_change_kt", "windshear", "microburst")
TURN_DEG = 15
EVERY_US = 1_500_000  # every third tick, so that half of the velocity squitters are air vectors


def path_of(name):
    return shared_data(f"other-flights/{name}.csv.gz")


def rows_of(name):
    with gzip.open(path_of(name), "rt") as file:
        return list(csv.DictReader(file))


@cache
def unchecked(name):
    """With no check at all, not even those that cannot be switched off."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stage, "CHECKS", [])
        patch.setattr(Condition, "withholds", lambda *_: False)
        patch.setattr(ShearEstimator, "_made_by_turning_kt", lambda *_: 0)
        patch.setattr(EdrEstimator, "possible_updraft_mps", lambda self, air: air.updraft_mps())
        patch.setattr(EdrEstimator, "_note", lambda *_, **__: False)
        fields, _, checks = flown(name, UNGUARDED)
    assert checks == set()
    return fields


@cache
def flown(name, quality=CROSS_CHECKS):
    """Each field's values by time, the times of the turns, and the lasting rejections."""
    signals = (
        [each for each in rows_of(name)[0] if each in SCALES] if name in OTHERS else real_flights.SIGNALS
    )
    settings = f"{AIRCRAFT}{ESTIMATORS}{quality}[registers]\nbds50 = true\nbds60 = true\n"
    config = config_of(settings + signals_toml(signals))
    rows = (
        words_of(csv_flight.fly(path_of(name), None), config.signals)
        if name in OTHERS
        else real_flights.load(name).rows
    )
    replay, fields, turning_s, decoded = Replay(config, rows), defaultdict(dict), set(), {}
    for each in (each for tick in replay for each in tick if each.time_us % EVERY_US == 0):
        if each.kind == "squitter" and each.register != "09":
            continue
        time_s, key = each.time_us / 1e6, (each.register, each.payload)
        decoded[key] = decoded.get(key) or fields_of(each)
        for field, value in decoded[key].items():
            if value is not None:
                fields[each.register, field][time_s] = value
        if abs(replay.core.sensors.air.values.get(Signal.ROLL, 0)) > TURN_DEG:
            turning_s.add(time_s)
    return fields, turning_s, {check for check, _ in replay.core.sensors.ledger.counts}


@pytest.mark.parametrize("name", [*real_flights.FLIGHTS, *OTHERS])
def test_each_field_is_there_for_99_percent_of_the_time_that_it_is_with_no_check(name):
    fields, turning_s, checks = flown(name)
    shares = {}
    for key, values in unchecked(name).items():
        times_s = values.keys() - (turning_s if key[1] in SHEAR else set())
        shares[key] = len(times_s & fields[key].keys()) / len(times_s)
    least = min(shares, key=shares.get)
    print(f"\n{name}: at least {shares[least]:.2%} of {len(shares)} fields ({least}); {sorted(checks)}")
    assert len(shares) >= 10
    assert shares[least] >= 0.99
    assert checks <= {"spike_guard", "lag_in_a_turn", "wind_made_by_lag"}


def test_the_light_aircrafts_turn_is_a_hazard_only_without_the_checks():
    name = "g1000-circuits"
    before, now = (each["met2", "airspeed_change_kt"] for each in (unchecked(name), flown(name)[0]))
    assert min(kt for time_s, kt in before.items() if 1875 < time_s < 1920) == -16
    assert max(map(abs, now.values())) <= 15


def test_the_research_jets_wind_and_temperature_match_its_reference_instruments():
    fields, wind_errors_kt, errors_c = flown("ncar-gv-rafdata")[0], [], []
    for row in rows_of("ncar-gv-rafdata")[3::3]:
        speed_kt, from_deg, sat_c = (
            fields["met1", each][float(row["time_s"])]
            for each in ("wind_speed_kt", "wind_direction_deg", "temperature_c")
        )
        reference_kt = cmath.rect(float(row["ref_wind_kt"]), math.radians(float(row["ref_wind_deg"])))
        wind_errors_kt.append(cmath.rect(speed_kt, math.radians(from_deg)) - reference_kt)
        errors_c.append(sat_c - float(row["ref_sat_c"]))
    print(f"\nGulfstream V: wind {rms(wind_errors_kt):.2f} kt RMS, SAT {rms(errors_c):.2f} °C RMS")
    assert (rms(wind_errors_kt) < 1.5, rms(errors_c) < 0.5) == (True, True)


def test_the_real_512_kt_word_goes_out_only_without_the_checks():
    name = "652200111141225"
    fastest_kt = [max(each["09", "airspeed_kt"].values()) for each in (unchecked(name), flown(name)[0])]
    assert (fastest_kt[0], fastest_kt[1] < 320) == (512, True)
