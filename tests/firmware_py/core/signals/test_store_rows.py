"""The store has one loop for a link's words and one for a log's rows. They must keep the same."""

from hypothesis import given, settings
from hypothesis import strategies as st

from arinc.encodings import Bnr
from arinc.marks import MARK_CHANNEL
from arinc.word import PARITY_BIT, make_word
from firmware_py.core.sensors import Sensors
from firmware_py.core.signals.airframe import Airframe
from firmware_py.core.signals.source import Source
from firmware_py.core.signals.table import Signal

ROLL = Source(Signal.ROLL, 0, 0o325, None, Bnr(180, 14), timeout_s=2)


def new_store():
    return Sensors({Signal.ROLL: [ROLL]}, Airframe(False, 50), True, False).store


def state_of(store):
    [cell] = store.cells[Signal.ROLL]
    return store.words, store.bad_parity, store.read_us, cell.word, cell.time_us, cell.bad_words


WORDS = st.builds(
    lambda label, roll_deg, damage: make_word(label, ROLL.encoding.encode(roll_deg)) ^ damage,
    st.sampled_from([0o325, 0o325, 0o324]),
    st.sampled_from([0, 0.5, 1.5, 40]),
    st.sampled_from([0, 0, PARITY_BIT]),
)


@settings(max_examples=40)
@given(st.lists(st.tuples(st.sampled_from([0, 0, 1]), WORDS), min_size=4), st.sampled_from([0, 30]))
def test_rows_are_kept_as_words_are(words, age_ms):
    of_link, of_log = new_store(), new_store()
    for n, (channel, word) in enumerate(words):
        of_link.receive(n * 20_000, [(channel, word)], age_ms)
        assert of_log.receive_rows(iter([(n * 20_000, channel, word)]), n * 20_000, age_ms) is None
        assert state_of(of_log) == state_of(of_link)


def test_a_later_row_or_a_mark_is_handed_back_and_not_counted():
    store, rows = new_store(), iter([(10, 0, 1), (11, 0, 1), (11, MARK_CHANNEL, 0)])
    assert store.receive_rows(rows, until_us=10, age_ms=0) == (11, 0, 1)
    assert store.receive_rows(rows, until_us=20, age_ms=0) == (11, MARK_CHANNEL, 0)
    assert (store.words, store.read_us) == (1, 10)
