"""The change of heading against the bank angle and the track."""

import math
from collections import deque
from collections.abc import Iterator

from firmware_py.core import physics
from firmware_py.core.quality.changes import OVER_S, Changes, mismatch
from firmware_py.core.quality.check import Cells, Check, Residual, cells_of
from firmware_py.core.quality.history import PER_S, PERIOD_S, WIND_DRIFT_KT, History
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import COMPONENTS, Signal

_STRONGEST_SIDE_GUST_KT = 35
_TIMES_UNEVENNESS = 6
_STRONGEST_OUTFLOW_KT = 70
_TIMES_HEADWIND_CHANGE = 2.5
_VARIATION_OVER_S = 120


class HeadingAgainstTurn:
    """A sideslip fools the bank angle and a change of wind the track, so a heading must contradict both."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_deg = check.limit
        self._winds = {cell: History(WIND_DRIFT_KT, 18) for cell in cells_of(cells, check.guards)}
        self._changes = Changes()
        self._before: AirState | None = None
        self._headwinds_kt: deque[float] = deque(maxlen=20 * PER_S)
        self._slips_kt: deque[float] = deque(maxlen=OVER_S * PER_S + 1)
        self._variations_deg: dict[Cell, float] = {}

    def __call__(self, air: AirState) -> Iterator[Residual]:
        before, self._before = self._before or air, air
        values, speed_kt = air.values, air.first(Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED)
        roll_deg, pitch_deg = values.get(Signal.ROLL, 0), values.get(Signal.PITCH, 0)
        if air.bank_turn_deg_s is None or not speed_kt or air.motion.is_aerobatic:
            return
        # Pulling up in a bank tightens the turn, and letting the nose fall eases it.
        pulled_deg = pitch_deg - before.values.get(Signal.PITCH, pitch_deg) if Signal.PITCH in values else 0
        steps: dict[object, float] = {
            Signal.ROLL: air.bank_turn_deg_s * PERIOD_S + pulled_deg * math.tan(math.radians(roll_deg))
        }
        if (track := Signal.TRUE_TRACK) in values and track in before.values:
            steps[track] = track.change(before.values[track], values[track])
        for cell in self._winds:
            if cell in air.sources and cell in before.sources:
                steps[cell] = cell.source.signal.change(before.sources[cell], air.sources[cell])
        changes = self._changes.follow(air.now_us, steps)
        turns_deg = [changes[key] for key in (Signal.ROLL, track) if key in changes]
        limit_deg = max(self._limit_deg, math.degrees(self._side_wind_kt(air) / speed_kt))
        for cell in filter(air.sources.__contains__, self._winds):
            history = self._follow_wind(cell, air, speed_kt)
            if cell in changes and turns_deg:
                doubt, ratio = None, mismatch(changes[cell], turns_deg, limit_deg)
                if ratio > 1:
                    text = f"it turned {changes[cell]:+.0f}° in {OVER_S} s, where the bank angle gives"
                    doubt = Doubt(f"{text} {turns_deg[0]:+.0f}°", changes[cell], turns_deg[0])
                    if history:
                        history.mark_leap(OVER_S + 2)
                yield Residual(ratio, (cell,), doubt, history=history)

    def _side_wind_kt(self, air: AirState) -> float:
        """The nose swings into a wind from the side at once, and the track follows only later.

        Gusts and a microburst's outflow are about as strong from the side as from ahead, where the heading
        has no part in measuring them.
        """
        side_kt = min(_TIMES_UNEVENNESS * air.motion.unevenness_kt, _STRONGEST_SIDE_GUST_KT)
        if air.motion.is_aloft or not air.has((Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED)):
            self._headwinds_kt.clear()
        else:
            self._headwinds_kt.append(air.values[Signal.TRUE_AIRSPEED] - air.values[Signal.GROUND_SPEED])
            change_kt = max(self._headwinds_kt) - min(self._headwinds_kt)
            side_kt = max(side_kt, min(_TIMES_HEADWIND_CHANGE * change_kt, _STRONGEST_OUTFLOW_KT))
        self._slips_kt.append(air.slip_kt())
        return side_kt + max(self._slips_kt)

    def _follow_wind(self, cell: Cell, air: AirState, speed_kt: float) -> History | None:
        """The crosswind that this heading gives. It shows whether one that has strayed is back."""
        heading_deg, history = air.sources[cell], self._winds[cell]
        if cell.source.signal is Signal.MAGNETIC_HEADING:
            if Signal.TRUE_HEADING in air.values and not air.on_trial:
                now_deg = cell.source.signal.change(heading_deg, air.values[Signal.TRUE_HEADING])
                usual_deg = self._variations_deg.get(cell, now_deg)
                self._variations_deg[cell] = usual_deg + (now_deg - usual_deg) * PERIOD_S / _VARIATION_OVER_S
            if cell not in self._variations_deg:
                return None
            heading_deg += self._variations_deg[cell]
        if not air.has(COMPONENTS):
            return None
        nose = physics.vector(1, heading_deg)
        history.axis = nose * 1j
        history.add(air, cell, nose * speed_kt - complex(*air.of(COMPONENTS)), nose)
        return history
