from array import array

from hypothesis import example, given, settings
from hypothesis import strategies as st

from arinc.wordlog import format_rows
from firmware_py.core.batch import PackedWords
from firmware_py.recording.packed_rows import format_packed_rows


@settings(max_examples=50)
@given(
    st.integers(0, 10**13),
    st.sampled_from([0, 100, 900, 9_990, 9_999_990]) | st.integers(0, 10**7),
    st.lists(st.tuples(st.integers(0, 255), st.integers(0, 2**32 - 1))),
)
@example(1, 0, [(9, 0xA), (10, 0xFEDCBA98), (255, 0)])
@example(0, 0, [])
def test_packed_words_give_the_rows_that_a_list_of_them_does(time_us, first_channel, pairs):
    buses, words = bytes(bus for bus, _ in pairs), array("I", [word for _, word in pairs])
    listed = [(first_channel + bus, word) for bus, word in pairs]
    assert format_packed_rows(time_us, PackedWords(first_channel, buses, words)) == format_rows(
        time_us, listed
    )
