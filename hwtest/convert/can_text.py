"""The frames of a CAN log that is text.

python-can's readers end at the first line that they cannot read, and know few dialects. So each line is put
in the form that they know, and after a bad one a new reader takes over.
"""

import logging
import re
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import TextIO, cast

import can
from can.util import dlc2len

from arinc.clock import Clock
from arinc.errors import InputError
from arinc.textfile import read_blocks

ENDINGS = (".asc", ".csv", ".log", ".trc", ".txt")

_ASC_BASE = re.compile(r"(?i)\s*base\s+(hex|dec)(\s+timestamps\s+relative)?")
_ASC_EVENT = re.compile(r"\s*(\d+[.,]\d+)\s+(.*)")
_ASC_FRAME = re.compile(r"(?i)(\d+)\s+(\S+)(\s+[RT]x\s.*?)(?:\sID = (\d+)(x?).*)?")
_CANDUMP_FRAME = re.compile(
    r"\s*(?:\((?P<time>[^)]+)\))?\s*(?P<bus>\S+)\s+(?:[RT]X \S \S\s+)?(?P<id>[0-9A-Fa-f]{3,8})\s+"
    r"\[(?P<length>\d+)\](?P<data>(?:\s+[0-9A-Fa-f]{2}\b)*)\s*(?P<note>remote request|ERRORFRAME)?"
)
_CUT_BYTE = re.compile(r"[ ,;\t][0-9A-Fa-f]\Z")
_BYTE_COLUMNS = [f"d{number}" for number in range(1, 65)]
_CANDUMP_CURE = "log with `candump -l` or `candump -ta`"


class UntimedError(InputError):
    """The frames can be read, but not their times."""


class TextLog:
    def __init__(self, path: Path, ending: str) -> None:
        self._path, self._ending = path, ending
        self._number = 0
        self._head: list[str] = []
        """What a new reader must be given first."""
        self.lines_left_out = 0
        self.first_fault = ""

    def __iter__(self) -> Iterator[can.Message]:
        lines = self._lines()
        if self._ending == ".asc":
            return self._frames(can.ASCReader, self._asc(lines))
        if self._ending == ".trc":
            return self._trc_frames(lines)
        if self._ending == ".csv":
            return self._csv_frames(lines)
        return self._frames(can.CanutilsLogReader, self._candump(lines))

    def _lines(self) -> Iterator[str]:
        for line in chain.from_iterable(read_blocks(self._path, may_be_cut=False)):
            self._number += 1
            if "\0" in line or _CUT_BYTE.match(line[-2:]):
                self._leave_out("is cut or damaged")
            elif line := line.strip():
                yield line

    def _leave_out(self, why: str = "cannot be read") -> None:
        self.lines_left_out += 1
        self.first_fault = self.first_fault or f"line {self._number:,} {why}"

    def _frames(
        self, reader: Callable[[TextIO], can.io.generic.MessageReader], lines: Iterator[str]
    ) -> Iterator[can.Message]:
        for first in lines:
            try:
                yield from reader(cast(TextIO, (line for line in chain(self._head, [first], lines))))
            except InputError:
                raise
            except (ValueError, LookupError, OverflowError):
                self._leave_out()

    def _asc(self, lines: Iterator[str]) -> Iterator[str]:
        """With `timestamps relative`, each event is timed from the one before, even one that is no frame."""
        is_decimal, is_relative, time_s = False, False, 0.0
        self._head = [""]  # the reader takes one line more than the header
        for line in lines:
            if base := _ASC_BASE.match(line):
                is_decimal, is_relative = base[1].lower() == "dec", bool(base[2])
                self._head = [f"base {base[1].lower()}", ""]
            elif event := _ASC_EVENT.match(line):
                time_s, text = float(event[1].replace(",", ".")) + time_s * is_relative, event[2]
                if frame := _ASC_FRAME.fullmatch(text):
                    bus, name, rest, number, extended = frame.groups()
                    if number:  # a database's name may stand in the identifier's place
                        name = f"{int(number):{'d' if is_decimal else 'X'}}{extended}"
                    if re.fullmatch(r"(?i)[0-9A-F]{1,9}x?", name):
                        yield f"{time_s:.6f} {bus} {name}{rest}"
                    else:
                        self._leave_out(f"has the name {name[:32]} for an identifier; export it with numbers")
                elif "Start of measurement" not in text:
                    yield f"{time_s:.6f} {text}"

    def _trc_frames(self, lines: Iterator[str]) -> Iterator[can.Message]:
        def frame_lines() -> Iterator[str]:
            for line in lines:
                if line.startswith(";$"):
                    self._head.append(line)
                elif not line.startswith(";"):
                    yield line

        def is_logged(record: logging.LogRecord) -> bool:
            if record.levelno >= logging.WARNING:  # the reader's only sign of a short line
                self._leave_out()
            return False

        logging.getLogger("can.io.trc").addFilter(is_logged)
        try:
            for frame in self._frames(can.TRCReader, frame_lines()):
                if frame.is_fd:  # this reader alone gives the length's code
                    frame.dlc = dlc2len(frame.dlc)
                yield frame
        finally:
            logging.getLogger("can.io.trc").removeFilter(is_logged)

    def _csv_frames(self, lines: Iterator[str]) -> Iterator[can.Message]:
        """python-can's own CSV, until a header shows that it is SavvyCAN's."""
        names: list[str] = []

        def own_lines() -> Iterator[str]:
            for line in lines:
                cells = _cells(line)
                if {"time stamp", "id", "extended", "bus", "len", "d1"} <= set(cells):
                    names.extend(cells)
                    return
                if cells[0] != "timestamp":
                    yield line

        self._head = [""]  # in place of the header
        yield from self._frames(can.CSVReader, own_lines())
        yield from self._frames(can.CanutilsLogReader, self._savvycan(names, lines))

    def _savvycan(self, names: list[str], lines: Iterator[str]) -> Iterator[str]:
        keys = names + [key for key in _BYTE_COLUMNS if key not in names]  # CAN FD outruns the header
        for cells in map(_cells, lines):
            if cells == names or not any(cells):
                continue
            row = dict(zip(keys, cells, strict=False))
            try:
                time_us, identifier, length = int(row["time stamp"]), int(row["id"], 16), int(row["len"])
                digits = {"true": 8, "1": 8, "false": 3, "0": 3}[row["extended"]]
                data = bytes(int(row[key], 16) for key in _BYTE_COLUMNS[:length])
                line = f"({time_us}e-6) {row['bus']} {identifier:0{digits}X}#{data.hex()}"
            except (ValueError, KeyError):
                self._leave_out("is not as SavvyCAN writes it, in whole microseconds and hex")
            else:
                yield from self._if_whole(line, len(data) == length)

    def _candump(self, lines: Iterator[str]) -> Iterator[str]:
        """What it prints on a terminal becomes what it logs."""
        clock, previous_s, from_zero, not_later = Clock(), -1.0, 0, 0
        for line in lines:
            if not (frame := _CANDUMP_FRAME.match(line)):
                yield line
            elif not frame["time"]:
                raise UntimedError(f"{self._path}: line {self._number:,} has no time; {_CANDUMP_CURE}")
            elif not frame["note"]:
                stamp, data = frame["time"], frame["data"].split()
                try:
                    time_s = clock.elapsed_s(stamp) if ":" in stamp else float(stamp)
                except ValueError:
                    self._leave_out()
                    continue
                if stamp.find(".") == 3:
                    from_zero, not_later = from_zero + 1, not_later + (time_s <= previous_s)
                    previous_s = time_s
                line = f"({time_s}) {frame['bus']} {frame['id']}#{''.join(data)}"
                yield from self._if_whole(line, len(data) == int(frame["length"]))
        if not_later > from_zero / 4:  # -tz and -td write alike, but only one keeps rising
            raise UntimedError(
                f"{self._path}: its times seem to count from the frame before, as by -td; {_CANDUMP_CURE}"
            )

    def _if_whole(self, line: str, is_whole: bool) -> Iterator[str]:
        if is_whole:
            yield line
        else:
            self._leave_out("has more or fewer bytes than its length says")


def _cells(line: str) -> list[str]:
    return [cell.strip(' "') for cell in re.split(r"[,;\t|]", line.lower())]
