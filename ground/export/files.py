"""The files that observations are written to. One that fails does not stop the others."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from firmware_py.commands.cli import RunError
from ground.export.bufr import BufrWriter
from ground.export.observation_csv import CsvWriter
from ground.receiver.observation import Observation


class Exports:
    def __init__(self) -> None:
        self.failures: dict[Path, str] = {}
        self.writers: dict[Path, CsvWriter | BufrWriter] = {}
        self.files: dict[Path, IO[Any]] = {}
        """Those of the writers, and any other that is to be flushed and closed with them."""

    @contextmanager
    def writing(self, path: Path) -> Iterator[None]:
        """Notes a failure, and does not raise it."""
        try:
            yield
        except OSError as error:
            self.failures.setdefault(path, f"{path}: could not be written: {error.strerror}")

    def append(self, path: Path, write: Callable[..., None], *arguments: object) -> None:
        """After a failure part of a row may be missing, so nothing more goes into that file."""
        if path not in self.failures:
            with self.writing(path):
                write(*arguments)

    def add(self, observations: Sequence[Observation]) -> None:
        for path, writer in self.writers.items():
            self.append(path, writer.add, observations)

    def flush(self, with_bufr: bool) -> None:
        """Each flush of the BUFR ends a message, so it is done less often."""
        for path, writer in self.writers.items():
            if with_bufr and isinstance(writer, BufrWriter):
                self.append(path, writer.end_messages)
        for path, file in self.files.items():
            self.append(path, file.flush)


@contextmanager
def open_exports(csv_path: Path | None, bufr_path: Path | None, appends: bool = False) -> Iterator[Exports]:
    """Raises RunError at the end if anything could not be written."""
    exports = Exports()
    try:
        for path, kind in ((csv_path, CsvWriter), (bufr_path, BufrWriter)):
            if path:
                exports.writers[path] = kind(path, appends)
                exports.files[path] = exports.writers[path].file
        yield exports
        exports.flush(with_bufr=True)
    finally:
        for path, file in exports.files.items():
            with exports.writing(path):
                file.close()
    for path, writer in exports.writers.items():
        if isinstance(writer, BufrWriter) and writer.unplaced:
            logging.warning(
                "%s: %s observations were written; %s were left out for want of UTC, a position or an "
                "altitude",
                *(path, f"{writer.written:,}", f"{writer.unplaced:,}"),
            )
    if exports.failures:
        raise RunError("; ".join(exports.failures.values()))
