"""Keeps one wrong word out.

A word further from the last accepted one than its signal can move is held back, and the next word
decides. If that one bears it out, both are accepted. If not, it was a spike. Meanwhile the accepted
value stands, within its timeout.

Most words differ little from the one before. The guard gives the cell a range of raw words that cannot be
spikes, and sees only those outside it, so that most words are still stored without being decoded.
"""

from collections.abc import Callable, Set
from dataclasses import dataclass

from arinc.encodings import Bnr
from firmware_py.core.signals.cell import WITHOUT_PARITY, Cell, WordCell
from firmware_py.core.signals.compound_cell import CompoundCell
from firmware_py.core.signals.ledger import Doubt, Ledger
from firmware_py.core.signals.source import Source

CHECK = "spike_guard"


@dataclass(frozen=True, slots=True)
class _Held:
    word: int
    value: float
    time_us: int


def guard(cell: Cell, ledger: Ledger, slack: Callable[[int], float]) -> None:
    """`slack` gives, for a time, a change of this signal that is too small to matter."""
    if isinstance(cell, WordCell):
        cell.judge = _SpikeGuard(cell, ledger, slack).judge
        cell.judge_every_word()
    elif isinstance(cell, CompoundCell):
        cell.holds_back = _CompoundGuard(cell, ledger, slack).holds_back


class _SpikeGuard:
    def __init__(self, cell: Cell, ledger: Ledger, slack: Callable[[int], float]) -> None:
        source = cell.source
        self._signal, self._reach = source.signal, source.signal.spec.reach
        self._ledger, self._slack = ledger, slack
        self._gap_us = min(cell.timeout_us, self._reach.gap_s * 1e6)
        self._held: _Held | None = None
        # A coarse source cannot move by less than its last bit.
        self._step = self._reach.step and max(self._reach.step, source.resolution)
        self._half_range = 0
        if isinstance(source, Source) and isinstance(source.encoding, Bnr) and source.resolution:
            self._half_range = int(self._step / source.resolution / 2) << (28 - source.encoding.bits)

    def judge(self, cell: WordCell, word: int, now_us: int) -> None:
        # Two words whose bits are this close differ by less than a step.
        is_near = (
            self._held is None
            and abs((word & WITHOUT_PARITY) - ((cell.word or 0) & WITHOUT_PARITY)) <= 2 * self._half_range
        )
        if not is_near and self._holds_back(cell, word, now_us):
            cell.judge_every_word()
            return
        cell.accept(word, now_us)
        if not cell.on_word:
            bits = word & WITHOUT_PARITY
            cell.low, cell.high = bits - self._half_range, bits + self._half_range

    def _holds_back(self, cell: WordCell, word: int, now_us: int) -> bool:
        held, self._held = self._held, None
        if cell.word is None or now_us - (held.time_us if held else cell.time_us) >= self._gap_us:
            return False
        accepted, value = cell.decode(cell.word), cell.decode(word)
        if not (isinstance(value, float) and isinstance(accepted, float)):
            return False
        if held and self._bears_out(held, accepted, cell.time_us, value, now_us):
            cell.accept(held.word, held.time_us)
            return False
        if held:
            self._report(cell, held, accepted, now_us)
        if not self._can_move(accepted, value, now_us - cell.time_us, now_us):
            self._held = _Held(word, value, now_us)
        return self._held is not None

    def _can_move(self, before: float, after: float, within_us: int, now_us: int) -> bool:
        change = self._signal.difference(before, after)
        # A word's time can be before the last one's, when a sender's clock has just been learned better.
        reach = self._step + self._reach.per_s * abs(within_us) / 1e6
        return change <= reach or change <= self._slack(now_us)

    def _bears_out(self, held: _Held, accepted: float, accepted_us: int, value: float, now_us: int) -> bool:
        signal, since_us = self._signal, now_us - held.time_us
        if signal.difference(value, held.value) >= signal.difference(value, accepted):
            return False
        # A manoeuvre beyond the limit goes on at about the same rate.
        trend = signal.change(accepted, held.value) * min(since_us / max(held.time_us - accepted_us, 1), 1)
        expected = (held.value, held.value + trend) if self._step else (held.value,)
        return any(self._can_move(each, value, since_us, now_us) for each in expected)

    def _report(self, cell: Cell, held: _Held, accepted: float, now_us: int) -> None:
        text = f"one word of {self._signal.show(held.value)} after {self._signal.show(accepted)}"
        self._ledger.begin(CHECK, cell, Doubt(text, held.value, accepted), held.time_us)
        self._ledger.end(CHECK, cell, now_us)


class _CompoundGuard(_SpikeGuard):
    """Only the part that made the jump can bear it out, since the others' words would just repeat it.

    And it waits for every other term, which may undo it, as at the carry of a number split over two words.
    """

    _suspect: WordCell | None = None
    _awaited: Set[WordCell] = frozenset()

    def holds_back(self, cell: CompoundCell, heard: list[WordCell], value: float | None, now_us: int) -> bool:
        held, self._held, part = self._held, None, heard[0]
        if value is None or (accepted := cell.value) is None:
            return False
        accepted_us, gap_us = cell.part_times_us[part], min(part.timeout_us, self._reach.gap_s * 1e6)
        if held and part is not self._suspect:
            is_nearer = self._signal.difference(value, held.value) < self._signal.difference(value, accepted)
            if is_nearer and self._can_move(held.value, value, now_us - accepted_us, now_us):
                return self._waits_on(held, self._awaited - set(heard))
        elif now_us - (held.time_us if held else accepted_us) >= gap_us:
            return False
        elif held and self._bears_out(held, accepted, accepted_us, value, now_us):
            return self._waits_on(_Held(0, value, now_us), self._awaited - set(heard))
        elif held:
            self._report(cell, held, accepted, now_us)
        if self._can_move(accepted, value, now_us - accepted_us, now_us):
            return False
        self._suspect = part
        return self._waits_on(_Held(0, value, now_us), cell.terms | {part})

    def _waits_on(self, held: _Held, awaited: Set[WordCell]) -> bool:
        self._held, self._awaited = held if awaited else None, awaited
        return bool(awaited)
