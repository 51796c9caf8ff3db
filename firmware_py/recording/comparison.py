"""Holds the ticks of a replay against the hand-offs that its recording stored."""

from collections.abc import Sequence

from firmware_py.core.handoff import Handoff
from firmware_py.handoff.formats import json_line
from firmware_py.recording.flown import Flown


class Comparison:
    """A power cut or a copy may end the words and the hand-offs at different times. That is no difference."""

    def __init__(self, flown: Flown) -> None:
        self._stored = (each.handoff for each in flown)
        self._next = next(self._stored, None)
        self._has_lost_a_part = flown.has_lost_a_part
        self.ticks = self._differing = self._unchecked = self._first_difference_us = 0

    def see(self, tick: Sequence[Handoff]) -> None:
        if not tick:
            return
        until_us, stored = max(each.time_us for each in tick), []
        while self._next and self._next.time_us <= until_us:
            stored.append(json_line(self._next))
            self._next = next(self._stored, None)
        recomputed = list(map(json_line, tick))
        self.ticks += 1
        if stored == recomputed:
            return
        if not self._next and stored == recomputed[: len(stored)]:
            self._unchecked += 1
        else:
            self._first_difference_us = self._first_difference_us if self._differing else until_us
            self._differing += 1

    @property
    def is_fault(self) -> bool:
        """Whether they differ, though the replay had all the words that the service had."""
        return bool(self._differing) and not self._has_lost_a_part

    def remarks(self) -> list[str]:
        """Nothing if the two are the same."""
        remarks = []
        if self._differing:
            why = "" if self.is_fault else "; a part of the recording is lost, which can cause that"
            remarks.append(
                f"{self._differing:,} of {self.ticks:,} recomputed ticks differ from the stored hand-offs, "
                f"the first at {self._first_difference_us / 1e6:.2f} s{why}"
            )
        if self._unchecked:
            remarks.append(f"the stored hand-offs end early; ticks not checked: {self._unchecked:,}")
        if self._next:
            remarks.append(f"the words end before the hand-offs stored from {self._next.time_us / 1e6:.2f} s")
        return remarks
