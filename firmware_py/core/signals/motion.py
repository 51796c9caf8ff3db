"""Works out how the aircraft is moving, once a tick, from the sources that are trusted."""

from collections import deque
from collections.abc import Sequence

from arinc.encodings import Invalid
from firmware_py.core.signals.air import NEAR_THE_GROUND_FT, AirState, Motion
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.table import Signal

_TURN_OVER_US = 1_000_000  # a value that changes once a second then gives its true rate
_FRESH_US = 300_000
_GUST_PERIOD_US = 500_000
_GUSTS_AVERAGED_OVER = 20
_LOADS_AVERAGED_OVER = 240
_GENTLE_BANK_DEG = 35
_AEROBATIC_BANK_DEG, _AEROBATIC_PITCH_DEG, _RECOVERS_IN_US = 70, 30, 8_000_000
_TAKE_OFF_RUN_US = 60_000_000


class MotionWatch:
    def __init__(self, radios: Sequence[Cell]) -> None:
        self.motion = Motion()
        self._heading, self._track = _Bearing(Signal.TRUE_HEADING), _Bearing(Signal.TRUE_TRACK)
        self._speeds_kt: deque[float] = deque(maxlen=5)
        self._speed_us = self._run_ends_us = self._aerobatic_until_us = self._loads = 0
        self._mean_load_g = 0.0
        self._radios = radios
        self._terrain_ft: float | None = None
        """The pressure altitude of the ground that the radio altimeter last saw, if that was near."""

    def follow(self, air: AirState) -> None:
        self.motion.turn_deg_s = self._turn_deg_s(air)
        if air.now_us - self._speed_us >= _GUST_PERIOD_US:
            self._follow_gusts(air)
            self._follow_load(air)
            self.motion.is_aloft = self._is_aloft(air)
        if (
            abs(air.values.get(Signal.ROLL, 0)) > _AEROBATIC_BANK_DEG
            or abs(air.values.get(Signal.PITCH, 0)) > _AEROBATIC_PITCH_DEG
        ):
            self._aerobatic_until_us = air.now_us + _RECOVERS_IN_US
        self.motion.is_aerobatic = air.now_us < self._aerobatic_until_us
        if not air.on_ground:
            if air.now_us < self._run_ends_us:
                self.motion.lift_off_us = air.now_us
            self._run_ends_us = 0
        elif air.values.get(Signal.GROUND_SPEED, 999) < air.airframe.airborne_from_kt:
            self._run_ends_us = air.now_us + _TAKE_OFF_RUN_US

    def _turn_deg_s(self, air: AirState) -> float:
        """The faster of what the bank implies and what the heading shows, or the track if that is newer."""
        rate_deg_s, track_deg_s = self._heading.rate_deg_s(air), self._track.rate_deg_s(air)
        if rate_deg_s is None or air.now_us - air.cells[Signal.TRUE_HEADING][0].time_us > _FRESH_US:
            rate_deg_s = track_deg_s or 0
        bank_deg_s = air.bank_turn_deg_s or 0
        return bank_deg_s if abs(bank_deg_s) > abs(rate_deg_s) else rate_deg_s

    def _follow_gusts(self, air: AirState) -> None:
        speeds_kt, speed_kt = self._speeds_kt, air.first(Signal.TRUE_AIRSPEED, Signal.INDICATED_AIRSPEED)
        if not speed_kt or air.on_ground or air.now_us - self._speed_us > 1.5 * _GUST_PERIOD_US:
            speeds_kt.clear()  # speed that was gained in a gap is no gust
        self._speed_us = air.now_us
        speeds_kt.append(speed_kt or 0)
        if len(speeds_kt) == speeds_kt.maxlen and speeds_kt[0]:
            latest_kt = abs(speeds_kt[0] - 2 * speeds_kt[2] + speeds_kt[4])
            self.motion.unevenness_kt += (latest_kt - self.motion.unevenness_kt) / _GUSTS_AVERAGED_OVER

    def _follow_load(self, air: AirState) -> None:
        load_g, roll_deg = air.values.get(Signal.NORMAL_ACCELERATION), air.values.get(Signal.ROLL, 0)
        if load_g is not None and abs(roll_deg) < _GENTLE_BANK_DEG:
            self._loads = min(self._loads + 1, _LOADS_AVERAGED_OVER)
            self._mean_load_g += (load_g - self._mean_load_g) / self._loads
            self.motion.level_load_g = float(self._mean_load_g > 0.5)

    def _is_aloft(self, air: AirState) -> bool | None:
        height_ft, altitude_ft = air.values.get(Signal.RADIO_HEIGHT), air.altitude_ft() or 0
        if height_ft is not None:
            self._terrain_ft = altitude_ft - height_ft if height_ft <= NEAR_THE_GROUND_FT else None
            return height_ft > NEAR_THE_GROUND_FT
        # A radio altimeter says this when out of range, but also when it loses its echo low down.
        is_out_of_range = any(
            cell.read(air.now_us) is Invalid.NO_COMPUTED_DATA for cell in self._radios
        ) and (self._terrain_ft is None or altitude_ft - self._terrain_ft > NEAR_THE_GROUND_FT)
        return True if is_out_of_range or air.is_far_above_the_ground() else None


class _Bearing:
    """A heading or a track over the last second."""

    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self._history: deque[tuple[int, float]] = deque(maxlen=32)
        self._cells: tuple[Cell, ...] | None = None

    def rate_deg_s(self, air: AirState) -> float | None:
        history, cells = self._history, air.cells.get(self._signal)
        if cells != self._cells:  # the step from one source to another is no turn
            history.clear()
        self._cells = cells
        if cells is None:
            return None
        history.append((air.now_us, now_deg := air.values[self._signal]))
        while len(history) > 2 and air.now_us - history[1][0] >= _TURN_OVER_US:
            history.popleft()
        then_us, then_deg = history[0]
        if then_us == air.now_us:
            return None
        return self._signal.change(then_deg, now_deg) / (air.now_us - then_us) * 1e6
