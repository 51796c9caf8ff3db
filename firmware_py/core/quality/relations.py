"""Signals that physics ties together at every instant, and who is to blame when they part.

A relation that fails has several suspects. Each in turn is supposed to be the liar, and given the value that
would mend the relation. If that value fits the other relations clearly worse than another suspect's does,
the suspect is cleared. All that are not cleared are rejected.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from firmware_py.core.quality.check import Cells, Check, Measure, Residual, cells_of, each_of
from firmware_py.core.signals.air import LIKELY_LAG_S, AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import FLOOR_READING_KT, HIGHEST_FLOOR_KT, Signal

# Each limit is at least twice the noise, so the true liar's misfit is under a quarter for each relation.
_CLEARLY_WORSE = 0.5


@dataclass(frozen=True)
class Relation:
    signal: Signal
    needs: tuple[Signal, ...]
    expect: Callable[..., float]
    """The value that the signal should have, from those of `needs`."""
    limit: float
    wider_limit: Callable[[float, float, AirState], float] = lambda value, expected, air: 0
    """Takes the place of the limit where it is larger. Infinity where the relation does not hold."""

    def as_check(self, name: str, relations: tuple["Relation", ...]) -> Check:
        guards, make_measure = (self.signal, *self.needs), partial(_measure_of, self, relations)
        return Check(
            name, self.limit, guards, each_of(*self.needs), make_measure, is_relation=True, confirm_s=1
        )

    def origins(self, air: AirState) -> list[Cell]:
        return [cell for signal in (self.signal, *self.needs) for cell in air.cells.get(signal, ())]

    def error(self, air: AirState) -> float | None:
        """In limits, with its sign. None unless the signal is read, and no witness is derived from it."""
        signal, values, cells = self.signal, air.values, air.cells
        if not air.is_read(signal):
            return None
        [own], witnesses = cells[signal], []
        for need in self.needs:
            if need not in values or own in cells[need]:
                return None
            witnesses.append(values[need])
        value, expected = values[signal], self.expect(*witnesses)
        wider_limit = self.wider_limit(value, expected, air)
        return signal.change(expected, value) / (wider_limit if wider_limit > self.limit else self.limit)


def share_of_ram_rise(_: float, expected_c: float, air: AirState) -> float:
    """A probe recovers only most of the heating."""
    return 0.08 * (air.values[Signal.TOTAL_AIR_TEMPERATURE] - expected_c)


def share_of_speed(value_kt: float, expected_kt: float, air: AirState) -> float:
    slower_kt, faster_kt = (value_kt, expected_kt) if value_kt < expected_kt else (expected_kt, value_kt)
    is_below_a_floor = slower_kt < FLOOR_READING_KT and faster_kt < HIGHEST_FLOOR_KT
    return math.inf if air.on_ground or is_below_a_floor else 0.03 * expected_kt


def lag_deg(_: float, __: float, air: AirState) -> float:
    return 5 + abs(air.motion.turn_deg_s) * LIKELY_LAG_S


def track_lag_deg(value_deg: float, expected_deg: float, air: AirState) -> float:
    speed_kt = math.hypot(air.values[Signal.NORTH_VELOCITY], air.values[Signal.EAST_VELOCITY])
    return math.inf if air.on_ground or speed_kt < 50 else lag_deg(value_deg, expected_deg, air)


def misfit(relations: tuple[Relation, ...], air: AirState) -> float:
    total = sum((relation.error(air) or 0) ** 2 for relation in relations)
    for cell, value in air.sources.items():  # a source on another bus is a witness too
        signal = cell.source.signal
        if air.is_read(signal) and cell.source.channel != air.cells[signal][0].source.channel:
            total += (signal.difference(value, air.values[signal]) / signal.spec.tolerance) ** 2
    return total


def _misfit_if_liar(suspect: Cell, broken: Relation, relations: tuple[Relation, ...], air: AirState) -> float:
    """Finds the value that mends the broken relation, by secants."""
    signal, value = suspect.source.signal, air.sources[suspect]
    error, step = broken.error(air) or 0, signal.spec.tolerance / 10
    for _ in range(5):
        if not signal.is_plausible(value := (value + step) % 360 if signal.spec.is_bearing else value + step):
            break
        supposed = air.supposing(suspect, value)
        earlier, error = error, broken.error(supposed) or 0
        if not supposed.has(broken.needs) or error == earlier:
            break
        if abs(error) < 0.05:
            return misfit(relations, supposed)
        step *= error / (earlier - error)
    return math.inf


def _measure_of(relation: Relation, relations: tuple[Relation, ...], _: Check, cells: Cells) -> Measure:
    def measure(air: AirState) -> Iterator[Residual]:
        if (error := relation.error(air)) is not None:
            yield Residual(abs(error), air.on_trial)
        if error is None or abs(error) <= 1:
            return
        signal, expected = relation.signal, relation.expect(*air.of(relation.needs))
        needs = " and ".join(f"{need} {need.show(air.values[need])}" for need in relation.needs)
        text = f"{signal} is {signal.show(air.values[signal])}, but {signal.show(expected)} by {needs}"
        misfits = {cell: _misfit_if_liar(cell, relation, relations, air) for cell in relation.origins(air)}
        likeliest = [
            cell
            for suspect, misfit in misfits.items()
            if misfit <= min(misfits.values()) + _CLEARLY_WORSE
            # A standby source with the same wrong value must not take over.
            for cell in filter(air.sources.__contains__, cells_of(cells, (suspect.source.signal,)))
            if cell is suspect or abs(relation.error(air.supposing(suspect, air.sources[cell])) or 0) > 0.5
        ]
        doubt = Doubt(text, air.values[signal], expected)
        yield Residual(abs(error), {*misfits, *likeliest}, doubt, likeliest)

    return measure
