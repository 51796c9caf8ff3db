"""Several sources of one signal. The majority wins; else the one that physics bears out; else none."""

from collections import defaultdict, deque
from collections.abc import Sequence

from firmware_py.core.sensing.air import LIKELY_LAG_S, AirState
from firmware_py.core.sensing.cell import Cell
from firmware_py.core.sensing.ledger import Doubt
from firmware_py.core.sensing.quality.check import GROSS_TIMES_LIMIT, PER_S, Cells, Check, Doubts
from firmware_py.core.sensing.quality.relations import Relation
from firmware_py.core.sensing.signals import DISCRETE, SPEED_OF_BEARING, Signal
from firmware_py.core.sensing.spike_guard import bearing_slack_deg

# Two sound estimates of a hazard differ by a share of it, and a hazard must not be lost to that.
_HAZARDS = (Signal.EDR, Signal.AIRSPEED_CHANGE)
_SHARE_OF_HAZARD = 0.4
_FLAPS_TRAVEL_DEG = 0.5


class Vote:
    def __init__(self, relations: tuple[Relation, ...], check: Check, cells: Cells) -> None:
        self._relations = relations
        self._rivals = {signal: cells[signal] for signal in check.guarded(cells)}
        self._recent: defaultdict[Cell, deque[float]] = defaultdict(
            lambda: deque(maxlen=round(LIKELY_LAG_S * PER_S) + 1)
        )
        self._losers: set[Cell] = set()

    def __call__(self, air: AirState) -> Doubts:
        doubts: Doubts = {}
        disputes = []
        for rivals in self._rivals.values():
            heard = [cell for cell in rivals if cell in air.sources]
            for cell in heard:
                self._recent[cell].append(air.sources[cell])
            if len(heard) > 1:
                self._losers.difference_update(heard)
                if len(self._largest_agreement(heard, air)) < len(heard):
                    disputes.append(heard)
            elif heard and heard[0] in self._losers and air.rejected.isdisjoint(rivals):
                doubts[heard[0]] = None  # it is no more right for having outlived those that beat it
        disputed = {cell for heard in disputes for cell in heard}
        for heard in disputes:
            winners = self._largest_agreement(heard, air)
            if 2 * len(winners) <= len(heard):
                winners = [cell for cell in heard if self._is_borne_out(cell, air.without(disputed - {cell}))]
                winners = winners if self._largest_agreement(winners, air) == winners else []
            for cell in (cell for cell in heard if cell not in winners):
                rival = max(winners or heard, key=lambda other: self._gap(cell, other, air))
                signal, value, other = cell.source.signal, air.sources[cell], air.sources[rival]
                text = f"{signal.show(value)} against {signal.show(other)} from {rival.source}"
                text += "" if winners else ", and nothing tells which is right"
                doubts[cell] = Doubt(text, value, other, self._gap(cell, rival, air) > GROSS_TIMES_LIMIT)
                if winners:
                    self._losers.add(cell)
        return doubts

    def _largest_agreement(self, cells: Sequence[Cell], air: AirState) -> list[Cell]:
        """Of three, the two that are closest come first, so that a slow drift cannot win by its place."""
        pairs = sorted(
            (
                (self._gap(one, other, air), at, one, other)
                for at, one in enumerate(cells)
                for other in cells[:at]
            ),
            key=lambda pair: pair[:2],
        )
        if not pairs or pairs[-1][0] <= 1:
            return list(cells)
        gap, _, one, other = pairs[0]
        if gap > 1:
            return [cells[0]]
        return [cell for cell in cells if max(self._gap(cell, one, air), self._gap(cell, other, air)) <= 1]

    def _gap(self, one: Cell, other: Cell, air: AirState) -> float:
        """In tolerances. In a manoeuvre that both show, one may be behind the other."""
        signal, values = one.source.signal, (air.sources[one], air.sources[other])
        moved = [signal.difference(self._recent[cell][0], air.sources[cell]) for cell in (one, other)]
        allowed = signal.spec.tolerance
        if signal.spec.reach is not DISCRETE:
            allowed = max(allowed, one.source.resolution, other.source.resolution) + min(moved)
        if signal in SPEED_OF_BEARING and SPEED_OF_BEARING[signal] in air.values:
            allowed = max(allowed, 2 * bearing_slack_deg(air.values[SPEED_OF_BEARING[signal]]))
        elif signal in _HAZARDS:
            allowed = max(allowed, _SHARE_OF_HAZARD * max(map(abs, values)))
        elif signal is Signal.FLAPS and max(moved) > _FLAPS_TRAVEL_DEG:
            return 0  # the lever is ahead of the flaps while they travel
        return signal.difference(*values) / allowed

    def _is_borne_out(self, cell: Cell, air: AirState) -> bool:
        errors = [relation.error(air) for relation in self._relations if cell in relation.origins(air)]
        known = [abs(error) for error in errors if error is not None]
        return bool(known) and max(known) <= 1
