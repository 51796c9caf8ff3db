"""What is read by slices, against the same read a word at a time."""

from array import array
from collections import Counter

from hypothesis import example, given, settings
from hypothesis import strategies as st

from firmware_py.core.batch import PackedWords
from firmware_py.links.ethernet.inetx import BLOCK, CONTROL, HEADER
from firmware_py.links.udp import UdpInput

WORDS = st.integers(0, 2**32 - 1)
STATES = st.sampled_from([3] * 8 + [0x8003, 0x7E03, 0x0103, 4])
DELAYS_NS = st.integers(0, 300) | st.integers(19_999_800, 20_000_300) | st.integers(0, 10**9)


@settings(max_examples=100)
@given(st.lists(st.tuples(STATES, st.integers(0, 255), DELAYS_NS, WORDS), max_size=6))
@example([(3, 0, 99, 1), (3, 1, 1, 2), (3, 2, 19_999_999, 4), (0x8003, 3, 20_000_000, 8)])
def test_inetx_gives_each_word_with_the_age_of_its_batch(blocks):
    body = b"".join(BLOCK.pack(state, 0, *rest) for state, *rest in blocks)
    datagram = HEADER.pack(CONTROL, 1, 0, HEADER.size + len(body), 5, 0, 0) + body
    counters = Counter()
    intake = UdpInput(bind="127.0.0.1", port=1, framing="inetx", stream_id=1).intake(counters)
    got = [(*pair, batch.age_ms) for batch in intake.feed("", datagram, 0) for pair in batch.words]
    if any(state & 0x1FF != 3 for state, *_ in blocks):
        assert (got, counters["damaged_packets"]) == ([], 1)
        return
    ticks, expected, batch_ticks = [delay_ns // 100 for _, _, delay_ns, _ in blocks], [], None
    for at, (state, bus, _, word) in enumerate(blocks):
        if batch_ticks is None or min(ticks[at:]) >= batch_ticks + 200_000:
            batch_ticks = min(ticks[at:])
        spoiled = word ^ (word.bit_count() % 2 and state >> 15) << 31
        expected.append((bus, spoiled, -((batch_ticks // 10 - max(ticks) // 10) // 1000)))
    assert got == expected


@settings(max_examples=50)
@given(st.lists(st.tuples(st.sampled_from([0, 1, 2, 255]), st.sampled_from([0, 1, 2, 255]), WORDS)))
def test_the_words_picked_are_those_with_a_wanted_channel_and_label(parts):
    listed = [(600 + bus, word & ~0xFF | low_byte) for bus, low_byte, word in parts]
    packed = PackedWords(600, bytes(bus for bus, _, _ in parts), array("I", [word for _, word in listed]))
    assert packed.pick(frozenset({1, 600, 855, 857}), frozenset({1, 255})) == [
        (channel, word) for channel, word in listed if channel in (600, 855) and word & 0xFF in (1, 255)
    ]
