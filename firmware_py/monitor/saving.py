"""`monitor --save`: a word log that is written as the words come, and so is whole whenever they end."""

import gzip
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from arinc.errors import InputError
from arinc.marks import MARK_CHANNEL, Mark
from arinc.table import LONGEST_GAP_S
from arinc.wordlog import HEADER, Row, format_row


@contextmanager
def saving(path: Path | None) -> Iterator[Callable[[Sequence[Row]], None]]:
    """Gives a function that takes each batch. It overwrites nothing, and leaves no file without words."""
    if path is None:
        yield lambda rows: None
        return
    last_us: int | None = None

    def save(rows: Sequence[Row]) -> None:
        nonlocal last_us
        if rows:
            # A reader refuses so long a gap unless it is marked.
            if last_us is not None and rows[0][0] - last_us >= LONGEST_GAP_S * 1e6:
                file.write(format_row((rows[0][0], MARK_CHANNEL, Mark.GAP)))
            file.write("".join(map(format_row, rows)))
            last_us = rows[-1][0]

    if path.exists():
        raise InputError(f"{path}: exists already; give --save a new name")
    with gzip.open(path, "xt", compresslevel=3) if path.suffix == ".gz" else path.open("x") as file:
        try:
            file.write(HEADER)
            yield save
        finally:
            if last_us is None:
                path.unlink(missing_ok=True)
