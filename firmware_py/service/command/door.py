"""The socket. It lies beside the status file, and is named and trusted in the same way.

Only its owner, its group and root may write to it, so the kernel keeps everybody else out.
"""

import contextlib
import os
import socket
import stat
from pathlib import Path

from firmware_py.service.status.memory_file import EVERYWHERE, is_trusted, key_of, own_folders
from firmware_py.service.status.publisher import Publisher
from firmware_py.service.status.snapshot import Snapshot

_BACKLOG = 16


def new_socket() -> socket.socket:
    return socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)


def _prefix(config_path: Path) -> str:
    return f"metsquitter-command-{key_of(config_path):08x}-"


def doors_of(config_path: Path) -> list[Path]:
    """Some may have been left by a service that was killed."""
    found, pattern = [], f"{_prefix(config_path)}*"
    for path in (path for folders in EVERYWHERE for folder in folders for path in folder.glob(pattern)):
        with contextlib.suppress(OSError):
            facts = path.lstat()
            if stat.S_ISSOCK(facts.st_mode) and is_trusted(path, facts.st_uid, config_path):
                found.append(path)
    return found


class Door(Publisher):
    """Makes the socket, and makes it again if somebody tidies the folder or the key changes."""

    def __init__(self, config_path: Path) -> None:
        super().__init__("command socket", rest_s=1)
        self.listener: socket.socket | None = None
        self._config_path = config_path.absolute()
        self._path: Path | None = None
        for path in doors_of(config_path):
            with new_socket() as probe, contextlib.suppress(OSError):
                try:
                    probe.connect(str(path))
                except ConnectionRefusedError:
                    path.unlink()

    def _write(self, snapshot: Snapshot) -> None:
        prefix = _prefix(self._config_path)
        if self._path and self._path.name.startswith(prefix) and self._path.exists():
            return
        for folder in own_folders():
            path, listener = folder / f"{prefix}{os.urandom(8).hex()}", new_socket()
            try:
                listener.bind(str(path))
                path.chmod(0o660)  # before anybody can connect
                listener.listen(_BACKLOG)
            except OSError as error:
                listener.close()
                last_error = error
            else:
                self._remove()
                earlier, self.listener, self._path = self.listener, listener, path
                if earlier:
                    earlier.close()
                return
        raise last_error

    def _remove(self) -> None:
        if self._path:
            self._path.unlink(missing_ok=True)
