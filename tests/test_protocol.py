"""The `handoff` protocol against its page and its DBC, and the emulated transponder."""

import random
import re
from dataclasses import replace

import cantools
import crccheck
import pytest

from firmware_py.wire.protocol import CanReader, Message, SerialReader
from hwtest.harness.transponder import OWN_CAPABILITIES, Transponder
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


def stamped(clock_s, message=SQUITTER):
    return replace(message, clock_ms=round(clock_s * 1000) % 2**32, sequence=round(clock_s * 2) % 64)


def locked(clock_s=15):
    """A transponder that has heard the box for a second, up to its own time 100."""
    transponder = Transponder()
    assert [transponder.take(100 - ago_s, stamped(clock_s - ago_s)) for ago_s in (1, 0.5, 0)] == [
        False,
        False,
        True,
    ]
    return transponder


def test_a_dead_box_leaves_no_weather_and_the_transponders_own_bits():
    transponder = locked()
    transponder.take(100, LOAD)
    transponder.take(100, replace(LOAD_17, payload=b"\x01\xff\x00\x80\x00\x00\x00"))
    assert transponder.register("met1", 101.9) == LOAD.payload
    assert transponder.register("17", 101.9).hex() == "fa0c0080000000"
    assert (transponder.register("met1", 102), transponder.register("17", 102)) == (
        bytes(7),
        OWN_CAPABILITIES,
    )


def test_a_lifetime_runs_from_the_stamp():
    transponder = locked()
    assert transponder.take(104, stamped(17.5, LOAD))
    assert (transponder.register("met1", 104.4), transponder.register("met1", 104.6)) == (
        LOAD.payload,
        bytes(7),
    )
    assert transponder.counters["lost"] == 4


@pytest.mark.parametrize("seed", range(20))
def test_no_backlog_is_transmitted_however_it_drains(seed):
    chance = random.Random(seed)
    transponder = chance.choice([locked(), Transponder()])
    transponder.take(100.5 + chance.choice([0, 0.3]), stamped(15.5))
    arrival_s, drain_s = 101 + chance.choice([3, 60, 600]), chance.choice([0, 0.016, 0.2])
    for tick in range(32, 2200):
        made_s = 85 + tick / 2
        arrival_s = max(arrival_s + drain_s, made_s)
        is_taken = transponder.take(arrival_s, stamped(tick / 2))
        assert not is_taken or arrival_s - made_s < 0.6
    assert is_taken


@pytest.mark.parametrize(("before_s", "refused"), [(900, 2), (2**32 / 1000 - 0.5, 0), (-900, 2)])
def test_the_transponder_follows_a_reboot_and_the_clocks_wrap(before_s, refused):
    transponder = locked(before_s)
    taken = [transponder.take(100.5 + n / 2, stamped(n / 2)) for n in range(8)]
    assert taken == [False] * refused + [True] * (8 - refused)


def test_clocks_that_drift_apart_for_a_day_refuse_nothing():
    transponder = locked()
    assert all(transponder.take(100 + n * 1.0002, stamped(15 + n)) for n in range(0, 86_400, 10))
