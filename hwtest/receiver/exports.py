"""The files that observations are written to. One that fails does not stop the others."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from firmware_py.commands.cli import RunError
from hwtest.receiver.bufr import BufrWriter
from hwtest.receiver.observation import Observation
from hwtest.receiver.observation_csv import CsvWriter


class Exports:
    def __init__(self) -> None:
        self.failures: dict[Path, str] = {}
        self.writers: dict[Path, CsvWriter | BufrWriter] = {}

    @contextmanager
    def writing(self, path: Path) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failures.setdefault(path, f"{path}: could not be written: {error.strerror}")

    def add(self, observations: Sequence[Observation]) -> None:
        for path, writer in self._sound():
            with self.writing(path):
                writer.add(observations)

    def flush(self, with_bufr: bool) -> None:
        """Each flush of the BUFR ends a message, so it is done less often."""
        for path, writer in self._sound():
            if with_bufr or isinstance(writer, CsvWriter):
                with self.writing(path):
                    writer.flush()

    def _sound(self) -> list[tuple[Path, CsvWriter | BufrWriter]]:
        """After a failure part of a row may be missing, so nothing more goes into that file."""
        return [each for each in self.writers.items() if each[0] not in self.failures]


@contextmanager
def open_exports(csv_path: Path | None, bufr_path: Path | None, appends: bool = False) -> Iterator[Exports]:
    """Raises RunError at the end if anything could not be written."""
    exports = Exports()
    try:
        for path, kind in ((csv_path, CsvWriter), (bufr_path, BufrWriter)):
            if path:
                exports.writers[path] = kind(path, appends)
        yield exports
        exports.flush(with_bufr=True)
    finally:
        for path, writer in exports.writers.items():
            with exports.writing(path):
                writer.file.close()
    for path, writer in exports.writers.items():
        if isinstance(writer, BufrWriter) and writer.unplaced:
            logging.warning(
                "%s: %s observations were written; %s were left out for want of UTC, a position or an "
                "altitude",
                *(path, f"{writer.written:,}", f"{writer.unplaced:,}"),
            )
    if exports.failures:
        raise RunError("; ".join(exports.failures.values()))
