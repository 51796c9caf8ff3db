"""An output that appends to a file or a named pipe."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from firmware_py.links.link import OutputLink
from firmware_py.links.outputs import QueuedOutput
from firmware_py.links.settings import Format, Input, Output

_SLOW_DISK_S = 30  # a file is read afterwards, so late is better than lost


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

    def _deliver(self, data: bytes) -> None:
        written = os.write(self._descriptor, data)
        if written < len(data):
            os.ftruncate(self._descriptor, os.fstat(self._descriptor).st_size - written)  # no half lines
            raise OSError("the disk is full")

    def close(self) -> None:
        os.close(self._descriptor)
