import math
from datetime import datetime, timedelta

import pytest

from arinc.marks import Mark
from tests.support import (
    CROSS_CHECKS,
    UNGUARDED,
    WX,
    Bench,
    date_word,
    fields_of,
    signals_toml,
    squitters,
    time_word,
    word,
)
from tests.support.gate import LIMITS, NOON, SIGNALS, is_empty, words

EVERYTHING = f"[met]\nslot_s = 0.5\nboost = true\n[registers]\nbds50 = true\nbds60 = true\n{WX}"


def opened(settings=EVERYTHING + UNGUARDED, limits=LIMITS, **values):
    bench = Bench(settings + limits, SIGNALS)
    bench.fly(4, *words(**values))
    assert squitters(bench.fly(0.5, *words(**values)), "09")
    return bench


def reasons(bench):
    return [(hold.by, hold.why, hold.is_deliberate) for hold in bench.core.gate.holds]


def silent_s(bench, **values):
    """For how long, from now."""
    start_us = bench.now_us
    while not squitters(bench.fly(0.5, *words(**values)), "09"):
        if bench.now_us - start_us > 60e6:
            return math.inf
    return (bench.now_us - start_us) / 1e6 - 0.5


@pytest.mark.parametrize(
    ("values", "by", "why"),
    [
        ({"transmit_switch": 0}, "transmit_switch", "the switch is off"),
        ({"on_ground": 1}, "airborne_only", "on the ground"),
        ({"pressure_altitude": 2999}, "min_altitude_ft", "below 3,000 ft"),
        ({"pressure_altitude": 25_001}, "max_altitude_ft", "above 25,000 ft"),
        ({"latitude": 48.501}, "area", "outside the area"),
        ({"longitude": 58}, "area", "outside the area"),
        ({"utc": datetime(2027, 3, 1, 7, 59, 59)}, "from_utc", "before 2027-03-01 08:00:00 UTC"),
        ({"utc": datetime(2027, 3, 1, 18)}, "until_utc", "after 2027-03-01 18:00:00 UTC"),
        ({"utc": NOON + timedelta(days=1)}, "until_utc", "after 2027-03-01 18:00:00 UTC"),
    ],
)
def test_each_limit_alone_closes_it_at_the_next_tick_and_it_opens_3_s_after(values, by, why):
    bench = opened()
    handoffs = bench.fly(0.5, *words(**values))
    assert handoffs == bench.core.clear(bench.now_us)
    assert {each.register for each in handoffs if is_empty(each)} >= {"17", "44", "50", "met1", "68", "61"}
    assert all(map(is_empty, handoffs + bench.fly(20, *words(**values))))
    assert reasons(bench) == [(by, why, True)]
    assert silent_s(bench) == 3


@pytest.mark.parametrize(
    ("name", "signal", "by"),
    [
        ("transmit_switch", "transmit_switch", "transmit_switch"),
        ("on_ground", "on_ground", "airborne_only"),
        ("pressure_altitude", "pressure_altitude", "min_altitude_ft"),
        ("latitude", "latitude", "area"),
        ("longitude", "longitude", "area"),
        ("utc", "utc_time", "from_utc"),
    ],
)
def test_a_limit_whose_signal_is_stale_or_was_never_heard_does_not_permit(name, signal, by):
    never, stale = Bench(EVERYTHING + LIMITS, SIGNALS), opened()
    stale.fly(3, *words(**{name: None}))
    for bench in (never, stale):
        assert all(map(is_empty, bench.fly(10, *words(**{name: None}))))
        assert reasons(bench)[0] == (by, f"{signal} is not current", False)
        assert silent_s(bench) == 3


def test_a_switch_that_says_it_has_failed_does_not_permit():
    bench = opened()
    assert all(map(is_empty, bench.fly(0.5, *words(transmit_switch=None), word(0o270, 1 << 10, ssm=3))))


def test_the_spike_guard_does_not_delay_the_switch():
    assert all(map(is_empty, opened(EVERYTHING).fly(0.5, *words(transmit_switch=0))))


def test_a_rejected_altitude_does_not_permit():
    signals = signals_toml(["humidity"]) + "pressure_altitude = [{ channel = 0 }, { channel = 1 }]"
    bench = Bench(f"{CROSS_CHECKS}[transmit]\nmin_altitude_ft = 3000", signals)
    for second_ft in [5000] * 20 + [1000] * 20:
        bench.send(channel=1, pressure_altitude=second_ft)
        handoffs = bench.fly(0.5, pressure_altitude=5000, humidity=50)
        assert second_ft == 1000 or bench.now_us < 4e6 or not reasons(bench)
    assert reasons(bench) == [("min_altitude_ft", "pressure_altitude is not current", False)]
    assert all(map(is_empty, handoffs))


def test_height_may_come_from_the_static_pressure():
    bench = Bench("[transmit]\nmax_altitude_ft = 18000\n" + UNGUARDED, ["static_pressure"])
    bench.fly(5, static_pressure=520)  # 17,300 ft
    assert reasons(bench) == []
    bench.fly(0.5, static_pressure=505)  # 18,050 ft
    assert reasons(bench) == [("max_altitude_ft", "above 18,000 ft", True)]


@pytest.mark.parametrize(
    "values",
    [
        lambda t: {"pressure_altitude": 25_000 + 150 * math.sin(t / 7)},
        lambda t: {"pressure_altitude": 3000 + (-1) ** round(2 * t) * 20},
        lambda t: {"latitude": 47 + math.sin(t / 7) / 200},
        lambda t: {"transmit_switch": int(t % 3 < 2.5)},
        lambda t: {"on_ground": int(t % 3 < 0.5)},
    ],
    ids=["level at the ceiling", "noise at the floor", "along the edge", "a loose switch", "a bounce"],
)
def test_it_does_not_chatter_at_a_boundary(values):
    bench = opened()
    is_open = [bool(squitters(bench.fly(0.5, *words(**values(n / 2))), "09")) for n in range(400)]
    assert is_open == sorted(is_open, reverse=True)
    assert not is_open[-1]


def test_only_just_inside_opens_it_after_half_a_minute():
    bench = opened()
    bench.fly(1, *words(pressure_altitude=25_050))
    assert silent_s(bench, pressure_altitude=24_950) == 30


def test_the_window_ends_on_time_though_the_clocks_label_has_frozen():
    stuck = datetime(2027, 3, 1, 17, 59, 40)
    bench = opened(utc=stuck)
    bench.fly(30, *words(utc=stuck))
    assert 18e6 <= squitters(bench.handoffs, "09")[-1].time_us <= 20e6


@pytest.mark.parametrize("date_turns_s", [-1, 0, 1])
def test_midnight_inside_the_window_does_not_close_it(date_turns_s):
    window = "[transmit]\nfrom_utc = 2027-03-01T23:00:00Z\nuntil_utc = 2027-03-02T01:00:00Z\n"
    bench = Bench(window, SIGNALS)
    for half_s in range(-20, 20):
        time = (datetime(2027, 3, 2) + timedelta(seconds=half_s // 2)).timetuple()[3:6]
        date = date_word(2027, 3, 1 + (half_s / 2 >= date_turns_s))
        bench.fly(0.5, *words(utc=None), time_word(*time), date)
        assert half_s < -12 or reasons(bench) == []


def test_the_command_acts_at_the_next_tick_both_ways_and_overrules_no_limit():
    bench = opened()
    bench.core.hear(Mark.TRANSMIT_OFF)
    assert all(map(is_empty, bench.fly(10, *words())))
    bench.core.hear(Mark.TRANSMIT_ON)
    assert silent_s(bench) == 0
    bench.fly(1, *words(transmit_switch=0))
    bench.core.hear(Mark.TRANSMIT_ON)
    assert silent_s(bench, transmit_switch=0) == math.inf


def test_on_reopening_only_the_present_is_sent_and_no_extra_squitter_tells_of_the_past():
    def flown(closed_s):
        bench = opened("[met]\nboost = true\n" + UNGUARDED)
        bench.core.hear(Mark.TRANSMIT_OFF)
        for step in range(closed_s):
            bench.fly(1, *words(static_air_temperature=step, gross_weight=150_000 - 100 * step))
        bench.fly(30, *words(static_air_temperature=-20))
        bench.core.hear(Mark.TRANSMIT_ON)
        start_us = bench.now_us
        return [(each.time_us - start_us, each.payload) for each in bench.fly(40, *words(**after))], bench

    after = {"static_air_temperature": -20}
    (quiet, _), (eventful, bench) = flown(0), flown(30)
    assert quiet == eventful
    assert {fields_of(each)["temperature_c"] for each in squitters(bench.handoffs, "met1")} <= {-5, -20}


@pytest.mark.parametrize(("closed_s", "shears_kt"), [(40, [-30]), (70, [])])
def test_a_shear_that_was_held_back_goes_once_while_it_is_fresh(closed_s, shears_kt):
    bench = opened(UNGUARDED)
    bench.core.hear(Mark.TRANSMIT_OFF)
    bench.fly(1, *words(airspeed_change=-30))
    bench.fly(closed_s, *words())
    bench.core.hear(Mark.TRANSMIT_ON)
    sent = [fields_of(each)["airspeed_change_kt"] for each in squitters(bench.fly(60, *words()), "met2")]
    assert (sent[: len(shears_kt)], list(filter(None, sent))) == (shears_kt, shears_kt)


def test_the_checks_go_on_while_it_is_closed():
    bench = opened(CROSS_CHECKS)
    bench.core.hear(Mark.TRANSMIT_OFF)
    bench.fly(10, *words(static_air_temperature=65))
    bench.core.hear(Mark.TRANSMIT_ON)
    assert bench.loaded("met1", *words(static_air_temperature=65))["temperature_c"] is None
    assert bench.fields("met1")["pressure_hpa"] == 697


def test_a_gate_that_stays_open_changes_nothing_that_is_sent():
    plain, gated = Bench(WX, SIGNALS.replace("transmit_switch", "#")), Bench(WX + LIMITS, SIGNALS)
    for bench in (plain, gated):
        bench.fly(10, *words())
    assert plain.fly(60, *words()) == gated.fly(60, *words())
