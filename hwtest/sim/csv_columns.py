"""The TOML file that says which column of a flight's CSV is which signal."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle
from operator import mul
from pathlib import Path

from firmware_py.config import toml_text
from firmware_py.config.section import Section
from firmware_py.config.sources import checked_table
from firmware_py.core.keys import within
from firmware_py.core.signals.source import interpolate
from firmware_py.core.signals.table import SIGNALS, Signal


@dataclass(frozen=True)
class Columns:
    """The sum of the columns × scale + offset, then through the table."""

    column: tuple[str, ...]
    scale: tuple[float, ...] = (1,)
    """One for all the columns, or one for each."""
    offset: float = 0
    table: tuple[tuple[float, ...], ...] = ()

    @property
    def is_unconverted(self) -> bool:
        return self.scale == (1,) and not (self.offset or self.table)

    def value(self, numbers: Iterable[float]) -> float:
        value: float = sum(map(mul, numbers, cycle(self.scale))) + self.offset
        return interpolate([(x, y) for x, y in self.table], value) if self.table else value


@dataclass(frozen=True)
class TimeColumns(Columns):
    """Numbers as for a signal. Or a clock time, whose date and zone may have columns of their own."""

    period_s: float | None = within(0.001, 60, default=None)
    """How often rows are written, for a logger whose clock may be set while it runs."""


def read_mapping(path: Path) -> tuple[TimeColumns, dict[Signal, Columns]]:
    root = Section(toml_text.parse(toml_text.read_text(path), path), path)
    root.refuse_keys_but(["time_s", *SIGNALS])
    time, signals = TimeColumns(("time_s",)), {}
    for name, entry in root.values.items():
        section = (
            Section({"column": entry}, path, name) if isinstance(entry, str | list) else root.child(name)
        )
        columns = section.read(TimeColumns if name == "time_s" else Columns)
        checked_table(columns.table, section)
        if not columns.column:
            raise section.error("column", "is empty; name a column of the flight")
        if len(columns.scale) not in (1, len(columns.column)):
            raise section.error("scale", "does not match the columns; give one number, or one for each")
        if isinstance(columns, TimeColumns):
            time = columns
        else:
            signals[SIGNALS[name]] = columns
    return time, signals
