"""Word logs and recordings named on a command line."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from arinc.errors import InputError
from arinc.marks import MARK_CHANNEL
from arinc.word import Presentation
from arinc.wordlog import Row, read_rows
from firmware_py.commands.cli import load_and_warn, progress_bar
from firmware_py.config.load import Config
from firmware_py.recording.flight_folder import CONFIGURATION, manifest_of, word_logs

_IN_WIRE_ORDER = Presentation()
_NEED_CONVERTING = (".c10", ".ch10", ".tf10", ".blf", ".mf4", ".pcap", ".pcapng")


def add_presentation_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--label-order",
        type=str.lower,
        choices=("wire", "natural"),
        default="wire",
        help="natural if the words have their labels un-mirrored; default: %(default)s",
    )
    parser.add_argument(
        "--parity",
        type=str.lower,
        choices=("odd", "error_flag"),
        default="odd",
        help="error_flag if bit 32 is 0 for a good word; default: %(default)s",
    )


def add_log_option(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--log", dest="logs", nargs="+", action="extend", default=[], type=Path, metavar="LOG", help=purpose
    )
    add_presentation_arguments(parser)


def add_logs_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs", nargs="+", type=Path, metavar="LOG", help="word logs in order, or a recording"
    )
    add_presentation_arguments(parser)


def presentation_of(arguments: argparse.Namespace) -> Presentation:
    return Presentation(arguments.label_order == "natural", arguments.parity == "error_flag")


def rows_of(
    names: Sequence[Path], presentation: Presentation = _IN_WIRE_ORDER, show_progress: bool = True
) -> Iterator[Row]:
    """In wire order."""
    return chain.from_iterable(_opened(names, presentation, show_progress))


def _opened(
    names: Sequence[Path], presentation: Presentation, show_progress: bool
) -> Iterator[Iterator[Row]]:
    """Gives all the rows as one iterator, since passing each through a generator slows a replay."""
    paths = [path for name in names for path in (word_logs(name) if name.is_dir() else [name])]
    for path in paths:
        if path.suffix.lower() in _NEED_CONVERTING:
            raise InputError(f"{path}: is no word log; make one of it with `metsquitter-bench convert`")
    size_bytes = sum(path.stat().st_size for path in paths if path.is_file())
    with progress_bar(size_bytes if show_progress else 0) as progress:
        rows = read_rows(paths, progress)
        if presentation == _IN_WIRE_ORDER:
            yield rows
        else:
            yield (
                (time_us, channel, word if channel == MARK_CHANNEL else presentation.to_wire(word))
                for time_us, channel, word in rows
            )


def as_recorded(flight: Path) -> Config:
    """A recording's own configuration. Release 0.1, which wrote no `rules`, did not mark deliveries."""
    marks_deliveries = "rules" in manifest_of(flight)
    return replace(load_and_warn(flight / CONFIGURATION, was_flown=True), hears_transponder=marks_deliveries)
