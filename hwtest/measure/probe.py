"""Builds and runs probe.c."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from hwtest.measure import host


def build(folder: Path) -> str:
    return host.compile_c(folder / "probe", Path(__file__).with_name("probe.c"))


@contextmanager
def listening(command: Sequence[str], descriptor: int, log: Path) -> Iterator[None]:
    """Meanwhile the probe logs what comes out of this descriptor, and when."""
    os.set_blocking(descriptor, True)
    with log.open("w") as file, host.running([*command, "listen"], stdin=descriptor, stdout=file):
        yield
