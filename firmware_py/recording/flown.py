"""What a recording says that the service handed off."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from firmware_py.core.handoff import Handoff
from firmware_py.core.messages.table import MESSAGES
from firmware_py.recording.fingerprint import fingerprint
from firmware_py.recording.flight_folder import handoff_logs, manifest_of, readable_segments
from firmware_py.recording.json_lines import parsed_lines
from registers import df17


class Stored(NamedTuple):
    handoff: Handoff
    """Without its mask, which is not recorded."""
    late_us: int
    is_withheld: bool


class Flown:
    def __init__(self, folder: Path) -> None:
        self.folder, self.manifest = folder, manifest_of(folder)
        self.is_by_this_code = self.manifest.get("code_fingerprint") == fingerprint()
        self.maker = f"other code (metsquitter {self.manifest.get('metsquitter_version', 'of no version')})"
        self.warnings = [
            f"the recorder could not write {count} {things}"
            for key, things in (("words_dropped", "words"), ("handoffs_dropped", "hand-offs"))
            if (count := self.manifest.get(key))
        ]
        """What the recording lacks. Reading its hand-offs may add more."""
        words, stored = readable_segments(folder, "words"), readable_segments(folder, "handoffs")
        last = max(words, default=0)  # whose hand-offs a power cut may have left empty
        self.bare = [n for n in words if n not in stored or (n != last and not stored[n].stat().st_size)]
        """The segments that have words but no hand-offs."""
        self.hole_until_us = -1
        """While it is read: the time of the first hand-off after the latest that were left as zeros."""
        if self.bare:
            self.warnings.append(
                f"segments with no stored hand-offs: {len(self.bare)}, from {words[self.bare[0]].name}; "
                "give --config to recompute them"
            )

    def __iter__(self) -> Iterator[Stored]:
        """In the order in which they were written. Damaged lines are left out."""
        holes: list[None] = []
        logs = handoff_logs(self.folder)
        for each in parsed_lines(logs, _parsed, self.warnings, at_a_hole=lambda: holes.append(None)):
            if holes:
                self.hole_until_us = each.handoff.time_us
                holes.clear()
            yield each

    def squitters(self, register: str) -> Iterator[Stored]:
        holding = f'"kind": "squitter", "register": "{register}"'
        return parsed_lines(handoff_logs(self.folder), _parsed, self.warnings, holding)


def _parsed(entry: dict[str, Any]) -> Stored:
    kind, register, payload = entry["kind"], entry["register"], bytes.fromhex(entry["payload"])
    frame = bytes.fromhex(entry["frame"]) if kind != "load" else None
    is_sound = frame is None or (len(frame) == 14 and frame[4:11] == payload and not df17.crc24(frame))
    if not (is_sound and kind in ("squitter", "load") and register in MESSAGES and len(payload) == 7):
        raise ValueError("damaged hand-off")
    handoff = Handoff(round(float(entry["t"]) * 1e6), kind, register, payload, frame)
    return Stored(handoff, int(entry["late_us"]), bool(entry.get("withheld")))
