"""Notices when, after a silence, a bench has typed another flight or a simulator has started elsewhere.

Any other silence is a gap in one flight, and what was known before it still holds. A real aircraft's course
is never perfectly steady, and its height does not jump.
"""

from firmware_py.core.physics import vector
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import AIRSPEEDS, Signal

_SPEEDS = (*AIRSPEEDS, Signal.GROUND_SPEED)
_STEADY_SAMPLES = 3
_OTHER_COURSE_KT = 10
_FASTEST_CLIMB_FT_S = 200


class Cuts:
    def __init__(self) -> None:
        self._was_silent = False
        self._course, self._course_us, self._steady_samples = (0j, 0j), 0, 0
        self._altitude_ft: float | None = None

    def is_another_flight(self, air: AirState) -> bool:
        """Call at 4 Hz."""
        if air.values.keys().isdisjoint(_SPEEDS):
            self._was_silent = not air.rejected
            return False
        if not (cells := air.cells.get(Signal.GROUND_SPEED)) or cells[0].time_us == self._course_us:
            return False  # words that have stopped are steady too, until they time out
        speed_kt = air.values[Signal.GROUND_SPEED]
        track = vector(speed_kt, air.values.get(Signal.TRUE_TRACK, 0))
        nose = vector(speed_kt, air.values.get(Signal.TRUE_HEADING, 0))
        altitude_ft, seconds = air.altitude_ft(), (cells[0].time_us - self._course_us) / 1e6
        change_kt = max(abs(track - self._course[0]), abs(nose - self._course[1]))
        is_typed = self._steady_samples >= _STEADY_SAMPLES and change_kt > _OTHER_COURSE_KT
        climb_ft = 0 if altitude_ft is None or self._altitude_ft is None else altitude_ft - self._altitude_ft
        self._steady_samples = 0 if change_kt else self._steady_samples + 1
        self._course_us, self._course, self._altitude_ft = cells[0].time_us, (track, nose), altitude_ft
        was_silent, self._was_silent = self._was_silent, False
        return was_silent and (is_typed or abs(climb_ft) > _FASTEST_CLIMB_FT_S * (1 + seconds))
