"""Datagrams in and words out, with a given time."""

import random
import tracemalloc
from collections import Counter
from itertools import product

import pytest
from AcraNetwork.iNetX import iNetX
from AcraNetwork.IRIG106.Chapter11 import Chapter11
from AcraNetwork.ParserAligned import ParserAlignedPacket
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.links.ethernet.troubles import trouble
from firmware_py.links.udp import UdpInput
from tests.support import costly, datagrams
from tests.support.datagrams import (
    STREAM,
    acra_chapter10,
    acra_inetx,
    acra_packet,
    format_3,
    packet,
    segments,
    whole,
)
from tests.support.strategies import WORDS, one_of

SAT, HEADING = 0xE15E00D1, 0xF5440133
TICKS = 10_000_000
"""In a second."""


class Ear:
    def __init__(self, framing="chapter10", **keys):
        keys |= {"stream_id": STREAM} if framing == "inetx" else {}
        self.counters = Counter()
        self._intake = UdpInput(bind="127.0.0.1", port=1, framing=framing, **keys).intake(self.counters)

    def batches(self, *datagrams, at_s=0, sender="192.0.2.1"):
        batches = (
            batch for each in datagrams for batch in self._intake.feed(sender, each, round(at_s * 1e6))
        )
        return [batch for batch in batches if batch.words]

    def words(self, *datagrams, **when):
        return [word for batch in self.batches(*datagrams, **when) for word in batch.words]

    def ages_s(self, *datagrams, **when):
        return [batch.age_ms / 1000 for batch in self.batches(*datagrams, **when)]


def one_word(framing, number, stamp_s, word=SAT):
    """On channel 3."""
    if framing == "inetx":
        return acra_inetx(number, round(stamp_s * 1e9), (0, 3, word))
    made = acra_packet(round(stamp_s * TICKS), (0, 3, word), channel=0, sequence=number)
    return acra_chapter10(number % 2**24, made) if framing == "format 1" else format_3(number, made, 999)[0]


@pytest.fixture(params=["format 1", "format 3", "inetx"])
def sender(request):
    """Has sent for 2 s, ten times a second, up to number 1019. Its clock is 500 s ahead."""

    class Sender:
        ear = Ear("inetx" if request.param == "inetx" else "chapter10")
        counters = ear.counters

        def ages_s(self, at_s, number, stamp_s, **keys):
            return self.ear.ages_s(one_word(request.param, number, stamp_s), at_s=at_s, **keys)

        def stream(self, from_s, seconds, first_number, ahead_s):
            times_s = [from_s + n / 10 for n in range(10 * seconds)]
            return [self.ages_s(each, first_number + n, each + ahead_s) for n, each in enumerate(times_s)]

    made = Sender()
    assert made.stream(0, 2, 1000, 500) == [[0]] * 20
    return made


def test_the_examples_worked_out_by_hand():
    header = "25EB0600 24000000 0C000000 06000038 010000000000"
    checksum = (0xEB25 + 6 + 0x24 + 0x0C + 6 + 0x3800 + 1) % 65_536
    data = bytes.fromhex(
        f"01000000 {header} {checksum.to_bytes(2, 'little').hex()} 01000000 00002003 D1005EE1"
    )
    assert Ear().words(data) == [(603, SAT)]
    data = "11000000 00000A00 00000001 00000028 00000001 00000000 00000000 0003 07 02 00002710 E15E00D1"
    assert Ear("inetx", first_channel=40).words(bytes.fromhex(data)) == [(42, SAT)]


def test_the_real_capture_gives_pychapter10_s_words_and_no_fault():
    ear = Ear()
    words = [
        word for time_s, data in datagrams.captured("chapter10.pcap") for word in ear.words(data, at_s=time_s)
    ]
    assert words == [each[1:] for each in datagrams.pychapter10_words()]
    assert (len(words), len({channel for channel, _ in words})) == (4345, 48)
    assert ear.counters.keys() == {"datagrams", "packets", "other_packets"}


def test_the_inetx_capture_gives_acranetwork_s_words():
    ear, words, theirs = Ear("inetx"), [], []
    for time_s, data in datagrams.captured("inetx-synthetic.pcap"):
        words += ear.words(data, at_s=time_s)
        (blocks := ParserAlignedPacket()).unpack(iNetX(data).payload)
        theirs += [(block.busid, int.from_bytes(block.payload)) for block in blocks]
    assert (words, len(words)) == (theirs, 332)


PACKETS = st.tuples(
    st.integers(1, 599),
    st.lists(st.tuples(st.integers(0, 3999), st.integers(0, 99), WORDS), min_size=1, max_size=59),
    st.booleans(),
    st.integers(0, 899).flatmap(lambda size: st.binary(min_size=size, max_size=size)),
)
"""The channel, its messages, whether AcraNetwork makes it, and the data of a packet of another type."""


@settings(max_examples=20)
@given(st.tuples(*[PACKETS] * 12), st.integers(24, 299), st.integers(1, 1499), st.integers(0, 4))
def test_any_stream_gives_its_words_however_it_is_cut_into_datagrams(contents, size, format_3_size, nibbles):
    packets, expected = [], []
    for n, (channel, messages, is_acras, other) in enumerate(contents):
        keys = {"channel": channel, "sequence": n}
        own = packet(n * 9000, *messages, sum_bytes=n % 4 + n % 4 // 3, secondary=n % 3 == 0, **keys)
        packets.append(acra_packet(n * 9000, *messages, **keys) if is_acras else own)
        packets.append(packet(n * 9000, channel=900, data_type=0x40, data=other))
        expected += [(100 * channel + bus, word) for _, bus, word in messages]
    first, cut = 2**32 - 5, []
    for each in packets:
        cut += segments(first + len(cut), each, size)
    for stream in (
        cut,
        [whole(first + n, *packets[3 * n : 3 * n + 3]) for n in range(8)],
        format_3(first, b"".join(packets), format_3_size, nibbles, source=nibbles),
    ):
        ear = Ear()
        assert ear.words(*stream) == expected
        assert ear.counters.keys() == {"datagrams", "packets", "other_packets"}


def test_the_segments_of_two_channels_may_come_in_turns():
    one, other = (segments(0, packet(0, *[(1, 0, SAT)] * 9, channel=n), 40) for n in (1, 2))
    turns = [each for pair in zip(one, other, strict=True) for each in pair]
    numbered = [bytes([0x11, n]) + each[2:] for n, each in enumerate(turns)]
    assert Ear().words(*numbered) == [(100, SAT)] * 9 + [(200, SAT)] * 9


@pytest.mark.parametrize("version", [1, 3])
@pytest.mark.parametrize("harm", ["lost", "cut", "swapped"])
@pytest.mark.parametrize("at", range(4))
def test_a_packet_with_a_harmed_segment_is_dropped_whole_even_with_no_checksum(version, harm, at):
    packets = [packet(n, *[(1, n, SAT)] * 16, sequence=n, sum_bytes=0) for n in range(3)]
    cut = segments if version == 1 else format_3
    stream = [each for n in range(3) for each in cut(4 * n, packets[n], 40)]
    at += 4
    if harm == "swapped":
        stream[at - (at == 7)], stream[at + 1 - (at == 7)] = (
            stream[at + 1 - (at == 7)],
            stream[at - (at == 7)],
        )
    else:
        stream[at : at + 1] = [stream[at][:-8]] if harm == "cut" else []
    ear = Ear()
    assert ear.words(*stream) == [(600, SAT)] * 16 + [(602, SAT)] * 16
    assert ear.counters.keys() & {"lost_datagrams", "incomplete_packets", "damaged_packets"}


@pytest.mark.parametrize("sum_bytes", [1, 2, 4])
def test_a_wrong_data_checksum_drops_the_packet_and_not_its_neighbour(sum_bytes):
    wrong = packet(0, (0, 1, SAT), sum_bytes=sum_bytes).replace(b"\x5e\xe1", b"\x5d\xe1")
    ear = Ear()
    assert ear.words(whole(0, wrong, packet(1, (0, 2, SAT)))) == [(602, SAT)]
    assert ear.counters["damaged_packets"] == 1


@pytest.mark.parametrize("sum_bytes", [1, 2, 4])
@pytest.mark.parametrize("count", [127, 128, 129, 4000])
def test_a_long_packet_of_ones_has_its_checksum_right(sum_bytes, count):
    ones = packet(0, *[(0xF_FFFF, 1, 0xFFFF_FFFF)] * count, sum_bytes=sum_bytes)
    assert Ear().words(whole(0, ones)) == [(601, 0xFFFF_FFFF)] * count
    assert Ear().words(whole(0, ones[:-9] + bytes([ones[-9] ^ 1]) + ones[-8:])) == []


def test_a_flagged_word_gets_bad_parity():
    spoilt = SAT ^ 1 << 31
    assert Ear().words(acra_chapter10(0, acra_packet(0, (0, 1, SAT), flagged=True))) == [(601, spoilt)]
    assert Ear().words(whole(0, packet(0, (1 << 23, 1, SAT), (0, 2, SAT)))) == [(601, spoilt), (602, SAT)]
    holt = Ear("inetx", label_order="natural", parity="error_flag")
    assert holt.words(acra_inetx(0, 0, (0, 1, 0x615E008B), flagged=True)) == [(1, spoilt)]
    assert holt.words(acra_inetx(1, 1, (0, 1, 0x615E008B))) == [(1, SAT)]


def test_a_unit_that_swaps_the_bytes():
    assert Ear(byte_order="big").words(whole(0, packet(0, (0, 1, 0xD1005EE1)))) == [(601, SAT)]
    assert Ear(byte_order="little").words(whole(0, packet(0, (0, 1, SAT)))) == [(601, SAT)]
    assert Ear("inetx", byte_order="little").words(acra_inetx(0, 0, (0, 1, 0xD1005EE1))) == [(1, SAT)]


@pytest.mark.parametrize(
    ("framing", "datagram", "counter"),
    [
        ("chapter10", b"", "foreign_datagrams"),
        ("chapter10", b"M-SEARCH * HTTP/1.1\r\n", "foreign_datagrams"),
        ("chapter10", acra_inetx(7, 0, (0, 1, SAT)), "foreign_datagrams"),
        *(
            (
                "chapter10",
                acra_chapter10(number, acra_packet(0, (0, 1, SAT)), version=2),
                "format_2_datagrams",
            )
            for number in (5, 0x010000, 0x030000, 0x110000)  # the last three begin as formats 1 and 3 do
        ),
        ("chapter10", whole(0, packet(0, (0, 1, SAT), data_type=0x19)), "other_packets"),
        ("chapter10", whole(0, packet(0, (0, 1, SAT)))[:-1], "damaged_packets"),
        ("chapter10", whole(0, packet(0, (0, 100, SAT))), "unnumbered_words"),
        ("chapter10", whole(0, packet(0, (0, 35, 2), channel=655)), "unnumbered_words"),
        ("inetx", whole(0, packet(0, (0, 1, SAT))), "foreign_datagrams"),
        ("inetx", acra_inetx(0, 0, (0, 1, SAT), stream=STREAM + 1), "other_streams"),
        ("inetx", acra_inetx(0, 0, (0, 1, SAT), (0, 1, SAT))[:-12], "damaged_packets"),
        ("inetx", acra_inetx(0, 0, (0, 1, SAT), word_bytes=16), "damaged_packets"),
    ],
)
def test_what_is_not_ours_or_not_whole_is_counted_and_gives_no_word(framing, datagram, counter):
    ear = Ear(framing)
    assert (ear.words(datagram), ear.counters[counter]) == ([], 1)


def test_lost_datagrams_are_counted_and_the_stream_goes_on(sender):
    assert sender.ages_s(2.3, 1023, 502.3) == [0]
    assert sender.counters["lost_datagrams"] == 3


def test_repeated_datagrams_give_nothing_however_long_they_go_on(sender):
    assert all(sender.ages_s(2 + n / 10, 1000 + n % 20, 500 + n % 20 / 10) == [] for n in range(200))
    assert (sender.counters["repeated_datagrams"], sender.counters["sender_restarts"]) == (200, 0)


@pytest.mark.parametrize("by", [20, 900])
def test_datagrams_that_were_overtaken_give_nothing(sender, by):
    assert sender.ages_s(4, 1020 + by, 504) == [0]
    assert sender.stream(4.1, 2, 1020, 497.9) == [[]] * 20
    assert (sender.counters["out_of_order_datagrams"], sender.ages_s(6.1, 1021 + by, 506.1)) == (20, [0])


@pytest.mark.parametrize(("from_s", "number"), [(20, 1100), (8, 9000)], ids=["long", "many"])
def test_a_queue_that_is_emptied_after_a_great_loss_is_as_old_as_it_is(sender, from_s, number):
    assert sender.stream(from_s, 30, number, 495) == [[]] * 3 + [[pytest.approx(5, abs=0.02)]] * 297
    assert (sender.counters["sender_restarts"], sender.counters["lost_datagrams"]) == (0, number - 1017)


def test_a_stray_number_does_not_upset_the_count(sender):
    assert (sender.ages_s(2, 900_000, 9000), sender.ages_s(2, 1020, 502)) == ([], [0])


@pytest.mark.parametrize(("first_number", "ahead_s"), [*product([0, 1005], [-30, 480, 1e6]), (70_000, -30)])
def test_a_sender_that_restarts_is_believed_again_in_a_third_of_a_second(sender, first_number, ahead_s):
    assert sender.stream(30, 1, first_number, ahead_s) == [[]] * 3 + [[0]] * 7
    assert sender.counters["sender_restarts"] == 1


def test_words_that_were_held_back_are_that_much_older(sender):
    assert sender.ages_s(2.9, 1020, 502) == [pytest.approx(0.9, abs=0.002)]
    backlog = sender.stream(7.1, 60, 1021, 495)
    assert backlog == [[pytest.approx(5, abs=0.03)]] * 600
    assert sender.counters["late_words"] == 600
    assert sender.ages_s(67.2, 1621, 567.2) == [0]


def test_the_early_words_of_a_packet_are_older_than_its_last():
    gaps = [(0, 0, SAT), *[(TICKS // 10, 1, HEADING)] * 9]
    ages_s = [0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0]
    assert Ear().ages_s(whole(0, packet(77, *gaps))) == ages_s
    blocks = [(n * 10**8, 0, SAT) for n in range(10)]
    assert Ear("inetx").ages_s(acra_inetx(0, 5, *blocks)) == ages_s
    assert Ear("inetx").ages_s(acra_inetx(0, 5, *reversed(blocks))) == [0.9]


def test_packets_of_other_types_show_how_long_the_words_were_held():
    ear = Ear()
    assert ear.ages_s(whole(0, packet(TICKS, data_type=0x19, data=b"1553"), packet(0, (0, 1, SAT)))) == [1]


def test_a_clock_that_stops_makes_the_words_grow_old(sender):
    assert [sender.ages_s(2.9 + n, 1020 + n, 501.9) for n in range(30)][-1] == [pytest.approx(30, abs=0.02)]


def test_a_sender_with_no_clock_is_taken_at_its_arrival():
    ear = Ear("inetx")
    assert [ear.ages_s(one_word("inetx", n, 0), at_s=n) for n in range(5)] == [[0]] * 5


@pytest.mark.parametrize("step_s", [0.7, 37, 1e5])
def test_a_clock_that_is_set_forwards_is_followed_at_once_and_one_set_back_after_10_s(sender, step_s):
    assert sender.stream(2, 1, 1020, 1e6) == [[0]] * 10
    ages_s = sender.stream(3, 11, 1030, 1e6 - step_s)
    assert (ages_s[:100], ages_s[100:]) == ([[pytest.approx(step_s, abs=0.01)]] * 100, [[0]] * 10)


def test_a_clock_that_is_set_back_behind_several_channels_and_a_backlog_leaves_the_backlog():
    ear, ages_s = Ear(), []
    for n in range(600):
        behind_s = min(max(n - 20, 0) / 20, 3) + 37 * (n >= 100)
        ages_s += ear.ages_s(
            whole(n, packet(round((n / 10 + 99 - behind_s) * TICKS), (0, 0, SAT), channel=n % 3)), at_s=n / 10
        )
    assert ages_s[210:] == [pytest.approx(3, abs=0.03)] * 390


@pytest.mark.parametrize(("ahead_s", "old_packets"), [(3600, 0), (5, 99)])
def test_one_stamp_in_the_future_is_soon_forgotten(sender, ahead_s, old_packets):
    assert sender.ages_s(2, 1020, 502 + ahead_s) == [0]
    assert [ages_s[0] > 0.01 for ages_s in sender.stream(2.1, 20, 1021, 500)] == [True] * old_packets + [
        False
    ] * (200 - old_packets)


def test_wild_stamps_that_come_again_and_again_do_not_bear_each_other_out(sender):
    for n in range(200):
        assert sender.ages_s(2 + n / 10, 1020 + n, 502 + n / 10 + 3600 * (n % 20 == 0)) == [0]


@pytest.mark.parametrize("seed", [0, 1, *costly(2, 3, 4, 5, 6, 7)])
def test_through_minutes_of_backlogs_losses_and_jitter_no_word_is_younger_than_it_is(sender, seed):
    chance, number, stamp_s, behind_s, at_s, taken = random.Random(seed), 1020, 2, 0, 2, 0
    for _ in range(1500):
        if chance.random() < 0.01:
            behind_s = chance.choice([0, chance.uniform(0, 20)])
        lost = chance.choices([0, 3, 150, 1500], [500, 5, 1, 1])[0]
        number, stamp_s = number + 1 + lost, stamp_s + (1 + min(lost, 150)) / 10
        at_s = max(at_s + 0.02, stamp_s + behind_s)
        jitter_s = 0.101 * (chance.random() < 0.01 and not lost and taken > 3)
        ages_s = sender.ages_s(at_s, number, 500 + stamp_s - jitter_s)
        assert ages_s in ([], [pytest.approx(at_s - stamp_s + jitter_s, abs=0.15)])
        taken = taken + 1 if ages_s else 0
    assert sender.counters["packets"] > 1300


@pytest.mark.parametrize(
    ("stream", "cure"),
    [
        ([whole(0, packet(n, (0, 1, SAT))) for n in range(9)], "not numbered in order"),
        ([whole(0, packet(0, (0, 1, SAT)))] * 9, "again and again"),
        ([whole(n, packet(n, data_type=0x40)) for n in range(9)], "none of ARINC 429"),
        ([bytes([0x23, 0, 0, 0, n]) + bytes(43) for n in range(9)], "not in this framing"),
    ],
)
def test_a_stream_that_has_stopped_giving_words_says_why(stream, cure):
    ear = Ear()
    ear.words(stream[0])
    ear.counters.clear()
    assert ear.words(*stream[1:]) == []
    assert cure in trouble(ear.counters)


@pytest.mark.costly
def test_with_no_checksum_a_cut_in_format_3_shows_by_where_the_next_packet_begins():
    packets = [
        packet(n, *[(9, 1, n << 8 | at) for at in range(7 + n)], sequence=n, sum_bytes=0) for n in range(6)
    ]
    for size in range(40, 120, 4):
        stream = format_3(0, b"".join(packets), size)
        sent = set(Ear().words(*stream))
        for at, kept_bytes in product(range(len(stream)), range(8, size + 8, 4)):
            assert set(Ear().words(*stream[:at], stream[at][:kept_bytes], *stream[at + 1 :])) <= sent


def test_old_packets_among_new_ones_never_pass_for_a_clock_that_was_set_back(sender):
    for n in range(300):
        at_s, is_old = 2 + n / 10, n % 50 > 0
        assert sender.ages_s(at_s, 1020 + n, at_s + 500 - 20 * is_old) == [
            pytest.approx(20 * is_old, abs=0.01)
        ]


@pytest.mark.parametrize("rate", [1 - 200e-6, 1 + 200e-6])
def test_a_crystal_that_drifts_for_ten_hours_and_a_counter_that_wraps_add_no_age(rate):
    ear = Ear()
    stream = (
        (n, whole(n, packet(2**48 - 999 * TICKS + round(n * 5 * rate * TICKS), (0, 1, SAT))))
        for n in range(7200)
    )
    assert max(age_s for n, each in stream for age_s in ear.ages_s(each, at_s=5 * n)) <= 0.001


def test_two_senders_of_the_same_channels_give_nothing_until_one_is_silent(sender):
    assert sender.ages_s(2, 5, 9, sender="192.0.2.2") == []
    assert sender.stream(2, 3, 1020, 500) == [[]] * 20 + [[0]] * 10
    assert sender.counters["contested_words"] == 21


def test_senders_of_other_channels_are_heard_up_to_four_and_push_out_none_that_gives_words():
    ear = Ear()
    for n in range(3):
        heard = [
            ear.words(whole(n, packet(n, (0, 0, SAT), channel=who)), sender=str(who)) for who in range(1, 6)
        ]
        assert heard == [[(100 * who, SAT)] for who in range(1, 5)] + [[]]
    assert ear.words(whole(3, packet(3, (0, 0, SAT), channel=5)), sender="5", at_s=2) == [(500, SAT)]


HARMS = "lost", "cut", "late", "twice", "junk", "flipped"


@pytest.mark.parametrize("kind", ["segments", "format 3", "inetx"])
@pytest.mark.parametrize("sum_bytes", [0, 4])
@settings(max_examples=8)
@given(
    counts=st.lists(st.integers(1, 29), min_size=150, max_size=150),
    harms=st.dictionaries(
        st.sampled_from(range(9, 450)),
        st.tuples(one_of(*HARMS), st.floats(0, 1), st.binary(max_size=64)),
        min_size=15,
        max_size=45,
    ),
)
def test_fuzz_gives_only_words_that_were_sent_once_each_in_order_and_none_too_young(
    kind, sum_bytes, counts, harms
):
    """A word holds its own number. Bits are flipped only if there is a data checksum; else UDP's guards."""
    stream = []
    for n, count in enumerate(counts):
        messages = [(0, 1, n << 16 | at) for at in range(count)]
        made = packet(n * TICKS // 100, *messages, channel=0, sequence=n, sum_bytes=sum_bytes)
        if kind == "inetx":
            pieces = [acra_inetx(len(stream), n * 10**7, *messages)]
        else:
            pieces = (segments if kind == "segments" else format_3)(len(stream), made, 64)
        stream += [(n / 100, each) for each in pieces]
    arrivals, may_be_misnumbered = [], False
    for number, (at_s, each) in enumerate(stream):
        harm, share, junk = harms.get(number, ("none", 0, b""))
        at = int(share * (len(each) - 1))
        flipped = each[:at] + bytes([each[at] ^ 1 << at % 8]) + each[at + 1 :]
        arrivals += {
            "none": [(at_s, each)],
            "lost": [],
            "cut": [(at_s, each[:at])],
            "late": [(at_s + share, each)],
            "twice": [(at_s, each), (at_s + share, each)],
            "junk": [(at_s, each), (at_s, junk)],
            "flipped": [(at_s, flipped)] if sum_bytes and kind != "inetx" else [],
        }[harm]
        may_be_misnumbered |= harm == "flipped" and at < 8 and bool(sum_bytes)
    ear, words = Ear("inetx" if kind == "inetx" else "chapter10"), []
    for at_s, each in sorted(arrivals, key=lambda arrival: arrival[0]):
        for batch in ear.batches(each, at_s=at_s):
            assert all(batch.age_ms / 1000 >= at_s - (word >> 16) / 100 - 0.001 for _, word in batch.words)
            words += batch.words
    assert words == sorted(set(words))
    assert all(channel == 1 and word >> 16 < 150 and word & 0xFFFF < 30 for channel, word in words)
    # No checksum covers a datagram's number, and one that leaps ahead makes the next ones look overtaken.
    assert len({word >> 16 for _, word in words}) > 75 or may_be_misnumbered


@pytest.mark.parametrize("version", [1, 3])
def test_packets_that_never_end_hold_no_more_than_the_stated_memory(version):
    chance, ear = random.Random(version), Ear()
    beginnings = [
        packet(0, channel=n, data=bytes(chance.choice([9000, 500_000])), sum_bytes=0) for n in range(12)
    ]
    tracemalloc.start()
    for sender in range(6):
        number = 0
        for each in beginnings:
            pieces = (segments if version == 1 else format_3)(number, each, 8000)[:-1]
            number += len(pieces)
            assert not ear.words(*pieces, sender=str(sender))
    del pieces
    held_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert 100_000 < held_bytes < 3 * 2**20


@pytest.mark.parametrize(
    ("framing", "flags", "losses", "flagged", "cure"),
    [
        ("inetx", 5 << 27, 5, 0, "overloaded"),
        ("inetx", 1 << 31, 0, 1, "flags errors"),
        ("inetx", 1 << 26, 0, 0, None),  # sent on a timeout, before it was full
        ("chapter10", 0x10, 1, 0, "overloaded"),
        ("chapter10", 0x20, 0, 1, "flags errors"),
    ],
)
def test_what_the_sender_says_of_itself_is_counted_once_and_its_words_are_kept(
    framing, flags, losses, flagged, cure
):
    if framing == "inetx":
        (made := iNetX()).unpack(one_word("inetx", 0, 1))
        made.pif = flags
        datagram = made.pack()
    else:
        (made := Chapter11()).unpack(acra_packet(0, (0, 3, SAT), channel=0))
        made.packetflag |= flags
        datagram = whole(0, made.pack())
    ear = Ear(framing)
    assert ear.words(datagram, datagram) == [(3, SAT)]
    assert (ear.counters["sender_losses"], ear.counters["flagged_packets"]) == (losses, flagged)
    said = trouble(ear.counters | Counter(words=1))
    assert cure in said if cure else said is None
