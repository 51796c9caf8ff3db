"""A live feed's squitters, kept as Beast."""

from itertools import count
from pathlib import Path

from ground.receiver.observation import Moment, utc_text
from registers import feeds

_UTC_WITHIN_S = 1


class SavedFeed:
    """Its stamps follow UTC, so that the time of the first frame gives that of all."""

    def __init__(self, path: Path) -> None:
        """It never overwrites a saved feed: if heard.beast exists, it writes heard-2.beast."""
        names = (path.with_stem(f"{path.stem}-{number}") if number > 1 else path for number in count(1))
        self.path = next(each for each in names if not (each.is_file() and each.stat().st_size))
        self.file = self.path.open("wb")
        self._start_utc_s: float | None = None
        self._correction_s = 0.0

    def add(self, moment: Moment, frame: bytes) -> None:
        utc_s = moment.utc_s or 0
        if self._start_utc_s is None:
            self._start_utc_s = utc_s
            print(f"{self.path}: to read it later, give --start-utc {utc_text(utc_s)}", flush=True)
        if abs(moment.time_s + self._correction_s - (utc_s - self._start_utc_s)) > _UTC_WITHIN_S:
            self._correction_s = utc_s - self._start_utc_s - moment.time_s
        stamp_us = round((moment.time_s + self._correction_s) * 1e6) + 1  # 0 would mean no clock
        self.file.write(feeds.to_beast(frame, stamp_us))
