"""The 15-minute window of EDR^(1/3) samples (A.3.1.2)."""

from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

_WINDOW_US = 900_000_000
_MINUTE_US = 60_000_000
_CURRENT_FOR_US = 120_000_000
# Samples within a second share a bucket, so that a fast source cannot fill the memory.
_BUCKET_US = 1_000_000


class Minute(NamedTuple):
    mean: float
    peak: float
    peak_age_s: float


class TurbulenceReport(NamedTuple):
    average: float
    peak: float
    peak_delay_min: int
    last_minute_peak: float
    """Or else the newest sample."""
    last_minute: Minute | None
    """None if no sample is that new."""


@dataclass(slots=True)
class _Bucket:
    first_us: int
    count: int
    total: float
    peak: float
    peak_us: int
    origins: Collection[object]


def _mean_and_worst(buckets: Sequence[_Bucket]) -> tuple[float, _Bucket]:
    count, total, worst = 0, 0.0, buckets[0]
    for bucket in buckets:
        count += bucket.count
        total += bucket.total
        if bucket.peak >= worst.peak:  # of equal peaks the newest counts
            worst = bucket
    return total / count, worst


class TurbulenceWindow:
    def __init__(self) -> None:
        self._buckets: deque[_Bucket] = deque()
        self._newest_us = 0
        self._newest = 0.0
        self._summary: tuple[float, _Bucket] | None = None
        """Of all the buckets, until one changes."""

    def add(self, now_us: int, edr: float, origins: Collection[object]) -> None:
        self._expire(now_us)
        self._newest_us, self._newest, self._summary = now_us, edr, None
        if not self._buckets or now_us - self._buckets[-1].first_us >= _BUCKET_US:
            self._buckets.append(_Bucket(now_us, 0, 0, edr, now_us, origins))
        bucket = self._buckets[-1]
        if bucket.origins != origins:
            bucket.origins = {*bucket.origins, *origins}
        bucket.count += 1
        bucket.total += edr
        if edr >= bucket.peak:
            bucket.peak, bucket.peak_us = edr, now_us

    def take_out(self, origin: object, from_us: int) -> None:
        kept = deque(each for each in self._buckets if each.peak_us < from_us or origin not in each.origins)
        if kept and kept[-1] is not self._buckets[-1]:
            self._newest_us, self._newest = kept[-1].peak_us, kept[-1].peak
        self._buckets, self._summary = kept, None

    def report(self, now_us: int) -> TurbulenceReport | None:
        self._expire(now_us)
        if not self._buckets or now_us - self._newest_us >= _CURRENT_FOR_US:
            return None
        average, worst = self._summary = self._summary or _mean_and_worst(self._buckets)
        delay_min = (self._newest_us - worst.peak_us) // _MINUTE_US
        minute = self._last_minute(now_us)
        last_minute_peak = max(self._newest, minute.peak if minute else 0)
        return TurbulenceReport(average, worst.peak, delay_min, last_minute_peak, minute)

    def _last_minute(self, now_us: int) -> Minute | None:
        since_us = now_us - _MINUTE_US
        recent = []
        for bucket in reversed(self._buckets):
            if bucket.peak_us <= since_us:
                break
            recent.append(bucket)
        if not recent:
            return None
        mean, worst = _mean_and_worst(recent[::-1])
        return Minute(mean, worst.peak, max(now_us - worst.peak_us, 0) / 1e6)

    def _expire(self, now_us: int) -> None:
        while self._buckets and now_us - self._buckets[0].first_us >= _WINDOW_US:
            self._buckets.popleft()
            self._summary = None
