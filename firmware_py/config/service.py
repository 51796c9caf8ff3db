"""The configuration's sections for the recorder and the status. Each field is a key."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from firmware_py.core.keys import within


@dataclass(frozen=True)
class Recording:
    directory: Path | None = None
    """No directory, no recording."""
    max_mb: float = within(0.01, 10_000_000, default=1024)
    segment_mb: float = within(0.001, 4000, default=16)
    when_full: Literal["delete_oldest", "stop"] = "delete_oldest"
    channels: Literal["all", "mapped"] = "all"


@dataclass(frozen=True)
class Status:
    prometheus_file: Path | None = None
