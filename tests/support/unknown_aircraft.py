"""A real flight spread over buses that nobody has described, among decoys."""

import csv
import gzip
import math
import random
from functools import cache

from tests.support import bnr, real_flights, signal_word, word

AIR_DATA, INERTIAL, GEAR, RADIO, SECOND_AIR_DATA, NAVIGATION, SYSTEMS = 7, 3, 12, 5, 1, 0, 9
ON_AIR_DATA = ["static_air_temperature", "total_air_temperature", "pressure_altitude", "static_pressure"]
ON_AIR_DATA += ["indicated_airspeed", "true_airspeed", "mach"]
ON_INERTIAL = [
    "true_heading",
    "magnetic_heading",
    "true_track",
    "ground_speed",
    "wind_speed",
    "wind_direction",
]
ON_INERTIAL += ["roll", "pitch", "vertical_speed"]
CHANNELS = (
    dict.fromkeys(ON_AIR_DATA, AIR_DATA) | dict.fromkeys(ON_INERTIAL, INERTIAL) | {"radio_height": RADIO}
)
WOW_LABEL, WOW_BIT, GEAR_LABEL, GEAR_BIT, FLAP_LABEL = 0o272, 19, 0o270, 23, 0o127


def bits(*pairs):
    return sum(bool(is_set) << bit - 1 for bit, is_set in pairs)


@cache
def rows(name, warmer_c=12):
    """The second air data computer is warm, and agrees with itself in everything."""
    flight, chance = real_flights.load(name), random.Random(429)
    made = [
        (time_us, channel, signal_word(signal, value))
        for signal, channel in CHANNELS.items()
        for time_us, value in zip(*flight.series[signal], strict=True)
    ]
    made += [
        (time_us, AIR_DATA, bnr(0o221, (body_deg - 4.3) / 0.45, 180, 12))
        for time_us, body_deg in zip(*flight.series["angle_of_attack"], strict=True)
    ]
    with gzip.open(real_flights.path_of(name), "rt") as file:
        seconds = [row for row in csv.DictReader(file) if row["wow_raw"]]
    for row in seconds:
        time_us = round(float(row["time_s"]) * 1e6)
        now = {signal: flight.at(signal, time_us) for signal in real_flights.SIGNALS}
        words = [
            *_second_air_data(now, warmer_c),
            *_discretes(row, now, chance),
            *_checksums(now, time_us, chance),
        ]
        made += [(time_us, channel, each) for channel, each in words]
    return sorted(made, key=lambda row: row[0])


def _second_air_data(now, warmer_c):
    ratio = 1 + warmer_c / (now["static_air_temperature"] + 273.15)
    warm = {name: (now[name] + 273.15) * ratio - 273.15 for name in ON_AIR_DATA[:2]}
    warm |= {
        "true_airspeed": now["true_airspeed"] * math.sqrt(ratio),
        "pressure_altitude": now["pressure_altitude"] + 9,
    }
    return [(SECOND_AIR_DATA, signal_word(name, (now | warm)[name])) for name in ON_AIR_DATA]


def _discretes(row, now, chance):
    speed_kt, radio_ft, time_s = now["indicated_airspeed"], now["radio_height"], float(row["time_s"])
    gear = bits(
        (GEAR_BIT, not now["gear_retracted"]),
        (14, row["gear_down_locked_raw"] == "0"),
        (22, chance.random() < 0.5),
        (21, time_s % 60 < 30),
        (11, now["pressure_altitude"] > 10_000),
    )
    weight = bits(
        (WOW_BIT, now["on_ground"]), (18, speed_kt < 80), (20, radio_ft > 500), (12, now["flaps"] < 1)
    )
    systems = int(row["engine_anti_ice_raw"] or 0) << 10 | int(row["acms_phase"] or 0) << 16
    systems |= bits((25, radio_ft > 1500), (26, speed_kt > 160), (27, time_s % 500 < 100))
    lever = bits(*((17 + at, round(now["flaps"] / 11) == at) for at in range(4)))
    return [
        (GEAR, word(GEAR_LABEL, gear)),
        (GEAR, word(WOW_LABEL, weight)),
        (SYSTEMS, word(0o271, systems)),
        (SYSTEMS, word(0o046, lever)),
        (SYSTEMS, bnr(FLAP_LABEL, 20 + 3 * now["flaps"], 256, 14)),
    ]


def _checksums(now, time_us, chance):
    def checksum(label):
        return word(label, chance.getrandbits(19) << 10, ssm=3)

    return [
        (NAVIGATION, checksum(0o113)),
        (NAVIGATION, bnr(0o075, 153_000, 1_310_720, 15)),
        (NAVIGATION, bnr(0o147, 31, 180, 12)),
        (NAVIGATION, bnr(0o103, 140, 512, 11)),
        (NAVIGATION, bnr(0o137, 12, 180, 12)),
        (NAVIGATION, bnr(0o335, 2, 32, 11)),
        (NAVIGATION, signal_word("wind_speed", 33)),
        (NAVIGATION, signal_word("wind_direction", 120)),
        (SYSTEMS, bnr(0o113, (40, 71, 12)[time_us // 1_500_000_000 % 3], 100, 9)),
        (SYSTEMS, checksum(0o213)),
        (SYSTEMS, checksum(0o246)),
        (SYSTEMS, signal_word("pressure_altitude", 15_000)),
        (INERTIAL, checksum(0o211)),
        (GEAR, signal_word("static_air_temperature", now["static_air_temperature"] + 6)),
    ]
