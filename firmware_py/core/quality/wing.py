"""The wing as a second pitot: the speed at which it would carry the present load at the present angle.

It meets the same air as the pitot, so no shear can part them. When they do part, a third airspeed decides:
the ground vector with the wind from before. If that sides with the wing, the pitot is wrong. If it sides
with the pitot, then the vane is wrong, or the wing has changed, as with spoilers or ice, and is learned anew.
"""

import math

from firmware_py.core import physics
from firmware_py.core.quality.check import Cells, Check, Residual, cells_of, judged
from firmware_py.core.quality.history import MISSED_AFTER_US, PERIOD_S
from firmware_py.core.quality.lift import Lifts
from firmware_py.core.quality.old_wind import OldWind
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.table import AIRSPEEDS, COMPONENTS, FLOOR_READING_KT, HIGHEST_FLOOR_KT, Signal

_SHARE_OF_SPEED = 0.02
_TIMES_SPREAD = 2.5
_SHARE_OF_CHANGE = 0.5  # of the gusts, and of a change of wind that the wing itself measures
_CLEARS_WITHIN_KT = 15
_CHANGED_AFTER_US = 10_000_000
_FLAPS_ARE_UP_AFTER_US = 240_000_000


class Wing:
    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_kt, self._cells = check.limit, cells_of(cells, AIRSPEEDS)
        self._lifts, self._old_wind = Lifts(), OldWind()
        self._speeds_kt: dict[Cell, float] = {}
        self._wing_kt: float | None = None
        """Both are smoothed over a second."""
        self._sound_kt = 0.0
        self._last_us = self._agreed_us = 0

    def __call__(self, air: AirState) -> list[Residual]:
        trusted = air.without(air.rejected | air.on_trial) if air.on_trial else air
        if Signal.STATIC_AIR_TEMPERATURE in trusted.values:
            self._sound_kt = physics.speed_of_sound_kt(trusted.values[Signal.STATIC_AIR_TEMPERATURE])
        if not (self._sound_kt and air.has((Signal.STATIC_PRESSURE, Signal.TRUE_HEADING, *COMPONENTS))):
            return []
        if air.now_us - self._last_us > MISSED_AFTER_US:
            self._speeds_kt, self._wing_kt, self._agreed_us = {}, None, air.now_us
        self._last_us = air.now_us
        # With no airspeed left, it judges those that other checks have rejected, and may clear them.
        cells = [c for c in self._cells if c in air.sources] or [c for c in self._cells if c in air.heard]
        machs = {cell: self._mach(cell, air) for cell in cells}
        for cell, mach in machs.items():
            before_kt = self._speeds_kt.get(cell, mach * self._sound_kt)
            self._speeds_kt[cell] = before_kt + (mach * self._sound_kt - before_kt) * PERIOD_S
        residuals = self._judge(machs, air)
        if on_trial := [cell for cell in cells if cell in air.on_trial]:
            self._hear_appeal(on_trial, residuals, air)
        sound = {cell: mach for cell, mach in machs.items() if cell in air.sources and cell not in on_trial}
        self._learn(sound, residuals, air)
        return list(residuals.values())

    def _mach(self, cell: Cell, air: AirState) -> float:
        signal, value = cell.source.signal, air.heard[cell]
        if signal is Signal.TRUE_AIRSPEED:  # by the temperature that it was computed with, right or wrong
            static_c = air.values.get(Signal.STATIC_AIR_TEMPERATURE) if cell in air.on_trial else None
            return value / (self._sound_kt if static_c is None else physics.speed_of_sound_kt(static_c))
        pressure_hpa = air.values[Signal.STATIC_PRESSURE]
        return value if signal is Signal.MACH else physics.mach_from_cas(value, pressure_hpa)

    def _judge(self, machs: dict[Cell, float], air: AirState) -> dict[Cell, Residual]:
        found = lift.mach_in(air) if (lift := self._lifts.current(air)) else None
        mach, spread = found or (0, 0)
        now_kt, spread_kt = mach * self._sound_kt, spread * self._sound_kt
        if now_kt <= air.airframe.airborne_from_kt:  # the wheels carry the load
            self._wing_kt = None
            return {}
        wing_kt = self._wing_kt = now_kt + ((self._wing_kt or now_kt) - now_kt) * (1 - PERIOD_S)
        limit_kt = math.hypot(max(self._limit_kt, _SHARE_OF_SPEED * wing_kt), _TIMES_SPREAD * spread_kt)
        limit_kt += _SHARE_OF_CHANGE * air.motion.unevenness_kt
        shear_kt, residuals = wing_kt - (self._old_wind.airspeed_kt(air) or wing_kt), {}
        # Flaps are moved as the speed changes, so unseen ones would often coincide with a shear.
        is_low = air.motion.is_aloft is False or air.now_us - air.motion.lift_off_us < _FLAPS_ARE_UP_AFTER_US
        may_be_flaps = is_low and Signal.FLAPS not in air.values
        for cell in machs:
            error_kt, is_on_trial = self._speeds_kt[cell] - wing_kt, cell in air.on_trial
            ratio = abs(error_kt) / (limit_kt + (0 if is_on_trial else _SHARE_OF_CHANGE * abs(shear_kt)))
            residuals[cell] = judged(ratio, cell, air, "{}, {:+.0f} kt from the wing's airspeed", error_kt)
            residuals[cell].shows_recovery = is_on_trial or limit_kt < _CLEARS_WITHIN_KT
            is_floor = wing_kt < HIGHEST_FLOOR_KT and machs[cell] * self._sound_kt < FLOOR_READING_KT
            if not is_on_trial and (may_be_flaps or is_floor or abs(shear_kt) >= abs(shear_kt + error_kt)):
                residuals[cell].doubt = None
        return residuals

    def _hear_appeal(self, cells: list[Cell], residuals: dict[Cell, Residual], air: AirState) -> None:
        """The wing may be unknown by now, or may itself have been wrong. The wind can still clear a pitot."""
        if not any(residuals[cell].ratio <= 1 for cell in cells if cell in residuals):
            speed_kt = self._speeds_kt[cells[0]]
            if self._old_wind.clears(air, speed_kt, self._wing_kt and speed_kt - self._wing_kt):
                self._lifts.pause(forget=True)
                residuals |= {cell: Residual(0, (cell,)) for cell in cells}

    def _learn(self, machs: dict[Cell, float], residuals: dict[Cell, Residual], air: AirState) -> None:
        ratios = {cell: residuals[cell].ratio if cell in residuals else 0 for cell in machs}
        best = min(ratios, key=ratios.__getitem__, default=None)
        if best and ratios[best] <= 1 and machs[best] * self._sound_kt > air.airframe.airborne_from_kt:
            self._agreed_us, speed_kt = air.now_us, self._speeds_kt[best]
            self._lifts.teach(air, machs[best])
            # By the wing, as far as they agree, or the start of a fault would creep into it.
            lead_kt = physics.clamp((self._wing_kt or speed_kt) - speed_kt, self._limit_kt)
            self._old_wind.follow(air, speed_kt + lead_kt, is_sure=ratios[best] < 0.5)
            return
        if not best or any(each.doubt for each in residuals.values()):
            self._agreed_us = air.now_us
        self._lifts.pause(forget=air.now_us - self._agreed_us > _CHANGED_AFTER_US)
