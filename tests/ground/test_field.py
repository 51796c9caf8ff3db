"""The field of wind and temperature, and aircraft held against their neighbours."""

import math
import random
from collections import defaultdict
from copy import copy
from heapq import merge

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.core.physics import isa_temperature_c
from ground.atmosphere import headings
from ground.atmosphere.field import Field, point_of, warmer_than_isa_k
from ground.atmosphere.neighbours import Neighbours
from ground.export.observation_csv import observation_of
from ground.receiver.observation import Moment, Observation
from ground.receiver.place import Place
from ground.station.picture import Picture, Scope
from tests.support import shared_data
from tests.support.airliners import HERE, RECORDINGS, cruise, observations_of, observed
from tests.support.frames import beast_file, receive
from tests.support.pages import findings, table_rows


def report(address=1, time_s=0, altitude_ft=20_000, wind_kt=-60j, place=HERE, **values):
    each = Observation(
        moment=Moment(time_s),
        address=f"{address:06X}",
        latitude_deg=place.latitude_deg,
        longitude_deg=place.longitude_deg,
        pressure_altitude_ft=altitude_ft,
        **{"source": "met1", "wind_quality": 1} | values,
    )
    each.set_wind(wind_kt)
    return each


def east(distance_nm, start=HERE):
    return start.after(1j * distance_nm, 3600)


def test_an_answer_has_its_age_and_aircraft_and_is_less_sure_further_away():
    field = Field([report(1, 0, temperature_c=-20), report(2, 100, temperature_c=-20)])
    near = field.wind(HERE, 20_000, 130)
    assert (near.value, near.age_s, near.aircraft) == (pytest.approx(-60j), 30, 2)
    for query in ((east(60), 20_000, 130), (HERE, 20_900, 130), (HERE, 20_000, 1500)):
        assert field.wind(*query).uncertainty > 1.3 * near.uncertainty
    assert field.temperature(HERE, 21_000, 130).value == pytest.approx(-20 - 1.98, abs=0.01)


@pytest.mark.parametrize(
    ("query", "values"),
    [
        ((east(101), 20_000, 10), {}),
        ((HERE, 21_001, 10), {}),
        ((HERE, 20_000, 1801), {}),
        ((HERE, 20_000, -1), {}),
        ((HERE, 20_000, 10, ["000001"]), {}),
        ((HERE, 20_000, 10), {"wind_quality": 0}),
        ((HERE, 20_000, 10), {"on_ground": True}),
        ((HERE, 20_000, 10), {"wind_disagrees": True}),
    ],
)
def test_it_is_not_known_without_a_sound_earlier_report_nearby(query, values):
    assert Field([report()]).wind(HERE, 20_000, 10)
    assert Field([report(**values)]).wind(*query) is None


def test_between_two_heights_it_interpolates_and_reports_that_differ_make_it_unsure():
    def between(upper_kt):
        return Field([report(1, 0, 19_500), report(2, 0, 20_500, upper_kt)]).wind(HERE, 20_000, 0)

    assert between(-100j).value == pytest.approx(-80j)
    assert between(-100j).uncertainty > 1.5 * between(-60j).uncertainty


def test_an_aircraft_that_lingers_does_not_outweigh_another():
    field = Field([*(report(1, time_s) for time_s in range(600)), report(2, 599, wind_kt=-70j)])
    assert field.wind(HERE, 20_000, 600).value == pytest.approx(-65j, abs=0.7)


@settings(max_examples=15)
@given(st.floats(-89, 89), st.sampled_from([-180, 179.9, 0]), st.randoms(use_true_random=True))
def test_anywhere_a_uniform_air_comes_back_and_later_reports_change_nothing(
    latitude_deg, longitude_deg, chance
):
    middle = Place(latitude_deg, longitude_deg)

    def anywhere(time_s, **values):
        place, altitude_ft = east(chance.uniform(-20, 20), middle), chance.uniform(9500, 10_500)
        temperature_c = isa_temperature_c(altitude_ft) + 5
        return report(
            chance.randrange(9), time_s, altitude_ft, place=place, temperature_c=temperature_c, **values
        )

    field = Field(anywhere(time_s) for time_s in range(0, 600, 10))
    before = field.wind(middle, 10_000, 600)
    assert (before.value, 3 < before.uncertainty < 15) == (pytest.approx(-60j), True)
    assert field.temperature(middle, 10_000, 600).value == pytest.approx(isa_temperature_c(10_000) + 5)
    field.add(anywhere(700, wind_kt=99))
    assert field.wind(middle, 10_000, 600) == before


def test_a_day_of_traffic_leaves_half_an_hour_in_memory(monkeypatch):
    neighbours = Neighbours()
    air = {"source": "commb", "true_heading_deg": 0, "ground_speed_kt": 454, "true_track_deg": 7.6}
    for step in range(1500):
        neighbours.check(report(step // 3, 60 * step, wind_kt=-160j if step % 30 < 3 else -60j, **air))
    assert len(neighbours.field.winds.samples._rows) == 256
    assert max(len(neighbours._standings), len(neighbours._headings._covariance)) < 15
    assert len(neighbours.field.winds.samples._senders) < 100

    monkeypatch.setattr(headings, "_MOST_AIRCRAFT", 20)
    for address in range(1000, 1100):
        neighbours.check(report(address, 90_000, **air))
    assert neighbours._headings._covariance.shape == (21, 21)


def fleet(*errors_deg, **last):
    """Aircraft that cross at one point, on headings all round."""
    flights = [
        cruise(
            300, 360 * at / len(errors_deg), at + 1, each_deg, **(last if at == len(errors_deg) - 1 else {})
        )
        for at, each_deg in enumerate(errors_deg)
    ]
    return list(merge(*flights, key=lambda each: each[0]))


def checked(observations, neighbours=None):
    neighbours, observations = neighbours or Neighbours(), list(map(copy, observations))
    for each in observations:
        neighbours.check(each)
    return observations


def test_each_heading_is_corrected_from_earlier_reports_alone():
    errors_deg = 1.5, -1, 0, 2.5, 0.5
    raw = observed(fleet(*errors_deg))
    corrected = checked(raw)
    for error_deg, each in zip(errors_deg, corrected[-5:], strict=True):
        assert each.heading_correction_deg == pytest.approx(-error_deg, abs=0.25)
        assert (each.wind_from_kt, each.wind_disagrees) == (pytest.approx(-60j, abs=2), False)
    assert (
        corrected[-5].true_heading_deg == pytest.approx(0, abs=0.3) or corrected[-5].true_heading_deg > 359.7
    )
    assert (corrected[0].heading_correction_deg, checked(raw[:40])) == (0, corrected[:40])


def test_an_aircraft_that_disagrees_is_flagged_named_and_kept_out_and_bends_no_other(tmp_path):
    page = tmp_path / "page.html"
    rows = receive(tmp_path, beast_file(fleet(0, 0, 1, 0, 15)), "--variation-deg", 0, "--output", page)
    flagged = [row for row in rows if row["wind_disagrees"] == "1"]
    assert ({(row["address"], row["wind_quality"]) for row in flagged}, len(flagged) > 55) == (
        {("000005", "0")},
        True,
    )
    assert [float(row["heading_correction_deg"]) for row in rows[-5:-1]] == pytest.approx(
        [0, 0, -1, 0], abs=0.25
    )
    html = page.read_text()
    assert any("disagreeing with the aircraft nearby: 000005 (wind)" in each for each in findings(html))
    [layer] = [row for row in table_rows(html) if row[0] == "34,500 to 35,500"]
    assert (layer[1], layer[4], layer[9]) == ("60 kt from 270°", "4", "5")
    assert {row[0]: row[-3:-1] for row in table_rows(html)}["000003"] == [
        f"{float(rows[-3]['heading_correction_deg']):.1f}°",
        "",
    ]


def test_a_wrong_temperature_is_flagged_too():
    last = checked(observed(fleet(0, 0, 0, 0, tas_kt=462)))[-4:]
    assert [each.temperature_disagrees for each in last] == [False, False, False, True]


def test_of_two_aircraft_that_differ_neither_is_blamed_but_the_page_says_so(tmp_path):
    page = tmp_path / "page.html"
    rows = receive(tmp_path, beast_file(fleet(0, 15)), "--variation-deg", 0, "--output", page)
    said = " ".join(findings(page.read_text()))
    assert ({row["wind_disagrees"] for row in rows}, "strongest wind" in said) == ({""}, False)
    assert "warning: At 35,000 ft the aircraft's winds differ too much" in said
    assert "2 of the 2 aircraft had too few neighbours" in said


def test_a_heading_that_was_never_checked_makes_the_wind_and_the_field_less_sure():
    alone, among_others = checked(observed(fleet(0))), checked(observed(fleet(0, 0, 0)))
    assert alone[-1].wind_uncertainty_kt == pytest.approx(
        1.96 * math.hypot(450 * 0.01745 * 1.414, 3), abs=0.1
    )
    assert among_others[-1].wind_uncertainty_kt < 8
    assert Field(alone).wind(alone[-1].place, 35_000, 300).uncertainty > alone[-1].wind_uncertainty_kt


def test_what_an_aircraft_reported_before_its_flag_does_not_come_back_with_it():
    wrong = [report(1, time_s, wind_kt=-160j, wind_disagrees=time_s > 50) for time_s in range(0, 100, 5)]
    reports, picture = [*wrong, report(1, 200, wind_disagrees=False)], Picture(Scope())
    picture.add(reports)
    assert [each.wind.mean for each in picture.profile.layers(200) if each.wind] == [pytest.approx(-60j)]
    assert Field(reports).wind(HERE, 20_000, 200).value == pytest.approx(-60j)


@pytest.mark.costly
@pytest.mark.parametrize("count", [3, 8, 20])
def test_the_accuracy_that_is_stated_holds_with_few_aircraft_too(count):
    """The field of some of Delft's aircraft, against the corrected winds of those that are not heard."""
    raw, within = observations_of("delft-rebuilt"), []
    corrected, addresses = checked(raw), sorted({each.address for each in raw})
    for seed in range(100, 112):
        heard, neighbours, asked_s = set(random.Random(seed).sample(addresses, count)), Neighbours(), {}
        for each, truth in zip(raw, corrected, strict=True):
            time_s = each.moment.time_s
            if each.address in heard:
                neighbours.check(copy(each))
            elif truth.wind_quality and time_s - asked_s.get(each.address, -math.inf) > 240:
                asked_s[each.address] = time_s
                if wind := neighbours.field.wind(each.place, each.pressure_altitude_ft, time_s):
                    within.append(abs(wind.value - truth.wind_from_kt) <= wind.uncertainty)
    print(f"\n{count} aircraft: {np.mean(within):.0%} of {len(within)}")
    assert np.mean(within) == pytest.approx(0.95, abs=0.04)


@pytest.mark.parametrize("source", ["met1", "vectors", "wx", "bds44"])
def test_our_own_wind_is_flagged_while_it_is_wrong_and_never_altered(source):
    others = observed(fleet(0, 0, 0))
    air = {"source": source, "true_heading_deg": 0, "ground_speed_kt": 454, "true_track_deg": 7.6}
    ours = [
        report(9, time_s, 35_000, -100j if 60 < time_s < 200 else -60j, **air) for time_s in range(10, 300, 5)
    ]
    picture = Picture(Scope())
    after = checked(merge(others, ours, key=lambda each: each.moment.time_s), picture.neighbours)
    flagged_s = [each.moment.time_s for each in after if each.wind_disagrees]
    assert 60 < flagged_s[0] <= 110 < 195 <= flagged_s[-1] <= 215
    picture.add(each for each in after if each.moment.time_s < 190)
    [layer] = [each for each in picture.profile.layers(190) if each.wind]
    assert (layer.wind.mean, layer.wind.aircraft) == (pytest.approx(-60j, abs=1), 3)
    assert [each for each in after if each.source == "commb"] == checked(others)
    for each in after:
        each.wind_disagrees = None
    assert [each for each in after if each.source == source] == ours


@pytest.mark.costly
def test_the_field_from_the_csv_alone_is_the_stations_own(tmp_path):
    data = shared_data("traffic/nagoya.beast.gz").read_bytes()
    rebuilt = Field(map(observation_of, receive(tmp_path, data, "--start-utc", RECORDINGS["nagoya"])))
    last = checked(observations_of("nagoya"), neighbours := Neighbours())[-1].moment
    for altitude_ft in (24_000, 31_000, 38_000):
        for quantity in (Field.wind, Field.temperature):
            theirs = quantity(neighbours.field, Place(35.2, 136.5), altitude_ft, last.time_s + 1)
            ours = quantity(rebuilt, Place(35.2, 136.5), altitude_ft, last.utc_s + 1)
            assert vars(ours) == pytest.approx(vars(theirs), abs=0.05)


def differences(observations, value_of, within_nm=20, within_s=600):
    """By pair of aircraft: the mean square difference of their 20 s means, where those are within 500 ft."""
    groups = defaultdict(list)
    for each in observations:
        if (value := value_of(each)) is not None:
            groups[each.address, each.moment.time_s // 20].append((*point_of(each), value))
    addresses, means = (
        [key[0] for key in groups],
        np.array([np.mean(each, axis=0) for each in groups.values()]),
    )
    squares = defaultdict(list)
    for at, mean in enumerate(means):
        apart = abs(means[:at] - mean)
        is_near = (np.linalg.norm(apart[:, :3], axis=1) <= within_nm) & (
            apart[:, 3:5] <= (500, within_s)
        ).all(axis=1)
        for other in np.flatnonzero(is_near):
            if addresses[other] != addresses[at]:
                squares[tuple(sorted((addresses[at], addresses[other])))].append(apart[other, 5] ** 2)
    return {pair: np.mean(each) for pair, each in squares.items()}


def rms(squares):
    return math.sqrt(np.mean(list(squares)))


def wind_of(each):
    return each.wind_from_kt


def unfitted(raw, **within):
    """Each third of the pairs is judged by a run in which its two aircraft are never compared."""
    pairs, squares = list(differences(raw, wind_of, **within)), {}
    for third in (pairs[0::3], pairs[1::3], pairs[2::3]):
        neighbours, strangers = Neighbours(), defaultdict(set)
        for pair in third:
            for address in pair:
                strangers[address].update(pair)

        def blend(point, without, for_headings, blend=neighbours.field.winds.blend, strangers=strangers):
            return blend(point, {*without, *strangers[without[0]]}, for_headings)

        neighbours.field.winds.blend = blend
        found = differences(checked(raw, neighbours), wind_of, **within)
        squares |= {pair: found[pair] for pair in third}
    return squares


def left_out(observations, from_s):
    """Once a minute for each aircraft, its report less the field of the others' earlier ones."""
    field, asked_s, winds, temperatures = Field(), defaultdict(lambda: -math.inf), [], []
    for each in observations:
        if (time_s := each.moment.time_s) >= max(asked_s[each.address] + 60, from_s):
            asked_s[each.address], query = (
                time_s,
                (each.place, each.pressure_altitude_ft, time_s, [each.address]),
            )
            if each.wind_quality and (wind := field.wind(*query)):
                winds.append((abs(wind.value - each.wind_from_kt), wind.uncertainty))
            if each.temperature_c is not None and (temperature := field.temperature(*query)):
                within_k = math.hypot(temperature.uncertainty, each.temperature_uncertainty_c)
                temperatures.append((abs(temperature.value - each.temperature_c), within_k))
        field.add(each)
    return np.array(winds).T, np.array(temperatures).T


@pytest.mark.costly
@pytest.mark.timeout(600)
@pytest.mark.parametrize(
    ("name", "untuned_from_s", "within", "flagged"),
    [("delft-rebuilt", 1800, {}, {"3C5EE2"}), ("nagoya", 0, {"within_nm": 30, "within_s": 1800}, set())],
)
def test_the_accuracy_on_real_traffic(name, untuned_from_s, within, flagged):
    """`-s` shows the figures of docs/evidence.md. The flagged one has 245 kt of wind at 11,000 ft."""
    raw = observations_of(name)
    corrected, squares = checked(raw), unfitted(raw, **within)
    assert {
        each.address for each in corrected if each.wind_disagrees or each.temperature_disagrees
    } == flagged
    before_kt = rms(differences(raw, wind_of, **within).values())
    print(
        f"\n{name}: wind {before_kt:.1f} kt, corrected {rms(squares.values()):.1f} kt, {len(squares)} pairs"
    )
    assert rms(squares.values()) <= 7.5 < before_kt
    for low_ft, high_ft, limit_k in ((25_000, 60_000, 1.5), (10_000, 25_000, 2.5), (0, 10_000, 3.5)):
        band = [each for each in corrected if low_ft < each.pressure_altitude_ft <= high_ft]
        if len(band) > 150:
            squares = differences(band, warmer_than_isa_k, **within)
            print(f"temperature above {low_ft} ft: {rms(squares.values()):.1f} K, {len(squares)} pairs")
            assert rms(squares.values()) <= limit_k
    for what, (errors, stated) in zip(
        ("wind", "temperature"), left_out(corrected, untuned_from_s), strict=True
    ):
        share, count = np.mean(errors <= stated), len(errors)
        print(f"field's {what}: {rms(errors**2):.1f} RMS, ±{np.median(stated):.1f}, {share:.0%} of {count}")
        assert share == pytest.approx(0.95, abs=0.02 + 2 * math.sqrt(0.05 * 0.95 / count))
