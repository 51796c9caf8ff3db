"""What a recording holds beside words and hand-offs: marks, changes of the gate, and receipts."""

import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from firmware_py.recording.flight_folder import readable_segments
from firmware_py.recording.json_lines import parsed_lines


class TestPoint(NamedTuple):
    time_s: float
    text: str


class GateChange(NamedTuple):
    time_s: float
    reasons: tuple[str, ...]
    """Why it is closed from then on. Empty if it is open."""


class Heard(NamedTuple):
    """A receipt."""

    time_s: float
    output: str
    transmitted: int
    discarded: int
    sent_register: str | None
    sent_s: float | None
    """The tick of the latest MET squitter that was transmitted."""


def event_line(time_us: int, event: str, **fields: object) -> str:
    return json.dumps({"t": time_us / 1e6, "event": event, **fields}) + "\n"


class Events:
    def __init__(self, folder: Path | None, only: str = "") -> None:
        """With `only`, the others are skipped unread, which is quicker."""
        self.warnings: list[str] = []
        paths = readable_segments(folder, "events").values() if folder else ()
        events = list(parsed_lines(paths, _parsed, self.warnings, f'"event": "{only}"' if only else ""))
        self.marks = [each for each in events if isinstance(each, TestPoint)]
        # Each segment begins with the change that is in force.
        self.gate = list(dict.fromkeys(each for each in events if isinstance(each, GateChange)))
        self.receipts = [each for each in events if isinstance(each, Heard)]


def _parsed(entry: dict[str, Any]) -> TestPoint | GateChange | Heard | None:
    """None for a kind that a later release has added."""
    if not math.isfinite(time_s := float(entry["t"])):
        raise ValueError("damaged event")
    if entry["event"] == "mark":
        return TestPoint(time_s, str(entry["text"]))
    if entry["event"] == "gate":
        return GateChange(time_s, tuple(map(str, entry["reasons"])))
    if entry["event"] == "receipt":
        counts = int(entry["transmitted"]), int(entry["discarded"])
        sent = (
            (str(entry["sent_register"]), float(entry["sent_t"])) if entry["sent_register"] else (None, None)
        )
        return Heard(time_s, str(entry["output"]), *counts, *sent)
    return None
