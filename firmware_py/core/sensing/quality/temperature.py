"""Temperatures that the atmosphere does not have, and a probe that has iced."""

from collections import deque
from collections.abc import Iterator

from firmware_py.core import physics
from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.cell import Cell
from firmware_py.core.sensing.ledger import Doubt
from firmware_py.core.sensing.quality.check import (
    PER_S,
    Cells,
    Check,
    Doubts,
    Judge,
    cells_of,
    computed_from,
    units_of,
)
from firmware_py.core.sensing.signals import Signal
from firmware_py.core.sensing.source import interpolate

# Against pressure altitude in feet, from NRL's and MADIS's checks of aircraft reports.
_WARMEST_C = ((0, 60), (35_000, -20))
_COLDEST_C = ((18_000, -60), (35_000, -100))

_ICES_WITHIN_S = 15
_LEVEL_WITHIN_FT = 100
_MELTING_WITHIN_C = 3
_STEADY_WITHIN_C = 1.5


def _temperatures_c(air: AirState, cells: list[Cell]) -> Iterator[tuple[Cell, float, float]]:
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
        for cell, static_c, _ in _temperatures_c(air, own):
            if not coldest_c - check.limit <= static_c <= warmest_c + check.limit:
                text = f"static air of {static_c:.1f} °C at {altitude_ft:,.0f} ft"
                doubts[cell] = Doubt(
                    f"{text}, outside {coldest_c:.0f} to {warmest_c:.0f} °C", air.sources[cell]
                )
        return doubts

    return judge


class _Probe:
    """Ice melting in the probe holds it near 0 °C. It stays rejected until it has settled somewhere else."""

    def __init__(self) -> None:
        self.why_iced: str | None = None
        self._samples: deque[tuple[float, float, float]] = deque(maxlen=_ICES_WITHIN_S * PER_S)

    def forget(self) -> None:
        self._samples.clear()

    def follow(self, static_c: float, total_c: float, altitude_ft: float, limit_c: float) -> None:
        samples = self._samples
        samples.append((static_c, total_c, altitude_ft))
        if self.why_iced:
            recent_c = [each[1] for each in samples]
            is_steady = (
                len(samples) == samples.maxlen
                and max(recent_c[-10 * PER_S :]) - min(recent_c[-10 * PER_S :]) <= _STEADY_WITHIN_C
            )
            if total_c > 2 * _MELTING_WITHIN_C or (abs(total_c) > _MELTING_WITHIN_C and is_steady):
                self.why_iced = None
                samples.clear()
        elif total_c <= _MELTING_WITHIN_C:
            then_static_c, then_total_c, then_ft = min(samples)
            rise_c = min(static_c - then_static_c, total_c - then_total_c)
            if rise_c > limit_c and abs(altitude_ft - then_ft) < _LEVEL_WITHIN_FT:
                self.why_iced = (
                    f"total temperature rose from {then_total_c:.1f} to {total_c:.1f} °C in level flight"
                )


class IcedProbe:
    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_c = check.limit
        self._units = units_of(cells, check.guards)
        self._probes = {cell: _Probe() for cell in cells_of(cells, check.guards)}

    def __call__(self, air: AirState) -> Doubts | None:
        if air.on_ground:
            self._probes = {cell: _Probe() for cell in self._probes}
            return {}
        altitude_ft, doubts = air.altitude_ft(), Doubts()
        for unit in self._units:
            heard = [] if altitude_ft is None else list(_temperatures_c(air, unit))
            for cell, static_c, total_c in heard:
                self._probes[cell].follow(static_c, total_c, altitude_ft or 0, self._limit_c)
            iced: Doubts = {
                c: Doubt(why, air.sources[c])
                for c in unit
                if c in air.sources and (why := self._probes[c].why_iced)
            }
            for cell in unit:
                if len(heard) < len(unit) and all(cell is not each[0] for each in heard):
                    self._probes[cell].forget()
            if len(iced) >= len(heard) and (
                doubt := next(iter(iced.values()), None)
            ):  # else one label is wrong, and the probe is sound
                doubts |= computed_from(unit, (Signal.TRUE_AIRSPEED,), f"the probe, whose {doubt.text}", air)
            doubts |= iced
        return doubts
