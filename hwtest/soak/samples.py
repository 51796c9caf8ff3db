"""What a run leaves in its folder. The table is made from these files alone."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from hwtest.soak.plan import Link, Outage, Trouble

CONFIGURATION = "service.toml"
RECORDINGS = "recordings"
FLIGHT = f"{RECORDINGS}/flight-000001"
_RUN = "run.json"


class Sample(NamedTuple):
    """Of the service's process, but for the last."""

    time_s: float
    heap_mib: float
    """Resident or swapped, and of no file. The kernel may take back the rest, which would hide a leak."""
    peak_mib: float
    descriptors: int
    threads: int
    cpu_s: float
    load_average: float


@dataclass
class Run:
    """Times are on the monotonic clock, and outages are as they took place."""

    machine: str
    is_real_time: bool
    seed: int
    planned_s: float
    from_s: float = 0
    to_s: float = 0
    exit_status: int | None = None
    status: dict[str, Any] = field(default_factory=dict)
    """The service's last. Empty if it had died."""
    outages: list[Outage] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)

    def save(self, folder: Path) -> None:
        (folder / _RUN).write_text(json.dumps(asdict(self)))

    @classmethod
    def load(cls, folder: Path) -> "Run":
        run = cls(**json.loads((folder / _RUN).read_text()))
        run.outages = [Outage(Link(link), Trouble(trouble), *span) for link, trouble, *span in run.outages]
        run.samples = [Sample(*each) for each in run.samples]
        return run


def far_end_logs(folder: Path, link: Link) -> tuple[Path, Path]:
    """What it read, and what it would have put on the air."""
    stem = link.name.lower()
    return folder / f"{stem}.reads", folder / f"{stem}.air"
