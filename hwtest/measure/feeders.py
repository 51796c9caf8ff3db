"""Each kind of link, as a source of saturated buses."""

import contextlib
import os
import socket
import time
from collections import defaultdict
from collections.abc import Iterable
from itertools import cycle, islice
from typing import Protocol

from arinc.can_mapping import CanMapping
from arinc.framings import Qinno
from arinc.wordlog import Row
from hwtest.rig import can_stand_in
from hwtest.rig.ethernet import Chapter10Encoder

_BRIDGE_BUFFER_BYTES = 16_384
_PACKET_US = 100_000


class Feeder(Protocol):
    def offer(self, words: int) -> int:
        """Sends about this many of its next words, and says how many. Those with no room are lost."""

    @property
    def is_drained(self) -> bool: ...


class SerialFeeder:
    """A qinno bridge."""

    def __init__(self, rows: Iterable[Row], descriptor: int, buffers: int = 1) -> None:
        self._frames = cycle([Qinno.frame(channel, word, 0) for _, channel, word in rows])
        self._descriptor = descriptor
        self._room_bytes = buffers * _BRIDGE_BUFFER_BYTES
        self._unsent = b""

    def add(self, channel: int, word: int) -> None:
        """It goes ahead of the next words offered."""
        self._unsent += Qinno.frame(channel, word, 0)

    def offer(self, words: int) -> int:
        burst = b"".join(islice(self._frames, words))
        if len(self._unsent) < self._room_bytes:
            self._unsent += burst
        with contextlib.suppress(BlockingIOError):
            self._unsent = self._unsent[os.write(self._descriptor, self._unsent) :]
        return words

    @property
    def is_drained(self) -> bool:
        return not self._unsent


class CanFeeder:
    """A CAN bridge on the stand-in for SocketCAN."""

    is_drained = True

    def __init__(
        self, rows: Iterable[Row], bus: socket.socket, mapping: CanMapping, words_per_frame: int
    ) -> None:
        frames = []
        held: defaultdict[int, bytes] = defaultdict(bytes)
        for _, channel, word in rows:
            identifier, data = mapping.frame(channel, word)
            held[identifier] += data
            if len(held[identifier]) == 4 * words_per_frame:
                frames.append(can_stand_in.frame(identifier, held.pop(identifier)))
        self._frames = cycle(frames)
        self._bus = bus
        self._words_per_frame = words_per_frame

    def offer(self, words: int) -> int:
        for frame in islice(self._frames, words // self._words_per_frame):
            self._bus.send(frame)
        return words - words % self._words_per_frame


class Chapter10Feeder:
    """A recorder like the real one: channels of eight buses, whose packets of 0.1 s leave in turns."""

    BUSES = 48
    is_drained = True

    def __init__(self, rows: Iterable[Row], sender: socket.socket) -> None:
        """The rows have four buses. Those of channel 0 are as they are, and the rest are copies."""
        packets: defaultdict[int, list[Row]] = defaultdict(list)
        for time_us, channel, word in rows:
            packets[time_us // _PACKET_US] += (time_us, channel, word), (time_us, channel + 4, word)
        bodies = [(len(each), Chapter10Encoder.pairs(each)) for each in packets.values()]
        self._packets = cycle([(channel, *body) for body in bodies for channel in range(self.BUSES // 8)])
        self._encoder, self._sender = Chapter10Encoder(), sender

    def offer(self, words: int) -> int:
        if words <= 0:
            return 0
        channel, count, body = next(self._packets)
        for datagram in self._encoder.wrap(channel, time.monotonic_ns() // 1000 - _PACKET_US, body):
            self._sender.send(datagram)
        return count
