"""Temperatures that the atmosphere does not have, that jump, or that come from an iced probe."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

from firmware_py.core import physics
from firmware_py.core.quality.check import Cells, Check, Measure, Residual, cells_of, judged
from firmware_py.core.quality.history import Drift, History
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.source import interpolate
from firmware_py.core.signals.table import Signal

# Against pressure altitude in feet, from NRL's and MADIS's checks of aircraft reports.
_WARMEST_C = ((0, 60), (35_000, -20))
_COLDEST_C = ((18_000, -60), (35_000, -100))

_AIR_DRIFT_C = Drift(at_once=3, per_min=0.5, per_ft=0, forgiven_up_to=0)

_ICES_WITHIN_US = 15_000_000
_SETTLES_IN_S = 10
# What the air may add to the limit, by feet climbed: a steep lapse on the way down, an inversion going up.
_WARMING_C = ((-50_000, 250), (0, 0), (20, 0), (130, 9.5))
_MELTING_WITHIN_C = 5
_STEADY_WITHIN_C = 1.5

_ICES_SLOWLY_WITHIN_S = 90
_AT_ZERO_C = 1
_AT_ZERO_FOR_S = 5
# As above, but over so deep a layer no lapse is steeper than 3 °C in 1,000 ft.
_SLOW_WARMING_C = ((-50_000, 151.5), (0, 1.5), (20, 1.5), (130, 9.5))


def temperatures_c(air: AirState, cells: list[Cell]) -> Iterator[tuple[Cell, float, float]]:
    """Each current source, with the static and the total temperature that it stands for."""
    mach, tas_kt = air.values.get(Signal.MACH), air.values.get(Signal.TRUE_AIRSPEED)
    for cell in cells:
        if (value_c := air.sources.get(cell)) is not None:
            is_static = cell.source.signal is Signal.STATIC_AIR_TEMPERATURE
            if mach is not None and is_static:
                yield cell, value_c, physics.total_temperature_c(value_c, mach)
            elif mach is not None:
                yield cell, physics.static_temperature_c(value_c, mach), value_c
            elif is_static:
                yield cell, value_c, value_c + physics.ram_rise_c(tas_kt or 0)
            elif tas_kt is not None:
                yield cell, value_c - physics.ram_rise_c(tas_kt), value_c


def beyond_the_climate(check: Check, cells: Cells) -> Measure:
    own = cells_of(cells, check.guards)

    def measure(air: AirState) -> Iterator[Residual]:
        if (altitude_ft := air.altitude_ft()) is None:
            return
        coldest_c, warmest_c = interpolate(_COLDEST_C, altitude_ft), interpolate(_WARMEST_C, altitude_ft)
        for cell, static_c, _ in temperatures_c(air, own):
            ratio = abs(2 * static_c - coldest_c - warmest_c) / (warmest_c - coldest_c)
            why = "static air of {1:.1f} °C at {2:,.0f} ft, outside {3:.0f} to {4:.0f} °C"
            yield judged(ratio, cell, air, why, static_c, altitude_ft, coldest_c, warmest_c)

    return measure


class LeapingTemperature:
    """As when a probe's wire breaks. The level is the air's warmth over the standard atmosphere."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_c, self._cells = check.limit, cells_of(cells, check.guards)
        self._histories = {cell: History(_AIR_DRIFT_C, 8, step_within_s=2.75) for cell in self._cells}
        self._standard_c: dict[Cell, float] = {}
        """What each would read in the standard atmosphere, when that was last known."""

    def __call__(self, air: AirState) -> Iterator[Residual]:
        if (altitude_ft := air.altitude_ft()) is not None:
            for cell, static_c, _ in temperatures_c(air, self._cells):
                self._standard_c[cell] = air.sources[cell] - static_c + physics.isa_temperature_c(altitude_ft)
        for cell in filter(air.sources.__contains__, self._cells):
            value_c, history = air.sources[cell], self._histories[cell]
            history.add(air, cell, value_c - self._standard_c.get(cell, 0), value_c)
            change_c = value_c - history.values[history.ago(1)].real
            if (ratio := abs(change_c) / self._limit_c) > 1:
                history.mark_leap(1)
            yield judged(ratio, cell, air, "{}, which jumped by {:+.0f} °C", change_c, history=history)


class _Sample(NamedTuple):
    static_c: float
    total_c: float
    altitude_ft: float
    time_us: int


class _Probe:
    """Ice melting in the probe holds it near 0 °C."""

    def __init__(self) -> None:
        self._coldest: deque[_Sample] = deque()
        """The recent samples that have no colder one after them, so the first is the coldest of all."""
        self._each_second: deque[_Sample] = deque(maxlen=_ICES_SLOWLY_WITHIN_S)

    def warming(self, now: _Sample, limit_c: float) -> tuple[float, _Sample]:
        """How much it has warmed, over what the air can, and since when."""
        while self._coldest and self._coldest[-1] > now:
            self._coldest.pop()
        self._coldest.append(now)
        while now.time_us - self._coldest[0].time_us > _ICES_WITHIN_US:
            self._coldest.popleft()
        if not self._each_second or now.time_us - self._each_second[-1].time_us >= 1_000_000:
            self._each_second.append(now)
        then, ratio = self._coldest[0], 0.0
        # A probe that warms away from zero is thawing.
        if now.total_c <= _MELTING_WITHIN_C and then.total_c < -_AT_ZERO_C:
            most_c = limit_c + interpolate(_WARMING_C, now.altitude_ft - then.altitude_ft)
            ratio = max(min(now.static_c - then.static_c, now.total_c - then.total_c), 0) / most_c
        # Slow icing is like real weather until it ends: air that warms has no reason to stop at zero.
        if abs(now.total_c) <= _AT_ZERO_C and self._range_c(_AT_ZERO_FOR_S) <= _AT_ZERO_C / 2:
            for each in self._each_second:
                if -each.total_c > limit_c and now.time_us - each.time_us <= _ICES_SLOWLY_WITHIN_S * 1e6:
                    most_c = limit_c + interpolate(_SLOW_WARMING_C, now.altitude_ft - each.altitude_ft)
                    ratio, then = max((ratio, then), ((now.static_c - each.static_c) / most_c, each))
        return ratio, then

    def has_thawed(self, total_c: float) -> bool:
        """It has settled away from zero: well away, or by cooling."""
        has_cooled = total_c < max(each.total_c for each in self._each_second) - _STEADY_WITHIN_C
        is_cold = total_c < (-2 * _AT_ZERO_C if has_cooled else -_MELTING_WITHIN_C)
        return total_c > _MELTING_WITHIN_C or (is_cold and self._range_c(_SETTLES_IN_S) <= _STEADY_WITHIN_C)

    def _range_c(self, seconds: int) -> float:
        totals_c = [each.total_c for each in self._each_second][-seconds - 1 :]
        return max(totals_c) - min(totals_c)


class IcedProbe:
    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_c, self._cells = check.limit, cells_of(cells, check.guards)
        self._probes: defaultdict[Cell, _Probe] = defaultdict(_Probe)

    def __call__(self, air: AirState) -> Iterator[Residual]:
        if (altitude_ft := air.altitude_ft()) is None or air.first(Signal.MACH, Signal.TRUE_AIRSPEED) is None:
            return
        for cell, static_c, total_c in temperatures_c(air, self._cells):
            probe = self._probes[cell]
            ratio, then = probe.warming(_Sample(static_c, total_c, altitude_ft, air.now_us), self._limit_c)
            if has_thawed := cell in air.on_trial and ratio <= 1 and probe.has_thawed(total_c):
                del self._probes[cell]  # what came before is no reason for new doubt
            why = "static air warmed from {1:.1f} to {2:.1f} °C in {3:.0f} s and {4:.0f} ft of height"
            since = (air.now_us - then.time_us) / 1e6, abs(altitude_ft - then.altitude_ft)
            yield judged(ratio, cell, air, why, then.static_c, static_c, *since, shows_recovery=has_thawed)
