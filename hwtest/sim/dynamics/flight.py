"""Flies a card, and gives the true value of every signal along it."""

import cmath
import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from random import Random

import numpy as np
from jsbsim import FGFDMExec

from firmware_py.core.signals.table import Signal
from hwtest.sim.dynamics import air_data
from hwtest.sim.dynamics.aircraft import Type
from hwtest.sim.dynamics.autopilot import Autopilot
from hwtest.sim.dynamics.cards import Card
from hwtest.sim.dynamics.model import load
from hwtest.sim.dynamics.series import STEPS_PER_S, Series, along, bearing, earlier, rate_per_s, smoothed
from hwtest.sim.dynamics.weather import Air, Burst, f_factor

Truth = dict[Signal, Series]

_M_PER_FT, _MPS_PER_KT, _HPA_PER_PSF = 0.3048, 1852 / 3600, 0.478803
_SUBSTEPS, _SETTLES_IN_S, _DRAWS = 3, 70, 5
_RECORDED = {
    "position/h-agl-ft": (Signal.RADIO_HEIGHT, 1),
    "attitude/phi-deg": (Signal.ROLL, 1),
    "attitude/theta-deg": (Signal.PITCH, 1),
    "attitude/psi-deg": (Signal.TRUE_HEADING, 1),
    "aero/alpha-deg": (Signal.ANGLE_OF_ATTACK, 1),
    "aero/beta-deg": (Signal.SIDESLIP, 1),
    "accelerations/Ny": (Signal.LATERAL_ACCELERATION, 1),
    "accelerations/Nz": (Signal.NORMAL_ACCELERATION, 1),
    "velocities/v-north-fps": (Signal.NORTH_VELOCITY, _M_PER_FT / _MPS_PER_KT),
    "velocities/v-east-fps": (Signal.EAST_VELOCITY, _M_PER_FT / _MPS_PER_KT),
    "velocities/h-dot-fps": (Signal.VERTICAL_SPEED, 60),
    "velocities/mach": (Signal.MACH, 1),
    "atmosphere/P-psf": (Signal.STATIC_PRESSURE, _HPA_PER_PSF),
    "atmosphere/T-R": (Signal.STATIC_AIR_TEMPERATURE, 5 / 9),
    "inertia/weight-lbs": (Signal.GROSS_WEIGHT, 1),
    "gear/gear-pos-norm": (Signal.GEAR_RETRACTED, 1),
}


class DepartedError(Exception):
    """The aircraft stalled, rolled over or met the ground."""


@dataclass(frozen=True)
class Flight:
    time_s: Series
    truth: Truth
    """The normal acceleration is 1 g in level flight, and the radio height has no limit."""
    wind_kt: Series
    """North + east j, towards where it blows from."""
    f_factor: Series
    """Of the last kilometre; 0 until the flight's microburst, if it has one, is laid."""
    refused: int = 0
    """How many were drawn before it, and departed."""


def fly(aircraft: Type, card: str, seed: str) -> Flight:
    """A flight that departs is refused, and another is drawn."""
    for refused in range(_DRAWS):
        with suppress(DepartedError):
            return _flown(Card(card, aircraft, Random(f"{seed}/{refused}")), refused)
    raise DepartedError(f"the {aircraft.name} departed in each of {_DRAWS} draws of {card}")


def _started(card: Card) -> tuple[FGFDMExec, Air, Autopilot]:
    model, chance, is_jet = load(card.aircraft.name), card.chance, card.aircraft.is_jet
    model.set_dt(1 / STEPS_PER_S / _SUBSTEPS)
    ground_ft = chance.choice((0, 300, 1000, 5400 if is_jet else 2000))
    fuel_share = chance.uniform(0.5, 1)
    for tank in count():
        if not model.get_property_manager().hasNode(name := f"propulsion/tank[{tank}]/contents-lbs"):
            break
        model[name] *= fuel_share
    start = {
        "atmosphere/turb-type": 0,
        "atmosphere/delta-T": 1.8 * card.warmer_than_isa_c,
        "ic/terrain-elevation-ft": ground_ft,
        "ic/h-sl-ft": ground_ft + card.height_ft,
        "ic/psi-true-deg": chance.uniform(0, 360),
        "ic/vc-kts": card.orders["speed_kt"][0],
        "ic/alpha-deg": 3,
        "fcs/flap-cmd-norm": card.orders["flaps"][0],
        "gear/gear-cmd-norm": card.orders["gear"][0],
    }
    for name, value in start.items():
        model[name] = value
    autopilot = Autopilot(model)
    model["propulsion/set-running"] = -1
    model["propulsion/magneto_cmd"], model["propulsion/starter_cmd"] = 3, not is_jet
    steady_mps = cmath.rect(chance.uniform(1, 15 if is_jet else 10), chance.uniform(0, math.tau))
    return model, Air(chance.getrandbits(32), steady_mps, card.event), autopilot


def _flown(card: Card, refused: int) -> Flight:
    model, air, autopilot = _started(card)
    orders = {name: series.tolist() for name, series in card.orders.items()}
    rows = []
    for step in range(-_SETTLES_IN_S * STEPS_PER_S, card.duration_s * STEPS_PER_S + 1):
        time_s, now = step / STEPS_PER_S, {name: each[max(step, 0)] for name, each in orders.items()}
        autopilot.steer(now)
        risen = min((time_s + _SETTLES_IN_S) / 40, 1)  # the model starts in still air
        for _ in range(_SUBSTEPS):
            ground_mps = complex(model["velocities/v-north-fps"], model["velocities/v-east-fps"]) * _M_PER_FT
            height_m = model["position/h-agl-ft"] * _M_PER_FT
            wind_mps = risen * air.move(time_s, model.get_delta_t(), ground_mps, height_m, now["edr"])
            for way, mps in zip(("north", "east", "down"), wind_mps.tolist(), strict=True):
                model[f"atmosphere/wind-{way}-fps"] = mps / _M_PER_FT
            model.run()
        height, roll_deg, _, _, alpha_deg, sideslip_deg, *_ = row = [model[name] for name in _RECORDED]
        if not (height > 100 and abs(roll_deg) < 75 and abs(alpha_deg) < 22 and abs(sideslip_deg) < 28):
            raise DepartedError(f"the {card.aircraft.name} departed at {time_s:.0f} s")
        if step >= 0:
            # Some models keep only the share of the flaps' travel.
            rows.append((*row, model["fcs/flap-pos-deg"] or 40 * model["fcs/flap-pos-norm"], *wind_mps))
    return _completed(card, np.array(rows), refused)


def _completed(card: Card, rows: Series, refused: int) -> Flight:
    chance, time_s, wind_mps = card.chance, np.arange(len(rows)) / STEPS_PER_S, rows[:, -3:]
    truth: Truth = {signal: rows[:, at] * scale for at, (signal, scale) in enumerate(_RECORDED.values())}
    static_hpa, warming = truth[Signal.STATIC_PRESSURE], 1 + truth[Signal.MACH] ** 2 / 5
    truth |= air_data.computed(
        static_hpa * warming**3.5,
        static_hpa,
        truth[Signal.STATIC_AIR_TEMPERATURE] * warming - air_data.ZERO_C_K,
    )
    ground_kt = truth[Signal.NORTH_VELOCITY] + 1j * truth[Signal.EAST_VELOCITY]
    ground_mps = np.column_stack((ground_kt.real, ground_kt.imag, -truth[Signal.VERTICAL_SPEED] / 101.27))
    wind_kt = -(wind_mps[:, 0] + 1j * wind_mps[:, 1]) / _MPS_PER_KT
    is_laid = time_s >= (card.event.at_s if isinstance(card.event, Burst) else math.inf)
    hazard = f_factor(time_s, ground_mps * _MPS_PER_KT - wind_mps, wind_mps) * is_laid
    heading_deg, variation_deg = np.unwrap(truth[Signal.TRUE_HEADING], period=360), chance.uniform(-25, 25)
    humidities_pct = [(ft, chance.uniform(5, 100)) for ft in range(0, 45_000, 4000)]
    truth |= {
        Signal.TRUE_HEADING: heading_deg,
        Signal.MAGNETIC_HEADING: heading_deg - variation_deg,
        Signal.MAGNETIC_VARIATION: np.full(len(rows), variation_deg),
        Signal.GROUND_SPEED: abs(ground_kt),
        Signal.TRUE_TRACK: bearing(ground_kt),
        Signal.TRACK_ANGLE_RATE: rate_per_s(smoothed(bearing(ground_kt), 0.5)),
        Signal.FLAPS: rows[:, -4],
        Signal.GEAR_RETRACTED: 1.0 * (truth[Signal.GEAR_RETRACTED] < 0.01),
        Signal.ON_GROUND: np.zeros(len(rows)),
        Signal.TRANSMIT_SWITCH: np.ones(len(rows)),
        Signal.HUMIDITY: along(humidities_pct, truth[Signal.RADIO_HEIGHT]),
        Signal.EDR: card.orders["edr"][: len(rows)],
        Signal.AIRSPEED_CHANGE: _headwind_change_kt(wind_kt, heading_deg),
        Signal.MICROBURST: 1.0 * ((hazard >= 0.15) & (truth[Signal.RADIO_HEIGHT] < 1500)),
    }
    for signal in (Signal.ICING, Signal.WAKE_VORTEX):  # only their labels: neither acts on the model
        truth[signal] = chance.choice((0.0, 0, 1, 2, 3)) * (abs(time_s - chance.uniform(60, 240)) < 25)
    return Flight(time_s, truth, wind_kt, hazard, refused)


def _headwind_change_kt(wind_kt: Series, heading_deg: Series) -> Series:
    """Windshear as the service defines it: from the most distant headwind of the last 20 s, in 2 s means."""
    mean_kt, nose = smoothed(wind_kt, 2), np.exp(1j * np.radians(heading_deg))
    changes_kt = np.array([((mean_kt - earlier(mean_kt, s * STEPS_PER_S)) / nose).real for s in range(21)])
    return np.take_along_axis(changes_kt, abs(changes_kt).argmax(axis=0)[None], axis=0)[0]  # type: ignore[no-any-return]
