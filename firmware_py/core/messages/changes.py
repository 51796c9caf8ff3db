"""The changes that Table A-1 wants reported quickly. The boost acts on them, and the report times them."""

from collections.abc import Mapping
from enum import Enum
from functools import lru_cache

from firmware_py.core.messages.table import HAZARDS, MET_FORMATS
from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.signals import Signal
from firmware_py.core.settings import Settings
from firmware_py.core.weather.inversion import Inversion
from registers.met2 import MET2

_FLAPS_JITTER_DEG = 1.5  # flaps that rest between two codes must not count as moving
_parse = lru_cache(maxsize=1)(MET2.parse)


class Change(Enum):
    HAZARD = "a new hazard", MET_FORMATS[1]
    CONFIGURATION = "gear or flaps", MET_FORMATS[1]
    INVERSION = "an inversion", MET_FORMATS[0]

    def __init__(self, title: str, register: str) -> None:
        self.title = title
        self.register = register


class ChangeWatch:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._inversion = Inversion()
        self._hazards: set[str] = set()
        self._configuration: tuple[float | None, float | None, float] | None = None
        """At the last change: the gear and flaps as encoded, and the flaps as measured."""

    def see(self, air: AirState, loads: Mapping[str, bytes]) -> list[Change]:
        """What has changed since the last call."""
        fields = _parse(loads[Change.HAZARD.register])
        before = self._hazards
        self._hazards = {name for name, hazard in HAZARDS.items() if hazard.is_in(fields, self._settings)}
        happened = {
            Change.HAZARD: bool(self._hazards - before),
            Change.CONFIGURATION: self._is_reconfigured(fields["gear_retracted"], fields["flaps_deg"], air),
            Change.INVERSION: self._inversion.begins(air),
        }
        return [change for change in Change if happened[change]]

    def _is_reconfigured(self, gear: float | None, flaps_deg: float | None, air: AirState) -> bool:
        """A gap in the data is no change, but what moved during it is."""
        if gear is None:
            return False
        now = gear, flaps_deg, air.values[Signal.FLAPS]
        was = self._configuration = self._configuration or now
        has_changed = gear != was[0] or (flaps_deg != was[1] and abs(now[2] - was[2]) >= _FLAPS_JITTER_DEG)
        if has_changed:
            self._configuration = now
        return has_changed
