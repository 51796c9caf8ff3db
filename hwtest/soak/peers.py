"""The equipment at the other end of each link, and what each trouble does to it."""

import random
import signal
import subprocess
import time
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from arinc.wordlog import Row
from firmware_py.links.serial_line import SerialInput
from firmware_py.links.udp import UdpInput
from hwtest.rig.ends import SerialBridge
from hwtest.rig.ethernet import UdpBridge
from hwtest.rig.lines import Line, TcpServer
from hwtest.soak.plan import Trouble

_HELD_BACK_S = 5  # well beyond a word's timeout


class Peer:
    trouble: Trouble | None = None

    def fail(self, trouble: Trouble) -> None:
        self.trouble = trouble

    def mend(self) -> None:
        self.trouble = None


class SerialUnit(SerialBridge, Peer):
    """A bridge. Unplugged, its device goes. Stalled, it is silent. Restarted, it comes back with noise."""

    def __init__(self, settings: SerialInput, line: Line, chance: random.Random) -> None:
        super().__init__(settings, line)
        self._chance = chance

    def fail(self, trouble: Trouble) -> None:
        super().fail(trouble)
        if trouble is Trouble.UNPLUGGED:
            self.line.unplug()

    def mend(self) -> None:
        if self.trouble is Trouble.UNPLUGGED:
            self.unsent = b""
            self.line.plug()
        elif self.trouble is Trouble.RESTARTED:
            self.send_noise(self._chance.randbytes(200))
        super().mend()

    def send(self, rows: Sequence[Row]) -> None:
        if not self.trouble:
            super().send(rows)


class UdpUnit(UdpBridge, Peer):
    """Unplugged, its words are lost. Stalled, they come late. Restarted, it numbers its packets anew."""

    def __init__(self, settings: UdpInput) -> None:
        super().__init__(settings, (settings.bind, settings.port))
        self._queue: deque[tuple[float, Sequence[Row]]] = deque()

    def mend(self) -> None:
        if self.trouble is Trouble.RESTARTED:
            self.unplug()
            self.plug()
        super().mend()

    def send(self, rows: Sequence[Row]) -> None:
        now_s = time.monotonic()
        if self.trouble in (None, Trouble.STALLED):
            self._queue.append((now_s, rows))
        while self._queue and (not self.trouble or now_s - self._queue[0][0] > _HELD_BACK_S):
            super().send(self._queue.popleft()[1])


class Transponder(Peer):
    """far_end.c. Stalled, it is frozen. Restarted, it is off while its link stays. Unplugged, both go.

    After the first two it finds old hand-offs waiting, and must transmit none of them.
    """

    def __init__(
        self, line: Line, command: Sequence[str], logs: tuple[Path, Path], chance: random.Random
    ) -> None:
        self._line, self._command, self._logs, self._chance = line, command, logs, chance
        self._process = self._start()

    def fail(self, trouble: Trouble) -> None:
        super().fail(trouble)
        if trouble is Trouble.STALLED:
            self._process.send_signal(signal.SIGSTOP)
        else:
            self.close()
        if trouble is Trouble.UNPLUGGED:
            self._line.unplug()

    def mend(self) -> None:
        if self.trouble is Trouble.UNPLUGGED:
            self._line.plug()
        if self.trouble is Trouble.STALLED:
            self._process.send_signal(signal.SIGCONT)
        else:
            self._process = self._start()
        super().mend()

    def close(self) -> None:
        self._process.terminate()
        self._process.send_signal(signal.SIGCONT)
        try:
            self._process.wait(5)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _start(self) -> subprocess.Popen[bytes]:
        """On TCP, it accepts the connections itself."""
        link = self._line.server.fileno() if isinstance(self._line, TcpServer) else self._line.descriptor
        command = [*self._command, str(self._chance.getrandbits(32))]
        with self._logs[0].open("a") as reads, self._logs[1].open("a") as air:
            return subprocess.Popen(command, stdin=link, stdout=reads, stderr=air)
