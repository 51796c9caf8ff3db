"""One flight of the campaign, from its seed to its words. It can be pickled, and judged again."""

from dataclasses import dataclass, replace
from functools import cache
from random import Random

import numpy as np

from firmware_py.config.load import Config
from firmware_py.survey.calibration import calibration_text
from hwtest.campaign import fleet, mishaps, sensors, trials
from hwtest.campaign.fleet import Fit
from hwtest.campaign.trials import TRIALS, Trial
from hwtest.sim.dynamics.aircraft import Type
from hwtest.sim.dynamics.flight import Flight, fly
from hwtest.sim.dynamics.series import Series
from hwtest.sim.faults import Fault

SLOT_S = 15


@dataclass(frozen=True)
class Sortie:
    title: str
    trial: Trial
    aircraft: Type
    fit: Fit
    boost: bool
    flight: Flight
    faults: list[Fault]
    """Failures of the probes, or faults of the words."""
    outage_s: tuple[float, float] | None
    """When the gap, the stall or the restart begins and ends."""
    words: Series
    """Rows of time, channel and word."""

    def config(self, more_toml: str = "") -> Config:
        return fleet.config_of(self.aircraft, self.fit, self.boost, more_toml)


def sortie(seed: int, number: int, tuning: bool = False) -> Sortie:
    lap, place = divmod(number, len(TRIALS))
    trial, types = TRIALS[place], fleet.TUNING if tuning else fleet.HELD_OUT
    chance = Random(f"{seed}/{number}" + "/tuning" * tuning)
    if not trial.card:
        trial = Trial(trial.group, *chance.choice(trials.BLOCKAGES))
    has_compass = trial.failure == "compass_error"
    types = tuple(each for each in types if not (has_compass and each.is_jet))
    aircraft = types[(lap + place) % len(types)]
    fits = (fleet.JET_FITS if aircraft.is_jet else fleet.PROPELLER_FITS) + (fleet.MEASURING,) * (
        trial.group == trials.WORDS
    )
    fits = tuple(fit for fit in fits if fit is not fleet.LIGHT or trial.failure != "vane_stuck")
    fit = fleet.LIGHT if has_compass else chance.choice(fits)
    return flown(f"flight {number}", seed, chance, trial, aircraft, fit)


@cache
def calibration_of(seed: int, aircraft: Type, fit: Fit) -> str:
    """As TOML, from an earlier flight of the airframe that flies this seed's sorties of the type."""
    trial = Trial(trials.MANOEUVRES, "calibration")
    earlier = flown("calibration", seed, Random(f"{seed}/{aircraft.name}"), trial, aircraft, fit)
    return calibration_text(earlier.config(), mishaps.as_rows(earlier.words))


def flown(name: str, seed: int, chance: Random, trial: Trial, aircraft: Type, fit: Fit) -> Sortie:
    flight, boost = fly(aircraft, trial.card, str(chance.random())), chance.random() < 0.3
    signals = fleet.config_of(aircraft, fit, boost).signals
    faults, outage_s = _failures(chance, trial, float(flight.time_s[-1]))
    words = sensors.words_of(chance, flight, faults, fit, signals, f"{seed}/{aircraft.name}")
    if trial.group == trials.WORDS:
        faults = mishaps.draw(chance, flight, signals)
        words = np.array(list(mishaps.laid_over(words, faults, signals, chance)))
    if outage_s:
        words = words[(words[:, 0] <= outage_s[0] * 1e6) | (words[:, 0] > outage_s[1] * 1e6)]
    title = f"{name}: {aircraft.name}, {fit.name} fit, {trial.card}"
    title += "".join(f", {each.kind}" for each in faults if trial.failure)
    title += f" {trial.group}" * (trial.group in trials.CIRCUMSTANCES)
    return Sortie(title, trial, aircraft, fit, boost, flight, faults, outage_s, words.astype(np.uint32))


def _failures(chance: Random, trial: Trial, end_s: float) -> tuple[list[Fault], tuple[float, float] | None]:
    if not trial.failure:
        return [], None
    if trial.failure == "compass_error":
        return [Fault(trial.failure, from_s=0, to_s=end_s + 5)], None
    back_s = SLOT_S * chance.randint(8, 11)  # a restart then leaves the slots where they were
    outage_s = (back_s - chance.randint(4, 18), back_s)
    from_s = chance.randint(outage_s[0] + 1, back_s - 1)
    is_slow = trial.failure in ("pitot_ice_120s", "tat_ice", "heading_drift")
    to_s = min(from_s + (180 if is_slow else chance.randint(70, 150)), end_s - 75)
    # Where there are two of a probe, ice may take both.
    failures = [Fault(trial.failure, source=chance.choice((1, 1, 1, None)), from_s=from_s, to_s=to_s)]
    if trial.group == trials.PAIR:
        other_port = "pitot_ice_30s" if trial.failure == "static_blocked" else "static_blocked"
        kind = chance.choice((other_port, other_port, "tat_ice", "vane_stuck"))
        failures.append(replace(failures[0], kind=kind, from_s=from_s + chance.randint(0, 30)))
    return failures, outage_s if trial.group in (trials.GAP, trials.STALL, trials.RESTART) else None
