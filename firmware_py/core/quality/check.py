"""What a row of the table of checks holds."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.derivations import WIND, obtainable
from firmware_py.core.signals.ledger import Doubt, Subject
from firmware_py.core.signals.table import AIR_DATA, GROUND_VECTOR, INERTIAL, Signal

PERIOD_US = 250_000
PERIOD_S = PERIOD_US / 1e6
PER_S = round(1 / PERIOD_S)
MISSED_AFTER_US = 1.5 * PERIOD_US
"""Two samples further apart than this have a missed one between them."""
GROSS_TIMES_LIMIT = 2.5

Cells = Mapping[Signal, Sequence[Cell]]
Doubts = dict[Subject, Doubt | None]
"""None stands for "cannot tell". A current source that is not named agrees."""
Judge = Callable[[AirState], Doubts | None]
"""It returns None when it can tell nothing at all."""


@dataclass(frozen=True)
class Check:
    name: str
    limit: float
    limit_text: str
    """What fails, with {} for the limit."""
    reason: str
    """Why the limit is there."""
    guards: tuple[Signal, ...]
    """The signals whose sources it tests. `signals_needed` of them must be mapped."""
    needs: tuple[tuple[Signal, ...], ...]
    """Its witnesses: one signal of each group, mapped or derived."""
    make_judge: Callable[["Check", Cells], Judge] | None = None
    """None for a check that an estimator makes."""
    is_relation: bool = False
    """The first signal that it guards must be mapped, and no witness derived from that one."""
    signals_needed: int = 1
    sources_needed: int = 1
    patience_s: float = 0
    comeback_s: float = 5
    takes_back_s: float = 20
    """Of what the source gave the weather. The checks notice within 10 s, and an estimate spans as much."""
    is_always_on: bool = False
    """It runs at every tick, whatever `cross_checks` says, since steady hand-typed values pass it."""

    def guarded(self, mapped: Mapping[Signal, Collection[object]]) -> list[Signal]:
        return [signal for signal in self.guards if len(mapped.get(signal, ())) >= self.sources_needed]

    def lacks(self, mapped: Mapping[Signal, Collection[object]]) -> list[str]:
        """What must be mapped besides, for this check to run."""
        own = self.guards[:1] if self.is_relation else self.guards
        known = obtainable(signal for signal in mapped if not (self.is_relation and signal in own))
        lacking = [group for group in self.needs if known.isdisjoint(group)]
        if self.sources_needed > 1:
            return [] if self.guarded(mapped) else ["a signal with several sources"]
        if len(mapped.keys() & own) < self.signals_needed and not any(group[0] in own for group in lacking):
            lacking.insert(0, own)
        return list(
            dict.fromkeys(_any_of(group, self.signals_needed if group is own else 1) for group in lacking)
        )


def _any_of(group: tuple[Signal, ...], count: int) -> str:
    if unit := {AIR_DATA: "air data", INERTIAL: "inertial", GROUND_VECTOR: "ground vector"}.get(group):
        return f"{count} {unit} signal{'s' * (count > 1)}"
    return group[0] if len(group) == 1 else f"({' or '.join(group)})"


def each_of(*signals: Signal) -> tuple[tuple[Signal, ...], ...]:
    return tuple((signal,) for signal in signals)


def cells_of(cells: Cells, signals: Iterable[Signal]) -> list[Cell]:
    return [cell for signal in signals for cell in cells.get(signal, ())]


def units_of(cells: Cells, signals: Iterable[Signal]) -> list[list[Cell]]:
    """Sources are taken to be of one unit when they share a channel and no SDI sets them apart."""
    all_cells, units = cells_of(cells, signals), []
    for channel in dict.fromkeys(cell.source.channel for cell in all_cells):
        on_bus = [cell for cell in all_cells if cell.source.channel == channel]
        for sdi in dict.fromkeys(c.source.sdi for c in on_bus if c.source.sdi is not None) or [None]:
            units.append([cell for cell in on_bus if cell.source.sdi in (None, sdi)])
    return units


def computed_from(unit: Sequence[Cell], signals: Iterable[Signal], why: str, air: AirState) -> Doubts:
    """A failed sensor also spoils these signals of its own unit, and any wind that may be made from it."""
    channel = unit[0].source.channel
    sdis = {cell.source.sdi for cell in unit} - {None}
    is_in_use = any(air.cells.get(cell.source.signal) == (cell,) for cell in unit)
    doubts: Doubts = {}
    for cell, value in air.sources.items():
        source = cell.source
        is_own = source.channel == channel and (not sdis or source.sdi is None or source.sdi in sdis)
        if (is_own and source.signal in signals) or (source.signal in WIND and (is_own or is_in_use)):
            doubts[cell] = Doubt(f"it is computed from {why}", value)
    return doubts
