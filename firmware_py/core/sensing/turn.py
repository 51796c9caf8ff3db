"""How fast the aircraft is turning."""

from collections import deque

from firmware_py.core import physics
from firmware_py.core.sensing.air import AirState
from firmware_py.core.sensing.signals import Signal

_OVER_US = 1_000_000  # a value that changes once a second then gives its true rate
_FRESH_US = 300_000


class TurnRate:
    """The faster of what the bank angle implies and what the heading shows, or the track if that is newer."""

    def __init__(self) -> None:
        self._bearings: dict[Signal, deque[tuple[int, float]]] = {
            Signal.TRUE_HEADING: deque(maxlen=32),
            Signal.TRUE_TRACK: deque(maxlen=32),
        }

    def follow(self, air: AirState) -> float:
        """Degrees a second, to the right."""
        rate_deg_s = self._rate_deg_s(air, Signal.TRUE_HEADING)
        track_deg_s = self._rate_deg_s(air, Signal.TRUE_TRACK)
        if rate_deg_s is None:
            rate_deg_s = track_deg_s
        return max(rate_deg_s or 0, turn_by_bank_deg_s(air) or 0, key=abs)

    def _rate_deg_s(self, air: AirState, signal: Signal) -> float | None:
        history, now_us = self._bearings[signal], air.now_us
        if signal not in air.values:
            history.clear()
            return None
        history.append((now_us, air.values[signal]))
        while len(history) > 2 and now_us - history[1][0] >= _OVER_US:
            history.popleft()
        then_us, then_deg = history[0]
        is_old = signal is Signal.TRUE_HEADING and now_us - air.cells[signal][0].time_us > _FRESH_US
        if then_us == now_us or is_old:
            return None
        return signal.change(then_deg, air.values[signal]) / (now_us - then_us) * 1e6


def turn_by_bank_deg_s(air: AirState) -> float | None:
    speed_kt = air.first(Signal.TRUE_AIRSPEED, Signal.GROUND_SPEED)
    if Signal.ROLL not in air.values or air.on_ground or not speed_kt or speed_kt < 30:
        return None
    return physics.level_turn_deg_s(air.values[Signal.ROLL], speed_kt)
