"""The `handoff` protocol against its page and its DBC."""

import re
from dataclasses import replace

import cantools
import crccheck
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.commands.main import main
from firmware_py.handoff.protocol import Announcement, Measure, Message, Receipt
from firmware_py.handoff.readers import CanReader, SerialReader
from tests.support import ROOT

SQUITTER = Message(5, "squitter", "met1", 500, 15_000, bytes.fromhex("F196C3B9F8EE00"))
LOAD_17 = Message(
    6, "load", "17", 2000, 15_000, bytes.fromhex("00000080000000"), bytes.fromhex("000C0080000000")
)
LOAD = replace(SQUITTER, kind="load", lifetime_ms=2000)
BOOT = bytes.fromhex("5EED01")
RECEIPT = Receipt(3, 100_010, 0xABC123, "A3", True, 0, "met1", 15_000, 1)
EXAMPLES = [SQUITTER, LOAD_17, Announcement(37, 15_000, BOOT, -2), Measure(36, 15_000, BOOT, 84_990), RECEIPT]


def test_the_example_bytes_of_the_page():
    page = (ROOT / "docs/handoff.md").read_text()

    def examples(title):
        return [bytes.fromhex(line) for line in re.findall(rf"^{title} +([0-9A-F ]+)$", page, re.MULTILINE)]

    assert examples("on the line") == [each.serial_frame() for each in EXAMPLES]
    assert examples("CAN data") == [frame for each in EXAMPLES for frame in each.can_frames()]
    assert SerialReader().feed(b"".join(examples("on the line"))) == EXAMPLES
    for body, message in zip(examples("body"), EXAMPLES, strict=True):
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


def test_cantools_reads_a_receipt_by_the_dbc():
    database, signals = cantools.database.load_file(ROOT / "docs/handoff.dbc"), {}
    for frame in replace(RECEIPT, discarded=7).can_frames():
        signals |= database.decode_message(0x601, frame)
    names = (
        "Clock",
        "Address",
        "Category",
        "HoldsLoads",
        "Discarded",
        "SentRegister",
        "SentClock",
        "Transmitted",
    )
    assert [signals[name] for name in names] == [100_010, 0xABC123, 0xA3, 1, 7, "met1", 15_000, 1]


@pytest.mark.parametrize(
    ("message", "shown"), list(zip(EXAMPLES[2:], ["-2 ms", "84990 ms", "ABC123, category A3"], strict=True))
)
def test_decode_explains_every_type(message, shown, capsys):
    assert main(["decode", message.serial_frame().hex()]) == 0
    assert shown in capsys.readouterr().out


@given(
    message=st.builds(
        replace,
        st.sampled_from([SQUITTER, LOAD, LOAD_17]),
        payload=st.binary(min_size=7, max_size=7),
        clock_ms=st.integers(0, 2**32 - 1),
    ),
    before=st.binary(max_size=300),
    after=st.binary(max_size=40),
)
def test_serial_frames_whole_a_byte_at_a_time_and_among_junk(message, before, after):
    reader, stream = SerialReader(), before + message.serial_frame() + after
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
