"""One recording in a few figures. It reads no more of the words than their first and last segment."""

from collections import deque
from pathlib import Path
from typing import Any

from arinc.errors import InputError
from arinc.textfile import read_blocks
from firmware_py.config.load import parse_config
from firmware_py.config.toml_text import read_text
from firmware_py.core.messages.table import HAZARDS, MET_FORMATS
from firmware_py.recording.events import Events
from firmware_py.recording.flight_folder import CONFIGURATION, word_logs
from firmware_py.recording.flown import Flown
from registers.met2 import MET2


def summary_of(folder: Path) -> dict[str, Any]:
    """As `flights --json` prints it. What cannot be read is null or empty, and `problems` says why."""
    summary: dict[str, Any] = {
        "name": folder.name,
        "path": str(folder),
        "started_utc": None,
        "length_s": None,
    }
    summary |= {"size_bytes": None, "marks": [], "hazards": {}, "problems": []}
    try:
        summary["size_bytes"] = sum(path.stat().st_size for path in folder.iterdir() if path.is_file())
        flown, events = Flown(folder), Events(folder, only="mark")
        summary["started_utc"] = str(flown.manifest.get("started_utc", "unknown"))
        summary["marks"] = [each._asdict() for each in events.marks]
        summary["length_s"] = _length_s(word_logs(folder))
        summary["hazards"] = _hazards(flown)
        summary["problems"] += flown.warnings + events.warnings
    except (InputError, OSError) as error:
        summary["problems"].append(str(error))
    return summary


def _length_s(logs: list[Path]) -> float:
    first = next(read_blocks(logs[0]), [])
    last = [line for block in deque(read_blocks(logs[-1]), maxlen=2) for line in block]
    times_s = [
        float(time)
        for line in (*first[:2], *last[-3:])
        if line.endswith("\n") and (time := line.partition(",")[0]).replace(".", "", 1).isdecimal()
    ]
    return round(max(times_s) - min(times_s), 1) if times_s else 0


def _hazards(flown: Flown) -> dict[str, int]:
    """How many squitters carried each one."""
    path = flown.folder / CONFIGURATION
    settings, counts = parse_config(read_text(path), path, was_flown=True), dict.fromkeys(HAZARDS, 0)
    for stored in flown.squitters(MET_FORMATS[1]):
        fields = MET2.parse(stored.handoff.payload)
        for name, hazard in HAZARDS.items():
            counts[name] += hazard.is_in(fields, settings) and not stored.is_withheld
    return {HAZARDS[name].title.lower(): count for name, count in counts.items() if count}
