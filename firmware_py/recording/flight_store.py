"""Writes a run's recording."""

import json
import os
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from arinc.marks import MARK_CHANNEL, Mark
from arinc.wordlog import HEADER, format_row
from firmware_py.config.service import Recording
from firmware_py.recording.fingerprint import arithmetic_fingerprint, fingerprint
from firmware_py.recording.flight_folder import (
    CONFIGURATION,
    FORMAT_VERSION,
    MANIFEST,
    numbered,
    remove,
    segment,
)
from firmware_py.recording.shelf import Shelf
from firmware_py.version import VERSION

_MANIFEST_BYTES = 512  # one sector, rewritten in place, so that a full disk still takes the counts
_RULES = 3  # never to be raised: it only keeps release 0.2 from replaying by its own rules


@dataclass(frozen=True)
class Chunk:
    from_us: int
    to_us: int
    word_rows: str
    handoff_lines: str
    counts: dict[str, int]
    event_lines: str = ""
    gate_line: str = ""
    """The change of the gate that was in force as it began."""


class FlightStore:
    """Every call may block, and raises OSError when the disk refuses."""

    def __init__(self, directory: Path, settings: Recording, configuration_text: str) -> None:
        self.flight: Path | None = None
        self._directory = directory
        cap_bytes = round(settings.max_mb * 1e6)
        self._shelf = Shelf(directory, cap_bytes, may_delete=settings.when_full == "delete_oldest")
        self._segment_bytes = min(round(settings.segment_mb * 1e6), cap_bytes // 4)
        self._configuration_text = configuration_text
        self._heading_bytes = len(configuration_text.encode()) + _MANIFEST_BYTES
        self._manifest = {
            "format_version": FORMAT_VERSION,
            "metsquitter_version": VERSION,
            "rules": _RULES,
            "code_fingerprint": fingerprint(),
            "arithmetic_fingerprint": arithmetic_fingerprint(),
            "started_utc": datetime.now(UTC).isoformat(timespec="milliseconds"),
            "words_dropped": 0,
            "handoffs_dropped": 0,
        }
        self._flight_number = 0
        self._segment = 0
        self._room_bytes = 0
        self._written_to_us = 0

    def append(self, chunk: Chunk) -> None:
        rows, lines, events = chunk.word_rows, chunk.handoff_lines, chunk.event_lines
        follows_on = chunk.from_us == self._written_to_us
        # Somebody may have moved or compressed the segment meanwhile.
        is_there = self.flight is not None and all(
            path.exists() for path in segment(self.flight, self._segment)[:2]
        )
        is_new = not (follows_on and is_there and len(rows) + len(lines) + len(events) <= self._room_bytes)
        if is_new:
            rows = (
                HEADER
                + format_row((chunk.from_us, MARK_CHANNEL, Mark.CLOCK if follows_on else Mark.GAP))
                + rows
            )
            events = chunk.gate_line + events  # the earlier segments may come to be deleted
            self._room_bytes = 0
            size_bytes = max(self._segment_bytes, len(rows) + len(lines) + len(events))
            self._shelf.make_room(size_bytes + self._heading_bytes, self.flight)
            self._room_bytes = size_bytes
        flight = self._open_flight()
        paths = words_path, handoffs_path, events_path = segment(flight, self._segment + is_new)
        adds_a_file = is_new or (events and not events_path.exists())
        try:
            _write(words_path, rows, "a")
            _write(handoffs_path, lines, "a")
            if events:
                _write(events_path, events, "a")
        except OSError:
            if is_new:
                remove(*paths)
            raise
        self._shelf.add(flight, written_bytes := len(rows) + len(lines) + len(events))
        self._segment += is_new
        if adds_a_file:
            sync_directory(flight)
        self._room_bytes -= written_bytes
        self._written_to_us = chunk.to_us

    def note_drops(self, words: int, handoffs: int) -> None:
        manifest = self._manifest | {"words_dropped": words, "handoffs_dropped": handoffs}
        if self.flight and manifest != self._manifest:
            _write(self.flight / MANIFEST, _padded(manifest), "r+")
            self._manifest = manifest

    def _open_flight(self) -> Path:
        """Flights are numbered, not dated, because the box may have no clock."""
        if self.flight is None or not self.flight.is_dir():
            self._directory.mkdir(parents=True, exist_ok=True)
            number = max([self._flight_number, *numbered(self._directory, "flight")]) + 1
            flight = self._directory / f"flight-{number:06}"
            flight.mkdir()
            self.flight, self._flight_number = flight, number
            sync_directory(self._directory)
        if not (self.flight / MANIFEST).exists():
            _create(self.flight / CONFIGURATION, self._configuration_text)
            _create(self.flight / MANIFEST, _padded(self._manifest))
            self._shelf.add(self.flight, self._heading_bytes)
        return self.flight


def _padded(manifest: dict[str, object]) -> str:
    return json.dumps(manifest, indent=2).ljust(_MANIFEST_BYTES - 1) + "\n"


def _write(path: Path, text: str, mode: str) -> None:
    with path.open(mode, encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())


def _create(path: Path, text: str) -> None:
    """Whole, or not at all."""
    temporary = path.with_suffix(".tmp")
    try:
        _write(temporary, text, "w")
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def sync_directory(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
