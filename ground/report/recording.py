"""What the service really handed to its outputs, from a recording's folder."""

import json
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from arinc.textfile import read_blocks
from firmware_py.core.grid import REFRESH_US
from firmware_py.recording.flight_folder import handoff_logs, manifest_of
from ground.report.squitters import Squitter
from registers import df17
from registers.describe import decode


@dataclass
class Recording:
    started_utc: str
    squitters: list[Squitter] = field(default_factory=list)
    late_us: dict[int, int] = field(default_factory=dict)
    """By the time of each tick."""
    withheld_us: set[int] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


def read_recording(folder: Path, category: str) -> Recording:
    manifest = manifest_of(folder)
    recording = Recording(str(manifest.get("started_utc", "unknown")))
    for key, things in (("words_dropped", "words"), ("handoffs_dropped", "hand-offs")):
        if manifest.get(key):
            recording.warnings.append(f"the recorder could not write {manifest[key]} {things}")
    for path in handoff_logs(folder):
        damaged = []
        for number, line in enumerate(chain.from_iterable(read_blocks(path)), 1):
            try:
                _take(recording, line, category)
            except (ValueError, KeyError, TypeError, OverflowError):
                damaged.append(number)
        if damaged:
            recording.warnings.append(
                f"{path.name}: cut or damaged lines left out: {len(damaged)}, from line {damaged[0]}"
            )
    if not recording.late_us:
        recording.warnings.append(
            "the recording holds no hand-off; give --config to replay its words instead"
        )
    recording.squitters.sort(key=lambda squitter: squitter.time_us)
    return recording


def _take(recording: Recording, line: str, category: str) -> None:
    entry = json.loads(line)
    time_us, late_us = round(float(entry["t"]) * 1e6), int(entry["late_us"])
    if entry.get("withheld"):
        recording.withheld_us.add(time_us)
    elif entry["kind"] == "squitter":
        register, frame = entry["register"], bytes.fromhex(entry["frame"])
        if len(frame) != 14 or df17.crc24(frame):
            raise ValueError("damaged frame")
        fields = decode(register, frame[4:11], category)
        recording.squitters.append(Squitter(time_us, register, frame, fields, late_us))
    if entry["kind"] == "squitter" or time_us % REFRESH_US == 0:  # the loads at a stop have no deadline
        recording.late_us[time_us] = late_us
