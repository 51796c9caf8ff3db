"""Fits the [calibration] section to a flight: the wing's lift, and the sideslip that a side force means."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import correlation, linear_regression

from arinc.wordlog import Row
from firmware_py.core import physics
from firmware_py.core.averages import mean
from firmware_py.core.quality.history import PER_S, PERIOD_US
from firmware_py.core.quality.isolate import FAULTS
from firmware_py.core.quality.lift import Lift, Setting, sample_of, setting_of
from firmware_py.core.replay import Replay
from firmware_py.core.settings import Quality, Settings, Turbulence, Windshear
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.airframe import Calibration, WingFit
from firmware_py.core.signals.table import Signal

_FAULTS = {name for fault in FAULTS for name in fault.shown_by}
_LARGEST = 1000  # that the configuration accepts
_OF_THE_WING = (Signal.ANGLE_OF_ATTACK, Signal.NORMAL_ACCELERATION)
_FEWEST_SECONDS = 30
_SLOPE_WITHIN = 0.02  # of the lift, for each degree
_SMOOTH_BELOW_KT = 1
_WINGS_LEVEL_DEG = 10
_SWING_OVER = 6
_LEAST_SWING_G = 0.02
_FEWEST_SWINGS = 20
_LEAST_CORRELATION = 0.8


def calibration_text(settings: Settings, rows: Iterable[Row]) -> str:
    """As TOML. It holds for the angle of attack as `settings` scale it."""
    checked = replace(
        settings, quality=Quality(cross_checks=True), turbulence=Turbulence(), windshear=Windshear()
    )
    replay, flight = Replay(replace(checked, calibration=Calibration()), rows), _Flight()
    for _ in replay:
        flight.follow(replay.core.sensors.air)
    wing, side_force_deg = list(flight.wing_fits(Signal.FLAPS in settings.signals)), flight.side_force_deg()
    lines = ["[calibration]"]
    if faults := sorted({name for name, _ in replay.core.sensors.ledger.counts} & _FAULTS):
        lines.append(f"# a sensor may have failed in this flight, so prefer another: {', '.join(faults)}")
    if flight.weight_lb and (wing or side_force_deg):
        lines.append(f"weight_lb = {flight.weight_lb:.0f}")
    if side_force_deg:
        lines.append(f"side_force_deg = {side_force_deg:.1f}")
    else:
        lines.append("# side_force_deg needs lateral_acceleration, and rudder doublets in smooth air")
    lacking = " and ".join(each for each in _OF_THE_WING if each not in settings.signals)
    if wing:
        return "\n".join([*lines, "wing = [", *map(_line, wing), "]"])
    return "\n".join([*lines, f"# wing needs {lacking or 'a range of speeds at one setting of the flaps'}"])


def _line(fit: WingFit) -> str:
    setting = f"flaps_deg = {fit.flaps_deg:.1f}, gear_retracted = {str(fit.gear_retracted).lower()}"
    lift = (
        f"lift = {fit.lift:.4g}, per_deg = {fit.per_deg:.4g}, per_mach_squared = {fit.per_mach_squared:.3g}"
    )
    return f"  {{ {setting}, angle_deg = {fit.angle_deg:.2f}, mach = {fit.mach:.3f}, {lift} }},"


class _Flight:
    def __init__(self) -> None:
        self.weight_lb: float | None = None
        """At the first sample. The others are scaled to it."""
        self._last_us = 0
        self._lifts: defaultdict[Setting, list[tuple[float, float, float]]] = defaultdict(list)
        self._recent: deque[tuple[complex, float, float]] = deque(maxlen=_SWING_OVER + 1)
        self._swings: list[tuple[float, float]] = []
        """Changes of the side load, and of the sideslip that a steady wind implies."""

    def follow(self, air: AirState) -> None:
        if air.now_us - self._last_us < PERIOD_US:
            return
        self._last_us, wind_kt = air.now_us, air.triangle_wind_kt()
        weight_lb = air.values.get(Signal.GROSS_WEIGHT)
        if wind_kt is None or (self.weight_lb and not weight_lb):
            self._recent.clear()
            return
        self.weight_lb = self.weight_lb or weight_lb
        heavier = weight_lb / self.weight_lb if weight_lb and self.weight_lb else 1
        if (mach := air.values.get(Signal.MACH)) and (sample := sample_of(air, mach)):
            self._lifts[setting_of(air, self._lifts)].append((sample[0] * heavier, *sample[1:]))
        side_load, is_level = air.side_load(), abs(air.values.get(Signal.ROLL, 90)) < _WINGS_LEVEL_DEG
        if side_load is None or not is_level or air.motion.unevenness_kt > _SMOOTH_BELOW_KT:
            self._recent.clear()
            return
        self._recent.append((wind_kt, side_load * heavier, side_g := air.values[Signal.LATERAL_ACCELERATION]))
        then_kt, then_load, then_g = self._recent[0]
        if abs(side_g - then_g) > _LEAST_SWING_G:
            air_kt = physics.vector(air.values[Signal.TRUE_AIRSPEED], air.values[Signal.TRUE_HEADING])
            self._swings.append(
                (side_load * heavier - then_load, -math.degrees(((wind_kt - then_kt) / air_kt).imag))
            )

    def side_force_deg(self) -> float | None:
        if len(set(self._swings)) < _FEWEST_SWINGS:
            return None
        loads, slips_deg = zip(*self._swings, strict=True)
        if (
            min(len(set(loads)), len(set(slips_deg))) < 2
            or abs(correlation(loads, slips_deg)) < _LEAST_CORRELATION
        ):
            return None
        return physics.clamp(linear_regression(loads, slips_deg, proportional=True).slope, _LARGEST)

    def wing_fits(self, knows_flaps: bool) -> Iterator[WingFit]:
        for (flaps_deg, is_retracted), samples in sorted(self._lifts.items()):
            seconds = [
                [mean(each) for each in zip(*samples[at : at + PER_S], strict=True)]
                for at in range(0, len(samples), PER_S)
            ]
            if not knows_flaps:  # they are up in the faster part of a flight, with the gear
                most_lift = sorted(seconds)[len(seconds) // 10][0] * 1.5
                seconds = [each for each in seconds if each[0] <= most_lift and is_retracted]
            if len(seconds) < _FEWEST_SECONDS:
                continue
            middle = [mean(each) for each in zip(*seconds, strict=True)]
            fit = Lift.from_one_sample(middle[0], middle[1], middle[2], now_us=0)
            for lift, angle_deg, mach in seconds:
                fit.learn(lift, angle_deg, mach, now_us=0)
            found = fit.about(middle[1], middle[2])
            is_known = fit.spread(found.angle_deg + 1, found.mach, 0) < _SLOPE_WITHIN * found.lift
            if is_known and 0 < found.per_deg < found.lift and 0.01 < found.lift < _LARGEST:
                yield replace(found, flaps_deg=flaps_deg, gear_retracted=is_retracted)
