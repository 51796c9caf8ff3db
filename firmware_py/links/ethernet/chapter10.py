"""Chapter 10 packets in UDP datagrams, by the transfer headers of formats 1 and 3."""

import re
import struct
from collections import Counter
from collections.abc import Iterable, Iterator

from firmware_py.links.ethernet.chapter10_packet import (
    BUSES_PER_CHANNEL,
    HEADER,
    LARGEST_BYTES,
    SYNC,
    Header,
    read_header,
    read_packet,
    unwrapped,
)
from firmware_py.links.ethernet.framing import Framing, Numbered, Packet, Reader

WHOLE, SEGMENT = 0x01, 0x11
"""The first byte of a datagram of format 1."""
SEGMENT_HEADER = struct.Struct("<IHBxI")
"""That byte and the datagram's number; the channel; its sequence number; the offset into the packet."""

_WHOLE_OF_FORMAT_2 = 0x02
_FORMAT_3_BYTES = 8
# The sync, a channel, and two lengths within the limit. The sync alone may fill another channel's data.
_LIKE_A_HEADER = re.compile(SYNC + rb"....[\x00-\x08]\x00..[\x00-\x08]\x00", re.DOTALL)
_LONGEST_SOURCE_NIBBLES = 4
_MOST_UNFINISHED = 64


class Chapter10(Framing):
    BUSES = BUSES_PER_CHANNEL
    BYTE_ORDER = "little"

    def place(self, datagram: bytes) -> Numbered | str:
        if len(datagram) < 4:
            return "foreign_datagrams"
        if _is_format_2(datagram):
            return "format_2_datagrams"
        if _is_format_1(datagram):
            return Numbered(1, int.from_bytes(datagram[1:4], "little"), 1 << 24)
        nibbles, version = divmod(datagram[0], 16)
        if version != 3 or nibbles > _LONGEST_SOURCE_NIBBLES or len(datagram) < _FORMAT_3_BYTES:
            return "foreign_datagrams"
        numbers = 1 << 32 - 4 * nibbles
        source, number = divmod(int.from_bytes(datagram[4:8], "little"), numbers)
        return Numbered((nibbles, source), number, numbers)

    def reader(self, place: Numbered, counters: Counter[str]) -> Reader:
        return _Format1(counters) if place.stream == 1 else _Format3(counters)


def _is_format_1(datagram: bytes) -> bool:
    if datagram[0] == WHOLE:
        return SYNC.startswith(datagram[4:6])  # a real recorder sent one with no packet at all
    if datagram[0] != SEGMENT or len(datagram) < SEGMENT_HEADER.size:
        return False
    offset = int.from_bytes(datagram[8:12], "little")
    return offset < LARGEST_BYTES if offset else SYNC.startswith(datagram[12:14])


def _is_format_2(datagram: bytes) -> bool:
    """Its big-endian header can pass for either of the others. It ends with the channel of the packet."""
    header = read_header(datagram, 12) if datagram[3] == _WHOLE_OF_FORMAT_2 else None
    return header is not None and 0 < header.channel == int.from_bytes(datagram[10:12])


class _Packets(Reader):
    _ticks: int | None = None

    def _packet(self, header: Header, whole: bytes | bytearray) -> list[Packet]:
        """Of a type that is not wanted, only the header is needed."""
        packet = read_packet(header, whole) if header.is_wanted else Packet(header.ticks, header.channel)
        if packet is None:
            self._counters["damaged_packets"] += 1
            return []
        self._counters["packets" if packet.words else "other_packets"] += 1
        self._ticks = packet.ticks = unwrapped(packet.ticks, self._ticks or packet.ticks)
        return [packet]


class _Format1(_Packets):
    """Whole packets, or one packet's segment. The segments of different channels may come in turns."""

    def __init__(self, counters: Counter[str]) -> None:
        super().__init__(counters)
        self._unfinished: dict[int, tuple[Header, bytearray]] = {}
        """By channel, the oldest first."""

    def feed(self, datagram: bytes, follows_on: bool) -> Iterable[Packet]:
        return self._segment(datagram) if datagram[0] == SEGMENT else self._whole_packets(datagram)

    def _whole_packets(self, datagram: bytes) -> Iterator[Packet]:
        at = 4
        while at < len(datagram):
            header = read_header(datagram, at)
            if not header or at + header.packet_bytes > len(datagram):
                self._counters["damaged_packets"] += 1
                return
            yield from self._packet(header, datagram[at : at + header.packet_bytes])
            at += header.packet_bytes

    def _segment(self, datagram: bytes) -> list[Packet]:
        _, channel, sequence, offset = SEGMENT_HEADER.unpack_from(datagram)
        if not offset:
            self._give_up(channel)
            if not (header := read_header(datagram, SEGMENT_HEADER.size)):
                self._counters["damaged_packets"] += 1
                return []
            if not header.is_wanted:
                return self._packet(header, b"")
            self._make_room(header.packet_bytes)
            self._unfinished[channel] = header, bytearray()
        elif channel not in self._unfinished:
            return []
        header, held = self._unfinished[channel]
        if offset and (offset, sequence) != (len(held), header.sequence):
            self._give_up(channel)
            return []
        held += datagram[SEGMENT_HEADER.size :]
        if len(held) < header.packet_bytes:
            return []
        del self._unfinished[channel]
        return self._packet(header, held[: header.packet_bytes])

    def _make_room(self, wanted_bytes: int) -> None:
        while (
            len(self._unfinished) >= _MOST_UNFINISHED
            or sum(header.packet_bytes for header, _ in self._unfinished.values())
            > LARGEST_BYTES - wanted_bytes
        ):
            self._give_up(next(iter(self._unfinished)))

    def _give_up(self, channel: int) -> None:
        if self._unfinished.pop(channel, None):
            self._counters["incomplete_packets"] += 1


class _Format3(_Packets):
    """One run of bytes, cut into datagrams anywhere. Packets are found by their sync and header checksum."""

    def __init__(self, counters: Counter[str]) -> None:
        super().__init__(counters)
        self._held = bytearray()
        self._unwanted_bytes = 0
        """What is still to come of a packet of another type."""

    def feed(self, datagram: bytes, follows_on: bool) -> Iterator[Packet]:
        held = self._held
        if not follows_on:
            if held.startswith(SYNC):
                self._counters["incomplete_packets"] += 1
            held.clear()
            self._unwanted_bytes = 0
        earlier_bytes = len(held)
        held += datagram[_FORMAT_3_BYTES:]
        at = self._unwanted_bytes
        while len(held) - at >= HEADER.size:
            header = read_header(held, at)
            if header and header.packet_bytes <= LARGEST_BYTES:
                end = at + header.packet_bytes
                if header.is_wanted and end > len(held):
                    break
                may_be_cut = header.is_wanted and at < earlier_bytes and header.checksum_bytes < 2
                if not (may_be_cut and _runs_into_the_next(held, at, end)):
                    yield from self._packet(header, held[at:end])
                    at = end
                    continue
                self._counters["incomplete_packets"] += 1
            found = _LIKE_A_HEADER.search(held, at + 1)
            at = found.start() if found else len(held) - HEADER.size + 1
        self._unwanted_bytes = max(at - len(held), 0)
        del held[:at]


def _runs_into_the_next(held: bytearray, at: int, end: int) -> bool:
    """Whether another packet starts inside this one. With no checksum, only that shows a cut datagram."""
    if not SYNC.startswith(held[end : end + 2]) or SYNC in held[len(held) - HEADER.size + 1 : end]:
        return True
    found = _LIKE_A_HEADER.finditer(held, at + 1, end + HEADER.size)
    return any(each.start() < end and read_header(held, each.start()) for each in found)
