"""Windshear, from labels or the estimator."""

from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.signals import Signal
from firmware_py.core.sensing.store import Cell, Store
from firmware_py.core.settings import Settings
from firmware_py.core.weather.shear_estimator import PERIOD_US, Shear, ShearEstimator
from registers.layout import nearest


class ShearWatch:
    """Holds the worst shear until format 2 has carried it, since an event can fall between two slots."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self._store = store
        self._hazard_kt = settings.met.hazard_airspeed_change_kt
        self._estimator = ShearEstimator() if settings.windshear.estimate else None
        self._estimate: Shear | None = None
        self._estimate_us = 0
        self._held: Shear | None = None
        self._held_until_us = 0
        # Format 2's turn comes within this, even under the cruise rule. Only a stall holds a shear longer.
        self._longest_hold_us = round((2 * settings.met.slot_s + 30) * 1e6)
        for name in (Signal.AIRSPEED_CHANGE, Signal.MICROBURST):
            for cell in store.cells.get(name, ()):
                cell.on_word = self._on_word

    def estimate(self, air: AirState) -> None:
        self._estimate = self._estimator.sample(air) if self._estimator else None
        self._estimate_us = air.now_us
        if self._estimate and Signal.MICROBURST in air.values:
            self._estimate = Shear(self._estimate.airspeed_change_kt, air.values[Signal.MICROBURST] >= 0.5)
        if Signal.AIRSPEED_CHANGE not in air.values:
            self._hold(self._estimate, air.now_us)

    def report(self, air: AirState) -> Shear | None:
        estimate_is_current = air.now_us - self._estimate_us <= PERIOD_US and not air.on_ground
        present = self._from_bus(air.now_us) or (self._estimate if estimate_is_current else None)
        if air.now_us > self._held_until_us:
            self._held = None
        if self._held and not present and not self._is_hazard(self._held):
            self._held = None  # only a hazard is worth a squitter once its source has gone, as at touchdown
        return max(filter(None, (self._held, present)), key=_severity, default=None)

    def release(self) -> None:
        self._held = None

    def _hold(self, shear: Shear | None, now_us: int) -> None:
        if shear and (
            not self._held or now_us > self._held_until_us or _severity(shear) >= _severity(self._held)
        ):
            self._held, self._held_until_us = shear, now_us + self._longest_hold_us

    def _is_hazard(self, shear: Shear) -> bool:
        return bool(shear.microburst) or nearest(abs(shear.airspeed_change_kt)) > self._hazard_kt

    def _from_bus(self, now_us: int) -> Shear | None:
        change = self._store.current(Signal.AIRSPEED_CHANGE, now_us)
        microburst = self._store.current(Signal.MICROBURST, now_us)
        return Shear(change[0], microburst[0] >= 0.5 if microburst else None) if change else None

    def _on_word(self, cell: Cell) -> None:
        self._hold(self._from_bus(cell.time_us), cell.time_us)


def _severity(shear: Shear) -> tuple[bool, float]:
    return bool(shear.microburst), abs(shear.airspeed_change_kt)
