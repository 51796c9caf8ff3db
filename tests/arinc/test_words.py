import datetime
from calendar import monthrange

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arinc import utc
from arinc.encodings import Bcd, BitField, Bnr, Invalid, State, States, UtcDate, UtcTime
from arinc.labels import LABELS
from arinc.word import (
    Presentation,
    has_good_parity,
    label_of,
    make_word,
    parse_label,
    sdi_of,
    with_label_mirrored,
    with_ssm,
)
from tests.support import STANDARD, time_word, word

FROM_THE_STANDARD = [
    (0x606800D1, 0o213, 13),
    (0x7F380091, 0o211, -25),
    (0x634080A1, 0o205, 0.8325),
    (0xE6A40061, 0o206, 425),
    (0x646A0011, 0o210, 565),
    (0x788E0051, 0o212, -15_248),
    (0x64C9002E, 0o164, 2450),
    (0xE28A0053, 0o312, 650),
    (0x804C00D9, 0o233, 13),
]
FROM_A_KC135 = [
    (0x603DE0C1, 0o203, 1980),
    (0xE15E00D1, 0o213, 43.75),
    (0xF5440133, 0o314, -120.76),
    (0xF424010B, 0o320, -133.42),
    (0x7FF200AB, 0o325, -0.615),
    (0x612000E6, 0o147, 12.656),
]


@pytest.mark.parametrize(("known", "label", "value"), FROM_THE_STANDARD + FROM_A_KC135)
def test_known_words_decode_and_encode(known, label, value):
    encoding = LABELS[label].encoding
    assert (label_of(known), has_good_parity(known)) == (label, True)
    assert encoding.decode(known) == pytest.approx(value, rel=5e-4)
    assert make_word(label, encoding.encode(value), sdi_of(known)) == known


def test_the_label_table_has_the_scales_that_the_other_tests_use():
    for label, full_range, bits in STANDARD.values():
        assert LABELS[label].encoding == Bnr(full_range, bits)


@pytest.mark.parametrize(
    ("encoding", "by_ssm"),
    [
        (Bnr(512, 11), [Invalid.FAILURE, Invalid.NO_COMPUTED_DATA, Invalid.TEST, 0.5]),
        (Bcd(3), [1, Invalid.NO_COMPUTED_DATA, Invalid.TEST, -1]),
        (BitField(18, 19), [2, Invalid.NO_COMPUTED_DATA, Invalid.TEST, Invalid.FAILURE]),
    ],
)
def test_the_ssm_means_something_else_in_each_encoding(encoding, by_ssm):
    assert [encoding.decode(word(1, 1 << 18, ssm)) for ssm in range(4)] == by_ssm


def test_bits_below_a_bnr_value_are_ignored():
    assert Bnr(512, 11).decode(0x606800D1 | 0x1FF00) == 13


def test_a_bcd_digit_above_nine_is_invalid():
    assert Bcd(3).decode(word(0o233, 0x1A << 18)) is Invalid.BAD_DIGIT


def test_bcd_stops_at_its_largest_number_and_only_a_negative_one_is_minus():
    encoded = [Bcd(3).encode(value) for value in (0, 0.4, -0.6, 799, 800, -5000)]
    assert encoded == [0, 0, 0x6004_0000, 0x1E64_0000, 0x1E64_0000, 0x7E64_0000]
    assert (Bcd(3).decode(0x1E64_0000), Bcd(5).decode(0x1E66_6400), Bcd(5).encode(1e6)) == (
        799,
        79_999,
        0x1E66_6400,
    )


def test_a_field_of_discrete_bits_stops_at_its_ends():
    assert [BitField(12, 14).encode(value) for value in (-1, 0, 1, 7, 8)] == [0, 0, 0x800, 0x3800, 0x3800]
    assert BitField(12, 14, Bnr.SSM).encode(5) == 0x6000_2800
    assert BitField(12, 14).decode(0x6C00) == 5


def test_a_value_is_sent_as_its_nearest_state():
    lever = States((State(0x400, 0x800, 10), State(0x800, 0x400, 20)), otherwise=2, SSM=Bnr.SSM)
    assert [lever.encode(value) for value in (14, 16, 6)] == [0x6000_0400, 0x6000_0800, 0x6000_0400]
    switch = States((State(0x400, 0x800, 10),), otherwise=2)
    assert [switch.decode(switch.encode(value)) for value in (5, 7)] == [2, 10]


def test_what_the_last_bit_is_worth():
    encodings = Bnr(512, 11), Bcd(3), BitField(11, 12), UtcTime(), UtcDate(), States((), 0)
    assert [each.step for each in encodings] == [0.25, 1, 1, 1, 1, 0]


def test_the_ends_of_a_day_and_of_the_century():
    assert UtcTime().decode(time_word(23, 59, 59)) == 86_399
    for fields in ((24, 0, 0), (0, 60, 0), (0, 0, 60), (32, 0, 0)):
        assert UtcTime().decode(time_word(*fields)) is Invalid.IMPOSSIBLE
    for date, bits in ((2000_01_01, 0x0084_0000), (2099_12_31, 0x18CA_6400)):
        assert (UtcDate().encode(date), UtcDate().decode(bits)) == (bits, date)
    assert [UtcDate().encode(date) for date in (1999_12_31, 2100_01_01, 2023_02_29)] == [0, 0, 0]


def test_the_calendar_is_pythons():
    for year in (2000, 2001, 2002, 2003, 2004, 2099):
        for month in range(1, 13):
            first, last = (year * 10_000 + month * 100 + day for day in (1, monthrange(year, month)[1]))
            assert [utc.is_date(each) for each in (first - 1, first, last, last + 1)] == [
                False,
                True,
                True,
                False,
            ]
            assert utc.day_number(first) == (datetime.date(year, month, 1) - datetime.date(2000, 1, 1)).days
    assert not utc.is_date(2001_00_01)
    assert (utc.clock_fields(3600), utc.date_fields(9999_12_31)) == ((1, 0, 0), (9999, 12, 31))
    assert not utc.is_date(2001_13_01)
    assert (utc.time_text(86_400 + 86_399.9), utc.date_text(2099_12_31)) == ("23:59:59", "2099-12-31")


def test_the_parts_of_a_word():
    assert [make_word(0o213, 0x6068_0000, sdi) for sdi in range(4)] == [
        0x606800D1,
        0xE06801D1,
        0xE06802D1,
        0x606803D1,
    ]
    assert [with_ssm(0x7FFF_FFFF, ssm) for ssm in range(4)] == [
        0x1FFFFFFF,
        0xBFFFFFFF,
        0xDFFFFFFF,
        0x7FFFFFFF,
    ]
    assert [sdi_of(each) for each in (0xFFFF_FCFF, 0x100, 0x200, 0x300)] == [0, 1, 2, 3]
    assert [label_of(each) for each in (0xFFFF_FF00, 0x01, 0x80, 0xFF)] == [0, 0o200, 0o001, 0o377]
    assert with_label_mirrored(0xFFFF_FF01) == 0xFFFF_FF80


@given(heard=st.integers(0, 2**32 - 1), natural_label=st.booleans(), error_flag=st.booleans())
def test_a_presentation_changes_neither_the_data_nor_whether_a_word_is_good(heard, natural_label, error_flag):
    presentation = Presentation(natural_label, error_flag)
    seen = presentation.from_wire(heard)
    assert presentation.all_to_wire([(0, seen)]) == [(0, heard)]
    assert seen & 0x7FFF_FF00 == heard & 0x7FFF_FF00
    assert seen >> 31 == (heard.bit_count() % 2 == 0 if error_flag else heard >> 31)


def test_bnr_saturates_and_angles_wrap():
    angle = Bnr(180, 8)
    assert angle.decode(angle.encode(270, wrap=True)) == -90
    assert angle.decode(angle.encode(270)) == 180 - angle.step
    assert angle.decode(angle.encode(-270)) == -180


@given(
    encoding=st.builds(Bnr, st.floats(1, 1e6), st.integers(1, 20), st.booleans()),
    share=st.floats(0, 1),
    label=st.integers(0, 255),
)
def test_any_value_comes_back_within_half_a_step(encoding, share, label):
    value = share * (2 * encoding.range - encoding.step) - encoding.signed * encoding.range
    made = make_word(label, encoding.encode(value))
    assert has_good_parity(made)
    assert abs(encoding.decode(made) - value) <= encoding.step * 0.500001


@pytest.mark.parametrize(
    ("presentation", "seen"),
    [(Presentation(), 0xE15E00D1), (Presentation(True), 0xE15E008B), (Presentation(True, True), 0x615E008B)],
)
def test_hosts_present_one_word_in_three_ways(presentation, seen):
    assert presentation.all_to_wire([(3, seen)]) == [(3, 0xE15E00D1)]
    assert presentation.from_wire(0xE15E00D1) == seen


@pytest.mark.parametrize("flagged", [0xE15E00D1, 0xE06800D1])
def test_a_set_error_flag_becomes_bad_parity(flagged):
    assert not has_good_parity(Presentation(error_flag=True).to_wire(flagged))


@pytest.mark.parametrize("text", ["218", "400", "0x8B", "", "-1", "21.3"])
def test_what_is_not_octal_is_no_label(text):
    with pytest.raises(ValueError, match="octal"):
        parse_label(text)
