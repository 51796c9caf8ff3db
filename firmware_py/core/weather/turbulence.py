"""Turbulence, from a label or the estimator."""

from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.signals import Signal
from firmware_py.core.sensing.store import Cell, Store
from firmware_py.core.settings import Settings
from firmware_py.core.weather.edr_estimator import EdrEstimator
from firmware_py.core.weather.turbulence_window import TurbulenceReport, TurbulenceWindow


class TurbulenceWatch:
    def __init__(self, settings: Settings, store: Store) -> None:
        self._store = store
        self._window = TurbulenceWindow()
        self._estimator = EdrEstimator(settings.turbulence) if settings.turbulence.estimate else None
        self._newest_is_estimate = False
        for cell in store.cells.get(Signal.EDR, ()):
            cell.on_word = self._on_word

    def estimate(self, air: AirState) -> None:
        edr = self._estimator.sample(air) if self._estimator else None
        if edr is not None and Signal.EDR not in air.values:
            self._window.add(air.now_us, edr)
            self._newest_is_estimate = True

    def report(self, air: AirState) -> TurbulenceReport | None:
        vouched_for = air.updraft_mps() is not None if self._newest_is_estimate else Signal.EDR in air.values
        return self._window.report(air.now_us) if vouched_for else None

    def _on_word(self, cell: Cell) -> None:
        current = self._store.current(Signal.EDR, cell.time_us)
        if current and current[1] is cell:
            self._window.add(cell.time_us, current[0])
            self._newest_is_estimate = False
