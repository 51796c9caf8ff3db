"""A blocked pitot, and a heading or ground vector that leaps."""

from collections import defaultdict, deque

from firmware_py.core import physics
from firmware_py.core.quality.check import PER_S, Cells, Check, Doubts, computed_from, units_of
from firmware_py.core.quality.leap import Before, Leap, Leg, start_afresh_if_all_is_silent
from firmware_py.core.signals.air import LIKELY_LAG_S, AirState
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import FLOOR_READING_KT, HIGHEST_FLOOR_KT, Signal

_KT_PER_UNIT = {Signal.MACH: 600}
_TAILWIND_AT_LIFT_OFF_KT = 40  # no aircraft is cleared for more than 15
_TAKE_OFF_RUN_US = 60_000_000
_SAME_AIRSPEED_KT = 5


class BlockedPitot:
    """IAS, Mach and TAS go wrong together and still agree. Only the ground speed shows it."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_kt = check.limit
        self._units = [{cell: Leap() for cell in unit} for unit in units_of(cells, check.guards)]
        channels = {cell.source.channel for unit in self._units for cell in unit}
        temperatures = cells.get(Signal.STATIC_AIR_TEMPERATURE, ())
        self._of_unknown_pitot = [cell for cell in temperatures if cell.source.channel not in channels]
        self._latest_kt: dict[Cell, float] = {}
        self._valid_from_us: dict[Cell, int] = {}
        """Since when each has been heard without a break, and above its floor."""
        self._run_ends_us = 0
        """While the aircraft is on the ground: the latest that it could lift off from its present run."""

    def __call__(self, air: AirState) -> Doubts | None:
        ground_kt = air.values.get(Signal.GROUND_SPEED)
        # A pitot that reads nothing would pass for a landing, but for the ground speed.
        if air.on_ground and (
            Signal.ON_GROUND in air.values or (ground_kt or 0) < air.airframe.airborne_from_kt
        ):
            for unit in self._units:
                for leap in unit.values():
                    leap.forget()
            if ground_kt is not None and ground_kt < air.airframe.airborne_from_kt:
                self._run_ends_us = air.now_us + _TAKE_OFF_RUN_US
            return {}
        if ground_kt is None:
            start_afresh_if_all_is_silent(air, (leap for unit in self._units for leap in unit.values()))
            return None
        track_deg = air.values.get(Signal.TRUE_TRACK, 0)
        heading_deg = air.values.get(Signal.TRUE_HEADING, track_deg) if Signal.TRUE_TRACK in air.values else 0
        ground, nose = physics.vector(ground_kt, track_deg), physics.vector(1, heading_deg)
        doubts: Doubts = {}
        self._valid_from_us = {
            cell: self._valid_from_us.get(cell, air.now_us)
            for cell, speed_kt in self._latest_kt.items()
            if speed_kt > FLOOR_READING_KT and cell in air.sources
        }
        for unit in self._units:
            heard = {cell: leap for cell, leap in unit.items() if cell in air.sources}
            if air.now_us < self._run_ends_us and not air.on_ground and not air.is_far_above_the_ground():
                _judge_lift_off(air, heard, ground_kt)
            doubts |= self._judge_unit(air, heard, ground, nose)
        if not air.on_ground:
            self._run_ends_us = 0
        return doubts

    def _judge_unit(self, air: AirState, unit: dict[Cell, Leap], ground: complex, nose: complex) -> Doubts:
        news = None
        for cell, leap in unit.items():
            value, had_leapt = air.sources[cell], leap.before
            speed_kt = as_true_airspeed_kt(cell.source.signal, value, air)
            earlier_kt, self._latest_kt[cell] = self._latest_kt.get(cell, 0), speed_kt
            if not had_leapt and 0 in (speed_kt, earlier_kt) and speed_kt + earlier_kt < HIGHEST_FLOOR_KT:
                leap.forget()
            if speed_kt or earlier_kt or had_leapt:
                kt_per_unit = speed_kt / value if value else _KT_PER_UNIT.get(cell.source.signal, 1)
                leap.follow(air, Leg(nose * speed_kt - ground, value, kt_per_unit, nose), self._limit_kt)
            if leap.before and not had_leapt:
                news = leap.before
        doubts: Doubts = {}
        for cell, leap in unit.items():
            if leap.before and not news and self._agrees_with_a_sound_one(cell, leap.before, unit):
                leap.forget()
            if news:  # the unit's other airspeeds may be a word behind; any that has not moved comes back
                leap.begin(air, news.text, news.seconds_ago)
            if leap.before:
                value, why = air.sources[cell], leap.before.text
                doubts[cell] = Doubt(f"{cell.source.signal.show(value)}, which {why}", value)
        if 2 * len(doubts) > len(unit):
            why = f"an airspeed which {why}"
            for cell in filter(air.sources.__contains__, self._of_unknown_pitot):
                doubts[cell] = Doubt(f"it may be computed from {why}", air.sources[cell])
            return computed_from(list(unit), (Signal.STATIC_AIR_TEMPERATURE,), why, air) | doubts
        return doubts

    def _agrees_with_a_sound_one(self, cell: Cell, before: Before, unit: dict[Cell, Leap]) -> bool:
        """Then it had drifted away from its unit's other airspeeds, and its leap was the way back.

        One that was not there to see the leap may be just as wrong, and is no witness.
        """
        began_us = before.time_us - before.seconds_ago * 1_000_000
        return any(
            not leap.before
            and self._valid_from_us.get(other, began_us) < began_us
            and abs(self._latest_kt[other] - self._latest_kt[cell]) < _SAME_AIRSPEED_KT
            for other, leap in unit.items()
        )


def _judge_lift_off(air: AirState, unit: dict[Cell, Leap], ground_kt: float) -> None:
    """A pitot that was blocked on the ground never leaps. Near the runway, the wind is taken to be calm."""
    for cell, leap in unit.items():
        speed_kt = as_true_airspeed_kt(cell.source.signal, air.sources[cell], air)
        is_below_a_floor = speed_kt <= FLOOR_READING_KT and ground_kt < HIGHEST_FLOOR_KT
        if speed_kt < ground_kt - _TAILWIND_AT_LIFT_OFF_KT and not is_below_a_floor:
            text = f"was {ground_kt - speed_kt:.0f} kt under the ground speed at lift-off"
            leap.before = Before(0j, air.now_us, air.altitude_ft(), text, seconds_ago=0)


def as_true_airspeed_kt(signal: Signal, value: float, air: AirState) -> float:
    """Roughly. The measured temperature is left out, since it rests on the pitot too."""
    if signal is Signal.TRUE_AIRSPEED:
        return value
    if signal is Signal.INDICATED_AIRSPEED:
        value = physics.mach_from_cas(value, air.values.get(Signal.STATIC_PRESSURE, physics.SEA_LEVEL_HPA))
    return value * physics.speed_of_sound_kt(
        physics.isa_temperature_c(air.values.get(Signal.PRESSURE_ALTITUDE, 0))
    )


class LeapingLeg:
    """Judges the sources in use for the heading, or for the ground vector, by the wind that they give."""

    def __init__(self, signals: tuple[Signal, ...], check: Check, _: Cells) -> None:
        self._signals, self._limit_kt = signals, check.limit
        self._is_heading = signals == (Signal.TRUE_HEADING,)
        self._leaps: defaultdict[tuple[Cell, ...], Leap] = defaultdict(Leap)
        self._lags_kt: deque[float] = deque(maxlen=3 * PER_S)
        """Recent ones, since a late ground vector is still in the last turn."""

    def __call__(self, air: AirState) -> Doubts | None:
        if air.on_ground:
            self._leaps.clear()
            return {}
        if (wind_kt := air.triangle_wind_kt()) is None:
            start_afresh_if_all_is_silent(air, self._leaps.values())
            return None
        tas_kt = air.values[Signal.TRUE_AIRSPEED]
        if self._is_heading:
            leg = Leg(wind_kt, physics.vector(1, air.values[Signal.TRUE_HEADING]), tas_kt)
        else:
            leg = Leg(wind_kt, complex(*air.of(self._signals)))
        # By the bank angle if there is one, since a leap of the heading looks like a turn.
        bank_deg_s = air.bank_turn_deg_s
        lag_kt = (
            physics.turn_kt_s(air.turn_deg_s if bank_deg_s is None else bank_deg_s, tas_kt) * LIKELY_LAG_S
        )
        self._lags_kt.append(lag_kt)
        cells = tuple([cell for signal in self._signals for cell in air.cells[signal]])
        leap = self._leaps[cells]
        leap.follow(air, leg, self._limit_kt + max(self._lags_kt))
        if not leap.before:
            return {}
        return {
            cell: Doubt(
                f"{cell.source.signal.show(air.sources[cell])}, which {leap.before.text}", air.sources[cell]
            )
            for cell in cells
        }
