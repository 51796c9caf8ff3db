"""Learns the lift of the wing in each setting of flaps and gear, by recursive least squares.

Lift is the load in g for each 100 hPa of dynamic pressure, which is 0.7 × pressure × Mach². It is nearly a
straight line in the angle of attack, and the square of the Mach number takes up compressibility.
"""

import math
from collections import deque
from collections.abc import Iterable
from operator import mul

from firmware_py.core.averages import mean
from firmware_py.core.physics import per_dynamic_pressure
from firmware_py.core.quality.history import PER_S
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.airframe import WingFit
from firmware_py.core.signals.table import Signal

# Standard deviations, as shares of the lift: at the first angle, for each degree, and for each unit of Mach².
_UNKNOWN = (0.05, 0.09, 0.5)
_STORED, _STORED_AT_ANY_WEIGHT = (0.03, 0.02, 0.3), (0.12, 0.02, 0.3)
_USUAL_PER_DEG = 0.17  # wings fly 3° to 12° above their angle of no lift
_WANDERS_IN_A_SECOND = (0.001, 0.0003, 0.001)  # as fuel burns, and the trim and thrust change
_NOISE = 0.03

_GROUND_EFFECT_FT = 100
_LEAST_LOAD_G = 0.4
_SAME_FLAPS_DEG = 1
_LEARNS_AFTER_US = 20_000_000  # so that the start of a fault is not learned before it shows
_LESSONS_TO_JUDGE = 10

Setting = tuple[float, bool]
"""Flaps, and whether the gear is retracted."""


def setting_of(air: AirState, known: Iterable[Setting]) -> Setting:
    flaps_deg, is_retracted = air.values.get(Signal.FLAPS, 0), air.values.get(Signal.GEAR_RETRACTED, 1) >= 0.5
    for each in known:
        if abs(each[0] - flaps_deg) <= _SAME_FLAPS_DEG and each[1] == is_retracted:
            return each
    return flaps_deg, is_retracted


def sample_of(air: AirState, mach: float) -> tuple[float, float, float] | None:
    """Lift, angle of attack and Mach."""
    angle_deg, pressure_hpa = air.values.get(Signal.ANGLE_OF_ATTACK), air.values.get(Signal.STATIC_PRESSURE)
    is_low = air.values.get(Signal.RADIO_HEIGHT, math.inf) < _GROUND_EFFECT_FT
    if angle_deg is None or not pressure_hpa or is_low or (load_g := air.load_g()) < _LEAST_LOAD_G:
        return None
    return per_dynamic_pressure(load_g, pressure_hpa, mach), angle_deg, mach


class Lift:
    def __init__(
        self, start: WingFit, spreads: tuple[float, float, float], now_us: int, scale: float = 1
    ) -> None:
        self._start, self._now_us = start, now_us
        self._terms = [scale * each for each in (start.lift, start.per_deg, start.per_mach_squared)]
        self._covariance = [[(spreads[i] * start.lift) ** 2 * (i == j) for j in range(3)] for i in range(3)]
        self.lessons = 0 if spreads is _UNKNOWN else _LESSONS_TO_JUDGE

    @classmethod
    def from_one_sample(cls, lift: float, angle_deg: float, mach: float, now_us: int) -> "Lift":
        return cls(WingFit(angle_deg, mach, lift, _USUAL_PER_DEG * lift, 0), _UNKNOWN, now_us)

    def learn(self, lift: float, angle_deg: float, mach: float, now_us: int) -> None:
        inputs, seconds = self._inputs(angle_deg, mach), (now_us - self._now_us) / 1e6
        for i, row in enumerate(self._covariance):
            row[i] += (_WANDERS_IN_A_SECOND[i] * self._start.lift) ** 2 * max(seconds, 0)
        gains = [sum(map(mul, row, inputs)) for row in self._covariance]
        variance = sum(map(mul, gains, inputs)) + (_NOISE * lift) ** 2
        error = lift - sum(map(mul, self._terms, inputs))
        for i, gain in enumerate(gains):
            self._terms[i] += gain * error / variance
            self._covariance[i] = [
                old - gain * other / variance for old, other in zip(self._covariance[i], gains, strict=True)
            ]
        self._now_us, self.lessons = now_us, self.lessons + 1

    def mach_in(self, air: AirState) -> tuple[float, float] | None:
        """The speed at which the wing would carry its load, and its standard deviation."""
        (wanted, angle_deg, _), (level, per_deg, per_square) = sample_of(air, 1) or (0, 0, 0), self._terms
        at_rest = level + per_deg * (angle_deg - self._start.angle_deg) - per_square * self._start.mach**2
        square = at_rest**2 + 4 * per_square * wanted
        if not wanted or square <= 0 or (lift := (at_rest + math.sqrt(square)) / 2) <= 0:
            return None
        mach = math.sqrt(wanted / lift)
        return mach, mach * self.spread(angle_deg, mach, air.now_us) / lift / 2

    def spread(self, angle_deg: float, mach: float, now_us: int) -> float:
        """The standard deviation of the lift that it predicts."""
        inputs = self._inputs(angle_deg, mach)
        variance = sum(map(mul, inputs, [sum(map(mul, row, inputs)) for row in self._covariance]))
        wandered = (_WANDERS_IN_A_SECOND[0] * self._start.lift) ** 2 * max(now_us - self._now_us, 0) / 1e6
        return math.sqrt(max(variance + wandered, 0))

    def about(self, angle_deg: float, mach: float) -> WingFit:
        lift = sum(map(mul, self._terms, self._inputs(angle_deg, mach)))
        return WingFit(angle_deg, mach, lift, self._terms[1], self._terms[2])

    def _inputs(self, angle_deg: float, mach: float) -> tuple[float, float, float]:
        return 1, angle_deg - self._start.angle_deg, mach**2 - self._start.mach**2


class Lifts:
    """They are taught with means of one second that are old enough to be trusted."""

    def __init__(self) -> None:
        self._lifts: dict[Setting, Lift] = {}
        self._stored: dict[Setting, WingFit] | None = None
        self._setting: Setting = (math.inf, True)
        self._second: list[tuple[float, float, float]] = []
        self._waiting: deque[tuple[int, Setting, list[float]]] = deque()

    def current(self, air: AirState) -> Lift | None:
        calibration, weight_lb = air.airframe.calibration, air.values.get(Signal.GROSS_WEIGHT)
        if self._stored is None:
            self._stored = {(each.flaps_deg, each.gear_retracted): each for each in calibration.wing}
        if (setting := setting_of(air, (*self._lifts, *self._stored, self._setting))) != self._setting:
            self._setting = setting
            self._second.clear()
        if stored := self._stored.pop(setting, None):
            scale = calibration.weight_lb / weight_lb if weight_lb and calibration.weight_lb else None
            spreads = _STORED if scale else _STORED_AT_ANY_WEIGHT
            self._lifts[setting] = Lift(stored, spreads, air.now_us, scale or 1)
        lift = self._lifts.get(setting)
        return lift if lift and lift.lessons >= _LESSONS_TO_JUDGE else None

    def teach(self, air: AirState, mach: float) -> None:
        self._second += filter(None, [sample_of(air, mach)])
        if len(self._second) == PER_S:
            means = list(map(mean, zip(*self._second, strict=True)))
            self._waiting.append((air.now_us, self._setting, means))
            self._second.clear()
        if self._waiting and air.now_us - self._waiting[0][0] >= _LEARNS_AFTER_US:
            then_us, setting, (lift, angle_deg, mach) = self._waiting.popleft()
            if setting not in self._lifts:
                self._lifts[setting] = Lift.from_one_sample(lift, angle_deg, mach, then_us)
            self._lifts[setting].learn(lift, angle_deg, mach, then_us)

    def pause(self, forget: bool) -> None:
        self._second.clear()
        self._waiting.clear()
        if forget:
            self._lifts.pop(self._setting, None)
