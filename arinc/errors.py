"""The error for input that its author can put right."""

from collections.abc import Iterable


class InputError(ValueError):
    """A bad argument, configuration or input file. The message names the place and the cure."""


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """The nearest known name, or all of them when none is near."""
    from difflib import get_close_matches  # here, so that a service with no mistake never loads it

    names = list(known)
    having_it = [name for name in names if wrong in name.split("_")]  # "altitude" is no slip for "latitude"
    nearest = get_close_matches(wrong, having_it, n=1) or get_close_matches(wrong, names, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"
