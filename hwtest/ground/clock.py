"""When each frame was heard, from a receiver's clock that may wrap, restart, be damaged or be absent.

No CRC covers the clock, and junk can look like a short frame. So only squitters with a good CRC move it.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise

from hwtest.ground.feed import Stamped
from hwtest.receiver.observation import Moment
from registers import bds09

KINDS = ("12mhz", "gps", "none")
_WRAP = 2**48
_NOT_TIMES = (0, _WRAP - 1, 0xFF004D4C4154, 0xFF004D4C4155)  # dump1090 and readsb mark made-up frames so
_OUT_OF_ORDER_S = 2
_LONGEST_LEAD_S = 60
_LONGEST_GAP_S = 86_400
_LONGEST_LAG_S = 30
_LARGEST_DRIFT = 0.02  # a radio that drops samples loses time
_SQUITTER_PERIOD_S = 0.5
_AFTER_A_RESTART_S = 3600  # long enough for the station to forget all that it knew
_TELLING_FRAMES = 5000  # more than any receiver hears in a second


@dataclass(frozen=True)
class Counter:
    """How to read the 48 bits: `12mhz` counts; `gps` is seconds of the day and nanoseconds; or `none`."""

    kind: str = KINDS[0]

    def seconds(self, counter: int) -> float | None:
        if self.kind == "none" or counter in _NOT_TIMES:
            return None
        return (counter >> 30) + counter % 2**30 / 1e9 if self.kind == "gps" else counter / 12e6

    def step_s(self, before_s: float, after_s: float) -> float:
        """The shorter way round."""
        period_s = 86_400 if self.kind == "gps" else _WRAP / 12e6
        return (after_s - before_s + period_s / 2) % period_s - period_s / 2


class FileClock:
    def __init__(self, counter: Counter, start_utc_s: float | None) -> None:
        self.is_absent = False
        self.restarts = 0
        """How long the receiver was down is not known, so after the first neither is UTC."""
        self.first_restart_s = math.inf
        self._counter, self._start_utc_s = counter, start_utc_s

    def timed(self, messages: Iterable[Stamped]) -> Iterator[tuple[Moment, bytes]]:
        messages = iter(messages)
        head = list(islice(messages, _TELLING_FRAMES))
        squitters = ((self._counter.seconds(n), frame) for n, frame in chain(head, messages) if frame)
        counters = [counter for counter, frame in head if frame]
        stamps_s = [stamp_s for counter in counters if (stamp_s := self._counter.seconds(counter))]
        self.is_absent = bool(counters) and (not stamps_s or (len(set(counters)) == 1 and len(counters) > 20))
        if self.is_absent:
            yield from _counted(frame for _, frame in squitters)
        elif stamps_s:
            yield from self._stamped(self._origin_s(head[0], stamps_s), squitters)

    def _origin_s(self, first: Stamped, stamps_s: list[float]) -> float:
        """The stamp of the file's first frame of any kind, unless the squitters after it contradict that."""
        first_s = self._counter.seconds(first.counter)
        is_checked = first.frame is not None and first_s is not None
        longest_s = _LONGEST_GAP_S if is_checked else _LONGEST_LEAD_S
        later_s = stamps_s[is_checked:][:2]
        leads_s = (self._counter.step_s(first_s or 0, stamp_s) for stamp_s in later_s)
        is_borne_out = not later_s or any(-_OUT_OF_ORDER_S <= lead_s <= longest_s for lead_s in leads_s)
        return (first_s or 0) if is_borne_out else later_s[0]

    def _stamped(
        self, latest_s: float, squitters: Iterable[tuple[float | None, bytes]]
    ) -> Iterator[tuple[Moment, bytes]]:
        """A frame with no stamp, or with one that its neighbours contradict, has a neighbour's time."""
        time_s = 0.0
        for (stamp_s, frame), (next_s, _) in pairwise(chain(squitters, [(None, b"")])):
            step_s = 0 if stamp_s is None else self._counter.step_s(latest_s, stamp_s)
            next_step_s = step_s if next_s is None else self._counter.step_s(latest_s, next_s)
            step_s = sorted((0, step_s, next_step_s))[1] if abs(step_s) > _OUT_OF_ORDER_S else step_s
            if 0 < step_s <= _LONGEST_GAP_S:
                time_s, latest_s = time_s + step_s, latest_s + step_s
            elif abs(step_s) > _OUT_OF_ORDER_S and stamp_s is not None:
                self.restarts, self.first_restart_s = self.restarts + 1, min(self.first_restart_s, time_s)
                time_s, latest_s = time_s + _AFTER_A_RESTART_S, stamp_s
            start_utc_s = None if self.restarts else self._start_utc_s
            yield Moment(time_s, None if start_utc_s is None else start_utc_s + time_s), frame


def _counted(frames: Iterable[bytes]) -> Iterator[tuple[Moment, bytes]]:
    """With no clock, time is counted by squitters: no kind comes from an aircraft over twice a second."""
    time_s = 0.0
    kinds: set[bytes] = set()
    for frame in frames:
        is_velocity = frame[4] >> 3 == bds09.TYPE_CODE  # its two vectors take turns
        kind = frame[1:4] if is_velocity else frame[1:5]
        if kind in kinds or len(kinds) > _TELLING_FRAMES:
            time_s += _SQUITTER_PERIOD_S
            kinds.clear()
        kinds.add(kind)
        yield Moment(time_s, is_estimated=True), frame


class LiveClock:
    """The receiver's clock spaces the frames, so that a burst after a stall keeps its times.

    Where that clock cannot be right, the time of arrival counts. UTC is this machine's, less the frame's lag.
    """

    def __init__(self, counter: Counter) -> None:
        self.restarts = 0  # arrival times bridge each one
        self.lead_s = 0.0
        """How far the receiver's clock has run ahead of this machine's, beyond any drift."""
        self._counter = counter
        self._time_s = 0.0
        self._stamp_s: float | None = None
        self._arrival_s: float | None = None
        self._lag_s = 0.0

    def reconnected(self) -> None:
        self._stamp_s = None

    def now(self, arrival_s: float, utc_s: float) -> Moment:
        """`arrival_s` is on a monotonic clock."""
        waited_s = 0 if self._arrival_s is None else arrival_s - self._arrival_s
        return Moment(self._time_s + self._lag_s + waited_s, utc_s)

    def heard(self, counter: int, arrival_s: float, utc_s: float) -> Moment:
        waited_s = 0 if self._arrival_s is None else arrival_s - self._arrival_s
        stamp_s, step_s = self._counter.seconds(counter), math.inf
        if stamp_s is not None and self._stamp_s is not None:
            step_s = self._counter.step_s(self._stamp_s, stamp_s)
        longest_s = self._lag_s + waited_s
        if -_OUT_OF_ORDER_S <= step_s < 0:
            step_s, stamp_s = 0, self._stamp_s
        is_stuck = step_s == 0 and waited_s > _SQUITTER_PERIOD_S / 10
        if is_stuck or not max(longest_s - _LONGEST_LAG_S, 0) <= step_s <= longest_s + _LONGEST_LEAD_S:
            step_s = longest_s
        drift_s = _LARGEST_DRIFT * min(waited_s, 1)
        self.lead_s = max(self.lead_s + max(step_s - longest_s, 0) - 2 * drift_s, 0)
        self._lag_s = max(longest_s - step_s - drift_s, 0)
        self._time_s += step_s
        self._stamp_s, self._arrival_s = stamp_s, arrival_s
        return Moment(self._time_s, utc_s - self._lag_s)
