"""Decoded squitters, and their CSV."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from registers.describe import with_text
from registers.layout import Fields

# Users rely on these names and their order: add only at the end.
_FIELDS = (
    *("wind_speed_kt", "wind_direction_deg", "wind_quality", "temperature_c", "pressure_hpa", "humidity_pct"),
    *("gear_retracted", "flaps_deg", "weight_lb", "edr_average", "edr_peak", "edr_peak_delay_min"),
    *("icing", "wake_vortex", "microburst", "airspeed_change_kt"),
    *("north_kt", "east_kt", "airspeed_kt", "airspeed_is_true", "heading_deg", "vertical_rate_fpm"),
)
_WX_FIELDS = (
    "aircraft_type",
    "gross_weight_lb",
    "wingspan_ft",
    "temperature_is_static",
    "roll_deg",
    "heading_is_magnetic",
)


@dataclass(frozen=True, slots=True)
class Squitter:
    time_us: int
    register: str
    frame: bytes
    fields: Fields
    late_us: int | None = None
    """Known only in a recording."""


def write_csv(path: Path, squitters: Iterable[Squitter], wx: bool) -> None:
    names = _FIELDS + _WX_FIELDS if wx else _FIELDS
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("time_s", "register", "frame", "late_us", *names))
        for each in squitters:
            values = map(with_text(each.fields).get, names)
            cells = (f"{value + 0:.10g}" if isinstance(value, int | float) else value for value in values)
            time_s = f"{each.time_us / 1e6:.6f}"
            writer.writerow((time_s, each.register, each.frame.hex().upper(), each.late_us, *cells))
