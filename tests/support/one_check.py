"""Runs one quality check alone on given values, which is quick enough to try each limit from both sides."""

import cmath
import math

from firmware_py.core.signals.turn import TurnRate

from arinc.encodings import Bnr
from firmware_py.core.quality.table import CHECKS
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.airframe import Airframe
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.source import Source
from firmware_py.core.signals.table import Signal

CHECK = {check.name: check for check in CHECKS}
AIRFRAME = Airframe(False, 50)
START_US = 900_000_000  # not 0, where a sum of two times would pass for their difference
G_KT_S = 19.063


def cell_of(name, step=0.001):
    """`roll` is on channel 0, `roll.1` on channel 1, and `roll.1.2` has SDI 2 there."""
    signal, channel, sdi = [*name.split("."), None, None][:3]
    source = Source(Signal(signal), int(channel or 0), 0o100, sdi and int(sdi), Bnr(step * 1024, 10), 2)
    return Cell(source, 2_000_000)


class Aircraft:
    """Gives the air for values by name, each from a source of its own. A value of None is silence."""

    def __init__(self, names, steps=None, ages_s=None):
        self.cells = {name: cell_of(name, (steps or {}).get(name, 0.001)) for name in names}
        self._ages_s = ages_s or {}

    def air(self, time_s, values, turn_deg_s=0):
        now_us, sources = START_US + round(time_s * 1e6), {}
        for name, value in values.items():
            if value is not None:
                sources[self.cells[name]] = value
                self.cells[name].time_us = now_us - round(self._ages_s.get(name, 0) * 1e6)
        return AirState(now_us, sources, AIRFRAME, turn_deg_s=turn_deg_s)


def doubts_of(check, values_at, seconds, steps=None, ages_s=None):
    """Each time with its doubts by name. A time that gives None is silence of everything."""
    aircraft = Aircraft(values_at(0), steps, ages_s)
    names, by_signal = {cell: name for name, cell in aircraft.cells.items()}, {}
    for cell in names:
        by_signal.setdefault(cell.source.signal, []).append(cell)
    judge, turn = CHECK[check].make_judge(CHECK[check], by_signal), TurnRate()
    for quarter in range(round(seconds * 4) + 1):
        air = aircraft.air(quarter / 4, values_at(quarter / 4) or {})
        air.turn_deg_s = turn.follow(air)
        doubts = (judge(air) or {}).items()
        yield quarter / 4, {names.get(each) or each.value: doubt for each, doubt in doubts if doubt}


def doubted(*arguments, **options):
    """For each name, the first and the last time at which it was in doubt."""
    spans = {}
    for time_s, doubts in doubts_of(*arguments, **options):
        for name in doubts:
            spans[name] = spans.get(name, (time_s,))[0], time_s
    return spans


def first_doubt(*arguments, **options):
    return next(doubt for _, doubts in doubts_of(*arguments, **options) for doubt in doubts.values())


def ramp(time_s, from_s, seconds, size):
    return size * min(max((time_s - from_s) / seconds, 0), 1)


def triangle(tas_kt=200, heading_deg=30, wind_kt=20j, **more):
    """Flight in this wind: north + east j, towards where it blows from. `more` adds or replaces signals."""
    ground_kt = cmath.rect(tas_kt, math.radians(heading_deg)) - wind_kt
    legs = {"true_airspeed": tas_kt, "true_heading": heading_deg % 360}
    return legs | {"north_velocity": ground_kt.real, "east_velocity": ground_kt.imag} | more


def bank_for(turn_deg_s, tas_kt=200):
    return math.degrees(math.atan(math.radians(turn_deg_s) * tas_kt / G_KT_S))
