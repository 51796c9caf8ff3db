"""Which words make a signal current, and every form of source."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py import InputError
from firmware_py.core.signals.table import Signal
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ROOT,
    SCALES,
    Bench,
    bnr,
    signal_word,
    signals_toml,
    squitters,
    word,
)

SAT = "static_air_temperature"
PARITY = 1 << 31


def temperature_c(bench, *words):
    return bench.loaded("met1", *words)["temperature_c"]


def sat_bench(source="{ channel = 0 }"):
    return Bench(signals=f"[signals]\n{SAT} = {source}")


@pytest.mark.parametrize(
    "bad",
    [*(signal_word(SAT, 20, ssm=ssm) for ssm in (0, 1, 2)), signal_word(SAT, 200), signal_word(SAT, -150)],
    ids=["failure", "no computed data", "test", "too hot", "too cold"],
)
def test_a_bad_word_ends_validity_at_once_and_the_1_7_bit_follows(bad):
    bench = sat_bench()
    assert temperature_c(bench, signal_word(SAT, 15)) == 15
    assert "bit_25" in bench.fields("17")
    assert squitters(bench.fly(30, bad)) == []
    loads = [each for each in bench.handoffs if each.time_us > 500_000]
    assert {each.payload.hex() for each in loads} == {"f0" + "00" * 6, "f2" + "00" * 6, "00" * 7}
    assert temperature_c(bench, signal_word(SAT, 0)) == 0
    assert "bit_25" in bench.fields("17")


def test_bad_parity_is_counted_and_dropped_so_the_source_times_out():
    bench = sat_bench()
    bench.send(signal_word(SAT, 15))
    assert [temperature_c(bench, signal_word(SAT, 30) ^ PARITY) for _ in range(5)] == [15, 15, 15, None, None]
    assert bench.core.store.bad_parity == 5
    assert bench.fields("17") == {}


@pytest.mark.parametrize(
    ("source", "ticks"), [("{ channel = 0 }", 3), ("{ channel = 0, timeout_s = 1.01 }", 2)]
)
def test_a_silent_source_is_current_only_while_younger_than_its_timeout(source, ticks):
    bench = sat_bench(source)
    bench.send(signal_word(SAT, 15))
    assert [temperature_c(bench) for _ in range(5)] == [15] * ticks + [None] * (5 - ticks)
    assert bench.fields("17") == {}


@pytest.mark.parametrize("name", SCALES)
def test_every_signal_times_out_after_2_s_but_edr_after_120(name):
    bench, timeout_us = Bench(signals=[name]), 120_000_000 if name == "edr" else 2_000_000
    bench.send(**{name: {"gross_weight": 1000, "static_pressure": 1000}.get(name, 1)})
    assert bench.core.store.current(name, timeout_us - 1)
    assert not bench.core.store.current(name, timeout_us)


each_signals_data_and_ssm = st.binary(min_size=3 * len(SCALES), max_size=3 * len(SCALES))


@settings(max_examples=30)
@given(st.lists(each_signals_data_and_ssm, min_size=2, max_size=20))
def test_no_mix_of_bad_words_ever_sets_a_status_bit(rounds):
    """A word with a normal SSM has bad parity, or comes on a channel that is not mapped."""
    bench = Bench("[met]\nslot_s = 0.5\n[turbulence]\nestimate = true\n[windshear]\nestimate = true")
    for drawn in rounds:
        for index, (label, _, _) in enumerate(SCALES.values()):
            rest, ssm = divmod(int.from_bytes(drawn[3 * index : 3 * index + 3]), 4)
            data = rest % 2**21 << 8
            bench.send(word(label, data, ssm) ^ (PARITY if ssm == 3 else 0))
            bench.send(word(label, data, ssm=3), channel=1)
        bench.wait(0.25)
    assert {each.kind for each in bench.handoffs} == {"load"}
    assert {each.payload.hex() for each in bench.handoffs} == {"f0" + "00" * 6, "f2" + "00" * 6, "00" * 7}


def test_only_the_mapped_channel_label_and_sdi_are_read():
    bench = sat_bench("{ channel = 1, sdi = 2 }")
    bench.send(signal_word(SAT, 1, sdi=2), channel=0)
    bench.send(signal_word(SAT, 2, sdi=1), bnr(0o211, 3, 512, 11, sdi=2), channel=1)
    assert temperature_c(bench) is None
    bench.send(signal_word(SAT, 4, sdi=2), signal_word(SAT, 5, sdi=3), channel=1)
    assert temperature_c(bench) == 4


def test_an_sdi_is_refused_as_soon_as_the_data_reaches_bit_10():
    bench = sat_bench("{ channel = 0, sdi = 3, bits = 18 }")
    assert temperature_c(bench, signal_word(SAT, 4, sdi=3)) == 4
    with pytest.raises(InputError, match="19 bits has data in its SDI bits"):
        sat_bench("{ channel = 0, sdi = 1, bits = 19 }")


def test_with_no_sdi_the_newest_word_of_any_counts():
    assert temperature_c(sat_bench(), signal_word(SAT, 1, sdi=3), signal_word(SAT, 2, sdi=1)) == 2


def test_the_first_current_source_wins_and_disagreement_is_counted():
    bench = sat_bench('[{ channel = 0 }, { channel = 0, label = "233", encoding = "bcd" }]')
    minus_13 = word(0o233, 0x13 << 18, ssm=3)
    assert temperature_c(bench, signal_word(SAT, -12), minus_13) == -12
    assert not bench.core.store.disagreements
    assert temperature_c(bench, signal_word(SAT, -12, ssm=0), minus_13) == -13
    bench.fly(3, signal_word(SAT, 20), minus_13)
    assert bench.fields("met1")["temperature_c"] == 20
    assert bench.core.store.disagreements == {SAT: 1}


def test_headings_either_side_of_north_agree():
    bench = Bench(signals="[signals]\ntrue_heading = [{ channel = 0, sdi = 1 }, { channel = 0, sdi = 2 }]")
    bench.fly(1, signal_word("true_heading", 179.5, sdi=1), signal_word("true_heading", -179.5, sdi=2))
    assert not bench.core.store.disagreements


def test_every_signals_limits_are_those_that_the_manual_promises():
    page = (ROOT / "docs/configuration.md").read_text()
    rows = dict(re.findall(r"^\| `(\w+)` \|[^|]*\|[\d, ]*\| (.* to .*)", page, re.MULTILINE))
    for signal in set(Signal) - {Signal.LONGITUDE, Signal.UTC_DATE}:  # those two are put in words
        spec, numbers = signal.spec, re.findall(r"-?\d[\d.]*", rows[signal].replace(",", ""))
        reach = [] if "any change" in rows[signal] else [spec.reach.step, spec.reach.per_s]
        assert list(map(float, numbers)) == [spec.lowest, spec.highest, spec.tolerance, *reach], signal
        assert reach or (spec.reach.step, spec.reach.per_s) == (0, 0)


def test_all_real_weather_is_plausible():
    bench = Bench(
        signals=f"[signals]\n{SAT} = {{ channel = 0 }}\nstatic_pressure = {{ channel = 0 }}\n"
        'wind_speed = { channel = 0, label = "015" }\nwind_direction = { channel = 0, label = "016" }'
    )
    jet_stream = word(0o015, 0x300 << 18), word(0o016, 0x270 << 18)
    fields = bench.loaded("met1", *jet_stream, static_air_temperature=-90, static_pressure=1085)
    assert (fields["temperature_c"], fields["pressure_hpa"]) == (-90, 1085)
    assert (fields["wind_speed_kt"], fields["wind_direction_deg"]) == (255, 270)
    assert bench.fields("44")["wind_speed_kt"] == 300


def bits(*numbers):
    return sum(1 << number - 1 for number in numbers)


SHAFT = "{ channel = 0, signed = false, table = [[0, 0], [140.7, 14], [250, 40]] }"
LEVER = '{ channel = 0, label = "046", states = [{ set = [17], value = 0 }, { set = [18], value = 10 }] }'
GEAR = '{ channel = 0, label = "022", clear = [11, 12, 13] }'


@pytest.mark.parametrize(
    ("signal", "source", "heard", "expected"),
    [
        ("static_pressure", '{ channel = 0, label = "217" }', bnr(0o217, 29.92, 64, 16), 1013.2),
        (
            "static_pressure",
            "{ channel = 0, label = 217, range = 32, bits = 16 }",
            bnr(0o217, 29.92, 32, 16),
            1013.2,
        ),
        ("angle_of_attack", "{ channel = 0, scale = 0.45, offset = 4.3 }", bnr(0o241, -4, 180, 12), 2.5),
        ("wind_direction", "{ channel = 0, bits = 12 }", bnr(0o316, 10.3, 180, 12), 10.3),
        ("edr", '{ channel = 0, label = "350", range = 2.56, bits = 8 }', bnr(0o350, 0.12, 2.56, 8), 0.12),
        ("humidity", '{ channel = 0, label = "001", digits = 4, scale = 0.1 }', word(1, 0x0555 << 14), 55.5),
        ("icing", '{ channel = 0, label = "351", field = [11, 12] }', word(0o351, bits(12, 13)), 2),
        ("icing", '{ channel = 0, label = "351", field = [11, 12] }', word(0o351, ssm=3), "failure warning"),
        ("flaps", SHAFT, bnr(0o137, 195.35, 180, 12), 27),
        ("flaps", SHAFT, bnr(0o137, 70.35, 180, 12), 7),
        ("flaps", SHAFT, bnr(0o137, 262.4, 180, 12), 40),
        ("flaps", SHAFT, bnr(0o137, 262.6, 180, 12), "outside its table"),
        ("flaps", "{ channel = 0, table = [[20, 1], [120, 30]] }", bnr(0o137, 15.1, 180, 12), 1),
        (
            "flaps",
            "{ channel = 0, table = [[20, 1], [120, 30]] }",
            bnr(0o137, 14.9, 180, 12),
            "outside its table",
        ),
        ("flaps", LEVER, word(0o046, bits(18)), 10),
        ("flaps", LEVER, word(0o046, bits(19)), "matches no state"),
        ("flaps", "{ channel = 0, states = [{ set = [11], value = 5 }] }", word(0o137, bits(11), ssm=3), 5),
        ("gear_retracted", GEAR, word(0o022, bits(14)), 1),
        ("gear_retracted", GEAR, word(0o022, bits(12)), 0),
        ("on_ground", '{ channel = 0, label = "021", set = [11, 12] }', word(0o021, bits(11)), 0),
        ("on_ground", '{ channel = 0, label = "021", set = [11, 12] }', word(0o021, bits(11, 12)), 1),
    ],
)
def test_each_form_of_source(signal, source, heard, expected):
    bench = Bench(signals=f"[signals]\n{signal} = {source}", aircraft=AIRCRAFT)
    bench.send(heard)
    read = bench.core.store.cells[signal][0].read(0)
    assert getattr(read, "value", read) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("name", "values", "others", "disagree"),
    [
        (SAT, [0, 2, -2], {}, True),
        (SAT, [0, 1.5, -1.5], {}, False),
        ("wind_direction", [0, 90], {"wind_speed": 40}, True),
        ("wind_direction", [0, 90], {"wind_speed": 1}, False),
        ("edr", [0.5, 0.9], {}, True),
        ("edr", [0.5, 0.7], {}, False),
    ],
)
def test_status_and_the_vote_agree_on_what_a_steady_disagreement_is(name, values, others, disagree):
    label, full_range, bits = SCALES[name]
    keys = f'label = "{label:03o}", range = {full_range}, bits = {bits}'
    sources = ", ".join(f"{{ channel = {channel}, {keys} }}" for channel in range(len(values)))
    bench = Bench(CROSS_CHECKS, f"{signals_toml(others)}{name} = [{sources}]")
    for _ in range(6):
        for channel, value in enumerate(values):
            bench.send(channel=channel, **{name: value})
        bench.fly(0.5, **others)
    was_voted_on = ("sources_disagree", name) in bench.core.sensors.ledger.counts
    assert (name in bench.core.store.disagreeing, was_voted_on) == (disagree, disagree)
