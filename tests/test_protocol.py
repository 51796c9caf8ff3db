"""The `handoff` protocol against its page and its DBC, and the emulated transponder."""

import random
import re
from dataclasses import replace

import cantools
import crccheck
import pytest

from firmware_py.wire.protocol import CanReader, Message, SerialReader
from hwtest.transponder import OWN_CAPABILITIES, Transponder
from tests.support import ROOT

SQUITTER = Message(5, "squitter", "met1", 500, 15_000, bytes.fromhex("F196C3B9F8EE00"))
LOAD_17 = Message(
    6, "load", "17", 2000, 15_000, bytes.fromhex("00000080000000"), bytes.fromhex("000C0080000000")
)
LOAD = replace(SQUITTER, kind="load", lifetime_ms=2000)


def test_the_example_bytes_of_the_page():
    page = (ROOT / "docs/handoff.md").read_text()

    def examples(title):
        return [bytes.fromhex(line) for line in re.findall(rf"^{title} +([0-9A-F ]+)$", page, re.MULTILINE)]

    assert examples("on the line") == [SQUITTER.serial_frame(), LOAD_17.serial_frame()]
    assert examples("CAN data") == SQUITTER.can_frames() + LOAD_17.can_frames()
    for body, message in zip(examples("body"), (SQUITTER, LOAD_17), strict=True):
        assert body[:-2] == bytes([message.sequence]) + b"".join(message.blocks())
        assert crccheck.crc.Crc16CcittFalse.calcbytes(body[:-2]) == body[-2:]


def test_cantools_reads_our_frames_by_the_dbc():
    database = cantools.database.load_file(ROOT / "docs/handoff.dbc")
    assert [database.decode_message(0x600, frame) for frame in LOAD_17.can_frames()] == [
        {
            "Part": "header",
            "Sequence": 6,
            "Version": 1,
            "Type": "masked load",
            "Register": "17",
            "Lifetime": 2000,
            "Clock": 15_000,
        },
        {"Part": "payload", "Sequence": 6, "Payload": 0x00000080000000},
        {"Part": "mask", "Sequence": 6, "Mask": 0x000C0080000000},
    ]
    for register in ("met1", "met2", "09", "44", "45", "50", "60"):
        header = database.decode_message(0x600, replace(SQUITTER, register=register).can_frames()[0])
        assert (header["Type"], header["Register"]) == ("squitter", register)


def test_serial_frames_whole_a_byte_at_a_time_and_among_junk():
    chance, reader = random.Random(8), SerialReader()
    for _ in range(300):
        message = replace(
            chance.choice([SQUITTER, LOAD, LOAD_17]),
            payload=chance.randbytes(7),
            clock_ms=chance.getrandbits(32),
        )
        stream = chance.randbytes(chance.randrange(300)) + message.serial_frame() + chance.randbytes(40)
        assert reader.feed(stream) == [message]
        assert [found for byte in stream for found in reader.feed(bytes([byte]))] == [message]


def test_no_single_bit_error_gets_through():
    frame = int.from_bytes(LOAD_17.serial_frame())
    for bit in range(8, 8 * 26):
        assert SerialReader().feed((frame ^ 1 << bit).to_bytes(27)) == []


def test_a_can_message_needs_all_its_parts_in_order_and_in_time():
    header, payload, mask = LOAD_17.can_frames()
    other_header, other_payload = SQUITTER.can_frames()

    def read(*frames, gap_s=0.001):
        reader = CanReader()
        return [message for n, frame in enumerate(frames) for message in reader.feed(n * gap_s, frame)]

    assert read(header, payload, mask, other_header, other_payload) == [LOAD_17, SQUITTER]
    assert read(header, payload, other_header, other_payload) == [SQUITTER]
    assert read(header, mask, payload) == read(other_header, payload) == read(payload, mask) == []
    assert read(other_header, other_payload[:7]) == read(other_header, other_payload, gap_s=0.2) == []
    assert read(other_header[:1] + b"\x22" + other_header[2:], other_payload) == []  # version 2


def test_a_dead_box_leaves_no_weather_and_the_transponders_own_bits():
    transponder = Transponder()
    transponder.take(100, LOAD)
    transponder.take(100, replace(LOAD_17, payload=b"\x01\xff\x00\x80\x00\x00\x00"))
    assert transponder.register("met1", 101.9) == LOAD.payload
    assert transponder.register("17", 101.9).hex() == "fa0c0080000000"
    assert (transponder.register("met1", 102), transponder.register("17", 102)) == (
        bytes(7),
        OWN_CAPABILITIES,
    )


def test_a_lifetime_runs_from_the_stamp_so_a_backlog_is_not_transmitted():
    transponder = Transponder()
    assert transponder.take(100, SQUITTER)
    backlog = [replace(SQUITTER, clock_ms=15_000 + 500 * n, sequence=5 + n) for n in range(1, 11)]
    assert [transponder.take(105.1, message) for message in backlog] == [False] * 9 + [True]
    assert transponder.take(107, replace(LOAD, clock_ms=20_500, sequence=20))
    assert transponder.register("met1", 107.4) != transponder.register("met1", 107.6)
    assert (transponder.counters["too_old"], transponder.counters["lost"]) == (9, 4)


@pytest.mark.parametrize(
    ("first_ms", "then_ms", "refused"), [(900_000, 0, 5), (2**32 - 500, 0, 0), (0, 900_000, 0)]
)
def test_the_transponder_follows_a_reboot_and_the_clocks_wrap(first_ms, then_ms, refused):
    transponder = Transponder()
    transponder.take(0, replace(SQUITTER, clock_ms=first_ms))
    taken = [transponder.take(0.5 + n / 2, replace(SQUITTER, clock_ms=then_ms + 500 * n)) for n in range(8)]
    assert taken == [False] * refused + [True] * (8 - refused)


def test_clocks_that_drift_apart_for_a_day_refuse_nothing():
    transponder = Transponder()
    assert all(
        transponder.take(n * 1.0002, replace(SQUITTER, clock_ms=n * 1000)) for n in range(0, 86_400, 10)
    )
