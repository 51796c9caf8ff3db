"""Draws faults of a flight's words, one after another, and lays them over those words."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from random import Random

import numpy as np

from arinc.framings import Qinno
from arinc.wordlog import Row
from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.table import DISCRETE, Signal
from hwtest.sim import faults
from hwtest.sim.avionics import Signals
from hwtest.sim.dynamics.flight import Flight
from hwtest.sim.dynamics.probes import FAILURES
from hwtest.sim.dynamics.series import STEPS_PER_S, Series
from hwtest.sim.faults import Fault
from hwtest.sim.lies import GROUPS, LIES

ANNOUNCED = ("failed", "no_computed_data", "test", "bad_parity", "silent")
"""The words themselves, or their absence, show these."""
_OF_ONE_SIGNAL = ("spike", "wrong_word", "offset", "drift", "stuck")
_LENGTH_S, _PAUSE_S = (5, 70), (50, 65)
_WARM_UP_S = 5  # a fault may need the words before it
_DAMAGED_SHARE_OF_BYTES = 0.005


@dataclass(frozen=True)
class Mishap:
    fault: Fault
    struck: frozenset[AnySource]

    def __str__(self) -> str:
        """In the style of `simulate --fault`."""
        fault = self.fault
        target = f":{fault.signal}" * bool(fault.signal) + f".{fault.source}" * bool(fault.source)
        size = "" if fault.size is None else f"={fault.size:.3f}"
        return f"{fault.kind}{target}{size}@{fault.from_s:.0f}-{fault.to_s:.0f}"


def mishap_of(fault: Fault, signals: Signals) -> Mishap:
    if fault.kind in FAILURES:
        faults_of_one = (replace(fault, signal=signal) for signal in FAILURES[fault.kind])
        return Mishap(fault, frozenset(source for each in faults_of_one for source in each.sources(signals)))
    return Mishap(fault, frozenset(() if fault.kind in faults.WHOLE_LINE else fault.sources(signals)))


def draw(chance: Random, flight: Flight, signals: Signals) -> list[Fault]:
    drawn, from_s = [], chance.uniform(45, 70)
    while from_s < flight.time_s[-1] - 50:
        kind = chance.choice(faults.KINDS)
        if (
            kind == "iced_probe"
            and flight.truth[Signal.TOTAL_AIR_TEMPERATURE][round(from_s * STEPS_PER_S)] > 0
        ):
            continue
        length_s = chance.uniform(*_LENGTH_S)
        length_s = 5 if kind == "saturated" else length_s  # its words are costly
        fault = _aimed(chance, Fault(kind, from_s=round(from_s), to_s=round(from_s + length_s)), signals)
        if kind in faults.WHOLE_LINE or fault.sources(signals):
            drawn.append(replace(fault, size=_size(chance, fault, flight)))
            from_s += length_s + chance.uniform(*_PAUSE_S)
    return drawn


def _aimed(chance: Random, fault: Fault, signals: Signals) -> Fault:
    if fault.kind in faults.WHOLE_LINE:
        return fault
    # Mostly the source that is in use. A common cause, such as ice, strikes all at once.
    fault = replace(fault, source=chance.choice((1, 1, 1, 2, None)))
    if fault.kind in LIES and LIES[fault.kind].strikes:
        return fault
    if fault.kind in _OF_ONE_SIGNAL or chance.random() < 0.5:
        return replace(fault, signal=chance.choice(list(signals)))
    return replace(fault, signal=chance.choice([*GROUPS, None] if fault.kind in ANNOUNCED else [*GROUPS]))


def _size(chance: Random, fault: Fault, flight: Flight) -> float | None:
    usual = {"lag": (0.3, 3), "blocked_pitot": (0.2, 0.85), "iced_probe": (5, 60), "rudder": (0.05, 0.25)}
    if fault.kind not in _OF_ONE_SIGNAL:
        return chance.uniform(*usual[fault.kind]) if fault.kind in usual else None
    signal = Signal[str(fault.signal).upper()]
    if fault.kind == "stuck":  # at zero, or at what it read at another time
        values = flight.truth.get(signal, np.zeros(1))
        return chance.choice((0, float(values[chance.randrange(len(values))])))
    # From barely enough to matter, to gross.
    size = (
        chance.choice((-1, 1)) * signal.spec.tolerance * math.exp(chance.uniform(math.log(2), math.log(20)))
    )
    size = round(size) if signal.spec.reach is DISCRETE else size
    return size / (fault.to_s - fault.from_s) if fault.kind == "drift" else size


def laid_over(rows: Series, drawn: Sequence[Fault], signals: Signals, chance: Random) -> Iterator[Row]:
    done = 0
    for fault in drawn:
        warm_up_s = 0 if fault.kind == "noise" else _WARM_UP_S
        start, end = np.searchsorted(rows[:, 0], ((fault.from_s - warm_up_s) * 1e6, fault.to_s * 1e6))
        yield from as_rows(rows[done:start])
        if fault.kind == "noise":
            yield from _through_a_noisy_line(as_rows(rows[start:end]), chance)
        else:
            yield from faults.inject(as_rows(rows[start:end]), [fault], signals)
        done = end
    yield from as_rows(rows[done:])


def as_rows(rows: Series) -> Iterator[Row]:
    return zip(*rows.T.tolist(), strict=True)


def _through_a_noisy_line(rows: Iterable[Row], chance: Random) -> Iterator[Row]:
    """A bridge's framing has no checksum, so a wrong bit in its text can make a wrong word of good parity."""
    framing = Qinno()
    for time_us, read in groupby(rows, itemgetter(0)):
        line = bytearray(b"".join(framing.frame(channel, word, time_us) for _, channel, word in read))
        for _ in range(math.floor(len(line) * _DAMAGED_SHARE_OF_BYTES + chance.random())):
            line[chance.randrange(len(line))] ^= 1 << chance.randrange(8)
        for channel, word in framing.feed(bytes(line)):
            yield time_us, channel, word
