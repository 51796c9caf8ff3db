"""What every framing of datagrams gives."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

TICKS_PER_US = 10
MOST_GROUPS = 256
"""How many groups of buses are remembered for one stream."""


@dataclass(slots=True)
class Packet:
    """A packet that is not ARINC 429 has no words, but its time stamp still shows the sender's clock."""

    ticks: int
    """Its time stamp."""
    group: int = 0
    """Which set of buses it is from: a Chapter 10 channel."""
    words: Sequence[int] = ()
    buses: bytes = b""
    delays: Sequence[int] = ()
    """Each word's time after the stamp, as the sender counts it: few of them are ever needed in ticks."""
    flagged: Sequence[int] = ()
    """The positions of the words that the sender heard with an error."""
    is_in_time_order: bool = True
    delay_per_tick: int = 1
    time_of_day: bytes = b""
    """The data of a Chapter 10 time packet."""
    is_network_time: bool = False
    """That data is in time format 2."""
    losses: int = 0
    """How often the sender says that it had to drop data since the packet before."""
    has_error: bool = False
    """The sender flags the packet, without saying which word is at fault."""

    @property
    def last_ticks(self) -> int:
        if not self.delays:
            return self.ticks
        return (
            self.ticks
            + (self.delays[-1] if self.is_in_time_order else max(self.delays)) // self.delay_per_tick
        )


@dataclass(slots=True)
class Numbered:
    """A datagram's place in its stream."""

    stream: Hashable
    """Tells apart the streams of one sender."""
    number: int
    numbers: int
    """How many there are before the count wraps."""


class Reader(ABC):
    """Makes packets of one stream's datagrams."""

    def __init__(self, counters: Counter[str]) -> None:
        self._counters = counters

    @abstractmethod
    def feed(self, datagram: bytes, follows_on: bool) -> Iterable[Packet]:
        """`follows_on` is false if a datagram was lost just before. Take all its packets before the next."""


class Framing(ABC):
    BUSES: int
    """In one group."""
    BYTE_ORDER: str

    @abstractmethod
    def place(self, datagram: bytes) -> Numbered | str:
        """If it is not one of ours, the name of the counter that says why."""

    @abstractmethod
    def reader(self, place: Numbered, counters: Counter[str]) -> Reader: ...
