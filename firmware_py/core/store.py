"""The newest raw word of each source. Nothing is decoded until somebody asks."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from arinc.word import MIRRORED, ChannelWord
from firmware_py.core.source import Source


@dataclass(slots=True, eq=False)
class Cell:
    source: Source
    timeout_us: int
    word: int | None = None
    time_us: int = 0
    on_word: "Callable[[Cell], None] | None" = None
    mirror: "Cell | None" = None
    """Hears the label as it would arrive with the wrong label order."""
    _decoded: tuple[int | None, float | str] = (None, "")

    def read(self, now_us: int) -> float | str:
        """The value if it is current, or the reason that it is not."""
        if self.word is None:
            if self.mirror and self.mirror.word is not None:
                return "never heard, though its mirror image is: check label_order"
            return "never heard"
        if now_us - self.time_us >= self.timeout_us:
            return "silent"
        if self._decoded[0] != self.word:
            self._decoded = self.word, self.source.decode(self.word)
        return self._decoded[1]


class Store:
    def __init__(self, signals: Mapping[str, Sequence[Source]]) -> None:
        self.words = 0
        self.bad_parity = 0
        self.disagreeing: set[str] = set()
        self.disagreements: Counter[str] = Counter()
        """How many times each signal's sources have begun to disagree."""
        self._routes: dict[int, list[tuple[Cell, ...]]] = {}
        """By channel, then by a word's SDI and label bits: the cells that want it."""
        self.cells = {name: [self._cell(source) for source in sources] for name, sources in signals.items()}

    def receive(self, now_us: int, words: Sequence[ChannelWord]) -> None:
        self.words += len(words)
        routes = self._routes
        for channel, word in words:
            if not word.bit_count() & 1:
                self.bad_parity += 1
            elif channel in routes:
                for cell in routes[channel][word & 0x3FF]:
                    cell.word = word
                    cell.time_us = now_us
                    if cell.on_word:
                        cell.on_word(cell)

    def current(self, name: str, now_us: int) -> tuple[float, Cell] | None:
        """The value from the signal's first current source."""
        for cell in self.cells.get(name, ()):
            if not isinstance(value := cell.read(now_us), str):
                return value, cell
        return None

    def compare_sources(self, now_us: int) -> None:
        disagreeing = set()
        for name, cells in self.cells.items():
            if len(cells) > 1:
                signal = cells[0].source.signal
                values = [value for cell in cells if not isinstance(value := cell.read(now_us), str)]
                if any(signal.difference(values[0], other) > signal.tolerance for other in values[1:]):
                    disagreeing.add(name)
        self.disagreements.update(disagreeing - self.disagreeing)
        self.disagreeing = disagreeing

    def _cell(self, source: Source) -> Cell:
        timeout_us = round(source.timeout_s * 1e6)
        mirror = Cell(source, timeout_us)
        cell = Cell(source, timeout_us, mirror=mirror)
        route = self._routes.setdefault(source.channel, [()] * 1024)
        for listener, low_byte in ((cell, MIRRORED[source.label]), (mirror, source.label)):
            for sdi in range(4) if source.sdi is None else (source.sdi,):
                route[sdi << 8 | low_byte] += (listener,)
        return cell
