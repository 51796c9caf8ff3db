"""Turbulence, from a label or the estimator."""

from firmware_py.core.sensors import Sensors
from firmware_py.core.settings import Settings
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather.edr_estimator import EdrEstimator
from firmware_py.core.weather.retraction import retract_on_rejection
from firmware_py.core.weather.turbulence_window import TurbulenceReport, TurbulenceWindow


class TurbulenceWatch:
    def __init__(self, settings: Settings, sensors: Sensors) -> None:
        self._store = sensors.store
        self._window = TurbulenceWindow()
        self._estimator = EdrEstimator(settings, sensors.ledger) if settings.turbulence.estimate else None
        self._newest_is_estimate = False
        self._store.tell(Signal.EDR, self._on_word)
        retract_on_rejection(sensors.ledger, self._window.take_out)

    def estimate(self, air: AirState) -> None:
        if (
            self._estimator
            and (edr := self._estimator.sample(air)) is not None
            and Signal.EDR not in air.values
        ):
            self._window.add(air.now_us, edr, self._estimator.origins)
            self._newest_is_estimate = True

    def report(self, air: AirState) -> TurbulenceReport | None:
        if self._newest_is_estimate and self._estimator:
            is_current = self._estimator.possible_updraft_mps(air) is not None
        else:
            is_current = Signal.EDR in air.values
        return self._window.report(air.now_us) if is_current else None

    def _on_word(self, cell: Cell) -> None:
        current = self._store.current(Signal.EDR, cell.time_us)
        if current and current[1] is cell:
            self._window.add(cell.time_us, current[0], (cell,))
            self._newest_is_estimate = False
