"""Windshear, from labels or the estimator."""

from collections.abc import Callable

from firmware_py.core.sensors import Sensors
from firmware_py.core.settings import Settings
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather.retraction import retract_on_rejection
from firmware_py.core.weather.shear_estimator import PERIOD_US, Shear, ShearEstimator
from firmware_py.core.weather.shear_hold import ShearHold
from firmware_py.core.weather.wind import WindWatch


class ShearWatch:
    def __init__(
        self,
        settings: Settings,
        sensors: Sensors,
        wind: WindWatch,
        is_hazard: Callable[[Shear, AirState], bool],
    ) -> None:
        self._store = sensors.store
        self._wind, self._is_hazard = wind, is_hazard
        self._estimator = ShearEstimator(settings, sensors.ledger)
        self._estimate: Shear | None = None
        self._estimate_us = 0
        # Format 2's turn comes within this, even under the cruise rule. Only a stall holds a shear longer.
        longest_us = round((2 * settings.met.slot_s + 30) * 1e6)
        self._hold = ShearHold(longest_us)
        retract_on_rejection(sensors.ledger, self._hold.take_out)
        for signal in (Signal.AIRSPEED_CHANGE, Signal.MICROBURST):
            self._store.tell(signal, self._on_word)

    def estimate(self, air: AirState) -> None:
        shear = self._estimator.sample(air, self._wind.wind, self._wind.turns.errors)
        flag_cells = air.cells.get(Signal.MICROBURST, ())
        if shear and flag_cells:
            shear = Shear(shear.airspeed_change_kt, air.values[Signal.MICROBURST] >= 0.5)
        self._estimate, self._estimate_us = shear, air.now_us
        if shear and Signal.AIRSPEED_CHANGE not in air.values:
            origins = [*self._estimator.origins, *flag_cells]
            self._hold.add(shear.airspeed_change_kt, shear.microburst, air.now_us, origins)

    def report(self, air: AirState) -> Shear | None:
        change_kt, microburst, _ = self._from_labels(air.now_us)
        if change_kt is not None:
            present: Shear | None = Shear(change_kt, microburst)
        else:
            present = (
                self._estimate if air.now_us - self._estimate_us <= PERIOD_US and not air.on_ground else None
            )
        return self._hold.worst(present, air.now_us, lambda shear: self._is_hazard(shear, air))

    def note_sent(self) -> None:
        """A squitter now carries the latest report."""
        self._hold.note_sent()

    def release(self) -> None:
        """That squitter has been delivered."""
        self._hold.release()

    def _from_labels(self, now_us: int) -> tuple[float | None, bool | None, list[Cell]]:
        change = self._store.current(Signal.AIRSPEED_CHANGE, now_us)
        flag = self._store.current(Signal.MICROBURST, now_us)
        origins = [each[1] for each in (change, flag) if each]
        return change[0] if change else None, flag[0] >= 0.5 if flag else None, origins

    def _on_word(self, cell: Cell) -> None:
        change_kt, microburst, origins = self._from_labels(cell.time_us)
        self._hold.add(change_kt, microburst, cell.time_us, origins)
