"""Several sources of one signal. The majority wins; else the one that physics bears out; else none."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import combinations

from firmware_py.core import physics
from firmware_py.core.quality.check import Cells, Check, Residual
from firmware_py.core.quality.history import PER_S
from firmware_py.core.quality.isolate import computed_from
from firmware_py.core.quality.leaps import as_true_airspeed_kt
from firmware_py.core.quality.relations import Relation
from firmware_py.core.signals.agreement import CONTEXT, compare
from firmware_py.core.signals.air import LIKELY_LAG_S, AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt, Subject
from firmware_py.core.signals.source import Missing
from firmware_py.core.signals.table import AIRSPEEDS, GROUND_VECTOR, HEADINGS, HEIGHTS, TEMPERATURES, Signal

_SETTLES_US = 30_000_000
_CLOSELY = 0.4  # of the tolerance
_SHARE_A_SENSOR = ((*AIRSPEEDS, *TEMPERATURES), HEIGHTS, HEADINGS, GROUND_VECTOR)


class Vote:
    def __init__(self, relations: tuple[Relation, ...], check: Check, cells: Cells) -> None:
        self._relations = relations
        self._rivals = {
            signal: [cell for cell in cells[signal] if not cell.is_constant]
            for signal in check.guarded(cells)
        }
        self._recent = defaultdict[Cell, deque[float]](lambda: deque(maxlen=round(LIKELY_LAG_S * PER_S) + 1))
        self._agreed: dict[Cell, float] = {}
        """Each source's `_anomaly` when they last agreed closely."""
        self._suspects: set[Cell] = set()
        self._settles_us: dict[Subject, int] = {}
        """One that another check has only just released may still be settling, as a smoothed wind does."""

    def __call__(self, air: AirState) -> Iterator[Residual]:
        disputes = []
        self._settles_us.update(dict.fromkeys(air.rejected, air.now_us + _SETTLES_US))
        for rivals in self._rivals.values():
            heard = [cell for cell in rivals if cell in air.sources]
            for cell in heard:
                self._recent[cell].append(air.sources[cell])
            if len(heard) > 1:
                widest = max([self._gap(one, other, air) for one, other in combinations(heard, 2)])
                for cell in heard if widest < _CLOSELY else ():
                    self._agreed[cell] = _anomaly(cell, air)
                    self._suspects.discard(cell)
                if widest > 1:
                    disputes.append(heard)
                yield Residual(widest, heard)
            elif heard:
                yield Residual(0, heard, shows_recovery=_has_outlived_faulty_rivals(rivals, air))
        if disputes:
            witnesses = air.without(air.rejected.union(*disputes))
            for heard in disputes:
                yield from self._settle(heard, witnesses, air)

    def _settle(self, heard: list[Cell], witnesses: AirState, air: AirState) -> Iterator[Residual]:
        winners, shares_a_fault = self._largest_agreement(heard, air), None
        if not (has_majority := 2 * len(winners) > len(heard)):
            winners = [cell for cell in heard if air.now_us >= self._settles_us.get(cell, 0)]
            if len(winners) in (0, len(heard)):
                winners = [c for c in heard if self._is_borne_out(c, witnesses.supposing(c, air.sources[c]))]
            winners = winners if self._largest_agreement(winners, air) == winners else []
            if len(winners) == 1 and self._may_share_a_fault(winners[0], heard, air):
                shares_a_fault = winners.pop()
        for cell in (cell for cell in heard if cell not in winners):
            rival = max(winners or heard, key=lambda other: self._gap(cell, other, air))
            signal, value, other = cell.source.signal, air.sources[cell], air.sources[rival]
            text = f"{signal.show(value)} against {signal.show(other)} from {rival.source}"
            text += "" if winners else ", and nothing tells which is right"
            residual = Residual(self._gap(cell, rival, air), (cell,), Doubt(text, value, other))
            if not has_majority:
                residual.suspects, residual.likeliest = heard, (cell,)
            if cell is shares_a_fault:  # or the same wrong value would be derived from its witnesses
                why = f"it is computed from the same sensor as {signal}: {text}"
                residual.spoiled = computed_from(cell, _family(cell), why, air)
            yield residual

    def _may_share_a_fault(self, winner: Cell, heard: list[Cell], air: AirState) -> bool:
        """A unit agrees with itself also when its sensor has failed. So it must not be the one that moved."""
        others = [cell for cell in heard if cell.source.channel != winner.source.channel]
        if others and _family(winner) and self._agreed.keys() >= set(heard):
            difference = winner.source.signal.difference
            moved = {cell: difference(self._agreed[cell], _anomaly(cell, air)) for cell in heard}
            if moved[winner] > max(moved[cell] for cell in others):
                self._suspects.add(winner)
            elif winner not in self._suspects:
                del self._agreed[winner]  # it has won; a later change of the air must not undo that
        return winner in self._suspects

    def _largest_agreement(self, cells: Sequence[Cell], air: AirState) -> list[Cell]:
        """Of three, the two that are closest come first, so that a slow drift cannot win by its place."""
        gaps = {pair: self._gap(*pair, air) for pair in combinations(cells, 2)}
        if max(gaps.values(), default=0) <= 1:
            return list(cells)
        (one, other), gap = min(gaps.items(), key=lambda each: each[1])
        if gap > 1:
            return [cells[0]]
        return [cell for cell in cells if max(self._gap(cell, one, air), self._gap(cell, other, air)) <= 1]

    def _gap(self, one: Cell, other: Cell, air: AirState) -> float:
        """In tolerances."""
        signal, values = one.source.signal, (air.sources[one], air.sources[other])
        first, second = (signal.difference(self._recent[cell][0], air.sources[cell]) for cell in (one, other))
        context = air.values.get(CONTEXT[signal]) if signal in CONTEXT else None
        gap, allowed = compare(one.source, other.source, values, context, (first, second))
        return gap / allowed

    def _is_borne_out(self, cell: Cell, air: AirState) -> bool:
        errors = [relation.error(air) for relation in self._relations if cell in relation.origins(air)]
        known = [abs(error) for error in errors if error is not None]
        return bool(known) and max(known) <= 1


def _has_outlived_faulty_rivals(rivals: Sequence[Cell], air: AirState) -> bool:
    """A rival that only falls silent may have been right, and so may two that outvoted it."""
    is_silent = any(cell.read(air.now_us) is Missing.SILENT for cell in rivals)
    is_one_left = sum(cell in air.rejected for cell in rivals) == len(rivals) - 1
    return is_one_left or (len(rivals) == 2 and not is_silent)


def _family(cell: Cell) -> tuple[Signal, ...]:
    return next((family for family in _SHARE_A_SENSOR if cell.source.signal in family), ())


def _anomaly(cell: Cell, air: AirState) -> float:
    """The value less what the flight itself explains, so that it changes little while the source is sound."""
    signal, value = cell.source.signal, air.sources[cell]
    if signal in TEMPERATURES:
        return value - physics.isa_temperature_c(air.altitude_ft() or 0)
    if signal in AIRSPEEDS:
        return as_true_airspeed_kt(signal, value, air) - air.values.get(Signal.GROUND_SPEED, 0)
    if signal in HEADINGS:
        return signal.change(air.values.get(Signal.TRUE_TRACK, 0), value)
    return value
