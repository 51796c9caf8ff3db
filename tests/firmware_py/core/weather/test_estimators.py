"""Turbulence and windshear on synthetic flights."""

import math

import numpy as np
import pytest

from firmware_py.core.weather import von_karman
from tests.support import (
    ESTIMATORS,
    STANDARD,
    UNGUARDED,
    Bench,
    costly,
    fields_of,
    signal_word,
    signals_toml,
    squitters,
)
from tests.support.gusts import level, spectrum_of, von_karman_mps
from tests.support.synthetic import MPS_PER_KT


def fly(samples, bench=None):
    """Eight samples a second. Returns the fields of each format 2 load."""
    bench = bench or Bench(ESTIMATORS)
    for values in samples:
        bench.send(**values)
        bench.wait(0.125)
    return [fields_of(each) for each in bench.handoffs if (each.kind, each.register) == ("load", "met2")]


def worst(loads, field):
    return max((load[field] or 0 for load in loads), key=abs)


def ramp(from_s, to_s, size, seconds=60):
    return np.interp(np.arange(seconds * 8) / 8, [from_s, to_s], [0, size])


@pytest.mark.costly
@pytest.mark.parametrize("tas_kt", [140, 450])
@pytest.mark.parametrize("edr", [0.1, 0.2, 0.35, 0.5])
def test_the_15_minute_average_is_within_10_percent(edr, tas_kt):
    loads = fly(
        level(tas_kt, updraft) for updraft in von_karman_mps(edr, tas_kt, 920, seed=tas_kt + int(edr * 100))
    )
    print(f"\nEDR {edr} at {tas_kt} kt: the average is {loads[-1]['edr_average'] / edr:.2f} of it")
    assert loads[-1]["edr_average"] == pytest.approx(edr, rel=0.1)
    assert loads[-1]["edr_average"] < loads[-1]["edr_peak"] < 1.8 * edr


@pytest.mark.parametrize(("tas_kt", "gain"), [(120, 2), (450, 3)])
def test_one_window_gives_the_edr_that_the_published_method_does(tas_kt, gain):
    """Here the expected periodogram comes from the spectrum. The estimator takes it from the covariance."""
    time_s = np.arange(120) / 8
    updrafts_mps = 0.3 * time_s + sum(np.sin(2 * np.pi * hz * time_s + hz) for hz in (0.17, 0.52, 1.04))
    line = np.vander(np.arange(80), 2)
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(np.arange(80), np.arange(80)[::-1]) / 7.9, 1)) ** 2
    bins = (np.fft.fft(np.eye(80))[2:11] * taper) @ (np.eye(80) - line @ np.linalg.pinv(line))
    rad_per_m_per_hz = 2 * np.pi / (tas_kt * MPS_PER_KT)
    aliases_hz = 8 * (np.arange(1024) / 1024 + np.arange(-200, 200)[:, None])
    variances = spectrum_of(1, aliases_hz * rad_per_m_per_hz).sum(axis=0) / 2 * rad_per_m_per_hz * 8 / 1024
    expected = np.abs(np.fft.fft(bins, 1024)) ** 2 @ variances
    edr = math.sqrt(np.mean(np.abs(bins @ updrafts_mps[40:]) ** 2 / expected))

    bench = Bench(f"[turbulence]\nestimate = true\ngain = {gain}", set(level(tas_kt)))
    loads = fly([level(tas_kt, updraft) for updraft in updrafts_mps], bench)
    assert loads[-1]["edr_peak"] == pytest.approx(gain * edr, abs=0.015)
    assert 0.5 < gain * edr < 1.27


def test_the_band_and_the_gain_are_settings():
    bench = Bench("[turbulence]\nestimate = true\ngain = 2\nband_from_hz = 0.5\nband_to_hz = 3.5")
    loads = fly((level(250, updraft) for updraft in von_karman_mps(0.2, 250, 200, seed=1)), bench)
    assert loads[-1]["edr_average"] == pytest.approx(0.4, rel=0.1)


@pytest.mark.parametrize("samples", [*costly(1, 2), 5])
@pytest.mark.parametrize(("tas_kt", "edr"), [(140, 0), *costly((450, 0), (450, 0.1)), (250, 0.2)])
def test_a_5_degree_spike_raises_no_hazard(tas_kt, edr, samples):
    flight = [level(tas_kt, updraft) for updraft in von_karman_mps(edr, tas_kt, 40, seed=2)]
    clean_peak = worst(fly(flight), "edr_peak")
    for start in (160, 177, 199):
        spiked = [dict(values) for values in flight]
        for values in spiked[start : start + samples]:
            values["angle_of_attack"] += 5
        loads = fly(spiked)
        assert loads[-1]["edr_peak"] == pytest.approx(clean_peak, abs=0.04)


def test_an_airspeed_spike_is_no_shear():
    flight = [level(250) for _ in range(320)]
    for values in flight[160:165]:
        values["true_airspeed"] = 512
    loads = fly(flight)
    assert (worst(loads, "airspeed_change_kt"), worst(loads, "edr_peak")) == (0, 0)


def test_the_step_across_a_gap_is_not_weather():
    loads = fly([level(250)] * 160 + [{}] * 10 + [level(250, updraft_mps=12, headwind_kt=40)] * 200)
    assert (worst(loads, "airspeed_change_kt"), worst(loads, "edr_peak")) == (0, 0)
    assert loads[-1]["airspeed_change_kt"] == 0


def test_the_step_to_another_source_is_not_weather():
    signals = (
        signals_toml(set(STANDARD) - {"true_airspeed"}) + "true_airspeed = [{ channel = 0 }, { channel = 1 }]"
    )
    bench = Bench(ESTIMATORS, signals)
    for step in range(400):
        bench.send(**level(250))
        bench.send(true_airspeed=275, channel=1)
        bench.send(signal_word("true_airspeed", 250, ssm=3 if step < 200 else 0))
        bench.wait(0.125)
    loads = fly([], bench)
    assert (worst(loads, "airspeed_change_kt"), loads[-1]["airspeed_change_kt"]) == (0, 0)


@pytest.mark.parametrize(
    "where", [{"on_ground": 1}, {"radio_height": 30}, {"true_airspeed": 0, "on_ground": 0}]
)
def test_no_turbulence_is_estimated_on_the_ground_or_in_the_flare(where):
    loads = fly(level(140, updraft) | where for updraft in von_karman_mps(0.5, 140, 40, seed=3))
    assert {load["edr_peak"] for load in loads} == {None}


def test_estimates_end_at_touchdown():
    loads = fly([level(140, on_ground=0)] * 200 + [level(140, on_ground=1)] * 8)
    assert (loads[-3]["edr_peak"], loads[-3]["airspeed_change_kt"]) == (0, 0)
    assert (loads[-2]["edr_peak"], loads[-2]["airspeed_change_kt"]) == (None, None)


def test_a_shear_estimate_is_not_current_after_a_stall():
    """0.2 s late is in time for the loads, and too late for the estimator's own sample."""
    bench = Bench(ESTIMATORS)
    assert fly([level(140)] * 80, bench)[-1]["airspeed_change_kt"] == 0
    [load] = [each for each in bench.core.tick(bench.now_us + 700_000) if each.register == "met2"]
    assert fields_of(load)["airspeed_change_kt"] is None


def test_estimators_are_off_by_default():
    loads = fly([level(140)] * 200, Bench())
    assert {(load["edr_peak"], load["airspeed_change_kt"]) for load in loads} == {(None, None)}


def test_a_label_outranks_an_estimate():
    loads = fly(level(140, headwind_kt=kt, edr=0.3, airspeed_change=2) for kt in ramp(20, 25, 30))
    assert (loads[-1]["edr_average"], worst(loads, "airspeed_change_kt")) == (0.3, 2)


def test_one_wrong_temperature_behind_a_derived_airspeed_is_no_shear():
    flight = [level(466, mach=0.8, static_air_temperature=-50) for _ in range(320)]
    for values in flight[160:168]:
        values["static_air_temperature"] = 14
    loads = fly(flight, Bench(ESTIMATORS, set(STANDARD) - {"true_airspeed"}))
    assert (worst(loads, "airspeed_change_kt"), loads[-1]["airspeed_change_kt"]) == (0, 0)


@pytest.mark.parametrize(("jump_c", "starts_again"), [(1.5, False), (1.75, True)])
def test_a_jump_of_the_temperature_behind_a_derived_airspeed_starts_the_estimate_again(jump_c, starts_again):
    """In a steady wind, that takes 40 samples after the jump: 10 s."""
    bench = Bench(UNGUARDED + ESTIMATORS, set(STANDARD) - {"true_airspeed"})
    flight = [
        level(466, mach=0.8, static_air_temperature=-50 + jump_c * (count >= 82)) for count in range(172)
    ]
    unknown = [load["airspeed_change_kt"] is None for load in fly(flight, bench)[19:]]
    assert unknown == [False] + [starts_again] * 20 + [False] * 3


@pytest.mark.parametrize(("altitude_ft", "is_microburst"), [(16_000, True), (16_001, False)])
def test_with_no_radio_height_a_microburst_is_ruled_out_only_above_every_airfield(altitude_ft, is_microburst):
    bench = Bench("[windshear]\nestimate = true", set(STANDARD) - {"radio_height"})
    flight = (level(140, kt / 5, kt, pressure_altitude=altitude_ft) for kt in ramp(6, 12, -40, seconds=20))
    assert worst(fly(flight, bench), "microburst") == is_microburst


def test_turbulence_ends_when_the_vane_fails():
    bench = Bench(ESTIMATORS)
    assert fly([level(250)] * 200, bench)[-1]["edr_peak"] == 0
    assert bench.loaded("met2", signal_word("angle_of_attack", 3, ssm=0))["edr_peak"] is None


def test_a_shear_from_the_last_landing_is_not_sent_after_the_next_take_off():
    bench = Bench(ESTIMATORS)
    fly((level(140, headwind_kt=kt, on_ground=0) for kt in ramp(16, 22, -14, seconds=25)), bench)
    assert bench.fields("met2")["airspeed_change_kt"] == -14
    bench.fly(100, on_ground=1)
    bench.handoffs.clear()
    assert worst(fly([level(140, on_ground=0)] * 240, bench), "airspeed_change_kt") == 0


@pytest.mark.parametrize("without", [set(), {"pitch"}])
@pytest.mark.parametrize(("tas_kt", "bank_deg", "alpha_deg"), [(180, 45, 10), (200, 60, 8), (140, -45, 10)])
def test_a_steep_turn_and_its_reversal_in_still_air_are_no_shear(tas_kt, bank_deg, alpha_deg, without):
    flight, track = [], 0
    for roll in np.radians(
        np.interp(np.arange(560) / 8, [10, 12, 35, 39], [0, bank_deg, bank_deg, -bank_deg])
    ):
        track += 9.807 * math.tan(roll) / (tas_kt * MPS_PER_KT) / 8
        # The nose is the level velocity, raised by alpha in the plane of the fin.
        alpha = math.radians(alpha_deg)
        nose = np.array([math.cos(alpha), math.sin(alpha) * math.sin(roll), math.sin(alpha) * math.cos(roll)])
        pitch = math.asin(nose[2])
        attitude = {
            "true_heading": math.degrees(track + math.atan2(nose[1], nose[0])),
            "pitch": math.degrees(pitch),
            "roll": math.degrees(math.asin(math.sin(roll) / math.cos(pitch))),
        }
        flight.append(level(tas_kt, heading_deg=math.degrees(track)) | attitude)
    loads = fly(flight, Bench(ESTIMATORS, set(STANDARD) - without))
    assert abs(worst(loads, "airspeed_change_kt")) <= (2 if without else 0)


def test_a_turn_in_a_strong_wind_is_no_shear():
    loads = fly(level(160, headwind_kt=80, heading_deg=turned) for turned in ramp(10, 50, 175))
    assert worst(loads, "airspeed_change_kt") == 0


@pytest.mark.parametrize(
    ("change_kt", "over_s", "downdraft_mps", "height_ft", "is_microburst"),
    [
        (-40, 8, 6, 600, True),
        (-40, 8, 0, 600, False),  # a shear with no downdraft
        (-32, 17, 0, 600, False),
        (-40, 8, 6, 2500, False),
        (-25, 5, 6, 600, True),
        (-9, 5, 12, 600, False),
        (40, 8, 6, 600, False),
    ],
)
def test_a_microburst_is_called_one(change_kt, over_s, downdraft_mps, height_ft, is_microburst):
    bench = Bench(ESTIMATORS)
    winds = zip(ramp(16, 16 + over_s, change_kt), ramp(14, 20, -downdraft_mps), strict=True)
    fly(
        (level(140, up, head, radio_height=height_ft, static_air_temperature=20) for head, up in winds), bench
    )
    sent = [fields_of(each) for each in squitters(bench.handoffs, "met2")]
    assert worst(sent, "airspeed_change_kt") == pytest.approx(change_kt, abs=1)
    assert worst(sent, "microburst") == is_microburst
    assert (
        worst([fields_of(e) for e in bench.handoffs if e.register == "45"], "microburst") == 3 * is_microburst
    )


@pytest.mark.parametrize(
    ("tas_kt", "kt_a_second", "downdraft_mps", "height_ft", "is_microburst"),
    [
        # An F-factor of 0.105 is 2.0 kt a second. At 140 kt, 3 m/s of downdraft stands for 0.79 of that.
        (140, 1.3, 3, 600, True),
        (140, 1.15, 3, 600, False),
        (65, 0.45, 3, 600, True),  # a kilometre takes 30 s, and the downdraft stands for 1.71
        (65, 0.45, 2.5, 600, False),
        (140, 2.5, 1.9, 600, True),
        (140, 2.5, 1.45, 600, False),
        (140, 2.5, 3, 1500, True),
        (140, 2.5, 3, 1501, False),
    ],
)
def test_each_limit_of_a_microburst_from_both_sides(
    tas_kt, kt_a_second, downdraft_mps, height_ft, is_microburst
):
    bench = Bench("[windshear]\nestimate = true", set(level(tas_kt)))
    winds = zip(
        ramp(60, 95, -35 * kt_a_second, seconds=95), ramp(59, 60, -downdraft_mps, seconds=95), strict=True
    )
    loads = fly((level(tas_kt, up, kt, radio_height=height_ft) for kt, up in winds), bench)
    assert worst(loads, "microburst") == is_microburst


@pytest.mark.parametrize(("last_ft", "is_microburst"), [(2400, False), (None, False), (900, True)])
def test_a_radio_altimeter_with_no_computed_data_is_high_unless_it_was_just_low(last_ft, is_microburst):
    bench = Bench(ESTIMATORS)
    for step, kt in enumerate(ramp(6, 12, -40, seconds=20)):
        values = level(140, kt / 5, kt, pressure_altitude=3000, radio_height=last_ft)
        if step > 16 or not last_ft:
            del values["radio_height"]
            bench.send(signal_word("radio_height", 0, ssm=1))
        bench.send(**values)
        bench.wait(0.125)
    assert worst(fly([], bench), "microburst") == is_microburst


@pytest.mark.parametrize(
    ("roll_deg", "without", "has_estimate"),
    [(69.9, set(), True), (-70.1, set(), False), (29.9, {"pitch"}, True), (-30.1, {"pitch"}, False)],
)
def test_no_shear_is_estimated_in_too_steep_a_bank(roll_deg, without, has_estimate):
    loads = fly(
        [level(250, roll=roll_deg)] * 88, Bench("[windshear]\nestimate = true", set(STANDARD) - without)
    )
    assert (loads[-1]["airspeed_change_kt"] is not None) == has_estimate


@pytest.mark.parametrize(
    ("change_kt", "first_s"), [(0, 10), (-12, 20), (-40, 5)], ids=["steady", "part of a shear", "a hazard"]
)
def test_a_short_window_gives_a_shear_only_if_it_means_something(change_kt, first_s):
    loads = fly(level(250, headwind_kt=kt) for kt in ramp(0, 3.5, change_kt, seconds=21))
    assert next(
        n for n, load in enumerate(loads, start=1) if load["airspeed_change_kt"] is not None
    ) / 2 == pytest.approx(first_s, abs=0.5)


def test_the_first_turbulence_comes_after_15_s():
    assert [load["edr_peak"] for load in fly([level(250)] * 120)[-2:]] == [None, 0]


@pytest.mark.parametrize(("every", "has_estimate"), [(4, True), (6, False)])
def test_an_estimate_needs_a_word_of_each_input_every_0_6_s(every, has_estimate):
    flight = [level(250) if count % every == 0 else {} for count in range(96)]
    assert any(load["airspeed_change_kt"] is not None for load in fly(flight)) == has_estimate


@pytest.mark.parametrize(("height_ft", "has_estimate"), [(50, True), (49.8, False)])
def test_the_flare_is_below_50_ft(height_ft, has_estimate):
    assert (fly([level(140, radio_height=height_ft)] * 124)[-1]["edr_peak"] is not None) == has_estimate


def test_a_slow_change_of_wind_counts_only_over_the_last_20_s():
    bench = Bench("[windshear]\nestimate = true", set(level(140)))
    loads = fly((level(140, headwind_kt=kt) for kt in ramp(0, 30, 54, seconds=30)), bench)
    assert loads[-1]["airspeed_change_kt"] == 36


@pytest.mark.parametrize(("flag", "loss_kt"), [(0, 40), (1, 5)])
def test_a_microburst_label_outranks_the_estimators_own_verdict(flag, loss_kt):
    bench = Bench("[windshear]\nestimate = true")
    loads = fly((level(140, kt / 5, kt, microburst=flag) for kt in ramp(6, 12, -loss_kt, seconds=22)), bench)
    assert worst(loads, "airspeed_change_kt") == pytest.approx(-loss_kt, abs=1)
    assert worst(loads, "microburst") == flag


@pytest.mark.parametrize("distance_m", [0, 50, 669, 2000])
def test_the_covariance_is_the_transform_of_the_von_karman_spectrum(distance_m):
    rad_per_m = np.concatenate(
        [np.linspace(0, 2, 40_001), np.geomspace(2, 1e6, 2000)[1:] if not distance_m else []]
    )
    expected = np.trapezoid(spectrum_of(1, rad_per_m) * np.cos(rad_per_m * distance_m), rad_per_m)
    assert von_karman.covariance(distance_m) == pytest.approx(expected, abs=0.1)


def test_a_label_that_takes_over_from_the_estimator_is_sent_only_while_it_is_sound():
    bench = Bench(ESTIMATORS)
    fly([level(200)] * 130 + [level(200, edr=0.3)] * 8, bench)
    assert bench.fields("met2")["edr_peak"] == 0.3
    bench.send(signal_word("edr", 0, ssm=0))
    assert fly([level(200)] * 8, bench)[-1]["edr_peak"] is None
