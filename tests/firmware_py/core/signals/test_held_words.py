"""What the core makes of words that their sender held back."""

from array import array
from collections import Counter, defaultdict

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from arinc.marks import MARK_CHANNEL, Mark
from arinc.word import label_of
from firmware_py.core.batch import Batch, PackedWords, with_age_marks
from firmware_py.core.replay import Replay
from firmware_py.core.signals.table import INERTIAL
from firmware_py.links.udp import UdpInput
from hwtest.rig.ethernet import Chapter10Encoder
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ESTIMATORS,
    SCALES,
    Bench,
    config_of,
    fields_of,
    real_flights,
    signal_word,
    signals_toml,
    squitters,
)

SAT = "static_air_temperature"


def test_a_word_that_was_held_back_times_out_that_much_sooner():
    aircraft = Bench(signals=[SAT])
    aircraft.wait(10)
    aircraft.core.receive_batch(aircraft.now_us, Batch([(0, signal_word(SAT, 10))], 1200))
    loads = [each for each in aircraft.wait(2) if each.register == "met1"]
    assert [any(each.payload[1:]) for each in loads] == [True, False, False, False]


@pytest.mark.parametrize(("age_ms", "is_sent"), [(1900, True), (2000, False)])
def test_a_shear_that_came_too_late_to_be_current_is_not_held(age_ms, is_sent):
    aircraft = Bench(signals=["airspeed_change"])
    aircraft.wait(10)
    aircraft.core.receive_batch(aircraft.now_us, Batch([(0, signal_word("airspeed_change", -30))], age_ms))
    assert bool(squitters(aircraft.wait(10), "met2")) == is_sent


@settings(max_examples=50)
@given(st.lists(st.tuples(st.sampled_from([0, 1, 2, 255]), st.just(0) | st.integers(0, 2**24 - 1))))
@example([(1, 1), (1, 0), (0, 1), (1, 0x100), (1, 0x10000), (255, 3)])
def test_packed_words_are_stored_and_counted_as_a_list_of_them_is(buses_and_damage):
    buses, stores = bytes(bus for bus, _ in buses_and_damage), []
    words = [signal_word(SAT, 10) ^ damage << 8 for _, damage in buses_and_damage]
    listed = [(600 + bus, word) for bus, word in zip(buses, words, strict=True)]
    packed = PackedWords(600, buses, array("I", words))
    assert (list(packed), packed.only({1, 601, 855, 856})) == (
        listed,
        [each for each in listed if each[0] in (601, 855)],
    )
    for each in (listed, packed):
        assert Batch(each, 30).only({599, 600}) == ([pair for pair in listed if pair[0] == 600], 30)
    for each in (listed, packed):
        core = Bench(signals=signals_toml([SAT], channel=601)).core
        core.receive_batch(10**6, Batch(each, 30))
        [cell] = core.store.cells[SAT]
        stores.append((core.store.words, core.store.bad_parity, cell.word, cell.time_us, cell.bad_words))
    assert stores[0] == stores[1]
    assert stores[0][:2] == (len(words), sum(damage.bit_count() % 2 for _, damage in buses_and_damage))


def through_a_recorder(rows, hold_us):
    """As the service would record them, if inertial words and the rest came in packets that take turns."""
    inertial_labels, waiting = {SCALES[name][0] for name in INERTIAL}, defaultdict(list)
    for time_us, _, word in rows:
        is_inertial = label_of(word) in inertial_labels
        sent_us = time_us + (is_inertial * hold_us // 2 - time_us - 13_000) % hold_us
        waiting[sent_us].append((time_us, 100 * is_inertial, word))
    encoder = Chapter10Encoder()
    intake = UdpInput(bind="127.0.0.1", port=1, framing="chapter10").intake(Counter())
    yield min(waiting), MARK_CHANNEL, Mark.CLOCK
    for sent_us in sorted(waiting):
        datagrams = encoder.datagrams(waiting[sent_us])
        for run in with_age_marks(batch for each in datagrams for batch in intake.feed("", each, sent_us)):
            yield from ((sent_us, 0 if channel == 100 else channel, word) for channel, word in run)


@pytest.mark.costly
@pytest.mark.parametrize(("hold_us", "has_estimates"), [(100_000, True), (500_000, True), (1_000_000, False)])
def test_a_real_flight_keeps_its_weather_and_its_one_shear_until_words_are_too_old_to_estimate_from(
    hold_us, has_estimates
):
    rows = [row for row in real_flights.load("652200111141225").rows if 500e6 < row[0] < 1100e6]
    config = config_of(AIRCRAFT + ESTIMATORS + CROSS_CHECKS + signals_toml(real_flights.SIGNALS))
    replay = Replay(config, through_a_recorder(rows, hold_us))
    sent = [(each.time_us / 1e6, fields_of(each)) for tick in replay for each in squitters(tick)]
    airborne = [fields for time_s, fields in sent if time_s > 560 and "temperature_c" in fields]
    assert len(airborne) > 15
    assert all(None not in (fields["wind_speed_kt"], fields["temperature_c"]) for fields in airborne)
    shears_kt = {time_s: fields.get("airspeed_change_kt") or 0 for time_s, fields in sent}
    assert all(570 < time_s < 630 for time_s, kt in shears_kt.items() if abs(kt) > 15)
    assert max(shears_kt.values()) == (pytest.approx(26, abs=1) if has_estimates else 0)
    assert {check for check, _ in replay.core.sensors.ledger.counts} <= {"spike_guard"}
