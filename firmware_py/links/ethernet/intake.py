"""The way into this package for the live service: datagrams go in, and words come out with their ages."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from firmware_py.core.batch import Batch
from firmware_py.links.ethernet.channels import Channels
from firmware_py.links.ethernet.framing import TICKS_PER_US
from firmware_py.links.ethernet.receiver import Receiver

_BATCH_TICKS = 20_000 * TICKS_PER_US  # as fine as the loop's own reading of a serial bridge
_MOST_BATCHES = 100  # of one packet, so that wild time stamps cannot hold up the loop
_LATE_MS = 2000


class Intake:
    def __init__(self, receiver: Receiver, channels: Channels, counters: Counter[str]) -> None:
        self._receiver, self._channels, self._counters = receiver, channels, counters

    def feed(self, sender: str, datagram: bytes, now_us: int) -> Iterator[Batch]:
        """Each batch is as old as its oldest word. An empty one lets the caller pause between packets."""
        for packet, clock, _ in self._receiver.feed(sender, datagram, now_us):
            if not packet.words:
                yield Batch([])
                continue
            delays, words = self._channels.read(packet)
            if packet.flagged or len(delays) < len(packet.words):
                self._counters.update(self._channels.faults(packet))
            if not delays:
                continue
            if not packet.is_in_time_order:  # then no word counts as newer than one that follows it
                delays = list(accumulate(reversed(delays), min))[::-1]
            start, count, per_tick = 0, len(delays), packet.delay_per_tick
            span_ticks = max(_BATCH_TICKS, delays[-1] // per_tick // _MOST_BATCHES)
            while start < count:
                delay_ticks = delays[start] // per_tick
                end = bisect_left(delays, (delay_ticks + span_ticks) * per_tick, start)
                part = words if end - start == count else words.part(start, end)
                batch = Batch.aged(clock.age_us(packet.ticks + delay_ticks), part)
                if batch.age_ms >= _LATE_MS:
                    self._counters["late_words"] += end - start
                yield batch
                start = end
