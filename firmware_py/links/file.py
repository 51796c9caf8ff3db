"""An output that appends to a file or a named pipe."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from firmware_py.links.link import OutputLink
from firmware_py.links.outputs import QueuedOutput
from firmware_py.links.settings import Format, Input, Output

_SLOW_DISK_S = 30  # a file is read afterwards, so late is better than lost
_TAIL_BYTES = 64


@dataclass(frozen=True, kw_only=True)
class FileOutput(Output):
    path: Path
    format: Format = "jsonl"

    def __str__(self) -> str:
        return str(self.path)

    def link(self, inputs: Sequence[Input]) -> OutputLink:
        return self._stream_link(FilePort)


class FilePort(QueuedOutput):
    def __init__(self, settings: FileOutput) -> None:
        super().__init__(_SLOW_DISK_S)
        self._descriptor = os.open(
            settings.path, os.O_WRONLY | os.O_CREAT | os.O_APPEND | os.O_NONBLOCK, 0o644
        )
        with contextlib.suppress(OSError):  # it may be ours only to write
            if os.fstat(self._descriptor).st_size and _would_spoil_the_next(settings):
                os.write(self._descriptor, b"\n")

    def _deliver(self, data: bytes) -> None:
        written = os.write(self._descriptor, data)
        if written < len(data):
            os.ftruncate(self._descriptor, os.fstat(self._descriptor).st_size - written)  # no half lines
            raise OSError("the disk is full")

    def close(self) -> None:
        os.close(self._descriptor)


def _would_spoil_the_next(settings: FileOutput) -> bool:
    """Whether a power cut tore the file's end. A `handoff` frame begins with its own separator."""
    with settings.path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
        tail = file.read()
    if settings.format == "beast":  # a lone escape would swallow the one that starts a frame
        return (len(tail) - len(tail.rstrip(b"\x1a"))) % 2 == 1
    return settings.format != "handoff" and not tail.endswith(b"\n")
