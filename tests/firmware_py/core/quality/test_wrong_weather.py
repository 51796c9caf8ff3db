"""Each way in which release 0.1.0 was seen to send wrong weather, and the rules that changed for it."""

import itertools

import pytest

from hwtest.sim import csv_flight
from hwtest.sim.avionics import words_of
from tests.support import CROSS_CHECKS, Bench, config_of, fields_of, shared_data, signal_word, squitters
from tests.support.gusts import von_karman_mps
from tests.support.synthetic import BASIC, TRIANGLE, course, flight, replayed, send

either_setting = pytest.mark.parametrize("quality", ["", CROSS_CHECKS], ids=["default", "cross-checks"])


def case(name, more="", config="flight.toml"):
    """`more` goes at the end of the configuration, in its [signals]."""
    folder = shared_data("../cases")
    settings = config_of((folder / config).read_text() + more)
    return replayed(settings, words_of(csv_flight.fly(folder / f"{name}.csv.gz", None), settings.signals))


@either_setting
def test_a_steep_turn_with_a_late_ground_vector_is_no_hazard(quality):
    sent = case("steep-turn-lag", quality)
    assert abs(sent.worst("airspeed_change_kt")) < 10
    assert sent.checks == {"wind_made_by_lag"}
    assert None not in sent.values("airspeed_change_kt", from_s=76)


@either_setting
@pytest.mark.parametrize(
    ("tas_kt", "bank_deg", "lag_s"), list(itertools.product((90, 250), (25, -45, 60), (0.5, 1.25)))
)
@pytest.mark.costly
def test_no_turn_or_reversal_with_a_likely_lag_is_a_hazard(quality, tas_kt, bank_deg, lag_s):
    bank = course((20, 0), (22, bank_deg), (45, bank_deg), (49, -bank_deg), (60, -bank_deg), (62, 0))
    samples = flight(tas_kt=tas_kt, altitude_ft=3000, sat_c=10, bank_deg=bank, ground_lag_s=lag_s)
    sent = send(samples, BASIC, quality=quality)
    assert abs(sent.worst("airspeed_change_kt")) <= 15
    assert sent.checks <= {"lag_in_a_turn", "wind_made_by_lag"}
    assert max(abs(kt - 30) for kt in sent.values("wind_speed_kt") - {None}) <= 15


@pytest.mark.parametrize("more", ["", "mach = { channel = 0 }\ntotal_air_temperature = { channel = 0 }\n"])
def test_pitot_ice_gives_no_data_until_it_clears(more):
    sent = case("pitot-ice", more + CROSS_CHECKS)
    assert (
        sent.values("wind_speed_kt", from_s=41, to_s=85)
        == sent.values("temperature_c", from_s=41, to_s=85)
        == {None}
    )
    assert (sent.worst("airspeed_change_kt"), sent.worst("wind_speed_kt")) == (0, 0)
    assert (sent.values("temperature_c", from_s=95), sent.values("wind_speed_kt", from_s=95)) == ({-45}, {0})


def test_pitot_ice_beside_a_healthy_second_airspeed_gives_the_healthy_one():
    sent = send(flight(), [*BASIC, "mach"], "blocked_pitot:air_data.1@40", sources={"true_airspeed": 2})
    assert (sent.values("wind_speed_kt", from_s=41), sent.worst("airspeed_change_kt")) == ({30}, 0)


@pytest.mark.parametrize("more", ["", "mach = { channel = 0 }\ntotal_air_temperature = { channel = 0 }\n"])
def test_an_iced_probe_gives_no_data(more):
    sent = case("tat-ice", more + CROSS_CHECKS)
    assert max(sent.values("temperature_c") - {None}) < -41
    assert sent.values("temperature_c", from_s=45) == sent.values("wind_speed_kt", from_s=45) == {None}


@either_setting
def test_a_second_of_impossible_angle_of_attack_is_no_sample(quality):
    sent = case("aoa-spike-1s", quality)
    assert (sent.values("edr_peak") - {None}, sent.checks) == ({0}, {"impossible_updraft"})


@pytest.mark.parametrize(("size_deg", "seconds"), [(5, 1), (-8, 3), (20, 1), (40, 40)])
@pytest.mark.costly
def test_a_lasting_jump_of_the_vane_spoils_its_window_however_long(size_deg, seconds):
    for from_s in (30, 32.4, 34.9):
        sent = send(
            flight(100), BASIC, f"offset:angle_of_attack={size_deg}@{from_s}-{from_s + seconds}", quality=""
        )
        assert (sent.worst("edr_peak"), sent.series("edr_peak")[-1]) == (0, 0)
    slow = flight(100, tas_kt=150, altitude_ft=3000, sat_c=5)
    assert send(slow, BASIC, f"offset:angle_of_attack={size_deg}@32-{32 + seconds}").worst("edr_peak") == 0


def test_the_window_that_held_the_start_of_an_impossible_updraft_is_taken_back():
    sent = send(flight(), BASIC, "drift:angle_of_attack=6@43.2-50", quality="")
    assert (sent.worst("edr_peak") > 0.05, sent.series("edr_peak")[-1]) == (True, 0)


ACCELERATIONS = "lateral_acceleration = { channel = 0 }\nnormal_acceleration = { channel = 0 }\n"


@either_setting
@pytest.mark.costly
def test_a_rudder_doublet_is_no_sample(quality):
    assert case("rudder-doublet", quality).worst("edr_peak") == 0.3
    sent = case("rudder-doublet", ACCELERATIONS + quality)
    assert (sent.worst("edr_peak") <= 0.02, sent.checks) == (True, {"rudder_input"})


@pytest.mark.parametrize(("edr", "share_sideways"), [(0.3, 0.25), (0.01, 1)], ids=["rough", "smooth"])
def test_rough_air_and_the_noise_of_smooth_air_are_not_taken_for_the_rudder(edr, share_sideways):
    up, sideways = (von_karman_mps(edr, 460, 91, seed) for seed in (1, 2))
    samples = flight(
        updraft_mps=lambda time_s: up[round(time_s * 8)],
        normal_acceleration=lambda time_s: 0.04 * up[round(time_s * 8)],
        lateral_acceleration=lambda time_s: 0.04 * share_sideways * sideways[round(time_s * 8)],
    )
    sent = send(samples, [*BASIC, "normal_acceleration", "lateral_acceleration"])
    assert sent.series("edr_average")[-1] == pytest.approx(edr, rel=0.2)
    assert len(sent.rejections) <= 1


@either_setting
@pytest.mark.parametrize("radio", ["", "radio_height = { channel = 0 }\n"])
def test_a_severe_microburst_is_called_one_with_or_without_a_radio_height(quality, radio):
    sent = case("microburst", radio + quality)
    assert (sent.worst("airspeed_change_kt", kind="squitter"), sent.worst("microburst", kind="squitter")) == (
        -52,
        1,
    )
    assert sent.rejections == []


@either_setting
@pytest.mark.parametrize(
    ("altitude_ft", "radio_ft", "is_microburst"),
    [(1500, -4, 1), (1500, course((9, 900), (9.1, -4)), 1), (1500, 20, 1), (4000, 3000, 0), (30_000, -4, 0)],
    ids=["stuck", "sticks", "in the flare", "too high", "stuck, far above any ground"],
)
@pytest.mark.costly
def test_only_a_height_that_is_known_rules_out_a_microburst(quality, altitude_ft, radio_ft, is_microburst):
    headwind = course((30, 0), (42, -45))
    samples = flight(
        tas_kt=lambda time_s: 170 + headwind(time_s) / 2,
        altitude_ft=altitude_ft,
        sat_c=-20,
        wind_kt=lambda time_s: headwind(time_s) * (0.866 + 0.5j),
        updraft_mps=course((28, 0), (34, -8)),
        radio_height=radio_ft,
    )
    sent = send(samples, [*BASIC, "radio_height"], quality=quality)
    assert sent.worst("airspeed_change_kt") == pytest.approx(-45, abs=1)
    assert sent.worst("microburst") == is_microburst


@either_setting
def test_a_stuck_radio_height_is_not_sent_and_does_not_stop_the_turbulence_estimate(quality):
    sent = send(flight(radio_height=-3), [*BASIC, "radio_height"], quality=quality)
    assert (sent.values("radio_height_ft", "45"), sent.values("edr_peak", from_s=20)) == ({None}, {0})


def test_a_height_below_zero_is_believed_on_the_runway_until_the_aircraft_has_climbed():
    samples = flight(
        60,
        tas_kt=course((0, 20), (30, 150)),
        altitude_ft=0,
        sat_c=15,
        wind_kt=0,
        climb_fpm=course((35, 0), (36, 2400)),
        radio_height=-3,
    )
    sent = send(samples, [*BASIC, "radio_height"], quality="")
    assert sent.values("radio_height_ft", "45", to_s=37) == {0}
    assert (sent.values("edr_peak", to_s=45), sent.values("radio_height_ft", "45", from_s=39)) == (
        {None},
        {None},
    )


@either_setting
def test_tat_ias_and_altitude_are_enough_for_temperature_and_wind(quality):
    sent = case("cruise", quality, config="no-mach.toml")
    assert (sent.values("temperature_c"), sent.values("wind_speed_kt")) == ({-45}, {0})


@pytest.mark.parametrize(
    ("ias_kt", "altitude_ft", "mach"),
    [(250, 10_000, 0.452), (300, 30_000, 0.792), (600, 30_000, 1.488), (800, 0, 1.208)],
)
def test_mach_from_indicated_airspeed_also_beyond_the_speed_of_sound(ias_kt, altitude_ft, mach):
    fields = Bench("[registers]\nbds60 = true").loaded(
        "60", indicated_airspeed=ias_kt, pressure_altitude=altitude_ft
    )
    assert fields["mach"] == pytest.approx(mach, abs=0.005)


@pytest.mark.parametrize("order", [1, -1])
def test_a_microburst_flag_and_a_later_larger_loss_are_both_sent_in_either_word_order(order):
    bench = Bench()
    for seconds, change_kt, flag in ((2, 0, 0), (1, -4, 1), (2, -40, 0), (10, 0, 0)):
        words = [signal_word("airspeed_change", change_kt), signal_word("microburst", flag)][::order]
        bench.fly(seconds, *words, static_air_temperature=0)
    [sent] = map(fields_of, squitters(bench.handoffs))
    assert (sent["airspeed_change_kt"], sent["microburst"]) == (-40, 1)
    held = [fields_of(each) for each in bench.handoffs if (each.register, each.time_us) == ("45", 14_500_000)]
    assert [(each["windshear"], each["microburst"]) for each in held] == [(3, 3)]


def test_a_microburst_is_a_hazard_however_small_the_change():
    sent = squitters(Bench().fly(45, static_air_temperature=0, airspeed_change=-4, microburst=1))
    assert [each.register for each in sent] == ["met2"] * 3


@pytest.mark.parametrize(
    ("values", "on_ground"),
    [
        ({"ground_speed": 0, "radio_height": 0}, True),
        ({"ground_speed": 49}, True),
        ({"north_velocity": 0, "east_velocity": 0}, True),
        ({"radio_height": -2}, True),
        ({"ground_speed": 120, "radio_height": 4}, True),
        ({"ground_speed": 120, "radio_height": 40}, False),
        ({"ground_speed": 400, "radio_height": -2}, False),
        ({"ground_speed": 10, "on_ground": 0}, False),
    ],
)
def test_on_the_ground_without_an_airspeed(values, on_ground):
    no_airspeed = signal_word("indicated_airspeed", 0, ssm=1)
    bench = Bench()
    bench.fly(90, no_airspeed, wind_speed=0, wind_direction=0, roll=0, **values)
    assert bench.fields("met1")["wind_speed_kt"] == (None if on_ground else 0)


@either_setting
@pytest.mark.parametrize("signals", [BASIC, TRIANGLE], ids=["with roll", "without"])
@pytest.mark.parametrize("silent", ["ground_vector", "headings"])
def test_a_leg_that_goes_silent_in_a_turn_gives_no_wind(quality, signals, silent):
    samples = flight(40, tas_kt=250, altitude_ft=5000, sat_c=5, wind_kt=0, bank_deg=34.5)
    sent = send(samples, signals, f"silent:{silent}@30", quality=quality)
    assert (sent.values("wind_speed_kt", to_s=29.5), sent.values("wind_speed_kt", from_s=30.5)) == (
        {0},
        {None},
    )
    assert sent.worst("wind_speed_kt") <= 2
