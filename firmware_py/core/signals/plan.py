"""Which source or derivation gives each signal.

That depends on which sources are current, and seldom changes. So it is worked out once for each such set,
and a tick is left with the arithmetic.
"""

from collections.abc import Collection, Mapping
from functools import lru_cache

from firmware_py.core.signals.airframe import Airframe
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.derivations import (
    ATTITUDE,
    DERIVATIONS,
    TRIANGLE,
    UPDRAFT,
    WIND,
    Derivation,
    walk,
)
from firmware_py.core.signals.table import Signal

_FIXED_GEAR = Derivation((Signal.GEAR_RETRACTED,), (), lambda: (0,))


class Plan:
    def __init__(self, current: tuple[Cell, ...], airframe: Airframe, failed: tuple[Derivation, ...]) -> None:
        """`failed` are the derivations that give nothing from the present values."""
        self.preferred: dict[Signal, Cell] = {}
        for cell in current:
            self.preferred.setdefault(cell.source.signal, cell)
        self.cells: dict[Signal, tuple[Cell, ...]] = {name: (cell,) for name, cell in self.preferred.items()}
        """The sources behind each signal."""
        self.derivations: list[tuple[Derivation, Collection[Signal]]] = []
        """Each with the signals that it adds."""
        if airframe.fixed_gear:
            self._add(_FIXED_GEAR, _FIXED_GEAR.gives)
        for way, added in walk(self.cells, [way for way in DERIVATIONS if way not in failed]):
            if added:
                self._add(way, added)
        self.has_wind, self.has_triangle, self.has_attitude, self.has_updraft = (
            self.cells.keys() >= set(signals) for signals in (WIND, TRIANGLE, ATTITUDE, UPDRAFT)
        )
        self.cells_with_derived_wind = self.cells | dict.fromkeys(WIND, self._behind(TRIANGLE))

    def _add(self, way: Derivation, added: Collection[Signal]) -> None:
        self.derivations.append((way, added))
        self.cells.update(dict.fromkeys(added, self._behind(way.needs)))

    def _behind(self, signals: tuple[Signal, ...]) -> tuple[Cell, ...]:
        return tuple(cell for signal in signals for cell in self.cells.get(signal, ()))


_plan_for = lru_cache(maxsize=32)(Plan)


def values_and_plan(
    sources: Mapping[Cell, float], airframe: Airframe, failed: tuple[Derivation, ...] = ()
) -> tuple[dict[Signal, float], Plan]:
    """Every signal that these sources give, but for a derived wind."""
    plan = _plan_for(tuple(sources), airframe, failed)
    values = {signal: sources[cell] for signal, cell in plan.preferred.items()}
    for way, added in plan.derivations:
        if not way.fill(values, added):
            return values_and_plan(sources, airframe, (*failed, way))
    return values, plan
