"""Runs the checks, and turns their doubts into rejections."""

from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.cell import Cell
from firmware_py.core.sensing.ledger import Ledger, Subject
from firmware_py.core.sensing.quality.check import Cells, Check, Judge
from firmware_py.core.sensing.quality.table import CHECKS


class _Running:
    def __init__(self, check: Check, judge: Judge, ledger: Ledger) -> None:
        self.check = check
        self.rejected: dict[Subject, int] = {}
        """When each last failed to agree."""
        self._judge = judge
        self._ledger = ledger
        self._doubted_from_us: dict[Subject, int] = {}

    def judge(self, air: AirState, has_newcomers: bool) -> None:
        doubts = self._judge(air)
        if not (doubts or self.rejected or self._doubted_from_us):
            return
        check, now_us = self.check, air.now_us
        earlier, self._doubted_from_us = self._doubted_from_us, {}
        for subject, doubt in (doubts or {}).items():
            if doubt:
                from_us = self._doubted_from_us[subject] = earlier.get(subject, now_us)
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
        self._heard: set[Cell] = set()

    def screen(self, air: AirState, cross_checks_are_due: bool) -> AirState:
        """The air without its rejected sources. Between cross-checks, their last verdicts stand."""
        has_newcomers = not self._heard.issuperset(air.sources)
        if cross_checks_are_due:
            self._heard = set(air.sources)
        for running in self._running:
            if cross_checks_are_due or running.check.is_always_on:
                running.judge(air, has_newcomers)
            if running.rejected:
                air = air.without(running.rejected)
        return air
