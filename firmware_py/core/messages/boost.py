"""Extra MET squitters between the slots, by height and on change (A.2, and Table A-1's notes 6, 7 and 9).

A change starts a burst of its format, and a further change starts it again:

    seconds after the change    0   4   8   12  16  20  24
    squitters                   x   x   x   x   x   x

A squitter in a slot stands in for an extra one. The spectrum is shared, so there is a cap on any minute. Each
cause has its own allowance under it, so one input that chatters cannot use up another's. Repeats stop first.
"""

import math
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from enum import Enum, auto

from arinc.encodings import Invalid
from firmware_py.core.messages.changes import Change, ChangeWatch
from firmware_py.core.messages.table import MET_FORMATS
from firmware_py.core.settings import Settings
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.store import Store
from firmware_py.core.signals.table import Signal

_ROUTINE = MET_FORMATS[0]
_BURST_US = 24_000_000
_MINUTE_US = 60_000_000
_CAP = 26


class _Cause(Enum):
    HEIGHT = auto()
    REPEAT = auto()


# How long after the last squitter of its format. Height is paced, or a fast climb would end in one long gap.
_WAIT_US: dict[Change | _Cause, int] = {_Cause.HEIGHT: 5_000_000, _Cause.REPEAT: 4_000_000}
_WAIT_US |= dict.fromkeys(Change, 2_000_000)
# A go-around is two changes of gear and ten of flaps in a minute.
_ALLOWANCE = {Change.HAZARD: 5, Change.GEAR: 3, Change.FLAPS: 10, Change.INVERSION: 2}
_REPEATS_WHILE_UNDER = 15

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
        self._extras: deque[tuple[int, Change | _Cause]] = deque()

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
        while self._extras and now_us - self._extras[0][0] > _MINUTE_US:
            self._extras.popleft()
        is_capped = False
        for cause, register in self._wishes(now_us):
            if register not in active or now_us - self._sent_us[register] < _WAIT_US[cause]:
                continue
            if self._is_allowed(cause):
                self._extras.append((now_us, cause))
                self._note_sent(register, now_us)
                self.counters["boost_squitters"] += 1
                return register
            is_capped |= cause is not _Cause.REPEAT  # an ordinary departure uses up the repeats
        self.counters["boost_ticks_capped"] += is_capped
        return None

    def _wishes(self, now_us: int) -> Iterator[tuple[Change | _Cause, str]]:
        """Causes and their formats, the most urgent first."""
        recent = [change for change in Change if now_us - self._changed_us.get(change, -math.inf) < _BURST_US]
        yield from ((change, change.register) for change in recent if change in self._unsent)
        if self._height.is_due:
            yield _Cause.HEIGHT, _ROUTINE
        yield from ((_Cause.REPEAT, change.register) for change in recent)

    def _is_allowed(self, cause: Change | _Cause) -> bool:
        if len(self._extras) >= (_REPEATS_WHILE_UNDER if cause is _Cause.REPEAT else _CAP):
            return False
        return isinstance(cause, _Cause) or sum(each is cause for _, each in self._extras) < _ALLOWANCE[cause]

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
