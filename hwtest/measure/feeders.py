"""Saturated buses for the rig's bridges. They are encoded beforehand, or the bench could not keep up."""

import time
from collections import defaultdict
from collections.abc import Iterable
from itertools import cycle, islice

import can
from can.interfaces.socketcan.socketcan import build_can_frame

from arinc.can_mapping import CanMapping
from arinc.wordlog import Row
from firmware_py.links.ethernet import inetx
from hwtest.rig.can_buses import StandInBus
from hwtest.rig.ends import SerialBridge
from hwtest.rig.ethernet import BLOCKS_PER_DATAGRAM, PACKET_US, Chapter10Encoder, InetxEncoder, UdpBridge

ETHERNET_BUSES = 48


class SerialFeeder:
    def __init__(self, rows: Iterable[Row], bridge: SerialBridge) -> None:
        self.bridge, self._frames = bridge, cycle(bridge.framed(rows))

    def offer(self, words: int) -> int:
        """Sends about this many of its next words, and says how many. Those with no room are lost."""
        self.bridge.write(b"".join(islice(self._frames, words)))
        return words


class CanFeeder:
    def __init__(
        self, rows: Iterable[Row], bus: StandInBus, mapping: CanMapping, words_per_frame: int
    ) -> None:
        frames = []
        held: defaultdict[int, bytes] = defaultdict(bytes)
        for _, channel, word in rows:
            identifier, data = mapping.frame(channel, word)
            held[identifier] += data
            if len(held[identifier]) == 4 * words_per_frame:
                data = held.pop(identifier)
                frame = can.Message(arbitration_id=identifier, is_extended_id=False, data=data)
                frames.append(build_can_frame(frame))
        self._frames, self._bus, self._words_per_frame = cycle(frames), bus, words_per_frame

    def offer(self, words: int) -> int:
        for frame in islice(self._frames, words // self._words_per_frame):
            self._bus.write(frame)
        return words - words % self._words_per_frame


class Chapter10Feeder:
    """A recorder like the real one: channels of eight buses, whose packets of 0.1 s leave in turns."""

    def __init__(self, rows: Iterable[Row], bridge: UdpBridge) -> None:
        """The rows have four buses. Those of channel 0 are as they are, and the rest are copies."""
        packets: defaultdict[int, list[Row]] = defaultdict(list)
        for time_us, channel, word in rows:
            packets[time_us // PACKET_US] += (time_us, channel, word), (time_us, channel + 4, word)
        bodies = [(len(each), Chapter10Encoder.pairs(each)) for each in packets.values()]
        self._packets = cycle([(channel, *body) for body in bodies for channel in range(ETHERNET_BUSES // 8)])
        self._encoder, self._bridge = Chapter10Encoder(), bridge

    def offer(self, words: int) -> int:
        if words <= 0:
            return 0
        channel, count, body = next(self._packets)
        for datagram in self._encoder.wrap(channel, time.monotonic_ns() // 1000 - PACKET_US, body):
            self._bridge.write(datagram)
        return count


class InetxFeeder:
    """One stream of all the buses, whose datagrams leave as soon as they fill a frame."""

    def __init__(self, rows: Iterable[Row], bridge: UdpBridge) -> None:
        """The rows have four buses. Buses 0 to 3 are as they are, and the rest are copies."""
        assert bridge.settings.stream_id is not None
        self._encoder, self._bridge = InetxEncoder(bridge.settings.stream_id), bridge
        copies = (
            (time_us, bus, word) for time_us, first, word in rows for bus in range(first, ETHERNET_BUSES, 4)
        )
        runs = iter(lambda: list(islice(copies, BLOCKS_PER_DATAGRAM)), [])
        self._payloads = cycle([self._encoder.blocks(run) for run in runs])

    def offer(self, words: int) -> int:
        sent = 0
        while sent < words:
            blocks = next(self._payloads)
            self._bridge.write(self._encoder.wrap(time.monotonic_ns() // 1000, blocks))
            sent += len(blocks) // inetx.BLOCK.size
        return sent


Feeder = SerialFeeder | CanFeeder | Chapter10Feeder | InetxFeeder
