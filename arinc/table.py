"""CSV as spreadsheets save it, read as a stream: any usual delimiter, a title, decimal commas."""

import csv
import logging
import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

from arinc.errors import InputError, suggestion
from arinc.textfile import Progress, lines_of, read_texts
from arinc.units import is_row_of_units, needs_converting

LONGEST_GAP_S = 3600
_LATEST_S = 8e9  # a float holds whole microseconds up to here
_HEADER_WITHIN_LINES = 50
_CURE = "write decimals with a point, and no thousands separator"
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?]|#{3,})")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_GROUPED = re.compile(r"([-+]?\d{1,3}(?:([.,' ])\d{3})(?:\2\d{3})*)(?!\2)[.,](\d+)")
_NO_SAMPLE = {"", "nan", "-nan", "+nan", "nat", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "--", "---"}

_Block = TypeVar("_Block")

log = logging.getLogger(__name__)


def is_blank(cell: str) -> bool:
    """Empty, or some tool's way of writing that it has no value."""
    return cell.strip().lower() in _NO_SAMPLE


def _column_name(cell: str) -> str:
    return "_".join(cell.lstrip("# ").lower().split())


def _name_among(column: str, names: Sequence[str]) -> str | None:
    """A column asked for as `a|b` may have either name."""
    return next((name for name in map(_column_name, (column, *column.split("|"))) if name in names), None)


class Table:
    """The rows under the first line that names all the columns asked for."""

    def __init__(self, path: Path, required: Sequence[str], progress: Progress | None = None) -> None:
        self.path = path
        self.in_unfinished_line = False
        """The present row is the last and has no newline, so it may have been cut."""
        self._blocks = read_texts(path, progress)
        self._rest_of_block: Iterator[str] = iter(())
        self._lines = chain.from_iterable(iter(self._next_block, None))
        self._lines_in_blocks = 0
        """How many `take_blocks` has taken, which the CSV reader has not counted."""
        self._header_line, delimiter, above, self._headings = self._find_header(required)
        self.columns = [_column_name(cell) for cell in self._headings]
        self._above = next(csv.reader([above], delimiter=delimiter, skipinitialspace=True), [])
        self._units: list[str] = []
        self._units_line = 0
        self._rows = csv.reader(self._lines, delimiter=delimiter, skipinitialspace=True)
        self._starts_with_a_note = not any(_name_among(column, self.columns[:1]) for column in required)
        self._has_decimal_comma = self._has_decimal_point = False
        self.delimiter = delimiter

    def index(self, column: str) -> int:
        name = _name_among(column, self.columns) or column
        if self.columns.count(name) > 1:
            raise InputError(f"{self.path}: two columns are named {name!r}; rename one")
        return self.columns.index(name)

    def error(self, problem: str, at: int | None = None, line: int | None = None) -> InputError:
        """About the present row, or about its cell of index `at`."""
        column = "" if at is None else f", column {self._headings[at].strip()!r}"
        return InputError(f"{self.path}: line {line or self._line}{column}: {problem}")

    def from_first_time(self, times_at: Sequence[int]) -> tuple[list[str], Iterator[list[str]]]:
        """The first row with all these cells filled, or [], and the rows from it on. Notes a row of units."""
        if is_row_of_units(self._above, times_at[0]):
            self._units, self._units_line = self._above, self._header_line - 1
        rows, first, timeless = iter(self), [], 0
        for count, row in enumerate(rows):
            if count == 0 and is_row_of_units(row, times_at[0]):
                self._units, self._units_line = row, self._line
            elif any(at >= len(row) or is_blank(row[at]) for at in times_at):
                timeless += 1
                if count == 0 and any(map(needs_converting, row)):  # units, with none for the time
                    self._units, self._units_line = row, self._line
            else:
                first = row
                break
        if timeless:
            rows_were = "the first row was" if timeless == 1 else f"the first {timeless:,} rows were"
            log.warning("%s: %s left out, having no time", self.path, rows_were)
        return first, chain([first] if first else [], rows)

    def check_unit(self, at: int, cure: str) -> None:
        """For a column that is used unscaled. Call it after `from_first_time`."""
        if at < len(self._units) and needs_converting(self._units[at]):
            raise self.error(f"the unit is {self._units[at].strip()!r}; {cure}", at, self._units_line)

    def take_blocks(self, convert: Callable[[str], _Block | None]) -> Iterator[_Block]:
        """Converts the text after the present row a block at a time, which is quicker than by rows.

        The first block for which `convert` gives None, and all after it, are left to be read as rows.
        """
        for text in filter(None, chain(["".join(self._rest_of_block)], self._blocks)):
            if (block := convert(text)) is None:
                self._blocks = chain([text], self._blocks)
                return
            self._lines_in_blocks += text.count("\n")
            yield block

    @property
    def _line(self) -> int:
        return self._header_line + self._lines_in_blocks + self._rows.line_num

    def __iter__(self) -> Iterator[list[str]]:
        width, reader = len(self.columns), self._rows
        try:
            for count, row in enumerate(reader, start=1):
                if reader.line_num != count:
                    opened = self._header_line + self._lines_in_blocks + count
                    raise self.error(f"a quotation mark opened in line {opened} runs on; close it")
                if not row or (not row[0][:1].isdigit() and self._holds_no_data(row)):
                    continue
                if len(row) > width and "".join(row[width:]).strip():
                    raise self.error(
                        f"{len(row)} cells under {width} column names; "
                        "with decimal commas, separate the columns by semicolons"
                    )
                yield row
        except csv.Error as error:
            raise self.error(f"{error}; look for a quotation mark left open") from error

    def number(self, cell: str) -> float:
        """Raises ValueError with the cause and the cure."""
        try:
            value = float(cell)
        except ValueError:
            value = self._spreadsheet_number(cell.strip().replace("\N{MINUS SIGN}", "-"))
        else:
            if not self._has_decimal_point and "." in cell:
                self._has_decimal_point = True
        if self._has_decimal_comma and self._has_decimal_point:
            raise ValueError(
                f"with {cell!r} the file has both points and commas, so one may mean thousands; {_CURE}"
            )
        if not math.isfinite(value):
            raise ValueError(f"{cell!r} is not a finite number; correct it, or delete the row")
        return value

    def _spreadsheet_number(self, cell: str) -> float:
        if grouped := _GROUPED.fullmatch(" ".join(cell.split())):
            return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3]}")
        if _THOUSANDS.fullmatch(cell) and not (self._has_decimal_comma or self.delimiter == ";"):
            raise ValueError(f"the comma in {cell!r} may mean decimals or thousands; {_CURE}")
        try:
            value = float(cell.replace(",", "."))
        except ValueError:
            problem = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
            raise ValueError(f"{problem}; write a number alone, or delete the row") from None
        self._has_decimal_comma |= "," in cell
        return value

    def _holds_no_data(self, row: list[str]) -> bool:
        """An empty row, a comment, or the header or its units again, as in files joined end to end."""
        if row == self._units:
            return True
        first, rest = row[0].strip(" \t\x1a"), "".join(row[1:]).strip()
        if first.startswith("#"):
            is_note = self._starts_with_a_note and len(row) == len(self.columns)
            return not (rest and (is_note or _SPREADSHEET_ERROR.fullmatch(first)))
        return not (first or rest) or [_column_name(cell.lstrip("\ufeff")) for cell in row] == self.columns

    def _next_block(self) -> Iterator[str] | None:
        if (text := next(self._blocks, None)) is None:
            return None
        self.in_unfinished_line = not text.endswith("\n")
        self._rest_of_block = iter(lines_of(text))
        return self._rest_of_block

    def _find_header(self, required: Sequence[str]) -> tuple[int, str, str, list[str]]:
        """Its line number, its delimiter, the line above it, and its cells."""
        missing = columns = list(dict.fromkeys(map(_column_name, required)))
        nearest: list[str] = []
        above = ""
        for number, line in enumerate(islice(self._lines, _HEADER_WITHIN_LINES), start=1):
            for delimiter in ",;\t|":
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
                names = [_column_name(cell) for cell in cells]
                lacking = [column for column in columns if _name_among(column, names) is None]
                if not lacking:
                    return number, delimiter, above, cells
                if len(lacking) < len(missing):
                    missing, nearest = lacking, names
            above = line
        cure = suggestion(missing[0], nearest) if nearest else f"start the file with {','.join(columns)}"
        raise InputError(f"{self.path}: no header row names the column {missing[0]!r}; {cure}")


def check_time_step(previous_s: float | None, time_s: float) -> None:
    """Raises ValueError unless a row's time may follow the one before it, if there was one."""
    if abs(time_s) > _LATEST_S:
        raise ValueError(f"time {time_s:g} is too large; write it in seconds")
    if previous_s is None:
        return
    if time_s < previous_s:
        raise ValueError(f"time runs backwards, from {previous_s:.6f} to {time_s:.6f} s; sort by time")
    if time_s - previous_s > LONGEST_GAP_S:
        raise ValueError(
            f"time jumps from {previous_s:.6f} to {time_s:.6f} s and the limit is {LONGEST_GAP_S} s; "
            "check that the unit is seconds, or split the file there"
        )
