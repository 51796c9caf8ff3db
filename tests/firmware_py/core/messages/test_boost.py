"""`[met] boost`: reports by height and on change, under a cap, beside slots that stay as they were."""

from bisect import bisect_left
from functools import cache
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.commands.main import main
from firmware_py.core.replay import Replay
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ESTIMATORS,
    UNGUARDED,
    Bench,
    config_of,
    costly,
    fields_of,
    real_flights,
    signal_word,
    signals_toml,
    squitters,
)

BOOST = "[met]\nboost = true\n"
CALM = {
    "pressure_altitude": 5000,
    "radio_height": 4000,
    "static_air_temperature": 0,
    "gear_retracted": 1,
    "flaps": 0,
    "icing": 0,
    "wake_vortex": 0,
    "airspeed_change": 0,
}
RADIO_OUT_OF_RANGE = signal_word("radio_height", 0, ssm=1)


def flown(seconds, course, settings=BOOST, words=()):
    """`course` gives, for a time, the values that differ from calm. None is silence."""
    bench = Bench(settings)
    for step in range(round(seconds * 4)):
        values = CALM | course(step / 4)
        bench.send(*words, **{name: value for name, value in values.items() if value is not None})
        bench.wait(0.25)
    return bench


def times_s(handoffs, *registers):
    return [each.time_us / 1e6 for each in squitters(handoffs, *registers)]


def extras_s(bench, *registers):
    return [time_s for time_s in times_s(bench.handoffs, *registers) if time_s % 15]


def most_in_a_minute(sent_s):
    return max(bisect_left(sent_s, time_s + 60) - index for index, time_s in enumerate(sent_s))


def largest_gap_ft(sent_s, altitude_ft, is_in_band):
    """A gap counts if either of its ends is in the band."""
    pairs = [pair for pair in pairwise(sent_s) if any(map(is_in_band, pair))]
    return max(abs(altitude_ft(one) - altitude_ft(other)) for one, other in pairs)


@pytest.mark.parametrize("icing", [0, 3])
@pytest.mark.parametrize("rate_fpm", [700, 2000, 5000, -1500, -5000])
def test_format_1_goes_by_height_also_during_hazard_priority(rate_fpm, icing):
    def altitude_ft(time_s):
        return min(max((12_500 if rate_fpm < 0 else 500) + (time_s - 20) * rate_fpm / 60, 500), 12_500)

    def course(time_s):
        height_ft = min(altitude_ft(time_s) - 500, 8000)
        return {"pressure_altitude": altitude_ft(time_s), "radio_height": height_ft, "icing": icing}

    seconds = 20 + 12_000 / abs(rate_fpm) * 60
    sent_s = [0, *times_s(flown(seconds, course).handoffs, "met1"), seconds]
    assert largest_gap_ft(sent_s, altitude_ft, lambda t: altitude_ft(t) < 10_000) <= 1000
    assert largest_gap_ft(sent_s, altitude_ft, lambda t: altitude_ft(t) < 2500) <= 500


@pytest.mark.parametrize(
    ("words", "step_ft"),
    [((RADIO_OUT_OF_RANGE,), 1000), ((signal_word("radio_height", 0, ssm=0),), 500), ((), 500)],
    ids=["out of range", "failed", "silent"],
)
def test_without_a_radio_height_the_ground_is_taken_to_be_near_unless_it_is_out_of_range(words, step_ft):
    bench = flown(150, lambda t: {"pressure_altitude": 9000 - 50 * t, "radio_height": None}, words=words)
    gap_ft = largest_gap_ft(times_s(bench.handoffs, "met1"), lambda t: 50 * t, lambda _: True)
    assert step_ft - 200 < gap_ft <= step_ft


@pytest.mark.parametrize(
    ("from_ft", "radio_ft", "sent_s"),
    [(5000, 2499, [8]), (5000, 2500, [18]), (10_000, 2500, [18]), (10_125, 2500, [])],
)
def test_a_report_by_height_goes_2_s_and_25_ft_early(from_ft, radio_ft, sent_s):
    """At 50 ft a second that is 125 ft, and 11,000 ft is the end of the upper band."""

    def course(time_s):
        return {"pressure_altitude": from_ft + 50 * max(time_s - 0.25, 0), "radio_height": radio_ft}

    bench = flown(19, course, f"{BOOST}slot_s = 100\n")
    assert times_s(bench.handoffs, "met1")[:1] == sent_s


def test_near_a_high_airfield_the_radio_height_decides():
    bench = flown(40, lambda t: {"pressure_altitude": 13_000 + 50 * t, "radio_height": 50 * t})
    assert largest_gap_ft([0, *times_s(bench.handoffs, "met1")], lambda t: 50 * t, lambda _: True) <= 500


@pytest.mark.parametrize(
    "course",
    [
        lambda t: {},
        lambda t: {"pressure_altitude": 12_000 + 60 * t, "static_air_temperature": -t / 8},
        lambda t: {"flaps": 17.5 + 0.5 * (-1) ** int(t)},
        lambda t: {"flaps": None if t // 10 % 2 else 10},
        lambda t: {"gear_retracted": None if t // 10 % 2 else 0},
        lambda t: {"static_air_temperature": t / 10},
        lambda t: {"pressure_altitude": 12_000 + 30 * t, "static_air_temperature": 0.25 * (-1) ** int(t)},
        lambda t: {"icing": t // 10 % 2, "airspeed_change": 15 * (t > 50)},
    ],
    ids=[
        "steady",
        "high climb",
        "flaps between codes",
        "gaps in flaps",
        "gaps in gear",
        "warmer air",
        "isothermal",
        "no hazard",
    ],
)
def test_nothing_extra_goes_without_a_cause(course):
    assert extras_s(flown(120, course)) == []


@pytest.mark.parametrize(
    ("change", "field", "value"),
    [
        ({"gear_retracted": 0}, "gear_retracted", 0),
        ({"flaps": 15}, "flaps_deg", 15),
        ({"icing": 2}, "icing", 2),
        ({"wake_vortex": 3}, "wake_vortex", 3),
        ({"airspeed_change": -20}, "airspeed_change_kt", -20),
        ({"microburst": 1}, "microburst", 1),
        ({"edr": 0.6}, "edr_peak", 0.6),
    ],
)
@pytest.mark.parametrize("at_s", [29.75, 30, 30.25, 37.5, 44.5])
def test_a_change_goes_within_4_s_and_again_for_at_most_24_s(change, field, value, at_s):
    bench = flown(120, lambda t: change if t >= at_s else {})
    told = [each for each in squitters(bench.handoffs, "met2") if fields_of(each)[field] == value]
    burst_s = [time_s for time_s in times_s(told) if time_s <= at_s + 24.5]
    assert max(later - earlier for earlier, later in pairwise([at_s, *burst_s, at_s + 24])) <= 4.5
    assert burst_s[0] - at_s <= 2.5
    assert at_s < extras_s(bench)[0] < extras_s(bench)[-1] <= at_s + 24.5
    assert extras_s(bench, "met1") == []


def test_what_moved_during_a_gap_in_the_data_is_a_change():
    bench = flown(50, lambda t: {"gear_retracted": 1 if t < 20 else None if t < 35 else 0})
    assert 35 < extras_s(bench, "met2")[0] <= 36


def test_a_second_kind_of_hazard_is_new():
    bench = flown(130, lambda t: {"icing": 2, "wake_vortex": 2 * (t > 95)})
    assert [time_s for time_s in extras_s(bench) if time_s > 30][:2] == [96, 100]


@pytest.mark.parametrize(
    ("signal", "before", "after", "is_news"),
    [
        ("icing", 2, 3, True),
        ("edr", 0.55, 1, True),
        ("airspeed_change", 18, -45, True),
        ("airspeed_change", 20, 30, True),
        ("airspeed_change", 20, 29, False),
        ("edr", 0.55, 0.6, False),
        ("icing", 3, 2, False),
    ],
)
def test_a_hazard_that_grows_by_half_is_new(signal, before, after, is_news):
    bench = flown(110, lambda t: {signal: after if t > 93 else before})
    assert any(93 < time_s <= 95 for time_s in extras_s(bench)) == is_news


def test_a_hazard_whose_source_drops_out_is_not_new_when_it_returns():
    assert extras_s(flown(150, lambda t: {"icing": None if t % 30 > 26 else 3}))[-1] < 25


@pytest.mark.parametrize("start_s", [50, 56, 61.5])
def test_in_a_go_around_with_a_microburst_every_change_goes_within_4_s(start_s):
    def course(time_s):
        t = time_s - start_s
        climbed_ft = max(t - 35, 0) * 45
        return {
            "gear_retracted": not 0 <= t < 45,
            "flaps": 15 + min(max(2 * (t - 5), 0), 25) - min(max(2 * (t - 35), 0), 25),
            "airspeed_change": -25 * (t >= 46),
            "microburst": t >= 49,
            "pressure_altitude": 500 + climbed_ft,
            "radio_height": 200 + climbed_ft,
        }

    bench = flown(140, course)
    loads = [each for each in bench.handoffs if (each.kind, each.register) == ("load", "met2")]
    changes_s = [
        later.time_us / 1e6 for earlier, later in pairwise(loads) if earlier.payload != later.payload
    ]
    sent_s = times_s(bench.handoffs, "met2")
    assert len(changes_s) >= 13
    assert max(sent_s[bisect_left(sent_s, time_s)] - time_s for time_s in changes_s) <= 2.5


@pytest.mark.parametrize(("rate_fpm", "limit_ft"), [(5000, 500), (-5000, 500), (9000, 825)])
def test_a_fast_climb_is_paced_and_leaves_no_long_gap(rate_fpm, limit_ft):
    def altitude_ft(time_s):
        return min(max((10_900 if rate_fpm < 0 else 0) + (time_s - 30) * rate_fpm / 60, 0), 10_900)

    bench = flown(160, lambda t: {"pressure_altitude": altitude_ft(t), "radio_height": None, "icing": 3})
    assert largest_gap_ft([0, *times_s(bench.handoffs, "met1")], altitude_ft, lambda _: True) <= limit_ft
    assert bench.core.boost.counters["boost_ticks_capped"] == 0


def test_reports_by_height_are_at_least_5_s_apart():
    bench = flown(
        30, lambda t: {"pressure_altitude": 300 * t, "radio_height": None}, f"{BOOST}slot_s = 100\n"
    )
    assert {later - earlier for earlier, later in pairwise(times_s(bench.handoffs, "met1"))} == {5}


def test_an_extra_squitter_never_shares_a_slots_tick():
    bench = flown(17, lambda t: {"gear_retracted": t < 14.5}, UNGUARDED + BOOST)
    assert (times_s(bench.handoffs, "met1"), times_s(bench.handoffs, "met2")) == ([15], [15.5])


def test_no_report_by_height_is_due_while_there_is_no_altitude():
    assert extras_s(flown(14, lambda t: {"pressure_altitude": None})) == []


def test_the_cap_counts_over_exactly_a_minute_and_held_back_repeats_are_not_counted():
    def course(time_s):
        return {"gear_retracted": time_s >= 0.5 and int(time_s - 0.5) % 2 == 0}

    bench = flown(70, course, f"{UNGUARDED}{BOOST}slot_s = 100\n")
    assert times_s(bench.handoffs, "met2")[14:16] == [53, 61.5]
    bench = flown(
        60, lambda t: {"flaps": 2 * (t // 6 * 5 % 20 + 5 * (t >= 1))}, f"{UNGUARDED}{BOOST}slot_s = 100\n"
    )
    assert (len(extras_s(bench)) > 15, bench.core.boost.counters["boost_ticks_capped"]) == (True, 0)


def test_a_short_shear_is_repeated_until_a_slot_has_carried_it():
    bench = flown(62, lambda t: {"airspeed_change": -25 if 31 <= t < 32 else 0})
    told = [
        each for each in squitters(bench.handoffs, "met2") if fields_of(each)["airspeed_change_kt"] == -25
    ]
    assert times_s(told) == [32, 36, 40, 44, 45]


@pytest.mark.parametrize("rate_fpm", [1800, -900])
def test_an_inversion_starts_one_burst_however_deep_it_is(rate_fpm):
    """The air warms by 1 °C in 100 ft from 12,000 to 14,000 ft, which is above the reports by height."""

    def course(time_s):
        altitude_ft = (12_000 if rate_fpm > 0 else 14_000) + (time_s - 16) * rate_fpm / 60
        layer_ft = min(max(altitude_ft - 12_000, 0), 2000)
        return {"pressure_altitude": altitude_ft, "static_air_temperature": layer_ft / 100 - 20}

    bench = flown(180, course)
    sent_s, one_degree_s = extras_s(bench), 16 + 100 / abs(rate_fpm) * 60
    assert -1 <= sent_s[0] - one_degree_s <= 4  # a word rounds to 0.25 °C
    assert len(sent_s) >= 5
    assert extras_s(bench, "met2") == []
    assert sent_s[-1] - sent_s[0] < 24


def test_a_probe_that_warms_on_the_ground_is_no_inversion():
    def course(time_s):
        return {
            "pressure_altitude": 12_000 + 3 * time_s,
            "static_air_temperature": time_s / 20,
            "on_ground": 1,
        }

    assert extras_s(flown(100, course)) == []
    assert extras_s(flown(100, lambda t: course(t) | {"on_ground": 0})) != []


CHATTER = {
    "gear_retracted": [0, 1],
    "flaps": [0, 10, 20, 40],
    "icing": [0, 3],
    "wake_vortex": [0, 2],
    "airspeed_change": [0, 30, -30],
    "pressure_altitude": range(0, 3000, 150),
    "static_air_temperature": range(-5, 6),
    "radio_height": [None, 100, 4000],
}


@st.composite
def chatter(draw):
    """Each of some inputs goes round a list of values, at a pace of its own."""
    rounds = {
        name: (
            draw(st.lists(st.sampled_from(CHATTER[name]), min_size=2, max_size=6, unique=True)),
            draw(st.sampled_from([0.5, 0.75, 2.5, 12.25])),
        )
        for name in draw(st.lists(st.sampled_from(sorted(CHATTER)), min_size=2, unique=True))
    }
    return lambda t: {name: each[int(t / pace_s) % len(each)] for name, (each, pace_s) in rounds.items()}


@pytest.mark.parametrize("slot_s", [15, *costly(7.3, 1, 0.5)])
@settings(max_examples=4)
@given(course=chatter(), routine_every=st.sampled_from(["false", 3]))
def test_no_chatter_exceeds_the_cap_or_changes_anything_else(slot_s, course, routine_every):
    met = f"{UNGUARDED}[met]\nslot_s = {slot_s}\nroutine_every_slots = {routine_every}\n"
    plain, boosted = flown(130, course, met), flown(130, course, f"{met}boost = true\n")
    usual = set(plain.handoffs)
    extras = [each for each in boosted.handoffs if each not in usual]
    assert [each for each in boosted.handoffs if each in usual] == plain.handoffs
    assert squitters(extras) == extras
    assert boosted.core.boost.counters["boost_squitters"] == len(extras)
    loads = {(each.time_us, each.register): each.payload for each in plain.handoffs if each.kind == "load"}
    assert all(each.payload == loads[each.time_us, each.register] for each in extras)
    assert most_in_a_minute(times_s(extras) or [0]) <= 26
    if slot_s == 15:
        assert most_in_a_minute(times_s(boosted.handoffs)) <= 30


def test_the_cap_is_reached_and_counted_when_everything_chatters():
    def course(time_s):
        flip = int(time_s) % 2
        return {
            "gear_retracted": flip,
            "flaps": 20 * flip,
            "icing": 3 * flip,
            "pressure_altitude": 1200 * flip,
        }

    bench = flown(200, course, UNGUARDED + BOOST)
    assert most_in_a_minute(extras_s(bench)) == 26
    assert bench.core.boost.counters["boost_ticks_capped"] > 100


@pytest.mark.parametrize(
    ("name", "values", "allowance"),
    [("gear_retracted", (0, 1), 3), ("flaps", (0, 20), 10), ("icing", (0, 3), 5)],
)
def test_each_kind_of_change_is_reported_at_once_only_as_often_as_its_allowance(name, values, allowance):
    """The first goes 2 s after the last squitter, and a repeat after 4 s. No slot comes between them."""
    settings = f"{UNGUARDED}{BOOST}slot_s = 100\n"
    bench = flown(40, lambda t: {name: values[t >= 0.5 and int(t - 0.5) % 2 == 0]}, settings)
    gaps_s = [later - earlier for earlier, later in pairwise(times_s(bench.handoffs, "met2"))]
    assert gaps_s[: allowance + 1] == [2] * (allowance - 1) + [4, 4]


def test_repeats_stop_at_15_extra_squitters_in_a_minute():
    settings = f"{UNGUARDED}{BOOST}slot_s = 100\n"
    bench = flown(
        60,
        lambda t: {"flaps": 20 * (t >= 0.5 and int(t - 0.5) % 2 == 0) * (t < 20), "icing": 3 * (t >= 40)},
        settings,
    )
    assert times_s(bench.handoffs, "met2") == [*range(1, 20, 2), 23, 27, 31, 35, 39, 41]


@pytest.mark.parametrize(("moved_deg", "is_news"), [(1.4, False), (1.6, True)])
def test_flaps_must_move_by_more_than_jitter_as_well_as_to_another_code(moved_deg, is_news):
    assert bool(extras_s(flown(10, lambda t: {"flaps": 17 + moved_deg * (t > 5)}))) == is_news


@pytest.mark.parametrize(
    ("climb_ft", "warmer_c", "is_inversion"),
    [(100, 1, True), (99, 1, False), (100, 0.75, False), (1000, 1, True), (1001, 1, False)],
)
def test_an_inversion_is_1_degree_in_100_to_1000_ft(climb_ft, warmer_c, is_inversion):
    def course(time_s):
        is_up = time_s >= 5
        return {"pressure_altitude": 12_000 + climb_ft * is_up, "static_air_temperature": warmer_c * is_up}

    assert bool(extras_s(flown(7, course, UNGUARDED + BOOST))) == is_inversion


@pytest.mark.parametrize("at_s", range(65, 125, 6))
def test_a_chattering_gear_switch_delays_neither_a_hazard_nor_a_height_report(at_s):
    def course(time_s):
        return {
            "gear_retracted": int(time_s) % 2,
            "icing": 3 * (time_s >= at_s),
            "pressure_altitude": 50 * time_s,
        }

    bench = flown(130, course)
    first = next(each for each in squitters(bench.handoffs, "met2") if fields_of(each)["icing"])
    assert first.time_us / 1e6 - at_s <= 4
    assert largest_gap_ft(times_s(bench.handoffs, "met1"), lambda t: 50 * t, lambda _: True) <= 1000


def test_when_every_tick_is_a_slot_format_2_goes_last_so_that_the_receipt_names_it():
    bench = flown(30, lambda t: {"icing": 3, "pressure_altitude": 50 * t}, f"{BOOST}slot_s = 0.5\n")
    [extra] = squitters(bench.handoffs, "met1")
    same_tick = [each.register for each in squitters(bench.handoffs) if each.time_us == extra.time_us]
    assert same_tick == ["met1", "met2"]


@cache
def replayed(name, met, without=None):
    signals = signals_toml(each for each in real_flights.SIGNALS if each != without)
    config = config_of(f"{AIRCRAFT}{ESTIMATORS}{CROSS_CHECKS}{met}{signals}")
    return [each for tick in Replay(config, real_flights.load(name).rows) for each in squitters(tick)]


def delays_s(flight, sent):
    """From each recorded change of the gear, or of the flaps' code, to a squitter with a newer state."""
    sent_s = times_s(sent, "met2")
    for signal, step in (("gear_retracted", 1), ("flaps", 5)):
        codes = [
            (time_us / 1e6, round(value / step))
            for time_us, value in zip(*flight.series[signal], strict=True)
        ]
        # One flight has a single wrong sample of the gear, which the spike guard keeps out.
        threes = zip(codes, codes[1:], codes[2:], strict=False)
        kept = [each for one, each, other in threes if not one[1] == other[1] != each[1]]
        for (_, before), (time_s, code) in pairwise(kept):
            if code != before:
                field = "flaps_deg" if signal == "flaps" else signal
                told = squitters(sent, "met2")[bisect_left(sent_s, time_s) :]
                news = (each for each in told if fields_of(each)[field] not in (None, before * step))
                yield next(news).time_us / 1e6 - time_s


@pytest.mark.costly
@pytest.mark.parametrize(
    ("met", "without"),
    [("", None), (BOOST, None), (f"{BOOST}hazard_edr = 0.02\n", None), (BOOST, "radio_height")],
    ids=["no boost", "as flown", "hazard priority", "no radio height"],
)
@pytest.mark.parametrize("name", real_flights.FLIGHTS)
def test_the_limits_hold_on_real_flights_and_only_with_the_boost(name, met, without):
    flight, sent = real_flights.load(name), replayed(name, met, without)

    def at(signal):
        return lambda time_s: flight.at(signal, time_s * 1e6)

    altitude_ft, height_ft, sent_s = at("pressure_altitude"), at("radio_height"), times_s(sent, "met1")
    low_ft = largest_gap_ft(sent_s, altitude_ft, lambda t: altitude_ft(t) < 10_000)
    near_ft = largest_gap_ft(sent_s, altitude_ft, lambda t: height_ft(t) < 2000)
    from_s, to_s = real_flights.AIRBORNE_S[name]
    a_minute = sum(from_s <= each <= to_s for each in times_s(sent)) / (to_s - from_s) * 60
    late_s = max(delays_s(flight, sent))
    print(f"\n{name}: {low_ft:.0f} ft, {near_ft:.0f} ft, {late_s} s, {a_minute:.1f} a minute", end="")
    print(f", at most {most_in_a_minute(times_s(sent))}")
    assert (low_ft <= 1000, near_ft <= 500, late_s <= 4) == (bool(met),) * 3
    assert a_minute <= 7


@pytest.mark.costly
@pytest.mark.parametrize("name", real_flights.FLIGHTS)
def test_on_real_flights_the_slots_are_those_without_the_boost(name):
    assert [each for each in replayed(name, BOOST) if each.time_us % 15_000_000 == 0] == replayed(name, "")


def test_check_says_which_causes_the_signals_allow(tmp_path, capsys):
    path = tmp_path / "box.toml"
    path.write_text(AIRCRAFT + BOOST + signals_toml(["pressure_altitude", "icing"]))
    assert main(["check", "--config", str(path)]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "every 500 ft all the way, with no radio_height" in text
    assert "inversion no needs pressure_altitude and a temperature configuration no needs gear" in text
    assert "hazard yes format 2, for icing" in text
