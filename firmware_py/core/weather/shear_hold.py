"""Holds the worst shear until format 2 has delivered it, since an event can fall between two slots."""

from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass

from firmware_py.core.weather.shear_estimator import Shear

# Values within a second share a record, so that a fast source cannot fill the memory.
_RECORD_US = 1_000_000


@dataclass(slots=True)
class _Record:
    opened_us: int
    value: float
    time_us: int
    origins: Collection[object]
    is_sent: bool = False


class Largest:
    """The largest value given. The others are kept, in case it expires or has to be taken out again."""

    def __init__(self, longest_us: int) -> None:
        self._longest_us = longest_us
        self._records: deque[_Record] = deque()

    def add(self, value: float, now_us: int, origins: Collection[object]) -> None:
        last = self._records[-1] if self._records else None
        if not last or last.is_sent or now_us - last.opened_us >= _RECORD_US or last.origins != origins:
            self._records.append(_Record(now_us, value, now_us, origins))
        elif size_of(value) > size_of(last.value):
            last.value, last.time_us = value, now_us

    def value(self, now_us: int) -> float | None:
        while self._records and now_us - self._records[0].time_us > self._longest_us:
            self._records.popleft()
        values = [each.value for each in self._records]
        return max(min(values), max(values), key=size_of) if values else None

    def note_sent(self) -> None:
        for each in self._records:
            each.is_sent = True

    def remove(self, is_unwanted: Callable[[_Record], bool]) -> None:
        self._records = deque(each for each in self._records if not is_unwanted(each))


def size_of(change_kt: float) -> tuple[float, bool]:
    """Of two equal changes, the loss is the worse."""
    return abs(change_kt), change_kt < 0


class ShearHold:
    """The largest change and the microburst flag are held apart, so that neither hides the other."""

    def __init__(self, longest_us: int) -> None:
        self._change_kt, self._microburst = Largest(longest_us), Largest(longest_us)

    def add(
        self, change_kt: float | None, microburst: bool | None, now_us: int, origins: Collection[object]
    ) -> None:
        if change_kt is not None:
            self._change_kt.add(change_kt, now_us, origins)
        if microburst:
            self._microburst.add(1, now_us, origins)

    def worst(self, present: Shear | None, now_us: int, is_hazard: Callable[[Shear], bool]) -> Shear | None:
        held_kt = self._change_kt.value(now_us)
        microburst = bool(self._microburst.value(now_us)) or (present.microburst if present else None)
        if present:
            return Shear(max(present.airspeed_change_kt, held_kt or 0, key=size_of), microburst)
        # Only a hazard is worth a squitter once its source has gone, as at touchdown.
        if held_kt is not None and is_hazard(held := Shear(held_kt, microburst)):
            return held
        self._remove(lambda _: True)
        return None

    def take_out(self, origin: object, from_us: int) -> None:
        self._remove(lambda each: each.time_us >= from_us and origin in each.origins)

    def note_sent(self) -> None:
        self._change_kt.note_sent()
        self._microburst.note_sent()

    def release(self) -> None:
        """What has come since the squitter was made was not in it, and stays."""
        self._remove(lambda each: each.is_sent)

    def _remove(self, is_unwanted: Callable[[_Record], bool]) -> None:
        self._change_kt.remove(is_unwanted)
        self._microburst.remove(is_unwanted)
