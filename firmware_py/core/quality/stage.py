"""Runs the steps in turn, and gives the air without the sources that are rejected."""

from collections.abc import Collection, Mapping

from firmware_py.core.quality import isolate
from firmware_py.core.quality.check import Cells, Measure, Residual, Step, cells_of
from firmware_py.core.quality.persist import Cases
from firmware_py.core.quality.table import CHECKS
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.airframe import Airframe
from firmware_py.core.signals.cell import Cell, current_values
from firmware_py.core.signals.cuts import Cuts
from firmware_py.core.signals.ledger import Ledger, Subject
from firmware_py.core.signals.motion import MotionWatch
from firmware_py.core.signals.table import Signal

_Results = list[tuple[Cases, AirState, list[Residual]]]


class QualityStage:
    """For signals that are checked against each other, and against no others."""

    def __init__(self, cells: Cells, airframe: Airframe, ledger: Ledger, cross_checks: bool) -> None:
        self._airframe, self._ledger, self._cells = airframe, ledger, cells
        self._every_cell = cells_of(cells, cells)
        self._motion, self._cuts = MotionWatch(cells.get(Signal.RADIO_HEIGHT, ())), Cuts()
        runs = (check for check in CHECKS if (cross_checks or check.is_always_on) and not check.lacks(cells))
        self._checks = [Cases(check, ledger) for check in runs]
        self._steps = {step: [each for each in self._checks if each.check.step is step] for step in Step}
        self._always_on = [each for each in self._checks if each.check.is_always_on]
        self._measures: dict[Cases, Measure] = {}
        self._start_afresh()
        self._rejected: frozenset[Subject] = frozenset()
        self._unseen: frozenset[Subject] = frozenset()
        """Just outvoted, or just released. Like a new source, these wait for the next cross-check."""
        self._heard: Mapping[Cell, float] = {}
        self._seen: Collection[Cell] = ()
        self._has_cross_checks = cross_checks

    def _start_afresh(self) -> None:
        """But for the checks that have found a fault."""
        for cases in self._checks:
            if cases.check.make_measure and not cases.open:
                self._measures[cases] = cases.check.make_measure(cases.check, self._cells)

    def glance(self, now_us: int) -> AirState:
        """Between cross-checks, their last verdicts stand."""
        heard = current_values(self._every_cell, now_us)
        unseen = self._unseen.union(heard.keys() - self._heard.keys()) if self._has_cross_checks else ()
        air = AirState(now_us, heard, self._airframe, self._motion.motion, self._rejected.union(unseen))
        return self._decide(self._measure(self._always_on, air), air)

    def screen(self, now_us: int, cross_checks_are_due: bool) -> AirState:
        if not cross_checks_are_due:
            self._motion.follow(air := self.glance(now_us))
            return air
        heard, rejected = current_values(self._every_cell, now_us), self._rejected
        air = AirState(now_us, heard, self._airframe, self._motion.motion, rejected)
        if self._cuts.is_another_flight(air):
            self._start_afresh()
        seen, votes = air.sources, self._measure(self._steps[Step.VOTE], air)
        outvoted = isolate.liars_in(each for _, _, residuals in votes for each in residuals)
        air = air.without(rejected | outvoted)
        self._motion.follow(air := self._decide(self._measure(self._steps[Step.HEALTH], air), air))
        self._decide(votes + self._measure(self._steps[Step.RESIDUALS], air), air)
        self._heard, self._seen, self._unseen = heard, seen, (rejected | outvoted) - self._rejected
        return air.without(self._rejected | self._unseen)

    def _measure(self, checks: list[Cases], air: AirState) -> _Results:
        """Leaves out the checks that have nothing to decide, unless they may clear another's suspects."""
        results, rate = [], self._ledger.rate
        for cases in checks:
            own_air, check = self._air_for(cases, air) if cases.rejected else air, cases.check
            residuals = [] if air.has_landed and check.in_flight_only else [*self._measures[cases](own_air)]
            ratio = None
            for each in residuals:  # `max` takes several times as long for so few
                if ratio is None or each.ratio > ratio:
                    ratio = each.ratio
            rate(check.name, ratio)
            if self._rejected or cases.open or (ratio and ratio > 1):
                results.append((cases, own_air, residuals))
        return results

    def _air_for(self, cases: Cases, air: AirState) -> AirState:
        """With its own rejections put back, and any made at the same tick.

        If an airspeed and a heading leap together, each check would else wait for ever for the other.
        """
        ticks_us = {case.confirmed_us for case in cases.confirmed().values()}
        restored = set(cases.rejected)
        for others in self._checks:
            for subject, case in others.confirmed().items() if others.rejected else ():
                if case.confirmed_us in ticks_us and others.check.step is Step.RESIDUALS:
                    restored.add(subject)
        own_air = AirState(air.now_us, air.heard, air.airframe, air.motion, air.rejected - restored)
        own_air.on_trial = frozenset(restored)
        return own_air

    def _decide(self, results: _Results, air: AirState) -> AirState:
        active = results and [each for each in results if each[0].open or any(r.doubt for r in each[2])]
        if not active:
            return air
        certain = [(s, case) for cases in self._checks for s, case in cases.open.items() if case.is_certain]
        known = {each for subject, case in certain for each in (subject, *case.spoiled)}
        liars = known | isolate.liars_in(each for _, _, residuals in active for each in residuals)
        newcomers = {cell for cell in air.sources if cell not in self._seen}
        for cases, own_air, residuals in active:
            blamed = isolate.blame(residuals, liars, already=known & own_air.rejected)
            cases.advance(air.now_us, residuals, blamed, newcomers, _cleared(cases, results, air))
            for cell, case in cases.confirmed().items():
                if isinstance(cell, Cell) and (failure := blamed.get(cell)):
                    found = isolate.spoiled_with(cell, case.doubt, cases.check.name, residuals, own_air)
                    case.spoiled = found | (failure.spoiled or {}) | case.spoiled
            cases.publish(air.now_us, air.heard)
        others = air.rejected - self._rejected
        self._rejected = frozenset(subject for cases in self._checks for subject in cases.rejected)
        return air.without(self._rejected | others)


def _cleared(cases: Cases, results: _Results, air: AirState) -> Collection[Subject]:
    if cases.check.in_flight_only and air.has_landed:
        return list(cases.open)
    better = isolate.OVERRULED_BY.get(cases.check.name)
    residuals = (each for others, _, found in results if others.check.name == better for each in found)
    return [one for each in residuals if each.shows_recovery and each.ratio < 0.5 for one in each.suspects]
