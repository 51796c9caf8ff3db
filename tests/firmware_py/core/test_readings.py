"""What `status` is told of each signal: its value and origin, or why it has none."""

import pytest

from arinc.word import PARITY_BIT
from firmware_py.core.signals.table import Signal
from tests.support import CROSS_CHECKS, Bench, bnr, signal_word
from tests.support.synthetic import TRIANGLE

SAT = "static_air_temperature"
THREE = f"[signals]\n{SAT} = [{{ channel = 0 }}, {{ channel = 1 }}, {{ channel = 2 }}]\n"


def test_a_reading_names_its_source_its_time_and_the_sources_passed_over():
    bench = Bench(signals=THREE + "pressure_altitude = { channel = 0 }")
    bench.wait(0.2)
    bench.send(signal_word(SAT, 9, ssm=0), pressure_altitude=0)
    bench.wait(0.1)
    bench.send(channel=1, **{SAT: 5})
    bench.wait(0.2)
    read, derived = map(bench.core.sensors.readings().get, (SAT, "static_pressure"))
    assert (read.value, read.time_us, read.origin) == (5, 300_000, "channel 1 label 213")
    assert str(read.passed_over) == "channel 0 label 213: failure warning"
    assert (derived.value, derived.time_us, derived.origin) == (1013.25, 200_000, "derived")


def test_each_source_says_why_it_gives_nothing():
    bench, damaged = Bench(signals=THREE), signal_word(SAT, 5) ^ PARITY_BIT
    bench.send(damaged, damaged)
    bench.send(damaged, channel=1)
    bench.send(bnr(0o321, 5, 512, 11), channel=2)  # 213 read from its other end
    bench.wait(0.5)
    assert [text.partition(": ")[2] for text in bench.core.sensors.readings()[SAT].texts()] == [
        "2 words, all with bad parity",
        "1 word, with bad parity",
        "never heard, though its mirror image is: check label_order",
    ]
    bench.fly(0.5, **{SAT: 5})
    bench.wait(2)
    assert bench.core.sensors.readings()[SAT].texts()[0] == "channel 0 label 213: silent"


@pytest.mark.parametrize(
    ("heard", "why"),
    [
        ({"wind_speed": 0}, "on the ground"),
        (dict.fromkeys(TRIANGLE, 10), "on the ground"),
        ({}, "channel 0 label 315: never heard"),
    ],
)
def test_on_the_ground_the_wind_is_missing_for_that_reason_unless_its_sources_are_too(heard, why):
    bench = Bench()
    bench.fly(0.5, on_ground=1, **heard)
    assert str(bench.core.sensors.readings()["wind_speed"]) == why


def test_a_derived_wind_that_is_withheld_names_the_check():
    bench = Bench(signals=[*TRIANGLE, "roll"])
    bench.send(true_heading=0)
    bench.wait(0.5)
    bench.fly(0.5, true_airspeed=200, ground_speed=200, true_track=0, roll=45)
    readings = bench.core.sensors.readings()
    assert (str(readings["wind_speed"]), "humidity" in readings) == (
        "rejected by legs_of_different_ages",
        False,
    )


def test_a_rejected_position_is_left_out_beside_a_rejected_weather_signal():
    names = "latitude", "humidity"
    bench = Bench(
        CROSS_CHECKS,
        "[signals]\n" + "".join(f"{n} = [{{ channel = 0 }}, {{ channel = 1 }}]\n" for n in names),
    )
    bench.send(channel=1, latitude=10, humidity=10)
    bench.fly(0.5, latitude=50, humidity=50)
    assert len(bench.core.sensors.air.rejected) == 4
    assert [bench.core.store.current(name, bench.now_us) for name in names] == [None, None]


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("true_heading", -10, "350°"),
        ("roll", -10, "-10°"),
        ("radio_height", 999.5, "999.5 ft"),
        ("radio_height", 1000, "1,000 ft"),
        ("mach", 0.78123, "0.7812"),
    ],
)
def test_how_a_value_is_shown(name, value, text):
    assert Signal(name).show(value) == text


def test_some_checks_run_without_the_cross_checks():
    bench = Bench(signals=[SAT, "radio_height", "ground_speed"])
    bench.fly(1, radio_height=900, ground_speed=100, **{SAT: 0})
    bench.fly(1, radio_height=-5, ground_speed=100, **{SAT: 0})
    assert "radio_height" not in bench.core.sensors.air.values
    bench.fly(1, ground_speed=0, **{SAT: 0})
    bench.fly(0.5, ground_speed=0, **{SAT: 40})
    air = bench.core.sensors.air
    assert (air.values[SAT], air.on_ground) == (0, True)
