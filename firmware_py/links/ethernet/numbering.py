"""Follows the numbers of a stream's datagrams, so that none is taken twice or after a later one.

A number that is far out of line is a stray, or the first after a long loss or a restart of the sender.
It is believed once the count has gone on from there for a while, with the old count silent.
"""

from collections import Counter, deque
from enum import Enum, auto

_REMEMBERED = 4096
_MOST_LOST_AT_ONCE = 1024
_LONGEST_SILENCE_US = 10_000_000
_STILL_ON_THEIR_WAY = 64  # datagrams sent before the first that we hear, which may yet arrive late
_GAPS_REMEMBERED, _GAPS_REMEMBERED_US = 64, 30_000_000
_NEW_COUNT_DATAGRAMS, _NEW_COUNT_US = 3, 250_000


class Turn(Enum):
    NEXT = auto()
    AFTER_A_LOSS = auto()
    AFTER_A_LONG_LOSS = auto()
    """Or after a restart, if the sender's clock has gone back too."""
    AFTER_A_RESTART = auto()
    REFUSED = auto()


class Numbering:
    def __init__(self, numbers: int, counters: Counter[str]) -> None:
        self._numbers, self._counters = numbers, counters
        self._last: int | None = None
        self._last_us = 0
        self._hashes: list[int | None] = [None] * _REMEMBERED
        """Of the datagrams taken, by number."""
        self._gaps: deque[tuple[int, int, int]] = deque(maxlen=_GAPS_REMEMBERED)
        """When, before which number, and how many were missing."""
        self._strays = self._last_stray = self._strays_from_us = 0

    def judge(self, number: int, datagram: bytes, now_us: int) -> Turn:
        fingerprint, slot = hash(datagram), number % _REMEMBERED
        if self._hashes[slot] == fingerprint:
            self._counters["repeated_datagrams"] += 1
            return Turn.REFUSED
        if self._last is None:
            turn = Turn.NEXT
            self._gaps.append((now_us, number, _STILL_ON_THEIR_WAY))
        elif not (skipped := (number - self._last - 1) % self._numbers):
            turn = Turn.NEXT
        elif (turn := self._after_a_jump(number, skipped, now_us)) is Turn.REFUSED:
            self._counters["out_of_order_datagrams"] += 1
            return turn
        self._last, self._last_us, self._hashes[slot], self._strays = number, now_us, fingerprint, 0
        return turn

    def _after_a_jump(self, number: int, skipped: int, now_us: int) -> Turn:
        if skipped <= _MOST_LOST_AT_ONCE and now_us - self._last_us < _LONGEST_SILENCE_US:
            turn = Turn.AFTER_A_LOSS
        elif self._was_missing(number, now_us) or not self._is_a_new_count(number, now_us):
            return Turn.REFUSED
        elif skipped < self._numbers // 2:
            turn = Turn.AFTER_A_LONG_LOSS
        else:
            self._gaps.clear()
            return Turn.AFTER_A_RESTART
        self._counters["lost_datagrams"] += skipped
        self._gaps.append((now_us, number, skipped))
        return turn

    def _was_missing(self, number: int, now_us: int) -> bool:
        return any(
            now_us - then_us < _GAPS_REMEMBERED_US and 0 < (after - number) % self._numbers <= count
            for then_us, after, count in self._gaps
        )

    def _is_a_new_count(self, number: int, now_us: int) -> bool:
        if not self._strays or (number - self._last_stray - 1) % self._numbers > _MOST_LOST_AT_ONCE:
            self._strays, self._strays_from_us = 0, now_us
        self._strays, self._last_stray = self._strays + 1, number
        return self._strays >= _NEW_COUNT_DATAGRAMS and now_us - self._strays_from_us >= _NEW_COUNT_US
