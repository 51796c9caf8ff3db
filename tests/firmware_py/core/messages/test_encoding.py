"""From ARINC words to the fields of each register."""

from contextlib import suppress

import pytest

from firmware_py import InputError
from tests.support import AIRCRAFT, UNGUARDED, Bench, bnr, config_of, fields_of, signal_word, squitters, word

WIND = {"wind_speed": 45, "wind_direction": 270}


def test_the_two_reference_frames_bit_for_bit():
    bench = Bench(
        signals="""[signals]
        wind_speed = { channel = 0 }
        wind_direction = { channel = 0 }
        roll = { channel = 0 }
        static_air_temperature = { channel = 0 }
        static_pressure = { channel = 0 }
        gross_weight = { channel = 0 }
        flaps = { channel = 0 }
        gear_retracted = { channel = 0, label = "022", clear = [11, 12, 13] }
        edr = { channel = 0, label = "350", range = 2.56, bits = 8 }"""
    )
    values = WIND | {"roll": 1, "static_air_temperature": -48.5, "static_pressure": 238}
    for edr in (0.12, 0.02, 0.03, 0.03):
        bench.send(bnr(0o350, edr, 2.56, 8))
        handoffs = bench.fly(60, word(0o022), gross_weight=144_000, flaps=5, **values)
    assert [each.frame.hex().upper() for each in squitters(handoffs)[-2:]] == [
        "8DABC123F196C3B9F8EE000DCA37",
        "8DABC123F38DE214618000D46964",
    ]


@pytest.mark.parametrize(
    ("register", "values", "field", "expected"),
    [
        ("met1", WIND | {"roll": -4.99}, "wind_quality", 1),
        ("met1", WIND | {"roll": -5.02}, "wind_quality", 0),
        ("met1", WIND, "wind_quality", 0),
        ("45", {"airspeed_change": 0, "microburst": 0}, "microburst", 0),
        ("met1", {"wind_speed": 0, "wind_direction": 0}, "wind_speed_kt", 0),
        ("met1", {"wind_speed": 5, "wind_direction": -0.7}, "wind_direction_deg", 359),
        ("met1", {"wind_speed": 5}, "wind_speed_kt", None),
        ("met1", {"static_air_temperature": 10.75}, "temperature_c", 11),
        ("met1", {"static_air_temperature": -10.75}, "temperature_c", -11),
        ("met1", {"static_pressure": 1013.4}, "pressure_hpa", 1013),
        ("met1", {"static_pressure": 1013.6}, "pressure_hpa", 1014),
        ("met1", {"humidity": 99.8}, "humidity_pct", 127 * 100 / 128),
        ("met2", {"flaps": 80, "gear_retracted": 0}, "flaps_deg", 75),
        ("met2", {"flaps": 17.6, "gear_retracted": 1}, "flaps_deg", 20),
        ("met2", {"flaps": -2, "gear_retracted": 1}, "flaps_deg", 0),
        ("met2", {"flaps": 15}, "flaps_deg", None),
        ("met2", {"gear_retracted": 1}, "gear_retracted", None),
        ("met2", {"edr": 2}, "edr_peak", 1.27),
        ("met2", {"icing": 0}, "icing", 0),
        ("met2", {"wake_vortex": 3}, "wake_vortex", 3),
        ("met2", {"airspeed_change": -90}, "airspeed_change_kt", -63),
        ("met2", {"airspeed_change": -31, "microburst": 1}, "microburst", 1),
        ("met2", {"microburst": 1}, "microburst", None),
        ("45", {"microburst": 1}, "microburst", 3),
        ("45", {"microburst": 0}, "microburst", 0),
        ("45", {"airspeed_change": 20}, "microburst", None),
        ("45", {"radio_height": -3}, "radio_height_ft", 0),
        *[
            ("45", {"edr": e}, "turbulence", n)
            for e, n in [(0.1, 0), (0.11, 1), (0.19, 1), (0.2, 2), (0.44, 2), (0.45, 3)]
        ],
        *[
            ("45", {"airspeed_change": k}, "windshear", n)
            for k, n in [(9, 0), (-10, 1), (15, 1), (16, 2), (29, 2), (30, 3)]
        ],
    ],
)
def test_a_field(register, values, field, expected):
    assert Bench().loaded(register, **values)[field] == expected


def test_a_direction_that_rounds_to_360_is_0():
    bench = Bench(
        signals="[signals]\nwind_speed = { channel = 0 }\nwind_direction = { channel = 0, bits = 12 }"
    )
    assert bench.loaded("met1", bnr(0o316, -0.3, 180, 12), wind_speed=9)["wind_direction_deg"] == 0


def test_unknown_is_status_0_with_all_bits_zero():
    bench = Bench()
    bench.fly(1, roll=0, wind_speed=50, flaps=30, microburst=1)
    assert (bench.payload("met1").hex(), bench.payload("met2").hex()) == ("f0" + "00" * 6, "f2" + "00" * 6)


def test_a_loss_that_rounds_to_nothing_has_no_sign():
    bench = Bench()
    bench.fly(0.5, airspeed_change=-0.25)
    assert bench.payload("met2").hex() == "f2000000000100"


def test_fixed_gear_stands_in_for_the_gear_signal():
    fields = Bench(signals=["flaps"], aircraft=AIRCRAFT + "fixed_gear = true\n").loaded("met2", flaps=10)
    assert (fields["gear_retracted"], fields["flaps_deg"]) == (0, 10)


@pytest.mark.parametrize(
    ("category", "weight_lb", "code"),
    [
        ("A0", 24_000, None),
        ("A1", 24_000, 240),
        ("A1", 30_000, 255),
        ("A2", 24_000, 80),
        ("A3", 24_000, 20),
        ("A3", 400_000, 255),
        ("A4", 24_000, 8),
        ("A4", 800_000, 255),
        ("A5", 640_000, 100),
        ("A5", 1_700_000, 250),
        *[(category, 24_000, 12) for category in ("A6", "A7", "B1", "C2", "D0")],
        ("B1", 600_000, 255),
    ],
)
def test_table_a4(category, weight_lb, code):
    bench = Bench(
        signals="[signals]\ngross_weight = { channel = 0, signed = false }",
        aircraft=AIRCRAFT.replace("A3", category),
    )
    assert bench.loaded("met2", gross_weight=weight_lb)["weight_code"] == code


def test_the_type_code_is_a_setting():
    assert Bench("[met]\ntype_code = 23").loaded("met2")["type_code"] == 23


def test_no_type_code_that_a_receiver_would_read_as_another_message_is_accepted():
    accepted = []
    for code in range(-1, 33):
        with suppress(InputError):
            accepted.append(config_of(f"{AIRCRAFT}[met]\ntype_code = {code}").met.type_code)
    assert accepted == [23, 24, 25, 26, 27, 30]


def turbulence(bench):
    fields = bench.fields("met2")
    return fields["edr_average"], fields["edr_peak"], fields["edr_peak_delay_min"]


def test_the_turbulence_window_is_the_last_15_minutes():
    bench = Bench()
    for edr in [0.4] + [0.1] * 14:
        bench.send(edr=edr)
        bench.wait(59.9 if bench.now_us > 800e6 else 60)
    assert turbulence(bench) == (0.12, 0.4, 14)
    bench.wait(0.1)
    assert turbulence(bench) == (0.1, 0.1, 0)  # and of equal peaks the newest counts


def test_the_delay_runs_to_the_newest_sample_and_rounds_down():
    bench = Bench()
    bench.send(edr=0.3)
    bench.wait(119.5)
    bench.send(edr=0.1)
    bench.wait(119.5)
    assert turbulence(bench) == (0.2, 0.3, 1)
    assert bench.fields("45")["turbulence"] == 0  # the last minute was smooth
    bench.wait(0.5)
    assert turbulence(bench) == (None, None, None)


def test_each_word_is_a_sample_even_between_ticks():
    bench = Bench(UNGUARDED)
    bench.send(*(signal_word("edr", edr) for edr in (0.1, 0.6, 0.1, 0.2)), signal_word("edr", 1) ^ 1 << 31)
    bench.wait(0.5)
    assert turbulence(bench) == (0.25, 0.6, 0)


def test_a_failed_edr_source_is_no_sample_and_not_current():
    bench = Bench()
    bench.fly(1, edr=0.2)
    bench.fly(1, signal_word("edr", 0.9, ssm=0))
    assert turbulence(bench) == (None, None, None)
    bench.fly(1, edr=0.2)
    assert turbulence(bench) == (0.2, 0.2, 0)


def test_only_the_winning_edr_source_gives_samples():
    source = '{{ channel = {}, label = "350", range = 2.56, bits = 12 }}'
    bench = Bench(signals=f"[signals]\nedr = [{source.format(0)}, {source.format(1)}]")
    for edr, standby_words in ((0.1, 10), (0.3, 0)):
        bench.send(edr=edr)
        bench.send(*[signal_word("edr", 0.7)] * standby_words, channel=1)
        bench.wait(5)
    assert turbulence(bench) == (0.2, 0.3, 0)


def shears(handoffs):
    return [(f["airspeed_change_kt"], f["microburst"]) for f in map(fields_of, squitters(handoffs, "met2"))]


def test_the_largest_shear_is_held_until_format_2_has_carried_it():
    bench = Bench()
    bench.send(*(signal_word("airspeed_change", change) for change in (8, -12, -12, 5)))
    assert shears(bench.fly(60, airspeed_change=1, static_air_temperature=0)) == [(-12, 0), (1, 0)]


def test_a_microburst_and_a_larger_shear_are_both_sent():
    bench = Bench()
    bench.fly(1, airspeed_change=-31, microburst=1)
    bench.fly(1, microburst=0, airspeed_change=45)
    assert shears(bench.fly(28, microburst=0, airspeed_change=0)) == [(45, 1), (0, 0)]


@pytest.mark.parametrize(("last_kt", "expected"), [(-16, [(-16, 0)]), (-15, []), (0, [])])
def test_only_a_hazard_outlives_its_source(last_kt, expected):
    bench = Bench()
    bench.send(airspeed_change=last_kt)
    assert shears(bench.wait(60)) == expected


def test_a_hazard_is_not_held_through_a_long_stall():
    bench = Bench()
    bench.send(airspeed_change=40)
    assert {each.payload[1:] for each in bench.core.tick(7_200_000_000)} == {bytes(6)}


@pytest.mark.parametrize(
    ("settings", "bits", "mask"),
    [
        ("", [13, 14, 25], "000c0080000000"),
        ("[met]\ncapability_bit = 56\n[registers]\nbds45 = false", [13, 56], "00080000000001"),
        ("[met]\ncapability_bit = false", [13, 14], "000c0000000000"),
        ("[registers]\nbds50 = true\nbds60 = true", [13, 14, 16, 25], "000d0180000000"),
    ],
)
def test_register_1_7_and_its_mask(settings, bits, mask):
    bench = Bench(settings)
    assert list(bench.loaded("17", static_air_temperature=0, roll=0)) == [f"bit_{bit}" for bit in bits]
    assert {each.mask and each.mask.hex() for each in bench.handoffs} == {None, mask}


def test_format_2_alone_sets_the_capability_bit():
    assert Bench().loaded("17", gross_weight=100_000) == {"bit_25": 1}


def test_4_4_is_blank_without_a_temperature_unless_it_has_a_status_for_it():
    signed, status = Bench(), Bench('[registers]\nbds44_temperature = "status"\nbds44_source = "gnss"')
    for bench in (signed, status):
        bench.fly(0.5, static_pressure=1000)
    assert (signed.payload("44"), "bit_13" in signed.fields("17")) == (bytes(7), False)
    assert (status.payload("44").hex(), "bit_13" in status.fields("17")) == ("200000002fa000", True)
    status.wait(3)
    assert status.payload("44") == bytes(7)
