"""Plans are kept from tick to tick, so one tick's values must not decide another's."""

import pytest

from arinc.encodings import Bnr
from firmware_py.core.signals.air import AirState, Motion
from firmware_py.core.signals.airframe import Airframe
from firmware_py.core.signals.cell import WordCell
from firmware_py.core.signals.source import Source
from firmware_py.core.signals.table import Signal

AIRFRAME = Airframe(fixed_gear=False, airborne_from_kt=50)


def cells_for(*signals):
    return [WordCell(Source(signal, 0, 0, None, Bnr(1, 1), 2), 2_000_000) for signal in signals]


def air_of(cells, *values):
    return AirState(0, dict(zip(cells, values, strict=True)), AIRFRAME, Motion())


def test_an_implausible_result_is_left_out_with_all_that_needs_it_for_that_tick_alone():
    cells = cells_for(Signal.TOTAL_AIR_TEMPERATURE, Signal.MACH)
    for _ in range(2):
        too_cold, sound = air_of(cells, -90.0, 1.0), air_of(cells, 72.63, 1.0)
        assert too_cold.values.keys() == too_cold.cells.keys() == {Signal.TOTAL_AIR_TEMPERATURE, Signal.MACH}
        assert sound.values[Signal.TRUE_AIRSPEED] == pytest.approx(661.5, abs=0.1)  # Mach 1 at 15 °C
        assert set(sound.cells[Signal.TRUE_AIRSPEED]) == set(cells)


def test_a_derivation_with_one_implausible_result_gives_none():
    air = air_of(cells_for(Signal.GROUND_SPEED, Signal.TRUE_TRACK), 2400.0, 80.0)
    assert air.values.keys() == {Signal.GROUND_SPEED, Signal.TRUE_TRACK}


def test_an_implausible_wind_has_neither_values_nor_sources():
    cells = cells_for(Signal.GROUND_SPEED, Signal.TRUE_TRACK, Signal.TRUE_AIRSPEED, Signal.TRUE_HEADING)
    sound, wild = air_of(cells, 250.0, 0.0, 300.0, 0.0), air_of(cells, 250.0, 180.0, 300.0, 0.0)
    for air in (sound, wild):
        air.give_wind(air.triangle_wind_kt())
    assert sound.values[Signal.WIND_SPEED] == 50
    assert set(sound.cells[Signal.WIND_SPEED]) == set(cells)
    assert {Signal.WIND_SPEED, Signal.WIND_DIRECTION}.isdisjoint([*wild.values, *wild.cells])
