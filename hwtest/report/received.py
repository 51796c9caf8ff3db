"""The flight as a receiver would have it."""

import math
from dataclasses import dataclass

import numpy as np

from firmware_py.core.sensing.signals import Signal
from hwtest.receiver.tracker import Tracker
from hwtest.receiver.vectors import WINGS_LEVEL_DEG
from hwtest.report.flight import Flight, Series

VARIATION_OVER_S = 300


@dataclass(frozen=True)
class Error:
    rms_kt: float
    p95_kt: float
    count: int


class Received:
    """What a receiver that hears every frame derives, and how far that is from the aircraft's own values."""

    def __init__(self, flight: Flight, variation_deg: float | None) -> None:
        config = flight.config
        tracker = Tracker(
            heading_is_true=config.velocity.heading == "true", met_type_code=config.met.type_code
        )
        variations_deg = own_variations_deg(flight) if variation_deg is None else {}
        self.lacks_variation = not (tracker.heading_is_true or variations_deg or variation_deg is not None)
        for squitter in flight.squitters:
            time_s = squitter.time_us / 1e6
            tracker.variation_deg = variations_deg.get(time_s // VARIATION_OVER_S, variation_deg)
            tracker.hear(time_s, squitter.frame)

        self.spikes_s = [wind.time_s for wind in tracker.spikes]
        self.wind_s = np.array([wind.time_s for wind in tracker.winds])
        self.wind_kt = np.array([wind.from_kt for wind in tracker.winds], dtype=complex)
        own_kt, own_deg, roll_deg = (
            flight.at(flight.measured(name), self.wind_s)
            for name in (Signal.WIND_SPEED, Signal.WIND_DIRECTION, Signal.ROLL)
        )
        self.wind_error_kt: Series = abs(self.wind_kt - own_kt * np.exp(1j * np.radians(own_deg)))
        self.is_level = abs(roll_deg) <= WINGS_LEVEL_DEG

        # Coasted and held values are judged on the same ticks, against the kind of airspeed that was sent.
        self.coasted_s = np.array([each.time_s for each in tracker.airspeeds])
        sent = flight.sent("airspeed_kt", "airspeed_is_true")
        sent_s, sent_kt, sent_is_true = sent[:, ~np.isin(sent[0], self.spikes_s)]
        newest = sent_s.searchsorted(self.coasted_s) - 1
        is_true = sent_is_true[newest] == 1
        tas_kt, cas_kt = (
            np.array([(a.tas_kt, a.cas_kt) for a in tracker.airspeeds], dtype=float).reshape(-1, 2).T
        )
        own_tas_kt, own_cas_kt = (
            flight.at(flight.measured(name), self.coasted_s)
            for name in (Signal.TRUE_AIRSPEED, Signal.INDICATED_AIRSPEED)
        )
        self.coasted_error_kt: Series = np.where(is_true, tas_kt - own_tas_kt, cas_kt - own_cas_kt)
        self.held_error_kt: Series = sent_kt[newest] - np.where(is_true, own_tas_kt, own_cas_kt)
        self.held_error_kt[np.isnan(self.coasted_error_kt)] = math.nan

    def errors(self) -> dict[str, Error]:
        """Those that could be measured."""
        errors_kt = {
            "Wind vector, wings level": self.wind_error_kt[self.is_level],
            "Wind vector, any attitude": self.wind_error_kt,
            "Airspeed, coasted": self.coasted_error_kt,
            "Airspeed, last air vector held": self.held_error_kt,
        }
        return {
            name: Error(math.sqrt(np.mean(known_kt**2)), float(np.percentile(known_kt, 95)), len(known_kt))
            for name, error_kt in errors_kt.items()
            if len(known_kt := abs(error_kt[np.isfinite(error_kt)]))
        }


def own_variations_deg(flight: Flight) -> dict[float, float]:
    """Stands in for a magnetic model. Like one it changes slowly, so it cannot cancel a heading's noise."""
    difference_deg = flight.measured(Signal.TRUE_HEADING) - flight.measured(Signal.MAGNETIC_HEADING)
    variation_deg = flight.measured(Signal.MAGNETIC_VARIATION)
    variation_deg = np.where(np.isnan(variation_deg), (difference_deg + 180) % 360 - 180, variation_deg)
    is_known = np.isfinite(variation_deg)
    blocks, variation_deg = flight.times_s[is_known] // VARIATION_OVER_S, variation_deg[is_known]
    return {block: float(np.median(variation_deg[blocks == block])) for block in set(blocks.tolist())}
