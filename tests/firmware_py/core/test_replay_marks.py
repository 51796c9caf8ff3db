"""How a replay follows the times and the marks of a word log."""

from dataclasses import replace

import pytest

from arinc.marks import MARK_CHANNEL, Mark
from firmware_py.core.batch import Batch, with_age_marks
from firmware_py.core.replay import Replay
from tests.support import AIRCRAFT, UNGUARDED, config_of, fields_of, signal_word, signals_toml

# As they stand in recordings, which have to replay for ever.
MARK, CLOCK, RESUME, STOP, GAP, AGE = 65_535, 0, 1, 2, 3, 0x8000_0000
SAT = "static_air_temperature"


def temperatures(*rows):
    """A row is its time in seconds, and a temperature or a mark. Gives the time and value of each load."""
    rows = [
        (round(time_s * 1e6), *(each if len(each) == 2 else (0, signal_word(SAT, *each))))
        for time_s, *each in rows
    ]
    replay = Replay(config_of(AIRCRAFT + UNGUARDED + signals_toml([SAT])), rows)
    loads = [each for tick in replay for each in tick if (each.kind, each.register) == ("load", "met1")]
    return [(each.time_us / 1e6, fields_of(each)["temperature_c"]) for each in loads]


def test_the_marks_keep_their_numbers():
    names = ["CLOCK", "RESUME", "STOP", "GAP", "DELIVERED", "CATEGORY_DIFFERS", "CATEGORY_AGREES"]
    assert (MARK_CHANNEL, [Mark[name] for name in names]) == (MARK, [0, 1, 2, 3, 4, 5, 6])


def test_a_log_counts_from_its_first_word_and_a_recording_from_the_start_of_the_service():
    assert temperatures((100.2, 5), (101.2, 6)) == [(100.7, 5), (101.2, 6)]
    assert temperatures((100.3, MARK, CLOCK), (100.3, 5), (101.2, 6)) == [(100.5, 5), (101, 5)]


def test_words_at_the_instant_of_a_tick_are_in_it_and_later_ones_are_not():
    assert temperatures((0, 5), (0.5, 6), (0.5, 7), (0.500001, 8), (1.1, 9)) == [(0.5, 7), (1, 8)]


@pytest.mark.parametrize(
    ("mark", "expected"),
    [
        (CLOCK, [(0.5, 5), (1, 5), (1.5, 5), (2, 6)]),
        (RESUME, [(1.5, 5), (2, 6)]),
        (GAP, [(2, 6)]),
        (STOP, [(0.5, 5), (1, 5), (1.5, 5), (1.6, None), (2, 6)]),
    ],
)
def test_what_each_mark_does_to_the_ticks_before_it(mark, expected):
    assert temperatures((0, MARK, CLOCK), (0, 5), (1.6, MARK, mark), (2, 6)) == expected


def test_an_age_holds_for_the_rest_of_its_instant_only():
    aged = (0, MARK, CLOCK), (0.1, MARK, AGE + 1100), (0.1, 5)
    end = 1.1, MARK, CLOCK
    assert temperatures(*aged, end) == [(0.5, 5), (1, None)]
    assert temperatures(*aged, (0.1, MARK, AGE), (0.1, 6), end) == [(0.5, 6), (1, 6)]
    assert temperatures(*aged, (0.100001, 6), end) == [(0.5, 6), (1, 6)]
    assert temperatures((0, 5), (2, MARK, CLOCK)) == [(0.5, 5), (1, 5), (1.5, 5), (2, None)]
    assert temperatures((0, MARK, CLOCK), (0.1, MARK, AGE + 1099), (0.1, 5), end) == [(0.5, 5), (1, 5)]


def test_an_age_is_rounded_up_and_marked_where_it_changes():
    ages_us = 0, 1, 1000, 1001, 10**13
    assert [Batch.aged(age_us, []).age_ms for age_us in ages_us] == [0, 1, 1, 2, 0x7FFF_FFFF]
    batches = [Batch([(0, 1)]), Batch([], 9), Batch([(0, 2)], 30), Batch([(0, 3)], 30)]
    rows = [row for run in with_age_marks(batches) for row in run]
    assert rows == [(0, 1), (MARK, AGE + 30), (0, 2), (0, 3), (MARK, AGE)]


@pytest.mark.parametrize(
    ("marks", "hears", "weight_code"),
    [
        ([4], True, 100),
        ([5], True, None),
        ([5, 4], True, None),
        ([5, 6], True, 100),
        ([5], False, 100),
        ([99], True, 100),
    ],
)
def test_news_of_the_transponders_category_is_replayed(marks, hears, weight_code):
    config = config_of(AIRCRAFT + signals_toml(["gross_weight"]))
    rows = [(0, 0, signal_word("gross_weight", 120_000)), *((1, MARK, each) for each in marks)]
    replay = Replay(replace(config, hears_transponder=hears), [*rows, (500_000, MARK, CLOCK)])
    [load] = [each for tick in replay for each in tick if each.register == "met2"]
    assert fields_of(load)["weight_code"] == weight_code
