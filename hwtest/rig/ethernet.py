"""The bench's end of a `udp` input: an acquisition unit."""

import socket
import struct
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count

from arinc.wordlog import Row
from firmware_py.links.ethernet import inetx
from firmware_py.links.ethernet.chapter10 import SEGMENT, SEGMENT_HEADER, WHOLE
from firmware_py.links.ethernet.chapter10_packet import ARINC_429, BUSES_PER_CHANNEL, HEADER, SYNC, header_sum
from firmware_py.links.ethernet.framing import TICKS_PER_US
from firmware_py.links.udp import UdpInput
from hwtest.rig.lines import Pluggable

FRAME_BYTES = 1472
"""What one Ethernet frame holds of a datagram."""
PACKET_US = 100_000  # the longest that Chapter 10 allows
_HIGH_SPEED = 1 << 21
_VERSION_2011, _SUM_OF_32_BITS = 5, 3
BLOCKS_PER_DATAGRAM = (FRAME_BYTES - inetx.HEADER.size) // inetx.BLOCK.size


class Chapter10Encoder:
    """Format 1. A packet that does not fit a frame goes in segments."""

    def __init__(self) -> None:
        self._numbers = count()
        self._sequences: Counter[int] = Counter()

    def datagrams(self, rows: Sequence[Row]) -> Iterator[bytes]:
        by_channel: dict[int, list[Row]] = {}
        for row in rows:
            by_channel.setdefault(row[1] // BUSES_PER_CHANNEL, []).append(row)
        for channel, own in by_channel.items():
            for run in _runs(own, 65_000):
                yield from self.wrap(channel, run[0][0], self.pairs(run))

    @staticmethod
    def pairs(rows: Sequence[Row]) -> bytes:
        """The data of a packet, with its checksum."""
        numbers, before_us = [len(rows)], rows[0][0]
        for time_us, channel, word in rows:
            gap_ticks, before_us = (time_us - before_us) * TICKS_PER_US, time_us
            numbers += channel % BUSES_PER_CHANNEL << 24 | _HIGH_SPEED | gap_ticks, word
        return struct.pack(f"<{len(numbers) + 1}I", *numbers, sum(numbers) % 2**32)

    def wrap(self, channel: int, time_us: int, body: bytes) -> Iterator[bytes]:
        sequence = self._sequences[channel] % 256
        self._sequences[channel] += 1
        fields = (SYNC, channel, HEADER.size + len(body), len(body) - 4, _VERSION_2011, sequence)
        stamp = (time_us * TICKS_PER_US % 2**48).to_bytes(6, "little")
        header = HEADER.pack(*fields, _SUM_OF_32_BITS, ARINC_429, stamp, 0)
        packet = header[:-2] + header_sum(header).to_bytes(2, "little") + body
        if len(packet) <= FRAME_BYTES - 4:
            yield self._numbered(WHOLE).to_bytes(4, "little") + packet
            return
        room = FRAME_BYTES - SEGMENT_HEADER.size
        for at in range(0, len(packet), room):
            yield SEGMENT_HEADER.pack(self._numbered(SEGMENT), channel, sequence, at) + packet[at : at + room]

    def _numbered(self, kind: int) -> int:
        return next(self._numbers) % 2**24 << 8 | kind


class InetxEncoder:
    def __init__(self, stream_id: int) -> None:
        self._stream_id = stream_id
        self._numbers, self._messages = count(), count()

    def datagrams(self, rows: Sequence[Row]) -> Iterator[bytes]:
        for run in _runs(rows, BLOCKS_PER_DATAGRAM):
            yield self.wrap(run[0][0], self.blocks(run))

    def blocks(self, rows: Sequence[Row]) -> bytes:
        first_us = rows[0][0]
        return b"".join(
            inetx.BLOCK.pack(inetx.BLOCK_QUADS, next(self._messages) % 256, bus, (us - first_us) * 1000, word)
            for us, bus, word in rows
        )

    def wrap(self, time_us: int, blocks: bytes) -> bytes:
        number, total_bytes = next(self._numbers) % 2**32, inetx.HEADER.size + len(blocks)
        stamp = divmod(time_us * 1000, 10**9)
        return inetx.HEADER.pack(inetx.CONTROL, self._stream_id, number, total_bytes, *stamp, 0) + blocks


def _runs(rows: Sequence[Row], most: int) -> Iterator[Sequence[Row]]:
    start = 0
    for at, row in enumerate(rows):
        if at - start == most or row[0] - rows[start][0] > PACKET_US:
            yield rows[start:at]
            start = at
    if rows:
        yield rows[start:]


class UdpBridge(Pluggable):
    """Each time that it is plugged in, it numbers its datagrams anew."""

    def __init__(self, settings: UdpInput, address: tuple[str, int], interface: str | None = None) -> None:
        super().__init__()
        self.settings, self.address, self._interface, self.lost = settings, address, interface, 0

    def number_anew(self) -> None:
        stream_id = self.settings.stream_id
        self._encoder = Chapter10Encoder() if stream_id is None else InetxEncoder(stream_id)
        self._clock_offset_us: int | None = None

    def plug(self) -> None:
        sender, (host, port) = self.settings.sender, self.address
        self.number_anew()
        self.socket = self._held.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        try:
            if self._interface:
                self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, self._interface.encode())
                self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            self.socket.bind((sender or "", 0))
            self.socket.connect(self.address)
        except OSError as error:
            self.unplug()
            origin = f" from {sender}, the input's sender" if sender else ""
            raise OSError(f"cannot send to {host}:{port}{origin}: {error.strerror}") from None

    def send(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        if self._clock_offset_us is None:  # by the time of day, so that no two runs send the same bytes
            self._clock_offset_us = time.time_ns() // 1000 - rows[0][0]
        settings, offset_us = self.settings, self._clock_offset_us
        present, first, swaps = settings.presentation.from_wire, settings.first_channel, settings.swaps_bytes
        rows = [
            (time_us + offset_us, channel - first, _swapped(present(word)) if swaps else present(word))
            for time_us, channel, word in rows
        ]
        if False in [self.write(datagram) for datagram in self._encoder.datagrams(rows)]:
            self.lost += len(rows)

    def send_noise(self, noise: bytes) -> None:
        self.write(noise)  # Ethernet's own CRC stops real noise; this is foreign traffic

    def write(self, datagram: bytes) -> bool:
        try:
            self.socket.send(datagram)
        except ConnectionRefusedError:  # the service is not listening yet
            pass
        except OSError:
            return False
        return True


def _swapped(word: int) -> int:
    return int.from_bytes(word.to_bytes(4, "little"))
