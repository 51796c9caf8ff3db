"""Logging that never blocks, and reports changes of state at a bounded rate."""

import contextlib
import logging
import os
import queue
from dataclasses import dataclass

from firmware_py.worker import Worker

_QUEUED_LINES = 200
_PRIORITIES = {logging.INFO: 6, logging.WARNING: 4}
_BURST = 6
_REFILL_US = 30_000_000

log = logging.getLogger("metsquitter")


class BackgroundHandler(logging.Handler, Worker):
    """Writes to standard error from a thread. When that is blocked, lines are dropped and counted."""

    def __init__(self) -> None:
        super().__init__()
        self.dropped_lines = 0
        self._to_journal = "JOURNAL_STREAM" in os.environ
        self._queue: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        Worker.__init__(self, "journal")

    def emit(self, record: logging.LogRecord) -> None:
        if self._queue.qsize() >= _QUEUED_LINES:
            self.dropped_lines += 1
        else:
            prefix = f"<{_PRIORITIES.get(record.levelno, 3)}>" if self._to_journal else ""
            self._queue.put(f"{prefix}{self.format(record)}\n")

    def stop(self) -> None:
        self._queue.put(None)

    def _work(self) -> None:
        while line := self._queue.get():
            with contextlib.suppress(OSError):
                os.write(2, line.encode(errors="replace"))


@dataclass
class _Subject:
    logged: str
    allowance_from_us: int
    seen: str = ""
    changes: int = 0


class StateLog:
    """Told each subject's state again and again, it logs the changes. A flapping one is summed up."""

    def __init__(self) -> None:
        self._subjects: dict[str, _Subject] = {}

    def report(self, now_us: int, name: str, state: str, is_good: bool, at_first: str = "") -> None:
        """The state `at_first` is not worth a line until there has been another."""
        full_allowance_us = now_us - _BURST * _REFILL_US
        if name not in self._subjects:
            self._subjects[name] = _Subject(at_first, full_allowance_us, seen=at_first)
        subject = self._subjects[name]
        subject.changes += state != subject.seen
        subject.seen = state
        if state != subject.logged and now_us - subject.allowance_from_us >= _REFILL_US:
            more = f" (after {subject.changes - 1} unlogged changes)" if subject.changes > 1 else ""
            log.log(logging.INFO if is_good else logging.WARNING, "%s: %s%s", name, state, more)
            subject.logged, subject.changes = state, 0
            subject.allowance_from_us = max(subject.allowance_from_us, full_allowance_us) + _REFILL_US
