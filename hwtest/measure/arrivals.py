"""Reads the log of a far end in C: a line for each read, with its time and its bytes.

The far end and the service share the machine's monotonic clock, so a message's stamp gives its true age.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mode
from typing import NamedTuple

from firmware_py.handoff.protocol import Message, signed_ms
from firmware_py.handoff.readers import SerialReader


class Arrival(NamedTuple):
    at_ns: int
    stamp_ns: int
    """The message's clock, which here does not wrap."""
    message: Message


def reads(path: Path) -> Iterator[tuple[int, bytes]]:
    for line in path.read_text().split("\n")[:-1]:
        at_ns, digits = line.split()
        yield int(at_ns), bytes.fromhex(digits)


def unwrapped_ns(clock_ms: int, near_ns: int) -> int:
    return (near_ns // 10**6 - signed_ms(near_ns // 10**6 - clock_ms)) * 10**6


def arrivals(path: Path) -> list[Arrival]:
    """Every load and squitter."""
    reader = SerialReader()
    return [
        Arrival(at_ns, unwrapped_ns(each.clock_ms, at_ns), each)
        for at_ns, data in reads(path)
        for each in reader.feed(data)
        if isinstance(each, Message)
    ]


def lateness_ns(arrived: Sequence[Arrival], period_ns: int) -> dict[int, int]:
    """By deadline, that of the last hand-off of each tick."""
    if not arrived:
        return {}
    # A late tick is stamped when it ran, so go back to the grid.
    phase_ns = mode(each.stamp_ns % period_ns for each in arrived)
    due = [(stamp_ns - (stamp_ns - phase_ns) % period_ns, at_ns) for at_ns, stamp_ns, _ in arrived]
    return {due_ns: at_ns - due_ns for due_ns, at_ns in due}
