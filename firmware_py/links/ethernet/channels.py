"""Gives each word of a packet its channel number, and puts its bits in wire order."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import compress

from arinc.marks import MARK_CHANNEL
from arinc.word import PARITY_BIT, Presentation, with_parity
from firmware_py.core.batch import PackedWords
from firmware_py.links.ethernet.framing import Packet

_IN_WIRE_ORDER = Presentation()


class Channels:
    def __init__(
        self,
        buses: int,
        first_channel: int = 0,
        is_ours: Callable[[int], bool] = lambda channel: True,
        swaps_bytes: bool = False,
        presentation: Presentation = _IN_WIRE_ORDER,
    ) -> None:
        self._buses, self._first_channel, self._is_ours = buses, first_channel, is_ours
        self._swaps_bytes = swaps_bytes
        self._to_wire = None if presentation == _IN_WIRE_ORDER else presentation.to_wire
        self._numbered_buses = lru_cache(maxsize=64)(self._find_numbered_buses)

    def read(self, packet: Packet) -> tuple[Sequence[int], PackedWords]:
        """The words' delays after the stamp, and the words. A flagged word gets bad parity."""
        delays, buses, words = packet.delays, packet.buses, array("I", packet.words)
        if self._swaps_bytes:
            words.byteswap()
        if self._to_wire:
            words = array("I", map(self._to_wire, words))
        for at in packet.flagged:
            words[at] = with_parity(words[at]) ^ PARITY_BIT
        if self.unnumbered(packet):
            is_kept = list(map(self._numbered_buses(packet.group).__contains__, buses))
            delays, buses = list(compress(delays, is_kept)), bytes(compress(buses, is_kept))
            words = array("I", compress(words, is_kept))
        return delays, PackedWords(self._first_of(packet.group), buses, words)

    def timed(self, packet: Packet) -> Iterator[tuple[int, int, int]]:
        """Each word's ticks after the stamp, its channel, and the word."""
        for delay, (channel, word) in zip(*self.read(packet), strict=True):
            yield delay // packet.delay_per_tick, channel, word

    def unnumbered(self, packet: Packet) -> bytes:
        """The bus of each word that `read` leaves out."""
        return packet.buses.translate(None, self._numbered_buses(packet.group))

    def faults(self, packet: Packet) -> dict[str, int]:
        counts = {"flagged_words": len(packet.flagged), "unnumbered_words": len(self.unnumbered(packet))}
        return {name: count for name, count in counts.items() if count}

    def _first_of(self, group: int) -> int:
        return self._first_channel + group * self._buses

    def _find_numbered_buses(self, group: int) -> bytes:
        first = self._first_of(group)
        return bytes(
            bus for bus in range(self._buses) if first + bus != MARK_CHANNEL and self._is_ours(first + bus)
        )
