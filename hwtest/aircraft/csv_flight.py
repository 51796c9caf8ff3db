"""A flight from a CSV file, with a TOML file that says which column is which signal."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from arinc.errors import InputError
from arinc.table import Table, check_time_step
from firmware_py.config import toml_text
from firmware_py.config.section import Section
from firmware_py.config.sources import checked_table
from firmware_py.core.sensing.signals import SIGNALS
from firmware_py.core.sensing.source import interpolate
from hwtest.aircraft.builtin import Sample

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Columns:
    """The sum of the columns × scale + offset, then through the table."""

    column: tuple[str, ...]
    scale: float = 1
    offset: float = 0
    table: tuple[tuple[float, ...], ...] = ()


def fly(path: Path, mapping_path: Path | None) -> Iterator[Sample]:
    """With no mapping, the columns are named `time_s` and as the signals. An empty cell is no sample."""
    mapping = _read_mapping(mapping_path) if mapping_path else {"time_s": _Columns(("time_s",))}
    table = Table(path, [name for columns in mapping.values() for name in columns.column])
    if mapping_path is None:
        mapping |= {name: _Columns((name,)) for name in table.columns if name in SIGNALS}
        for name in table.columns:
            if name not in mapping and (nearest := get_close_matches(name, SIGNALS, n=1, cutoff=0.8)):
                log.warning("%s: column %r is no signal; did you mean %r?", path, name, nearest[0])
    if len(mapping) == 1:
        raise InputError(f"{mapping_path or path}: names no signal; see --columns in docs/bench.md")
    plan = {
        name: (
            [table.index(column) for column in columns.column],
            columns,
            [(x, y) for x, y in columns.table],
        )
        for name, columns in mapping.items()
    }
    latest: dict[int, float] = {}
    previous_s = None
    for cells in table:
        if table.in_unfinished_line:  # its last cell may have been cut from -45.5 to -4
            is_short = len(cells) < len(table.columns)
            if is_short or (
                cells.pop().strip() and any(len(cells) in indexes for indexes, _, _ in plan.values())
            ):
                log.warning(
                    "%s",
                    table.error(f"has no newline, so {'it' if is_short else 'its last cell'} was left out"),
                )
            if is_short or len(cells) in plan["time_s"][0]:
                break
        sample = {}
        try:
            for name, (indexes, columns, points) in plan.items():
                fresh = {
                    at: table.number(cells[at]) for at in indexes if at < len(cells) and cells[at].strip()
                }
                latest |= fresh
                if fresh and all(at in latest for at in indexes):
                    value = sum(latest[at] for at in indexes) * columns.scale + columns.offset
                    sample[name] = interpolate(points, value) if points else value
            if "time_s" not in sample:
                raise ValueError("the time is empty; every row needs one")
            time_s = sample.pop("time_s")
            check_time_step(previous_s, time_s)
        except ValueError as error:
            raise table.error(str(error)) from None
        previous_s = time_s
        yield time_s, {SIGNALS[name]: value for name, value in sample.items()}
    if previous_s is None:
        raise InputError(f"{path}: no rows under the header")


def _read_mapping(path: Path) -> dict[str, _Columns]:
    root = Section(toml_text.parse(toml_text.read_text(path), path), path)
    root.refuse_keys_but(["time_s", *SIGNALS])
    mapping = {"time_s": _Columns(("time_s",))}
    for name, entry in root.values.items():
        if isinstance(entry, str):
            mapping[name] = _Columns((entry,))
        else:
            mapping[name] = root.child(name).read(_Columns)
            checked_table(mapping[name].table, root.child(name))
    return mapping
