"""Finds words that move as flaps do: at rest in cruise, and out by stages for the landing."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from arinc.survey import Address
from arinc.word import bits_of
from firmware_py.core.averages import median
from firmware_py.survey.discretes import DATA_BITS, Words, normal_words
from firmware_py.survey.phases import Phases
from firmware_py.survey.traces import Series, known

FLAP_LABEL = 0o137
_APPROACH_S = 1200
_SHORT_FINAL_S = 15
_STAGE_S = 8
_AT_REST = 0.02  # of the travel
_MOST_LEVER_WORDS = 16


@dataclass(frozen=True)
class Flaps:
    address: Address
    ssm: int
    bits: tuple[int, ...]
    """Those of a lever; none for a number."""
    stages: tuple[float, ...]
    """From up to the landing setting: the number in bits 11 to 29, or the word with only the lever's bits."""


def stages(readings: Series, phases: Phases) -> tuple[float, ...] | None:
    """Where it rests from up to the landing setting, or None unless it moves as flaps do."""
    if not (flight := phases.longest_flight):
        return None
    in_flight = known(readings[flight.start : flight.stop])
    final = known(readings[flight.stop - _SHORT_FINAL_S : flight.stop])
    if len(in_flight) < 0.9 * len(flight) or not final:
        return None
    up, landing = median(in_flight), median(final)
    slack = abs(landing - up) * _AT_REST
    out = [(each - up) / (landing - up) for each in in_flight] if slack else [math.inf]
    is_at_rest = (
        max(final) - min(final) <= slack and sum(abs(each) <= _AT_REST for each in out) > len(out) / 3
    )
    if not is_at_rest or min(out) < -0.1 or max(out) > 1.5:
        return None
    rests = [up]
    for reading in _rests(in_flight[-_APPROACH_S:], slack):
        rests = [up] if abs(reading - up) <= slack else [*rests, reading]
    return tuple(rests) if len(rests) > 1 and rests in (sorted(rests), sorted(rests, reverse=True)) else None


def _rests(readings: Sequence[float], slack: float) -> Iterator[float]:
    start, previous = 0, math.inf
    for at in range(1, len(readings) + 1):
        if at == len(readings) or abs(readings[at] - readings[start]) > slack:
            if at - start >= _STAGE_S and abs((rest := median(readings[start:at])) - previous) > 2 * slack:
                yield (previous := rest)
            start = at


def find_flaps(words_at: Words, phases: Phases, taken: Collection[tuple[Address, int]]) -> list[Flaps]:
    """Numbers first, then levers. `taken` are the bits that are known to be something else."""
    found = []
    if flight := phases.longest_flight:
        for address, all_words in words_at.items():
            ssm, words = normal_words(all_words)
            if len(set(words)) > _MOST_LEVER_WORDS:
                numbers = [math.nan if word is None else bits_of(word, 11, 29) for word in words]
                if (rests := stages(numbers, phases)) and _travels(
                    numbers[flight.start : flight.stop], rests
                ):
                    found.append(Flaps(address, ssm, (), rests))
                if rests or len(set(words)) > 10 * _MOST_LEVER_WORDS:
                    continue
            free = [bit for bit in DATA_BITS if (address, bit) not in taken]
            if lever := _lever([word for at in flight if (word := words[at])], free):
                found.append(Flaps(address, ssm, *lever))
    return sorted(
        found, key=lambda flaps: (bool(flaps.bits), flaps.address[1] != FLAP_LABEL, -len(flaps.stages))
    )


def _travels(numbers: Series, rests: Sequence[float]) -> bool:
    """Flaps take seconds to move, where the bits of a discrete word flip at once."""
    steps = known(abs(after - before) for before, after in pairwise(numbers))
    return max(steps) < abs(rests[-1] - rests[0]) / 3


def _lever(words: Sequence[int], free: Sequence[int]) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    """Bits that are still in the middle of the flight, and give two or more settings on the approach."""
    middle, approach = (
        words[len(words) // 4 : len(words) // 2],
        words[max(len(words) // 2, len(words) - _APPROACH_S) :],
    )
    bits = tuple(
        bit
        for bit in free
        if len({bits_of(word, bit, bit) for word in middle}) == 1
        and 1 < len(list(groupby(bits_of(word, bit, bit) for word in approach))) <= 3
    )
    mask = sum(1 << bit - 1 for bit in bits)
    settings = [each for each, run in groupby(word & mask for word in approach) if len(list(run)) >= _STAGE_S]
    return (bits, tuple(settings)) if len(set(settings)) == len(settings) > 2 else None
