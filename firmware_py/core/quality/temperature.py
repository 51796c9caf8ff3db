"""Temperatures that the atmosphere does not have, and a probe that has iced."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

from firmware_py.core import physics
from firmware_py.core.quality.check import (
    PER_S,
    Cells,
    Check,
    Doubts,
    Judge,
    cells_of,
    computed_from,
    units_of,
)
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.source import interpolate
from firmware_py.core.signals.table import Signal

# Against pressure altitude in feet, from NRL's and MADIS's checks of aircraft reports.
_WARMEST_C = ((0, 60), (35_000, -20))
_COLDEST_C = ((18_000, -60), (35_000, -100))

_ICES_WITHIN_US = 15_000_000
_SETTLES_IN_US = 10_000_000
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


def beyond_the_climate(check: Check, cells: Cells) -> Judge:
    own = cells_of(cells, check.guards)

    def judge(air: AirState) -> Doubts | None:
        if (altitude_ft := air.altitude_ft()) is None:
            return None
        coldest_c, warmest_c = interpolate(_COLDEST_C, altitude_ft), interpolate(_WARMEST_C, altitude_ft)
        doubts: Doubts = {}
        for cell, static_c, _ in temperatures_c(air, own):
            if not coldest_c - check.limit <= static_c <= warmest_c + check.limit:
                text = f"static air of {static_c:.1f} °C at {altitude_ft:,.0f} ft"
                doubts[cell] = Doubt(
                    f"{text}, outside {coldest_c:.0f} to {warmest_c:.0f} °C", air.sources[cell]
                )
        return doubts

    return judge


class _Sample(NamedTuple):
    static_c: float
    total_c: float
    altitude_ft: float
    time_us: int


def _has_warmed(then: _Sample, now: _Sample, limit_c: float, share: float) -> bool:
    if (static_c := now.static_c - then.static_c) <= limit_c * share:
        return False
    by_air_c = interpolate(_WARMING_C, now.altitude_ft - then.altitude_ft)
    return min(static_c, now.total_c - then.total_c) > (limit_c + by_air_c) * share


class _Probe:
    """Ice melting in the probe holds it near 0 °C. It stays rejected until it has settled somewhere else."""

    def __init__(self) -> None:
        self.before: _Sample | None = None
        """Set while it is taken to be iced."""
        self.why_iced = ""
        self._samples: deque[_Sample] = deque()
        self._coldest: deque[_Sample] = deque()
        """The samples that have no colder one after them, so the first is the coldest of all."""
        self._each_second: deque[_Sample] = deque(maxlen=_ICES_SLOWLY_WITHIN_S)

    def follow(self, now: _Sample) -> None:
        while self._coldest and self._coldest[-1] > now:
            self._coldest.pop()
        for samples in (self._samples, self._coldest):
            samples.append(now)
            while now.time_us - samples[0].time_us > _ICES_WITHIN_US:
                samples.popleft()
        if not self._each_second or now.time_us - self._each_second[-1].time_us >= 1_000_000:
            self._each_second.append(now)
        if self.before and self._has_thawed(self.before, now):
            self.before = None
            for samples in (self._samples, self._coldest, self._each_second):
                samples.clear()

    def suspect(self, limit_c: float, share: float = 1) -> None:
        """Takes it to be iced if it has warmed by this share of what the air cannot."""
        if self.before or not self._samples or (now := self._samples[-1]).total_c > _MELTING_WITHIN_C:
            return
        then = self._coldest[0]
        # A probe that warms away from zero is thawing.
        if then.total_c < -_AT_ZERO_C and _has_warmed(then, now, limit_c, share):
            self.before = then
        elif abs(now.total_c) <= _AT_ZERO_C:
            self.before = self._before_it_came_to_rest(now, limit_c * share)
        if before := self.before:
            self.why_iced = (
                f"static air warmed from {before.static_c:.1f} to {now.static_c:.1f} °C in "
                f"{(now.time_us - before.time_us) / 1e6:.0f} s and "
                f"{abs(now.altitude_ft - before.altitude_ft):.0f} ft of height"
            )

    def _before_it_came_to_rest(self, now: _Sample, limit_c: float) -> _Sample | None:
        """Slow icing is like real weather until it ends: air that warms has no reason to stop at zero."""
        resting_c = [each.total_c for each in self._each_second][-_AT_ZERO_FOR_S - 1 :]
        if max(resting_c) - min(resting_c) > _AT_ZERO_C / 2:
            return None
        for then in [each for each in self._each_second if -each.total_c > limit_c]:
            by_air_c = interpolate(_SLOW_WARMING_C, now.altitude_ft - then.altitude_ft)
            is_recent = now.time_us - then.time_us <= _ICES_SLOWLY_WITHIN_S * 1e6
            if is_recent and now.static_c - then.static_c - by_air_c > limit_c:
                return then
        return None

    def _has_thawed(self, before: _Sample, now: _Sample) -> bool:
        recent = [each for each in self._samples if now.time_us - each.time_us <= _SETTLES_IN_US]
        totals_c = [each.total_c for each in recent]
        is_steady = len(recent) > 5 * PER_S and max(totals_c) - min(totals_c) <= _STEADY_WITHIN_C
        is_back = now.total_c - before.total_c < _STEADY_WITHIN_C
        return now.total_c > _MELTING_WITHIN_C or (
            is_steady and (is_back or now.total_c < -_MELTING_WITHIN_C)
        )


class IcedProbe:
    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_c = check.limit
        self._units = units_of(cells, check.guards)
        self._probes: defaultdict[Cell, _Probe] = defaultdict(_Probe)

    def __call__(self, air: AirState) -> Doubts | None:
        if air.on_ground:
            self._probes.clear()
            return {}
        altitude_ft, doubts = air.altitude_ft(), Doubts()
        can_tell = altitude_ft is not None and air.first(Signal.MACH, Signal.TRUE_AIRSPEED) is not None
        for unit in self._units:
            probes = {cell: self._probes[cell] for cell in unit if cell in air.sources}
            for cell, static_c, total_c in temperatures_c(air, unit) if can_tell else ():
                probes[cell].follow(_Sample(static_c, total_c, altitude_ft or 0, air.now_us))
                probes[cell].suspect(self._limit_c)
            if not any(probe.before for probe in probes.values()):
                continue
            for cell, probe in probes.items():
                probe.suspect(self._limit_c, share=0.5)  # it is the same probe, perhaps a word behind
                if probe.before:
                    doubts[cell] = Doubt(probe.why_iced, air.sources[cell])
            if all(probe.before for probe in probes.values()):  # else one label is wrong, not the probe
                doubts |= computed_from(
                    unit, (Signal.TRUE_AIRSPEED,), f"a probe by which {probe.why_iced}", air
                )
        return doubts
