import csv
import math
from collections import Counter

import pyModeS
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from registers import bds09, bds17, describe, df17, feeds
from registers.bds44 import BDS44_FORMS, SOURCES
from registers.bds45 import BDS45
from registers.bds50 import BDS50
from registers.bds60 import BDS60
from registers.layout import BLANK, Angle, Magnitude, Register, Signed, Unsigned
from registers.met1 import MET1
from registers.met2 import CATEGORIES, MET2, weight_code
from registers.wx import WEATHER_STATE
from tests.support import oracle, shared_data

LAYOUTS = {"44": BDS44_FORMS["signed"], "45": BDS45, "50": BDS50, "60": BDS60}
# field: lowest, highest, step
RANGES = {
    "44": {
        "wind_speed_kt": (0, 511, 1),
        "wind_direction_deg": (0, 359.6, 180 / 256),
        "temperature_c": (-128, 127, 0.25),
        "pressure_hpa": (0, 2047, 1),
        "turbulence": (0, 3, 1),
        "humidity_pct": (0, 98.4, 100 / 64),
    },
    "45": dict.fromkeys(("turbulence", "windshear", "microburst", "icing", "wake_vortex"), (0, 3, 1))
    | {"temperature_c": (-128, 127, 0.25), "pressure_hpa": (0, 2047, 1), "radio_height_ft": (0, 65_520, 16)},
    "50": {
        "roll_deg": (-90, 89.8, 45 / 256),
        "true_track_deg": (0, 359.9, 90 / 512),
        "ground_speed_kt": (0, 2046, 2),
        "track_rate_deg_s": (-16, 15.9, 8 / 256),
        "true_airspeed_kt": (0, 2046, 2),
    },
    "60": {
        "magnetic_heading_deg": (0, 359.9, 90 / 512),
        "indicated_airspeed_kt": (0, 1023, 1),
        "mach": (0, 4.09, 0.004),
        "barometric_rate_fpm": (-16_384, 16_352, 32),
        "inertial_rate_fpm": (-16_384, 16_352, 32),
    },
}


def from_bits(text):
    return int(text.replace(" ", ""), 2).to_bytes(7)


def test_format_1_with_every_field_as_worked_out_from_table_a2():
    payload = from_bits("11110 00  1 0 11001000 101100111  1 111111111  1 01111110101  1 1000000")
    values = {
        "type_code": 30,
        "wind_quality": 0,
        "wind_speed_kt": 200,
        "wind_direction_deg": 359,
        "temperature_c": -0.5,
        "pressure_hpa": 1013,
        "humidity_pct": 50,
    }
    assert MET1.build(values) == payload
    assert MET1.parse(payload) == values


def test_format_2_with_every_field_as_worked_out_from_table_a3():
    payload = from_bits("10111 01  1 0 0111  1 10000001  1 0001010 1000001 1110  1 10  1 01  1 1 1 100011")
    values = {
        "type_code": 23,
        "gear_retracted": 0,
        "flaps_deg": 35,
        "weight_code": 129,
        "edr_average": 0.1,
        "edr_peak": 0.65,
        "edr_peak_delay_min": 14,
        "icing": 2,
        "wake_vortex": 1,
        "microburst": 1,
        "airspeed_change_kt": -35,
    }
    assert MET2.build(values) == payload
    assert MET2.parse(payload) == values


# Each field's code is written out in bits, and its value is that code times the published step.
WORKED_OUT = {
    "44": (
        "0010  1 100000001 110000000  11100111101  1 10000000001  1 10  1 110000",
        [2, 257, 270, -48.75, 1025, 2, 75],
    ),
    "45": (
        "1 01  1 10  1 11  1 00  1 10  1 1000000000  1 10000000001  1 100000000001  00000",
        [1, 2, 3, 0, 2, -128, 1025, 32_784],
    ),
    "50": (
        "1 1100000000  1 11000000000  1 1000000001  1 0111111111  1 1000000011",
        [-45, 270, 1026, 15.96875, 1030],
    ),
    "60": (
        "1 11000000000  1 1000000001  1 1111101000  1 1000000001  1 0111111111",
        [270, 513, 4, -16_352, 16_352],
    ),
}


@pytest.mark.parametrize("register", WORKED_OUT)
def test_a_standard_register_as_worked_out_from_its_fields(register):
    bits, values = WORKED_OUT[register]
    fields = describe.decode(register, from_bits(bits))
    assert list(fields.values()) == values
    assert LAYOUTS[register].build(fields) == from_bits(bits)


@pytest.mark.parametrize(
    ("subtype", "vector_bits", "vector"),
    [
        ("001", "1 1111111111  0 0000000010", {"east_kt": -1022, "north_kt": 1}),
        ("010", "0 0100000001  1 0000000010", {"east_kt": 1024, "north_kt": -4}),
        ("011", "1 1100000000  1 1111111111", {"heading_deg": 270, "airspeed_kt": 1022}),
        ("100", "1 0000000000  1 0100000001", {"heading_deg": 0, "airspeed_kt": 1024}),
    ],
)
def test_each_velocity_as_worked_out_from_its_fields(subtype, vector_bits, vector):
    payload = from_bits(f"10011 {subtype} 0 0 010  {vector_bits}  1 1 000001011  00  1 0000101")
    others = {"nac_v": 2, "rate_is_barometric": 1, "vertical_rate_fpm": -640, "gnss_less_barometric_ft": -100}
    build = bds09.build_ground_vector if "east_kt" in vector else bds09.build_air_vector
    assert build(**vector, others=others | {"airspeed_is_true": 1}) == payload
    assert describe.decode("09", payload).items() >= (vector | others).items()


def test_the_bits_of_register_1_7_and_the_sources_of_4_4():
    bits = [bds17.BIT_OF_REGISTER[name] for name in ("05", "44", "60", "E1", "E2", "F1")]
    assert bits == [1, 13, 24, 27, 28, 29]
    assert bds17.build([1, 56]).hex() == "80000000000001"
    assert SOURCES == {"inertial": 1, "gnss": 2}


def test_a_blank_4_4_has_no_temperature():
    assert set(describe.decode("44", BLANK).values()) == {None}
    assert len(BLANK) == 7


def test_a_register_is_active_by_its_status_bits_or_by_any_bit_of_a_wx_value():
    def bits_that_count(layout):
        return [bit for bit in range(1, 57) if layout.is_active((1 << 56 - bit).to_bytes(7))]

    assert bits_that_count(MET1) == [8, 27, 37, 49]
    assert bits_that_count(MET2) == [8, 14, 23, 42, 45, 48]
    assert bits_that_count(WEATHER_STATE) == [*range(8, 34), *range(37, 45), *range(46, 56)]


def test_a_frames_first_byte_says_whether_the_aircraft_is_on_the_ground():
    assert [df17.build(1, BLANK, on_ground)[0] for on_ground in (True, False)] == [0x8C, 0x8D]


@pytest.mark.parametrize(
    ("field", "codes"),
    [
        (Unsigned("", 3, 6, step=2), {-9: 0, -1: 0, 0.99: 0, 1: 1, 30: 15, 31: 15, 1e6: 15}),
        (Signed("", 3, 6, step=2), {-1e6: 8, -17: 8, -16: 8, -14: 9, -1: 15, -0.99: 0, 14: 7, 15: 7, 1e6: 7}),
        (
            Magnitude("", 3, 6, step=2),
            {-1e6: 15, -1: 9, -0.99: 0, -1e-9: 0, 0: 0, 1: 1, 14: 7, 15: 7, 1e6: 7},
        ),
        (Magnitude("", 3, 6, zero_code=1), {-1e6: 15, -1: 10, -0.4: 1, 0: 1, 6: 7, 7: 7}),
        (Magnitude("", 3, 6, signed=False), {0: 0, 8: 8, 15: 15, 16: 15}),
        (Angle("", 3, 6, step=22.5), {-22.5: 15, -11: 0, 348: 15, 349: 0, 382.5: 1, -720 + 11.2: 0}),
    ],
    ids=["unsigned", "signed", "magnitude", "magnitude from 1", "magnitude with no sign", "angle"],
)
def test_a_field_stops_at_its_ends_and_only_an_angle_wraps(field, codes):
    assert {value: field.encode(value) for value in codes} == codes


def test_a_real_frames_minus_zero_is_built_again():
    field = Magnitude("", 3, 6, zero_code=1)
    assert [field.encode(field.decode(code)) for code in (1, 9)] == [1, 9]


def test_a_value_beyond_its_field_keeps_its_sign_on_the_air():
    assert oracle.read("50", BDS50.build({"roll_deg": 120}))["roll_deg"] == pytest.approx(89.82, abs=0.01)
    assert oracle.read("60", BDS60.build({"barometric_rate_fpm": 20_000}))["barometric_rate_fpm"] == 16_352


# category: step and maximum, in pounds. The note above the table gives those of sets B, C and D.
TABLE_A4 = {
    "A1": (100, 25_500),
    "A2": (300, 76_500),
    "A3": (1200, 306_000),
    "A4": (3000, 765_000),
    "A5": (6400, 1_600_000),
    "A6": (2000, 510_000),
    "A7": (2000, 510_000),
} | {letter + digit: (2000, 510_000) for letter in "BCD" for digit in "01234567"}


def test_every_category_has_the_step_and_the_maximum_of_table_a4():
    assert ("A0", *TABLE_A4) == CATEGORIES
    for category, (step_lb, maximum_lb) in TABLE_A4.items():
        assert weight_code(step_lb, category) == 1
        assert weight_code(2_000_000, category) == maximum_lb / step_lb
        assert (
            describe.decode("met2", from_bits(f"{'0' * 13} 1 00000011 {'0' * 34}"), category)["weight_lb"]
            == 3 * step_lb
        )


def test_a_layout_with_a_gap_or_an_overlap_is_refused():
    for second_from in (8, 10):
        with pytest.raises(ValueError, match="bits 1 to 56"):
            Register(Unsigned("a", 1, 8), Unsigned("b", second_from, 56))


@pytest.mark.parametrize("register", LAYOUTS)
@settings(max_examples=60)
@given(data=st.data())
def test_pymodes_reads_the_values_put_in(register, data):
    ranges = RANGES[register]
    values = data.draw(st.fixed_dictionaries({name: st.floats(*each[:2]) for name, each in ranges.items()}))
    if register != "44":
        values[data.draw(st.sampled_from(list(values)))] = None
    theirs = oracle.read(register, LAYOUTS[register].build(values))
    for name, value in values.items():
        assert theirs[name] == pytest.approx(value, abs=ranges[name][2] * 0.5001), name


components_kt = st.floats(-1022, 1022) | st.floats(-2800, 2800)


@given(
    east_kt=components_kt,
    north_kt=components_kt,
    airspeed_kt=components_kt.map(abs),
    heading_deg=st.floats(0, 359.8),
    rate_fpm=st.none() | st.floats(-32_000, 32_000),
)
@example(east_kt=-1022, north_kt=1022, airspeed_kt=1022, heading_deg=0, rate_fpm=None)
@example(east_kt=5, north_kt=-1022.5, airspeed_kt=1022.5, heading_deg=0, rate_fpm=-64)
def test_pymodes_reads_our_velocities(east_kt, north_kt, airspeed_kt, heading_deg, rate_fpm):
    others = {"vertical_rate_fpm": rate_fpm, "nac_v": 2, "rate_is_barometric": 1, "airspeed_is_true": 1}

    ground = oracle.raw("09", bds09.build_ground_vector(east_kt, north_kt, others))
    step_kt = 4 if max(abs(east_kt), abs(north_kt)) > 1022 else 1
    assert ground["subtype"] == {1: 1, 4: 2}[step_kt]
    track = math.radians(ground["track"])
    theirs = (ground["groundspeed"] * math.sin(track), ground["groundspeed"] * math.cos(track))
    assert theirs == pytest.approx((east_kt, north_kt), abs=step_kt / 2 + 1)  # it truncates the speed

    air = oracle.raw("09", bds09.build_air_vector(airspeed_kt, heading_deg, others))
    assert air["subtype"] == (4 if airspeed_kt > 1022 else 3)
    assert air["airspeed"] == pytest.approx(airspeed_kt, abs=2 if airspeed_kt > 1022 else 0.5)
    assert air["heading"] == pytest.approx(heading_deg, abs=180.01 / 1024)
    assert air["airspeed_type"] == "TAS"
    for read in (ground, air):
        assert read["vertical_rate"] == pytest.approx(rate_fpm, abs=32)
        assert (read["nac_v"], read["vr_source"], read["geo_minus_baro"]) == (2, "BARO", None)


def test_the_two_forms_of_4_4_agree_below_zero_only():
    def bits_24_to_34(form, temperature_c):
        return f"{int.from_bytes(BDS44_FORMS[form].build({'temperature_c': temperature_c})):056b}"[23:34]

    assert bits_24_to_34("signed", -48.75) == bits_24_to_34("status", -48.75) == "11100111101"
    assert (bits_24_to_34("signed", 20), bits_24_to_34("status", 20)) == ("00001010000", "10001010000")


def _our_velocity_as_pymodes_gives_it(ours):
    common = {"vertical_rate": ours["vertical_rate_fpm"], "geo_minus_baro": ours["gnss_less_barometric_ft"]}
    if "east_kt" not in ours:
        return common | {"airspeed": ours["airspeed_kt"], "heading": ours["heading_deg"]}
    east_kt, north_kt = ours["east_kt"], ours["north_kt"]
    track_deg = math.degrees(math.atan2(east_kt, north_kt)) % 360
    return common | {"groundspeed": int(math.hypot(east_kt, north_kt)), "track": track_deg}


def test_every_real_frame_parses_as_pymodes_does_and_rebuilds():
    checked = Counter()
    with shared_data("frames/real_frames.csv").open() as file:
        for row in csv.DictReader(file):
            register, frame = row["register"][:3].replace(",", ""), bytes.fromhex(row["hex"])
            payload = frame[4:11]
            if register in LAYOUTS:
                ours = LAYOUTS[register].parse(payload)
                assert ours == pytest.approx(oracle.read(register, payload)), row["hex"]
                assert LAYOUTS[register].build(ours) == payload, row["hex"]
            elif register == "09":
                layout = bds09.SUBTYPES[bds09.subtype_of(payload)]
                ours, theirs = (
                    _our_velocity_as_pymodes_gives_it(layout.parse(payload)),
                    oracle.raw("09", payload),
                )
                assert ours == pytest.approx({name: theirs[name] for name in ours}), row["hex"]
                assert layout.build(layout.parse(payload)) == payload, row["hex"]
                assert df17.crc24(frame) == 0
            elif register == "17":
                bits = bds17.parse(payload)
                names = [f"{name[0]},{name[1]}" for name, bit in bds17.BIT_OF_REGISTER.items() if bit in bits]
                assert names == oracle.raw("17", payload)["supported_bds"], row["hex"]
                assert bds17.build(bits) == payload
            else:
                continue
            checked[register] += 1
    assert checked == {"60": 3567, "50": 1884, "09": 189, "17": 90, "45": 2, "44": 1}


def test_the_crc_of_a_published_frame():
    assert df17.crc24(bytes.fromhex("8D406B902015A678D4D220")) == 0xAA4BDA


@given(address=st.integers(1, 2**24 - 1), fields=st.binary(min_size=6, max_size=6), on_ground=st.booleans())
def test_pymodes_accepts_any_frame_that_we_build(address, fields, on_ground):
    decoded = pyModeS.decode(df17.build(address, b"\xf0" + fields, on_ground).hex())
    assert (decoded["df"], decoded["icao"], decoded["crc_valid"]) == (17, f"{address:06X}", True)


def test_avr_and_beast_as_worked_out_by_their_rules():
    frame = bytes.fromhex("8D1A1A23F196C3B9F8EE000DCA1A")
    beast = bytes.fromhex("1A33 000000 1A1A 0004 FF 8D 1A1A 1A1A 23F196C3B9F8EE000DCA 1A1A")
    assert feeds.to_beast(frame, time_us=0x1A0004 // 12) == beast
    assert feeds.to_avr(frame) == b"*8D1A1A23F196C3B9F8EE000DCA1A;\n"
    assert feeds.from_beast(b"junk" + beast * 2) == feeds.from_avr(feeds.to_avr(frame) * 2) == [frame] * 2


def test_the_beast_clock_starts_again_when_its_48_bits_are_full():
    """2^48 counts at 12 MHz are 23,456,248,059,221.3 µs, or 271 days."""
    clocks = [feeds.to_beast(bytes(14), 23_456_248_059_221 + more_us)[2:8].hex() for more_us in (0, 1)]
    assert clocks == ["fffffffffffc", "000000000008"]


def test_frames_with_time_stamps_are_read_and_short_ones_and_the_other_form_are_passed_over():
    frame, digits = bytes.fromhex("8D1A1A23F196C3B9F8EE000DCA1A"), b"8D1A1A23F196C3B9F8EE000DCA1A"
    avr = b"@00000000000A%b;\r\n%%00000000000B%b;<00000000000CFF%b;*5D1A331A1A1A33;" % ((digits,) * 3)
    # Inside the short frame, an escaped 1A and a 33 look like the start of a long one.
    beast = bytes.fromhex("1A32 000000000001 FF 1A1A33 0000000000") + bytes(20) + feeds.to_beast(frame, 1)
    assert (feeds.from_avr(avr + beast), feeds.from_beast(avr + beast)) == ([frame] * 3, [frame])
    assert [each.counter for each in feeds.messages(avr + beast)] == [10, 11, 12, 0, 1, 12]
