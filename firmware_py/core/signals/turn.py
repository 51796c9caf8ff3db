"""How fast the aircraft is turning."""

from collections import deque

from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import Signal

_OVER_US = 1_000_000  # a value that changes once a second then gives its true rate
_FRESH_US = 300_000


class TurnRate:
    """The faster of what the bank angle implies and what the heading shows, or the track if that is newer."""

    def __init__(self) -> None:
        self._heading, self._track = _Bearing(Signal.TRUE_HEADING), _Bearing(Signal.TRUE_TRACK)

    def follow(self, air: AirState) -> float:
        """Degrees a second, to the right."""
        self._heading.follow(air)
        self._track.follow(air)
        rate_deg_s = self._heading.rate_deg_s()
        if rate_deg_s is None or air.now_us - air.cells[Signal.TRUE_HEADING][0].time_us > _FRESH_US:
            rate_deg_s = self._track.rate_deg_s() or 0
        bank_deg_s = air.bank_turn_deg_s or 0
        return bank_deg_s if abs(bank_deg_s) > abs(rate_deg_s) else rate_deg_s or 0


class _Bearing:
    """A heading or a track over the last second."""

    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self._history: deque[tuple[int, float]] = deque(maxlen=32)

    def follow(self, air: AirState) -> None:
        history, bearing_deg = self._history, air.values.get(self._signal)
        if bearing_deg is None:
            history.clear()
            return
        history.append((air.now_us, bearing_deg))
        while len(history) > 2 and air.now_us - history[1][0] >= _OVER_US:
            history.popleft()

    def rate_deg_s(self) -> float | None:
        if not self._history:
            return None
        (then_us, then_deg), (now_us, now_deg) = self._history[0], self._history[-1]
        return (
            self._signal.change(then_deg, now_deg) / (now_us - then_us) * 1e6 if now_us != then_us else None
        )
