"""Keeps `transmit off` on the disk, as a file that exists. It is empty, so it cannot be half written."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from firmware_py.config.load import Config
from firmware_py.recording.flight_store import sync_directory
from firmware_py.service.status.publisher import Publisher
from firmware_py.service.status.snapshot import Snapshot

_INSTALLED_CONFIGURATIONS, _UNITS_STATE = Path("/etc/metsquitter"), Path("/var/lib/metsquitter")


def off_files(config_path: Path) -> list[Path]:
    """A link has one too, since it may come to point at another file.

    They are hidden, so that clearing out the recordings with `rm -r *` does not turn the box on.
    """
    names = dict.fromkeys((config_path.absolute(), Path(os.path.realpath(config_path))))
    for path in names:
        if path.parent == _INSTALLED_CONFIGURATIONS:  # where the service may not write
            return [_UNITS_STATE / f".{path.name}.transmit-off"]
    return [path.with_name(f".{path.name}.transmit-off") for path in names]


def starts_off(config: Config) -> bool:
    return config.transmit.start == "off" or any(map(_may_exist, off_files(config.path)))


def _may_exist(path: Path) -> bool:
    """Also if the disk will not say."""
    try:
        path.lstat()
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return True


def save(paths: Sequence[Path], is_on: bool) -> None:
    """May block."""
    for path in paths:
        if not is_on:
            path.parent.mkdir(exist_ok=True)
            with contextlib.suppress(FileExistsError), path.open("x") as file:
                os.fsync(file)
        elif _may_exist(path):
            path.unlink()
        else:
            continue
        sync_directory(path.parent)


class Wish(NamedTuple):
    number: int
    is_on: bool


class Keeper(Publisher):
    """Saves the latest command just after a refresh, and tries again after each one until it can.

    It also looks out for an off that was saved by a client which could not reach the service.
    """

    def __init__(self, config_path: Path) -> None:
        super().__init__("saved command", rest_s=0)
        self._paths = off_files(config_path)
        self.wish = Wish(0, is_on=True)
        self.outcome: tuple[Wish, str | None] = self.wish, None
        """The latest that was tried, and why it failed."""
        self.overruled: Wish | None = None
        """An on, after which such an off was found."""

    def ask(self, is_on: bool) -> Wish:
        self.wish = Wish(self.wish.number + 1, is_on)
        return self.wish

    def _write(self, snapshot: Snapshot) -> None:
        if self.outcome != ((wish := self.wish), None):
            try:
                save(self._paths, wish.is_on)
            except OSError as error:
                self.outcome = wish, f"{error.filename or self._paths[0]}: {error.strerror}"
                raise
            self.outcome = wish, None
        elif wish.is_on and any(map(os.path.lexists, self._paths)):
            self.overruled = wish

    def _remove(self) -> None:
        self._write({})  # the file stays, and a last command gets its turn
