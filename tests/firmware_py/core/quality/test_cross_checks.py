"""Lasting lies in made-up flights: who is blamed, what takes over, and what must get through."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.core.messages import guards
from firmware_py.core.quality.table import CHECKS
from firmware_py.core.weather.checks import OF_ESTIMATOR, OF_WIND
from tests.support import AIRCRAFT, CROSS_CHECKS, ROOT, SCALES, Bench, config_of, signal_word, signals_toml
from tests.support.gusts import von_karman_mps
from tests.support.synthetic import BASIC, FULL, TRIANGLE, WINGED, course, flight, replayed, send

SAT, TAT = "static_air_temperature", "total_air_temperature"
LOW = {"tas_kt": 200, "altitude_ft": 4000, "sat_c": 5}
TURN = LOW | {"bank_deg": course((20, 0), (23, 25))}
CLIMB = LOW | {"climb_fpm": 2000, "tas_kt": course((0, 200), (90, 290))}
NO_LABEL = [each for each in FULL if not each.startswith("wind")]

# The check, a flight, its signals, the fault, and the signals that stay rejected.
CAUGHT = [
    (
        "stuck_radio_height",
        {"radio_height": 2000},
        [*BASIC, "radio_height"],
        "stuck:radio_height=-3",
        {"radio_height"},
    ),
    ("on_ground_in_flight", {"on_ground": 0}, [*BASIC, "on_ground"], "stuck:on_ground=1", {"on_ground"}),
    (
        "frozen_air_data",
        CLIMB,
        BASIC,
        "frozen:air_data",
        {"true_airspeed", "indicated_airspeed", "pressure_altitude", SAT, "angle_of_attack"},
    ),
    ("frozen_airspeed", CLIMB, [e for e in BASIC if e[0] != "i"], "frozen:true_airspeed", {"true_airspeed"}),
    ("blocked_pitot", {}, BASIC, "blocked_pitot=0.05", {"true_airspeed", "indicated_airspeed", SAT}),
    (
        "frozen_inertial",
        CLIMB,
        BASIC,
        "frozen:inertial",
        {"ground_speed", "true_track", "true_heading", "vertical_speed", "pitch", "roll"},
    ),
    ("frozen_heading", TURN, NO_LABEL, "frozen:magnetic_heading", {"magnetic_heading"}),
    ("frozen_ground_vector", TURN, BASIC, "frozen:ground_vector", {"ground_speed", "true_track"}),
    (
        "blocked_static",
        CLIMB,
        BASIC,
        "frozen:pressure_altitude",
        {"pressure_altitude", "true_airspeed", "indicated_airspeed", SAT},
    ),
    (
        "frozen_vane",
        LOW | {"wing": True, "pull_g": lambda t: 0.3 * math.sin(t)},
        WINGED,
        "frozen:angle_of_attack",
        {"angle_of_attack"},
    ),
    (
        "airspeed_against_wing",
        LOW | {"wing": True},
        [each for each in WINGED if each[0] != "i"],
        "drift:true_airspeed=-0.5",
        {"true_airspeed", SAT},
    ),
    ("iced_probe", {}, NO_LABEL, "iced_probe", {SAT, TAT, "true_airspeed"}),
    ("leaping_temperature", {}, BASIC, f"offset:{SAT}=-8", {SAT, "true_airspeed"}),
    ("leaping_variation", {}, NO_LABEL, "offset:magnetic_variation=4", {"magnetic_variation"}),
    ("leaping_heading", {}, BASIC, "offset:true_heading=12", {"true_heading"}),
    ("leaping_ground_vector", {}, BASIC, "offset:ground_speed=-30", {"ground_speed", "true_track"}),
    ("heading_against_bank", LOW, BASIC, "drift:true_heading=1.2", {"true_heading"}),
    (
        "altitude_against_climb",
        {},
        BASIC,
        "drift:pressure_altitude=-40",
        {"pressure_altitude", "vertical_speed"},
    ),
    (
        "pressure_against_altitude",
        {},
        FULL,
        "drift:static_pressure=0.15",
        {"static_pressure", "pressure_altitude"},
    ),
    ("sat_against_tat", {}, FULL, f"drift:{SAT}=-0.5", {SAT}),
    ("ias_against_mach", {}, FULL, "drift:indicated_airspeed=-1", {"indicated_airspeed"}),
    ("tas_against_mach", {}, FULL, "drift:true_airspeed=1", {"true_airspeed"}),
    (
        "true_against_magnetic",
        {},
        NO_LABEL,
        "drift:true_heading=0.15",
        {"true_heading", "magnetic_heading", "magnetic_variation"},
    ),
    ("speed_against_components", {}, FULL, "drift:ground_speed=2", {"ground_speed"}),
    ("track_against_components", {}, FULL, "offset:true_track=20", {"true_track"}),
    ("beyond_the_climate", {}, [SAT, "pressure_altitude"], f"drift:{SAT}=2", {SAT}),
    ("wind_against_triangle", {}, FULL, "drift:wind_speed=1", {"wind_speed", "wind_direction"}),
]


def still_out(sent):
    return {each.signal for each in sent.rejections if each.to_us is None}


@pytest.mark.parametrize(
    ("check", "conditions", "signals", "fault", "out"), CAUGHT, ids=[row[0] for row in CAUGHT]
)
def test_each_check_catches_its_fault_and_blames_no_more_than_it_must(check, conditions, signals, fault, out):
    sent = send(flight(**conditions), signals, f"{fault}@40")
    assert min(each.from_us for each in sent.rejections) >= 40_000_000
    assert (check in sent.checks, still_out(sent)) == (True, out)
    assert abs(sent.series("airspeed_change_kt")[-1] or 0) <= 15
    assert sent.worst("airspeed_change_kt", kind="squitter") <= 15


def test_every_check_has_such_a_test_and_a_row_in_the_manual():
    assert {row[0] for row in CAUGHT} | {"sources_disagree"} == {check.name for check in CHECKS}
    page = (ROOT / "docs/quality.md").read_text()
    for check in (*CHECKS, *OF_WIND, *(check for rows in OF_ESTIMATOR.values() for check in rows)):
        [row] = [line for line in page.splitlines() if line.startswith("|") and f"| `{check.name}` |" in line]
        assert check.limit == 1 or re.search(rf"(?<![\d.]){check.limit:g}(?![\d.]*\d)", row), row


@pytest.mark.costly
@settings(max_examples=60)
@given(st.sampled_from(CAUGHT), st.randoms(use_true_random=True))
def test_every_check_that_is_listed_can_fire_with_any_signals(row, chance):
    """With a random choice of signals left out, it runs exactly if `check` says so."""
    name, conditions, signals, _, _ = row
    signals = [each for each in signals if chance.random() < 0.8] or signals
    core = send(flight(45, **conditions), signals).core
    is_listed = {check.name: fill.is_filled for check, fill in guards.checks(core.settings).items()}
    measured = core.sensors.ledger.peak_ratios.keys() & {check.name for check in CHECKS}
    assert measured == {check.name for check in CHECKS if is_listed[check.name]}, (name, signals)


def test_a_ground_speed_is_held_against_its_components_with_no_track():
    sent = send(flight(20), ["ground_speed", "north_velocity", "east_velocity"], "offset:north_velocity=200")
    assert ("speed_against_components" in sent.checks, sent.values("ground_speed_kt", "50")) == (True, {None})


def test_with_the_cross_checks_off_values_need_not_obey_physics():
    sent = send(flight(), FULL, f"offset:{SAT}=60@10", "blocked_pitot:true_airspeed@20", quality="")
    assert (sent.rejections, sent.series("temperature_c")[-1]) == ([], 15)


def test_a_derived_value_takes_over_once_the_liar_is_known_and_until_then_neither_is_sent():
    temperatures_c = send(flight(), FULL, f"drift:{SAT}=-0.5@20").series("temperature_c")
    assert (None in temperatures_c, temperatures_c[-1]) == (True, -45)
    assert min(filter(None, temperatures_c)) >= -49


@pytest.mark.parametrize("at_s", [59.5, 59.625, 59.75, 59.875, 60])
@pytest.mark.parametrize("fault", ["offset:ground_speed=-30", "offset:true_heading=12"])
@pytest.mark.costly
def test_a_leap_is_not_remembered_as_the_wind_of_long_ago(fault, at_s):
    """That wind is noted every half minute, and a leap back to it is taken for the end of a fault."""
    sent = send(flight(120), BASIC, f"{fault}@{at_s}-80")
    assert sent.values("wind_speed_kt", from_s=62, to_s=80) == {None}
    assert sent.values("wind_speed_kt", from_s=100) == {30}


def test_a_wrong_tat_never_replaces_a_right_sat():
    assert send(flight(), FULL, f"drift:{TAT}=-0.5@20").values("temperature_c") == {-45, None}


def test_a_source_that_is_wrong_from_its_first_word_never_goes_out():
    assert send(flight(10), FULL, f"offset:{SAT}=-5").values("temperature_c") == {None}


def test_a_source_comes_back_after_agreeing_for_five_seconds_but_not_while_nobody_can_tell():
    sent = send(flight(), FULL, "offset:wind_speed=40@20-30")
    assert [(each.from_us // 10**6, each.to_us) for each in sent.rejections] == [(20, 35_000_000)] * 2
    assert sent.values("wind_speed_kt") == {30}
    sent = send(
        flight(),
        [*BASIC, "wind_speed", "wind_direction"],
        "offset:wind_speed=40@20",
        "failed:true_heading@30",
    )
    assert sent.values("wind_speed_kt", from_s=31) == {None}


@pytest.mark.costly
def test_when_the_triangle_moves_away_from_the_label_neither_is_sent():
    sent = send(flight(200), [*BASIC, "wind_speed", "wind_direction"], "drift:ground_speed=0.4@20")
    assert (sent.values("wind_speed_kt"), still_out(sent)) == (
        {30, None},
        {"wind_speed", "wind_direction", "derived_wind"},
    )


@pytest.mark.parametrize("liar", [1, 2, 3])
def test_of_three_sources_the_odd_one_out_loses(liar):
    sent = send(flight(humidity=40), ["humidity"], f"drift:humidity.{liar}=1@10", sources={"humidity": 3})
    assert [each.origin for each in sent.rejections] == [f"channel {liar - 1} label 113"]
    assert sent.values("humidity_pct", "met1", from_s=23) == {51 * 100 / 128}


@pytest.mark.parametrize("liar", [1, 2])
@pytest.mark.parametrize(
    ("signals", "expected"), [(FULL, {-45}), ([SAT], {None})], ids=["physics tells", "nothing tells"]
)
def test_of_two_sources_the_one_that_physics_bears_out_wins_or_neither(liar, signals, expected):
    sent = send(flight(), signals, f"offset:{SAT}.{liar}=-9", sources={SAT: 2})
    assert sent.values("temperature_c") == expected
    assert SAT in {each.signal for each in sent.rejections}


@pytest.mark.parametrize("liar", [1, 2])
def test_of_two_sources_the_one_that_jumps_loses(liar):
    assert send(flight(30), [SAT], f"offset:{SAT}.{liar}=-9@20", sources={SAT: 2}).values(
        "temperature_c"
    ) == {-45}


def test_two_units_that_each_agree_with_themselves_are_no_witnesses_for_themselves():
    faults = f"drift:{SAT}.1=-0.2@10", f"drift:{TAT}.1=-0.226@10"
    sent = send(flight(), [SAT, TAT, "mach"], *faults, sources={SAT: 2, TAT: 2})
    assert sent.values("temperature_c", from_s=30) == {None}


def test_a_loser_does_not_come_back_by_outliving_the_others():
    faults = "offset:humidity.1=40@10", "silent:humidity.2@20", "silent:humidity.3@20"
    sent = send(flight(humidity=40), ["humidity"], *faults, sources={"humidity": 3})
    assert sent.values("humidity_pct", "met1", from_s=23) == {None}


def test_two_sources_may_be_a_second_apart_in_a_steep_turn():
    samples = flight(**LOW, bank_deg=course((20, 0), (24, 60), (50, 60), (54, 0)))
    assert (
        "sources_disagree" not in send(samples, BASIC, "lag:true_track.2=1", sources={"true_track": 2}).checks
    )


def test_what_a_liar_put_into_the_hold_and_the_window_is_taken_out_again():
    source = '{{ channel = {}, label = "{:03o}", range = {}, bits = {} }}'
    lines = (
        f"{name} = [{', '.join(source.format(n, *SCALES[name]) for n in range(3))}]\n"
        for name in ("edr", "airspeed_change")
    )
    bench, peaks = Bench(f"{CROSS_CHECKS}[met]\nslot_s = 60", "[signals]\n" + "".join(lines)), []
    for step in range(400):
        real = {"edr": 0.3, "airspeed_change": -8} if step < 20 else {"edr": 0.05, "airspeed_change": 0}
        bench.send(**real if step < 350 else {"edr": 0.26, "airspeed_change": 11})
        for channel in (1, 2):
            bench.send(channel=channel, **real)
        bench.wait(0.1)
        peaks.append(bench.core.next_tick_us > 500_000 and bench.fields("met2"))
    assert 11 in {each["airspeed_change_kt"] for each in peaks if each}
    assert (peaks[-1]["airspeed_change_kt"], peaks[-1]["edr_peak"], bench.fields("45")["turbulence"]) == (
        -8,
        0.3,
        2,
    )
    assert peaks[-1]["edr_average"] == pytest.approx((0.3 * 20 + 0.05 * 160) / 180, abs=0.011)


def test_a_false_shear_from_a_slowly_blocking_pitot_is_taken_out_of_the_hold():
    sent = send(
        flight(), [each for each in BASIC if each != "indicated_airspeed"], "drift:true_airspeed=-9@31"
    )
    assert sent.worst("airspeed_change_kt") < -15
    assert (
        sent.worst("airspeed_change_kt", from_s=37),
        sent.worst("airspeed_change_kt", kind="squitter"),
    ) == (0, 0)


@pytest.mark.costly
def test_a_pitot_that_stays_blocked_through_a_long_turn_and_descent_stays_rejected_until_it_clears():
    samples = flight(
        400,
        bank_deg=course((60, 0), (65, 25), (200, 25), (205, 0)),
        climb_fpm=course((60, 0), (70, -2000)),
        wind_kt=lambda time_s: 30j + time_s / 15,
    )
    sent = send(samples, FULL, "blocked_pitot@30-370")
    assert sent.values("true_airspeed_kt", "50", from_s=31, to_s=370) == {None}
    assert (sent.values("true_airspeed_kt", "50", from_s=385), still_out(sent)) == ({460}, set())


def test_a_pitot_that_blocks_behind_a_moment_of_no_data_is_caught():
    sent = send(flight(), BASIC, "blocked_pitot@40", "no_computed_data:air_data@39.5-44")
    assert sent.values("true_airspeed_kt", "50") == {460, None}


def test_an_iced_probe_comes_back_when_it_has_thawed():
    sent = send(flight(120), FULL, "iced_probe@20-70")
    assert (sent.values("temperature_c", from_s=26, to_s=70), sent.values("temperature_c", from_s=95)) == (
        {None},
        {-45},
    )


@pytest.mark.parametrize("climb_fpm", [-1500, 0, 1500])
@pytest.mark.parametrize("gap", [(), ("silent:air_data@40.1-43",)], ids=["", "behind a gap"])
@pytest.mark.costly
def test_a_probe_that_ices_in_a_climb_or_descent_or_behind_a_gap_takes_both_temperatures(climb_fpm, gap):
    samples = flight(tas_kt=400, altitude_ft=33_000, sat_c=-50, climb_fpm=climb_fpm)
    sent = send(samples, FULL, "iced_probe@40", *gap)
    assert (sent.values("temperature_c", from_s=50), sent.worst("airspeed_change_kt", from_s=50)) == (
        {None},
        0,
    )


def test_a_pitot_that_blocks_slowly_far_above_any_microburst_is_caught():
    sent = send(
        flight(), [each for each in BASIC if each != "indicated_airspeed"], "drift:true_airspeed=-3@20"
    )
    assert (sent.values("wind_speed_kt", from_s=46), sent.worst("airspeed_change_kt", from_s=46)) == (
        {None},
        0,
    )


@pytest.mark.costly
def test_a_pitot_that_reads_low_is_not_forgiven_by_a_long_descent():
    sent = send(
        flight(400, tas_kt=300, altitude_ft=25_000, sat_c=-20, climb_fpm=-3000),
        BASIC,
        "blocked_pitot=0.75@30",
    )
    assert sent.values("true_airspeed_kt", "50", from_s=31) == {None}


@pytest.mark.costly
def test_a_pitot_that_clears_unseen_comes_back_although_the_crosswind_has_changed():
    samples = flight(200, wind_kt=lambda time_s: course((40, 0), (120, 40))(time_s) * (-0.5 + 0.866j))
    sent = send(samples, BASIC, "blocked_pitot@30-150", "silent:air_data@135-165")
    assert sent.values("true_airspeed_kt", "50", from_s=175) == {460}


def test_a_pitot_that_was_blocked_from_the_start_clears_with_no_shear_and_is_soon_used():
    sent = send(flight(), BASIC, "offset:true_airspeed=-150@0-40", "failed:indicated_airspeed")
    assert (sent.worst("airspeed_change_kt"), sent.values("wind_speed_kt", from_s=47)) == (0, {30})


def test_a_gust_front_is_no_blocked_pitot():
    gust = course((40, 0), (41, 25))
    samples = flight(
        **LOW | {"tas_kt": lambda time_s: 150 + gust(time_s)},
        wind_kt=lambda time_s: gust(time_s) * (0.866 + 0.5j),
    )
    sent = send(samples, BASIC)
    assert (sent.rejections, sent.worst("airspeed_change_kt", kind="squitter")) == ([], 25)


@pytest.mark.parametrize(
    ("fault", "field", "right"),
    [("offset:true_heading=12", "wind_speed_kt", 30), ("offset:pressure_altitude=1000", "pressure_hpa", 875)],
)
@pytest.mark.costly
def test_a_source_that_has_strayed_stays_out_until_it_is_back_and_not_only_until_it_is_steady(
    fault, field, right
):
    sent = send(flight(150, **LOW | {"tas_kt": 110}), BASIC, f"{fault}@30-100")
    assert (sent.values(field, from_s=32, to_s=100), sent.values(field, from_s=120)) == ({None}, {right})


@pytest.mark.parametrize(
    "fault", ["drift:pressure_altitude=30", "drift:ground_speed=0.5", "drift:true_heading=0.1"]
)
@pytest.mark.costly
def test_a_source_that_has_drifted_is_not_kept_out_for_leaping_back(fault):
    assert still_out(send(flight(150), BASIC, f"{fault}@40-120")) == set()


def test_a_leap_of_the_heading_is_not_taken_for_a_turn():
    assert send(flight(), BASIC, "offset:true_heading=30@44.5").values("wind_speed_kt") == {30, None}


def test_a_unit_whose_sensor_fails_does_not_outvote_a_healthy_source_by_agreeing_with_itself():
    faults = f"drift:{SAT}.1=0.15@10", f"drift:{TAT}=0.17@10"
    sent = send(flight(), [SAT, TAT, "mach", "pressure_altitude"], *faults, sources={SAT: 2})
    assert (max(sent.values("temperature_c") - {None}) < -41, sent.series("temperature_c")[-1]) == (
        True,
        None,
    )


@pytest.mark.parametrize(("fate", "expected"), [("silent", {None}), ("failed", {51 * 100 / 128})])
def test_of_two_that_nothing_tells_apart_one_comes_back_only_if_the_other_admits_a_fault(fate, expected):
    faults = "offset:humidity.2=40@10", f"{fate}:humidity.2@20"
    sent = send(flight(humidity=40), ["humidity"], *faults, sources={"humidity": 2})
    assert sent.values("humidity_pct", "met1", from_s=30) == expected


def test_a_noisy_unit_that_stands_still_is_frozen_even_in_steady_flight():
    sent = send(flight(noise=1), FULL, "frozen:air_data@40")
    assert (sent.checks, sent.rejections[0].from_us) == ({"frozen_air_data"}, 44_000_000)


def test_a_ground_vector_that_freezes_in_a_straight_acceleration_is_caught_before_it_is_a_shear():
    sent = send(flight(**CLIMB), BASIC, "frozen:ground_vector@40")
    assert (sent.checks, sent.worst("airspeed_change_kt") <= 15) == ({"frozen_ground_vector"}, True)


def test_a_unit_that_goes_silent_is_not_called_frozen():
    assert send(flight(**CLIMB, noise=1), BASIC, "silent:air_data@40-60").rejections == []


@pytest.mark.parametrize("signals", [BASIC, FULL], ids=["derived", "labels"])
@pytest.mark.parametrize("noise", [0, 1])
class TestWhatMustGetThrough:
    @pytest.mark.costly
    def test_a_bank_of_60_degrees(self, signals, noise):
        bank = course((20, 0), (22, 60), (45, 60), (48, -60), (60, -60), (62, 0))
        sent = send(flight(**LOW, bank_deg=bank, noise=noise), signals)
        assert (sent.rejections, sent.values("wind_speed_kt")) == ([], {30})

    @pytest.mark.parametrize("from_c", [-14, 10])
    @pytest.mark.costly
    def test_an_inversion_of_10_degrees_in_300_feet(self, signals, noise, from_c):
        samples = flight(
            tas_kt=140,
            altitude_ft=500,
            climb_fpm=900,
            sat_c=course((30, from_c), (50, from_c + 10)),
            noise=noise,
        )
        sent = send(samples, signals)
        assert (sent.rejections, sent.series("temperature_c")[-1]) == ([], from_c + 10)

    def test_a_microburst_of_70_knots_in_a_turn(self, signals, noise):
        headwind = course((25, 0), (35, 30), (55, -40), (75, 0))
        samples = flight(
            tas_kt=lambda time_s: 160 + headwind(time_s) * 0.8,
            altitude_ft=1200,
            sat_c=30,
            bank_deg=course((33, 0), (35, 12), (44, 12), (46, 0)),
            wind_kt=lambda time_s: headwind(time_s) * (0.71 + 0.71j),
            updraft_mps=course((35, 0), (42, -12), (55, -12), (60, 0)),
            noise=noise,
        )
        sent = send(samples, signals)
        assert (sent.rejections, sent.worst("microburst", kind="squitter")) == ([], 1)
        assert sent.worst("airspeed_change_kt", kind="squitter") == pytest.approx(-66, abs=4)

    @pytest.mark.parametrize("tas_kt", [140, 450])
    @pytest.mark.costly
    def test_turbulence_of_edr_0_7_with_its_gusts_along_the_path(self, signals, noise, tas_kt):
        up, along = (von_karman_mps(0.7, tas_kt, 301, seed) for seed in (tas_kt, 5))
        rise = course((10, 0), (30, 1))

        def gust_kt(time_s):
            return rise(time_s) * along[round(time_s * 8)] * math.sqrt(0.75) / 0.5144

        samples = flight(
            300,
            tas_kt=lambda time_s: tas_kt + gust_kt(time_s),
            altitude_ft=8000,
            sat_c=0,
            wind_kt=lambda time_s: 30j + gust_kt(time_s) * (0.866 + 0.5j),
            updraft_mps=lambda time_s: rise(time_s) * up[round(time_s * 8)],
            noise=noise,
        )
        sent = send(samples, signals)
        assert sent.series("edr_average")[-1] == pytest.approx(0.7, rel=0.15)
        assert sent.checks <= {"spike_guard"}
        assert None not in sent.values("edr_peak", from_s=20) | sent.values("wind_speed_kt")


@pytest.mark.parametrize("smoothing_s", [2, 10, 40])
@pytest.mark.costly
def test_a_smoothed_wind_label_is_no_liar_in_a_shear(smoothing_s):
    def smoothed(samples):
        speed_kt = 10
        for time_s, values in samples:
            speed_kt += (values["wind_speed"] - speed_kt) / 8 / smoothing_s
            yield time_s, values | {"wind_speed": speed_kt}

    wind = course((30, 10), (45, 60), (70, 60), (85, 15))
    sent = send(smoothed(flight(120, **LOW, wind_kt=lambda time_s: wind(time_s) * (0.866 + 0.5j))), FULL)
    assert (sent.rejections, sent.worst("airspeed_change_kt")) == ([], 50)


@pytest.mark.costly
@settings(max_examples=6)
@given(st.randoms(use_true_random=True))  # a run is too long to be drawn value by value
def test_no_run_of_valid_words_makes_a_check_raise(chance):
    names = chance.sample(sorted(SCALES), chance.randrange(18, len(SCALES)))
    bench = Bench(f"{CROSS_CHECKS}[turbulence]\nestimate = true\n[windshear]\nestimate = true\n", names)
    values = dict(next(flight())[1])
    for _ in range(1500):
        name = chance.choice(names)
        values[name] = chance.choice(
            [0, chance.uniform(-1, 1) ** 3 * SCALES[name][1], values.get(name, 0) + 1]
        )
        bench.send(*(signal_word(each, values.get(each, 0)) for each in names if chance.random() < 0.95))
        bench.wait(chance.choice([0.125] * 60 + [3]))
        bench.core.sensors.readings()
    assert len(bench.core.sensors.ledger.counts) > 5


def test_a_heading_that_has_not_changed_since_its_first_word_is_caught_in_the_first_turn():
    sent = send(flight(30, bank_deg=course((10, 0), (12, 25))), BASIC, "frozen:headings")
    assert ("frozen_heading", "true_heading") in sent.caught
    assert sent.values("wind_speed_kt", from_s=14) == {None}


@pytest.mark.parametrize("size_c", [-25, 7])
def test_a_temperature_that_has_jumped_stays_out_until_it_jumps_back(size_c):
    sent = send(flight(70, **LOW), [TAT, "mach", "pressure_altitude"], f"offset:{TAT}={size_c}@10-50")
    assert sent.values("temperature_c", from_s=10.5, to_s=50) == {None}
    assert sent.values("temperature_c", from_s=57) == {5}


def test_a_temperature_that_has_drifted_is_not_kept_out_for_jumping_back():
    sent = send(flight(70, **LOW), [TAT, "mach", "pressure_altitude"], f"drift:{TAT}=0.3@10-50")
    assert sent.values("temperature_c", from_s=57) == {5}


@pytest.mark.parametrize("climb_fpm", [-1000, 0, 1000])
def test_a_probe_that_ices_slowly_is_caught_once_it_rests_at_zero_and_comes_back_when_it_thaws(climb_fpm):
    samples = flight(120, tas_kt=200, altitude_ft=9000, sat_c=-22, climb_fpm=climb_fpm)
    sent = send(samples, [TAT, "mach", "pressure_altitude"], "iced_probe=50@10-100")
    assert sent.values("temperature_c", from_s=66, to_s=100) == {None}
    assert sent.values("temperature_c", from_s=117) == {-22}


def test_a_probe_that_warms_away_from_zero_is_not_iced():
    samples = flight(40, **LOW | {"sat_c": course((20, -5.5), (22, -1))})
    assert send(samples, [TAT, "mach", "pressure_altitude"]).rejections == []


def test_a_pitot_that_blocks_on_the_approach_is_no_microburst():
    sent = send(flight(50, tas_kt=110, altitude_ft=800, sat_c=10), BASIC, "blocked_pitot=0.55@31")
    assert sent.values("true_airspeed_kt", "50", from_s=34) == {None}
    assert (sent.worst("airspeed_change_kt", kind="squitter"), sent.worst("microburst")) == (0, 0)


def test_a_wrong_altitude_rate_is_blamed_alone():
    sent = send(flight(40, altitude_rate=0), [*BASIC, "altitude_rate"], "offset:altitude_rate=2000@20")
    assert (still_out(sent), sent.values("barometric_rate_fpm", "60", from_s=26)) == (
        {"altitude_rate"},
        {None},
    )


@pytest.mark.parametrize(
    "witness", [{"radio_height": 300}, {"tas_kt": 240}, {"altitude_ft": 17_000}], ids=str
)
def test_a_wheel_switch_that_sticks_in_flight_does_not_cost_the_wind(witness):
    samples = flight(
        20, **{"tas_kt": 150, "altitude_ft": 300, "sat_c": -5, "on_ground": 1, "radio_height": 3} | witness
    )
    signals = [*BASIC, "on_ground", *witness.keys() & {"radio_height"}]
    assert send(samples, signals).values("wind_speed_kt") == {30}


def test_the_height_gained_while_a_wheel_switch_was_stuck_is_no_jump():
    samples = flight(50, tas_kt=150, altitude_ft=2000, sat_c=5, climb_fpm=2000, on_ground=0)
    assert send(samples, [*BASIC, "on_ground"], "stuck:on_ground=1@10-40").rejections == []


@pytest.mark.parametrize(("gust_kt", "checks"), [(4, set()), (0, {"heading_against_bank"})])
def test_only_in_gusts_may_a_slow_aircrafts_nose_swing_with_no_bank(gust_kt, checks):
    samples = flight(50, **LOW | {"tas_kt": lambda time_s: 110 + gust_kt * math.sin(2.5 * time_s)})
    assert send(samples, BASIC, "drift:true_heading=2@30-36").checks == checks


def test_a_variation_may_change_by_two_degrees_a_minute_and_one_that_jumps_back_is_used_again():
    samples = flight(150, magnetic_variation=lambda time_s: 178 + time_s / 30 - 360 * (time_s > 60))
    sent = send(samples, ["magnetic_variation"], "offset:magnetic_variation=5@100-110")
    assert [(each.from_us // 10**6, each.to_us // 10**6) for each in sent.rejections] == [(100, 116)]


@pytest.mark.parametrize("switch", [[], ["on_ground"]], ids=["by airspeed", "by the wheels"])
@pytest.mark.parametrize(("faults", "in_climb"), [(["blocked_pitot=0.5@0-60"], {None}), ([], {20})])
def test_a_pitot_that_is_blocked_before_take_off_is_caught_but_a_tailwind_is_no_fault(
    switch, faults, in_climb
):
    samples = flight(
        75,
        tas_kt=course((0, 5), (35, 150)),
        altitude_ft=0,
        sat_c=15,
        climb_fpm=course((35, 0), (40, 1500)),
        wind_kt=-20 * (0.866 + 0.5j),
        on_ground=lambda time_s: time_s < 35,
    )
    sent = send(samples, BASIC + switch, *faults)
    assert sent.values("wind_speed_kt", from_s=36, to_s=60) == in_climb
    assert sent.values("wind_speed_kt", from_s=70) == {20}


def test_an_airspeed_that_drifts_from_its_unit_and_leaps_back_is_used_again_and_so_is_the_altitude():
    sent = send(flight(80, **LOW), [*BASIC, "mach"], "drift:indicated_airspeed=0.7@5-60")
    assert "ias_against_mach" in sent.checks
    assert still_out(sent) == set()


def test_the_suspects_are_cleared_when_another_check_finds_the_liar_among_them():
    faults = "drift:static_pressure=0.15@0", "offset:static_pressure=20@60"
    sent = send(flight(75), [*BASIC, "static_pressure"], *faults)
    assert ("pressure_against_altitude", "pressure_altitude") in sent.caught
    assert still_out(sent) == {"static_pressure"}


def test_a_height_whose_jump_was_forgiven_in_a_climb_is_soon_used_after_jumping_back():
    sent = send(flight(90, **LOW, climb_fpm=3000), BASIC, "offset:pressure_altitude=400@5-70")
    assert None not in sent.values("pressure_hpa", from_s=77)
    assert still_out(sent) == set()


def test_without_the_spike_guard_one_wrong_temperature_costs_only_the_time_to_come_back():
    quality = f"{CROSS_CHECKS}spike_guard = false\n"
    sent = send(flight(20), [TAT], f"wrong_word:{TAT}=30@10", quality=quality)
    assert [(each.from_us, each.to_us) for each in sent.rejections] == [(10_000_000, 15_000_000)]


def test_a_probe_that_thaws_gradually_is_not_used_until_it_has_settled():
    samples = flight(110, tas_kt=400, sat_c=course((10, -55), (20, -21), (40, -21), (80, -55)))
    sent = send(samples, [TAT, "mach", "pressure_altitude"])
    assert max(sent.values("temperature_c", from_s=20) - {None}) < -53


def test_an_airspeed_that_was_not_there_when_the_pitot_blocked_clears_no_other():
    sent = send(flight(60, **LOW), BASIC, "blocked_pitot@30", "no_computed_data:true_airspeed@0-45")
    assert sent.values("indicated_airspeed_kt", "60", from_s=34) == {None}


def test_a_forgiven_jump_of_the_height_excuses_no_larger_one():
    faults = "offset:pressure_altitude=400@5", "offset:pressure_altitude=-3000@70"
    sent = send(flight(100, **LOW, climb_fpm=3000), BASIC, *faults)
    assert sent.values("pressure_hpa", from_s=70.5) == {None}


def test_a_wheel_switch_that_closes_for_a_moment_in_a_tailwind_is_no_take_off():
    samples = flight(20, **LOW, wind_kt=-50 * (0.866 + 0.5j), on_ground=0)
    assert send(samples, [*BASIC, "on_ground"], "stuck:on_ground=1@10-11").rejections == []


def test_a_stuck_wheel_switch_stays_rejected_beyond_the_radio_altimeters_range():
    samples = flight(20, **LOW, on_ground=1, radio_height=2000)
    sent = send(samples, [*BASIC, "on_ground", "radio_height"], "no_computed_data:radio_height@10")
    assert sent.values("wind_speed_kt") == {30}


def test_a_temperature_that_jumps_out_of_a_contradiction_is_used():
    sent = send(flight(35), [*BASIC, "mach"], f"offset:{SAT}=15@0-20")
    assert (sent.values("temperature_c"), still_out(sent)) == ({None, -45}, set())


@pytest.mark.costly
def test_a_variation_that_has_jumped_is_not_forgiven_by_time_and_may_change_meanwhile():
    samples = flight(900, altitude_ft=20_000, magnetic_variation=lambda time_s: 8 + time_s / 100)
    sent = send(samples, ["magnetic_variation"], "offset:magnetic_variation=3@10-880")
    assert [(each.from_us // 10**6, each.to_us // 10**6) for each in sent.rejections] == [(10, 886)]


def test_an_inertial_unit_that_freezes_in_a_steady_turn_contradicts_itself():
    sent = send(flight(60, **TURN), BASIC, "frozen:inertial@40")
    assert (sent.checks - {"lag_in_a_turn"}, sent.values("true_track_deg", "50", from_s=42.5)) == (
        {"frozen_inertial"},
        {None},
    )


def test_a_static_port_that_blocks_in_a_slow_descent_is_caught_before_the_pressure_is_5_hpa_out():
    sent = send(flight(100, **LOW, climb_fpm=-500), BASIC, "frozen:pressure_altitude@20-80")
    assert (sent.values("pressure_hpa", from_s=35, to_s=80), still_out(sent)) == ({None}, set())
    assert "vertical_speed" not in {each.signal for each in sent.rejections}


def test_so_is_one_that_blocks_in_the_last_of_a_light_aircraft_s_climb():
    sent = send(flight(130, **LOW, climb_fpm=180), BASIC, "frozen:pressure_altitude@20")
    assert sent.values("pressure_hpa", from_s=80) == {None}


def test_a_wrong_vertical_speed_in_level_flight_is_no_blocked_static_port():
    assert "blocked_static" not in send(flight(60, **LOW), BASIC, "offset:vertical_speed=800@20").checks


def test_a_rejected_roll_does_not_set_the_rate_of_turn():
    """With a ground vector once a second, any turn would cost the wind."""
    config = config_of(
        AIRCRAFT
        + CROSS_CHECKS
        + signals_toml(TRIANGLE)
        + "roll = [{ channel = 1 }, { channel = 2 }, { channel = 3 }]"
    )
    rows = []
    for time_s, now in flight(20, **LOW):
        names = TRIANGLE if time_s % 1 == 0 else ["true_airspeed", "true_heading"]
        rows += [(round(time_s * 1e6), 0, signal_word(name, now[name])) for name in names]
        rows += [
            (round(time_s * 1e6), channel, signal_word("roll", 50 * (channel == 1))) for channel in (1, 2, 3)
        ]
    assert replayed(config, rows).values("wind_speed_kt") == {30}


def test_a_broken_relation_on_the_ground_with_two_wind_labels_is_no_crash():
    samples = flight(5, tas_kt=10, altitude_ft=100, sat_c=15)
    sent = send(samples, FULL, "offset:static_pressure=-20", sources={"wind_speed": 2, "wind_direction": 2})
    assert "pressure_against_altitude" in sent.checks
