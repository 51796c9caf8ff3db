"""`metsquitter-bench convert`"""

import argparse
import logging
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from arinc.errors import InputError
from arinc.marks import MARK_CHANNEL
from arinc.word import has_good_parity
from arinc.wordlog import Row, format_row, write_rows
from firmware_py.commands.cli import RunError, load_and_warn, progress_bar
from firmware_py.links.can.settings import CanInput
from firmware_py.links.ethernet.chapter10_packet import SYNC
from firmware_py.links.ethernet.framing import TICKS_PER_US
from firmware_py.links.udp import UdpInput
from ground.commands.files import check_output, needing
from hwtest.convert import irig106
from hwtest.convert.can_log import CanLog
from hwtest.convert.dates import Dates
from hwtest.convert.ordering import TICKS_PER_S, TimedWord, in_time_order

_CHAPTER_10_ENDINGS = (".c10", ".ch10", ".tf10")
_CAPTURE_ENDINGS = (".pcap", ".pcapng", ".cap", ".pcap.gz", ".pcapng.gz")
_CAPTURE_STARTS = {0xA1B2C3D4, 0xD4C3B2A1, 0xA1B23C4D, 0x4D3CB2A1, 0x0A0D0D0A}
CAPTURE_LIBRARIES = ("dpkt>=1.9.8",)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recording", type=Path, metavar="FILE", help="a Chapter 10 file, a network capture or a CAN log")
    add(
        "--output", type=Path, required=True, metavar="LOG", help="the word log to write; gzip if it ends .gz"
    )
    add("--config", type=Path, metavar="FILE", help="its inputs say which CAN frames or datagrams are words")
    add(
        "--clock-time",
        action="store_true",
        help="write each word's date and time of day, and not seconds from 0",
    )


def run(arguments: argparse.Namespace) -> int:
    path, output = arguments.recording, arguments.output
    if not path.is_file() or not path.stat().st_size:
        raise InputError(f"{path}: is {'empty' if path.is_file() else 'not a file'}; name the recording")
    start_path = Path(f"{output}.start")
    for written in (output, Path(f"{output}.partial"), start_path):
        check_output(written, filter(None, (path, arguments.config)))
    read, parity_cure = _reader_of(path)
    tally, dates = _Tally(path), Dates()
    rows = tally.count(in_time_order(read(path, arguments.config, dates), dates))
    try:
        write_rows(output, rows, partial(_dated_row, path, dates) if arguments.clock_time else format_row)
    except sqlite3.Error as error:
        raise RunError(f"cannot sort the words ({error}); set TMPDIR to a folder with more room") from None
    total = tally.words.total()
    print(f"{output}: {total:,} words on {len(tally.words)} channels in {tally.last_us / 1e6:,.2f} s")
    start_path.unlink(missing_ok=True)
    if starts := "".join(f"{text} by the {clock}\n" for clock, text in dates.starts().items()):
        start_path.write_text(starts)
        print(f"{start_path}: the first word was at {' and '.join(starts.splitlines())}")
    if tally.bad_parity:
        logging.warning(
            "%s of %s words have bad parity%s", f"{tally.bad_parity:,}", f"{total:,}", parity_cure
        )
    return 0


def _reader_of(path: Path) -> tuple[Callable[[Path, Path | None, Dates], Iterator[TimedWord]], str]:
    """The reader for this kind of file, and the advice to give if many words have bad parity."""
    with path.open("rb") as file:
        start, name = file.read(4), path.name.lower()
    if start.startswith(SYNC) or name.endswith(_CHAPTER_10_ENDINGS):
        return _chapter_10_words, ""
    if int.from_bytes(start) in _CAPTURE_STARTS or name.endswith(_CAPTURE_ENDINGS):
        return _captured_words, "; if it is half of them, check that the stream is ARINC 429, and its parity"
    return _can_words, "; if it is half of them, check the CAN input's parity"


def _dated_row(path: Path, dates: Dates, row: Row) -> str:
    if not dates.anchors:
        raise InputError(f"{path}: holds no date or time of day; leave out --clock-time")
    time_us, channel, word = row
    return f"{dates.best.text(dates.first_ticks + time_us * TICKS_PER_US)},{channel},{word:08X}\n"


def _chapter_10_words(path: Path, _: Path | None, dates: Dates) -> Iterator[TimedWord]:
    with progress_bar(path.stat().st_size) as progress:
        yield from irig106.read_words(path, dates, progress)


def _captured_words(path: Path, config_path: Path | None, dates: Dates) -> Iterator[TimedWord]:
    with needing(CAPTURE_LIBRARIES):
        from hwtest.convert import capture
    inputs = load_and_warn(config_path).inputs if config_path else ()
    with progress_bar(path.stat().st_size) as progress:
        yield from capture.read_words(
            path, [each for each in inputs if isinstance(each, UdpInput)], dates, progress
        )


def _can_words(path: Path, config_path: Path | None, dates: Dates) -> Iterator[TimedWord]:
    can_log = CanLog(path)
    if config_path is None:
        raise InputError(f"{path}: a CAN log needs --config, whose CAN inputs say which frames are words")
    bridges = [each for each in load_and_warn(config_path).inputs if isinstance(each, CanInput)]
    if not bridges:
        raise InputError(f'{config_path}: has no CAN input; add [[inputs]] with kind = "can" and its base_id')
    with progress_bar(can_log.frames) as progress:
        for word in can_log.words(bridges, progress):
            if not dates.anchors:
                dates.note_utc(word[0], word[0] / TICKS_PER_S)
            yield word


class _Tally:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.words: Counter[int] = Counter()
        self.bad_parity = 0
        self.last_us = 0

    def count(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            self.last_us, channel, word = row
            if channel != MARK_CHANNEL:
                self.words[channel] += 1
                self.bad_parity += not has_good_parity(word)
            yield row
        if not self.words:
            raise InputError(f"{self._path}: holds no ARINC 429 word; is it the right recording?")
