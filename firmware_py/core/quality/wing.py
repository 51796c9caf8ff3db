"""The wing as a second pitot: the speed at which it would carry the present load at the present angle.

It meets the same air as the pitot, so no shear can part them. When they do part, a third airspeed decides:
the ground vector with the wind from before. If that sides with the wing, the pitot is wrong. If it sides
with the pitot, then the vane is wrong, or the wing has changed, as with spoilers or ice, and is learned anew.
"""

import math

from firmware_py.core import physics
from firmware_py.core.quality.check import Cells, Check, Residual, cells_of, judged
from firmware_py.core.quality.history import MISSED_AFTER_US, PERIOD_S
from firmware_py.core.quality.lift import Lifts, sample_of
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.table import AIRSPEEDS, COMPONENTS, Signal

_SHARE_OF_SPEED = 0.02
_TIMES_SPREAD = 2.5
_SHARE_OF_CHANGE = 0.5  # of the gusts, and of a change of wind that the wing itself measures
_SMOOTHING = PERIOD_S / 1  # over a second
_WIND_OVER_S = 10
_SAME_WIND_KT = 10
_SUDDEN_KT = 15
_SETTLES_IN_US, _CHANGED_AFTER_US = 5_000_000, 10_000_000


class Wing:
    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_kt, self._cells = check.limit, cells_of(cells, AIRSPEEDS)
        self._lifts = Lifts()
        self._speeds_kt: dict[Cell, float] = {}
        self._wing_kt: float | None = None
        """Both are smoothed."""
        self._wind_kt: complex | None = None
        self._sound_kt = 0.0
        """These two are from the last seconds in which pitot and wing agreed."""
        self._last_us = self._agreed_us = self._trusted_us = 0
        self._cleared_us = math.inf

    def __call__(self, air: AirState) -> list[Residual]:
        values, now_us = air.values, air.now_us
        if now_us - air.motion.lift_off_us < MISSED_AFTER_US or (
            self._wind_kt is None and Signal.FLAPS not in values
        ):
            self._wind_kt = 0  # near enough, where flaps may be out that a stored fit does not know of
        if Signal.STATIC_AIR_TEMPERATURE in values and not (air.on_trial and self._sound_kt):
            self._sound_kt = physics.speed_of_sound_kt(values[Signal.STATIC_AIR_TEMPERATURE])
        if not (self._sound_kt and air.has((Signal.TRUE_HEADING, *COMPONENTS)) and sample_of(air, 1)):
            return []
        if now_us - self._last_us > MISSED_AFTER_US:
            self._speeds_kt, self._wing_kt, self._agreed_us = {}, None, now_us
        self._last_us = now_us
        # With no airspeed left, it judges those that other checks have rejected, and may clear them.
        cells = [c for c in self._cells if c in air.sources] or [c for c in self._cells if c in air.heard]
        residuals = self._judge({cell: self._smoothed_kt(cell, air) for cell in cells}, air)
        if now_us >= self._cleared_us:
            self._cleared_us = math.inf
            if cells and not any(each.ratio <= 1 for cell, each in residuals.items() if cell in air.on_trial):
                self._wind_kt = _wind_kt(air, self._speeds_kt[cells[0]])
                self._lifts.pause(forget=True)
        self._learn(
            [cell for cell in cells if cell in air.sources and cell not in air.on_trial], residuals, air
        )
        return list(residuals.values())

    def _smoothed_kt(self, cell: Cell, air: AirState) -> float:
        before_kt = self._speeds_kt.get(cell, speed_kt := _mach(cell, air, self._sound_kt) * self._sound_kt)
        # A pitot that leaps towards a calm has cleared. If the wing then disagrees, the fit is wrong: the
        # wing has iced too, or the pitot was blocked from the start and taught it.
        if abs(speed_kt - before_kt) > _SUDDEN_KT and abs(_wind_kt(air, speed_kt)) < abs(
            _wind_kt(air, before_kt)
        ):
            has_long_been_out = cell in air.on_trial and air.now_us - self._trusted_us > _CHANGED_AFTER_US
            if has_long_been_out or (speed_kt > before_kt and air.motion.lift_off_us < 0):
                self._cleared_us = air.now_us + _SETTLES_IN_US
        self._speeds_kt[cell] = before_kt + (speed_kt - before_kt) * _SMOOTHING
        return self._speeds_kt[cell]

    def _judge(self, speeds_kt: dict[Cell, float], air: AirState) -> dict[Cell, Residual]:
        ground_kt, climb_kt = (
            complex(*air.of(COMPONENTS)),
            air.climb_fpm() * physics.MPS_PER_FPM / physics.MPS_PER_KT,
        )
        inertial_kt = math.hypot(abs(ground_kt + (self._wind_kt or 0)), climb_kt)
        if not ((lift := self._lifts.current(air)) and (found := lift.mach_in(air))):
            self._wing_kt = None  # then only the wind from before can clear a pitot
            back = [
                cell
                for cell, kt in speeds_kt.items()
                if cell in air.on_trial and abs(kt - inertial_kt) < _SAME_WIND_KT
            ]
            return {cell: Residual(0, (cell,)) for cell in back}
        now_kt, spread_kt = found[0] * self._sound_kt, found[1] * self._sound_kt
        wing_kt = self._wing_kt = now_kt + ((self._wing_kt or now_kt) - now_kt) * (1 - _SMOOTHING)
        limit_kt = math.hypot(max(self._limit_kt, _SHARE_OF_SPEED * wing_kt), _TIMES_SPREAD * spread_kt)
        limit_kt += _SHARE_OF_CHANGE * air.motion.unevenness_kt
        shear_kt, residuals = 0 if self._wind_kt is None else wing_kt - inertial_kt, {}
        for cell, speed_kt in speeds_kt.items():
            error_kt, is_on_trial = speed_kt - wing_kt, cell in air.on_trial
            ratio = abs(error_kt) / (limit_kt + (0 if is_on_trial else _SHARE_OF_CHANGE * abs(shear_kt)))
            why, is_sure = "{}, {:+.0f} kt from the wing's airspeed", is_on_trial or limit_kt < _SUDDEN_KT
            residuals[cell] = judged(ratio, cell, air, why, error_kt, shows_recovery=is_sure)
            if not is_on_trial and abs(shear_kt) >= abs(shear_kt + error_kt):
                residuals[cell].doubt = None
        return residuals

    def _learn(self, trusted: list[Cell], residuals: dict[Cell, Residual], air: AirState) -> None:
        ratios = {cell: residuals[cell].ratio if cell in residuals else 0 for cell in trusted}
        best = min(ratios, key=ratios.__getitem__, default=None)
        if best and ratios[best] <= 1 and (speed_kt := self._speeds_kt[best]) > air.airframe.airborne_from_kt:
            self._agreed_us = self._trusted_us = air.now_us
            self._lifts.teach(air, _mach(best, air, self._sound_kt))
            if ratios[best] < 0.5 or self._wind_kt is None:
                # By the wing, as far as they agree, or the start of a fault would creep into it.
                lead_kt = physics.clamp((self._wing_kt or speed_kt) - speed_kt, self._limit_kt)
                wind_kt = _wind_kt(air, speed_kt + lead_kt)
                before_kt = wind_kt if self._wind_kt is None else self._wind_kt
                self._wind_kt = before_kt + (wind_kt - before_kt) * PERIOD_S / _WIND_OVER_S
            return
        if not best or any(each.doubt for each in residuals.values()):
            self._agreed_us = air.now_us
        self._lifts.pause(forget=air.now_us - self._agreed_us > _CHANGED_AFTER_US)


def _mach(cell: Cell, air: AirState, sound_kt: float) -> float:
    signal, value = cell.source.signal, air.heard[cell]
    if signal is Signal.TRUE_AIRSPEED:  # by the temperature that it was computed with, right or wrong
        static_c = air.values.get(Signal.STATIC_AIR_TEMPERATURE) if cell in air.on_trial else None
        return value / (sound_kt if static_c is None else physics.speed_of_sound_kt(static_c))
    pressure_hpa = air.values[Signal.STATIC_PRESSURE]
    return value if signal is Signal.MACH else physics.mach_from_cas(value, pressure_hpa)


def _wind_kt(air: AirState, speed_kt: float) -> complex:
    north_kt, east_kt, heading_deg = air.of((*COMPONENTS, Signal.TRUE_HEADING))
    return complex(*physics.wind_from_kt(north_kt, east_kt, speed_kt, heading_deg, air.climb_fpm()))
