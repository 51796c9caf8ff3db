"""Tells how old a word is from its time stamp, though the sender's clock is not ours.

A packet's offset is its arrival on our clock, less its newest word's time on the sender's. Nothing arrives
before it happened, so the least offset shows best how the two clocks stand, and a packet with a greater one
was held back by the difference. A delay that all packets share cannot be seen.

Two things must not make every later word look old for good:

- One wild stamp in the future. So the least offset is kept only once a second packet confirms it.
- A clock that is set back. That makes a channel's stamps go backwards, which no backlog does.
"""

import math
from dataclasses import dataclass

from firmware_py.links.ethernet.framing import MOST_GROUPS, TICKS_PER_US, Packet

_DRIFT = 300e-6  # two crystals of 100 ppm, with a margin
_PATIENCE_US = 10_000_000
_LONGEST_HOLD_US = 60_000_000


@dataclass(slots=True)
class _SetBack:
    from_us: int
    before_us: int
    """The channel's offset before it."""
    step_us: int
    """How far the stamp fell short of what was due."""
    least_us: float = math.inf
    """The least offset since, of any channel."""
    rise_us: float = math.inf
    """The least by which this channel's offset has been above the one before."""


@dataclass(slots=True)
class _Channel:
    ticks: int
    period_ticks: int
    offset_us: int


class SenderClock:
    def __init__(self, first: Packet) -> None:
        self.runs = False
        """Whether its stamps have ever moved. If not, it has no clock and is like a serial bridge."""
        self._first_ticks = first.ticks
        self._seen_us = self._quickest_from_us = 0
        self._quickest_us = self._proven_us = math.inf
        """The least offset of late, and the least that two packets have shown."""
        self._channels: dict[int, _Channel] = {}
        self._set_backs: dict[int, _SetBack] = {}

    def goes_back(self, packet: Packet) -> bool:
        return packet.group in self._channels and packet.ticks < self._channels[packet.group].ticks

    def see(self, packet: Packet, now_us: int) -> None:
        offset_us = now_us - packet.last_ticks // TICKS_PER_US
        drift_us, self._seen_us = (now_us - self._seen_us) * _DRIFT, now_us
        self._quickest_us += drift_us
        self._proven_us += drift_us
        self.runs |= packet.ticks != self._first_ticks
        if not self.runs:
            self._quickest_us = math.inf
        self._watch_for_setting_back(packet, offset_us, now_us)
        is_refuted = offset_us > self._quickest_us + _LONGEST_HOLD_US and self._is_wild
        is_forgotten = is_refuted or now_us - self._quickest_from_us >= _PATIENCE_US
        if offset_us < self._proven_us and (not is_forgotten or self._proven_us == math.inf):
            self._proven_us = min(self._proven_us, max(self._quickest_us, offset_us))
        if is_forgotten or offset_us < self._quickest_us:
            self._quickest_us, self._quickest_from_us = offset_us, now_us

    def age_us(self, ticks: int) -> int:
        """The age of a word with this stamp, at the moment when the latest packet arrived."""
        is_quickest = self._quickest_us < self._proven_us and not self._is_wild
        offset_us = self._quickest_us if is_quickest else self._proven_us
        return max(self._seen_us - round(offset_us) - ticks // TICKS_PER_US, 0)

    @property
    def _is_wild(self) -> bool:
        """Whether one packet alone says that all the others were held longer than any sender holds them."""
        return self._quickest_us + _LONGEST_HOLD_US < self._proven_us < math.inf

    def _watch_for_setting_back(self, packet: Packet, offset_us: int, now_us: int) -> None:
        """Only as much as the stamps went back, and have stayed back, is put down to the clock."""
        if len(self._channels) >= MOST_GROUPS:
            self._channels, self._set_backs = {}, {}
        group, before = packet.group, self._channels.get(packet.group)
        period_ticks = packet.ticks - before.ticks if before else 0
        if before and period_ticks < 0:
            step_us = (before.period_ticks - period_ticks) // TICKS_PER_US
            earlier = self._set_backs.get(group) or _SetBack(now_us, before.offset_us, 0)
            self._set_backs[group] = _SetBack(now_us, earlier.before_us, earlier.step_us + step_us)
            period_ticks = 0
        self._channels[group] = _Channel(packet.ticks, period_ticks, offset_us)
        for channel, each in list(self._set_backs.items()) if self._set_backs else ():
            each.least_us = min(each.least_us, offset_us)
            if channel == group:
                each.rise_us = min(each.rise_us, offset_us - each.before_us)
            if each.rise_us < each.step_us / 2:
                del self._set_backs[channel]
            elif now_us - each.from_us >= _PATIENCE_US:
                known_us = min(self._proven_us, self._quickest_us)
                self._proven_us = self._quickest_us = min(
                    known_us + min(each.step_us, each.rise_us), each.least_us
                )
                self._set_backs.clear()
                return
