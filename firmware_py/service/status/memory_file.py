"""A file in memory through which the service tells its readers, and which no other user can spoof or block.

Readers of a file cannot hold up its writer or each other, as a socket's clients can. The name has a random
part, so nobody can take it first, and its room is reserved, so nobody can use that up. The owner says who
wrote it, and a lock that the writer still runs. Readers find it by the path of the configuration.
"""

import contextlib
import fcntl
import os
import pwd
import stat
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

_UNITS_FOLDER = Path("/run/metsquitter")
"""Only root can make it, so whoever writes there is believed."""
_SHARED_FOLDERS = (Path("/dev/shm"), Path("/tmp"))

Folders = Sequence[Path]
EVERYWHERE: Sequence[Folders] = ((_UNITS_FOLDER,), _SHARED_FOLDERS)
T = TypeVar("T")


def key_of(config_path: Path) -> int:
    """It changes if the path is a link, and that is pointed at another file. The service then follows."""
    return zlib.crc32(os.fsencode(os.path.realpath(config_path)))


def own_folders() -> Folders:
    """Where this process writes."""
    is_the_unit = str(_UNITS_FOLDER) in os.environ.get("RUNTIME_DIRECTORY", "").split(":")
    return (_UNITS_FOLDER,) if is_the_unit else _SHARED_FOLDERS


class MemoryFile:
    def __init__(self, kind: str, config_path: Path, room_bytes: int) -> None:
        self._config_path, self.key = config_path.absolute(), key_of(config_path)
        self.path: Path | None = None
        self._descriptor: int | None = None
        self._prefix = f"metsquitter-{kind}-"
        self._room_bytes = room_bytes
        for path, descriptor, user in _files(own_folders(), self._prefix):
            if user == os.geteuid() and not is_locked(descriptor):  # left by a service that was killed
                with contextlib.suppress(OSError):
                    path.unlink()

    def descriptor(self) -> int:
        """Makes the file if there is none. May block."""
        if (key := key_of(self._config_path)) != self.key:
            self.key = key
            self.remove()
        if self._descriptor is not None and os.fstat(self._descriptor).st_nlink == 0:
            os.close(self._descriptor)  # somebody has tidied the folder
            self._descriptor = None
        if self._descriptor is None:
            self.path, self._descriptor = self._create()
        return self._descriptor

    def remove(self) -> None:
        if self.path:
            self.path.unlink(missing_ok=True)

    def _create(self) -> tuple[Path, int]:
        for folder in own_folders():
            path = folder / f"{self._prefix}{self.key:08x}-{os.urandom(8).hex()}"
            try:
                with contextlib.ExitStack() as undo:
                    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
                    undo.callback(os.close, descriptor)
                    undo.callback(path.unlink)
                    fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    os.posix_fallocate(descriptor, 0, self._room_bytes)
                    os.fchmod(descriptor, 0o644)  # only now, or a reader could have taken the lock
                    undo.pop_all()
                return path, descriptor
            except OSError as error:
                last_error = error
        raise last_error


def read_each(
    kind: str, config_path: Path, read: Callable[[int, int], T | None], places: Sequence[Folders] = EVERYWHERE
) -> list[T]:
    """`read(descriptor, key)` of each running service with this configuration, in the first place with any.

    Raises OSError if there is none.
    """
    key, strangers = key_of(config_path), []
    for folders in places:
        results = []
        for path, descriptor, user in _files(folders, f"metsquitter-{kind}-{key:08x}-"):
            if not is_locked(descriptor):
                continue
            if not is_trusted(path, user, config_path):
                strangers.append(user)
            elif result := read(descriptor, key):
                results.append(result)
        if results:
            return results
    if strangers:
        raise PermissionError(
            f"user {strangers[0]} claims to run it, but is not you, root, metsquitter or the file's owner"
        )
    raise FileNotFoundError("none is running")


def is_locked(descriptor: int) -> bool:
    """Only a process that may write to the file can hold the kind of lock that keeps this one out."""
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError:
        return True
    return False


def is_trusted(path: Path, owner: int, config_path: Path) -> bool:
    users = {0, os.geteuid()}
    with contextlib.suppress(OSError):
        users.add(config_path.stat().st_uid)
    with contextlib.suppress(KeyError):
        users.add(pwd.getpwnam("metsquitter").pw_uid)
    return path.parent == _UNITS_FOLDER or owner in users


def _files(folders: Folders, prefix: str) -> Iterator[tuple[Path, int, int]]:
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
