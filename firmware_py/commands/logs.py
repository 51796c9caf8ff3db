"""Word logs and recordings named on a command line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from arinc.wordlog import Row, read_rows
from firmware_py.commands.cli import load_and_warn, progress_bar
from firmware_py.config.load import Config
from firmware_py.core.rules import Rules
from firmware_py.service.recording.flight_folder import CONFIGURATION, rules_of, word_logs


def rows_of(names: Sequence[Path], show_progress: bool = True) -> Iterator[Row]:
    paths = [path for name in names for path in (word_logs(name) if name.is_dir() else [name])]
    size_bytes = sum(path.stat().st_size for path in paths if path.is_file())
    with progress_bar(size_bytes if show_progress else 0) as progress:
        yield from read_rows(paths, progress)


def as_recorded(flight: Path) -> Config:
    """A recording's own configuration, under the rules that made it."""
    rules = rules_of(flight)
    return replace(load_and_warn(flight / CONFIGURATION), rules=rules, hears_transponder=rules > Rules.FIRST)
