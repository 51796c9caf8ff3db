"""The files that observations are written to."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from hwtest.receiver.bufr import BufrWriter
from hwtest.receiver.observation import CsvWriter, Observation


@dataclass(frozen=True)
class Exports:
    csv: CsvWriter | None
    bufr: BufrWriter | None

    def add(self, observations: Sequence[Observation]) -> None:
        if self.csv:
            self.csv.add(observations)
        if self.bufr:
            self.bufr.add(observations)

    def flush(self, with_bufr: bool = True) -> None:
        """Each flush of the BUFR ends a message, so it is done less often."""
        if self.csv:
            self.csv.flush()
        if self.bufr and with_bufr:
            self.bufr.flush()


@contextmanager
def open_exports(csv_path: Path | None, bufr_path: Path | None) -> Iterator[Exports]:
    with ExitStack() as stack:
        exports = Exports(
            CsvWriter(stack.enter_context(csv_path.open("w", newline="", encoding="utf-8")))
            if csv_path
            else None,
            BufrWriter(stack.enter_context(bufr_path.open("wb"))) if bufr_path else None,
        )
        yield exports
        exports.flush()
    if exports.bufr and exports.bufr.unplaced:
        logging.warning(
            "%s: holds %s observations; %s were left out for want of UTC, a position or an altitude",
            bufr_path,
            f"{exports.bufr.written:,}",
            f"{exports.bufr.unplaced:,}",
        )
