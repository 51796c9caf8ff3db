"""Which MET format takes a slot (A.3.1.3)."""

from collections.abc import Collection

from firmware_py.core.messages.table import MET_FORMATS
from firmware_py.core.settings import Met
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import Signal

_CRUISE_ABOVE_FT = 18_000
_LEVEL_WITHIN_FPM = 300
_LEVEL_FOR_US = 60_000_000
_CRUISE_INTERVAL_US = 30_000_000
_ROUTINE, _HAZARDS = MET_FORMATS
_OTHER = {_ROUTINE: _HAZARDS, _HAZARDS: _ROUTINE}


class MetSchedule:
    def __init__(self, settings: Met) -> None:
        self._settings = settings
        self._turn = _ROUTINE
        self._hazard_slots = 0
        self._last_met1_us: int | None = None
        self._level_since_us: int | None = None

    def watch_for_cruise(self, air: AirState) -> None:
        rate_fpm = air.first(Signal.ALTITUDE_RATE, Signal.VERTICAL_SPEED)
        is_level = rate_fpm is not None and abs(rate_fpm) <= _LEVEL_WITHIN_FPM
        if not (is_level and air.values.get(Signal.PRESSURE_ALTITUDE, 0) > _CRUISE_ABOVE_FT):
            self._level_since_us = None
        elif self._level_since_us is None:
            self._level_since_us = air.now_us

    def choose(self, slot_us: int, active: Collection[str], hazard: bool) -> str | None:
        self._hazard_slots = self._hazard_slots + 1 if hazard else 0
        if hazard:
            every = self._settings.routine_every_slots
            lets_met1_through = every and self._hazard_slots % every == 0 and _ROUTINE in active
            choice = _ROUTINE if lets_met1_through and not self._met1_is_resting(slot_us) else _HAZARDS
        else:
            choice = self._turn if self._turn in active else _OTHER[self._turn]
            if choice not in active or (choice == _ROUTINE and self._met1_is_resting(slot_us)):
                return None
        self._turn = _ROUTINE if hazard else _OTHER[choice]
        if choice == _ROUTINE:
            self._last_met1_us = slot_us
        return choice

    def _met1_is_resting(self, slot_us: int) -> bool:
        return (
            self._settings.cruise_rule
            and self._level_since_us is not None
            and slot_us - self._level_since_us >= _LEVEL_FOR_US
            and self._last_met1_us is not None
            and slot_us - self._last_met1_us < _CRUISE_INTERVAL_US
        )
