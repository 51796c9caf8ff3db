"""A flight's signals as CSV, and the UTC of its log."""

import csv
import math
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

from arinc.utc import date_fields
from firmware_py.core.signals.table import Signal
from ground.receiver.observation import utc_text
from ground.report.replayed import Replayed

_LABEL_AGE_S = 0.5  # label 150 counts whole seconds
_UNITS = {"°": "deg", "°C": "c", "°/s": "deg_s", "ft/min": "fpm", "%": "pct", "m^(2/3)/s": ""}


def utc_offset_s(flight: Replayed, start_utc_s: float | None) -> float | None:
    """UTC less the log's time, from the time of the log's start if that is given, else from its signals."""
    if start_utc_s is not None:
        return start_utc_s - flight.start_us / 1e6
    columns = (flight.columns[name] for name in (Signal.UTC_DATE, Signal.UTC_TIME, "time_s"))
    offsets_s = [
        datetime(*date_fields(date), tzinfo=UTC).timestamp() + (of_day_s + _LABEL_AGE_S - time_s)
        for date, of_day_s, time_s in zip(*columns, strict=True)
        if math.isfinite(date + of_day_s)
    ]
    return median(offsets_s) if offsets_s else None


def write_signals(path: Path, flight: Replayed, offset_s: float | None) -> None:
    """A row for each tick, and a column for each signal that was mapped or derived."""
    columns = flight.columns
    signals = [
        each for each in Signal if each in flight.config.signals or any(map(math.isfinite, columns[each]))
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("time_s", "utc", *map(_column_name, signals)))
        for time_s, *values in zip(*(columns[name] for name in ("time_s", *signals)), strict=True):
            utc = utc_text(None if offset_s is None else offset_s + time_s)
            writer.writerow(
                (f"{time_s:.6f}", utc, *("" if math.isnan(v) else f"{v + 0:.9g}" for v in values))
            )


def _column_name(signal: Signal) -> str:
    unit = _UNITS.get(signal.spec.unit, signal.spec.unit.lower())
    return f"{signal}_{unit}" if unit else signal
