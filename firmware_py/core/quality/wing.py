"""The wing as a second pitot: the speed at which it would carry the present load at the present angle.

It meets the same air as the pitot, so no shear can part them. When they do part, a third airspeed decides:
the ground vector with the wind from before. If that sides with the wing, the pitot is wrong. If it sides
with the pitot, then the vane is wrong, or the wing has changed, as with spoilers or ice, and is learned anew.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from firmware_py.core import physics
from firmware_py.core.averages import mean
from firmware_py.core.quality.check import Cells, Check, Residual, cells_of
from firmware_py.core.quality.history import MISSED_AFTER_US, PER_S, PERIOD_S
from firmware_py.core.quality.lift import Lift
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.airframe import Calibration
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import AIRSPEEDS, COMPONENTS, Signal

_NEEDS = (
    Signal.ANGLE_OF_ATTACK,
    Signal.NORMAL_ACCELERATION,
    Signal.STATIC_PRESSURE,
    Signal.TRUE_HEADING,
    *COMPONENTS,
)
_SHARE_OF_SPEED = 0.02
_TIMES_SPREAD = 2.5
_SHARE_OF_UNEVENNESS = 0.5  # in gusts, words of different moments differ
_SMOOTHED_OVER_S = 1
_WIND_OVER_S = 10
_GROUND_EFFECT_FT = 100
_LEAST_LOAD_G = 0.4

_LEARNS_AFTER_US = 20_000_000  # so that the start of a fault is not learned before it shows
_LESSONS_TO_JUDGE = 10
_CHANGED_AFTER_US = 10_000_000
_SAME_FLAPS_DEG = 1
_STORED_SPREADS = (0.03, 0.02, 0.3)
_SPREAD_OF_WEIGHT = 0.12
_VOUCHES_WITHIN_KT = 15

Setting = tuple[float, bool]
"""Flaps, and whether the gear is retracted."""


def mach_by(cell: Cell, value: float, air: AirState, sound_kt: float) -> float:
    if cell.source.signal is Signal.INDICATED_AIRSPEED:
        return physics.mach_from_cas(value, air.values[Signal.STATIC_PRESSURE])
    return value if cell.source.signal is Signal.MACH else value / sound_kt


class Fits:
    """A fit for each setting, taught with means of one second that are old enough to be trusted."""

    def __init__(self, stored: Calibration) -> None:
        self._stored_lb = stored.weight_lb
        self._stored = {(each.flaps_deg, each.gear_retracted): each for each in stored.wing}
        self.lifts: dict[Setting, Lift] = {}
        self._setting: Setting = (math.inf, True)
        self._second: list[tuple[float, float, float]] = []
        self._waiting: deque[tuple[int, Setting, list[float]]] = deque()

    def current(self, air: AirState) -> Lift | None:
        flaps_deg, is_retracted = (
            air.values.get(Signal.FLAPS, 0),
            air.values.get(Signal.GEAR_RETRACTED, 1) >= 0.5,
        )
        if abs(flaps_deg - self._setting[0]) > _SAME_FLAPS_DEG or is_retracted != self._setting[1]:
            known = (
                s
                for s in (*self.lifts, *self._stored)
                if abs(s[0] - flaps_deg) <= _SAME_FLAPS_DEG and s[1] == is_retracted
            )
            self._setting = next(known, (flaps_deg, is_retracted))
            self._second.clear()
        if stored := self._stored.pop(self._setting, None):
            weight_lb, spreads, share = air.values.get(Signal.GROSS_WEIGHT), _STORED_SPREADS, 1.0
            if weight_lb and self._stored_lb:
                share = self._stored_lb / weight_lb
            else:
                spreads = (_SPREAD_OF_WEIGHT, *spreads[1:])
            fit = replace(
                stored,
                lift=stored.lift * share,
                per_deg=stored.per_deg * share,
                per_mach_squared=stored.per_mach_squared * share,
            )
            self.lifts[self._setting] = Lift(fit, spreads, air.now_us)
            self.lifts[self._setting].lessons = _LESSONS_TO_JUDGE
        lift = self.lifts.get(self._setting)
        return lift if lift and lift.lessons >= _LESSONS_TO_JUDGE else None

    def teach(self, now_us: int, lift: float, angle_deg: float, mach: float) -> None:
        self._second.append((lift, angle_deg, mach))
        if len(self._second) == PER_S:
            self._waiting.append((now_us, self._setting, list(map(mean, zip(*self._second, strict=True)))))
            self._second.clear()
        if self._waiting and now_us - self._waiting[0][0] >= _LEARNS_AFTER_US:
            then_us, setting, (lift, angle_deg, mach) = self._waiting.popleft()
            if setting not in self.lifts:
                self.lifts[setting] = Lift.from_one_sample(lift, angle_deg, mach, then_us)
            self.lifts[setting].learn(lift, angle_deg, mach, then_us)

    def drop_the_latest(self) -> None:
        self._second.clear()
        self._waiting.clear()

    def forget(self) -> None:
        self.lifts.pop(self._setting, None)
        self.drop_the_latest()


class Wing:
    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_kt, self._cells = check.limit, cells_of(cells, AIRSPEEDS)
        self._fits: Fits | None = None
        self._errors_kt: dict[Cell, float] = {}
        self._last_us = self._agreed_us = 0
        self._wind_kt: complex | None = None
        self._sound_kt = self._updraft_mps = 0.0
        """These three are from the last seconds in which pitot and wing agreed."""

    def __call__(self, air: AirState) -> Iterator[Residual]:
        values, fits = air.values, self._fits or Fits(air.airframe.calibration)
        self._fits, load_g = fits, air.load_g()
        if air.now_us - air.motion.lift_off_us < MISSED_AFTER_US:
            self._wind_kt = 0
        if (
            not air.has(_NEEDS)
            or load_g < _LEAST_LOAD_G
            or values.get(Signal.RADIO_HEIGHT, math.inf) < _GROUND_EFFECT_FT
        ):
            return
        # With no airspeed left, it judges those that other checks have rejected, and may clear them.
        heard = {c: air.sources[c] for c in self._cells if c in air.sources}
        is_trusted = bool(heard.keys() - air.on_trial)
        heard = heard or {c: air.heard[c] for c in self._cells if c in air.heard}
        if Signal.STATIC_AIR_TEMPERATURE in values and not (air.on_trial and self._sound_kt):
            self._sound_kt = physics.speed_of_sound_kt(values[Signal.STATIC_AIR_TEMPERATURE])
        if not (heard and self._sound_kt):
            return
        if air.now_us - self._last_us > MISSED_AFTER_US:
            self._errors_kt.clear()
            self._agreed_us = air.now_us
        self._last_us = air.now_us
        machs = {cell: mach_by(cell, value, air, self._sound_kt) for cell, value in heard.items()}
        angle_deg, pressure_hpa = values[Signal.ANGLE_OF_ATTACK], values[Signal.STATIC_PRESSURE]
        lift, ratios = fits.current(air), dict.fromkeys(machs, 0.0)
        if lift and (wing_mach := lift.mach(load_g, pressure_hpa, angle_deg)):
            wing_kt = wing_mach * self._sound_kt
            spread = lift.spread(angle_deg, wing_mach, air.now_us) / physics.per_dynamic_pressure(
                load_g, pressure_hpa, wing_mach
            )
            limit_kt = math.hypot(
                max(self._limit_kt, _SHARE_OF_SPEED * wing_kt), _TIMES_SPREAD * spread * wing_kt / 2
            )
            limit_kt += _SHARE_OF_UNEVENNESS * air.motion.unevenness_kt
            for cell, mach in machs.items():
                error_kt = self._errors_kt.get(cell, now_kt := mach * self._sound_kt - wing_kt)
                self._errors_kt[cell] = error_kt = (
                    error_kt + (now_kt - error_kt) * PERIOD_S / _SMOOTHED_OVER_S
                )
                ratios[cell] = abs(error_kt) / limit_kt
                residual = Residual(
                    ratios[cell],
                    (cell,),
                    shows_recovery=limit_kt < _VOUCHES_WITHIN_KT or cell in air.on_trial,
                )
                if ratios[cell] > 1 and (
                    cell in air.on_trial or self._sides_with_the_wing(air, wing_kt, now_kt)
                ):
                    text = f"{cell.source.signal.show(heard[cell])}, which is {error_kt:+.0f} kt from the wing's airspeed"
                    residual.doubt = Doubt(text, heard[cell])
                    self._agreed_us = air.now_us
                yield residual
        best = min((cell for cell in machs if cell not in air.on_trial), key=ratios.__getitem__, default=None)
        if not (best and is_trusted and machs[best] * self._sound_kt > air.airframe.airborne_from_kt):
            fits.drop_the_latest()
        elif ratios[best] <= 1:
            self._agreed_us = air.now_us
            fits.teach(
                air.now_us,
                physics.per_dynamic_pressure(load_g, pressure_hpa, machs[best]),
                angle_deg,
                machs[best],
            )
            if ratios[best] < 0.5:
                self._note_the_wind(air, machs[best] * self._sound_kt)
        else:
            fits.drop_the_latest()
            if air.now_us - self._agreed_us > _CHANGED_AFTER_US:
                fits.forget()

    def _note_the_wind(self, air: AirState, speed_kt: float) -> None:
        legs = (*air.of(COMPONENTS), speed_kt, air.values[Signal.TRUE_HEADING], air.climb_fpm())
        wind_kt = complex(*physics.wind_from_kt(legs[0], legs[1], legs[2], legs[3], legs[4]))
        before_kt = wind_kt if self._wind_kt is None else self._wind_kt
        self._wind_kt = before_kt + (wind_kt - before_kt) * PERIOD_S / _WIND_OVER_S

    def _sides_with_the_wing(self, air: AirState, wing_kt: float, error_kt: float) -> bool:
        if self._wind_kt is None:  # the fit is a stored one, and nothing else is known yet
            return True
        climb_kt = air.climb_fpm() * physics.MPS_PER_FPM / physics.MPS_PER_KT
        inertial_kt = math.hypot(abs(complex(*air.of(COMPONENTS)) + self._wind_kt), climb_kt)
        return abs(inertial_kt - wing_kt) < abs(inertial_kt - wing_kt - error_kt)
