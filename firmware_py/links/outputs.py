"""The two ways of writing without blocking the loop: straight to a descriptor, or through a queue."""

import contextlib
import fcntl
import os
import queue
import termios
import threading
import time
from abc import abstractmethod
from collections import deque
from typing import Any

from firmware_py.handoff.protocol import Receipt
from firmware_py.handoff.readers import SerialReader, receipts_in
from firmware_py.links.link import LinkError, OutputPort

STALLED_AFTER_US = 450_000
"""What has not left by the next tick is thrown away, never sent late."""
_NEWEST_BYTES = 512  # a far end that chatters must not cost the loop time, and each receipt says it all


class StreamOutput(OutputPort):
    """A non-blocking descriptor with a queue in the kernel."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._unsent_since_us: int | None = None
        self._reader = SerialReader()

    def write(self, data: bytes, now_us: int) -> None:
        try:
            written = os.write(self._descriptor, data)
        except BlockingIOError:
            written = 0
        if written < len(data):
            raise self._stalled()
        if self._unsent_since_us is None:
            self._unsent_since_us = now_us

    def check(self, now_us: int) -> list[Receipt]:
        data = self._read()
        if self._unsent_since_us is not None:
            if not any(fcntl.ioctl(self._descriptor, termios.TIOCOUTQ, bytes(4))):
                self._unsent_since_us = None
            elif now_us - self._unsent_since_us > STALLED_AFTER_US:
                raise self._stalled()
        return receipts_in(self._reader.feed(data[-_NEWEST_BYTES:])) if data else []

    @property
    def is_drained(self) -> bool:
        return self._unsent_since_us is None

    @abstractmethod
    def _read(self) -> bytes:
        """What the far end has sent. Raises if it has gone."""

    @abstractmethod
    def _discard_unsent(self) -> None: ...

    def _stalled(self) -> LinkError:
        self._discard_unsent()
        return LinkError("stalled: the far end takes no data, or the link is too slow")


class QueuedOutput(OutputPort):
    """A driver that may block, and so is called on the link's thread."""

    _idle_s = 0.1

    def __init__(self, patience_s: float) -> None:
        self._patience_s = patience_s
        self._queue: queue.SimpleQueue[tuple[float, Any]] = queue.SimpleQueue()
        self._deadline_s: float | None = None
        self._queued = self._delivered = 0
        self._receipts: deque[Receipt] = deque(maxlen=16)

    def write(self, data: Any, now_us: int) -> None:
        self._queued += 1
        self._queue.put((time.monotonic() + self._patience_s, data))

    def check(self, now_us: int) -> list[Receipt]:
        self._require_in_time()
        return [self._receipts.popleft() for _ in range(len(self._receipts))]

    @property
    def is_drained(self) -> bool:
        return self._delivered == self._queued

    def serve(self, released: threading.Event) -> None:
        while not (released.is_set() and self._queue.empty()):
            with contextlib.suppress(queue.Empty):
                self._deadline_s, data = self._queue.get(timeout=self._idle_s)
                self._require_in_time()
                self._deliver(data)
                self._deadline_s = None
                self._delivered += 1
            self._listen()

    def _listen(self) -> None:
        """Runs after each delivery, and every `_idle_s` between them."""

    @abstractmethod
    def _deliver(self, data: Any) -> None: ...

    def _require_in_time(self) -> None:
        deadline_s = self._deadline_s
        if deadline_s is not None and time.monotonic() > deadline_s:
            raise LinkError("stalled: the far end takes no data")
