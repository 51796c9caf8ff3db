"""A flight's signals as CSV, and the UTC of its log."""

import csv
import math
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from arinc.utc import date_fields
from firmware_py.core.signals.table import Signal
from ground.receiver.observation import utc_text
from ground.report.flight import Flight

_LABEL_AGE_S = 0.5  # label 150 counts whole seconds
_UNITS = {"°": "deg", "°C": "c", "°/s": "deg_s", "ft/min": "fpm", "%": "pct", "m^(2/3)/s": ""}


def utc_offset_s(flight: Flight, start_utc_s: float | None) -> float | None:
    """UTC less the log's time, from the time of the log's start if that is given, else from its signals."""
    if start_utc_s is not None:
        return start_utc_s - flight.start_us / 1e6
    dates, of_day_s = flight.measured(Signal.UTC_DATE), flight.measured(Signal.UTC_TIME)
    offsets_s = np.full(len(dates), math.nan)
    for date in np.unique(dates[np.isfinite(dates)]):
        offsets_s[dates == date] = datetime(*date_fields(date), tzinfo=UTC).timestamp()
    offsets_s += of_day_s + _LABEL_AGE_S - flight.times_s
    return float(np.nanmedian(offsets_s)) if np.isfinite(offsets_s).any() else None


def write_signals(path: Path, flight: Flight, offset_s: float | None) -> None:
    """A row for each tick, and a column for each signal that was mapped or derived."""
    signals = [
        each for each in Signal if each in flight.config.signals or np.isfinite(flight.measured(each)).any()
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("time_s", "utc", *map(_column_name, signals)))
        for time_s, *values in zip(flight.times_s, *map(flight.measured, signals), strict=True):
            utc = utc_text(None if offset_s is None else offset_s + time_s)
            writer.writerow(
                (f"{time_s:.6f}", utc, *("" if math.isnan(v) else f"{v + 0:.9g}" for v in values))
            )


def _column_name(signal: Signal) -> str:
    unit = _UNITS.get(signal.spec.unit, signal.spec.unit.lower())
    return f"{signal}_{unit}" if unit else signal
