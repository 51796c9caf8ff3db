"""Turns the truth into words, as sound sensors would: each a little late, a little off and a little noisy."""

from collections.abc import Mapping
from random import Random

import numpy as np

from firmware_py.core.signals.source import Source
from firmware_py.core.signals.table import AIRSPEEDS, GROUND_VECTOR, Signal
from hwtest.campaign.fleet import Fit
from hwtest.campaign.flight import Flight
from hwtest.campaign.series import STEPS_PER_S, Series, bearing, lagged
from hwtest.sim.avionics import Signals, address_of, body_for, interval_us, merged_word

READ_EVERY_US = 20_000  # as the service reads its links
WIND_SMOOTHINGS_S = (0.3, 2, 6)

# In the signal's unit: the largest constant error of a sound source, and the standard deviation of its noise.
_BIAS_AND_NOISE: Mapping[Signal, tuple[float, float]] = {
    Signal.STATIC_AIR_TEMPERATURE: (0.5, 0.08),
    Signal.TOTAL_AIR_TEMPERATURE: (0.5, 0.08),
    Signal.STATIC_PRESSURE: (0.5, 0.04),
    Signal.PRESSURE_ALTITUDE: (20, 1),
    Signal.ALTITUDE_RATE: (0, 25),
    Signal.INDICATED_AIRSPEED: (1, 0.2),
    Signal.TRUE_AIRSPEED: (1.5, 0.3),
    Signal.MACH: (0.002, 0.0004),
    Signal.ANGLE_OF_ATTACK: (0.3, 0.03),
    Signal.TRUE_HEADING: (0.3, 0.02),
    Signal.MAGNETIC_HEADING: (0.4, 0.02),
    Signal.TRUE_TRACK: (0.2, 0.02),
    Signal.GROUND_SPEED: (1, 0.06),
    Signal.NORTH_VELOCITY: (1, 0.06),
    Signal.EAST_VELOCITY: (1, 0.06),
    Signal.VERTICAL_SPEED: (20, 5),
    Signal.PITCH: (0.1, 0.01),
    Signal.ROLL: (0.2, 0.03),
    Signal.TRACK_ANGLE_RATE: (0, 0.02),
    Signal.LATERAL_ACCELERATION: (0.005, 0.002),
    Signal.NORMAL_ACCELERATION: (0.005, 0.004),
    Signal.RADIO_HEIGHT: (1, 0.5),
    Signal.HUMIDITY: (0, 0.2),
}
_AIRSPEED_FLOOR_KT = 40  # below it, an air data computer says "no computed data"


def words_of(chance: Random, flight: Flight, fit: Fit, signals: Signals) -> Series:
    """Rows of time, channel and word, in the order in which they are read."""
    noise = np.random.default_rng(chance.getrandbits(64))
    wind_kt = lagged(flight.wind_kt, chance.choice(WIND_SMOOTHINGS_S))
    values = flight.truth | {Signal.WIND_SPEED: abs(wind_kt), Signal.WIND_DIRECTION: bearing(wind_kt)}
    is_too_slow = values[Signal.INDICATED_AIRSPEED] < _AIRSPEED_FLOOR_KT
    values |= {signal: np.where(is_too_slow, np.nan, values[signal]) for signal in AIRSPEEDS}
    lags_s = [chance.uniform(0.02, 0.15) for _ in fit.channels]
    gnss_lag_s, gnss_period_s = chance.uniform(0.1, 0.5), chance.choice((0.2, 1))

    parts = []
    for source in (source for sources in signals.values() for source in sources):
        sent_us = np.arange(
            chance.randrange(interval_us(source)), flight.time_s[-1] * 1e6, interval_us(source)
        )
        taken_s = sent_us / 1e6 - lags_s[source.channel]
        bias, deviation = _BIAS_AND_NOISE.get(source.signal, (0, 0))
        if fit.ground_vector_is_gnss and source.signal in GROUND_VECTOR:
            taken_s, deviation = (sent_us / 1e6 // gnss_period_s * gnss_period_s) - gnss_lag_s, 0
        read = np.interp(taken_s * STEPS_PER_S, np.arange(len(flight.time_s)), values[source.signal])
        read += chance.uniform(-bias, bias) + noise.normal(0, deviation, len(read))
        parts.append(np.column_stack((sent_us, np.full(len(read), source.channel), _encoded(source, read))))
    rows = np.concatenate(parts).astype(np.int64)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    rows[:, 0] -= rows[:, 0] % -READ_EVERY_US
    return rows


def _encoded(source: Source, values: Series) -> Series:
    step = source.resolution or 1
    codes, places = np.unique(
        np.round((values % 360 if source.signal.spec.is_bearing else values) / step), return_inverse=True
    )
    words = [merged_word(address_of(source), [body_for(source, code * step)]) for code in codes.tolist()]
    return np.array(words)[places]
