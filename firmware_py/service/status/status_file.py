"""Gives `status` the latest snapshot through a file in memory."""

import json
import os
import time
import zlib
from collections.abc import Sequence
from pathlib import Path

from arinc.errors import InputError
from firmware_py.config.toml_text import read_text
from firmware_py.service.status.memory_file import EVERYWHERE, Folders, MemoryFile, read_each
from firmware_py.service.status.publisher import Publisher
from firmware_py.service.status.snapshot import Snapshot

CONFIG_DIFFERS = "the file differs from the configuration that is running; restart the service to use it"
_KIND = "status"
_ROOM_BYTES = 64 * 1024
_TRIES = 20


class StatusFile(Publisher):
    def __init__(self, config_path: Path) -> None:
        super().__init__("status file", rest_s=0)
        self.file = MemoryFile(_KIND, config_path, _ROOM_BYTES)

    def _write(self, snapshot: Snapshot) -> None:
        line = json.dumps([time.monotonic(), snapshot]).encode()
        os.pwrite(self.file.descriptor(), b"%08x%s\n" % (zlib.crc32(line, self.file.key), line), 0)

    def _remove(self) -> None:
        self.file.remove()


def fetch(config_path: Path, places: Sequence[Folders] = EVERYWHERE) -> Snapshot:
    """Of the service that has run longest with this configuration. Raises OSError if there is none."""
    snapshots = read_each(_KIND, config_path, _read, places)
    return max(snapshots, key=lambda snapshot: snapshot["uptime_s"] + snapshot["age_s"])


def crc_of(config_text: str) -> int:
    return zlib.crc32(config_text.encode())


def config_differs(snapshot: Snapshot, config_path: Path) -> bool:
    """Whether the file has changed since the service read it."""
    try:
        crc = crc_of(read_text(config_path))
    except InputError as error:
        return not isinstance(error.__cause__, PermissionError)  # this user cannot tell
    return bool(snapshot.get("config_crc32", crc) != crc)


def _read(descriptor: int, key: int) -> Snapshot | None:
    for _ in range(_TRIES):
        line = os.pread(descriptor, os.fstat(descriptor).st_size, 0).partition(b"\n")[0]
        if line[8:] and line[:8] == b"%08x" % zlib.crc32(line[8:], key):
            written_s, snapshot = json.loads(line[8:])
            return {**snapshot, "age_s": time.monotonic() - written_s}
        time.sleep(0.01)  # it was being written
    return None
