"""Curtiss-Wright iNET-X, parser-aligned: a header, then one block for each word."""

import struct
import sys
from array import array
from collections import Counter

from firmware_py.links.ethernet.framing import TICKS_PER_US, Framing, Numbered, Packet, Reader

CONTROL = 0x1100_0000
HEADER = struct.Struct(">7I")
"""Control, stream, sequence, total bytes, PTP seconds, nanoseconds, payload information."""
BLOCK = struct.Struct(">HBBII")
"""Error and length, message count, bus, nanoseconds after the header's time, word."""
BLOCK_QUADS = BLOCK.size // 4

# A block's first byte has its error flag, and the top bit of its length.
_HAS_ERROR = bytes(byte >> 7 for byte in range(256))
_TOP_OF_LENGTH = bytes(byte & 1 for byte in range(256))
_NS_PER_TICK = 1000 // TICKS_PER_US


class Inetx(Framing):
    BUSES = 256
    BYTE_ORDER = "big"

    def __init__(self, stream_id: int) -> None:
        self._stream_id = stream_id

    def place(self, datagram: bytes) -> Numbered | str:
        stream_id = stream_of(datagram)
        if stream_id != self._stream_id:
            return "foreign_datagrams" if stream_id is None else "other_streams"
        return Numbered(stream_id, HEADER.unpack_from(datagram)[2], 1 << 32)

    def reader(self, place: Numbered, counters: Counter[str]) -> Reader:
        return _Blocks(counters)


def stream_of(datagram: bytes) -> int | None:
    if len(datagram) < HEADER.size or int.from_bytes(datagram[:4]) != CONTROL:
        return None
    return int.from_bytes(datagram[4:8])


class _Blocks(Reader):
    def feed(self, datagram: bytes, follows_on: bool) -> list[Packet]:
        packet = _read(datagram)
        self._counters["packets" if packet else "damaged_packets"] += 1
        return [packet] if packet else []


def _read(datagram: bytes) -> Packet | None:
    _, _, _, total_bytes, seconds, nanoseconds, information = HEADER.unpack_from(datagram)
    blocks, size = datagram[HEADER.size :], BLOCK.size
    if total_bytes != len(datagram) or len(blocks) % size or nanoseconds >= 10**9:
        return None
    # By slices, since a loop over the blocks would be too slow for 48 buses.
    states, buses = blocks[::size], blocks[3::size]
    if 1 in states.translate(_TOP_OF_LENGTH) or blocks[1::size].count(BLOCK_QUADS) != len(buses):
        return None  # another kind of bus
    errors, numbers = states.translate(_HAS_ERROR), array("I", blocks)
    if sys.byteorder == "little":
        numbers.byteswap()
    delays_ns = numbers[1::BLOCK_QUADS].tolist()
    flagged = [at for at, error in enumerate(errors) if error] if 1 in errors else []
    ticks, is_in_time_order = (seconds * 10**9 + nanoseconds) // _NS_PER_TICK, delays_ns == sorted(delays_ns)
    packet = Packet(
        ticks, 0, numbers[2::BLOCK_QUADS], buses, delays_ns, flagged, is_in_time_order, _NS_PER_TICK
    )
    packet.has_error, packet.losses = bool(information >> 31), information >> 27 & 0xF
    return packet
