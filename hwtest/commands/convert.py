"""`metsquitter-bench convert`"""

import argparse
import logging
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from arinc.errors import InputError
from arinc.marks import MARK_CHANNEL
from arinc.word import has_good_parity
from arinc.wordlog import Row, write_rows
from firmware_py.commands.cli import RunError, load_and_warn, progress_bar
from firmware_py.links.can_bus import CanInput
from hwtest.commands.files import check_output, needing_bench_extra
from hwtest.convert.can_log import CanLog
from hwtest.convert.ordering import TimedWord, in_time_order

_CHAPTER_10_ENDINGS = (".c10", ".ch10", ".tf10")
_CHAPTER_10_START = b"\x25\xeb"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", type=Path, metavar="FILE", help="a Chapter 10 file or a CAN log")
    parser.add_argument(
        "--output", type=Path, required=True, metavar="LOG", help="the word log to write; gzip if it ends .gz"
    )
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="for a CAN log: its CAN inputs say which frames are words"
    )


def run(arguments: argparse.Namespace) -> int:
    path, output = arguments.recording, arguments.output
    if not path.is_file() or not path.stat().st_size:
        raise InputError(f"{path}: is {'empty' if path.is_file() else 'not a file'}; name the recording")
    for written in (output, Path(f"{output}.partial")):
        check_output(written, filter(None, (path, arguments.config)))
    with path.open("rb") as file:
        is_chapter_10 = file.read(2) == _CHAPTER_10_START or path.suffix.lower() in _CHAPTER_10_ENDINGS

    tally = _Tally(path)
    words = _chapter_10_words(path) if is_chapter_10 else _can_words(path, arguments.config)
    try:
        write_rows(output, tally.count(in_time_order(words)))
    except sqlite3.Error as error:
        raise RunError(f"cannot sort the words ({error}); set TMPDIR to a folder with more room") from None
    total = tally.words.total()
    print(f"{output}: {total:,} words on {len(tally.words)} channels in {tally.last_us / 1e6:,.2f} s")
    if tally.bad_parity:
        cure = "" if is_chapter_10 else "; if it is half of them, check the CAN input's parity"
        logging.warning("%s of %s words have bad parity%s", f"{tally.bad_parity:,}", f"{total:,}", cure)
    return 0


def _chapter_10_words(path: Path) -> Iterator[TimedWord]:
    with needing_bench_extra():
        from hwtest.convert import irig106
    with progress_bar(path.stat().st_size) as progress:
        yield from irig106.read_words(path, progress)


def _can_words(path: Path, config_path: Path | None) -> Iterator[TimedWord]:
    can_log = CanLog(path)
    if config_path is None:
        raise InputError(f"{path}: a CAN log needs --config, whose CAN inputs say which frames are words")
    bridges = [each for each in load_and_warn(config_path).inputs if isinstance(each, CanInput)]
    if not bridges:
        raise InputError(f'{config_path}: has no CAN input; add [[inputs]] with kind = "can" and its base_id')
    with progress_bar(can_log.frames) as progress:
        yield from can_log.words(bridges, progress)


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
