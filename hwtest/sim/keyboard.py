"""The lines that come on standard input, without ever waiting for one."""

import os
import select
import sys
from contextlib import suppress

_LONGEST_LINE_BYTES = 1024


class Keyboard:
    def __init__(self) -> None:
        self._descriptor: int | None = None
        self._held = b""
        with suppress(AttributeError, OSError, ValueError):  # there is no standard input
            self._descriptor = sys.stdin.fileno()

    def lines(self) -> list[str]:
        """But for empty ones and comments."""
        if (descriptor := self._descriptor) is None or not select.select([descriptor], [], [], 0)[0]:
            return []
        try:
            if os.isatty(descriptor) and os.tcgetpgrp(descriptor) != os.getpgrp():
                return []  # those are the shell's, and reading would stop a job in the background
        except OSError:
            pass  # it is not our controlling terminal, so nobody else has a claim
        try:
            data = os.read(descriptor, 65_536)
        except OSError:
            data = b""
        if not data:
            self._descriptor, data = None, b"\n"
        *lines, rest = (self._held + data).replace(b"\r", b"\n").split(b"\n")
        self._held = rest[:_LONGEST_LINE_BYTES]
        texts = (line.decode("utf-8-sig", "replace").partition("#")[0].strip() for line in lines)
        return list(filter(None, texts))
