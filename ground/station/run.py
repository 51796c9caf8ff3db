"""Runs the station on one source until it ends, and keeps its files and its page up to date."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ground.export.files import Exports
from ground.feeds.saved_feed import SavedFeed
from ground.feeds.sources import FileSource, LiveSource
from ground.pages.shell import replace_page
from ground.receiver.magnetic import Compass
from ground.receiver.observation import Moment, Observation
from ground.receiver.station import Station
from ground.station import page, words
from ground.station.comparison import Logbook
from ground.station.picture import Picture

_FLUSHES_EVERY_S = 1

log = logging.getLogger(__name__)


@dataclass
class Run:
    name: str
    source: FileSource | LiveSource
    station: Station
    compass: Compass
    picture: Picture
    exports: Exports
    page_path: Path | None = None
    saved: SavedFeed | None = None
    logbook: Logbook | None = None

    def __post_init__(self) -> None:
        self._now = Moment(0)
        self._warned: Sequence[str] = ()
        if self.saved:
            self.exports.files[self.saved.path] = self.saved.file

    def until_the_end(self, refresh_s: float | None) -> None:
        """With `refresh_s`, the files and the page can be read while it runs."""
        flush_due_s = page_due_s = -math.inf
        for moment, frame in self.source:
            self._now = moment
            if frame:
                self._hear(moment, frame)
            elif refresh_s and (now_s := time.monotonic()) >= min(flush_due_s, page_due_s):
                self._take(self.station.release(moment.time_s))
                self._flush(with_bufr=now_s >= page_due_s)
                flush_due_s = now_s + _FLUSHES_EVERY_S
                if now_s >= page_due_s:
                    self._write_page(refresh_s)
                    page_due_s = time.monotonic() + refresh_s
        self._take(self.station.release(math.inf))
        self._flush(with_bufr=True)
        if refresh_s:
            stopped = f"the station stopped at {words.when(self._now)}, and every age here is as it was then"
            self._warned = [stopped, *self.compass.warnings, *self.exports.failures.values()]
        self._write_page(None)

    def _hear(self, moment: Moment, frame: bytes) -> None:
        self._take(self.station.hear(moment, frame))
        if self.saved:
            self.exports.append(self.saved.path, self.saved.add, moment, frame)
        if self.logbook:
            self.logbook.hear(moment, frame, self.source.clock.restarts)

    def _take(self, observations: list[Observation]) -> None:
        if observations:
            self.exports.add(observations)
            self.picture.add(observations)
            if self.logbook:
                self.logbook.add(observations)

    def _flush(self, with_bufr: bool) -> None:
        self.exports.flush(with_bufr)
        warnings = self._warnings()
        for text in warnings:
            if text not in self._warned:
                log.warning("%s: %s", self.name, text)
        self._warned = warnings

    def _warnings(self) -> list[str]:
        return [*self.source.warnings(), *self.compass.warnings, *self.exports.failures.values()]

    def _write_page(self, refresh_s: float | None) -> None:
        if self.page_path:
            reception = page.Reception(
                self.name, self.source.reader, self._now, self.station.aircraft_heard, self._warned, refresh_s
            )
            comparison = self.logbook.compare(self.picture.scope.station) if self.logbook else None
            with self.exports.writing(self.page_path):
                replace_page(self.page_path, page.render(reception, self.picture, comparison))
