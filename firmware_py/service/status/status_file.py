"""Gives `status` the latest snapshot through a file in memory, which no other user can spoof or block.

Readers of a file cannot hold up its writer or each other, as a socket's clients can. The name has a random
part, so nobody can take it first, and its room is reserved, so nobody can use that up. The owner says who
wrote it, and a lock that the writer still runs.
"""

import contextlib
import fcntl
import json
import os
import pwd
import stat
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

from firmware_py.service.status.publisher import Publisher
from firmware_py.service.status.snapshot import Snapshot

_UNITS_FOLDER = Path("/run/metsquitter")
"""Only root can make it, so whoever writes there is believed."""
_SHARED_FOLDERS = (Path("/dev/shm"), Path("/tmp"))
_PREFIX = "metsquitter-status-"
_ROOM_BYTES = 64 * 1024
_TRIES = 20


def _key(config_path: Path) -> int:
    return zlib.crc32(bytes(config_path.resolve()))


class StatusFile(Publisher):
    def __init__(self, config_path: Path) -> None:
        super().__init__("status file", rest_s=0)
        self._key = _key(config_path)
        self._file: tuple[Path, int] | None = None
        is_the_unit = str(_UNITS_FOLDER) in os.environ.get("RUNTIME_DIRECTORY", "").split(":")
        self._folders = [_UNITS_FOLDER] if is_the_unit else list(_SHARED_FOLDERS)
        for path, descriptor, user in _files(self._folders, _PREFIX):
            if user == os.geteuid() and not _is_locked(descriptor):  # left by a service that was killed
                with contextlib.suppress(OSError):
                    path.unlink()

    def _write(self, snapshot: Snapshot) -> None:
        if self._file and os.fstat(self._file[1]).st_nlink == 0:  # somebody has tidied the folder
            os.close(self._file[1])
            self._file = None
        self._file = self._file or self._create()
        line = json.dumps([time.monotonic(), snapshot]).encode()
        os.pwrite(self._file[1], b"%08x%s\n" % (zlib.crc32(line, self._key), line), 0)

    def _create(self) -> tuple[Path, int]:
        for folder in self._folders:
            path = folder / f"{_PREFIX}{self._key:08x}-{os.urandom(8).hex()}"
            try:
                with contextlib.ExitStack() as undo:
                    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
                    undo.callback(os.close, descriptor)
                    undo.callback(path.unlink)
                    fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    os.pwrite(descriptor, b"\n" * _ROOM_BYTES, 0)
                    os.fchmod(descriptor, 0o644)  # only now, or a reader could have taken the lock
                    undo.pop_all()
                return path, descriptor
            except OSError as error:
                last_error = error
        raise last_error

    def _remove(self) -> None:
        if self._file:
            self._file[0].unlink()


def fetch(config_path: Path) -> Snapshot:
    """Of the service that has run longest with this configuration. Raises OSError if there is none."""
    key, trusted, strangers = _key(config_path), _trusted_users(config_path), []
    for folders in ([_UNITS_FOLDER], list(_SHARED_FOLDERS)):
        snapshots = []
        for path, descriptor, user in _files(folders, f"{_PREFIX}{key:08x}-"):
            if not _is_locked(descriptor):
                continue
            if user not in trusted and path.parent != _UNITS_FOLDER:
                strangers.append(user)
            elif snapshot := _read(descriptor, key):
                snapshots.append(snapshot)
        if snapshots:
            return max(snapshots, key=lambda snapshot: snapshot["uptime_s"] + snapshot["age_s"])
    if strangers:
        raise PermissionError(
            f"user {strangers[0]} claims to run it, but is not you, root, metsquitter or the file's owner"
        )
    raise FileNotFoundError("none is running")


def _trusted_users(config_path: Path) -> set[int]:
    users = {0, os.geteuid()}
    with contextlib.suppress(OSError):
        users.add(config_path.stat().st_uid)
    with contextlib.suppress(KeyError):
        users.add(pwd.getpwnam("metsquitter").pw_uid)
    return users


def _files(folders: list[Path], prefix: str) -> Iterator[tuple[Path, int, int]]:
    """Each plain file's path, descriptor and owner. Anybody may have made it, as a link or a pipe too."""
    for path in (path for folder in folders for path in folder.glob(f"{prefix}*")):
        try:
            descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        except OSError:
            continue
        try:
            facts = os.fstat(descriptor)
            if stat.S_ISREG(facts.st_mode) and not facts.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
                yield path, descriptor, facts.st_uid
        finally:
            os.close(descriptor)


def _is_locked(descriptor: int) -> bool:
    """Only a process that may write to the file can hold the kind of lock that keeps this one out."""
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError:
        return True
    return False


def _read(descriptor: int, key: int) -> Snapshot | None:
    for _ in range(_TRIES):
        line = os.pread(descriptor, os.fstat(descriptor).st_size, 0).partition(b"\n")[0]
        if line[8:] and line[:8] == b"%08x" % zlib.crc32(line[8:], key):
            written_s, snapshot = json.loads(line[8:])
            return {**snapshot, "age_s": time.monotonic() - written_s}
        time.sleep(0.01)  # it was being written
    return None
