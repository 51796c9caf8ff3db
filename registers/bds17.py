"""Register 1,7, common usage capability: a bit for each register that holds data (A.3.1.4).

Bits 1-24 stand for the registers below, 27-29 for E,1, E,2 and F,1. The rest are spare.
"""

from collections.abc import Iterable
from functools import lru_cache

from construct import Array, Bitwise, Flag

_NAMES = "05 06 07 08 09 0A 20 21 40 41 42 43 44 45 48 50 51 52 53 54 55 56 5F 60"
BIT_OF_REGISTER = {name: bit for bit, name in enumerate(_NAMES.split(), start=1)} | {
    "E1": 27,
    "E2": 28,
    "F1": 29,
}

_LAYOUT = Bitwise(Array(56, Flag))


def build(bits: Iterable[int]) -> bytes:
    return _build(frozenset(bits))


@lru_cache(maxsize=64)
def _build(bits: frozenset[int]) -> bytes:
    payload: bytes = _LAYOUT.build([bit in bits for bit in range(1, 57)])
    return payload


def parse(payload: bytes) -> list[int]:
    """The numbers of the bits that are set."""
    return [bit for bit, is_set in enumerate(_LAYOUT.parse(payload), start=1) if is_set]
