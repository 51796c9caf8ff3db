"""ARINC 429 words from an IRIG 106 Chapter 10 file.

The layouts are pychapter10's. The walk over the packets is ours: its own ends at a data type that it does
not know or at damage, checks no data checksum and misreads a secondary header.
"""

import logging
import mmap
import struct
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from chapter10 import Packet
from chapter10.arinc429 import ARINC429F0

from arinc.marks import MARK_CHANNEL
from arinc.textfile import Progress
from arinc.word import PARITY_BIT, with_parity
from hwtest.convert.ordering import TimedWord

_SYNC = b"\x25\xeb"
_HEADER_BYTES, _SECONDARY_HEADER_BYTES = 24, 12
_ARINC_429 = 0x38
_CLOCK_TICKS = 1 << 48
_BUSES_PER_CHANNEL = 100

Header = dict[str, int]

log = logging.getLogger(__name__)


def read_words(path: Path, progress: Progress | None = None) -> Iterator[TimedWord]:
    """In the file's order. A word that the recorder flagged as damaged is given bad parity."""
    faults: Counter[str] = Counter()
    sequence_of_channel: dict[int, int] = {}
    first_ticks = None
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for header, body in _arinc_packets(data, faults, progress):
            if not _is_intact(header, body):
                faults["damaged ARINC 429 packets left out"] += 1
                continue
            channel_id, sequence = header["channel_id"], header["sequence_number"]
            if sequence != (sequence_of_channel.get(channel_id, sequence - 1) + 1) % 256:
                faults["breaks in the numbering of ARINC 429 packets"] += 1
            sequence_of_channel[channel_id] = sequence
            first_ticks = header["rtc"] if first_ticks is None else first_ticks
            # The counter runs freely and may wrap.
            ticks = (header["rtc"] - first_ticks + _CLOCK_TICKS // 2) % _CLOCK_TICKS
            yield from _words(channel_id, ticks, body[4 : header["data_length"]], faults)
    for fault, count in faults.items():
        log.warning("%s: %s: %s", path, fault, f"{count:,}")


def _arinc_packets(
    data: mmap.mmap, faults: Counter[str], progress: Progress | None
) -> Iterator[tuple[Header, bytes]]:
    at = 0
    while at < len(data):
        if header := _header(data[at : at + _HEADER_BYTES]):
            end = at + header["packet_length"]
            if end > len(data):
                faults["bytes of a packet that is cut short left out"] += len(data) - at
            elif header["data_type"] == _ARINC_429:
                body_at = at + _HEADER_BYTES + header["secondary_header"] * _SECONDARY_HEADER_BYTES
                yield header, data[body_at:end]
        else:
            end = found if (found := data.find(_SYNC, at + 1)) >= 0 else len(data)
            faults["bytes outside any packet left out"] += end - at
        if progress:
            progress(end - at)
        at = end


def _header(raw: bytes) -> Header | None:
    if len(raw) < _HEADER_BYTES or not raw.startswith(_SYNC) or not _ends_with_its_sum(raw, "H"):
        return None
    header: Header = Packet.FORMAT.unpack(raw)
    return header if header["packet_length"] >= _HEADER_BYTES + header["data_length"] else None


def _is_intact(header: Header, body: bytes) -> bool:
    if not 4 <= header["data_length"] <= len(body) or len(body) % 4:
        return False
    count: int = ARINC429F0.csdw_format.unpack(body[:4])["count"]
    checksum_code = ("", "B", "H", "I")[header["data_checksum"]]
    return header["data_length"] == 4 + 8 * count and (
        not checksum_code or _ends_with_its_sum(body, checksum_code)
    )


def _ends_with_its_sum(raw: bytes, code: str) -> bool:
    size = struct.calcsize(code)
    *numbers, checksum = struct.unpack(f"<{len(raw) // size}{code}", raw)
    return bool(sum(numbers) % 256**size == checksum)


@cache
def _message(upper_half: bytes) -> Any:
    """Parsing is slow, and the upper half of a word's header takes few values: bus, flags, top of the gap."""
    return ARINC429F0.Message(**ARINC429F0.Message.FORMAT.unpack(bytes(2) + upper_half))


def _words(channel_id: int, ticks: int, messages: bytes, faults: Counter[str]) -> Iterator[TimedWord]:
    for low_gap_ticks, rest, word in struct.iter_unpack("<H2sI", messages):
        message = _message(rest)
        ticks += message.gap_time + low_gap_ticks
        channel = channel_id * _BUSES_PER_CHANNEL + message.bus
        if message.bus >= _BUSES_PER_CHANNEL or channel == MARK_CHANNEL:
            faults[f"words of channel {channel_id} bus {message.bus}, which has no number, left out"] += 1
        elif message.parity_error or message.format_error:
            faults["words flagged by the recorder, written with bad parity"] += 1
            yield ticks, channel, with_parity(word) ^ PARITY_BIT
        else:
            yield ticks, channel, word
