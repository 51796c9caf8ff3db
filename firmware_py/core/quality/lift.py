"""Learns the lift of a wing in one setting of flaps and gear, by recursive least squares.

Lift is the load in g for each 100 hPa of dynamic pressure, which is 0.7 × pressure × Mach². It is nearly a
straight line in the angle of attack, and the square of the Mach number takes up compressibility.
"""

import math
from operator import mul

from firmware_py.core.physics import per_dynamic_pressure
from firmware_py.core.signals.airframe import WingFit

# Standard deviations, as shares of the lift: at the first angle, for each degree, and for each unit of Mach².
_UNKNOWN = (0.05, 0.09, 0.5)
_USUAL_PER_DEG = 0.17  # wings fly 3° to 12° above their angle of no lift
_WANDERS_IN_A_SECOND = (0.001, 0.0003, 0.001)  # as fuel burns, and the trim and thrust change
_NOISE = 0.03


class Lift:
    def __init__(self, start: WingFit, spreads: tuple[float, float, float], now_us: int) -> None:
        self._start, self._now_us = start, now_us
        self._terms = [start.lift, start.per_deg, start.per_mach_squared]
        self._covariance = [[(spreads[i] * start.lift) ** 2 * (i == j) for j in range(3)] for i in range(3)]
        self.lessons = 0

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

    def mach(self, load_g: float, pressure_hpa: float, angle_deg: float) -> float | None:
        """The speed at which the wing would carry this load. None if no speed would."""
        level, per_deg, per_square = self._terms
        at_rest = level + per_deg * (angle_deg - self._start.angle_deg) - per_square * self._start.mach**2
        wanted = per_dynamic_pressure(load_g, pressure_hpa, 1)
        square = at_rest**2 + 4 * per_square * wanted
        if wanted <= 0 or square <= 0 or (divisor := at_rest + math.sqrt(square)) <= 0:
            return None
        return math.sqrt(2 * wanted / divisor)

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
