"""Faults planted in the four airline flights. `pytest -s` prints the figures of docs/evidence.md."""

import cmath
import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache

import pytest

from firmware_py.core.replay import Replay
from hwtest.sim import faults
from registers.describe import decode
from tests.support import AIRCRAFT, CROSS_CHECKS, ESTIMATORS, UNGUARDED, config_of, real_flights, signals_toml
from tests.support.real_flights import SIGNALS
from tests.support.synthetic import replayed

pytestmark = pytest.mark.costly

# When a turn, a climb and the top begin, in seconds.
MOMENTS_S = {
    "652200111131616": (1856, 556, 1431),
    "652200111141225": (1418, 930, 1300),
    "652200111151348": (1072, 1110, 1524),
    "666200402020631": (3552, 872, 3362),
}
each_moment = pytest.mark.parametrize(
    ("name", "from_s"),
    [
        pytest.param(name, from_s, id=f"{name[-4:]}-{moment}")
        for name, times_s in MOMENTS_S.items()
        for moment, from_s in zip(("turn", "climb", "top"), times_s, strict=True)
    ],
)
BEFORE_S, FAULT_S, AFTER_S = 45, 60, 30
EVERY_SIGNAL = config_of(AIRCRAFT + signals_toml(SIGNALS)).signals
DERIVED = ("wind_speed", "wind_direction", "static_air_temperature", "static_pressure")
MATTERS = {
    "wind_kt": 15,
    "temperature_c": 4,
    "pressure_hpa": 10,
    "heading_deg": 10,
    "magnetic_heading_deg": 10,
    "true_track_deg": 10,
    "roll_deg": 10,
    "mach": 0.03,
    "vertical_rate_fpm": 1500,
    "inertial_rate_fpm": 1500,
    "radio_height_ft": 300,
    "weight_lb": 3000,
    "flaps_deg": 10,
    "gear_retracted": 1,
} | dict.fromkeys(
    ("airspeed_kt", "north_kt", "east_kt", "ground_speed_kt", "true_airspeed_kt", "indicated_airspeed_kt"), 20
)


@dataclass
class Sent:
    fields: dict
    """By time in seconds, register and field."""
    rejections: list

    def wrong(self, clean):
        """The keys of the values that differ from the clean flight's by enough to matter."""
        keys = []
        for key, value in self.fields.items():
            if key[2] in MATTERS and key in clean.fields:
                error = value - clean.fields[key]
                if abs((error + 180) % 360 - 180 if key[2].endswith("deg") else error) >= MATTERS[key[2]]:
                    keys.append(key)
        return keys

    def false_hazards_s(self, clean):
        """When format 2 held a hazard, or clearly more turbulence, that the clean flight never has."""
        peak = max(value for key, value in clean.fields.items() if key[2] == "edr_peak")
        limits = {"airspeed_change_kt": 15, "microburst": 0, "edr_peak": peak + 0.1}
        return [key[0] for key, value in self.fields.items() if abs(value) > limits.get(key[2], math.inf)]


@cache
def excerpt(name, from_s):
    rows = real_flights.load(name).rows
    return rows[
        slice(*(bisect_left(rows, (t * 10**6,)) for t in (from_s - BEFORE_S, from_s + FAULT_S + AFTER_S)))
    ]


@cache
def decoded(register, payload):
    """Most payloads of a faulty flight are the clean one's."""
    return decode(register, payload, "A3")


def flown(name, from_s, *options, without=(), quality=CROSS_CHECKS):
    settings = f"{AIRCRAFT}{ESTIMATORS}{quality}[registers]\nbds50 = true\nbds60 = true\n"
    rows = faults.inject(
        excerpt(name, from_s), [faults.from_option(o, EVERY_SIGNAL) for o in options], EVERY_SIGNAL
    )
    replay = Replay(config_of(settings + signals_toml(each for each in SIGNALS if each not in without)), rows)
    sent = Sent({}, [])
    replay.core.sensors.ledger.listeners.append(sent.rejections.append)
    for each in (each for tick in replay for each in tick if each.register not in ("17", "44")):
        fields = dict(decoded(each.register, each.payload))
        if fields.get("wind_speed_kt") is not None:
            fields["wind_kt"] = cmath.rect(
                fields["wind_speed_kt"], math.radians(fields["wind_direction_deg"])
            )
        sent.fields |= {(each.time_us / 1e6, each.register, k): v for k, v in fields.items() if v is not None}
    return sent


@cache
def clean(name, from_s, without=()):
    sent = flown(name, from_s, without=without)
    assert sent.rejections == []
    return sent


WRONG_BY = {
    "static_air_temperature": 5,
    "total_air_temperature": -6,
    "pressure_altitude": 900,
    "static_pressure": -12,
    "indicated_airspeed": 22,
    "true_airspeed": -22,
    "mach": 0.04,
    "true_heading": 11,
    "magnetic_heading": -11,
    "true_track": 11,
    "ground_speed": 22,
    "wind_speed": 17,
    "wind_direction": 180,
    "roll": 12,
    "pitch": -8,
    "vertical_speed": 1700,
    "radio_height": -900,
    "angle_of_attack": 15,
    "gross_weight": 9000,
    "flaps": 15,
    "gear_retracted": -1,
    "on_ground": 1,
}


@each_moment
@pytest.mark.parametrize("without", [(), DERIVED], ids=["labels", "derived"])
def test_one_wrong_word_of_each_signal_never_goes_out(name, from_s, without):
    """Each is the last word before a tick. The spike guard does this alone."""
    assert sorted(WRONG_BY) == sorted(SIGNALS)
    times_s = {signal: from_s + 3 * at for at, signal in enumerate(WRONG_BY)}
    options = [f"wrong_word:{signal}={size}@{times_s[signal]}" for signal, size in WRONG_BY.items()]
    right = clean(name, from_s, without)
    sent = flown(name, from_s, *options, without=without, quality="")
    assert (sent.wrong(right), sent.false_hazards_s(right)) == ([], [])
    assert right.fields.keys() - sent.fields.keys() == set()
    spared = (
        {"wind_direction"} if abs(right.fields[times_s["wind_direction"], "met1", "wind_kt"]) < 2 else set()
    )
    assert {each.signal for each in sent.rejections} >= set(SIGNALS) - set(without) - spared
    unguarded = flown(name, from_s, *options, without=without, quality=UNGUARDED)
    assert len({key[0] for key in unguarded.wrong(right)}) >= 11


# The fault, the labels withheld, and how soon after it matters it must be stopped.
LASTING = [
    ("frozen:headings", (), 10),
    ("frozen:headings", DERIVED, 10),
    ("frozen:inertial", (), 10),
    ("frozen:inertial", DERIVED, 10),
    ("frozen:air_data", (), 10),
    ("frozen:air_data", DERIVED, 10),
    ("frozen:ground_vector", DERIVED, 10),
    ("drift:static_air_temperature=0.2", (), 10),
    ("drift:static_air_temperature=-1", (), 10),
    ("drift:total_air_temperature=0.3", (), 10),  # the sound SAT label must not give way to it
    ("drift:wind_speed=0.5", (), 10),
    ("drift:wind_speed=2", (), 10),
    ("drift:wind_direction=-3", (), 10),
    ("drift:static_pressure=0.5", (), 10),
    ("offset:ground_speed=40", DERIVED, 1),
    ("blocked_pitot", (), 1),
    ("blocked_pitot", DERIVED, 1),
]


@each_moment
@pytest.mark.parametrize(
    ("fault", "without", "within_s"),
    LASTING,
    ids=[f"{fault}{'-derived' * bool(out)}" for fault, out, _ in LASTING],
)
def test_a_lasting_lie_is_stopped_leaves_no_hazard_and_the_values_come_back(
    name, from_s, fault, without, within_s
):
    right = clean(name, from_s, without)
    sent = flown(name, from_s, f"{fault}@{from_s}-{from_s + FAULT_S}", without=without)
    wrong_s = [key[0] for key in sent.wrong(right)]
    lasted_s = max(wrong_s) - min(wrong_s) + 0.5 if wrong_s else 0
    first = sent.rejections[0] if sent.rejections else None
    print(
        f"\n{fault} {without[:1]}: wrong for {lasted_s} s;",
        first and (first.check, first.from_us / 1e6 - from_s),
    )
    assert lasted_s <= within_s, sent.wrong(right)[::8]
    assert sent.false_hazards_s(right) == []
    end_s = from_s + FAULT_S + AFTER_S - 1
    assert {key for key in sent.fields if key[0] == end_s} == {key for key in right.fields if key[0] == end_s}


@pytest.mark.parametrize(
    ("fault", "without"),
    [row[:2] for row in LASTING if "total_air" not in row[0]],
    ids=lambda value: str(value)[:34],
)
def test_each_of_those_lies_goes_out_without_the_cross_checks(fault, without):
    name, from_s = "652200111131616", MOMENTS_S["652200111131616"][0]
    sent = flown(name, from_s, f"{fault}@{from_s}-{from_s + FAULT_S}", without=without, quality="")
    assert len({key[0] for key in sent.wrong(clean(name, from_s, without))}) > 25


def with_the_wing(name, from_s, to_s, *options, without=()):
    flight = real_flights.load(name)
    rows = sorted(row for row in flight.rows + flight.load_rows if from_s * 1e6 <= row[0] <= to_s * 1e6)
    signals = [*(each for each in SIGNALS if not each.startswith(("wind", *without))), "normal_acceleration"]
    config = config_of(AIRCRAFT + ESTIMATORS + CROSS_CHECKS + signals_toml(signals))
    return replayed(
        config, faults.inject(rows, [faults.from_option(o, config.signals) for o in options], config.signals)
    )


@pytest.mark.parametrize("name", MOMENTS_S)
@pytest.mark.parametrize("without", [(), ("flaps",), ("flaps", "gear", "radio")], ids=str)
def test_the_wing_rejects_nothing_in_a_whole_real_flight(name, without):
    sent = with_the_wing(name, 0, math.inf, without=without)
    print(name, sent.core.sensors.ledger.peak_ratios["airspeed_against_wing"])
    rejections = [each for each in sent.rejections if each.check != "spike_guard"]
    if "radio" in without and name == "652200111141225":  # a known limit: nothing tells of this touchdown
        rejections = [each for each in rejections if not 2358e6 < each.from_us < each.to_us < 2368e6]
    assert rejections == []


@each_moment
def test_the_wing_catches_a_pitot_that_ices_slowly(name, from_s):
    span_s, during = (from_s - 240, from_s + 120), f"@{from_s}-{from_s + 90}"
    drifts = (
        f"drift:true_airspeed=-0.5{during}",
        f"drift:indicated_airspeed=-0.4{during}",
        f"drift:mach=-0.0008{during}",
    )
    right, sent = with_the_wing(name, *span_s), with_the_wing(name, *span_s, *drifts)
    winds = [
        [
            kt is not None and cmath.rect(kt, math.radians(deg))
            for kt, deg in zip(each.series("wind_speed_kt"), each.series("wind_direction_deg"), strict=True)
        ]
        for each in (right, sent)
    ]
    wrong_s = (
        sum(other is not False and abs(one - other) >= 15 for one, other in zip(*winds, strict=True)) / 2
    )
    print(f"\nslow icing: wrong for {wrong_s} s")
    assert (wrong_s <= 10, winds[1][-1] is False) == (True, False)
    assert abs(sent.worst("airspeed_change_kt", from_s=from_s + 50)) <= 15
