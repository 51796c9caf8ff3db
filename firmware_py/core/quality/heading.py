"""The change of heading against the bank angle and the track."""

import cmath
import math
from collections import deque
from collections.abc import Hashable

from firmware_py.core.quality.changes import OVER_S, Changes, unmatched
from firmware_py.core.quality.check import PER_S, PERIOD_S, Cells, Check, Doubts, cells_of
from firmware_py.core.quality.gusts import Gustiness
from firmware_py.core.quality.leap import Before
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import COMPONENTS, Signal

_SHARE_OF_TURN = 0.25  # the limit grows by this share of a turn, which the pilot may tighten or ease
_GENTLE_PITCH_DEG = 30
_GENTLE_BANK_DEG = 70
_SAME_HEADING_DEG = 2
_STRONGEST_SIDE_GUST_KT = 35
_TIMES_AIRSPEED_GUST = 6


class _HeadingOffsets:
    """A heading that has strayed and then holds its error is still wrong. The wind from before shows that."""

    def __init__(self, headings: list[Cell]) -> None:
        self._headings = headings
        self._earlier: deque[tuple[complex, complex, list[float | None]]] = deque(maxlen=OVER_S + 5)
        """Once a second: the wind, the air vector and each heading."""
        self._ticks = 0
        self._strayed: dict[Cell, tuple[Before, float]] = {}
        """With the heading's angle from the air vector then, which holds any variation."""

    def prolong(self, air: AirState, doubts: Doubts) -> Doubts:
        if not air.has(COMPONENTS):
            return dict.fromkeys(self._strayed) | doubts
        ground_kt, wind_kt = complex(*air.of(COMPONENTS)), air.triangle_wind_kt()
        self._ticks += 1
        if wind_kt is not None and not self._strayed and self._ticks % PER_S == 0:
            self._earlier.append((wind_kt, ground_kt + wind_kt, list(map(air.sources.get, self._headings))))
        for at, cell in enumerate(self._headings):
            if (doubt := doubts.get(cell)) and self._earlier and cell not in self._strayed:
                then_wind_kt, air_kt, headings_deg = self._earlier[0]
                if (then_deg := headings_deg[at]) is not None:
                    before = Before(then_wind_kt, air.now_us, air.altitude_ft(), doubt.text, OVER_S)
                    self._strayed[cell] = before, then_deg - math.degrees(cmath.phase(air_kt))
            if cell in self._strayed and cell in air.sources and not doubt:
                before, angle_deg = self._strayed[cell]
                air_kt = ground_kt + before.wind_kt
                off_deg = cell.source.signal.change(
                    math.degrees(cmath.phase(air_kt)) + angle_deg, air.sources[cell]
                )
                if abs(off_deg) < _SAME_HEADING_DEG or before.agrees(
                    abs(math.radians(off_deg) * air_kt), air
                ):
                    del self._strayed[cell]
                    self._earlier.clear()
                else:
                    doubts[cell] = Doubt(before.text, air.sources[cell])
        return doubts


class HeadingAgainstTurn:
    """A sideslip fools the bank angle and a change of wind the track, so a heading must contradict both."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_deg = check.limit
        self._headings = cells_of(cells, check.guards)
        self._changes = Changes()
        self._before: AirState | None = None
        self._gusts = Gustiness()
        self._offsets = _HeadingOffsets(self._headings)

    def __call__(self, air: AirState) -> Doubts | None:
        before, self._before = self._before or air, air
        bank_deg_s, values = air.bank_turn_deg_s, air.values
        if air.on_ground:
            self._offsets = _HeadingOffsets(self._headings)
            return {}
        if (
            bank_deg_s is None
            or abs(values[Signal.ROLL]) > _GENTLE_BANK_DEG
            or abs(values.get(Signal.PITCH, 0)) > _GENTLE_PITCH_DEG
        ):
            return None
        steps: dict[Hashable, float] = {Signal.ROLL: bank_deg_s * PERIOD_S}
        track = Signal.TRUE_TRACK
        if track in values and track in before.values:
            steps[track] = track.change(before.values[track], values[track])
        for cell in self._headings:
            if cell in air.sources and cell in before.sources:
                steps[cell] = cell.source.signal.change(before.sources[cell], air.sources[cell])
        changes = self._changes.follow(air.now_us, steps)
        turns_deg = [changes[key] for key in (Signal.ROLL, track) if key in changes]
        text = "it turned {:+.0f}° in {} s, where the bank angle gives {:+.0f}°"
        limit_deg = max(self._limit_deg, self._swing_in_gusts_deg(air))
        return self._offsets.prolong(
            air, unmatched(self._headings, changes, turns_deg, limit_deg, _SHARE_OF_TURN, text)
        )

    def _swing_in_gusts_deg(self, air: AirState) -> float:
        """The nose swings into a gust from the side at once, and the track follows only later."""
        if (speed_kt := air.first(Signal.TRUE_AIRSPEED, Signal.INDICATED_AIRSPEED)) is not None:
            self._gusts.follow(air.now_us, speed_kt)
        side_kt = min(_TIMES_AIRSPEED_GUST * self._gusts.unevenness_kt, _STRONGEST_SIDE_GUST_KT)
        return math.degrees(math.atan2(side_kt, speed_kt or air.values.get(Signal.GROUND_SPEED, 0)))
