"""Single sensors that stick while their words stay lively: a switch, a radio altimeter, a port, a vane."""

from collections import deque
from collections.abc import Iterator
from operator import truediv

from firmware_py.core import physics
from firmware_py.core.quality.check import Cells, Check, Measure, Residual, cells_of, judged
from firmware_py.core.quality.history import PER_S, PERIOD_S
from firmware_py.core.signals.air import ABOVE_EVERY_AIRFIELD_FT, FASTEST_ON_A_RUNWAY_KT, AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.table import HEIGHTS, Signal

_FLARE_FT = 50
_LONGEST_RUN_US = 60_000_000  # on a runway, at flying speed

_STILL_WITHIN_FT, _STILL_FOR_US = 15, 2_900_000
_CLIMB_IS_OFF_BY_FT_S = 1.5  # an inertial unit's bias is 0.5; a jet climbs a pressure surface at up to 0.5
_STILL_WITHIN_DEG = 0.25
_VANE_OVER_S = 4


def stuck_switch(check: Check, cells: Cells) -> Measure:
    """It stays out until it opens: the aircraft may slow down, or leave the radio altimeter's range."""
    limits = check.limit, FASTEST_ON_A_RUNWAY_KT, ABOVE_EVERY_AIRFIELD_FT

    def measure(air: AirState) -> Iterator[Residual]:
        for cell in filter(air.sources.__contains__, cells[Signal.ON_GROUND]):
            radio_ft, is_closed = air.values.get(Signal.RADIO_HEIGHT, 0), air.sources[cell] >= 0.5
            seen = radio_ft, air.values.get(Signal.INDICATED_AIRSPEED, 0), air.altitude_ft() or 0
            ratio = max(0, *map(truediv, seen, limits)) if is_closed else 0.0
            why = "it says on the ground at {1:,.0f} ft of radio height, {2:.0f} kt and {3:,.0f} ft"
            yield judged(ratio, cell, air, why, *seen, shows_recovery=not is_closed)

    return measure


class StuckRadioHeight:
    """A height below zero is believed only soon after the ground or the flare, at about that altitude."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_ft, self._cells = check.limit, cells_of(cells, check.guards)
        self._last: dict[Cell, tuple[float, int, float | None]] = {}
        """Its last height that was beyond doubt, with the time and the altitude."""

    def __call__(self, air: AirState) -> Iterator[Residual]:
        for cell in filter(air.sources.__contains__, self._cells):
            if (height_ft := air.sources[cell]) >= 0 or air.is_on_ground(by_radio=False):
                self._last[cell] = height_ft, air.now_us, air.altitude_ft()
                yield Residual(0, (cell,))
                continue
            last_ft, then_us, then_ft = self._last.get(cell, (0, air.now_us - 2 * _LONGEST_RUN_US, None))
            ratio, now_ft = last_ft / _FLARE_FT, air.altitude_ft()
            if not air.on_ground:
                climb_ft = 0 if then_ft is None or now_ft is None else now_ft - then_ft
                ratio = max(ratio, climb_ft / self._limit_ft, (air.now_us - then_us) / _LONGEST_RUN_US)
            yield judged(max(ratio, 0), cell, air, "{} in flight", shows_recovery=False)


class BlockedStatic:
    """The height stays where it was, however slowly the aircraft climbs or descends."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_ft, self._cells = check.limit, cells_of(cells, HEIGHTS)
        self._still: dict[Cell, tuple[int, float, float, float]] = {}
        """When each last moved and to what height, and the climb since: by vertical speed and by attitude."""

    def __call__(self, air: AirState) -> Iterator[Residual]:
        if (climb_fpm := air.values.get(Signal.VERTICAL_SPEED)) is None or air.motion.is_aerobatic:
            return
        step_ft = climb_fpm / 60 * PERIOD_S
        by_attitude_ft = step_ft - (air.updraft_mps() or 0) / physics.M_PER_FT * PERIOD_S
        for cell in filter(air.sources.__contains__, self._cells):
            now_ft = height_ft(cell, value := air.sources[cell])
            then_us, then_ft, climb_ft, flown_ft = self._still.get(cell, (air.now_us, now_ft, 0, 0))
            if has_moved := abs(now_ft - then_ft) > _STILL_WITHIN_FT:
                then_us, then_ft, climb_ft, flown_ft = air.now_us, now_ft, 0, 0
            climb_ft += step_ft - physics.clamp(climb_ft + step_ft, _CLIMB_IS_OFF_BY_FT_S * PERIOD_S)
            flown_ft = flown_ft + by_attitude_ft if climb_ft else 0
            self._still[cell] = then_us, then_ft, climb_ft, flown_ft
            ratio = 0.0
            # If the aircraft points along the level, it is the vertical speed that is wrong.
            if flown_ft * climb_ft > climb_ft**2 / 3:
                limit_ft = self._limit_ft + abs(height_ft(cell, value + cell.source.resolution) - now_ft)
                ratio = min(abs(climb_ft) / limit_ft, (air.now_us - then_us) / _STILL_FOR_US)
            why = "{} through {:+.0f} ft of climb"
            yield judged(ratio, cell, air, why, climb_ft, shows_recovery=has_moved)


def height_ft(cell: Cell, value: float) -> float:
    return physics.pressure_altitude_ft(value) if cell.source.signal is Signal.STATIC_PRESSURE else value


class FrozenVane:
    """Within seconds, the lift changes only with the angle of attack."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_g, self._cells = check.limit, cells_of(cells, check.guards)
        self._ranges_deg: dict[Cell, tuple[float, float]] = {}
        self._loads_g = {cell: deque[float](maxlen=_VANE_OVER_S * PER_S) for cell in self._cells}
        """Since the vane last left its range."""

    def __call__(self, air: AirState) -> Iterator[Residual]:
        if (load_g := air.values.get(Signal.NORMAL_ACCELERATION)) is None:
            return
        for cell in filter(air.sources.__contains__, self._cells):
            angle_deg, loads_g = air.sources[cell], self._loads_g[cell]
            low_deg, high_deg = self._ranges_deg.get(cell, (angle_deg, angle_deg))
            low_deg, high_deg = min(low_deg, angle_deg), max(high_deg, angle_deg)
            if has_moved := high_deg - low_deg > _STILL_WITHIN_DEG:
                low_deg = high_deg = angle_deg
                loads_g.clear()
            self._ranges_deg[cell] = low_deg, high_deg
            loads_g.append(load_g)
            change_g = max(loads_g) - min(loads_g)
            ratio = min(change_g / self._limit_g, len(loads_g) / (_VANE_OVER_S * PER_S - 1))
            why = "{} with no change while the load changed by {:.2f} g"
            yield judged(ratio, cell, air, why, change_g, shows_recovery=has_moved)
