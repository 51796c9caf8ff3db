"""The two ways of writing without blocking the loop: straight to a descriptor, or through a queue."""

import fcntl
import os
import queue
import termios
import threading
import time
from abc import abstractmethod
from typing import Any

from firmware_py.links.link import LinkError, OutputPort

STALLED_AFTER_US = 450_000
"""What has not left by the next tick is thrown away, never sent late."""


class StreamOutput(OutputPort):
    """A non-blocking descriptor with a queue in the kernel."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._unsent_since_us: int | None = None
        self._checked_us = 0

    def write(self, data: bytes, now_us: int) -> None:
        try:
            written = os.write(self._descriptor, data)
        except BlockingIOError:
            written = 0
        if written < len(data):
            raise self._stalled()
        if self._unsent_since_us is None:
            self._unsent_since_us = now_us

    def check(self, now_us: int) -> None:
        if self._unsent_since_us is None and now_us - self._checked_us < STALLED_AFTER_US:
            return
        self._checked_us = now_us
        self._read_and_discard()
        if not any(fcntl.ioctl(self._descriptor, termios.TIOCOUTQ, bytes(4))):
            self._unsent_since_us = None
        elif self._unsent_since_us is not None and now_us - self._unsent_since_us > STALLED_AFTER_US:
            raise self._stalled()

    @abstractmethod
    def _read_and_discard(self) -> None:
        """Keeps a talkative peer from filling the buffer, and raises if it has gone."""

    @abstractmethod
    def _discard_unsent(self) -> None: ...

    def _stalled(self) -> LinkError:
        self._discard_unsent()
        return LinkError("stalled: the far end takes no data, or the link is too slow")


class QueuedOutput(OutputPort):
    """A driver that may block, and so is called on the link's thread."""

    def __init__(self, patience_s: float) -> None:
        self._patience_s = patience_s
        self._queue: queue.SimpleQueue[tuple[float, Any]] = queue.SimpleQueue()
        self._deadline_s: float | None = None

    def write(self, data: Any, now_us: int) -> None:
        self._queue.put((time.monotonic() + self._patience_s, data))

    def check(self, now_us: int) -> None:
        self._require_in_time()

    def serve(self, released: threading.Event) -> None:
        while not (released.is_set() and self._queue.empty()):
            try:
                self._deadline_s, data = self._queue.get(timeout=0.1)
            except queue.Empty:
                continue
            self._require_in_time()
            self._deliver(data)
            self._deadline_s = None

    @abstractmethod
    def _deliver(self, data: Any) -> None: ...

    def _require_in_time(self) -> None:
        deadline_s = self._deadline_s
        if deadline_s is not None and time.monotonic() > deadline_s:
            raise LinkError("stalled: the far end takes no data")
