"""When each frame was heard, from a receiver's clock that may wrap, restart, be damaged or be absent.

No CRC covers the clock, and junk can look like a short frame. So only squitters with a good CRC move it.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from statistics import median

from ground.feeds.reader import Stamped
from ground.receiver.observation import Moment
from registers import bds09

KINDS = ("12mhz", "gps", "none")
_WRAP = 2**48
_NOT_TIMES = (0, _WRAP - 1, 0xFF004D4C4154, 0xFF004D4C4155)  # dump1090 and readsb mark made-up frames so
_OUT_OF_ORDER_S = 2
_LONGEST_LEAD_S = 60
_LONGEST_GAP_S = 86_400
_DISTRUSTS_FOR_S = 300
_LARGEST_DRIFT = 0.02  # a radio that drops samples loses time
_SQUITTER_PERIOD_S = 0.5
_AFTER_A_RESTART_S = 3600  # long enough for the station to forget all that it knew
_ENOUGH_TO_JUDGE = 20
_SLOWEST_SQUITTER_S = 35  # a MET format comes every 30 s; a GPS clock read as 12 MHz makes 0.5 s into 42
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
        self.is_absent = self.is_too_fast = False
        self.restarts = 0
        """How long the receiver was down is not known, so UTC is unknown after the first restart."""
        self.first_restart_s = math.inf
        self._counter, self._start_utc_s = counter, start_utc_s

    def timed(self, messages: Iterable[Stamped]) -> Iterator[tuple[Moment, bytes]]:
        messages = iter(messages)
        opening = list(islice(messages, 3))
        squitters = ((self._counter.seconds(n), frame) for n, frame in chain(opening, messages) if frame)
        head = list(islice(squitters, _TELLING_FRAMES))
        stamps_s = [stamp_s for stamp_s, _ in head if stamp_s is not None]
        steps_back = sum(self._counter.step_s(*pair) < -_OUT_OF_ORDER_S for pair in pairwise(stamps_s))
        is_stuck = len(set(stamps_s)) == 1 and len(stamps_s) > _ENOUGH_TO_JUDGE
        is_several = steps_back > max(_ENOUGH_TO_JUDGE / 4, len(stamps_s) / 100)
        self.is_absent = bool(head) and (not stamps_s or is_stuck or is_several)
        if self.is_absent:
            yield from _counted(frame for _, frame in chain(head, squitters))
        elif head:
            self.is_too_fast = self._is_too_fast(head)
            yield from self._stamped(self._origin_s(opening, stamps_s), chain(head, squitters))

    def _origin_s(self, opening: list[Stamped], stamps_s: list[float]) -> float:
        """The stamp of the file's first frame of any kind, unless the frames after it contradict that."""

        def is_followed(first_s: float, later_s: Iterable[float | None], within_s: float) -> bool:
            steps_s = (self._counter.step_s(first_s, each) for each in later_s if each is not None)
            return any(-_OUT_OF_ORDER_S <= step_s <= within_s for step_s in steps_s)

        first_s, *next_s = (self._counter.seconds(each.counter) for each in opening)
        is_squitter = first_s is not None and opening[0].frame is not None
        is_real = is_squitter or (first_s is not None and is_followed(first_s, next_s, _LONGEST_LEAD_S))
        later_s = stamps_s[is_squitter:][:2]
        if later_s and not is_followed(first_s or 0, later_s, _LONGEST_GAP_S if is_real else _LONGEST_LEAD_S):
            return later_s[0]
        return first_s or 0

    def _is_too_fast(self, head: list[tuple[float | None, bytes]]) -> bool:
        counted = zip(_counted(frame for _, frame in head), head, strict=True)
        periods_s = {moment.time_s: stamp_s for (moment, _), (stamp_s, _) in counted if stamp_s is not None}
        steps_s = [self._counter.step_s(*pair) for pair in pairwise(periods_s.values())]
        return len(steps_s) > _ENOUGH_TO_JUDGE and median(steps_s) > _SLOWEST_SQUITTER_S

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
    """Estimates time for a file with no clock.

    An aircraft sends each kind of squitter at most twice a second, so a repeat means that 0.5 s has passed.
    """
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
        self._distrusted_to_s = -math.inf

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
        elif step_s < 0:
            # A restart, or a feed that merges receivers. In such a feed, steps forward mean nothing either.
            self._distrusted_to_s, self.lead_s = arrival_s + _DISTRUSTS_FOR_S, 0
        is_stuck = step_s == 0 and waited_s > _SQUITTER_PERIOD_S / 10
        if is_stuck or arrival_s < self._distrusted_to_s or step_s > longest_s + _LONGEST_LEAD_S:
            step_s = longest_s
        drift_s = _LARGEST_DRIFT * min(waited_s, 1)
        self.lead_s = max(self.lead_s + max(step_s - longest_s, 0) - 2 * drift_s, 0)
        self._lag_s = max(longest_s - step_s - drift_s, 0)
        self._time_s += step_s
        self._stamp_s, self._arrival_s = stamp_s, arrival_s
        return Moment(self._time_s, utc_s - self._lag_s)
