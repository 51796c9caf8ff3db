"""The word log: CSV rows of `time_s,channel,word`."""

import gzip
import logging
import re
import struct
from binascii import unhexlify
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path

from arinc.clock import Clock, is_clock_time
from arinc.errors import InputError
from arinc.marks import MARK_CHANNEL, Mark
from arinc.table import LONGEST_GAP_S, Table, check_time_step
from arinc.textfile import HOLE, Progress, ends_in_zeros
from arinc.word import ChannelWord
from arinc.word import Row as Row  # the core needs it too, and may not import this module

HEADER = "time_s,channel,word\n"

_COLUMNS = ("time_s", "channel", "word")
_is_word = re.compile(r"[0-9A-Fa-f]{8}").fullmatch
_is_prefixed_word = re.compile(r"0[xX][0-9A-Fa-f]{1,8}").fullmatch
_TO_SHAPE = bytes.maketrans(b"123456789ABCDEF", b"0" * 15)
_TO_COMMAS = bytes.maketrans(b"\n", b",")
_TO_VALUES = bytes.maketrans(b"0123456789", bytes(range(10)))
_is_our_shape = re.compile(rb"0{1,9}\.0{6},0{1,5},0{8}").fullmatch

log = logging.getLogger(__name__)


def format_row(row: Row) -> str:
    time_us, channel, word = row
    return f"{time_us / 1e6:.6f},{channel},{word:08X}\n"


def format_rows(time_us: int, words: Iterable[ChannelWord]) -> str:
    row = f"{time_us / 1e6:.6f},%d,%08X\n"
    return "".join(map(row.__mod__, words))


def write_rows(path: Path, rows: Iterable[Row], formatter: Callable[[Row], str] = format_row) -> int:
    """Writes a whole log, as gzip if its name ends .gz, and returns the count. A failure leaves no file."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: is not a plain file; name the word log to write")
    unfinished = path.with_name(path.name + ".partial")
    count = 0
    try:
        with (
            gzip.open(unfinished, "wt", compresslevel=3)
            if path.suffix == ".gz"
            else unfinished.open("w") as file
        ):
            file.write(HEADER)
            for row in rows:
                file.write(formatter(row))
                count += 1
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return count


def read_rows(paths: Sequence[Path], progress: Progress | None = None) -> Iterator[Row]:
    """The rows of these logs, one file after the other, in constant memory.

    Clock times count from the first row of the first file.
    """
    return chain.from_iterable(_Reader().runs_of_rows(paths, progress))


class _Log(Table):
    def _find_header(self, required: Sequence[str]) -> tuple[int, str, str, list[str]]:
        """If a hole has taken it, it was ours: rows in any other form are still refused."""
        first = next(self._lines, "")
        self._lines = chain([first], self._lines)
        return (0, ",", "", list(_COLUMNS)) if first == HOLE + "\n" else super()._find_header(required)


class _Reader:
    """Keeps the time from one file to the next."""

    def __init__(self) -> None:
        self._previous_s: float | None = None
        self._clock, self._has_clock = Clock(), False
        self._is_after_a_hole = False

    def runs_of_rows(self, paths: Sequence[Path], progress: Progress | None) -> Iterator[Iterator[Row]]:
        """Use each run up before asking for the next."""
        for path in paths:
            yield from self._runs_in(_Log(path, _COLUMNS, progress))
            self._is_after_a_hole |= ends_in_zeros(path)
        if self._previous_s is None:
            raise InputError(f"{', '.join(map(str, paths))}: no words under the header")

    def _runs_in(self, table: Table) -> Iterator[Iterator[Row]]:
        time_at, _, _ = map(table.index, _COLUMNS)
        first, rows = table.from_first_time([time_at])
        if first and self._previous_s is None:
            self._has_clock = is_clock_time(first[time_at])
        if not self._has_clock:
            table.check_unit(time_at, "convert the column to seconds")
            if tuple(table.columns) == _COLUMNS and table.delimiter == ",":
                yield self._one_by_one(table, islice(rows, 1))
                yield from table.take_blocks(partial(self._whole_block, table))
        yield self._one_by_one(table, rows)

    def _whole_block(self, table: Table, text: str) -> Iterator[Row] | None:
        """None unless every row is in order and as `format_row` writes it. Else `_one_by_one` judges them."""
        data = text.encode()
        if self._previous_s is None or self._is_after_a_hole or not _has_our_shape(data):
            return None
        cells = data.translate(_TO_COMMAS, delete=b".").split(b",")  # without its point, a time is in µs
        try:
            times_us, channels = _numbers(cells[0:-1:3]), _channels(cells[1::3])
            first_s, last_s = table.number(text[: text.index(",")]), times_us[-1] / 1e6
        except ValueError:  # a hex digit in either, or a file that has had decimal commas
            return None
        is_in_order = self._previous_s <= first_s and times_us == sorted(times_us)
        if not is_in_order or last_s - self._previous_s > LONGEST_GAP_S:
            return None
        self._previous_s = last_s
        words = struct.unpack(f">{len(times_us)}I", unhexlify(b"".join(cells[2::3])))
        return zip(times_us, channels, words, strict=True)

    def _one_by_one(self, table: Table, rows: Iterable[list[str]]) -> Iterator[Row]:
        time_at, channel_at, word_at = map(table.index, _COLUMNS)
        read_time_s = self._clock.elapsed_s if self._has_clock else table.number
        time_text, time_s = None, 0.0
        previous_s, time_us = self._previous_s, round((self._previous_s or 0) * 1e6)
        for cells in rows:
            if cells == [HOLE]:
                log.warning("%s", table.error("rows were overwritten with zeros; their time is skipped"))
                self._is_after_a_hole = True
                continue
            if table.in_unfinished_line and not _is_whole(cells, word_at, (time_at, channel_at)):
                log.warning("%s", table.error("the last line is cut short and was left out"))
                break
            try:
                if cells[time_at] != time_text:  # many words share a time
                    time_text = cells[time_at]
                    time_s = read_time_s(time_text)
                cell = cells[channel_at]
                channel = int(cell) if cell.isdecimal() else _odd_channel(table, cell, channel_at)
                cell = cells[word_at]
                word = int(cell, 16) if _is_word(cell) else _odd_word(table, cell, word_at)
                if time_s != previous_s:
                    may_jump = (
                        channel == MARK_CHANNEL
                        and word in (Mark.RESUME, Mark.GAP)
                        and time_s > (previous_s or 0)
                    )
                    check_time_step(None if may_jump else previous_s, time_s)
                    self._previous_s = previous_s = time_s
                    time_us = round(time_s * 1e6)
            except IndexError:
                at = min(at for at in (time_at, channel_at, word_at) if at >= len(cells))
                raise table.error(
                    "the cell is missing; each row needs time_s, channel and word", at
                ) from None
            except InputError:
                raise
            except ValueError as error:
                raise table.error(str(error), time_at) from None
            if self._is_after_a_hole:
                self._is_after_a_hole = False
                yield time_us, MARK_CHANNEL, Mark.GAP
            yield time_us, channel, word


def _has_our_shape(data: bytes) -> bool:
    """With every digit made a 0, a block has only a few different lines to look at."""
    shapes = data.translate(_TO_SHAPE)
    first = shapes[: shapes.find(b"\n") + 1]
    is_all_alike = first and shapes == first * (len(shapes) // len(first))
    *lines, unfinished = (first if is_all_alike else shapes).split(b"\n")
    return not unfinished and all(map(_is_our_shape, set(lines)))


def _numbers(cells: list[bytes]) -> list[int]:
    """Times and channels repeat, so each is converted once."""
    numbers = {cell: int(cell) for cell in set(cells)}
    return list(map(numbers.__getitem__, cells))


def _channels(cells: list[bytes]) -> Sequence[int]:
    digits = b"".join(cells)
    return digits.translate(_TO_VALUES) if len(digits) == len(cells) and digits.isdigit() else _numbers(cells)


def _is_whole(cells: list[str], word_at: int, numbers_at: tuple[int, int]) -> bool:
    """A cut word is seen to be short. A cut number is not, so it counts only with a cell after it."""
    return (
        len(cells) > max(word_at, max(numbers_at) + 1)
        and _is_word(cells[word_at].strip().lower().removeprefix("0x")) is not None
    )


def _odd_channel(table: Table, cell: str, at: int) -> int:
    try:
        channel = table.number(cell)
    except ValueError as error:
        raise table.error(str(error), at) from None
    if channel < 0 or channel % 1:
        raise table.error(f"{cell!r} is no channel; write a whole number from 0", at)
    return int(channel)


def _odd_word(table: Table, cell: str, at: int) -> int:
    cell = cell.strip()
    if _is_word(cell) or _is_prefixed_word(cell):
        return int(cell, 16)
    raise table.error(
        f"{cell[:40]!r} is not eight hex digits; write it in hex, and in a spreadsheet import the column as "
        "text so that it keeps its zeros",
        at,
    )
