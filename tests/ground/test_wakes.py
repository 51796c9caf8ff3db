"""Vortices, their corridor, and the aircraft that would enter it."""

import math
import random
import socket
import subprocess
from collections import Counter
from heapq import merge
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.core.physics import isa_pressure_hpa, isa_temperature_c, vector
from ground.atmosphere.field import Field
from ground.predict import encounters, vortex
from ground.predict.corridor import Corridor, shed
from ground.predict.encounters import Flight, Watch
from ground.predict.vortex import Vortices, body_of
from ground.receiver.observation import Moment, Observation
from ground.receiver.place import Place
from ground.receiver.position import Fix
from ground.report import own_squitters
from ground.report.own_squitters import Broadcast
from hwtest.commands.main import main
from hwtest.rig.broadcast import replayed
from hwtest.sim.avionics import words_of
from tests.support import AIRCRAFT, config_of, shared_data, signals_toml, tool
from tests.support.airliners import HERE, RECORDINGS, cruise
from tests.support.frames import beast, beast_file, csv_rows, format_1, framed, ground, receive
from tests.support.live_station import run_live
from tests.support.pages import findings, table_rows
from tests.support.peers import eventually, free_port

A380 = Vortices.behind(520_000, 79.75, 250, vortex.standard_air_kg_m3(35_000))
# Mass in kg, span in m, and emitter category.
TYPES = {
    "Learjet 60": (10_600, 13.35, "A2"),
    "CRJ700": (33_000, 23.2, "A2"),
    "A320": (65_000, 34.1, "A3"),
    "A321": (97_000, 35.8, "A3"),
    "757": (115_000, 38, "A4"),
    "MD-11": (280_000, 51.7, "A5"),
    "787, light": (140_000, 60.1, "A5"),
    "A380": (560_000, 79.75, "A5"),
}


def test_the_scales_of_an_a380_in_cruise():
    assert (A380.circulation_m2_s, A380.sink_mps) == pytest.approx((858, 2.18), rel=0.003)
    lives_s = [vortex.lifetime_s(A380, edr) for edr in (0, 0.01, 0.05, 0.2)]
    assert lives_s == pytest.approx([259, 183, 112, 49], abs=1)


def test_the_lifetime_falls_without_a_step_as_the_air_gets_rougher():
    lives_s = np.array([vortex.lifetime_s(A380, edr) for edr in np.geomspace(1e-4, 0.6, 2000)])
    assert -0.01 < (np.diff(lives_s) / lives_s[1:]).min() <= np.diff(lives_s).max() < 0.5


def test_stable_air_stops_the_sink_where_pycontrails_has_it():
    frequency = 0.2  # so strong that buoyancy alone counts
    circulation_m2_s, sunk_m = vortex.decayed(A380, 0, frequency**2, 60)
    assert (circulation_m2_s, sunk_m) == (0, pytest.approx(1.49 * A380.sink_mps / frequency, rel=0.06))
    assert vortex.buoyancy_per_s2(-56.5, 0) == pytest.approx(0.021**2, rel=0.01)
    assert vortex.buoyancy_per_s2(20, -0.012) == 0


@given(st.floats(100, 900), st.floats(10, 65), st.floats(10, 600))
def test_over_the_ground_the_invariant_holds_and_the_path_is_that_of_the_images(
    circulation, spacing_m, height_m
):
    ages_s = np.array([0, 30, 30.001, 240])
    y_m, z_m = vortex.over_the_ground(circulation, spacing_m, height_m, ages_s)
    assert (y_m[0], z_m[0]) == pytest.approx((spacing_m / 2, height_m))
    assert 1 / y_m**2 + 1 / z_m**2 == pytest.approx(4 / spacing_m**2 + 1 / height_m**2, rel=1e-12)
    y, z, speed = y_m[1], z_m[1], circulation / (4 * math.pi * (y_m[1] ** 2 + z_m[1] ** 2))
    rates = 1000 * (y_m[2] - y), 1000 * (z_m[2] - z)
    assert rates == pytest.approx((speed * y**2 / z, -speed * z**2 / y), rel=0.01, abs=1e-6)


def weather(from_kt, altitudes_ft=(33_000, 34_000, 35_000), time_s=0, place=HERE):
    """Reported by several aircraft."""
    reports = [
        Observation(
            **{"moment": Moment(time_s), "address": f"{900 + at:06X}", "source": "met1", "wind_quality": 1},
            **{"latitude_deg": place[0], "longitude_deg": place[1], "pressure_altitude_ft": altitude_ft},
        )
        for at, altitude_ft in enumerate(altitudes_ft * 2)
    ]
    for each in reports:
        each.set_wind(from_kt)
    return Field(reports)


def behind(body, field, altitude_ft=35_000, speed_kt=480, ground_ft=0):
    """The corridor's sections, a second apart."""
    fixes = [Fix(at_s, HERE.after(speed_kt, at_s - 240), altitude_ft, speed_kt) for at_s in range(241)]
    piece = shed(body, fixes[-1], field, 240)
    return Corridor([(each, piece) for each in fixes], ground_ft, 240).sections(240)


@pytest.mark.costly
@pytest.mark.parametrize(("mass_kg", "span_m", "category"), TYPES.values(), ids=TYPES)
def test_the_scales_are_those_of_pycontrails_and_the_corridor_holds_its_sink(mass_kg, span_m, category):
    from pycontrails.models.cocip import wake_vortex

    air = product(
        ((10_000, 150), (24_000, 200), (39_000, 240)), (-0.0095, -0.0065, 0, 0.005), (0, 0.003, 0.02)
    )
    for (altitude_ft, tas_mps), warmer_upward_k_m, shear_per_s in air:
        temperature_c = isa_temperature_c(altitude_ft)
        density, tas = vortex.standard_air_kg_m3(altitude_ft), np.array([float(tas_mps)])
        pair = Vortices.behind(mass_kg, span_m, tas_mps, density)
        assert pair.time_scale_s == pytest.approx(
            wake_vortex.effective_time_scale(span_m, tas, mass_kg, density)[0]
        )
        scaled = wake_vortex.normalized_dissipation_rate(0.01**3, span_m, tas, mass_kg, density)
        assert pair.scaled_edr(0.01) == pytest.approx(scaled[0])

        values = temperature_c + 273.15, warmer_upward_k_m, shear_per_s, 100 * isa_pressure_hpa(altitude_ft)
        arrays = (np.array([each], dtype=float) for each in values)
        [depth_m] = wake_vortex.max_downward_displacement(span_m, tas, mass_kg, *arrays, 2000, 0.5, 0.1)
        weight_lb, span_ft = mass_kg / 0.45359237, span_m / 0.3048
        for known in ((category, weight_lb, span_ft), (category, weight_lb), (category,), (None,)):
            sections = behind(body_of(*known), weather(0, (altitude_ft,)), altitude_ft, tas_mps / 0.514444)
            # It cannot get there sooner than by sinking as fast as it starts.
            soonest = sections[min(math.ceil(depth_m / pair.sink_mps), 240)]
            assert soonest.bottom_ft <= altitude_ft - depth_m / 0.3048 < soonest.top_ft


@pytest.mark.parametrize(("mass_kg", "span_m", "category"), TYPES.values(), ids=TYPES)
def test_the_less_is_broadcast_the_worse_the_wake_is_taken_to_be(mass_kg, span_m, category):
    weight_lb, span_ft = mass_kg / 0.45359237, span_m / 0.3048
    real = shed(body_of(category, weight_lb, span_ft), Fix(0, HERE, 35_000, 480), weather(0), 0)
    for known in ((category, weight_lb), (category, None, span_ft), (category,), (None,), ("A0",)):
        taken = shed(body_of(*known), Fix(0, HERE, 35_000, 480), weather(0), 0)
        assert taken.circulation_m2_s >= 0.999 * real.circulation_m2_s
        assert (taken.fastest_sink_mps >= 0.999 * real.fastest_sink_mps, taken.widest_m >= span_m - 1e-9) == (
            True,
            True,
        )


def test_the_wind_carries_it_and_it_widens_with_age_and_near_the_ground():
    body, sections = body_of("A3"), behind(body_of("A3"), weather(-36j))
    east_nm = sections[100].place.distance_nm(Place(sections[100].place.latitude_deg, HERE.longitude_deg))
    assert (east_nm, sections[100].place.longitude_deg > 4) == (pytest.approx(1, abs=0.01), True)
    assert 0.05 < sections[0].half_width_nm < 0.1 < 0.2 < sections[100].half_width_nm < 0.4
    low, high = (behind(body, weather(0, (0, 200)), 200, 140, ground_ft)[100] for ground_ft in (0, -5000))
    assert (low.bottom_ft, high.bottom_ft < -700, low.half_width_nm - high.half_width_nm > 0.1) == (
        0,
        True,
        True,
    )


def met(flights, field, seconds=200):
    """Each flight is a category, where it is at 0 s, its altitude and its velocity; and perhaps its climb."""
    watch, found = Watch(), []
    for now_s in range(0, seconds, encounters.STEP_S):
        tracked = [
            Flight(
                f"{at:06X}",
                category,
                Fix(now_s, start.after(kt, now_s), ft + sum(climb) * now_s / 60, kt, *climb),
            )
            for at, (category, start, ft, kt, *climb) in enumerate(flights)
        ]
        found += watch.step(tracked, field, now_s)
    return found


def in_trail(below_ft=1000, behind_s=100, right_nm=0, category="A5", place=HERE):
    """Both fly north."""
    start = place.after(480, -behind_s).after(1j * right_nm, 3600)
    return [(category, place, 35_000, 480), ("A2", start, 35_000 - below_ft, 480)]


@pytest.mark.parametrize("mass_kg", [520_000, 575_000])
def test_the_accident_of_2017_is_inside_though_the_nominal_wake_misses_it(mass_kg):
    """The Challenger crossed 1,000 ft under the A380, head on, and met its wake 48 s later."""
    body = body_of("A5", mass_kg / 0.45359237, 79.75 / 0.3048)
    sections = behind(body, weather(0))
    assert all(each.bottom_ft < 34_000 for each in sections[92:111])
    pair = Vortices.behind(mass_kg, 79.75, 250, vortex.standard_air_kg_m3(35_000))
    assert max(vortex.decayed(pair, 0, 0, age_s)[1] for age_s in (92, 110)) < 305

    [each] = met([("A5", HERE, 35_000, 480), ("A2", HERE.after(480, 200), 34_000, -480)], weather(0))
    assert (each.leader, each.follower, each.entry.below_ft) == ("000000", "000001", 1000)
    assert each.warned_s + 45 < each.entry.time_s < 148
    assert 0.3 < abs(each.clear_offset_nm) < 1.2


@pytest.mark.parametrize("place", [HERE, Place(-35, 179.999), Place(0, 0), Place(78, -30)])
def test_in_trail_it_is_predicted_a_minute_ahead_unless_a_crosswind_carries_it_clear(place):
    [each] = met(in_trail(place=place), weather(0, place=place))
    assert (each.entry.age_s, each.entry.below_ft) == pytest.approx((100, 1000), abs=3)
    assert each.entry.time_s - each.warned_s > 55
    assert met(in_trail(place=place), weather(25j, place=place)) == []
    assert len(met(in_trail(place=place, right_nm=-0.7), weather(25j, place=place))) == 1


@pytest.mark.parametrize(
    "flights",
    [
        pytest.param(in_trail(below_ft=-1000), id="above"),
        pytest.param(in_trail(below_ft=2000), id="2,000 ft below"),
        pytest.param(in_trail(behind_s=20), id="before it has sunk"),
        pytest.param(in_trail(behind_s=260), id="after it has ended"),
        pytest.param(in_trail(right_nm=1), id="beside"),
        pytest.param(in_trail(category="A2"), id="under a small jet"),
    ],
)
def test_what_is_clear_of_it_gives_no_encounter(flights):
    assert met(flights, weather(0), 400) == []


def test_a_climb_through_it_is_predicted():
    crossing = "A2", HERE.after(-400j, 120), 31_000, 400j
    assert met([in_trail()[0], crossing], weather(0)) == []
    [each] = met([in_trail()[0], (*crossing, 1700)], weather(0))
    assert each.entry.time_s == pytest.approx(117, abs=3)


@pytest.mark.costly
@settings(max_examples=15)
@given(st.floats(-4, 4), st.floats(-0.1, 0.1))
def test_the_offset_clears_it_and_a_smaller_one_does_not(from_right_kt, right_nm):
    field = weather(1j * from_right_kt)
    [each] = met(in_trail(right_nm=right_nm), field, 48)
    offset_nm = each.clear_offset_nm
    assert met(in_trail(right_nm=right_nm + offset_nm + math.copysign(0.03, offset_nm)), field, 120) == []
    assert met(in_trail(right_nm=right_nm + offset_nm - math.copysign(0.1, offset_nm)), field, 120) != []


@pytest.mark.parametrize(
    ("from_right_kt", "right_nm", "side"), [(5, 0, 1), (-5, 0, -1), (-5, 0.17, -1), (-5, 0.33, 1), (0, 0, 1)]
)
def test_the_offset_is_upwind_unless_the_other_side_is_far_nearer(from_right_kt, right_nm, side):
    [each] = met(in_trail(right_nm=right_nm), weather(1j * from_right_kt))
    assert math.copysign(1, each.clear_offset_nm) == side


@pytest.mark.parametrize("field", [Field(), weather(25j, time_s=-1900)], ids=["missing", "stale"])
def test_with_no_wind_even_a_follower_well_to_the_side_is_not_known_to_be_clear(field):
    [each] = met(in_trail(right_nm=3), field)
    assert (each.entry.shed.is_wind_known, each.clear_offset_nm) == (False, None)
    assert met(in_trail(right_nm=3, below_ft=-1000), field) == []


@pytest.mark.parametrize("track_deg", [15, 30, 90, -90, 150, 175])
def test_at_any_angle_an_offset_clears_the_wake_as_it_goes_on_to_grow(track_deg):
    def flights(right_nm):
        ground_kt = vector(420, track_deg)
        start = HERE.after(480, 60).after(ground_kt, -160).after(vector(right_nm, track_deg + 90), 3600)
        return [in_trail()[0], ("A2", start, 34_000, ground_kt)]

    [each] = met(flights(0), weather(0), 300)
    if offset_nm := each.clear_offset_nm:
        assert met(flights(offset_nm + math.copysign(0.1, offset_nm)), weather(0), 300) == []
    assert offset_nm or abs(track_deg) == 90


def test_an_offset_leads_into_no_other_wake():
    beside = "A5", HERE.after(0.55j, 3600), 35_000, 480
    [alone], [each] = (met([*in_trail(), *more], weather(0), 60) for more in ([], [beside]))
    assert 0 < alone.clear_offset_nm < 0.5
    assert met([*in_trail(right_nm=1.1 * each.clear_offset_nm), beside], weather(0), 120) == []


@pytest.mark.parametrize("silent_s", [(20, 70), (20, 90), (10, 150), (50, 999)], ids=str)
def test_a_leader_that_is_not_heard_for_a_while_still_leaves_a_wake(silent_s):
    watch, found = Watch(), []
    leader = Fix(0, HERE, 35_000, 480)
    follower = Fix(0, HERE.after(480, 60).after(-420j, 160), 34_000, 420j)
    for now_s in range(0, 200, 4):
        flights = [Flight("A", "A5", leader.after(now_s))] * (not silent_s[0] < now_s < silent_s[1])
        found += watch.step([*flights, Flight("B", "A2", follower.after(now_s))], weather(0), now_s)
    assert [(each.leader, each.entry.time_s) for each in found] == [("A", pytest.approx(156, abs=5))]


@pytest.mark.costly
def test_the_advice_for_an_encounter_that_goes_on_is_that_of_the_moment():
    watch, sides = Watch(), []
    for now_s in range(0, 400, 4):
        leader = Fix(now_s, HERE.after(480, now_s), 35_000, 480)
        place = HERE.after(480, now_s - 100).after(1j * (now_s - 250) / 600, 3600)
        watch.step(
            [Flight("A", "A5", leader), Flight("B", "A2", Fix(now_s, place, 34_000, 480))], weather(0), now_s
        )
        sides += [each.clear_offset_nm > 0 for each in watch.ongoing]
    assert (sides[0], sides[-1]) == (False, True)
    watch.step([], weather(0), 404)
    assert watch.ongoing == []


def test_a_hovering_aircraft_is_a_follower_too():
    [each] = met([in_trail()[0], ("A7", HERE.after(480, 30), 34_000, 0)], weather(0))
    assert each.entry.age_s == pytest.approx(212 / 5, abs=2)  # past the margin, at 5 m/s


def test_the_corridor_follows_a_turn():
    centre, fixes = HERE, []
    for at_s in range(0, 121, 4):  # half a circle of 5 NM, at 471 kt
        outward = vector(1, 1.5 * at_s)
        fixes.append(Fix(at_s, centre.after(5 * outward, 3600), 35_000, 471j * outward))
    piece = shed(body_of("A5"), fixes[0], weather(0), 0)
    wake = Corridor([(each, piece) for each in fixes], 0, 120)
    on_the_arc, on_the_chord = (Fix(120, centre.after(east_nm, 3600), 34_500, 1) for east_nm in (5j, 0))
    assert (wake.first_entry(on_the_arc, 120, 0).age_s, wake.first_entry(on_the_chord, 120, 0)) == (
        pytest.approx(60, abs=1),
        None,
    )


def sky(count, chance):
    """At the same density, whatever the count."""
    side_nm = 6 * math.sqrt(count)
    places = (HERE.after(side_nm * complex(chance.random(), chance.random()), 3600) for _ in range(count))
    return [
        ("A5", each, 1000 * chance.randint(33, 35), vector(450, chance.uniform(0, 360))) for each in places
    ]


@pytest.mark.costly
def test_the_grid_misses_no_encounter(monkeypatch):
    flights, field = sky(20, random.Random(1)), weather(-20j)
    found = [(each.leader, each.follower, each.entry) for each in met(flights, field, 100)]

    def every_pair(watch, followers, now_s):
        return [
            (name, each) for each in followers for name in sorted(watch.corridors) if name != each.address
        ]

    monkeypatch.setattr(Watch, "_near_pairs", every_pair)
    assert [(each.leader, each.follower, each.entry) for each in met(flights, field, 100)] == found
    assert len(found) > 5


@pytest.mark.costly
def test_the_search_grows_with_the_traffic_and_not_with_its_square(monkeypatch):
    compared, overlap = Counter(), encounters._overlap
    monkeypatch.setattr(Corridor, "first_entry", lambda *_: None)
    monkeypatch.setattr(encounters, "_overlap", lambda *boxes: (compared.update([count]), overlap(*boxes))[1])
    for count in (400, 1600):
        met(sky(count, random.Random(1)), weather(0), 12)
    assert compared[1600] < 5.5 * compared[400]


def pair_heard(wind=None, leader_ft=35_000):
    """A heavy that says nothing of itself but the wind, and a follower 100 s behind and 1,000 ft below."""
    for step in range(260):
        for address, behind_s, altitude_ft in ((1, 0, leader_ft), (2, 100, leader_ft - 1000)):
            place, time_s = HERE.after(480, step / 2 - behind_s), step / 2 + address / 100
            yield time_s, framed(own_squitters.position(place, altitude_ft, False, step % 2), address)
            yield time_s, framed(ground(480, 0)[4:11], address)
            if wind and step % 30 == 29:
                yield time_s, format_1(round(isa_pressure_hpa(altitude_ft)), -50, wind=wind, address=address)


def wakes_of(folder, data, *options):
    receive(folder, data, "--wakes", folder / "wakes.csv", "--start-utc", "2027-03-01T12:00Z", *options)
    return csv_rows(folder / "wakes.csv")


def test_receive_writes_the_agreed_columns_and_the_page_says_what_to_do(tmp_path, capsys):
    [row] = wakes_of(tmp_path, beast_file(pair_heard((3, 90))), "--output", tmp_path / "page.html")
    assert ",".join(row).startswith("time_s,utc,leader,follower,wake_age_s,below_ft,clear_offset_nm,")
    assert (row["leader"], row["follower"], row["below_ft"], row["basis"]) == (
        "000001",
        "000002",
        "1000",
        "nothing",
    )
    assert (float(row["time_s"]), float(row["wake_age_s"])) == pytest.approx((100, 100), abs=4)
    assert (row["utc"][:17], 0.2 < float(row["clear_offset_nm"]) < 0.8) == ("2027-03-01T12:01:", True)
    assert "wake encounters: 1 in 2 min, and 0 more" in capsys.readouterr().out
    html = (tmp_path / "page.html").read_text()
    assert findings(html)[0].startswith("hazard: Wake: 000002 behind 000001")
    assert (html.count("never a clearance"), "NM to the right clears it" in str(table_rows(html))) == (
        1,
        True,
    )

    assert wakes_of(tmp_path, beast_file(pair_heard((40, 90)))) == []
    [row] = wakes_of(tmp_path, beast_file(pair_heard()))
    assert (row["wind_known"], row["clear_offset_nm"]) == ("0", "")


def test_near_the_ground_there_is_no_encounter(tmp_path):
    data, rest = beast_file(pair_heard((3, 90), 14_000)), ("--runway-elevation-ft", 10_000)
    assert (len(wakes_of(tmp_path, data)), wakes_of(tmp_path, data, *rest)) == (1, [])


def test_live_it_finds_the_same_and_adds_to_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [row] = wakes_of(tmp_path, beast_file(pair_heard((3, 90))))
    with (tmp_path / "wakes.csv").open("a") as file:
        file.write("7,,0000")
    assert run_live(pair_heard((3, 90)), "--wakes", "wakes.csv") == 0
    first, second = csv_rows(tmp_path / "wakes.csv")
    assert (first, second["follower"]) == (row, "000002")
    assert float(second["clear_offset_nm"]) == pytest.approx(float(row["clear_offset_nm"]), abs=0.06)


def test_a_file_with_no_clock_is_refused(tmp_path, capsys):
    (tmp_path / "feed").write_text("".join(f"*{each.hex()};\n" for _, each in cruise(9)))
    assert main(["receive", str(tmp_path / "feed"), "--wakes", str(tmp_path / "wakes.csv")]) == 2
    assert "has no clock" in capsys.readouterr().err


@pytest.mark.slow
def test_the_page_draws_the_corridor_in_plan_and_in_section(tmp_path, browse):
    wakes_of(tmp_path, beast_file(pair_heard((3, 90))), "--output", tmp_path / "page.html")
    page = browse(tmp_path / "page.html").page
    assert min(page.locator(f"#sky .view .{each}").count() for each in ("corridor", "encounter")) == 1
    for view in ("plan", "section"):
        chart = page.get_by_label(f"000002 behind 000001, in {view}")
        wake, follower = (chart.locator(each).bounding_box() for each in (".corridor", ".entry"))
        for corner, size in (("x", "width"), ("y", "height")):
            assert wake[corner] - 8 < follower[corner] + follower[size] / 2 < wake[corner] + wake[size] + 8


@pytest.mark.costly
@pytest.mark.parametrize(("name", "most"), [("delft-rebuilt", 40), ("nagoya", 3)])
def test_real_traffic_has_few_encounters_and_half_then_happen(tmp_path, monkeypatch, name, most):
    """`-s` lists them, each with whether the follower's real path then entered the corridor."""
    entered, step = set(), Watch.step

    def watched(watch, flights, field, now_s, ground_ft):
        found = step(watch, flights, field, now_s, ground_ft)
        for leader, each in watch._near_pairs(flights, now_s):
            if watch.corridors[leader].first_entry(each.fix, now_s, 4):
                entered.add((leader, each.address, now_s))
        return found

    monkeypatch.setattr(Watch, "step", watched)
    data = shared_data(f"traffic/{name}.beast.gz").read_bytes()
    rows, happened = wakes_of(tmp_path, data, "--start-utc", RECORDINGS[name]), 0
    for row in rows:
        pair, time_s = (row["leader"], row["follower"]), float(row["time_s"])
        happened += (did := any(each[:2] == pair and abs(each[2] - time_s) < 90 for each in entered))
        print(*(row[each] for each in list(row)[:7] if each != "utc"), row["pressure_altitude_ft"], did)
    print(f"{name}: {len(rows)} encounters, of which {happened} happened")
    assert (0 < len(rows) <= most, happened >= len(rows) / 2) == (True, True)


def frames_of_a_box(address, behind_s, altitude_ft, weight_lb, from_right_kt):
    """Made from ARINC words, flying north at 480 kt."""
    values = {"pressure_altitude": altitude_ft, "static_air_temperature": -50, "gross_weight": weight_lb}
    values |= {"north_velocity": 480, "east_velocity": 0, "vertical_speed": 0, "roll": 0}
    values |= {"wind_speed": from_right_kt, "wind_direction": 90}
    position = "latitude = {channel = 0}\nlongitude = {channel = 0}"
    config = config_of(AIRCRAFT.replace("A3", "A5") + signals_toml(values) + position)
    places = ((step / 4, HERE.after(480, step / 4 - behind_s)) for step in range(520))
    samples = ((at_s, values | {"latitude": place[0], "longitude": place[1]}) for at_s, place in places)
    broadcast = Broadcast(address, "A5", f"BOX{address}", False)
    for time_us, frames in replayed(config, words_of(samples, config.signals), broadcast):
        yield from ((time_us + address, each) for each in frames)


def through_dump1090(timed):
    ports = {"--net-ri-port": 0, "--net-ro-port": 0, "--net-sbs-port": 0, "--net-bind-address": "127.0.0.1"}
    ports |= {"--net-bi-port": (way_in := free_port()), "--net-bo-port": (way_out := free_port())}
    command = [tool("dump1090-mutability"), "--net-only", "--quiet", "--net-ro-interval", "0.05"]
    with subprocess.Popen([*command, *(str(each) for pair in ports.items() for each in pair)]) as process:
        try:
            with socket.socket() as listener, socket.socket() as sender:
                eventually(lambda: listener.connect_ex(("127.0.0.1", way_out)) == 0)
                eventually(lambda: sender.connect_ex(("127.0.0.1", way_in)) == 0)
                listener.settimeout(30)
                last, heard = format_1(555, address=7), b""
                sender.sendall(b"".join(beast(each, 12 * time_us) for time_us, each in timed))
                sender.sendall(3 * beast(last, 12 * timed[-1][0]))  # it holds back an aircraft's first
                while last not in heard:
                    heard += listener.recv(65_536)
                return heard
        finally:
            process.terminate()


@pytest.mark.slow
def test_from_arinc_words_through_two_boxes_and_dump1090_the_weight_and_the_wind_change_the_wake(tmp_path):
    def predicted(weight_lb, from_right_kt):
        boxes = (1, 0, 35_000, weight_lb, from_right_kt), (2, 100, 34_000, 400_000, from_right_kt)
        return wakes_of(tmp_path, through_dump1090(list(merge(*(frames_of_a_box(*each) for each in boxes)))))

    [heavy], [light] = predicted(1_200_000, 3), predicted(400_000, 3)
    assert (heavy["basis"], heavy["leader"], float(heavy["wake_age_s"])) == (
        "weight",
        "000001",
        pytest.approx(100, abs=4),
    )
    assert float(heavy["circulation_m2_s"]) > 1.7 * float(light["circulation_m2_s"])
    assert predicted(1_200_000, 40) == []
