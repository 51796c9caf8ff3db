"""Word logs and recordings named on a command line."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from arinc.wordlog import Row, read_rows
from firmware_py.commands.cli import progress_bar
from firmware_py.service.recording.flight_folder import word_logs


def rows_of(names: Sequence[Path], show_progress: bool = True) -> Iterator[Row]:
    paths = [path for name in names for path in (word_logs(name) if name.is_dir() else [name])]
    size_bytes = sum(path.stat().st_size for path in paths if path.is_file())
    with progress_bar(size_bytes if show_progress else 0) as progress:
        yield from read_rows(paths, progress)
