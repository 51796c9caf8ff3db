"""Prose and tables that fit the terminal, or 80 columns."""

import sys
from collections.abc import Sequence

from firmware_py.monitor import screen


def fitted(text: str, indent: int = 2) -> str:
    """The indent is that of the lines after the first."""
    return "\n".join(screen.wrapped(text, screen.size()[0], later=" " * indent))


def fitted_columns(rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(screen.table(rows, screen.size()[0]))


def warn(*remarks: str) -> None:
    """Wrapped on a terminal, and on one line when a script reads it."""
    sys.stdout.flush()
    for text in (f"warning: {each}" for each in remarks):
        print(fitted(text) if sys.stderr.isatty() else text, file=sys.stderr)
