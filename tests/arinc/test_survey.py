"""Counting what is on the buses, and the limits at which a bridge is said to be read wrongly."""

import pytest

from arinc.survey import Bridge, Survey, address_of
from arinc.word import Presentation
from tests.support import word

BAD = 1 << 31


def survey_of(*words_of_channel):
    survey = Survey()
    for channel, words in enumerate(words_of_channel):
        for count, each in enumerate(words):
            survey.add(20_000 * count, channel, each)
    return survey


def test_each_channel_label_and_sdi_has_its_own_count_and_rate():
    survey = survey_of(
        [word(0o213), word(0o213, sdi=2), word(0o211)] * 3, [word(0o213)] * 5 + [word(0o213) ^ BAD]
    )
    assert {address: (each.count, round(each.rate_hz, 2)) for address, each in survey.heard.items()} == {
        (0, 0o213, 0): (3, 16.67),
        (0, 0o213, 2): (3, 16.67),
        (0, 0o211, 0): (3, 16.67),
        (1, 0o213, 0): (5, 50),
    }
    assert (survey.bad_parity, survey.bad_share([1]), survey.bad_share([2])) == ({(1, 0o213, 0): 1}, 1 / 6, 0)


def test_only_a_label_with_data_in_those_bits_has_no_sdi():
    assert [address_of(0, word(label, sdi=1))[2] for label in (0o203, 0o310, 0o233, 0o001)] == [1, None, 1, 1]


@pytest.mark.parametrize(
    ("good", "bad", "is_noisy"),
    [(14, 6, True), (13, 6, False), (15, 5, False), (90, 10, False), (89, 10, True)],
)
def test_a_channel_is_noisy_when_over_5_and_over_a_tenth_of_at_least_20_words_fail(good, bad, is_noisy):
    doubts = survey_of([word(0o213, 1 << 18)] * good + [word(0o213) ^ BAD] * bad).doubts()
    assert ["check the bus speed" in each for each in doubts] == [True] * is_noisy


@pytest.mark.parametrize(("labels", "words", "named"), [(1, 4, 0), (1, 5, 1), (3, 9, 3), (4, 5, 0)])
def test_up_to_three_labels_that_always_fail_are_named(labels, words, named):
    failing = [word(label) ^ BAD for label in range(1, labels + 1)] * words
    doubts = survey_of([word(0o213)] * 200 + failing).doubts()
    assert doubts == [
        f"channel 0 label 00{n}: {words} words, all with bad parity" for n in range(1, named + 1)
    ]


@pytest.mark.parametrize(("different", "is_advised"), [(15, False), (16, True)])
def test_an_error_flag_is_advised_only_on_16_different_good_words(different, is_advised):
    """Followed wrongly, that advice would let bad words pass as good."""
    flagged = [word(0o213, data << 10) & ~BAD for data in range(64)]
    good, bad = ([each for each in flagged if each.bit_count() % 2 == odd] for odd in (1, 0))
    advice = survey_of(good[:different] + bad).misreading(Bridge())
    assert (advice or "").endswith("is 0 like an error flag; give --parity error_flag") == is_advised


def test_another_label_order_is_advised_on_three_labels_and_only_if_it_suits_every_channel():
    upright = [word(label, ssm=3) for label in (0o312, 0o313, 0o314)]
    mirrored = [Presentation(natural_label=True).from_wire(each) for each in upright]
    wrong = "the label order looks wrong on channel 0"
    assert survey_of(mirrored[:2]).doubts() == []
    assert survey_of(mirrored).doubts() == [f"{wrong}; give --label-order natural"]
    assert survey_of(mirrored, upright).doubts() == [f"{wrong}; but the label order looks right on channel 1"]
