"""The packet of IRIG 106 Chapter 10 (laid out in Chapter 11), in a file or in datagrams."""

import struct
import sys
import zlib
from array import array
from itertools import accumulate
from typing import NamedTuple

from firmware_py.links.ethernet.framing import Packet

SYNC = b"\x25\xeb"
HEADER = struct.Struct("<2sHIIBBBB6sH")
LARGEST_BYTES = 524_288
TIME, NETWORK_TIME, ARINC_429 = 0x11, 0x12, 0x38
BUSES_PER_CHANNEL = 100
CLOCK_TICKS = 1 << 48

_HEADER_HALVES = struct.Struct("<11H")
_SECONDARY_HEADER_BYTES = 12
_OVERFLOW, _CLOCK_OUT_OF_SYNC = 0x10, 0x20
# The third byte of a word's own header has the top of its gap, its speed and two error flags.
_TOP_OF_GAP = bytes(byte & 0x0F for byte in range(256))
_HAS_ERROR = bytes(byte >= 0x40 for byte in range(256))


class Header(NamedTuple):
    channel: int
    packet_bytes: int
    data_at: int
    data_bytes: int
    sequence: int
    checksum_bytes: int
    data_type: int
    ticks: int
    flags: int = 0

    @property
    def is_wanted(self) -> bool:
        return self.data_type in (ARINC_429, TIME, NETWORK_TIME) and self.packet_bytes <= LARGEST_BYTES


def header_sum(raw: bytes | bytearray, at: int = 0) -> int:
    return int(sum(_HEADER_HALVES.unpack_from(raw, at))) & 0xFFFF


def read_header(raw: bytes | bytearray, at: int = 0) -> Header | None:
    """None unless a sound one is there."""
    if len(raw) < at + HEADER.size or not raw.startswith(SYNC, at):
        return None
    _, channel, packet_bytes, data_bytes, _, sequence, flags, data_type, ticks, checksum = HEADER.unpack_from(
        raw, at
    )
    data_at, checksum_bytes = HEADER.size + (flags >> 7) * _SECONDARY_HEADER_BYTES, (0, 1, 2, 4)[flags & 3]
    if checksum != header_sum(raw, at) or packet_bytes < data_at + data_bytes + checksum_bytes:
        return None
    ticks = int.from_bytes(ticks, "little")
    return Header(
        channel, packet_bytes, data_at, data_bytes, sequence, checksum_bytes, data_type, ticks, flags
    )


def unwrapped(ticks: int, near_ticks: int) -> int:
    """The counter runs freely, and may wrap at any time."""
    return near_ticks + (ticks - near_ticks + CLOCK_TICKS // 2) % CLOCK_TICKS - CLOCK_TICKS // 2


def read_packet(header: Header, whole: bytes | bytearray) -> Packet | None:
    """Reads an ARINC 429 or time packet. None if it is damaged."""
    body = whole[header.data_at :]
    if len(body) % 4 or header.data_bytes < 4 or not _ends_with_its_sum(body, header.checksum_bytes):
        return None
    if header.data_type != ARINC_429:
        data, is_network_time = bytes(body[: header.data_bytes]), header.data_type == NETWORK_TIME
        return Packet(header.ticks, header.channel, time_of_day=data, is_network_time=is_network_time)
    count = int.from_bytes(body[:2], "little")
    if header.data_bytes != 4 + 8 * count:
        return None
    # By slices, since a loop over the words would be too slow for 48 buses.
    pairs = bytearray(memoryview(body)[4 : header.data_bytes])
    buses, errors = bytes(pairs[3::8]), pairs[2::8].translate(_HAS_ERROR)
    pairs[2::8], pairs[3::8] = pairs[2::8].translate(_TOP_OF_GAP), bytes(count)
    numbers = array("I", pairs)
    if sys.byteorder == "big":
        numbers.byteswap()
    delays_ticks = array("Q", accumulate(numbers[::2]))
    flagged = [at for at, error in enumerate(errors) if error] if 1 in errors else []
    packet = Packet(header.ticks, header.channel, numbers[1::2], buses, delays_ticks, flagged)
    packet.losses = 1 if header.flags & _OVERFLOW else 0
    packet.has_error = bool(header.flags & _CLOCK_OUT_OF_SYNC)
    return packet


def _ends_with_its_sum(body: bytes | bytearray, size: int) -> bool:
    if not size:
        return True
    total = sum(_sum_of_bytes(body[at:-size:size]) << 8 * at for at in range(size))
    return int.from_bytes(body[-size:], "little") == total & (1 << 8 * size) - 1


def _sum_of_bytes(raw: bytes | bytearray) -> int:
    """Faster than `sum`. Adler-32's low half is the sum modulo 65,521, which 256 bytes cannot reach."""
    return sum([zlib.adler32(raw[at : at + 256], 0) & 0xFFFF for at in range(0, len(raw), 256)])
