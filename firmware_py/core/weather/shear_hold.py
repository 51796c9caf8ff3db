"""Holds the worst shear until format 2 has delivered it, since an event can fall between two slots."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from firmware_py.core.weather.shear_estimator import Shear


@dataclass(slots=True)
class _Record:
    value: float
    from_us: int
    until_us: int
    origins: Collection[object]


class Largest:
    """The largest value given. Those that it beat are kept, in case it has to be taken out again."""

    def __init__(self, longest_us: int) -> None:
        self._longest_us = longest_us
        self._records: list[_Record] = []

    def add(self, value: float, now_us: int, origins: Collection[object]) -> None:
        largest = self.value(now_us)
        if largest is None or size_of(value) > size_of(largest):
            self._records.append(_Record(value, now_us, now_us + self._longest_us, origins))
        elif value == largest:
            self._records[-1].until_us = now_us + self._longest_us

    def value(self, now_us: int) -> float | None:
        while self._records and now_us > self._records[-1].until_us:
            self._records.pop()
        return self._records[-1].value if self._records else None

    def take_out(self, origin: object, from_us: int) -> None:
        self._records = [
            each for each in self._records if each.from_us < from_us or origin not in each.origins
        ]


def size_of(change_kt: float) -> tuple[float, bool]:
    """Of two equal changes, the loss is the worse."""
    return abs(change_kt), change_kt < 0


class _Worst:
    """The largest change and the microburst flag are held apart, so that neither hides the other."""

    def __init__(self, longest_us: int) -> None:
        self.change_kt, self.microburst = Largest(longest_us), Largest(longest_us)


class ShearHold:
    """What comes between a squitter and its delivery was not in it, and so outlives the release."""

    def __init__(self, longest_us: int) -> None:
        self._longest_us = longest_us
        self._held = [_Worst(longest_us)]
        """Since the last release; and while a squitter is on its way, also since that was made."""

    def add(
        self, change_kt: float | None, microburst: bool | None, now_us: int, origins: Collection[object]
    ) -> None:
        for held in self._held:
            if change_kt is not None:
                held.change_kt.add(change_kt, now_us, origins)
            if microburst:
                held.microburst.add(1, now_us, origins)

    def worst(self, present: Shear | None, now_us: int, is_hazard: Callable[[Shear], bool]) -> Shear | None:
        # The later hold may have a smaller shear, which is due once the larger has expired.
        changes_kt = [kt for held in self._held if (kt := held.change_kt.value(now_us)) is not None]
        held_kt = max(changes_kt, key=size_of, default=None)
        microburst = any(held.microburst.value(now_us) for held in self._held) or (
            present.microburst if present else None
        )
        if present:
            return Shear(max(present.airspeed_change_kt, held_kt or 0, key=size_of), microburst)
        # Only a hazard is worth a squitter once its source has gone, as at touchdown.
        if held_kt is not None and is_hazard(shear := Shear(held_kt, microburst)):
            return shear
        self._held = [_Worst(self._longest_us)]
        return None

    def take_out(self, origin: object, from_us: int) -> None:
        for held in self._held:
            held.change_kt.take_out(origin, from_us)
            held.microburst.take_out(origin, from_us)

    def note_sent(self) -> None:
        self._held[1:] = [_Worst(self._longest_us)]

    def release(self) -> None:
        del self._held[:-1]
