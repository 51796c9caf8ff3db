"""Decoded squitters, and their CSV."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from registers.layout import Fields

# Users rely on these names and their order: add only at the end.
_FIELDS = (
    *("wind_speed_kt", "wind_direction_deg", "wind_quality", "temperature_c", "pressure_hpa", "humidity_pct"),
    *("gear_retracted", "flaps_deg", "weight_lb", "edr_average", "edr_peak", "edr_peak_delay_min"),
    *("icing", "wake_vortex", "microburst", "airspeed_change_kt"),
    *("north_kt", "east_kt", "airspeed_kt", "airspeed_is_true", "heading_deg", "vertical_rate_fpm"),
)


@dataclass(frozen=True, slots=True)
class Squitter:
    time_us: int
    register: str
    frame: bytes
    fields: Fields
    late_us: int | None = None
    """Known only in a recording."""


def write_csv(path: Path, squitters: Iterable[Squitter]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("time_s", "register", "frame", "late_us", *_FIELDS))
        for each in squitters:
            cells = (
                "" if (value := each.fields.get(name)) is None else f"{value + 0:.10g}" for name in _FIELDS
            )
            time_s = f"{each.time_us / 1e6:.6f}"
            writer.writerow((time_s, each.register, each.frame.hex().upper(), each.late_us, *cells))
