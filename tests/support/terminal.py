"""A command on a pty, and the screen that its output makes."""

import contextlib
import os
import re
import subprocess
import termios

from hwtest.rig.service import SERVICE_COMMAND
from tests.support.peers import eventually

ENTER, LEAVE = "\033[?1049h", "\033[?1049l"


class Terminal:
    def __init__(self, *arguments):
        self._master, self._slave = os.openpty()
        os.set_blocking(self._master, False)
        self.resize(80, 24)
        self._modes, self._output = termios.tcgetattr(self._slave), b""
        self.process = subprocess.Popen(
            [*SERVICE_COMMAND, *map(str, arguments)],
            **dict.fromkeys(("stdin", "stdout", "stderr"), self._slave),
            env=os.environ | {"TERM": "vt100", "PYTHONUTF8": "1"},
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._master)
        os.close(self._slave)

    def resize(self, width, height):
        termios.tcsetwinsize(self._slave, (height, width))

    def type(self, keys):
        os.write(self._master, keys.encode())

    def output(self):
        with contextlib.suppress(BlockingIOError):
            while True:
                self._output += os.read(self._master, 65_536)
        return self._output.decode(errors="ignore")

    def lines(self):
        """As drawn, and not cut to the screen's size."""
        drawn = re.findall(
            r"\033\[(\d+);1H\033\[[\d;]+m([^\033]*)\033", self.output().rpartition("\033[2J")[2]
        )
        lines = {int(number): text for number, text in drawn}
        return [lines.get(number, "") for number in range(1, max(lines, default=1) + 1)]

    def shows(self, *parts):
        return all(part in "\n".join(self.lines()) for part in parts)

    def end(self, keys=""):
        """The exit status, once the terminal is as it was."""
        self.type(keys)
        eventually(lambda: self.process.poll() is not None, self.output)
        assert termios.tcgetattr(self._slave) == self._modes
        assert (self.output().count(ENTER), self.output().count("\033[?7h\033[?25h" + LEAVE)) == (1, 1)
        return self.process.returncode
