"""Sends commands as fast as a service takes them, until it is killed. Give it the configuration's path."""

import sys
from collections import deque
from itertools import cycle
from pathlib import Path

from firmware_py.service.command.desk import LONGEST_MARK
from firmware_py.service.command.door import doors_of, new_socket

_REQUESTS = (b"on", b"mark " + b"x" * LONGEST_MARK, b"no command", b"")
_LEFT_OPEN = 200


def flood(config_path: Path) -> None:
    """It reads no answer, and sends nothing on every fourth connection."""
    [door] = doors_of(config_path)
    lines: deque[object] = deque(maxlen=_LEFT_OPEN)
    for request in cycle(_REQUESTS):
        lines.append(line := new_socket())
        line.setblocking(True)
        line.connect(str(door))
        if request:
            line.send(request)


if __name__ == "__main__":
    flood(Path(sys.argv[1]))
