"""The newest accepted value of a source that is made from several words."""

from collections.abc import Callable, Sequence

from firmware_py.core.signals.cell import Cell, WordCell
from firmware_py.core.signals.compound import Compound, Failure
from firmware_py.core.signals.source import Missing, Reason, Role


class CompoundCell(Cell):
    """It is current only while all its parts are, and is as old as the oldest."""

    source: Compound

    def __init__(self, source: Compound, parts: Sequence[WordCell]) -> None:
        """`parts` are the cells of the source's `words`."""
        super().__init__(source, round(source.timeout_s * 1e6))
        self.parts = parts
        self.value: float | None = None
        self.part_times_us: dict[WordCell, int] = {}
        """Of the words behind `value`."""
        self.terms = {part for part in parts if part.source.role is Role.TERM}
        self.holds_back: Callable[[CompoundCell, list[WordCell], float | None, int], bool] | None = None
        """The spike guard. It is asked at each word: the parts in it, and the value that all now give."""
        self.yields_to: Sequence[Cell] = ()
        """A constant is silent while any of these speaks, so that no check takes it for a witness."""
        self._expires_us = 0
        self._is_forbidden = False
        self._awaited: set[WordCell] = set()
        self._unsampled: set[WordCell] = set()
        self._latest: tuple[WordCell, int] | None = None
        self._pauses_us: dict[WordCell, int] = {}
        """How long it last was from each part's word to the next word of any."""
        for part in parts:
            part.judge = self._hear
            part.judge_every_word()

    @property
    def word_cells(self) -> Sequence[WordCell]:
        return self.parts

    def read(self, now_us: int) -> float | Reason:
        if self.yields_to and any(isinstance(cell.read(now_us), float) for cell in self.yields_to):
            return Missing.NOT_NEEDED
        if self.value is not None and now_us < self._expires_us:
            return self.value
        return self._failure(now_us).reason

    def culprit(self, now_us: int) -> Cell:
        culprit = self._failure(now_us).culprit
        return next((part for part in self.parts if part.source is culprit), self)

    def renew(self, now_us: int) -> None:
        """For a constant, which has no words to do it."""
        value = self._combined(now_us)
        self._accept(value if isinstance(value, float) else None, now_us, is_sample=True)

    def _combined(self, now_us: int) -> float | Failure:
        return self.source.combine(part.read(now_us) for part in self.parts)

    def _failure(self, now_us: int) -> Failure:
        if isinstance(found := self._combined(now_us), Failure):
            return found
        return Failure(self.source, Missing.NOT_VALID if self._awaited else Missing.SILENT)

    def _hear(self, part: WordCell, word: int, now_us: int) -> None:
        # Parts that share a word must change together, so the first of them takes it for all.
        address = part.source.channel, part.source.label, word >> 8 & 3
        heard = [each for each in self.parts if each.source.hears(*address)]
        if part is not heard[0]:
            return
        for each in heard:
            each.word, each.time_us = word, now_us
        found = self._combined(now_us)
        # What came while a condition forbade is no good, and one wrong word must not lift the ban.
        self._awaited = set(self.parts) if self._is_forbidden else self._awaited.difference(heard)
        self._is_forbidden = isinstance(found, Failure) and found.reason is Missing.NOT_VALID
        value = found if isinstance(found, float) and not self._awaited else None
        carries_value = self.source.is_constant or any(
            each.source.role is not Role.CONDITION for each in heard
        )
        is_sample = carries_value and (self._ends_a_burst(heard, now_us) or value is None)
        if not (self.holds_back and self.holds_back(self, heard, value, now_us)):
            self._accept(value, now_us, is_sample)

    def _ends_a_burst(self, heard: list[WordCell], now_us: int) -> bool:
        """A peak is kept for minutes, so it must not be sampled while only some of the words are new."""
        if self._latest:
            self._pauses_us[self._latest[0]] = now_us - self._latest[1]
        self._latest = heard[0], now_us
        self._unsampled.difference_update(heard)
        if self._unsampled or 2 * self._pauses_us.get(heard[0], 0) < max(self._pauses_us.values(), default=0):
            return False
        self._unsampled = set(self.terms)
        return True

    def _accept(self, value: float | None, now_us: int, is_sample: bool) -> None:
        self.value, self.part_times_us = value, {part: part.time_us for part in self.parts}
        self.time_us = min(self.part_times_us.values(), default=now_us)
        ends_us = (part.time_us + part.timeout_us for part in self.parts)
        self._expires_us = min(ends_us, default=now_us + self.timeout_us)
        if self.on_word and is_sample:
            self.on_word(self)
