"""Gathers the recording in the loop and has a thread write it. What cannot be written is counted."""

import contextlib
import queue
from collections import Counter
from collections.abc import Collection, Sequence

from arinc.marks import MARK_CHANNEL, Mark
from arinc.wordlog import format_rows
from firmware_py.core.batch import Batch, PackedWords, count_words, with_age_marks
from firmware_py.core.handoff import Handoff
from firmware_py.handoff.formats import json_line
from firmware_py.recording.events import event_line
from firmware_py.recording.flight_store import Chunk, FlightStore
from firmware_py.recording.packed_rows import format_packed_rows
from firmware_py.worker import Worker

_QUEUED_CHUNKS = 40  # 20 s of a stalled disk


class Recorder(Worker):
    """With no store, it records nothing."""

    def __init__(self, store: FlightStore | None, channels: Collection[int] | None = None) -> None:
        """With `channels`, it records only those."""
        self.store = store
        self._channels = channels
        self.problem: str | None = None
        self._written: Counter[str] = Counter()
        self._refused: Counter[str] = Counter()
        self._overflowed: Counter[str] = Counter()
        self._rows: list[str] = []
        self._lines: list[str] = []
        self._events: list[str] = []
        self._reasons: list[str] = []
        self._gate_line = self._flushed_gate_line = ""
        self._words = 0
        self._flushed_us = 0
        self._queue: queue.Queue[Chunk | None] = queue.Queue()
        super().__init__("recorder")

    @property
    def counters(self) -> dict[str, int]:
        counts = {}
        for kind in ("words", "handoffs"):
            counts[kind] = self._written[kind]
            counts[f"{kind}_dropped"] = self._refused[kind] + self._overflowed[kind]
        return counts

    def stop(self) -> None:
        self._queue.put(None)

    def add_words(self, now_us: int, batches: Sequence[Batch]) -> None:
        if not self.store:
            return
        if self._channels is not None:
            batches = [batch.only(self._channels) for batch in batches]
        self._rows += [
            format_packed_rows(now_us, run) if isinstance(run, PackedWords) else format_rows(now_us, run)
            for run in with_age_marks(batches)
        ]
        self._words += count_words(batches)

    def add_mark(self, time_us: int, mark: Mark) -> None:
        if self.store:
            self._rows.append(format_rows(time_us, [(MARK_CHANNEL, mark)]))

    def add_handoffs(self, handoffs: Sequence[Handoff], written_us: int, withheld: bool) -> None:
        if self.store:
            note = ', "withheld": true' if withheld else ""
            self._lines += [
                json_line(each, f', "late_us": {written_us - each.time_us}{note}') for each in handoffs
            ]

    def add_event(self, time_us: int, event: str, **fields: object) -> None:
        if self.store:
            self._events.append(event_line(time_us, event, **fields))

    def follow_gate(self, time_us: int, reasons: list[str]) -> None:
        """Records it if the reasons why it is closed have changed."""
        if self.store and reasons != self._reasons:
            self.add_event(time_us, "gate", open=not reasons, reasons=reasons)
            self._reasons, self._gate_line = reasons, self._events[-1]

    def flush(self, time_us: int) -> None:
        """Hands everything up to `time_us` to the thread."""
        if not self.store:
            return
        self.add_mark(time_us, Mark.CLOCK)
        counts = {"words": self._words, "handoffs": len(self._lines)}
        if self._queue.qsize() < _QUEUED_CHUNKS:
            rows, lines, events = map("".join, (self._rows, self._lines, self._events))
            self._queue.put(
                Chunk(self._flushed_us, time_us, rows, lines, counts, events, self._flushed_gate_line)
            )
        else:
            self._overflowed.update(counts)
            self.problem = "the disk is too slow"
        self._rows, self._lines, self._words, self._flushed_us = [], [], 0, time_us
        self._events, self._flushed_gate_line = [], self._gate_line

    def _work(self) -> None:
        if not self.store:
            return
        while chunk := self._queue.get():
            try:
                self.store.append(chunk)
                self._written.update(chunk.counts)
                self.problem = None
            except Exception as error:  # whatever it is, the next chunk gets its chance
                self._refused.update(chunk.counts)
                self.problem = _cause(error)
            with contextlib.suppress(OSError):  # on a full disk the status still has the counts
                self.store.note_drops(self.counters["words_dropped"], self.counters["handoffs_dropped"])


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    return str(error) or type(error).__name__
