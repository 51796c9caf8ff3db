"""The newest accepted word of one source."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.source import Missing, Reason, Source

WITHOUT_PARITY = 0x7FFF_FFFF


@dataclass(slots=True, eq=False)
class Cell:
    """What the checks know of a source, however many words it is made from."""

    source: AnySource
    timeout_us: int
    time_us: int = 0
    on_word: "Callable[[Cell], None] | None" = None
    bad_words: int = 0
    """How many were dropped for their parity."""

    @property
    def is_constant(self) -> bool:
        return self.source.is_constant

    @property
    def word_cells(self) -> "Sequence[WordCell]":
        raise NotImplementedError

    def read(self, now_us: int) -> float | Reason:
        """The value if it is current, or the reason that it is not."""
        raise NotImplementedError

    def culprit(self, now_us: int) -> "Cell":
        """Of one that is not current: the part that is to blame, or else itself."""
        return self


@dataclass(slots=True, eq=False)
class WordCell(Cell):
    source: Source
    word: int | None = None
    low: int = 0
    high: int = WITHOUT_PARITY
    """A word from `low` to `high`, less its parity bit, is stored at once. Any other goes to `judge`."""
    judge: "Callable[[WordCell, int, int], None]" = lambda cell, word, now_us: cell.accept(word, now_us)
    mirror: "WordCell | None" = None
    """Hears the label as it would arrive with the wrong label order."""
    _decoded_word: int | None = None
    _decoded: float | Reason = Missing.NEVER_HEARD
    """What `_decoded_word` gave, so that a word that is repeated is decoded once."""

    @property
    def word_cells(self) -> "Sequence[WordCell]":
        return (self,)

    def accept(self, word: int, now_us: int) -> None:
        self.word, self.time_us = word, now_us
        if self.on_word:
            self.on_word(self)

    def judge_every_word(self) -> None:
        self.high = -1

    def decode(self, word: int) -> float | Reason:
        if word != self._decoded_word:
            self._decoded_word, self._decoded = word, self.source.decode(word)
        return self._decoded

    def read(self, now_us: int) -> float | Reason:
        if self.word is None:
            return self.why_unheard()
        if now_us - self.time_us >= self.timeout_us:
            return Missing.SILENT
        return self._decoded if self.word == self._decoded_word else self.decode(self.word)

    def why_unheard(self) -> Missing:
        if self.bad_words:
            return Missing.BAD_PARITY
        return Missing.MIRRORED if self.mirror and self.mirror.word is not None else Missing.NEVER_HEARD


def current_values(cells: Iterable[Cell], now_us: int) -> dict[Cell, float]:
    return {cell: value for cell in cells if type(value := cell.read(now_us)) is float}
