import random
import re
import sys

import cantools
import pytest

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


def feed_in_pieces(framing, stream, chance):
    words = []
    while stream:
        size = chance.choice([1, 2, 7, 50, 400])
        words += framing.feed(stream[:size])
        stream = stream[size:]
    return words


def random_words(framing, chance, count):
    """Rich in zero bytes, which COBS must stuff and qinno leaves out."""
    return [
        (chance.randrange(framing.CHANNELS), int.from_bytes(chance.choices([0, chance.randrange(256)], k=4)))
        for _ in range(count)
    ]


@each_framing
def test_the_known_frame_whole_and_a_byte_at_a_time(name):
    frame = KNOWN_FRAMES[name]
    assert FRAMINGS[name].frame(0, WORD, 1_000_000) == frame
    assert FRAMINGS[name](first_channel=8).feed(frame) == [(8, WORD)]
    framing = FRAMINGS[name]()
    assert [framing.feed(bytes([byte])) for byte in frame] == [[]] * (len(frame) - 1) + [[(0, WORD)]]
    assert framing.junk_bytes == 0


@each_framing
def test_any_words_in_any_pieces(name):
    chance, framing = random.Random(2), FRAMINGS[name]()
    words = random_words(framing, chance, 3000)
    stream = b"".join(framing.frame(*each, chance.getrandbits(chance.choice([4, 33]))) for each in words)
    assert feed_in_pieces(framing, stream, chance) == words
    assert framing.junk_bytes == 0


@each_framing
def test_noise_costs_at_most_the_next_frame(name):
    chance = random.Random(3)
    for _ in range(300):
        framing = FRAMINGS[name]()
        words = random_words(framing, chance, 5)
        stream = chance.randbytes(chance.randrange(200)) + b"".join(framing.frame(*each, 7) for each in words)
        assert feed_in_pieces(framing, stream + b"\x7f\x13", chance)[-4:] == words[-4:]


@each_framing
def test_no_stream_makes_a_deframer_raise_or_grow(name):
    chance, framing = random.Random(4), FRAMINGS[name]()
    alphabets = [range(256), KNOWN_FRAMES[name], b"\0", b"\xff", b"A", b"\n", b"#", range(10)]
    for _ in range(600):
        data = bytes(chance.choices(chance.choice(alphabets), k=chance.randrange(2000)))
        for channel, word in framing.feed(data):
            assert 0 <= channel < framing.CHANNELS
            assert 0 <= word < 2**32
        assert sum(map(sys.getsizeof, vars(framing).values())) < 700
    assert framing.junk_bytes > 100_000


@each_framing
def test_a_frame_that_lost_a_byte_is_junk(name):
    framing, frame = FRAMINGS[name](), KNOWN_FRAMES[name]
    assert framing.feed(frame + frame[:2] + frame[3:] + frame) == [(0, WORD)] * 2
    assert framing.junk_bytes == len(frame) - 1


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


def test_a_damaged_qinno_read_gives_exactly_the_lines_that_are_whole():
    chance = random.Random(12)
    for _ in range(3000):
        data = bytearray(
            b"".join(
                b"*RX[%d] 0x%X\r\n" % (chance.randrange(6), chance.getrandbits(chance.choice([3, 17, 32])))
                for _ in range(3)
            )
        )
        at = chance.randrange(len(data) - 1)
        data[at : at + chance.randrange(3)] = bytes(chance.choices(b"0169AFax -\r\n*", k=chance.randrange(3)))
        whole = re.findall(rb"\*RX\[([0-5])\] 0x([0-9A-F]{1,8})\r\n", data)
        assert FRAMINGS["qinno"](7).feed(bytes(data)) == [(7 + int(n), int(word, 16)) for n, word in whole]
