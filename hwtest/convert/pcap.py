"""The UDP datagrams in a pcap or pcapng file, by dpkt."""

import gzip
import logging
import socket
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import dpkt

from arinc.errors import InputError
from arinc.textfile import Progress
from hwtest.convert import pcapng

# By link type. `tcpdump -i any` writes one of the two Linux kinds.
_LINK_LAYERS: dict[int, Callable[[bytes], Any]] = {
    0: lambda frame: dpkt.loopback.Loopback(frame).data,
    1: lambda frame: dpkt.ethernet.Ethernet(frame).data,
    101: dpkt.ip.IP,
    113: lambda frame: dpkt.sll.SLL(frame).data,
    228: dpkt.ip.IP,
    276: lambda frame: dpkt.sll2.SLL2(frame).data,
}
_IPV4_START = b"\x45"
_UDP_HEADER_BYTES = 8
_LATEST_S = 2**32
_CUT = "frames that were cut short, by the file's end or the snapshot length, left out"
_FRAGMENTS_WAIT_S = 0.5  # on a busy link an identification soon comes round again

log = logging.getLogger(__name__)


class Datagram(NamedTuple):
    time_s: float
    sender: str
    address: str
    port: int
    data: bytes


def read_datagrams(path: Path, faults: Counter[str], progress: Progress | None = None) -> Iterator[Datagram]:
    fragments = _Fragments(faults)
    for time_s, packet in _ip_packets(path, faults, progress):
        if packet.p != dpkt.ip.IP_PROTO_UDP:
            continue
        data = bytes(packet.data)
        if packet.len > 4 * packet.hl + len(data):
            faults[_CUT] += 1
        elif udp := fragments.add(time_s, packet, data) if packet.mf or packet.offset else data:
            addresses = socket.inet_ntoa(packet.src), socket.inet_ntoa(packet.dst)
            yield Datagram(time_s, *addresses, int.from_bytes(udp[2:4]), udp[_UDP_HEADER_BYTES:])
    fragments.give_up_before(float("inf"))


def _ip_packets(path: Path, faults: Counter[str], progress: Progress | None) -> Iterator[tuple[float, Any]]:
    link_types = set()
    for time_s, link_type, frame in _frames(path, faults, progress):
        link_types.add(link_type)
        if not (link_layer := _LINK_LAYERS.get(link_type)):
            faults[f"frames of link type {link_type}, which is not read, left out"] += 1
            continue
        if not 0 <= time_s < _LATEST_S:
            faults["frames with an impossible time left out"] += 1
            continue
        try:
            packet = link_layer(frame)
        except Exception:  # each of dpkt's layers fails in its own ways
            faults["frames that cannot be read left out"] += 1
            continue
        if isinstance(packet, dpkt.ip.IP) and packet.v == 4:
            yield time_s, packet
        elif isinstance(packet, bytes) and packet.startswith(_IPV4_START):
            faults[_CUT] += 1
    if link_types and link_types.isdisjoint(_LINK_LAYERS):
        raise InputError(f"{path}: link type {min(link_types)} is not read; capture on Ethernet")


def _frames(
    path: Path, faults: Counter[str], progress: Progress | None
) -> Iterator[tuple[float, int, bytes]]:
    with path.open("rb") as raw, gzip.open(raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw as file:
        try:
            if file.peek(4).startswith(pcapng.START):
                frames = pcapng.read_frames(file)
            else:
                reader = dpkt.pcap.Reader(file)
                frames = ((float(time_s), reader.datalink(), frame) for time_s, frame in reader)
        except Exception:
            raise InputError(f"{path}: does not begin as a pcap or pcapng file does") from None
        read_bytes = 0
        try:
            for frame in frames:
                if progress:
                    progress(raw.tell() - read_bytes)
                    read_bytes = raw.tell()
                yield frame
        except Exception:
            faults["cut or damaged records, at which reading ended"] += 1


class _Fragments:
    """A datagram that is larger than a frame is captured in pieces."""

    def __init__(self, faults: Counter[str]) -> None:
        self._faults = faults
        self._waiting: dict[tuple[bytes, bytes, int], tuple[float, dict[int, tuple[bytes, bool]]]] = {}

    def add(self, time_s: float, packet: Any, data: bytes) -> bytes | None:
        """The whole datagram, if this piece completes it."""
        self.give_up_before(time_s - _FRAGMENTS_WAIT_S)
        key = packet.src, packet.dst, packet.id
        pieces = self._waiting.setdefault(key, (time_s, {}))[1]
        pieces[8 * packet.offset] = data, bool(packet.mf)
        whole, has_more = b"", True
        while has_more:
            piece, has_more = pieces.get(len(whole), (b"", True))
            if not piece:
                return None
            whole += piece
        del self._waiting[key]
        return whole

    def give_up_before(self, time_s: float) -> None:
        while self._waiting and self._waiting[key := next(iter(self._waiting))][0] < time_s:
            del self._waiting[key]
            self._faults["datagrams with a fragment missing left out"] += 1
