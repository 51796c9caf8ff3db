"""Reads the segments that have a JSON object on each line."""

import json
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from arinc.errors import InputError
from arinc.textfile import HOLE, ends_in_zeros, read_blocks

T = TypeVar("T")


def parsed_lines(
    paths: Iterable[Path],
    parse: Callable[[dict[str, Any]], T],
    warnings: list[str],
    holding: str = "",
    at_a_hole: Callable[[], None] = lambda: None,
) -> Iterator[T]:
    """Those that hold this text. Damaged lines are left out, with a warning."""
    for path in paths:
        damaged = []
        try:
            for number, line in enumerate(chain.from_iterable(read_blocks(path)), 1):
                try:
                    if line.startswith(HOLE):
                        damaged.append(number)
                        at_a_hole()
                    elif holding in line:
                        yield parse(json.loads(line))
                except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
                    damaged.append(number)
            if ends_in_zeros(path):
                at_a_hole()
        except InputError as error:
            warnings.append(str(error))
        if damaged:
            warnings.append(
                f"{path.name}: cut or damaged lines left out: {len(damaged)}, from line {damaged[0]}"
            )
