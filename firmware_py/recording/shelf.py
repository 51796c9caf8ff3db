"""Keeps all recordings under their cap.

Measuring thousands of flights takes a second, so that is done once. Afterwards their sizes are kept in
memory, and a flight is looked at again only when it is its turn to be deleted.
"""

import os
import time
from pathlib import Path

from firmware_py.recording.flight_folder import CONFIGURATION, MANIFEST, numbered, remove, segment


class Shelf:
    """Every call may block, and raises OSError when the disk refuses."""

    def __init__(self, directory: Path, cap_bytes: int, may_delete: bool) -> None:
        self._directory = directory
        self._cap_bytes = cap_bytes
        self._may_delete = may_delete
        self._sizes_bytes: dict[str, int] = {}
        """By the name of each flight, oldest first."""
        self._spent: set[str] = set()
        """Flights of which nothing more can be deleted."""
        self._changed_ns: int | None = None

    def add(self, flight: Path, size_bytes: int) -> None:
        self._sizes_bytes[flight.name] = self._sizes_bytes.get(flight.name, 0) + size_bytes

    def make_room(self, needed_bytes: int, current: Path | None) -> None:
        if self._changed_ns is None or self._excess_bytes(needed_bytes) > 0:
            self._notice_flights_that_came_or_went()
        excess_bytes = self._excess_bytes(needed_bytes)
        if excess_bytes > 0 and self._may_delete and needed_bytes <= self._cap_bytes:
            names = list(self._sizes_bytes)
            for name in (name for name in names if name not in self._spent):
                # The newest flight's folder stays, so that its number is never given out again.
                flight = self._directory / name
                excess_bytes -= self._delete_from(
                    flight, excess_bytes, name == names[-1] or flight == current
                )
                if excess_bytes <= 0:
                    break
        if excess_bytes > 0:
            raise OSError("the recordings have reached max_mb")

    def _excess_bytes(self, needed_bytes: int) -> int:
        return sum(self._sizes_bytes.values()) + needed_bytes - self._cap_bytes

    def _notice_flights_that_came_or_went(self) -> None:
        changed_ns = self._directory.stat().st_mtime_ns if self._directory.exists() else 0
        if changed_ns != self._changed_ns:
            known = self._sizes_bytes
            self._sizes_bytes = {
                flight.name: known[flight.name] if flight.name in known else _size_bytes(flight)
                for flight in (numbered(self._directory, "flight").values() if changed_ns else ())
            }
            self._changed_ns = changed_ns

    def _delete_from(self, flight: Path, wanted_bytes: int, keep_folder: bool) -> int:
        """Returns by how much the flight is now smaller than it was thought to be."""
        thought_bytes, left_bytes = self._sizes_bytes[flight.name], _size_bytes(flight)
        for number in numbered(flight, "(?:words|handoffs|events)", r"\.(?:csv|jsonl)") if left_bytes else ():
            if thought_bytes - left_bytes < wanted_bytes:
                left_bytes -= remove(*segment(flight, number))
        self._sizes_bytes[flight.name] = left_bytes
        if thought_bytes - left_bytes < wanted_bytes and not keep_folder:
            if _is_ours(flight) and set(flight.iterdir()) == set(_own_files(flight)):
                left_bytes -= remove(*_own_files(flight))
                is_unchanged = self._directory.stat().st_mtime_ns == self._changed_ns
                flight.rmdir()
                del self._sizes_bytes[flight.name]
                if is_unchanged:
                    self._changed_ns = self._directory.stat().st_mtime_ns
            else:
                self._spent.add(flight.name)
        return thought_bytes - left_bytes


def _is_ours(flight: Path) -> bool:
    """What we cannot change, or what a link leads to, is somebody's archive."""
    return flight.is_dir() and not flight.is_symlink() and os.access(flight, os.R_OK | os.W_OK)


def _size_bytes(flight: Path) -> int:
    time.sleep(0.0001)  # at the loop's own priority, only a sleep lets the loop in
    return sum(path.stat().st_size for path in _own_files(flight)) if _is_ours(flight) else 0


def _own_files(flight: Path) -> list[Path]:
    segments = [
        *numbered(flight, "words", r"\.csv").values(),
        *numbered(flight, "handoffs", r"\.jsonl").values(),
        *numbered(flight, "events", r"\.jsonl").values(),
    ]
    return [path for path in (*segments, flight / MANIFEST, flight / CONFIGURATION) if path.is_file()]
