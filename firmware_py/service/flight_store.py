"""A recording on disk, in the format of docs/recording.md."""

import contextlib
import json
import os
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from arinc.errors import InputError
from arinc.marks import MARK_CHANNEL, Mark
from arinc.wordlog import HEADER, format_rows
from firmware_py.config.links import Recording
from firmware_py.version import VERSION

FORMAT_VERSION = 1
MANIFEST = "flight.json"
CONFIGURATION = "config.toml"


@dataclass(frozen=True)
class Chunk:
    from_us: int
    to_us: int
    word_rows: str
    handoff_lines: str
    counts: dict[str, int]


class FlightStore:
    """Writes one run. Every call may block, and raises OSError when the disk refuses."""

    def __init__(self, directory: Path, settings: Recording, configuration_text: str) -> None:
        self.flight: Path | None = None
        self._directory = directory
        self._may_delete = settings.when_full == "delete_oldest"
        self._cap_bytes = round(settings.max_mb * 1e6)
        self._segment_bytes = min(round(settings.segment_mb * 1e6), self._cap_bytes // 4)
        self._configuration_text = configuration_text
        self._manifest = {
            "format_version": FORMAT_VERSION,
            "metsquitter_version": VERSION,
            "started_utc": datetime.now(UTC).isoformat(timespec="milliseconds"),
            "words_dropped": 0,
            "handoffs_dropped": 0,
        }
        self._segment = 0
        self._room_bytes = 0
        self._written_to_us = 0

    def append(self, chunk: Chunk) -> None:
        rows = chunk.word_rows
        follows_on = chunk.from_us == self._written_to_us
        is_new_segment = not follows_on or len(rows) + len(chunk.handoff_lines) > self._room_bytes
        if is_new_segment:
            mark = Mark.CLOCK if follows_on else Mark.RESUME
            rows = HEADER + format_rows(chunk.from_us, [(MARK_CHANNEL, mark)]) + rows
            self._room_bytes = max(self._segment_bytes, len(rows) + len(chunk.handoff_lines))
            self._make_room(self._room_bytes + len(self._configuration_text.encode()) + 1000)
            self._segment += 1
        flight = self._flight()
        words, handoffs = (
            flight / f"words-{self._segment:06}.csv",
            flight / f"handoffs-{self._segment:06}.jsonl",
        )
        try:
            _write(words, rows, "a")
            _write(handoffs, chunk.handoff_lines, "a")
        except OSError:
            if is_new_segment:
                _remove(words, handoffs)
                self._segment -= 1
            raise
        if is_new_segment:
            _sync_directory(flight)
        self._room_bytes -= len(rows) + len(chunk.handoff_lines)
        self._written_to_us = chunk.to_us

    def note_drops(self, words: int, handoffs: int) -> None:
        manifest = self._manifest | {"words_dropped": words, "handoffs_dropped": handoffs}
        if self.flight and manifest != self._manifest:
            _replace(self.flight / MANIFEST, json.dumps(manifest, indent=2) + "\n")
            self._manifest = manifest

    def _flight(self) -> Path:
        """Flights are numbered, not dated, because the box may have no clock."""
        if self.flight is None or not self.flight.is_dir():
            self._directory.mkdir(parents=True, exist_ok=True)
            number = max(_numbered(self._directory, "flight"), default=0) + 1
            flight = self._directory / f"flight-{number:06}"
            flight.mkdir()
            self.flight = flight
            _sync_directory(self._directory)
        if not (self.flight / MANIFEST).exists():
            _replace(self.flight / CONFIGURATION, self._configuration_text)
            _replace(self.flight / MANIFEST, json.dumps(self._manifest, indent=2) + "\n")
        return self.flight

    def _make_room(self, needed_bytes: int) -> None:
        flights = list(_numbered(self._directory, "flight").values()) if self._directory.exists() else []
        excess_bytes = needed_bytes - self._cap_bytes
        excess_bytes += sum(path.stat().st_size for flight in flights for path in _own_files(flight))
        for flight in flights if self._may_delete and needed_bytes <= self._cap_bytes else ():
            for number, words in _numbered(flight, "words").items():
                if excess_bytes <= 0:
                    return
                excess_bytes -= _remove(words, flight / f"handoffs-{number:06}.jsonl")
            # The newest flight's folder stays, so that its number is never given out again.
            if excess_bytes > 0 and flight not in (flights[-1], self.flight):
                excess_bytes -= _remove(*_own_files(flight))
                with contextlib.suppress(OSError):  # it holds somebody else's files
                    flight.rmdir()
        if excess_bytes > 0:
            self._room_bytes = 0
            raise OSError("the recordings have reached max_mb")


def word_logs(flight: Path) -> list[Path]:
    """A recording's word logs, in order."""
    try:
        version = json.loads((flight / MANIFEST).read_bytes())["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{flight}: no readable {MANIFEST}; name one flight's folder, or word logs"
        ) from None
    if version != FORMAT_VERSION:
        raise InputError(f"{flight}: recording format {version!r} is not one this release knows; upgrade it")
    # Power may fail between a segment's creation and its first write.
    paths = [path for path in _numbered(flight, "words").values() if path.stat().st_size >= len(HEADER)]
    if not paths:
        raise InputError(f"{flight}: holds no word log; choose another flight")
    return paths


def handoff_logs(flight: Path) -> list[Path]:
    return list(_numbered(flight, "handoffs").values())


def _numbered(directory: Path, stem: str) -> dict[int, Path]:
    matches = (
        re.fullmatch(rf"{stem}-(\d{{6,}})(\.csv|\.jsonl)?(\.gz)?", path.name) for path in directory.iterdir()
    )
    return dict(sorted((int(match[1]), directory / match[0]) for match in matches if match))


def _own_files(flight: Path) -> list[Path]:
    paths = [
        *_numbered(flight, "words").values(),
        *handoff_logs(flight),
        flight / MANIFEST,
        flight / CONFIGURATION,
    ]
    return [path for path in paths if path.exists()]


def _remove(*paths: Path) -> int:
    """Returns the bytes freed."""
    freed_bytes = sum(path.stat().st_size for path in paths if path.exists())
    for path in paths:
        path.unlink(missing_ok=True)
    return freed_bytes


def _write(path: Path, text: str, mode: str) -> None:
    with path.open(mode, encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())


def _replace(path: Path, text: str) -> None:
    temporary = path.with_suffix(".tmp")
    try:
        _write(temporary, text, "w")
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _sync_directory(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
