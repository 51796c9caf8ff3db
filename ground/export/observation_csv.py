"""Observations as CSV."""

import csv
import os
from collections.abc import Iterable
from dataclasses import fields
from operator import attrgetter
from pathlib import Path

from arinc.errors import InputError
from ground.receiver.observation import Observation, utc_text

_COLUMNS = [each.name for each in fields(Observation)][1:]
_HEADER = ",".join(("time_s", "utc", *_COLUMNS)) + "\n"
_FINE = {"latitude_deg": 5, "longitude_deg": 5, "edr_average": 3, "edr_peak": 3, "pressure_altitude_ft": 0}
_DECIMALS = [_FINE.get(name, 2) for name in _COLUMNS]
_TAIL_BYTES = 65_536
_values_of = attrgetter(*_COLUMNS)


class CsvWriter:
    def __init__(self, path: Path, appends: bool) -> None:
        goes_on = appends and path.is_file() and path.stat().st_size > 0
        if goes_on:
            _prepare_to_append(path)
        self.file = path.open("a" if goes_on else "w", newline="", encoding="utf-8")
        self.file.write("" if goes_on else _HEADER)
        self._writer = csv.writer(self.file, lineterminator="\n")

    def add(self, observations: Iterable[Observation]) -> None:
        for each in observations:
            time_s = "" if each.moment.is_estimated else f"{each.moment.time_s:.3f}"
            cells = (
                f"{round(value, decimals) + 0:.10g}" if isinstance(value, int | float) else value
                for value, decimals in zip(_values_of(each), _DECIMALS, strict=True)
            )
            self._writer.writerow((time_s, utc_text(each.moment.utc_s), *cells))


def _prepare_to_append(path: Path) -> None:
    """Removes a last row that was cut short, in which -45 may have become -4."""
    with path.open("r+b") as file:
        if file.read(len(_HEADER)) != _HEADER.encode():
            raise InputError(f"{path}: has other columns, so no rows can be added to it; choose another name")
        start = file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
        if (end := file.read().rfind(b"\n")) >= 0:
            file.truncate(start + end + 1)
