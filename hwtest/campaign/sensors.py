"""Turns what the sensors read into words, each bus a little late."""

from collections.abc import Sequence
from random import Random

import numpy as np

from firmware_py.core.signals.source import Source
from firmware_py.core.signals.table import GROUND_VECTOR, Signal
from firmware_py.survey.encode import address_of, words_for
from hwtest.campaign.fleet import SECOND_SIDE_FROM_CHANNEL, Fit
from hwtest.sim.avionics import Signals, interval_us
from hwtest.sim.dynamics.flight import Flight
from hwtest.sim.dynamics.probes import readings
from hwtest.sim.dynamics.series import STEPS_PER_S, Series, unit_vector
from hwtest.sim.faults import Fault

READ_EVERY_US = 20_000  # as the service reads its links
_SWUNG_COMPASS_DEG = 1.5


def words_of(
    chance: Random, flight: Flight, failures: Sequence[Fault], fit: Fit, signals: Signals, airframe: str
) -> Series:
    """Rows of time, channel and word, in the order in which they are read.

    The sensors' biases, lags and conventions follow from `airframe`.
    """
    sides = [
        readings(
            flight,
            [f for f in failures if f.source in (None, side)],
            f"{airframe}/{side}",
            chance.getrandbits(64),
        )
        for side in (1, 2)[: 1 + (len(fit.channels) > SECOND_SIDE_FROM_CHANNEL)]
    ]
    built = Random(airframe)
    unloaded_g, gnss_lag_s, gnss_period_s = (
        built.choice((0, 1)),
        built.uniform(0.1, 0.5),
        built.choice((0.2, 1)),
    )
    deviation_deg = (
        _SWUNG_COMPASS_DEG * unit_vector(flight.truth[Signal.TRUE_HEADING] + built.uniform(0, 360)).real
    )
    lags_s = [built.uniform(0.02, 0.15) for _ in fit.channels]
    for side in sides:
        side[Signal.NORMAL_ACCELERATION] -= unloaded_g
        side[Signal.MAGNETIC_HEADING] += deviation_deg * fit.ground_vector_is_gnss

    parts = []
    for source in (word for sources in signals.values() for each in sources for word in each.words):
        sent_us = np.arange(
            chance.randrange(interval_us(source)), flight.time_s[-1] * 1e6, interval_us(source)
        )
        taken_s = sent_us / 1e6 - lags_s[source.channel]
        values = sides[source.channel >= SECOND_SIDE_FROM_CHANNEL][source.signal]
        if fit.ground_vector_is_gnss and source.signal in GROUND_VECTOR:
            taken_s = (sent_us / 1e6 // gnss_period_s * gnss_period_s) - gnss_lag_s
        read = np.interp(taken_s * STEPS_PER_S, np.arange(len(flight.time_s)), values)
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
    words = [words_for({source: code * step})[address_of(source)] for code in codes.tolist()]
    return np.array(words)[places]
