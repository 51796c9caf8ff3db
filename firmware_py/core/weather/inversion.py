"""Notices a temperature inversion: air that is warmer above than below (Table A-1, note 6)."""

from collections import deque

from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import Signal

_SAMPLE_EVERY_FT = 50
_LAYER_FT = (100, 1000)
_WITHIN_US = 120_000_000  # over a longer way, it may just be other air
_BEGINS_AT_C = 1.0  # four steps of a temperature label
_ENDS_BELOW_C = 0.5


class Inversion:
    def __init__(self) -> None:
        self.is_present = False
        self._samples: deque[tuple[int, float, float]] = deque(maxlen=_LAYER_FT[1] // _SAMPLE_EVERY_FT + 1)

    def begins(self, air: AirState) -> bool:
        """Call it at every refresh."""
        altitude_ft, temperature_c = air.altitude_ft(), air.values.get(Signal.STATIC_AIR_TEMPERATURE)
        if air.on_ground:  # a probe in the sun reads high
            self._samples.clear()
            self.is_present = False
        if air.on_ground or altitude_ft is None or temperature_c is None:
            return False
        if not self._samples or abs(altitude_ft - self._samples[-1][1]) >= _SAMPLE_EVERY_FT:
            self._samples.append((air.now_us, altitude_ft, temperature_c))
        elif air.now_us - self._samples[-1][0] > _WITHIN_US // 2:  # the start of a climb needs a fresh one
            self._samples[-1] = air.now_us, altitude_ft, temperature_c
        warmer_above_c = [
            temperature_c - then_c if altitude_ft > then_ft else then_c - temperature_c
            for then_us, then_ft, then_c in self._samples
            if air.now_us - then_us <= _WITHIN_US
            and _LAYER_FT[0] <= abs(altitude_ft - then_ft) <= _LAYER_FT[1]
        ]
        was_present = self.is_present
        self.is_present = max(warmer_above_c, default=0) >= (_ENDS_BELOW_C if was_present else _BEGINS_AT_C)
        return self.is_present and not was_present
