"""A flight from a CSV file."""

import logging
import re
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path

from arinc.clock import Clock, check_year_first, is_clock_time
from arinc.errors import InputError
from arinc.table import Table, check_time_step, is_blank
from arinc.textfile import HOLE
from firmware_py.core.signals.table import PLACE_AND_TIME, SIGNALS, Signal
from hwtest.sim.builtin import Sample
from hwtest.sim.csv_columns import Columns, TimeColumns, read_mapping

_LONGEST_STEP_PERIODS = 10
_SEE_MANUAL = "see --columns in `metsquitter manual bench-commands`"
# The forms that these may take besides a number, and what each part is worth.
_UTC_FORMS: dict[Signal | None, tuple[re.Pattern[str], tuple[int, ...]]] = {
    Signal.UTC_TIME: (re.compile(r"([01]?\d|2[0-3]):([0-5]\d):([0-5]\d)(?:[.,]\d+)?Z?"), (3600, 60, 1)),
    Signal.UTC_DATE: (re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)"), (10_000, 100, 1)),
}

log = logging.getLogger(__name__)


def fly(path: Path, mapping_path: Path | None, wanted: Collection[Signal] = ()) -> Iterator[Sample]:
    """With no mapping, the columns are named `time_s` and as the signals. A blank cell is no sample."""
    time, mapping = read_mapping(mapping_path) if mapping_path else (TimeColumns(("time_s",)), {})
    table = Table(path, [name for columns in (time, *mapping.values()) for name in columns.column])
    mapping = mapping if mapping_path else _by_name(table, wanted)
    if not mapping:
        raise InputError(f"{mapping_path or path}: names no signal; {_SEE_MANUAL}")
    if lacking := ", ".join(signal for signal in wanted if signal not in mapping):
        log.warning("%s: configured, but not played for want of a column: %s", mapping_path or path, lacking)
    times_at = [table.index(name) for name in time.column]
    first, rows = table.from_first_time(times_at)
    timeline = _Timeline(table, time, has_clock=bool(first) and is_clock_time(first[times_at[0]]))
    readers = {signal: _Reader(table, columns, signal) for signal, columns in mapping.items()}
    for cells in rows:
        if cells == [HOLE]:
            log.warning("%s", table.error("rows were overwritten with zeros, and are left out"))
            continue
        if table.in_unfinished_line and not _trim_last_line(table, cells, times_at, readers.values()):
            break
        cells += [""] * (len(table.columns) - len(cells))
        time_s = timeline.read_s(cells)
        yield (
            time_s,
            {name: value for name, each in readers.items() if (value := each.read(cells)) is not None},
        )
    if timeline.previous_s is None:
        raise InputError(f"{path}: no rows with a time in {' and '.join(map(repr, time.column))}")
    if blank := ", ".join(name for name, each in readers.items() if name in wanted and not each.has_value):
        log.warning("%s: configured, but not played for want of a sample: %s", path, blank)


def _by_name(table: Table, wanted: Collection[Signal]) -> dict[Signal, Columns]:
    # Many files have a place and a time in forms of their own, and "altitude" is no slip for "latitude".
    weather = [name for name in SIGNALS if name not in PLACE_AND_TIME]
    for name in table.columns:
        if name not in SIGNALS and (nearest := get_close_matches(name, weather, n=1, cutoff=0.8)):
            log.warning("%s: column %r is no signal; did you mean %r?", table.path, name, nearest[0])
    return {SIGNALS[name]: Columns((name,)) for name in table.columns if name in weather or name in wanted}


class _Reader:
    """One value from each row. In a sum, a blank cell keeps its last number."""

    def __init__(self, table: Table, columns: Columns, signal: Signal | None = None) -> None:
        self._table, self._columns, self._form = table, columns, _UTC_FORMS.get(signal)
        self.indexes = [table.index(name) for name in columns.column]
        self._latest: dict[int, float] = {}
        self._count = len(set(self.indexes))
        if columns.is_unconverted:
            for at in self.indexes:
                table.check_unit(at, f"convert it with a scale and an offset; {_SEE_MANUAL}")

    def read(self, cells: list[str]) -> float | None:
        is_fresh = False
        for at in self.indexes:
            if cells[at] and not is_blank(cells[at]):
                try:
                    self._latest[at] = self._number(cells[at])
                except ValueError as error:
                    raise self._table.error(str(error), at) from None
                is_fresh = True
        if is_fresh and self.has_value:
            return self._columns.value(map(self._latest.__getitem__, self.indexes))
        return None

    def _number(self, cell: str) -> float:
        if self._form and (match := self._form[0].fullmatch(cell.strip())):
            return sum(int(part) * worth for part, worth in zip(match.groups(), self._form[1], strict=True))
        try:
            return self._table.number(cell)
        except ValueError:
            check_year_first(cell)
            raise

    @property
    def has_value(self) -> bool:
        return len(self._latest) == self._count


class _Timeline:
    """Each row's time in the flight."""

    def __init__(self, table: Table, columns: TimeColumns, has_clock: bool) -> None:
        self._table, self._columns = table, columns
        self._indexes = [table.index(name) for name in columns.column]
        self._source = Clock() if has_clock else _Reader(table, columns)
        self._correction_s = 0.0
        self.previous_s: float | None = None

    def read_s(self, cells: list[str]) -> float:
        try:
            time_s = self._corrected_s(self._logged_s(cells))
            check_time_step(self.previous_s, time_s)
        except InputError:
            raise
        except ValueError as error:
            raise self._table.error(str(error), self._indexes[0]) from None
        self.previous_s = time_s
        return time_s

    def _logged_s(self, cells: list[str]) -> float:
        blank = [at for at in self._indexes if is_blank(cells[at])]
        if isinstance(self._source, _Reader):
            if (time_s := self._source.read(cells)) is not None:
                return time_s
        elif not blank:
            return self._columns.value([self._source.elapsed_s(" ".join(cells[at] for at in self._indexes))])
        raise self._table.error("the time is empty; fill it in, or delete the row", blank[0])

    def _corrected_s(self, logged_s: float) -> float:
        time_s, period_s = logged_s + self._correction_s, self._columns.period_s
        if period_s is None or self.previous_s is None:
            return time_s
        step_s = time_s - self.previous_s
        if 0 <= step_s <= _LONGEST_STEP_PERIODS * period_s:
            return time_s
        problem = (
            f"the clock steps by {step_s:+g} s, so the row is played {period_s:g} s after the one before"
        )
        log.warning("%s", self._table.error(problem, self._indexes[0]))
        self._correction_s += period_s - step_s
        return logged_s + self._correction_s


def _trim_last_line(table: Table, cells: list[str], times_at: list[int], readers: Iterable[_Reader]) -> bool:
    """With no newline, its last cell may have been cut from -45.5 to -4. False if the row is of no use."""
    last_at = len(cells) - 1
    if len(cells) < len(table.columns) or last_at in times_at:
        log.warning("%s", table.error("has no newline, so it was left out"))
        return False
    if cells.pop().strip() and any(last_at in reader.indexes for reader in readers):
        log.warning("%s", table.error("has no newline, so its last cell was left out"))
    return True
