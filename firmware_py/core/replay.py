"""Drives the core on a word log's own time."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

from arinc.marks import MARK_CHANNEL, Mark
from arinc.word import Row
from firmware_py.core.batch import AGE_MARK
from firmware_py.core.engine import Core
from firmware_py.core.grid import REFRESH_US
from firmware_py.core.handoff import Handoff
from firmware_py.core.settings import Settings

_NEWS = (Mark.DELIVERED, Mark.CATEGORY_DIFFERS, Mark.CATEGORY_AGREES)
_COMMANDS = (Mark.TRANSMIT_OFF, Mark.TRANSMIT_ON)


class Replay:
    """Iterate over it for the hand-offs, a tick at a time. Meanwhile `core` is as that tick left it."""

    def __init__(self, settings: Settings, rows: Iterable[Row]) -> None:
        self._rows = iter(rows)
        self._first = first_us, channel, _ = next(self._rows)
        self.first_us = first_us
        # A recording counts from the service's start, also when its first segments are gone.
        self.core = Core(settings, start_us=0 if channel == MARK_CHANNEL else first_us)
        self.core.tick(first_us)  # passes over the ticks before the log
        self.whole_until_us = math.inf
        """Of a recording: when it first lacks words. A whole one has a mark at every refresh."""

    def __iter__(self) -> Iterator[list[Handoff]]:
        core, rows = self.core, self._rows
        row: Row | None = self._first
        aged_us = age_ms = marked_us = 0
        while row:
            time_us, channel, word = row
            if channel == MARK_CHANNEL:
                if word == Mark.GAP or (word != Mark.RESUME and time_us - marked_us > REFRESH_US):
                    self.whole_until_us = min(self.whole_until_us, marked_us - REFRESH_US)
                marked_us = time_us
            if channel == MARK_CHANNEL and word in (Mark.RESUME, Mark.GAP):
                handoffs = core.tick(time_us)
                yield handoffs if word == Mark.RESUME else []
                row = next(rows, None)
                continue
            while core.next_tick_us < time_us:
                yield core.tick(core.next_tick_us)
            if channel != MARK_CHANNEL:
                age_ms *= time_us == aged_us
                until_us = time_us if age_ms else core.next_tick_us
                row = core.store.receive_rows(chain([row], rows), until_us, age_ms)
                time_us = core.store.read_us
                continue
            if word >= AGE_MARK:
                aged_us, age_ms = time_us, word - AGE_MARK
            elif word == Mark.STOP:
                yield core.clear(time_us)
            elif word in _COMMANDS or (core.settings.hears_transponder and word in _NEWS):
                core.hear(Mark(word))
            row = next(rows, None)
        yield core.run_until(time_us)
