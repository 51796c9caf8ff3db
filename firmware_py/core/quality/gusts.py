"""How rough the air is, and the wind that rough air fakes in a bank."""

import math
from collections import deque

from firmware_py.core import physics
from firmware_py.core.quality.check import MISSED_AFTER_US, PER_S, PERIOD_S, Cells, Check, Doubts
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.ledger import Derived, Doubt
from firmware_py.core.signals.table import Signal

_AVERAGED_OVER_S = 10
# Three standard deviations of the updraft, at this speed. In the same air, the unevenness grows with the
# cube root of the distance flown in a second (Kolmogorov).
_UPDRAFT_TIMES_UNEVENNESS, _AT_KT = 4, 130


class Gustiness:
    """Gusts are about as strong from every side, and those from ahead show as an uneven airspeed."""

    def __init__(self) -> None:
        self.unevenness_kt = 0.0
        """By how much one second's change of airspeed differs from the next one's, on average."""
        self._speeds_kt: deque[float] = deque(maxlen=2 * PER_S + 1)
        self._last_us = 0

    def follow(self, now_us: int, speed_kt: float) -> None:
        speeds_kt = self._speeds_kt
        if now_us - self._last_us > MISSED_AFTER_US:  # speed that was gained in a gap is no gust
            speeds_kt.clear()
        self._last_us = now_us
        speeds_kt.append(speed_kt)
        latest_kt = abs(speeds_kt[0] - 2 * speeds_kt[len(speeds_kt) // 2] + speed_kt)
        self.unevenness_kt += (latest_kt - self.unevenness_kt) * PERIOD_S / _AVERAGED_OVER_S


class GustsInABank:
    """An updraft changes the angle of attack, and in a bank part of that angle lies in the horizontal.

    The triangle does not know of it, and takes updraft × tan(bank) for a wind from the side.
    """

    def __init__(self, check: Check, _: Cells) -> None:
        self._limit_kt = check.limit
        self._gusts = Gustiness()

    def __call__(self, air: AirState) -> Doubts:
        if air.triangle_wind_kt() is None:
            return {}
        tas_kt, roll_deg = air.values[Signal.TRUE_AIRSPEED], air.values.get(Signal.ROLL)
        if roll_deg is None:
            roll_deg = physics.level_bank_deg(air.turn_deg_s, tas_kt)
        self._gusts.follow(air.now_us, tas_kt)
        updraft_kt = _UPDRAFT_TIMES_UNEVENNESS * self._gusts.unevenness_kt * math.cbrt(_AT_KT / tas_kt)
        if (error_kt := updraft_kt * abs(math.tan(math.radians(roll_deg)))) <= self._limit_kt:
            return {}
        text = f"gusts of {updraft_kt:.0f} kt at {abs(roll_deg):.0f}° of bank"
        return {Derived.WIND: Doubt(f"{text} could make {error_kt:.0f} kt of wind", error_kt)}
