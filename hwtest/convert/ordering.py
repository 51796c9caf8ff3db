"""Puts words in time order, so that a replay accepts them."""

import logging
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing

from arinc.marks import MARK_CHANNEL, Mark
from arinc.table import LONGEST_GAP_S
from arinc.wordlog import Row
from firmware_py.links.ethernet.framing import TICKS_PER_US
from hwtest.convert.dates import Dates

TICKS_PER_S = TICKS_PER_US * 1_000_000
TimedWord = tuple[int, int, int]
"""Time in ticks on the recorder's clock, channel, word."""

# Recorders buffer each channel for about a second. More disorder than this is the clock's doing.
_LONGEST_DISORDER_S = 10

log = logging.getLogger(__name__)


def in_time_order(words: Iterable[TimedWord], dates: Dates) -> Iterator[Row]:
    """Time counts from the first word. SQLite sorts on disk, since a flight's words may not fit in memory."""
    with closing(sqlite3.connect("")) as database:
        database.execute("CREATE TABLE words (ticks, channel, word)")
        database.executemany("INSERT INTO words VALUES (?, ?, ?)", _watching_the_clock(words))
        (first_ticks,) = database.execute("SELECT min(ticks) FROM words").fetchone()
        dates.first_ticks, previous_s = first_ticks, 0.0
        for ticks, channel, word in database.execute("SELECT * FROM words ORDER BY ticks, channel, rowid"):
            time_s = round((ticks - first_ticks) / TICKS_PER_S, 6)
            time_us = round(time_s * 1e6)
            if time_s - previous_s > LONGEST_GAP_S:
                log.warning("no word from %.0f to %.0f s; a replay will skip that time", previous_s, time_s)
                yield time_us, MARK_CHANNEL, Mark.GAP
            previous_s = time_s
            yield time_us, channel, word


def _watching_the_clock(words: Iterable[TimedWord]) -> Iterator[TimedWord]:
    previous_ticks, step_back_ticks = None, 0
    for word in words:
        if previous_ticks is not None:
            step_back_ticks = max(step_back_ticks, previous_ticks - word[0])
        previous_ticks = word[0]
        yield word
    if (step_back_s := step_back_ticks / TICKS_PER_S) > _LONGEST_DISORDER_S:
        log.warning("the recording's clock steps back by %.0f s; sorting may mix two runs", step_back_s)
