"""`metsquitter-ground receive` on a busy sky, with every output on, by its CPU time."""

import importlib.util
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from firmware_py.core import physics
from firmware_py.core.grid import REFRESH_US
from ground.receiver.place import Place
from ground.report.own_squitters import Broadcast, Navigation
from hwtest.measure import host
from hwtest.measure.figure import Figure, not_measured
from registers import bds09, feeds, wx
from registers.met1 import MET1
from registers.met2 import MET2

_AIRCRAFT = 500
_SECONDS = 120
_MEASURE = f"ground station, {_AIRCRAFT} aircraft at 6 frames a second"
_STATION = Place(48, 9)
_TARGET_STATE = bytes([29 << 3 | 2, 0, 0, 0, 0, 0, 0])  # ordinary traffic, to make up the six


def measure(scale: float) -> Iterator[Figure]:
    if not importlib.util.find_spec("rs1090"):
        yield not_measured(_MEASURE, "needs the ground extra")
        return
    seconds = round(_SECONDS * scale)
    with tempfile.TemporaryDirectory() as folder:
        flights = [_flight(number) for number in range(_AIRCRAFT)]
        frames = 0
        with Path(folder, "sky.beast").open("wb") as file:
            for tick in range(1, 2 * seconds + 1):
                for number, flight in enumerate(flights):
                    for frame in next(flight):
                        file.write(
                            feeds.to_beast(frame, tick * REFRESH_US + number * REFRESH_US // _AIRCRAFT)
                        )
                        frames += 1
        taken_s, most_mib = _receive(Path(folder))
        observations = len(Path(folder, "sky.csv").read_bytes().splitlines()) - 1
    result = f"{seconds / taken_s:.1f} × real time ({frames:,} frames, {observations:,} observations), "
    yield Figure(_MEASURE, f"{result}{most_mib:.0f} MiB", "at least 1 × on one core", taken_s <= seconds)


def _receive(folder: Path) -> host.Cost:
    command = [sys.executable, "-P", "-m", "ground", "receive", "sky.beast"]
    command += ["--start-utc", "2026-06-15T12:00Z"]
    command += ["--csv", "sky.csv", "--bufr", "sky.bufr", "--output", "sky.html"]
    return host.cost("`receive`", command, folder)


def _flight(number: int) -> Iterator[list[bytes]]:
    """Each half second's frames. Every aircraft sends every kind of weather, which no real sky does."""
    chance = random.Random(number)
    broadcast = Broadcast(0x400000 + number, "A3", f"T{number}", heading_is_true=False)
    place = Place(*(degrees + chance.uniform(-2, 2) for degrees in _STATION))
    altitude_ft, heading_deg = chance.uniform(1000, 39_000), chance.uniform(0, 360)
    temperature_c, pressure_hpa = (
        physics.isa_temperature_c(altitude_ft),
        physics.isa_pressure_hpa(altitude_ft),
    )
    tas_kt = physics.mach_from_cas(250, pressure_hpa) * physics.speed_of_sound_kt(temperature_c)
    for tick in range(number, sys.maxsize):
        wind_kt = altitude_ft / 500 + chance.uniform(0, 4)
        ground_kt = physics.vector(tas_kt, heading_deg + 4) - physics.vector(wind_kt, 270)
        place = place.after(ground_kt, REFRESH_US / 1e6)
        values = {"type_code": 30, "wind_quality": 1, "wind_speed_kt": wind_kt, "wind_direction_deg": 270}
        values |= {"temperature_c": temperature_c, "temperature_is_static": 1, "pressure_hpa": pressure_hpa}
        values |= {"edr_average": 0.02, "edr_peak": 0.05, "edr_peak_delay_min": 3, "icing": 0}
        values |= {"gross_weight_lb": 150_000, "vertical_rate_fpm": 0, "edr_mean": 0.02}
        payloads = [
            bds09.build_ground_vector(ground_kt.imag, ground_kt.real, values)
            if tick % 6
            else bds09.build_air_vector(250, heading_deg, values)
        ]
        for layout, every, at in (
            (MET1, 60, 0),
            (MET2, 60, 30),
            (wx.WEATHER_STATE, 5, 0),
            (wx.AIRCRAFT_STATE, 10, 1),
        ):
            payloads += [layout.build(values)] if tick % every == at else []
        frames = broadcast.own_frames(
            tick * REFRESH_US, Navigation(place, altitude_ft, False), wx.EMERGENCY_STATUS.build(values)
        )
        frames += [broadcast.frame(payload, False) for payload in payloads]
        yield frames + [broadcast.frame(_TARGET_STATE, False)] * (tick % 10 < 3)
