import re
import sys
from itertools import cycle, product

import cantools
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arinc.can_mapping import CanMapping
from arinc.framings import FRAMINGS
from tests.support import ROOT

WORD = 0xE15E00D1
KNOWN_FRAMES = {
    "qinno": b"*RX[0] 0xE15E00D1\r\n",
    "arinc429tester": bytes.fromhex("E8 40 0B 6E 08"),
    "nav429": bytes.fromhex("04 40 42 0F 03 E1 5E 02 D1 00"),
}
each_framing = pytest.mark.parametrize("name", FRAMINGS)


piece_sizes = st.lists(st.sampled_from([1, 2, 7, 50, 400]), min_size=1, max_size=5)
# Rich in zero bytes, which COBS must stuff and qinno leaves out.
any_word = st.builds(
    int.__and__,
    st.binary(min_size=4, max_size=4).map(int.from_bytes),
    st.sampled_from([0xFFFFFFFF, 0x00FFFFFF, 0xFF00FFFF, 0xFF0000FF, 0xFFFFFF00, 0x0000000F]),
)


def heard_by(framing, **sizes):
    return st.lists(st.tuples(st.integers(0, framing.CHANNELS - 1), any_word), **sizes)


def feed_in_pieces(framing, stream, sizes):
    words, sizes = [], cycle(sizes)
    while stream:
        size = next(sizes)
        words += framing.feed(stream[:size])
        stream = stream[size:]
    return words


@each_framing
def test_the_known_frame_whole_and_a_byte_at_a_time(name):
    frame = KNOWN_FRAMES[name]
    assert FRAMINGS[name].frame(0, WORD, 1_000_000) == frame
    assert FRAMINGS[name](first_channel=8).feed(frame) == [(8, WORD)]
    framing = FRAMINGS[name]()
    assert [framing.feed(bytes([byte])) for byte in frame] == [[]] * (len(frame) - 1) + [[(0, WORD)]]
    assert framing.junk_bytes == 0


@each_framing
@settings(max_examples=50)
@given(data=st.data(), time_us=st.integers(0, 2**33), sizes=piece_sizes)
def test_any_words_in_any_pieces(name, data, time_us, sizes):
    framing = FRAMINGS[name]()
    words = data.draw(heard_by(framing))
    stream = b"".join(framing.frame(*each, time_us) for each in words)
    assert feed_in_pieces(framing, stream, sizes) == words
    assert framing.junk_bytes == 0


@each_framing
@settings(max_examples=50)
@given(data=st.data(), noise=st.binary(max_size=200), sizes=piece_sizes)
def test_noise_costs_at_most_the_next_frame(name, data, noise, sizes):
    framing = FRAMINGS[name]()
    words = data.draw(heard_by(framing, min_size=5, max_size=5))
    stream = noise + b"".join(framing.frame(*each, 7) for each in words)
    assert feed_in_pieces(framing, stream + b"\x7f\x13", sizes)[-4:] == words[-4:]


@each_framing
@settings(max_examples=50)
@given(data=st.data())
def test_no_stream_makes_a_deframer_raise_or_grow(name, data):
    framing = FRAMINGS[name]()
    scraps = st.binary() | st.lists(st.sampled_from(KNOWN_FRAMES[name] + b"\0\1\xff\n#A")).map(bytes)
    for scrap, repeats in data.draw(st.lists(st.tuples(scraps, st.sampled_from([1, 800])))):
        for channel, word in framing.feed(scrap * repeats):
            assert 0 <= channel < framing.CHANNELS
            assert 0 <= word < 2**32
        assert sum(map(sys.getsizeof, vars(framing).values())) < 700


@each_framing
def test_a_frame_that_lost_a_byte_is_junk(name):
    framing, frame = FRAMINGS[name](), KNOWN_FRAMES[name]
    assert framing.feed(frame + frame[:2] + frame[3:] + frame) == [(0, WORD)] * 2
    assert framing.junk_bytes == len(frame) - 1


def test_each_bridges_receivers_and_rate():
    facts = {name: (each.CHANNELS, each.BAUD, each.NOISE_MAKES_WORDS) for name, each in FRAMINGS.items()}
    assert facts.items() >= {
        ("qinno", (6, 921_600, False)),
        ("arinc429tester", (1, 230_400, True)),
        ("nav429", (2, 2_000_000, False)),
    }


@each_framing
def test_every_pattern_of_empty_and_full_bytes_on_every_receiver(name):
    framing = FRAMINGS[name]()
    words = [int.from_bytes(each) for each in product(b"\x00\xff", repeat=4)]
    heard = list(product(range(framing.CHANNELS), words))
    for time_us in (0, 0xFF00, 2**31 - 1, 2**31, 2**32 + 1):
        assert (
            feed_in_pieces(framing, b"".join(framing.frame(*each, time_us) for each in heard), [7]) == heard
        )


def test_nav429s_clock_has_31_bits():
    assert FRAMINGS["nav429"].frame(0, WORD, 2**32 - 1) == bytes.fromhex("07 FFFFFF7F E15E 02 D1 00")


@pytest.mark.parametrize("fill", ["00", "55", "AA", "CC", "FF"])
def test_the_usual_padding_of_a_can_frame_is_no_word(fill):
    mapping = CanMapping(0x700, extended=False, channels=4, first_channel=8)
    assert mapping.frame(9, WORD) == (0x701, bytes.fromhex("E15E00D1"))
    assert mapping.words(0x701, bytes.fromhex("E15E00D1" + fill * 8)) == [(9, WORD)]


def test_qinno_remarks_are_neither_words_nor_junk():
    framing = FRAMINGS["qinno"]()
    assert framing.feed(b"# ARINC-POC\r\n*RX[5] 0x98\r\n! overrun\r\n") == [(5, 0x98)]
    assert framing.junk_bytes == 0
    assert framing.feed(b"*RX[6] 0x98\r\n*RX[0] 0x1E15E00D1\r\n*RX[0] 0x\r\n") == []


def test_nav429_refuses_a_chain_that_overshoots():
    good, bad = KNOWN_FRAMES["nav429"], bytes.fromhex("04 40 42 0F 03 E1 5E 03 D1 00")
    assert FRAMINGS["nav429"]().feed(good + bad + good) == [(0, WORD)] * 2


def test_can_frames_hold_whole_words():
    mapping = CanMapping(0x700, extended=False, channels=4, first_channel=8)
    assert mapping.words(0x702, bytes.fromhex("E15E00D1 606800D1")) == [(10, WORD), (10, 0x606800D1)]
    assert len(mapping.words(0x700, bytes(64))) == 16
    assert mapping.words(0x700, bytes(6)) == []
    assert [mapping.owns(n, False) for n in (0x6FF, 0x700, 0x703, 0x704)] == [False, True, True, False]
    assert not mapping.owns(0x700, True)
    assert CanMapping(0, True, 1, byte_order="little").words(0, bytes.fromhex("D1005EE1")) == [(0, WORD)]


def test_the_input_dbc_is_the_default_mapping():
    database = cantools.database.load_file(ROOT / "docs/arinc-input.dbc")
    mapping = CanMapping(0x700, extended=False, channels=16)
    for channel in range(16):
        message = database.get_message_by_name(f"Channel{channel}")
        data = message.encode({"Word1": WORD, "Word2": 0x98})
        assert mapping.words(message.frame_id, data) == [(channel, WORD), (channel, 0x98)]
        assert database.decode_message(*mapping.frame(channel, WORD), allow_truncated=True) == {"Word1": WORD}


@settings(max_examples=300)
@given(
    words=heard_by(FRAMINGS["qinno"], min_size=3, max_size=3),
    at=st.integers(0, 56),
    lost=st.integers(0, 2),
    put_in=st.text("0169AFax -\r\n*", max_size=2),
)
def test_a_damaged_qinno_read_gives_exactly_the_lines_that_are_whole(words, at, lost, put_in):
    data = bytearray(b"".join(b"*RX[%d] 0x%X\r\n" % each for each in words))
    at %= len(data) - 1
    data[at : at + lost] = put_in.encode()
    whole = re.findall(rb"\*RX\[([0-5])\] 0x([0-9A-F]{1,8})\r\n", data)
    assert FRAMINGS["qinno"](7).feed(bytes(data)) == [(7 + int(n), int(word, 16)) for n, word in whole]
