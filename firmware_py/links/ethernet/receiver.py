"""Sorts the datagrams that reach one port into their senders' streams, and those into packets."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from firmware_py.links.ethernet.framing import MOST_GROUPS, Framing, Packet, Reader
from firmware_py.links.ethernet.numbering import Numbering, Turn
from firmware_py.links.ethernet.sender_clock import SenderClock

_SILENT_AFTER_US = 2_000_000

Arrival = tuple[Packet, SenderClock, bool]
"""A packet, its sender's clock, and whether its stamp is before the last of its channel."""


@dataclass(slots=True)
class _Stream:
    numbering: Numbering
    reader: Reader
    clock: SenderClock | None = None
    new_count: Turn | None = None
    """How the numbers have jumped, until the next packet."""
    heard_us: dict[int, int] = field(default_factory=dict)
    """When it last gave words of each group of buses."""

    @property
    def gave_words_us(self) -> float:
        return max(self.heard_us.values(), default=-math.inf)


class Receiver:
    def __init__(self, framing: Framing, counters: Counter[str], most_streams: int = 4) -> None:
        self._framing, self._counters, self._most_streams = framing, counters, most_streams
        self._streams: dict[Hashable, _Stream] = {}

    def feed(self, sender: str, datagram: bytes, now_us: int) -> Iterator[Arrival]:
        """The packets that this datagram completes. Ask the clock for one's ages before taking the next."""
        self._counters["datagrams"] += 1
        place = self._framing.place(datagram)
        if isinstance(place, str):
            self._counters[place] += 1
            return
        key = sender, place.stream
        if not (stream := self._streams.get(key)):
            if not self._make_room(now_us):
                self._counters["other_senders"] += 1
                return
            reader = self._framing.reader(place, self._counters)
            stream = self._streams[key] = _Stream(Numbering(place.numbers, self._counters), reader)
        turn = stream.numbering.judge(place.number, datagram, now_us)
        if not (follows_on := turn is Turn.NEXT):
            if turn is Turn.REFUSED:
                return
            if turn is not Turn.AFTER_A_LOSS:
                stream.reader, stream.new_count = self._framing.reader(place, self._counters), turn
        for packet in stream.reader.feed(datagram, follows_on):
            if packet.losses:
                self._counters["sender_losses"] += packet.losses
            if packet.has_error:
                self._counters["flagged_packets"] += 1
            if not (clock := stream.clock) or stream.new_count:
                clock = self._clock(stream, packet)
            went_back = clock.goes_back(packet)
            clock.see(packet, now_us)
            if packet.words and self._is_contested(stream, packet.group, now_us):
                self._counters["contested_words"] += len(packet.words)
                packet = Packet(packet.ticks, packet.group)
            yield packet, clock, went_back

    def _clock(self, stream: _Stream, packet: Packet) -> SenderClock:
        """The clock is kept through a loss, after which the sender may well empty a queue of old words."""
        turn, stream.new_count = stream.new_count, None
        if turn and stream.clock and (turn is Turn.AFTER_A_RESTART or stream.clock.goes_back(packet)):
            self._counters["sender_restarts"] += 1
            stream.clock = None
        stream.clock = stream.clock or SenderClock(packet)
        return stream.clock

    def _is_contested(self, stream: _Stream, group: int, now_us: int) -> bool:
        """If two senders give the same channels, there is no telling which is the aircraft's."""
        if len(stream.heard_us) >= MOST_GROUPS:
            stream.heard_us.clear()
        stream.heard_us[group] = now_us
        return len(self._streams) > 1 and any(
            other is not stream and now_us - other.heard_us.get(group, -math.inf) < _SILENT_AFTER_US
            for other in self._streams.values()
        )

    def _make_room(self, now_us: int) -> bool:
        """Other traffic that passes for a stream must not push out one that gives words."""
        if len(self._streams) >= self._most_streams:
            key, idlest = min(self._streams.items(), key=lambda item: item[1].gave_words_us)
            if now_us - idlest.gave_words_us < _SILENT_AFTER_US:
                return False
            del self._streams[key]
        return True
