"""The newest raw word of each source. Few are decoded until somebody asks."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import combinations
from operator import gt

from arinc.marks import MARK_CHANNEL
from arinc.word import MIRRORED, ChannelWord, Row
from firmware_py.core.batch import PackedWords
from firmware_py.core.signals.agreement import CONTEXT, compare
from firmware_py.core.signals.cell import Cell, WordCell, current_values
from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.compound_cell import CompoundCell
from firmware_py.core.signals.source import Source
from firmware_py.core.signals.table import Signal


class Store:
    def __init__(self, signals: Mapping[Signal, Sequence[AnySource]]) -> None:
        self.words = 0
        self.bad_parity = 0
        self.rejected: Collection[object] = ()
        """The sources that the quality stage left out of the latest tick."""
        self.disagreeing: set[Signal] = set()
        self.disagreements: Counter[Signal] = Counter()
        """How many times each signal's sources have begun to disagree."""
        self.read_us = 0
        """When the newest word was read."""
        self._routes: dict[int, list[tuple[WordCell, ...]]] = {}
        """By channel, then by a word's SDI and label bits: the cells that want it."""
        self.cells = {name: [self._cell(source) for source in sources] for name, sources in signals.items()}
        self._channels = frozenset(self._routes)
        self._low_bytes = frozenset(
            bits & 0xFF for route in self._routes.values() for bits, cells in enumerate(route) if cells
        )
        self._with_rivals = [name for name, cells in self.cells.items() if len(cells) > 1]
        self.constants: list[CompoundCell] = []
        """Those that have no word, and so must be renewed before every tick."""
        for cells in self.cells.values():
            for place, cell in enumerate(cells):
                if isinstance(cell, CompoundCell) and cell.is_constant:
                    cell.yields_to = cells[:place]
                    self.constants += [cell] * (not cell.parts)

    def receive(self, now_us: int, words: Sequence[ChannelWord] | PackedWords, age_ms: int = 0) -> None:
        self.read_us, time_us = now_us, now_us - 1000 * age_ms
        self.words += len(words)
        if isinstance(words, PackedWords):  # the unmapped ones are only counted
            bad_parity = self.bad_parity + words.count_bad_parity()
            self._keep(time_us, words.pick(self._channels, self._low_bytes))
            self.bad_parity = bad_parity
        else:
            self._keep(time_us, words)

    def _keep(self, time_us: int, words: Sequence[ChannelWord]) -> None:
        routes = self._routes
        for channel, word in words:
            if not word.bit_count() & 1:
                self._drop(channel, word)
            elif channel in routes:
                for cell in routes[channel][word & 0x3FF]:
                    if cell.low <= word & 0x7FFF_FFFF <= cell.high:
                        cell.word = word
                        cell.time_us = time_us
                    else:
                        cell.judge(cell, word, time_us)

    def receive_rows(self, rows: Iterator[Row], until_us: int, age_ms: int) -> Row | None:
        """`receive` for a word log, where few words share a time. Returns the first mark or later row."""
        routes, age_us, count, next_row = self._routes, 1000 * age_ms, 0, None
        for now_us, channel, word in rows:
            if now_us > until_us or channel == MARK_CHANNEL:
                next_row = now_us, channel, word
                break
            self.read_us = now_us
            count += 1
            if not word.bit_count() & 1:
                self._drop(channel, word)
            elif channel in routes:
                for cell in routes[channel][word & 0x3FF]:
                    if cell.low <= word & 0x7FFF_FFFF <= cell.high:
                        cell.word = word
                        cell.time_us = now_us - age_us
                    else:
                        cell.judge(cell, word, now_us - age_us)
        self.words += count
        return next_row

    def _drop(self, channel: int, word: int) -> None:
        self.bad_parity += 1
        for cell in self._routes[channel][word & 0x3FF] if channel in self._routes else ():
            cell.bad_words += 1

    def tell(self, name: Signal, on_word: Callable[[Cell], None]) -> None:
        """Has this called for each accepted word of the signal, unless it came too late to be current."""

        def if_current(cell: Cell) -> None:
            if self.read_us - cell.time_us < cell.timeout_us:
                on_word(cell)

        for cell in self.cells.get(name, ()):
            cell.on_word = if_current
            for each in cell.word_cells:
                each.judge_every_word()

    def current(self, name: Signal, now_us: int) -> tuple[float, Cell] | None:
        """The value from the signal's first source that is current and not rejected."""
        for cell in self.cells.get(name, ()):
            if isinstance(value := cell.read(now_us), float) and cell not in self.rejected:
                return value, cell
        return None

    def compare_sources(self, now_us: int) -> None:
        disagreeing = {name for name in self._with_rivals if self._sources_disagree(name, now_us)}
        for name in disagreeing - self.disagreeing:
            self.disagreements[name] += 1
        self.disagreeing = disagreeing

    def _sources_disagree(self, signal: Signal, now_us: int) -> bool:
        values = current_values(self.cells[signal], now_us)
        context = self.current(CONTEXT[signal], now_us) if signal in CONTEXT else None
        return any(
            gt(*compare(one.source, other.source, (values[one], values[other]), context and context[0]))
            for one, other in combinations(values, 2)
        )

    def _cell(self, source: AnySource) -> Cell:
        if isinstance(source, Source):
            return self._word_cell(source)
        return CompoundCell(source, [self._word_cell(word) for word in source.words])

    def _word_cell(self, source: Source) -> WordCell:
        timeout_us = round(source.timeout_s * 1e6)
        mirror = WordCell(source, timeout_us)
        cell = WordCell(source, timeout_us, mirror=mirror)
        route = self._routes.setdefault(source.channel, [()] * 1024)
        for listener, low_byte in ((cell, MIRRORED[source.label]), (mirror, source.label)):
            for sdi in range(4) if source.sdi is None else (source.sdi,):
                route[sdi << 8 | low_byte] += (listener,)
        return cell
