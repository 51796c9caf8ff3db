"""An output that appends to a file or a named pipe."""

import os

from firmware_py.config.links import FileOutput
from firmware_py.service.outputs import QueuedOutput

_SLOW_DISK_S = 30  # a file is read afterwards, so late is better than lost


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
