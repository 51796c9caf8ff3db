"""Recognises the weight-on-wheels and gear bits by when they change."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from arinc.survey import Address
from arinc.word import ssm_of
from firmware_py.survey.phases import Phases
from firmware_py.survey.traces import Series, runs

Words = Mapping[Address, Sequence[int]]
"""One word a second, and 0 where there is none."""

DATA_BITS = range(11, 30)
_NORMAL_SSMS = (0, 3)  # of a discrete word, and of a BNR word with discretes in it
_GLITCHES_S = 3
_GEAR_UP_WITHIN_S = 60
_GEAR_DOWN_BEFORE_S = (20, 1200)
_USUALLY_UP_AFTER_S, _USUALLY_DOWN_BEFORE_S = (5, 35), 60  # an autopilot's bit changes later, both times
_FLARE_S = 3  # from a radio height of a few feet to weight on the wheels
_GEAR_TRAVEL_S = 20
_SAME_SWITCH_S = 3


@dataclass(frozen=True)
class Timing:
    """When a discrete came on and went off, in seconds after the lift-off and before the touchdown."""

    after_s: int
    before_s: int

    @property
    def is_usual_for_gear(self) -> bool:
        soonest_s, latest_s = _USUALLY_UP_AFTER_S
        return soonest_s <= self.after_s <= latest_s and self.before_s >= _USUALLY_DOWN_BEFORE_S

    def __str__(self) -> str:
        first, last = (
            ("before" if self.after_s < 0 else "after"),
            ("after" if self.before_s < 0 else "before"),
        )
        return f"{abs(self.after_s)} s {first} lift-off and {abs(self.before_s)} s {last} touchdown"


@dataclass(frozen=True)
class Bits:
    address: Address
    ssm: int
    ones: tuple[int, ...]
    zeros: tuple[int, ...]
    timing: Timing
    """When it says "in the air" or "retracted"."""


def wrong_s(on_ground: Series, phases: Phases) -> int:
    """For how many seconds the discrete contradicts what speed and height show."""
    return sum(on_ground[at] == airborne for airborne in (False, True) for at in phases.sure(airborne))


def in_air_timing(on_ground: Series, phases: Phases) -> Timing | None:
    """None unless it changes with every take-off and landing, and at no other time."""
    flight = phases.longest_flight
    if not flight or wrong_s(on_ground, phases) > _GLITCHES_S * len(phases.flights):
        return None
    timing = _timing([each == 0 for each in on_ground], flight)
    return timing if timing and max(abs(timing.after_s), abs(timing.before_s)) <= _GEAR_TRAVEL_S else None


def retracted_on_ground_s(retracted: Series, phases: Phases) -> int:
    return sum(retracted[at] == 1 for at in phases.sure(airborne=False))


def gear_timing(retracted: Series, phases: Phases) -> Timing | None:
    """None unless it comes on soon after the lift-off, and goes off on the approach."""
    flight = phases.longest_flight
    if not flight or retracted_on_ground_s(retracted, phases) > _GLITCHES_S:
        return None
    timing = _timing([each == 1 for each in retracted], flight)
    soonest_s, latest_s = _GEAR_DOWN_BEFORE_S
    if not (timing and 0 <= timing.after_s <= _GEAR_UP_WITHIN_S and soonest_s <= timing.before_s <= latest_s):
        return None
    up_ft, down_ft = (
        phases.height_ft[at] for at in (flight.start + timing.after_s, flight.stop - timing.before_s)
    )
    return None if abs(up_ft - down_ft) < 0.1 * down_ft else timing  # equal heights: a height switch


def _timing(is_on: Sequence[bool], flight: range) -> Timing | None:
    on = [
        run
        for run in runs(is_on)
        if run.start < flight.stop and run.stop > flight.start and len(run) > _GLITCHES_S
    ]
    if not 1 <= len(on) <= 5 or sum(map(len, on)) < len(flight) / 2:
        return None
    return Timing(on[0].start - flight.start, flight.stop - on[-1].stop)


def find_on_ground(words_at: Words, phases: Phases) -> list[Bits]:
    """The best first."""
    found = [
        Bits(address, ssm, *_sides(bit, not in_air), timing)
        for address, ssm, bit, in_air, series in _bits_that_tell_air_from_ground(words_at, phases)
        if (timing := in_air_timing([1 - each for each in series], phases))
    ]
    return sorted(
        found, key=lambda bits: (abs(bits.timing.after_s) + abs(bits.timing.before_s + _FLARE_S), bits.ssm)
    )


def find_gear(words_at: Words, phases: Phases) -> tuple[Bits | None, list[Bits]]:
    """The bits that say "locked up", if one set stands out, and the others that might."""
    found = [
        Bits(address, ssm, *_sides(bit, in_air), timing)
        for address, ssm, bit, in_air, series in _bits_that_tell_air_from_ground(words_at, phases)
        if (timing := gear_timing(series, phases))
    ]
    usual = [bits for bits in found if bits.timing.is_usual_for_gear]
    if not usual:
        return None, found
    # The gear is the first thing to move. The down-locks open before the up-locks close, and close last.
    first = min(usual, key=lambda bits: bits.timing.after_s).timing
    of_gear = [bits for bits in usual if _is_near(bits.timing, first, _GEAR_TRAVEL_S)]
    if any(bits.timing.after_s - first.after_s < _GEAR_TRAVEL_S / 2 for bits in usual if bits not in of_gear):
        return None, found
    best = max(of_gear, key=lambda bits: bits.timing.after_s + bits.timing.before_s)
    legs = [each for each in of_gear if each.address == best.address and _is_near(each.timing, best.timing)]
    ones, zeros = (tuple(bit for leg in legs for bit in getattr(leg, side)) for side in ("ones", "zeros"))
    return Bits(best.address, best.ssm, ones, zeros, best.timing), [
        each for each in found if each not in legs
    ]


def _is_near(one: Timing, other: Timing, within_s: int = _SAME_SWITCH_S) -> bool:
    return max(abs(one.after_s - other.after_s), abs(one.before_s - other.before_s)) <= within_s


def _sides(bit: int, is_set: bool) -> tuple[tuple[int, ...], tuple[int, ...]]:
    return ((bit,), ()) if is_set else ((), (bit,))


def normal_words(words: Sequence[int]) -> tuple[int, list[int | None]]:
    """The SSM that means "normal" in these words, and the words with None for each that says otherwise."""
    counts = Counter(ssm_of(word) for word in words if word)
    ssm = max(_NORMAL_SSMS, key=counts.__getitem__)
    return ssm, [word if word and ssm_of(word) == ssm else None for word in words]


def _bits_that_tell_air_from_ground(
    words_at: Words, phases: Phases
) -> Iterator[tuple[Address, int, int, bool, Series]]:
    """Address, SSM, bit, whether it is set in the air, and a series that is 1 while it is as in the air."""
    flight, on_ground = phases.longest_flight, phases.sure(airborne=False)
    if not (flight and on_ground):
        return
    probes = [samples[:: len(samples) // 25 + 1] for samples in (on_ground, flight)]
    for address, all_words in words_at.items():
        in_probes = [[word for at in samples if (word := all_words[at])] for samples in probes]
        if not all(in_probes):
            continue
        for bit in DATA_BITS:
            ground, air = (sum(word >> bit - 1 & 1 for word in words) / len(words) for words in in_probes)
            if min(ground, 1 - ground) < 0.1 and abs(air - ground) > 0.4:
                ssm, words = normal_words(all_words)
                if words.count(None) < len(words) / 5 and not is_digit(words, bit):
                    in_air = air > ground
                    series = [
                        math.nan if word is None else float(word >> bit - 1 & 1 == in_air) for word in words
                    ]
                    yield address, ssm, bit, in_air, series


def is_digit(words: Sequence[int | None], bit: int) -> bool:
    """Whether the bit is part of a number: then it changes by a carry, and the number hardly moves."""
    weight, valid = 1 << bit - 1, [word for word in words if word is not None]
    steps = [
        abs((after - before + weight) % (2 * weight) - weight)
        for before, after in pairwise(valid)
        if (before ^ after) & weight
    ]
    return len(set(valid)) > 16 and any(step < weight / 4 for step in steps)
