"""The four NASA DASHlink flights, read without the product's CSV reader or encoders."""

import csv
import gzip
import math
from bisect import bisect_right
from functools import cache

import numpy as np

from tests.support import shared_data, signal_word

AIRBORNE_S = {
    "652200111131616": (406, 3617),
    "652200111141225": (535, 2359),
    "652200111151348": (939, 3628),
    "666200402020631": (722, 6111),
}
FLIGHTS = list(AIRBORNE_S)

_COLUMNS = {
    "static_air_temperature": "sat_c",
    "total_air_temperature": "tat_c",
    "pressure_altitude": "pressure_altitude_ft",
    "static_pressure": "static_pressure_hpa",
    "indicated_airspeed": "cas_kt",
    "true_airspeed": "tas_kt",
    "mach": "mach",
    "true_heading": "true_heading_deg",
    "magnetic_heading": "magnetic_heading_deg",
    "true_track": "true_track_deg",
    "ground_speed": "ground_speed_kt",
    "wind_speed": "wind_speed_kt",
    "wind_direction": "wind_direction_deg",
    "roll": "roll_deg",
    "pitch": "pitch_deg",
    "vertical_speed": "inertial_vertical_speed_fpm",
    "radio_height": "radio_height_ft",
}
_COMPUTED = {
    "angle_of_attack": (("aoa1_vane_deg", "aoa2_vane_deg"), lambda one, two: 0.45 * (one + two) / 2 + 4.3),
    "gross_weight": (("fuel_tank1_lb", "fuel_tank4_lb"), lambda one, two: 70_000 + one + two),
    "flaps": (("flap_counts",), lambda n: float(np.interp(n, [116, 2480, 3030, 3670], [0, 18, 24, 33]))),
    "gear_retracted": (("gear_up_locked_raw",), lambda raw: 1 - raw),
    "on_ground": (("wow_raw",), lambda raw: 1 - raw),
}
SIGNALS = [*_COLUMNS, *_COMPUTED]


def path_of(name):
    return shared_data(f"flights/dashlink_{name}.csv.gz")


class Flight:
    """`rows` has one word on channel 0 for each recorded sample, as `signals_toml` maps them."""

    def __init__(self, path):
        self.series = {signal: ([], []) for signal in SIGNALS}
        self.rows = []
        self.load_rows = []
        """The normal acceleration, which most tests leave unmapped."""
        recipes = {signal: ((column,), float) for signal, column in _COLUMNS.items()} | _COMPUTED
        with gzip.open(path, "rt") as file:
            for row in csv.DictReader(file):
                time_us = round(float(row["time_s"]) * 1e6)
                if (
                    row["vertical_accel_g"] and (load_g := float(row["vertical_accel_g"])) > -3
                ):  # else missing
                    self.load_rows.append((time_us, 0, signal_word("normal_acceleration", load_g)))
                for signal, (columns, compute) in recipes.items():
                    if row[columns[0]]:
                        value = compute(*(float(row[column]) for column in columns))
                        self.series[signal][0].append(time_us)
                        self.series[signal][1].append(value)
                        self.rows.append((time_us, 0, signal_word(signal, value)))

    def at(self, signal, time_us):
        """The latest recorded value."""
        times_us, values = self.series[signal]
        return values[bisect_right(times_us, time_us) - 1]


@cache
def load(name):
    return Flight(path_of(name))


def rms(errors):
    return math.sqrt(sum(abs(error) ** 2 for error in errors) / len(errors))
