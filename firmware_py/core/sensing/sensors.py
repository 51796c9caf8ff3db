"""The way into this package: words go in, and readings come out."""

from collections.abc import Mapping, Sequence

from firmware_py.core.sensing.air import Airframe, AirState
from firmware_py.core.sensing.derivations import TRIANGLE, WIND
from firmware_py.core.sensing.reading import NoReading, Reading
from firmware_py.core.sensing.signals import Signal
from firmware_py.core.sensing.source import Missing, Source
from firmware_py.core.sensing.store import Store


class Sensors:
    def __init__(self, signals: Mapping[Signal, Sequence[Source]], airframe: Airframe, start_us: int) -> None:
        self.store = Store(signals)
        self.air = AirState(start_us, {}, airframe)
        """As the latest tick saw it."""

    def observe(self, now_us: int) -> AirState:
        self.air = AirState(now_us, self.store.all_current(now_us), self.air.airframe)
        return self.air

    def readings(self) -> dict[Signal, Reading | NoReading]:
        """Of each mapped or derived signal, at the latest tick. Ask before any more words come in."""
        return {signal: reading for signal in Signal if (reading := self._reading(signal))}

    def _reading(self, signal: Signal) -> Reading | NoReading | None:
        air, own_cells = self.air, self.store.cells.get(signal, [])
        if signal in air.values:
            cells = air.cells[signal]
            time_us = min([cell.time_us for cell in cells], default=air.now_us)
            return Reading(air.values[signal], time_us, cells[0].source if air.is_read(signal) else None)
        if signal in WIND and air.on_ground and (own_cells or air.has(TRIANGLE)):
            return NoReading(((None, Missing.ON_GROUND),))
        reasons = [
            (cell.source, why) for cell in own_cells if not isinstance(why := cell.read(air.now_us), float)
        ]
        return NoReading(tuple(reasons)) if own_cells else None
