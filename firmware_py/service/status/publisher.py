"""A thread that keeps a file up to date with the latest snapshot."""

import contextlib
import threading
from abc import abstractmethod

from firmware_py.service.status.snapshot import Snapshot
from firmware_py.worker import Worker


class Publisher(Worker):
    def __init__(self, name: str, rest_s: float) -> None:
        self.name = name
        self.problem: str | None = None
        self._rest_s = rest_s
        self._snapshot: Snapshot = {}
        self._published = threading.Event()
        self._stopping = threading.Event()
        super().__init__(name)

    def publish(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._published.set()

    def write_now(self, snapshot: Snapshot) -> None:
        """May block."""
        try:
            self._write(snapshot)
            self.problem = None
        except OSError as error:
            self.problem = str(error)

    def stop(self) -> None:
        self._stopping.set()
        self._published.set()

    def _work(self) -> None:
        while not self._stopping.is_set() and self._published.wait() and self._snapshot:
            self.write_now(self._snapshot)
            self._stopping.wait(self._rest_s)
            self._published.clear()  # so that the work falls just after a tick
        with contextlib.suppress(OSError):  # it would go on saying that signals are current
            self._remove()

    @abstractmethod
    def _write(self, snapshot: Snapshot) -> None: ...

    @abstractmethod
    def _remove(self) -> None: ...
