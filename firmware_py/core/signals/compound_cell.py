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
        self.holds_back: Callable[[CompoundCell, WordCell, float | None, int], bool] | None = None
        """The spike guard. It is asked at each word, with the value that the parts now give."""
        self._expires_us = 0
        self._is_forbidden = False
        self._awaited: set[WordCell] = set()
        for part in parts:
            part.judge = self._hear
            part.judge_every_word()

    @property
    def word_cells(self) -> Sequence[WordCell]:
        return self.parts

    def read(self, now_us: int) -> float | Reason:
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
        if not (self.holds_back and self.holds_back(self, part, value, now_us)):
            self._accept(value, now_us, part.source.role is not Role.CONDITION or self.source.is_constant)

    def _accept(self, value: float | None, now_us: int, is_sample: bool) -> None:
        self.value, self.part_times_us = value, {part: part.time_us for part in self.parts}
        self.time_us = min(self.part_times_us.values(), default=now_us)
        ends_us = (part.time_us + part.timeout_us for part in self.parts)
        self._expires_us = min(ends_us, default=now_us + self.timeout_us)
        if self.on_word and is_sample:
            self.on_word(self)
