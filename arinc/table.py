"""CSV as spreadsheets save it, read as a stream: any usual delimiter, a title, decimal commas."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from arinc.errors import InputError, suggestion
from arinc.textfile import Progress, read_blocks

LONGEST_GAP_S = 3600
_LATEST_S = 8e9  # a float holds whole microseconds up to here
_HEADER_WITHIN_LINES = 50
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_GROUPED = re.compile(r"([-+]?\d{1,3}(?:([.,' ])\d{3})(?:\2\d{3})*)(?!\2)[.,](\d+)")


def _column_name(cell: str) -> str:
    return "_".join(cell.lstrip("# ").lower().split())


class Table:
    """The rows under the first line that names all the columns asked for."""

    def __init__(self, path: Path, required: Sequence[str], progress: Progress | None = None) -> None:
        self.path = path
        self.in_unfinished_line = False
        """The present row is the last and has no newline, so it may have been cut."""
        self._lines = chain.from_iterable(map(self._note_ending, read_blocks(path, progress)))
        self._header_line, delimiter, self.columns = self._find_header([_column_name(c) for c in required])
        self._rows = csv.reader(self._lines, delimiter=delimiter, skipinitialspace=True)
        self._decimal_comma = False
        self._comma_is_never_thousands = delimiter == ";"

    def index(self, column: str) -> int:
        name = _column_name(column)
        if self.columns.count(name) > 1:
            raise InputError(f"{self.path}: two columns are named {name!r}; rename one")
        return self.columns.index(name)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}: line {self._header_line + self._rows.line_num}: {problem}")

    def __iter__(self) -> Iterator[list[str]]:
        width = len(self.columns)
        try:
            for row in self._rows:
                if len(row) > width and not _is_blank(row) and "".join(row[width:]).strip():
                    raise self.error(
                        f"{len(row)} cells under {width} column names; "
                        "with decimal commas, separate the columns by semicolons"
                    )
                if row and (row[0][:1].isdigit() or not (_is_blank(row) or self._is_header(row))):
                    yield row
        except csv.Error as error:
            raise self.error(f"{error}; look for a quotation mark left open") from error

    def number(self, cell: str) -> float:
        """Raises ValueError with the cause."""
        try:
            value = float(cell)
        except ValueError:
            value = self._spreadsheet_number(cell.strip().replace("\N{MINUS SIGN}", "-"))
        else:
            if self._decimal_comma and _THOUSANDS.fullmatch(cell.strip().replace(".", ",")):
                raise ValueError(f"{cell!r} among decimal commas may mean thousands; use one style")
        if not math.isfinite(value):
            raise ValueError(f"{cell!r} is not a finite number")
        return value

    def _spreadsheet_number(self, cell: str) -> float:
        if grouped := _GROUPED.fullmatch(" ".join(cell.split())):
            return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3]}")
        if _THOUSANDS.fullmatch(cell) and not (self._decimal_comma or self._comma_is_never_thousands):
            raise ValueError(f"the comma in {cell!r} may mean decimals or thousands; write it with a point")
        try:
            value = float(cell.replace(",", "."))
        except ValueError:
            raise ValueError(f"{cell!r} is not a number") from None
        self._decimal_comma |= "," in cell
        return value

    def _is_header(self, row: list[str]) -> bool:
        """Files joined end to end repeat their header."""
        return [_column_name(cell.lstrip("\ufeff")) for cell in row] == self.columns

    def _note_ending(self, lines: list[str]) -> list[str]:
        self.in_unfinished_line = not lines[-1].endswith("\n")
        return lines

    def _find_header(self, required: list[str]) -> tuple[int, str, list[str]]:
        nearest: list[str] = []
        for number, line in enumerate(islice(self._lines, _HEADER_WITHIN_LINES), start=1):
            for delimiter in ",;\t|":
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
                names = [_column_name(cell) for cell in cells]
                if set(required) <= set(names):
                    return number, delimiter, names
                if len(set(required) & set(names)) > len(set(required) & set(nearest)):
                    nearest = names
        missing = [name for name in required if name not in nearest]
        cure = suggestion(missing[0], nearest) if nearest else f"start the file with {','.join(required)}"
        raise InputError(f"{self.path}: no header row names the column {missing[0]!r}; {cure}")


def _is_blank(row: list[str]) -> bool:
    text = "".join(row).strip(" \t\x1a")
    return not text or text.startswith("#")


def check_time_step(previous_s: float | None, time_s: float) -> None:
    """Raises ValueError unless a row's time may follow the one before it, if there was one."""
    if abs(time_s) > _LATEST_S:
        raise ValueError(f"time {time_s:g} is too large; the unit is seconds")
    if previous_s is None:
        return
    if time_s < previous_s:
        raise ValueError(f"time runs backwards, from {previous_s:.6f} to {time_s:.6f} s; sort by time")
    if time_s - previous_s > LONGEST_GAP_S:
        raise ValueError(
            f"time jumps from {previous_s:.6f} to {time_s:.6f} s and the limit is {LONGEST_GAP_S} s; "
            "check that the unit is seconds, or split the file there"
        )
