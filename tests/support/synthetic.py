"""Made-up flights that obey physics, worked out without the product's formulas, and what is sent of them."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from firmware_py.core.replay import Replay
from hwtest.sim import faults
from tests.support import AIRCRAFT, CROSS_CHECKS, ESTIMATORS, config_of, fields_of, signal_word, signals_toml

MPS_PER_KT = 1852 / 3600
TRIANGLE = ["true_airspeed", "ground_speed", "true_track", "true_heading"]
BASIC = [
    *TRIANGLE,
    "indicated_airspeed",
    "vertical_speed",
    "pitch",
    "roll",
    "angle_of_attack",
    "pressure_altitude",
    "static_air_temperature",
]
FULL = [
    *BASIC,
    "mach",
    "total_air_temperature",
    "static_pressure",
    "wind_speed",
    "wind_direction",
    "magnetic_heading",
    "magnetic_variation",
    "north_velocity",
    "east_velocity",
]
WINGED = [*BASIC, "normal_acceleration", "lateral_acceleration", "flaps"]
CRUISE = {"tas_kt": 460, "altitude_ft": 35_000, "sat_c": -45, "bank_deg": 0, "climb_fpm": 0, "wind_kt": 30j}
CRUISE |= {"updraft_mps": 0, "ground_lag_s": 0, "noise": 0, "wing": False, "pull_g": 0, "spoiled": 0}


def course(*points):
    """Straight lines between (seconds, value) pairs."""
    times_s, values = (np.array(each, float) for each in zip(*points, strict=True))
    return lambda time_s: float(np.interp(time_s, times_s, values))


def flight(seconds=90, **given):
    """Eight samples a second. Each of `given` is a number or a function of the time.

    It replaces one of `CRUISE`, where wind is north + east j, or is one more signal. With `wing`, the
    angle of attack carries the load, on a wing that has lost the `spoiled` share of its lift.
    """
    settings = CRUISE | given
    heading_deg, climbed_ft, grounds_kt, chance = 30, 0, [], np.random.default_rng(4)
    for step in range(seconds * 8 + 1):
        now = {name: each(step / 8) if callable(each) else each for name, each in settings.items()}
        noise = (now["noise"] * chance.standard_normal(5)).tolist()  # NumPy's own numbers are slow
        tas_kt, roll_deg = now["tas_kt"] + 0.3 * noise[0], now["bank_deg"] + 0.1 * noise[1]
        climb_fpm = now["climb_fpm"] + 30 * noise[2]
        heading_deg += math.degrees(9.807 * math.tan(math.radians(roll_deg)) / (tas_kt * MPS_PER_KT)) / 8
        climbed_ft += climb_fpm / 480
        altitude_ft, kelvin = now["altitude_ft"] + climbed_ft + 2 * noise[3], now["sat_c"] + 273.15
        pressure_hpa = 1013.25 * (1 - 6.8756e-6 * altitude_ft) ** 5.2559
        mach = tas_kt / (38.968 * math.sqrt(kelvin))
        impact_hpa = pressure_hpa * ((1 + mach**2 / 5) ** 3.5 - 1)
        path = math.asin(climb_fpm * 0.00508 / (tas_kt * MPS_PER_KT))
        grounds_kt.append(cmath.rect(tas_kt * math.cos(path), math.radians(heading_deg)) - now["wind_kt"])
        load_g = 1 / math.cos(math.radians(now["bank_deg"])) + now["pull_g"]
        alpha_deg = now["wing"] * (400 * load_g / (0.7 * pressure_hpa * mach**2) / (1 - now["spoiled"]) - 2)
        inside_deg = alpha_deg * math.sin(math.radians(now["bank_deg"]))
        ground_kt = grounds_kt[max(step - round(now["ground_lag_s"] * 8), 0)]
        yield (
            step / 8,
            {
                "true_airspeed": tas_kt,
                "mach": mach,
                "indicated_airspeed": 661.48 * math.sqrt(5 * ((impact_hpa / 1013.25 + 1) ** (2 / 7) - 1)),
                "pressure_altitude": altitude_ft,
                "static_pressure": pressure_hpa,
                "static_air_temperature": now["sat_c"],
                "total_air_temperature": kelvin * (1 + mach**2 / 5) - 273.15,
                "true_heading": heading_deg + inside_deg,
                "magnetic_heading": heading_deg + inside_deg - 8,
                "magnetic_variation": 8,
                "ground_speed": abs(ground_kt),
                "true_track": math.degrees(cmath.phase(ground_kt)),
                "north_velocity": ground_kt.real,
                "east_velocity": ground_kt.imag,
                "wind_speed": abs(now["wind_kt"]),
                "wind_direction": math.degrees(cmath.phase(now["wind_kt"])),
                "vertical_speed": climb_fpm,
                "roll": roll_deg,
                "pitch": math.degrees(path)
                + alpha_deg * math.cos(math.radians(now["bank_deg"]))
                + 0.03 * noise[4],
                "angle_of_attack": alpha_deg
                + math.degrees(math.asin(now["updraft_mps"] / (tas_kt * MPS_PER_KT))),
                "normal_acceleration": load_g,
                "lateral_acceleration": 0,
                "flaps": 0,
            }
            | {name: value for name, value in now.items() if name not in CRUISE},
        )


@dataclass
class Sent:
    handoffs: list
    rejections: list
    core: object

    def series(self, field, register=None, from_s=0, to_s=math.inf, kind="load"):
        register = register or ("met1" if field.startswith(("wind_", "temp", "press")) else "met2")
        chosen = (each for each in self.handoffs if (each.kind, each.register) == (kind, register))
        return [fields_of(each).get(field) for each in chosen if from_s <= each.time_us / 1e6 <= to_s]

    def values(self, *arguments, **options):
        return set(self.series(*arguments, **options))

    def worst(self, *arguments, **options):
        return max((value or 0 for value in self.series(*arguments, **options)), key=abs, default=0)

    @property
    def caught(self):
        return {(each.check, each.signal) for each in self.rejections}

    @property
    def checks(self):
        return {each.check for each in self.rejections}


def replayed(config, rows):
    replay, rejections = Replay(config, rows), []
    replay.core.sensors.ledger.listeners.append(rejections.append)
    return Sent([each for tick in replay for each in tick], rejections, replay.core)


def send(samples, signals, *options, quality=CROSS_CHECKS, sources=None, aircraft=AIRCRAFT):
    """`sources` gives some signals several: a number of channels from 0, or a list. `options` are faults."""
    sources = {name: range(n) if isinstance(n, int) else n for name, n in (sources or {}).items()}
    tables = {
        name: [signals_toml([name], n).partition(" = ")[2].strip() for n in sources[name]] for name in sources
    }
    lists = "".join(f"{name} = [{', '.join(each)}]\n" for name, each in tables.items())
    mapping = signals_toml(name for name in signals if name not in sources) + lists
    config = config_of(f"{aircraft}{ESTIMATORS}{quality}[registers]\nbds50 = true\nbds60 = true\n{mapping}")
    rows = (
        (round(time_s * 1e6), channel, signal_word(name, values[name]))
        for time_s, values in samples
        for name in signals
        for channel in sources.get(name, [0])
    )
    planted = [faults.from_option(option, config.signals) for option in options]
    return replayed(config, faults.inject(rows, planted, config.signals))
