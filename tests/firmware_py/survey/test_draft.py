"""The unedited draft sends nothing wrong, on real recordings and among decoys."""

import cmath
import math
import random
import re
import tomllib
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arinc.wordlog import read_rows
from firmware_py.survey.audit import Audit
from firmware_py.survey.draft import draft
from firmware_py.survey.traces import Traces
from tests.support import (
    AIRCRAFT,
    bnr,
    config_of,
    costly,
    fields_of,
    real_flights,
    shared_data,
    signal_word,
    squitters,
    synthetic,
    word,
)
from tests.support import unknown_aircraft as unknown
from tests.support.strategies import some_of

SAT, TAT = "static_air_temperature", "total_air_temperature"


def drafted(rows):
    return draft(Traces().take(rows))


def places(text):
    signals = tomllib.loads(text)["signals"]
    return {name: [(each["channel"], each["label"]) for each in sources] for name, sources in signals.items()}


def contradicted(text, rows):
    judgements = Audit(config_of(AIRCRAFT + text), rows).judgements
    return {str(gauge.source): each.against for gauge, each in judgements.items() if each.against}


def recording(name):
    return list(read_rows([shared_data(f"{name}/words.csv")]))


@pytest.mark.parametrize(
    ("name", "temperature_c", "pressure_hpa"), [("kc135", 10.75, 942.8), *costly(("gv", 20.5, 827.8))]
)
def test_the_draft_of_a_parked_aircraft_is_short_and_sends_only_what_is_so(name, temperature_c, pressure_hpa):
    rows = recording(name)
    text = drafted(rows)
    assert 20 < sum(map(len, places(text).values())) <= 40
    assert contradicted(text, rows) == {}

    period_us = rows[-1][0] - rows[0][0] + 1000
    again = [(t + lap * period_us, *rest) for lap in range(32_000_000 // period_us) for t, *rest in rows]
    sent = synthetic.replayed(config_of(AIRCRAFT + text), again)
    assert (sent.rejections, squitters(sent.handoffs, "met2", "09")) == ([], [])
    fields = [fields_of(each) for each in squitters(sent.handoffs, "met1")]
    assert len(fields) == 2
    for each in fields:
        assert each["temperature_c"] == pytest.approx(temperature_c, abs=0.25)
        assert each["pressure_hpa"] == pytest.approx(pressure_hpa, abs=0.5)
        assert (each["wind_speed_kt"], each["humidity_pct"]) == (None, None)


def test_on_the_kc135_the_wrong_sources_are_commented_out_with_their_reasons():
    text = drafted(recording("kc135"))
    found, prose = places(text), " ".join(text.replace("#", " ").split())
    assert (found[SAT], found["true_airspeed"]) == ([(1100, "213")], [(1100, "210")])
    assert found["magnetic_variation"] == [(701, "147"), (704, "147")]
    assert not {"humidity", "flaps", "static_pressure", "angle_of_attack"} & set(found)
    for part in (
        '{ channel = 1006, label = "213" }, 43.75 °C: it disagrees with channel 1100, and a probe at rest',
        "contradicted, true_against_magnetic 12° off",
        '{ channel = 804, label = "113" }, 0 %: label 113 means other things on other buses',
        "channels 600, 601, 602: unknown unit; DISTRUSTED: nonsense on 241, 245, 246",
        "channel 803: ground proximity warning, by label 377",
        "channel × 100 + the bus",
    ):
        assert part in prose


def test_the_gulfstreams_units_name_themselves():
    buses = re.findall(r"channel \d: (.*)", drafted(recording("gv")))
    assert buses == [*["inertial, by label 371"] * 2, "air data, by label 371", "GNSS, by label 377"]


@pytest.mark.parametrize(("case", "is_drafted"), [("wild-then-calm", False), ("calm-then-spike", True)])
def test_a_source_is_judged_by_the_whole_log(case, is_drafted):
    assert (SAT in places(drafted(read_rows([shared_data(f"../cases/{case}.csv")])))) == is_drafted


@cache
def flight_draft(name):
    return drafted(unknown.rows(name))


@pytest.mark.costly
@pytest.mark.parametrize("name", real_flights.FLIGHTS)
def test_a_real_flight_among_decoys_gives_the_true_sources_both_discretes_and_the_vane(name):
    signals = tomllib.loads(flight_draft(name))["signals"]
    assert signals.pop("on_ground") == [{"channel": unknown.GEAR, "label": "272", "set": [unknown.WOW_BIT]}]
    assert signals.pop("gear_retracted") == [
        {"channel": unknown.GEAR, "label": "270", "clear": [unknown.GEAR_BIT]}
    ]
    [vane] = signals.pop("angle_of_attack")
    assert (vane["scale"], vane["offset"]) == (pytest.approx(0.45, abs=0.03), pytest.approx(4.3, abs=0.25))
    channels = {signal: [each["channel"] for each in sources] for signal, sources in signals.items()}
    assert channels == {signal: [channel] for signal, channel in unknown.CHANNELS.items()}


@pytest.mark.costly
@pytest.mark.parametrize("name", real_flights.FLIGHTS)
def test_a_flap_candidate_reads_the_true_angles_once_its_stages_are_named(name):
    number, lever = re.findall(r"^# +(\{ .*\?.* \}),$", flight_draft(name), re.MULTILINE)[:2]
    assert 'label = "046", states' in lever
    counts_per_deg, up_counts = 3 * 1024, 20 * 1024  # in bits 11 to 29
    stages = re.sub(
        r"\[(\d+), \?", lambda m: f"[{m[1]}, {round((int(m[1]) - up_counts) / counts_per_deg)}", number
    )
    [source] = config_of(f"{AIRCRAFT}[signals]\nflaps = {stages}").signals["flaps"]
    assert {0, 33} < {angle for _, angle in source.table} <= {0, 18, 24, 33}
    for angle in (0, 18, 24, 33):
        word = bnr(unknown.FLAP_LABEL, 20 + 3 * angle, 256, 14)
        assert source.decode(word) == pytest.approx(angle, abs=0.5)


@pytest.mark.costly
def test_the_draft_of_a_real_flight_fills_format_1_with_the_aircrafts_own_values():
    name = "652200111141225"
    flight, (lift_off_s, touchdown_s) = real_flights.load(name), real_flights.AIRBORNE_S[name]
    sent = synthetic.replayed(config_of(AIRCRAFT + flight_draft(name)), unknown.rows(name))
    airborne = [
        each for each in squitters(sent.handoffs) if lift_off_s + 1 < each.time_us / 1e6 < touchdown_s
    ]
    assert len(airborne) == 122
    for each in airborne:
        fields = fields_of(each)
        for field, signal, within in (
            ("temperature_c", SAT, 0.25),
            ("pressure_hpa", "static_pressure", 0.55),
            ("wind_speed_kt", "wind_speed", 0.5),
        ):
            assert fields[field] == pytest.approx(flight.at(signal, each.time_us), abs=within)
        miss_deg = fields["wind_direction_deg"] - flight.at("wind_direction", each.time_us)
        assert (abs((miss_deg + 180) % 360 - 180) < 0.8, fields["humidity_pct"]) == (True, None)
    assert contradicted(flight_draft(name), unknown.rows(name)) == {}


@cache
def climb_out():
    """A real take-off and climb, once a second."""
    flight = real_flights.load("666200402020631")
    return [{name: flight.at(name, s * 1_000_000) for name in unknown.CHANNELS} for s in range(600, 1900)]


def spread(samples, channels, *decoys):
    """Each decoy is a channel, a signal and a function of the true values."""
    for second, now in enumerate(samples):
        for name, channel in channels.items():
            yield second * 1_000_000, channel, signal_word(name, now[name])
        for channel, name, value_of in decoys:
            yield second * 1_000_000, channel, signal_word(name, value_of(now))


@pytest.mark.costly
@pytest.mark.parametrize("by_c", [-20, -5, 2.5, 4, 6, 9, 30])
@pytest.mark.parametrize("names", [[SAT], [TAT], [SAT, TAT]], ids=["sat", "tat", "both"])
def test_a_second_temperature_that_is_off_never_comes_first(names, by_c):
    decoys = [(0, name, lambda now, name=name: now[name] + by_c) for name in names]
    found = places(drafted(spread(climb_out(), unknown.CHANNELS, *decoys)))
    for name, label in ((SAT, "213"), (TAT, "211")):
        assert found[name][: 1 if abs(by_c) < 3 else 3] == [(unknown.AIR_DATA, label)]


LIES = {
    "another unit": lambda name, _: lambda now: now[name] * 0.5144,
    "another sign": lambda name, _: lambda now: -now[name] - 20,
    "frozen": lambda name, _: lambda now: climb_out()[700][name],
    "shuffled": lambda name, chance: lambda now: chance.choice(climb_out())[name],
}


@pytest.mark.costly
def test_whatever_the_channels_and_the_decoys_no_decoy_is_drafted():
    samples = climb_out()

    @settings(max_examples=15)
    @given(
        some_of(range(40), 6, 6),
        some_of(unknown.CHANNELS, 5, 5),
        st.tuples(*[st.tuples(st.integers(3, 5), st.sampled_from(list(LIES)))] * 5),
    )
    def check(numbers, names, lies):
        channels = {name: numbers[[7, 3, 5].index(channel)] for name, channel in unknown.CHANNELS.items()}
        chance = random.Random(11)
        decoys = [
            (numbers[at], name, LIES[lie](name, chance)) for name, (at, lie) in zip(names, lies, strict=True)
        ]
        found = places(drafted(spread(samples, channels, *decoys)))
        # One climb cannot settle a dispute about the radio height.
        found.setdefault("radio_height", [(channels["radio_height"], "")])
        assert {name: [channel for channel, _ in each] for name, each in found.items()} == {
            name: [channel] for name, channel in channels.items()
        }

    check()


@pytest.mark.costly
def test_at_most_three_sources_are_kept():
    decoys = [
        (20 + n, "pressure_altitude", lambda now, n=n: now["pressure_altitude"] + 5 * n) for n in range(1, 6)
    ]
    found = places(drafted(spread(climb_out(), unknown.CHANNELS, *decoys)))["pressure_altitude"]
    assert (len(found), found[0]) == (3, (unknown.AIR_DATA, "203"))


def test_of_two_values_that_nothing_tells_apart_neither_is_drafted():
    rows = [
        (t * 100_000, n, signal_word("pressure_altitude", 1000 + 900 * n)) for t in range(50) for n in (0, 1)
    ]
    text = drafted(rows)
    assert (places(text), "nothing tells which is right" in " ".join(text.replace("#", " ").split())) == (
        {},
        True,
    )


def test_a_light_aircrafts_variation_and_gnss_vector_are_drafted_on_evidence():
    """Labels 147, 103 and 112 are all ambiguous, and only the wind triangle can vouch for them."""
    bank = synthetic.course(
        *[(140 * n + s, deg) for n in range(4) for s, deg in ((20, 0), (22, 25), (40, 25), (42, 0))]
    )
    samples = [
        now
        for time_s, now in synthetic.flight(480, tas_kt=120, altitude_ft=3000, sat_c=8, bank_deg=bank)
        if time_s % 1 == 0
    ]

    def rows(variation_deg):
        yield from sorted(
            [
                *spread(
                    samples,
                    {"true_airspeed": 0, "magnetic_heading": 1},
                    (2, "magnetic_variation", lambda _: variation_deg),
                ),
                *(
                    (s * 1_000_000, 2, bnr(0o112, now["ground_speed"], 4096, 15))
                    for s, now in enumerate(samples)
                ),
                *(
                    (s * 1_000_000, 2, bnr(0o103, now["true_track"], 180, 15))
                    for s, now in enumerate(samples)
                ),
            ]
        )

    doubtful = {"magnetic_variation", "ground_speed", "true_track"}
    assert doubtful <= set(places(drafted(rows(8))))
    assert not doubtful & set(places(drafted(rows(-8))))


@pytest.mark.costly
def test_two_units_on_one_bus_are_told_apart_by_sdi_and_a_slow_weight_gets_its_timeout():
    rows = list(spread(climb_out(), unknown.CHANNELS))
    for second, now in enumerate(climb_out()):
        rows.append((second * 1_000_000, 7, signal_word(SAT, now[SAT] + 15, sdi=2)))
        rows += [(second * 1_000_000, 9, signal_word("gross_weight", 80_000 - 2 * second))] * (
            second % 4 == 0
        )
    signals = tomllib.loads(drafted(sorted(rows)))["signals"]
    assert signals[SAT] == [{"channel": 7, "label": "213", "sdi": 0}]
    assert signals["gross_weight"] == [{"channel": 9, "label": "075", "timeout_s": 10}]


def test_without_a_radio_height_the_discretes_are_found_too_and_in_bnr_words():
    flight = real_flights.load("652200111141225")
    channels = {name: channel for name, channel in unknown.CHANNELS.items() if name != "radio_height"}
    samples = [
        {name: flight.at(name, s * 1_000_000) for name in real_flights.SIGNALS} for s in range(300, 2500)
    ]
    rows = list(spread(samples, channels))
    for second, now in enumerate(samples):
        legs = unknown.bits(
            *((bit, now["gear_retracted"]) for bit in (11, 12, 13)), (28, not now["on_ground"])
        )
        rows.append((second * 1_000_000, 2, word(0o355, legs, ssm=3)))
    signals = tomllib.loads(drafted(sorted(rows)))["signals"]
    place = {"channel": 2, "label": "355", "encoding": "bnr"}
    assert signals["gear_retracted"] == [place | {"set": [11, 12, 13]}]
    assert signals["on_ground"] == [place | {"clear": [28]}]


def test_random_words_give_a_valid_draft_with_nothing_in_it():
    chance = np.random.default_rng(5)
    words = (
        word(int(label), int(data) << 10, ssm=3)
        for label, data in chance.integers((256, 1 << 19), size=(60_000, 2))
    )
    rows = [(n * 500, n % 2, each) for n, each in enumerate(words)]
    assert config_of(AIRCRAFT + drafted(rows)).signals == {}


def with_a_second_computer(by_c, names, wind_is_its_own=False):
    def warm(now):
        ratio = 1 + by_c / (now[SAT] + 273.15)
        values = now | {name: (now[name] + 273.15) * ratio - 273.15 for name in (SAT, TAT)}
        return values | {"true_airspeed": now["true_airspeed"] * ratio**0.5}

    def with_its_wind(now):
        air = cmath.rect(warm(now)["true_airspeed"], math.radians(now["true_heading"]))
        wind = air - cmath.rect(now["ground_speed"], math.radians(now["true_track"]))
        return now | {"wind_speed": abs(wind), "wind_direction": math.degrees(cmath.phase(wind))}

    samples = list(map(with_its_wind, climb_out())) if wind_is_its_own else climb_out()
    decoys = [(0, name, lambda now, name=name: warm(now)[name]) for name in names]
    return list(spread(samples, unknown.CHANNELS, *decoys))


@pytest.mark.costly
@pytest.mark.parametrize("by_c", [5, 8, 12, 25])
@pytest.mark.parametrize("lacking", ["", "true_airspeed", TAT])
def test_a_second_computer_that_is_warm_and_agrees_with_itself_loses(by_c, lacking):
    found = places(
        drafted(with_a_second_computer(by_c, [each for each in unknown.ON_AIR_DATA if each != lacking]))
    )
    assert (found[SAT], found[TAT]) == ([(unknown.AIR_DATA, "213")], [(unknown.AIR_DATA, "211")])


@pytest.mark.costly
def test_wind_labels_made_from_the_warm_computer_do_not_vouch_for_it():
    rows = with_a_second_computer(12, unknown.ON_AIR_DATA, wind_is_its_own=True)
    assert not {SAT, TAT} & set(places(drafted(rows)))
    [judgement] = Audit(config_of(f"{AIRCRAFT}[signals]\n{SAT} = {{ channel = 0 }}"), rows).by_signal()[SAT]
    assert (judgement.confirmations, "disagrees with channel 7" in judgement.remarks[-1]) == ([], True)


@pytest.mark.parametrize(
    ("true", "other", "is_a_computer", "expected"),
    [
        ((10.75, 11.5), (43.75, 43.75), True, [(7, "213")]),  # the heated probe agrees better with itself
        ((20, 22), (0, 0), False, [(7, "213")]),  # empty words on a bus of something else
        ((20, 20), (0.25, 0.25), True, None),  # the colder is not always the likelier
    ],
)
def test_two_temperatures_at_rest(true, other, is_a_computer, expected):
    parked = {"pressure_altitude": 500, "mach": 0, "indicated_airspeed": 0, "true_airspeed": 0}
    buses = {
        7: parked | {SAT: true[0], TAT: true[1]},
        0: (parked if is_a_computer else {}) | {SAT: other[0], TAT: other[1]},
    }
    rows = [
        (t * 100_000, n, signal_word(*each)) for t in range(30) for n in buses for each in buses[n].items()
    ]
    assert places(drafted(rows)).get(SAT) == expected


@pytest.mark.costly
def test_what_only_resembles_a_signal_is_not_drafted_and_takes_no_true_source_with_it():
    flight = real_flights.load("652200111141225")
    samples = [
        {name: flight.at(name, s * 1_000_000) for name in real_flights.SIGNALS} for s in range(300, 2500)
    ]
    channels = {name: channel for name, channel in unknown.CHANNELS.items() if name != "static_pressure"}
    decoys = [
        (20, "static_pressure", lambda now: max(now["static_pressure"], 900)),  # the cabin's
        (21, "humidity", lambda now: now["pressure_altitude"] / 300),
        (22, "flaps", lambda now: 1.6 * now["flaps"]),  # a shaft's angle
    ]
    rows = list(spread(samples, channels, *decoys))
    for second, now in enumerate(samples):
        autopilot = 275 < second < 2020
        bits = unknown.bits((11, now["on_ground"]), (15, autopilot), (16, now["radio_height"] > 10))
        rows.append((second * 1_000_000, 2, word(0o271, bits)))
    signals = tomllib.loads(drafted(sorted(rows)))["signals"]
    assert (set(signals), signals["on_ground"][0].get("set")) == ({*channels, "on_ground"}, [11])
