"""Learns from the aircraft's turns how far its wind follows its heading.

A wrong airspeed, a wrong heading and a late ground vector each add an error that is fixed to the aircraft.
It turns with the aircraft, and so reads as a shear. Until turns have shown otherwise, each is taken to be as
large as real aircraft have it.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from firmware_py.core.averages import median
from firmware_py.core.physics import vector
from firmware_py.core.signals.air import LIKELY_LAG_S, AirState
from firmware_py.core.signals.table import Signal

_SMOOTHED_OVER_S = 2
_TURNING_DEG_S = 0.5
_STRAIGHT_FOR_US = 4_000_000
_LONGEST_TURN_US = 180_000_000
_LEAST_CHORD = 0.5  # a turn of 29°
_MARGIN = 1.5
_WIND_CHANGES_KT, _WIND_CHANGES_KT_PER_FT = 3, 0.004


class Errors(NamedTuple):
    """The most that each may be. The first two are shares of the airspeed."""

    along: float
    across: float
    lag_s: float


# Light aircraft's airspeeds were up to 15 % out. Their compasses were 6° to 9° RMS, and 30° in steep turns.
_OF_A_COMPASS = Errors(0.15, 0.5, LIKELY_LAG_S)
_OF_AN_INERTIAL_UNIT = Errors(0.08, 0.01, LIKELY_LAG_S)  # with an air data computer, good to 3 %


@dataclass(slots=True)
class _Turn:
    from_us: int
    wind_kt: complex
    nose: complex
    altitude_ft: float
    last_us: int
    strayed_kt: float = 0
    chord: float = 0
    turn_kt_s: float = 0
    followed_kt: float = 0


class Turns:
    def __init__(self) -> None:
        self._wind_kt = self._nose = 0j
        self._last_us: int | None = None
        self._turn: _Turn | None = None
        self._shown: deque[Errors] = deque(maxlen=3)
        self._followed_kt: deque[float] = deque(maxlen=3)
        self._cells: object = None
        self._is_compass = False
        self.errors = _OF_AN_INERTIAL_UNIT
        self.error_kt = 0.0
        """How far out the wind is likely to be in straight flight."""

    def follow(self, air: AirState, wind_kt: complex) -> None:
        tas_kt, nose = air.values[Signal.TRUE_AIRSPEED], vector(1, air.values[Signal.TRUE_HEADING])
        if (cells := air.cells[Signal.TRUE_HEADING]) != self._cells:
            self._is_compass = len(cells) > 1 and not air.airframe.has_true_heading
            self._cells, self._last_us = cells, None
            self._conclude(tas_kt)
        if self._last_us is None or air.now_us - self._last_us > 1_000_000:
            self._wind_kt, self._nose, self._turn = wind_kt, nose, None
        gain = (air.now_us - (self._last_us or air.now_us)) / 1e6 / _SMOOTHED_OVER_S
        self._last_us, turn = air.now_us, self._turn
        if abs(air.motion.turn_deg_s) > _TURNING_DEG_S:
            turn = self._turn = turn or _Turn(
                air.now_us, self._wind_kt, self._nose, air.altitude_ft() or 0, 0
            )
            turn.last_us = air.now_us
        self._wind_kt += (wind_kt - self._wind_kt) * min(gain, 1)
        self._nose += (nose - self._nose) * min(gain, 1)
        if not turn:
            return
        strayed_kt, chord = abs(self._wind_kt - turn.wind_kt), abs(self._nose - turn.nose)
        turn.strayed_kt = max(turn.strayed_kt, strayed_kt)
        turn.turn_kt_s = max(turn.turn_kt_s, abs(((nose - self._nose) * tas_kt) / _SMOOTHED_OVER_S))
        if chord > turn.chord:
            by_air_kt = _WIND_CHANGES_KT + _WIND_CHANGES_KT_PER_FT * abs(
                (air.altitude_ft() or 0) - turn.altitude_ft
            )
            turn.chord, turn.followed_kt = (
                chord,
                max(strayed_kt - by_air_kt - 2 * air.motion.unevenness_kt, 0) / chord,
            )
        if air.now_us - turn.last_us > _STRAIGHT_FOR_US or air.now_us - turn.from_us > _LONGEST_TURN_US:
            self._turn = None
            if turn.chord >= _LEAST_CHORD:
                # Any one of the three errors could have made all of it.
                share = _MARGIN * turn.strayed_kt / turn.chord / tas_kt
                self._shown.append(Errors(share, share, _MARGIN * turn.strayed_kt / turn.turn_kt_s))
                self._followed_kt.append(turn.followed_kt)
                self._conclude(tas_kt)

    def _conclude(self, tas_kt: float) -> None:
        """A compass errs on some headings and not on others, so it must show itself twice."""
        worst = _OF_A_COMPASS if self._is_compass else _OF_AN_INERTIAL_UNIT
        unknown_kt = [math.inf if self._is_compass else 0] * (3 - len(self._followed_kt))
        self.error_kt = median([*self._followed_kt, *unknown_kt])
        if 0 < self.error_kt < math.inf:
            share = _MARGIN * self.error_kt / tas_kt
            worst = Errors(max(worst.along, share), max(worst.across, share), worst.lag_s)
        if len(self._shown) > self._is_compass:
            worst = Errors(*(min(most, max(shown)) for most, *shown in zip(worst, *self._shown, strict=True)))
        self.errors = worst
