"""Keeps `transmit off` on the disk, as a file that exists. It is empty, so it cannot be half written."""

import os
from pathlib import Path
from typing import NamedTuple

from firmware_py.config.load import Config
from firmware_py.recording.flight_store import sync_directory
from firmware_py.service.status.publisher import Publisher
from firmware_py.service.status.snapshot import Snapshot

_INSTALLED_CONFIGURATIONS, _UNITS_STATE = Path("/etc/metsquitter"), Path("/var/lib/metsquitter")


def off_file(config_path: Path) -> Path:
    """It is hidden, so that clearing out the recordings with `rm -r *` does not turn the box on."""
    for path in (config_path.absolute(), config_path.resolve()):
        if path.parent == _INSTALLED_CONFIGURATIONS:  # where the service may not write
            return _UNITS_STATE / f".{path.name}.transmit-off"
    return path.with_name(f".{path.name}.transmit-off")


def starts_off(config: Config) -> bool:
    return config.transmit.start == "off" or _is_saved_off(off_file(config.path))


def _is_saved_off(path: Path) -> bool:
    """Also if the disk will not say."""
    try:
        path.lstat()
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return True


def save(path: Path, is_on: bool) -> None:
    """May block."""
    if not is_on:
        path.parent.mkdir(exist_ok=True)
        descriptor = os.open(path, os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW | os.O_NONBLOCK, 0o644)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    elif _is_saved_off(path):
        path.unlink()
    else:
        return
    sync_directory(path.parent)


class Wish(NamedTuple):
    number: int
    is_on: bool


class Keeper(Publisher):
    """Saves the latest command just after a refresh, and tries again after each one until it can."""

    def __init__(self, config_path: Path) -> None:
        super().__init__("saved command", rest_s=0)
        self._path = off_file(config_path)
        self.wish = Wish(0, is_on=True)
        self.outcome: tuple[Wish, str | None] = self.wish, None
        """The latest that was tried, and why it failed."""

    def ask(self, is_on: bool) -> Wish:
        self.wish = Wish(self.wish.number + 1, is_on)
        return self.wish

    def _write(self, snapshot: Snapshot) -> None:
        if self.outcome != ((wish := self.wish), None):
            try:
                save(self._path, wish.is_on)
            except OSError as error:
                self.outcome = wish, f"{self._path}: {error.strerror}"
                raise
            self.outcome = wish, None

    def _remove(self) -> None:
        self._write({})  # the file stays, and a last command gets its turn
