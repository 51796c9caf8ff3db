"""What was heard, beside what was sent."""

import math
import random
from functools import cache
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ground.feeds.clock import Counter, FileClock
from ground.feeds.reader import Stamped
from ground.receiver.observation import Moment, Observation
from ground.receiver.place import Place
from ground.report.flight import Flight
from ground.station.comparison import Logbook, Share
from ground.station.comparison_section import air_against_ground
from ground.station.matching import match
from tests.support import AIRCRAFT, bnr, config_of, costly, signal_word, signals_toml
from tests.support.frames import framed

STATION = Place(50, 0)


def values_at(time_s):
    """North from the station at 360 kt, which is 1 NM in 10 s."""
    values = {"static_air_temperature": 10 - time_s / 30, "pressure_altitude": 5000, "gross_weight": 120_000}
    values |= {"true_airspeed": 350 + 9 * math.sin(time_s / 7), "true_heading": 0, "magnetic_heading": 0}
    return values | {
        "north_velocity": 360,
        "east_velocity": 20 * math.sin(time_s / 11),
        "indicated_airspeed": 320,
    }


@cache
def flight(has_position=True):
    rows = []
    for time_s in range(601):
        words = [signal_word(name, value) for name, value in values_at(time_s).items()]
        words += [bnr(0o310, 50 + time_s / 600, 180, 20), bnr(0o311, 0, 180, 20)]
        rows += [(time_s * 10**6, 0, word) for word in words]
    position = "latitude = { channel = 0 }\nlongitude = { channel = 0 }\n" * has_position
    return Flight(config_of(AIRCRAFT + signals_toml(values_at(0)) + position), rows)


def compared(is_heard=lambda time_s: True, change=lambda each: each.frame, on_s=(0, 600), has_position=True):
    """The station's clock is 5,000 s ahead, and 0.2 % fast."""
    logbook = Logbook(flight(has_position))
    for each in logbook.flight.squitters:
        if on_s[0] <= (time_s := each.time_us / 1e6) <= on_s[1]:
            moment = Moment(5000 + 1.002 * time_s)
            logbook.hear(moment, change(each) if is_heard(time_s) else framed(each.frame[4:11], 1), 0)
            if is_heard(time_s):
                place = {"latitude_deg": 50 + time_s / 600, "longitude_deg": 0}
                logbook.add([Observation(moment=moment, address="ABC123", source="met1", **place)])
    return logbook.compare(STATION)


@pytest.mark.parametrize("has_position", [True, *costly(False)])
def test_reception_falls_with_range(has_position):
    chance = random.Random(1)
    comparison = compared(
        lambda time_s: chance.random() < (0.9 if time_s < 300 else 0.3), has_position=has_position
    )
    ranges = comparison.by_range()
    assert list(ranges)[:12] == [(near, near + 5) for near in range(0, 60, 5)]
    for (near, _), share in list(ranges.items())[:12]:
        assert (share.sent, share.probability) == (
            pytest.approx(103, abs=3),
            pytest.approx(0.9 if near < 30 else 0.3, abs=0.13),
        )
    assert comparison.differences() == []


def test_the_intervals_are_those_that_were_heard():
    intervals = compared(lambda time_s: not 200 < time_s < 400).intervals()
    # Format 1 comes every 30 s, but not from 195 to 405 s: a wait of over 180 s begins in 30 s of the 600.
    low, high, within_10_nm, _, arrival = intervals["Temperature"]
    assert (low.interval_s, low.is_met) == (pytest.approx(180, abs=0.6), False)
    assert (within_10_nm.flown_s, within_10_nm.is_met) == (pytest.approx(100, abs=1), True)
    assert (high.is_met, arrival, "Turbulence" in intervals) == (None, None, False)


def test_a_frame_that_differs_is_named_with_its_field():
    def change(each):
        payload = (
            int.from_bytes(each.frame[4:11])
            ^ ((each.time_us, each.register) == (45_000_000, "met1")) << 56 - 34
        )
        return framed(payload.to_bytes(7))

    comparison = compared(change=change)
    [difference] = comparison.differences()
    assert (difference.register, difference.text) == ("met1", "temperature_c was 8.5 and was heard as 10.5")
    assert comparison.by_register()["met1"] == Share(19, 20)


def test_a_changed_type_code_is_a_difference():
    def change(each):
        return (
            framed(bytes([each.frame[4] & 7 | 27 << 3]) + each.frame[5:11])
            if each.register != "09"
            else each.frame
        )

    differences = compared(change=change).differences()
    assert (len(differences), {each.text for each in differences}) == (
        40,
        {"type_code was 30 and was heard as 27"},
    )


def test_what_was_heard_beyond_a_restart_is_not_passed_as_right():
    logbook = Logbook(flight())
    for at, each in enumerate(logbook.flight.squitters):
        logbook.hear(Moment(each.time_us / 1e6), each.frame, restarts=int(at >= 1000))
    _, findings = air_against_ground(logbook.compare(None), Moment(600), lambda moment: moment.time_s)
    text = " ".join(each.text for each in findings)
    assert ("240 squitters could not be compared" in text, "bit for bit" in text) == (True, False)


def test_the_time_when_the_station_was_off_does_not_count():
    comparison = compared(on_s=(100, 200))
    assert (comparison.total, comparison.unlistened) == (Share(208, 208), 1032)
    assert comparison.intervals()["Temperature"][0].is_met


def test_another_flight_or_aircraft_is_not_compared():
    assert "none of the box's squitters was heard from ABC123" in compared(lambda _: False)

    def other_flight(each):
        return framed(each.frame[4:10] + bytes([each.time_us % 7 != 0]))

    assert "another flight" in compared(change=other_flight)


@settings(max_examples=10)
@given(st.floats(-9000, 9000), st.floats(-3e-4, 3e-4), st.floats(0.1, 1), st.randoms(use_true_random=True))
def test_matching_finds_any_offset_under_jitter_loss_and_duplicates(offset_s, drift, share, chance):
    levels = accumulate(chance.choices([-1, 0, 1], [1, 5, 1], k=3000))
    sent = [(step / 2, level.to_bytes(7, signed=True)) for step, level in enumerate(levels)]
    kept = [each for each in sent if chance.random() < share]
    heard = [(offset_s + time_s * (1 + drift) + chance.uniform(0, 0.1), payload) for time_s, payload in kept]
    matching = match(sent, sorted(heard + heard[::50]))
    assert [each for each, was in zip(sent, matching.was_heard, strict=True) if was] == kept
    assert matching.strangers == []


def test_the_bounds_are_wilsons():
    assert Share(81, 263).bounds == pytest.approx((0.2553, 0.3662), abs=1e-4)
    assert Share(0, 20).bounds == pytest.approx((0, 0.1611), abs=1e-4)


@pytest.mark.parametrize("only_met", [False, True])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_with_a_restart_of_the_receiver_every_squitter_heard_is_counted_or_listed(only_met, share):
    sent = [each for each in flight().squitters if not only_met or each.register != "09"]
    at = int(share * len(sent))
    down_us = [1_000_000_000] * at + [1_000_000 - sent[at].time_us] * len(sent)
    clock, logbook = FileClock(Counter(), None), Logbook(flight())
    stamped = [Stamped(12 * (each.time_us + us), each.frame) for each, us in zip(sent, down_us, strict=False)]
    for moment, frame in clock.timed(stamped):
        logbook.hear(moment, frame, clock.restarts)
    comparison = logbook.compare(None)
    assert (comparison.total.heard + comparison.uncompared, comparison.differences()) == (len(sent), [])
    assert comparison.uncompared == min(at, len(sent) - at)


def test_squitters_that_come_in_a_burst_after_a_reconnection_are_counted_or_told_as_repeats():
    logbook = Logbook(flight())
    for each in logbook.flight.squitters:
        time_s = each.time_us / 1e6
        logbook.hear(Moment(math.ceil(time_s) if 100 < time_s < 300 else time_s), each.frame, 0)
    comparison = logbook.compare(None)
    assert (comparison.total.heard + comparison.repeats, comparison.differences()) == (1240, [])
    _, [first, *_] = air_against_ground(comparison, Moment(600), lambda moment: moment.time_s)
    assert "Not counted: 27 repeats" in first.text
