"""Runs one quality check alone on given values, which is quick enough to try each limit from both sides."""

import cmath
import math
from dataclasses import replace

import pytest

from arinc.encodings import Bnr
from firmware_py.core.quality import stage
from firmware_py.core.quality.check import Check
from firmware_py.core.quality.table import CHECKS
from firmware_py.core.signals.air import AirState, Motion
from firmware_py.core.signals.airframe import Airframe
from firmware_py.core.signals.cell import Cell, current_values
from firmware_py.core.signals.ledger import Ledger
from firmware_py.core.signals.source import Missing, Source
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather import checks
from firmware_py.core.weather.checks import OF_WIND
from firmware_py.core.weather.wind import WindWatch
from tests.support import AIRCRAFT, CROSS_CHECKS, config_of

CHECK = {check.name: check for check in CHECKS}
SETTINGS = config_of(AIRCRAFT + CROSS_CHECKS)
AIRFRAME = Airframe(False, 50)
START_US = 900_000_000  # not 0, where a sum of two times would pass for their difference
G_KT_S = 19.063


class Typed(Cell):
    """A source whose value is set, not decoded."""

    value = None

    def read(self, now_us):
        return Missing.SILENT if self.value is None else float(self.value)


def cell_of(name, step=0.001):
    """`roll` is on channel 0, `roll.1` on channel 1, and `roll.1.2` has SDI 2 there."""
    signal, channel, sdi = [*name.split("."), None, None][:3]
    source = Source(Signal(signal), int(channel or 0), 0o100, sdi and int(sdi), Bnr(step * 1024, 10), 2)
    return Typed(source, 2_000_000)


class Aircraft:
    """Gives the air for values by name, each from a source of its own. A value of None is silence."""

    def __init__(self, names, steps=None, ages_s=None):
        self.cells = {name: cell_of(name, (steps or {}).get(name, 0.001)) for name in names}
        self.by_signal = {}
        for cell in self.cells.values():
            self.by_signal.setdefault(cell.source.signal, []).append(cell)
        self._ages_s = ages_s or {}

    def set(self, time_s, values):
        now_us = START_US + round(time_s * 1e6)
        for name, cell in self.cells.items():
            cell.value = values.get(name)
            if cell.value is not None:
                cell.time_us = now_us - round(self._ages_s.get(name, 0) * 1e6)
        return now_us

    def air(self, time_s, values, **motion):
        now_us = self.set(time_s, values)
        return AirState(now_us, current_values(self.cells.values(), now_us), AIRFRAME, Motion(**motion))


def ledgers_of(check, values_at, seconds, steps=None, ages_s=None, airframe=AIRFRAME):
    """Each time, with the ledger then. The check confirms and recovers at once, so it shows each verdict."""
    aircraft, ledger = Aircraft(values_at(0), steps, ages_s), Ledger()
    rows = [replace(each, confirm_s=0, recover_s=0) for each in CHECKS if each.name == check]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Check, "lacks", lambda row, _: [] if row.name == check else ["not under test"])
        patch.setattr(stage, "CHECKS", rows)
        for each in OF_WIND:
            patch.setattr(checks, each.name.upper(), replace(each, recover_s=0))
        quality = stage.QualityStage(aircraft.by_signal, airframe, ledger, cross_checks=True)
        wind = WindWatch(SETTINGS, ledger)
    ledger.names = {cell: name for name, cell in aircraft.cells.items()}
    for quarter in range(round(seconds * 4) + 1):
        wind.follow(quality.screen(aircraft.set(quarter / 4, values_at(quarter / 4) or {}), True))
        yield quarter / 4, ledger


def doubts_of(*arguments, **options):
    """Each time with its doubts by name. A time that gives None is silence of everything."""
    for time_s, ledger in ledgers_of(*arguments, **options):
        yield (
            time_s,
            {ledger.names.get(each.subject, each.signal): each.doubt for each in ledger.ongoing.values()},
        )


def ratio_of(check, values):
    [(_, ledger)] = ledgers_of(check, lambda _: values, 0)
    return ledger.ratios[check]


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
