"""A flight's observations, as a ground station that heard every frame would have them, and its signals."""

import csv
import logging
import math
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from heapq import merge
from pathlib import Path

import numpy as np

from arinc.utc import date_fields
from firmware_py.core.sensing.signals import Signal
from hwtest.harness.broadcast import Broadcast, Navigation
from hwtest.receiver.aircraft import Site
from hwtest.receiver.exports import Exports
from hwtest.receiver.magnetic import Compass
from hwtest.receiver.observation import Moment, utc_text
from hwtest.receiver.place import Place
from hwtest.receiver.station import Station
from hwtest.report.flight import MINUTE_FIELDS, Flight
from hwtest.report.received import VARIATION_OVER_S, own_variations_deg
from hwtest.report.track import places_deg
from registers import wx

_LABEL_AGE_S = 0.5  # label 150 counts whole seconds
_UNITS = {"°": "deg", "°C": "c", "°/s": "deg_s", "ft/min": "fpm", "%": "pct", "m^(2/3)/s": ""}


def utc_offset_s(flight: Flight, start_utc_s: float | None) -> float | None:
    """UTC less the log's time, from the time of the log's start if that is given, else from its signals."""
    if start_utc_s is not None:
        return start_utc_s - flight.start_us / 1e6
    dates, of_day_s = flight.measured(Signal.UTC_DATE), flight.measured(Signal.UTC_TIME)
    offsets_s = np.full(len(dates), math.nan)
    for date in np.unique(dates[np.isfinite(dates)]):
        offsets_s[dates == date] = datetime(*date_fields(date), tzinfo=UTC).timestamp()
    offsets_s += of_day_s + _LABEL_AGE_S - flight.times_s
    return float(np.nanmedian(offsets_s)) if np.isfinite(offsets_s).any() else None


def write_observations(
    flight: Flight, exports: Exports, offset_s: float | None, variation_deg: float | None
) -> None:
    compass = Compass(time.time(), variation_deg)
    own_deg = own_variations_deg(flight) if variation_deg is None else {}

    def variation(moment: Moment, place: Place | None, altitude_ft: float) -> float | None:
        known_deg = own_deg.get(moment.time_s // VARIATION_OVER_S)
        return compass.variation_deg(moment, place, altitude_ft) if known_deg is None else known_deg

    station = Station(Site(variation, flight.config.met.type_code))
    sent = ((each.time_us, each.frame) for each in flight.squitters)
    for time_us, frame in merge(_own_frames(flight), sent, key=lambda pair: pair[0]):
        time_s = time_us / 1e6
        exports.add(station.hear(Moment(time_s, None if offset_s is None else offset_s + time_s), frame))
    exports.add(station.release(math.inf))
    for warning in compass.warnings:
        logging.warning("%s", warning)


def write_signals(path: Path, flight: Flight, offset_s: float | None) -> None:
    """A row for each tick, and a column for each signal that was mapped or derived."""
    signals = [
        each for each in Signal if each in flight.config.signals or np.isfinite(flight.measured(each)).any()
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("time_s", "utc", *map(_column_name, signals)))
        for time_s, *values in zip(flight.times_s, *map(flight.measured, signals), strict=True):
            utc = utc_text(None if offset_s is None else offset_s + time_s)
            writer.writerow(
                (f"{time_s:.6f}", utc, *("" if math.isnan(v) else f"{v + 0:.9g}" for v in values))
            )


def _column_name(signal: Signal) -> str:
    unit = _UNITS.get(signal.spec.unit, signal.spec.unit.lower())
    return f"{signal}_{unit}" if unit else signal


def _own_frames(flight: Flight) -> Iterator[tuple[int, bytes]]:
    """The transponder's squitters are in no recording, so they are made from the signals."""
    aircraft = flight.config.aircraft
    broadcast = Broadcast(aircraft.address, aircraft.category, "", flight.config.velocity.heading == "true")
    others = map(flight.measured, ("altitude_ft", "airborne", *MINUTE_FIELDS))
    for time_s, *values in zip(flight.times_s, *places_deg(flight)[0], *others, strict=True):
        latitude, longitude, altitude_ft, airborne, *minute = (None if math.isnan(v) else v for v in values)
        if airborne is not None:
            place = None if latitude is None or longitude is None else Place(latitude, longitude)
            weather_61 = wx.EMERGENCY_STATUS.build(dict(zip(MINUTE_FIELDS.values(), minute, strict=True)))
            time_us = round(time_s * 1e6)
            for frame in broadcast.own_frames(
                time_us, Navigation(place, altitude_ft, not airborne), weather_61
            ):
                yield time_us, frame
