"""Puts `signals` and `quality` together: words go in, and checked readings come out."""

from collections.abc import Mapping, Sequence
from functools import partial

from firmware_py.core.quality.spike_guard import guard
from firmware_py.core.quality.stage import QualityStage
from firmware_py.core.signals.agreement import bearing_slack_deg
from firmware_py.core.signals.air import AirState, Motion
from firmware_py.core.signals.airframe import Airframe
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.derivations import TRIANGLE, WIND
from firmware_py.core.signals.ledger import Derived, Ledger, Rejection
from firmware_py.core.signals.reading import NO_FAILURE, NoReading, Reading
from firmware_py.core.signals.source import NOTHING_TO_SAY, Missing, Reason
from firmware_py.core.signals.store import Store
from firmware_py.core.signals.table import PLACE_AND_TIME, SPEED_OF_BEARING, Signal

_VOTE = "sources_disagree"
_LONGITUDE_SLACK_DEG = 0.02  # at the equator: 1.2 NM, more than any aircraft flies between two words


class Sensors:
    def __init__(
        self,
        signals: Mapping[Signal, Sequence[AnySource]],
        airframe: Airframe,
        spike_guard: bool,
        cross_checks: bool,
    ) -> None:
        self.store = Store(signals)
        self.ledger = Ledger()
        self._weather_air = AirState(0, {}, airframe, Motion())
        self._place_air: AirState | None = None
        weather = {name: cells for name, cells in self.store.cells.items() if name not in PLACE_AND_TIME}
        place = {name: cells for name, cells in self.store.cells.items() if name in PLACE_AND_TIME}
        self._weather = QualityStage(weather, airframe, self.ledger, cross_checks)
        self._place_and_time = QualityStage(place, airframe, self.ledger, cross_checks) if place else None
        self._weather_is_voted_on = any(len(cells) > 1 for cells in weather.values())
        if spike_guard:
            for signal, cells in self.store.cells.items():
                for cell in cells:
                    guard(cell, self.ledger, partial(self._slack, signal))

    def observe(self, now_us: int, cross_checks_are_due: bool) -> AirState:
        """Gives the air without place and time, so that no value that is sent can depend on them."""
        air = self._weather_air = self._weather.screen(now_us, cross_checks_are_due)
        self.store.rejected = air.rejected
        if self._place_and_time:
            earlier = self.ledger.ratios.get(_VOTE)
            self._place_air = self._place_and_time.screen(now_us, cross_checks_are_due)
            if self._weather_is_voted_on and earlier is not None:  # the two votes share a name
                self.ledger.rate(_VOTE, max(earlier, self.ledger.ratios[_VOTE] or 0))
            self.store.rejected = air.rejected | self._place_air.rejected
        return air

    def glance(self, now_us: int) -> AirState:
        """For a tick that sends nothing and runs no cross-check. It leaves `air` as it was."""
        return self._weather.glance(now_us)

    @property
    def air(self) -> AirState:
        """Every signal, as the latest tick saw it."""
        return self._weather_air.joined(self._place_air) if self._place_air else self._weather_air

    def readings(self) -> dict[Signal, Reading | NoReading]:
        """Of each mapped or derived signal, at the latest tick. Ask before any more words come in."""
        air = self.air
        return {signal: reading for signal in Signal if (reading := self._reading(signal, air))}

    def _reading(self, signal: Signal, air: AirState) -> Reading | NoReading | None:
        own_cells = self.store.cells.get(signal, [])
        if signal in air.values:
            cells = air.cells[signal]
            time_us = min([cell.time_us for cell in cells], default=air.now_us)
            if not air.is_read(signal):
                return Reading(air.values[signal], time_us, None, self._failures(own_cells))
            preferred = own_cells[: own_cells.index(cells[0])]
            return Reading(air.values[signal], time_us, cells[0].source, self._failures(preferred))
        if signal in WIND and air.on_ground:
            is_sound = any(self._why_not(cell) in (None, *NOTHING_TO_SAY) for cell in own_cells)
            if is_sound or air.has(TRIANGLE):
                return NoReading(((None, Missing.ON_GROUND),))
        failures = self._failures(own_cells)
        if signal in WIND and (rejection := self.ledger.against(Derived.WIND)):
            return NoReading((*failures.reasons, (None, rejection)), failures.bad_words)
        return failures if failures.reasons else None

    def _failures(self, cells: Sequence[Cell]) -> NoReading:
        if not cells:
            return NO_FAILURE
        now_us = self._weather_air.now_us
        failed = [
            (cell if isinstance(cell.read(now_us), float) else cell.culprit(now_us), why)
            for cell in cells
            if (why := self._why_not(cell))
        ]
        return NoReading(
            tuple((cell.source, why) for cell, why in failed),
            {cell.source: cell.bad_words for cell, why in failed if why is Missing.BAD_PARITY},
        )

    def _why_not(self, cell: Cell) -> Reason | Rejection | None:
        why = cell.read(self._weather_air.now_us)
        if not isinstance(why, float):
            return why
        is_used = cell in self._weather_air.sources or (self._place_air and cell in self._place_air.sources)
        return self.ledger.against(cell) or (None if is_used else Missing.UNCHECKED)

    def _slack(self, signal: Signal, now_us: int) -> float:
        if signal is Signal.LONGITUDE and (latitude := self.store.current(Signal.LATITUDE, now_us)):
            return _LONGITUDE_SLACK_DEG * signal.stretch(latitude[0])
        speed = self.store.current(SPEED_OF_BEARING[signal], now_us) if signal in SPEED_OF_BEARING else None
        return bearing_slack_deg(speed[0]) if speed else 0
