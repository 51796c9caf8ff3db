"""Extra MET squitters between the slots, by height and on change (A.2, and Table A-1's notes 6, 7 and 9).

A change starts a burst of its format, and a further change starts it again:

    seconds after the change    0   4   8   12  16  20  24
    squitters                   x   x   x   x   x   x

A squitter in a slot stands in for an extra one. The spectrum is shared, so each kind of extra squitter goes
only while its format has had fewer than a set number in the last minute. The less urgent kinds stop first. So
an input that chatters can neither exceed the cap, nor use up what a new hazard or a height report needs.
"""

import math
from collections import deque
from collections.abc import Collection, Iterator, Mapping

from arinc.encodings import Invalid
from firmware_py.core.messages.changes import Change, ChangeWatch
from firmware_py.core.messages.table import MET_FORMATS
from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.signals import Signal
from firmware_py.core.sensing.store import Store
from firmware_py.core.settings import Settings

_ROUTINE, _HAZARDS = MET_FORMATS
_BURST_US = 24_000_000
_REPEAT_US = 4_000_000
_SHORTEST_GAP_US = 2_000_000

_MINUTE_US = 60_000_000
_CAP_FOR_HEIGHT = 11
_CAP_FOR_CHANGE = {Change.HAZARD: 15, Change.CONFIGURATION: 14, Change.INVERSION: 9}
_CAP_FOR_REPEAT = {_HAZARDS: 10, _ROUTINE: 6}

# Each band reaches one step beyond the appendix's, so that a gap across its edge is short too.
_LOW_STEP_FT, _LOW_BELOW_FT = 500, 2500
_STEP_FT, _BELOW_FT = 1000, 11_000
# A report is made early by what the aircraft may climb before the next chance, with a reading 1 s old.
_LOOK_AHEAD_US = 2_000_000
_MARGIN_FT = 25


class Boost:
    def __init__(self, settings: Settings, store: Store) -> None:
        self.counters = {"boost_squitters": 0, "boost_ticks_capped": 0}
        self._changes = ChangeWatch(settings)
        self._height = _HeightWatch(store)
        self._changed_us: dict[Change, int] = {}
        self._unsent: set[Change] = set()
        self._sent_us = dict.fromkeys(MET_FORMATS, -math.inf)
        self._extras_us: dict[str, deque[int]] = {register: deque() for register in MET_FORMATS}

    def watch(self, air: AirState, loads: Mapping[str, bytes], in_slot: Collection[str]) -> None:
        """Call it at every refresh and slot, with the format that the slot has taken."""
        self._height.follow(air)
        for change in self._changes.see(air, loads):
            self._changed_us[change] = air.now_us
            self._unsent.add(change)
        for register in in_slot:
            self._note_sent(register, air.now_us)

    def choose(self, now_us: int, active: Collection[str]) -> str | None:
        """The format to send now, if any."""
        is_capped = False
        for register, gap_us, cap in self._wishes(now_us):
            if register not in active or now_us - self._sent_us[register] < gap_us:
                continue
            extras_us = self._extras_us[register]
            while extras_us and now_us - extras_us[0] > _MINUTE_US:
                extras_us.popleft()
            if len(extras_us) < cap:
                extras_us.append(now_us)
                self._note_sent(register, now_us)
                self.counters["boost_squitters"] += 1
                return register
            is_capped |= gap_us != _REPEAT_US  # an ordinary approach uses up the repeats
        self.counters["boost_ticks_capped"] += is_capped
        return None

    def _wishes(self, now_us: int) -> Iterator[tuple[str, int, int]]:
        """The most urgent first: a format, how long after its last squitter it may go, and its cap."""
        recent = [change for change in Change if now_us - self._changed_us.get(change, -math.inf) < _BURST_US]
        for change in recent:
            if change in self._unsent:
                yield change.register, _SHORTEST_GAP_US, _CAP_FOR_CHANGE[change]
        if self._height.is_due:
            yield _ROUTINE, _SHORTEST_GAP_US, _CAP_FOR_HEIGHT
        for change in recent:
            yield change.register, _REPEAT_US, _CAP_FOR_REPEAT[change.register]

    def _note_sent(self, register: str, now_us: int) -> None:
        self._sent_us[register] = now_us
        self._unsent = {change for change in self._unsent if change.register != register}
        if register == _ROUTINE:
            self._height.note_sent()


class _HeightWatch:
    """Whether the aircraft is about to be a whole step from where it last sent format 1."""

    def __init__(self, store: Store) -> None:
        self.is_due = False
        self._radio_cells = store.cells.get(Signal.RADIO_HEIGHT, [])
        self._recent: deque[tuple[int, float]] = deque()
        self._altitude_ft: float | None = None
        self._reported_ft: float | None = None

    def follow(self, air: AirState) -> None:
        self._altitude_ft = altitude_ft = air.altitude_ft()
        if altitude_ft is None:
            self.is_due = False
            return
        if self._reported_ft is None:
            self._reported_ft = altitude_ft
        self._recent.append((air.now_us, altitude_ft))
        while air.now_us - self._recent[0][0] > _LOOK_AHEAD_US:
            self._recent.popleft()
        soon_ft = 2 * altitude_ft - self._recent[0][1]
        gap_ft = max(abs(altitude_ft - self._reported_ft), abs(soon_ft - self._reported_ft))
        self.is_due = gap_ft + _MARGIN_FT >= self._step_ft(air, altitude_ft)

    def note_sent(self) -> None:
        self.is_due = False
        if self._altitude_ft is not None:
            self._reported_ft = self._altitude_ft

    def _step_ft(self, air: AirState, altitude_ft: float) -> float:
        radio_ft = air.values.get(Signal.RADIO_HEIGHT)
        if radio_ft is not None and radio_ft < _LOW_BELOW_FT:
            return _LOW_STEP_FT
        if altitude_ft >= _BELOW_FT:
            return math.inf
        # Out of range, a radio altimeter says no computed data. With none that works, the ground may be near.
        is_high = radio_ft is not None or any(
            cell.read(air.now_us) is Invalid.NO_COMPUTED_DATA for cell in self._radio_cells
        )
        return _STEP_FT if is_high else _LOW_STEP_FT
