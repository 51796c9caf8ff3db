"""Which link fails, how and when."""

import random
from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import product
from typing import NamedTuple


class Link(StrEnum):
    SERIAL_INPUT = "serial input"
    UDP_INPUT = "UDP input"
    SERIAL_OUTPUT = "serial output"
    TCP_OUTPUT = "TCP output"


class Trouble(StrEnum):
    UNPLUGGED = "unplugged"
    STALLED = "stalled"
    RESTARTED = "restarted"


class Outage(NamedTuple):
    link: Link
    trouble: Trouble
    from_s: float
    to_s: float


INPUTS = (Link.SERIAL_INPUT, Link.UDP_INPUT)
OUTPUTS = (Link.SERIAL_OUTPUT, Link.TCP_OUTPUT)
CALM_S = 7
"""The least time at the start, at the end, and between two outages of inputs or of outputs."""
_SHORTEST_S, _LONGEST_S = 4, 40
_LONGEST_CALM_S = 90


def outages(seconds: float, seed: int) -> list[Outage]:
    """One input and one output may be out together. The other two stay, so there is always a tick to see."""
    chance = random.Random(seed)
    return [each for links in (INPUTS, OUTPUTS) for each in _in_turn(links, seconds, chance)]


def _in_turn(links: Sequence[Link], seconds: float, chance: random.Random) -> Iterator[Outage]:
    kinds, to_s = list(product(links, Trouble)), 0.0
    while True:
        for link, trouble in chance.sample(kinds, len(kinds)):
            # A short run has short spans, so that it still meets several kinds.
            from_s = to_s + chance.uniform(CALM_S, min(CALM_S + seconds / 30, _LONGEST_CALM_S))
            to_s = from_s + chance.uniform(_SHORTEST_S, min(_SHORTEST_S + seconds / 60, _LONGEST_S))
            if to_s > seconds - CALM_S:
                return
            yield Outage(link, trouble, from_s, to_s)
