"""Curtiss-Wright iNET-X, parser-aligned: a header, then one block for each word."""

import struct
from collections import Counter
from collections.abc import Iterator

from firmware_py.links.ethernet.framing import TICKS_PER_US, Framing, Numbered, Packet, Reader

CONTROL = 0x1100_0000
HEADER = struct.Struct(">7I")
"""Control, stream, sequence, total bytes, PTP seconds, nanoseconds, payload information."""
BLOCK = struct.Struct(">HBBII")
"""Error and length, message count, bus, nanoseconds after the header's time, word."""
BLOCK_QUADS = BLOCK.size // 4

_ERROR, _QUADS = 0x8000, 0x1FF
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
    def feed(self, datagram: bytes, follows_on: bool) -> Iterator[Packet]:
        packet = _read(datagram)
        self._counters["packets" if packet else "damaged_packets"] += 1
        if packet:
            information = HEADER.unpack_from(datagram)[-1]
            packet.has_error, packet.losses = bool(information >> 31), information >> 27 & 0xF
            yield packet


def _read(datagram: bytes) -> Packet | None:
    _, _, _, total_bytes, seconds, nanoseconds, _ = HEADER.unpack_from(datagram)
    if total_bytes != len(datagram) or (total_bytes - HEADER.size) % BLOCK.size or nanoseconds >= 10**9:
        return None
    ticks = (seconds * 10**9 + nanoseconds) // _NS_PER_TICK
    blocks = list(BLOCK.iter_unpack(datagram[HEADER.size :]))
    if not blocks:
        return Packet(ticks)
    states, _, buses, delays_ns, words = zip(*blocks, strict=True)
    if any(state & _QUADS != BLOCK_QUADS for state in set(states)):  # another kind of bus
        return None
    flagged = [at for at, state in enumerate(states) if state & _ERROR]
    delays_ticks = [each // _NS_PER_TICK for each in delays_ns]
    return Packet(ticks, 0, words, bytes(buses), delays_ticks, flagged, delays_ticks == sorted(delays_ticks))
