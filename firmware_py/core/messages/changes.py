"""The changes that Table A-1 wants reported quickly. The boost acts on them, and the report times them."""

from collections.abc import Mapping
from enum import Enum
from functools import lru_cache

from firmware_py.core.messages.table import HAZARDS, MET_FORMATS
from firmware_py.core.settings import Settings
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather.inversion import Inversion
from registers.layout import Fields
from registers.met2 import MET2

_FLAPS_JITTER_DEG = 1.5  # flaps that rest between two codes must not count as moving
_WORSE_BY = 1.5  # as from moderate, level 2, to severe
_parse = lru_cache(maxsize=1)(MET2.parse)


class Change(Enum):
    HAZARD = "a new or worse hazard", MET_FORMATS[1]
    GEAR = "gear", MET_FORMATS[1]
    FLAPS = "flaps", MET_FORMATS[1]
    INVERSION = "an inversion", MET_FORMATS[0]

    def __init__(self, title: str, register: str) -> None:
        self.title = title
        self.register = register


class ChangeWatch:
    """A gap in the data is no change, but whatever has changed during it is one."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._inversion = Inversion()
        self._hazard_sizes: dict[str, float] = {}
        self._gear: float | None = None
        self._flaps_deg: tuple[float, float] | None = None
        """At their last change: as encoded, and as measured."""

    def see(self, air: AirState, loads: Mapping[str, bytes]) -> list[Change]:
        """What has changed since the last call."""
        fields = _parse(loads[Change.HAZARD.register])
        happened = {
            Change.HAZARD: self._hazard_has_grown(fields),
            Change.GEAR: self._gear_has_moved(fields["gear_retracted"]),
            Change.FLAPS: self._flaps_have_moved(fields["flaps_deg"], air),
            Change.INVERSION: self._inversion.begins(air),
        }
        return [change for change in Change if happened[change]]

    def _hazard_has_grown(self, fields: Fields) -> bool:
        has_grown = False
        for name, hazard in HAZARDS.items():
            if (value := fields[name]) is None:
                continue
            if not hazard.is_in(fields, self._settings):
                self._hazard_sizes.pop(name, None)
            elif abs(value) >= _WORSE_BY * self._hazard_sizes.get(name, 0):
                self._hazard_sizes[name], has_grown = abs(value), True
        return has_grown

    def _gear_has_moved(self, gear: float | None) -> bool:
        if gear is None:
            return False
        before, self._gear = self._gear, gear
        return before not in (None, gear)

    def _flaps_have_moved(self, encoded_deg: float | None, air: AirState) -> bool:
        if encoded_deg is None:
            return False
        now = encoded_deg, air.values[Signal.FLAPS]
        before = self._flaps_deg or now
        have_moved = now[0] != before[0] and abs(now[1] - before[1]) >= _FLAPS_JITTER_DEG
        self._flaps_deg = now if have_moved else before
        return have_moved
