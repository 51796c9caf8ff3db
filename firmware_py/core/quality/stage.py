"""Runs the checks, and turns their doubts into rejections."""

from collections.abc import Mapping

from firmware_py.core.quality.check import Cells, Check, Doubts, Judge
from firmware_py.core.quality.table import CHECKS
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Ledger, Subject


class _Running:
    def __init__(self, check: Check, judge: Judge, ledger: Ledger) -> None:
        self.check = check
        self.rejected: dict[Subject, int] = {}
        """When each last failed to agree."""
        self.doubted_from_us: dict[Subject, int] = {}
        self.judge = judge
        self._ledger = ledger

    def weigh(self, doubts: Doubts | None, air: AirState, has_newcomers: bool) -> None:
        check, now_us = self.check, air.now_us
        earlier, self.doubted_from_us = self.doubted_from_us, {}
        for subject, doubt in (doubts or {}).items():
            if doubt:
                from_us = self.doubted_from_us[subject] = earlier.get(subject, now_us)
                if doubt.is_gross or has_newcomers or now_us - from_us >= check.patience_s * 1e6:
                    self.rejected[subject] = now_us
                    self._ledger.begin(check.name, subject, doubt, now_us)
        for subject, failed_us in list(self.rejected.items()):
            if (
                doubts is None
                or subject in doubts
                or (isinstance(subject, Cell) and subject not in air.sources)
            ):
                self.rejected[subject] = now_us
            elif now_us - failed_us >= check.comeback_s * 1e6:
                del self.rejected[subject]
                self._ledger.end(check.name, subject, now_us)


class QualityStage:
    def __init__(self, cells: Cells, ledger: Ledger, cross_checks: bool) -> None:
        self._running = [
            _Running(check, check.make_judge(check, cells), ledger)
            for check in CHECKS
            if check.make_judge and (cross_checks or check.is_always_on) and not check.lacks(cells)
        ]
        self._heard: Mapping[Cell, float] = {}
        """The sources at the latest cross-check."""

    def screen(self, air: AirState, cross_checks_are_due: bool) -> AirState:
        """The air without its rejected sources. Between cross-checks, their last verdicts stand."""
        heard_before, heard = self._heard, air.sources
        if cross_checks_are_due:
            self._heard = heard
        for running in self._running:
            if cross_checks_are_due or running.check.is_always_on:
                doubts = running.judge(air)
                if doubts or running.rejected or running.doubted_from_us:
                    running.weigh(doubts, air, has_newcomers=not heard.keys() <= heard_before.keys())
            if running.rejected:
                air = air.without(running.rejected)
        return air
