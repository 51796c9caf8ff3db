"""Marks on a dataclass's fields that tell the configuration's reader what to accept."""

from collections.abc import Callable, Iterable
from dataclasses import MISSING, field
from typing import Any


def within(lowest: float, highest: float, default: Any = MISSING) -> Any:
    """A numeric key and the range in which it is accepted."""
    return field(default=default, metadata={"range": (lowest, highest)})


def one_of(choices: Callable[[], Iterable[str]], default: Any = MISSING) -> Any:
    """A key whose choices are looked up only when it is read."""
    return field(default=default, metadata={"choices": choices})


def not_a_key(default: Any) -> Any:
    """A field that is worked out from the keys."""
    return field(default=default, metadata={"is_key": False})
