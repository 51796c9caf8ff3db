"""A temperature that jumps, as when a probe's wire breaks or its connector corrodes.

After the jump the wrong value is as steady as a right one. So the source stays rejected until it jumps back,
or gives air like that of the last minutes again.
"""

from collections import defaultdict, deque
from dataclasses import dataclass

from firmware_py.core import physics
from firmware_py.core.quality.check import PER_S, Cells, Check, Doubts, computed_from, units_of
from firmware_py.core.quality.temperature import temperatures_c
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import Signal

_LONGEST_GAP_US = 3_000_000
_NOTED_EVERY_US = 30_000_000
_NOTES = 20
_AGREES_WITHIN_C = 3
_AIR_CHANGES_C_PER_MIN = 0.5


@dataclass(frozen=True)
class _Leap:
    size_c: float
    time_us: int


class _Thermometer:
    def __init__(self) -> None:
        self.leap: _Leap | None = None
        self._last_second_c: deque[float] = deque(maxlen=PER_S + 1)
        self._last_us = self._noted_us = 0
        self._warmths_c: deque[float] = deque(maxlen=_NOTES)

    def follow(self, value_c: float, cell: Cell, air: AirState, limit_c: float) -> None:
        recent_c, now_us = self._last_second_c, air.now_us
        if now_us - self._last_us > _LONGEST_GAP_US:
            recent_c.clear()
        recent_c.append(value_c)
        self._last_us, change_c = now_us, value_c - recent_c[0]
        if abs(change_c) > limit_c:
            recent_c.extend([value_c] * PER_S)  # so that it is not counted again
            size_c = change_c + (self.leap.size_c if self.leap else 0)
            has_leapt_back = self.leap and abs(size_c) < abs(self.leap.size_c) / 2
            self.leap = None if has_leapt_back else _Leap(size_c, now_us)
        if self.leap:
            if self._is_as_before(self.leap, _warmth_c(cell, air), now_us):
                self.leap = None
        elif now_us >= self._noted_us and (warmth_c := _warmth_c(cell, air)) is not None:
            self._noted_us = now_us + _NOTED_EVERY_US
            self._warmths_c.append(warmth_c)

    def _is_as_before(self, leap: _Leap, warmth_c: float | None, now_us: int) -> bool:
        """A probe that has strayed unnoticed may jump back to the truth, which is the air of long ago."""
        drift_c = _AIR_CHANGES_C_PER_MIN * (now_us - leap.time_us) / 60e6
        allowed_c = min(_AGREES_WITHIN_C + drift_c, abs(leap.size_c) / 2)
        return warmth_c is not None and any(abs(warmth_c - each) < allowed_c for each in self._warmths_c)


def _warmth_c(cell: Cell, air: AirState) -> float | None:
    """How much warmer the air is than the standard atmosphere, which changes little in a climb."""
    if (altitude_ft := air.altitude_ft()) is not None:
        for _, static_c, _ in temperatures_c(air, [cell]):
            return static_c - physics.isa_temperature_c(altitude_ft)
    return None


class LeapingTemperature:
    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_c = check.limit
        self._units = units_of(cells, check.guards)
        self._thermometers: defaultdict[Cell, _Thermometer] = defaultdict(_Thermometer)

    def __call__(self, air: AirState) -> Doubts:
        doubts: Doubts = {}
        if air.on_ground:  # where exhaust and sunshine reach the probe
            self._thermometers.clear()
            return doubts
        for unit in self._units:
            heard = [cell for cell in unit if cell in air.sources]
            for cell in heard:
                thermometer, value_c = self._thermometers[cell], air.sources[cell]
                thermometer.follow(value_c, cell, air, self._limit_c)
                if thermometer.leap:
                    why = f"jumped by {thermometer.leap.size_c:+.0f} °C"
                    doubts[cell] = Doubt(f"{cell.source.signal.show(value_c)}, which {why}", value_c)
            if heard and all(cell in doubts for cell in heard):  # else one label is wrong, not the probe
                doubts |= computed_from(unit, (Signal.TRUE_AIRSPEED,), f"a temperature which {why}", air)
        return doubts
