"""What a row of the table of checks holds, and what a check reports."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from firmware_py.core.quality.history import History
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.derivations import obtainable
from firmware_py.core.signals.ledger import Doubt, Subject
from firmware_py.core.signals.table import AIR_DATA, GROUND_VECTOR, INERTIAL, Signal

Cells = Mapping[Signal, Sequence[Cell]]


@dataclass(slots=True)
class Residual:
    ratio: float
    """The residual over its limit."""
    suspects: Collection[Subject]
    doubt: Doubt | None = None
    """What is wrong. Given when the suspects fail, which takes a ratio over 1."""
    likeliest: Sequence[Subject] | None = None
    """If any one of the suspects could cause it: those to blame, unless another check finds the liar."""
    shows_recovery: bool = True
    """False if passing proves nothing, as when a stuck value happens to be plausible."""
    history: History | None = None
    """Given if the wrong value will be as steady as a right one, so that it must return to its past."""
    spoiled: dict[Subject, Doubt] | None = None
    """Other sources that go with the suspects, where `isolate` could not know of them."""


def judged(
    ratio: float,
    cell: Cell,
    air: AirState,
    why: str,
    *numbers: object,
    shows_recovery: bool = True,
    history: History | None = None,
) -> Residual:
    """Of one source. If it fails, its value and the numbers fill the gaps in `why`."""
    if ratio <= 1:
        return Residual(ratio, (cell,), None, None, shows_recovery, history)
    value = air.heard[cell]
    text = why.format(cell.source.signal.show(value), *numbers)
    return Residual(ratio, (cell,), Doubt(text, value), None, shows_recovery, history)


Measure = Callable[[AirState], Iterable[Residual]]
"""Of a source that is a suspect in none of the residuals, the check can tell nothing."""


class Step(Enum):
    VOTE = auto()
    HEALTH = auto()
    RESIDUALS = auto()


@dataclass(frozen=True)
class Check:
    name: str
    limit: float
    guards: tuple[Signal, ...]
    """The signals whose sources it tests. `signals_needed` of them must be mapped."""
    needs: tuple[tuple[Signal, ...], ...]
    """Its witnesses: one signal of each group, mapped or derived."""
    make_measure: Callable[["Check", Cells], Measure] | None = None
    """None for a check that `weather` makes."""
    step: Step = Step.RESIDUALS
    in_flight_only: bool = False
    """A landing ends its rejections."""
    is_relation: bool = False
    """The first signal that it guards must be mapped, and no witness derived from that one."""
    signals_needed: int = 1
    confirm_s: float = 0
    recover_s: float = 5
    discard_s: float = 20
    """On rejection, this many seconds of the source's turbulence and shear samples are discarded."""
    is_always_on: bool = False
    """It runs at every tick, whatever `cross_checks` says, since steady hand-typed values pass it."""

    def guarded(self, mapped: Mapping[Signal, Collection[AnySource | Cell]]) -> list[Signal]:
        if self.step is not Step.VOTE:
            return [signal for signal in self.guards if mapped.get(signal)]
        return [
            signal
            for signal in self.guards
            if sum(not each.is_constant for each in mapped.get(signal, ())) > 1
        ]

    def lacks(self, mapped: Mapping[Signal, Collection[AnySource | Cell]]) -> list[str]:
        """What must be mapped besides, for this check to run."""
        if self.step is Step.VOTE:
            return [] if self.guarded(mapped) else ["a signal with several sources"]
        own = self.guards[:1] if self.is_relation else self.guards
        known = obtainable(signal for signal in mapped if not (self.is_relation and signal in own))
        lacking = [group for group in self.needs if known.isdisjoint(group)]
        if len(mapped.keys() & own) < self.signals_needed and not any(group[0] in own for group in lacking):
            lacking.insert(0, own)
        names = (_any_of(group, self.signals_needed if group is own else 1) for group in lacking)
        return list(dict.fromkeys(names))


def _any_of(group: tuple[Signal, ...], count: int) -> str:
    if unit := {AIR_DATA: "air data", INERTIAL: "inertial", GROUND_VECTOR: "ground vector"}.get(group):
        return f"{count} {unit} signal{'s' * (count > 1)}"
    return group[0] if len(group) == 1 else f"({(' and ' if count > 1 else ' or ').join(group)})"


def each_of(*signals: Signal) -> tuple[tuple[Signal, ...], ...]:
    return tuple((signal,) for signal in signals)


def cells_of(cells: Cells, signals: Iterable[Signal]) -> list[Cell]:
    return [cell for signal in signals for cell in cells.get(signal, ())]


def share_a_unit(one: Cell, other: Cell) -> bool:
    """Sources are taken to be of one unit when they share a channel and no SDI sets them apart."""
    sdis = one.source.sdi, other.source.sdi
    return one.source.channel == other.source.channel and (None in sdis or sdis[0] == sdis[1])


def units_of(cells: Cells, signals: Iterable[Signal]) -> list[tuple[Cell, ...]]:
    every = cells_of(cells, signals)
    with_sdi = {cell.source.channel for cell in every if cell.source.sdi is not None}
    firsts = (cell for cell in every if cell.source.sdi is not None or cell.source.channel not in with_sdi)
    return list(dict.fromkeys(tuple(cell for cell in every if share_a_unit(first, cell)) for first in firsts))
