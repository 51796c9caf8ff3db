import pytest
from hypothesis import given
from hypothesis import strategies as st

from arinc.encodings import Bcd, BitField, Bnr, Invalid
from arinc.labels import LABELS
from arinc.word import Presentation, has_good_parity, label_of, make_word, parse_label, sdi_of
from tests.support import STANDARD, word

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
