"""Keeps a port open, whatever happens to its device.

Opening, closing and any I/O that may block happen on the link's own thread. The loop only makes
calls that return at once.
"""

import contextlib
import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from firmware_py.core.batch import Batch, count_words
from firmware_py.core.handoff import Handoff
from firmware_py.handoff.formats import Stamp
from firmware_py.handoff.protocol import Receipt
from firmware_py.worker import Worker

_RETRY_S = 0.6
_BACKLOG_DRAINS_IN_US = 200_000


class LinkError(Exception):
    """The port is of no more use and must be opened again."""


class Port(ABC):
    def serve(self, released: threading.Event) -> None:
        """Runs on the link's thread until the port is released."""
        released.wait()

    @abstractmethod
    def close(self) -> None: ...


class InputPort(Port):
    @abstractmethod
    def read(self) -> list[Batch]:
        """The words that have arrived, in wire order."""

    @abstractmethod
    def discard_backlog(self) -> None:
        """Empties the host's buffers. A bridge may still hold a little."""


class OutputPort(Port):
    @abstractmethod
    def write(self, data: Any, now_us: int) -> None:
        """Takes what the link's encoder made of one tick."""

    @abstractmethod
    def check(self, now_us: int) -> list[Receipt]:
        """The receipts that have come. Raises when the far end has gone or has stopped taking data."""

    @property
    @abstractmethod
    def is_drained(self) -> bool:
        """Whether all that was written has left the box."""


P = TypeVar("P", bound=Port)


class Link(Worker, Generic[P]):
    def __init__(self, name: str, open_port: Callable[[Counter[str]], P]) -> None:
        self.name = name
        self.port: P | None = None
        self.problem = "not opened yet"
        self.counters: Counter[str] = Counter()
        self.open_port = open_port
        self._released = threading.Event()
        self._stopping = threading.Event()
        super().__init__(name)

    def stop(self) -> None:
        self._stopping.set()
        self._released.set()

    def _fail(self, error: Exception) -> None:
        self.counters["failures"] += self.port is not None
        self.problem = " ".join(str(error).split()) or type(error).__name__
        self.port = None
        self._released.set()

    def _work(self) -> None:
        while not self._stopping.is_set():
            port = None
            try:
                port = self.open_port(self.counters)
                self._released.clear()
                self.port = port
                if not self._stopping.is_set():
                    port.serve(self._released)
            except Exception as error:  # the drivers' errors share no base class
                self._fail(error)
            if port:
                with contextlib.suppress(Exception):  # closing a device that has gone raises too
                    port.close()
            self._stopping.wait(_RETRY_S)


class InputLink(Link[InputPort]):
    batch_words = 150
    """How many words may wait between two reads."""
    _last_port: InputPort | None = None
    _last_read_us = 0
    _trusted_from_us = 0

    def read(self, now_us: int) -> list[Batch]:
        port = self.port
        if port is None:
            return []
        # Words carry no time. Those that queued up while nobody was reading would pass for new.
        was_unread = port is not self._last_port or now_us - self._last_read_us > _BACKLOG_DRAINS_IN_US
        self._last_port, self._last_read_us = port, now_us
        try:
            if was_unread:
                self._trusted_from_us = now_us + _BACKLOG_DRAINS_IN_US
                port.discard_backlog()
            batches = [batch for batch in port.read() if batch.words]
        except Exception as error:
            self._fail(error)
            return []
        is_stale = now_us < self._trusted_from_us
        self.counters["stale_words" if is_stale else "words"] += count_words(batches)
        return [] if is_stale else batches

    def fullness(self, batches: Sequence[Batch]) -> float:
        """What share of the kernel's buffer, less a margin, the latest read found in use."""
        return count_words(batches) / self.batch_words


class OutputLink(Link[OutputPort]):
    def __init__(
        self,
        name: str,
        open_port: Callable[[Counter[str]], OutputPort],
        encode: Callable[[Sequence[Handoff], Stamp], Any],
    ) -> None:
        super().__init__(name, open_port)
        self.encode = encode

    def write(self, data: Any, now_us: int) -> OutputPort | None:
        """Returns the port that accepted it."""
        port = self.port
        if port is None:
            self.counters["ticks_dropped"] += 1
            return None
        try:
            port.write(data, now_us)
        except Exception as error:
            self.counters["ticks_dropped"] += 1
            self._fail(error)
            return None
        self.counters["ticks_sent"] += 1
        return port

    def check(self, now_us: int) -> list[Receipt]:
        if port := self.port:
            try:
                return port.check(now_us)
            except Exception as error:
                self._fail(error)
        return []
