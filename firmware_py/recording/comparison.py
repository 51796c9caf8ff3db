"""Holds the ticks of a replay against the hand-offs that its recording stored."""

from collections.abc import Iterator

from firmware_py.core.handoff import Handoff
from firmware_py.core.replay import Replay
from firmware_py.handoff.formats import json_line
from firmware_py.recording.fingerprint import arithmetic_fingerprint
from firmware_py.recording.flown import Flown


class Comparison:
    def __init__(self, flown: Flown) -> None:
        self._flown = flown
        self.ticks = 0
        self.remarks: list[str] = []
        """Empty if the two are the same."""
        self.is_fault = False
        """They differed while the replay still had all the words that the service had, and its arithmetic."""

    def watch(self, replay: Replay) -> Iterator[list[Handoff]]:
        """Passes the ticks on. A power cut may end words and hand-offs apart, which is no difference."""
        lines = (each.handoff for each in self._flown)
        upcoming, differing_us, unchecked = next(lines, None), [], 0
        for tick in replay:
            yield tick
            until_us, stored = max([each.time_us for each in tick], default=-1), []
            while upcoming and upcoming.time_us <= until_us:
                stored.append(json_line(upcoming))
                upcoming = next(lines, None)
            self.ticks += bool(tick)
            if stored != (recomputed := list(map(json_line, tick))):
                is_the_end = not upcoming and stored == recomputed[: len(stored)]
                is_in_a_hole = until_us <= self._flown.hole_until_us and set(stored) <= set(recomputed)
                if is_the_end or is_in_a_hole or (self._flown.bare and not stored):
                    unchecked += 1
                else:
                    differing_us.append(until_us)
        if differing_us:
            why = self._excuse(differing_us[0], replay)
            self.is_fault = not why
            self.remarks.append(
                f"{len(differing_us):,} of {self.ticks:,} recomputed ticks differ from the stored hand-offs, "
                f"the first at {differing_us[0] / 1e6:.2f} s{why}"
            )
        if unchecked:
            self.remarks.append(f"ticks not checked, for want of stored hand-offs: {unchecked:,}")
        if upcoming:
            self.remarks.append(f"the words end before the hand-offs from {upcoming.time_us / 1e6:.2f} s")

    def _excuse(self, first_us: int, replay: Replay) -> str:
        if first_us > replay.whole_until_us:
            return "; words before that are lost, which can cause it"
        if self._flown.manifest.get("arithmetic_fingerprint") != arithmetic_fingerprint():
            return "; the box rounds a last bit otherwise, which can cause it: to be sure, replay it there"
        return ""
