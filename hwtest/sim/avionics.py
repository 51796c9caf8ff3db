"""Turns a flight into the words that a configuration's sources would send, at the labels' real rates."""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from arinc.encodings import Bnr, Invalid
from arinc.word import make_word
from arinc.wordlog import Row
from firmware_py.config.sources import standard_label
from firmware_py.core.signals.source import Source, interpolate
from firmware_py.core.signals.table import Signal
from hwtest.sim.builtin import Sample

Signals = Mapping[Signal, Sequence[Source]]
Address = tuple[int, int, int]
"""Channel, label and SDI."""

_UNLISTED_INTERVAL_MS = 100


def address_of(source: Source) -> Address:
    return source.channel, source.label, source.sdi or 0


def interval_us(source: Source) -> int:
    standard = standard_label(source.signal, source.label)
    return round(1000 * (standard.interval_ms if standard else _UNLISTED_INTERVAL_MS))


def body_for(source: Source, value: float) -> int:
    """The data and SSM bits from which the source reads this value, or the nearest that it can carry."""
    if math.isnan(value):
        return source.encoding.SSM.index(Invalid.NO_COMPUTED_DATA) << 29
    if source.signal is Signal.LONGITUDE:
        value = source.signal.change(0, value)  # some logs count it from 0 to 360
    if source.table:
        value = interpolate(sorted((y, x) for x, y in source.table), value)
    number = (value - source.offset) / source.scale / source.unit_factor
    if not source.signal.spec.is_bearing:
        return source.encoding.encode(number)
    if isinstance(source.encoding, Bnr) and source.encoding.range == 180:
        return source.encoding.encode(number, wrap=True)
    return source.encoding.encode(number % abs(360 / source.scale))


def words_of(flight: Iterable[Sample], signals: Signals) -> Iterator[Row]:
    """Each value is held until the next. A source is silent until the flight first gives its signal."""
    bodies: dict[Address, dict[Signal, int]] = {}  # several signals may share a word's bits
    words: dict[Address, int] = {}
    schedule: list[tuple[int, int, Address]] = []

    def send_before(end_us: int) -> Iterator[Row]:
        while schedule and schedule[0][0] < end_us:
            due_us, period_us, address = schedule[0]
            heapq.heapreplace(schedule, (due_us + period_us, period_us, address))
            yield due_us, address[0], words[address]

    time_us = 0
    held: dict[Signal, float] = {}
    for time_s, values in flight:
        time_us = round(time_s * 1e6)
        yield from send_before(time_us)
        for name, value in values.items():
            for source in signals.get(name, ()) if held.get(name) != value else ():
                address = address_of(source)
                if address not in bodies:
                    heapq.heappush(schedule, (time_us, interval_us(source), address))
                bodies.setdefault(address, {})[name] = body_for(source, value)
                words[address] = merged_word(address, bodies[address].values())
        held |= values
    yield from send_before(time_us + 1)


def merged_word(address: Address, bodies: Iterable[int]) -> int:
    merged = 0
    for body in bodies:
        merged |= body
    return make_word(address[1], merged, address[2])
