"""The equipment at the other end of each link, and what each trouble does to it."""

import random
import signal
import socket
import subprocess
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from arinc.wordlog import Row
from firmware_py.links.serial_line import SerialInput
from firmware_py.links.udp import UdpInput
from hwtest.rig.ends import Pty, SerialBridge
from hwtest.rig.ethernet import UdpBridge
from hwtest.soak.plan import Trouble

_HELD_BACK_S = 5  # well beyond a word's timeout


class Peer(ABC):
    trouble: Trouble | None = None

    def fail(self, trouble: Trouble) -> None:
        self.trouble = trouble

    def mend(self) -> None:
        self.trouble = None

    @abstractmethod
    def close(self) -> None: ...


class SerialUnit(Peer):
    """A bridge. Unplugged, its device goes. Stalled, it is silent. Restarted, it comes back with noise."""

    lost = 0

    def __init__(self, settings: SerialInput, chance: random.Random) -> None:
        self.settings = settings
        self._chance = chance
        self._bridge = self._plug_in()

    def fail(self, trouble: Trouble) -> None:
        super().fail(trouble)
        if trouble is Trouble.UNPLUGGED:
            self._bridge.close()

    def mend(self) -> None:
        if self.trouble is Trouble.UNPLUGGED:
            self._bridge = self._plug_in()
        elif self.trouble is Trouble.RESTARTED:
            self.send_noise(self._chance.randbytes(200))
        super().mend()

    def send(self, rows: Sequence[Row]) -> None:
        if not self.trouble:
            self._bridge.send(rows)

    def send_noise(self, noise: bytes) -> None:
        self._bridge.send_noise(noise)

    def close(self) -> None:
        if self.trouble is not Trouble.UNPLUGGED:
            self._bridge.close()

    def _plug_in(self) -> SerialBridge:
        return SerialBridge(self.settings, Pty(Path(self.settings.port)))


class UdpUnit(Peer):
    """Unplugged, its words are lost. Stalled, they come late. Restarted, it numbers its packets anew."""

    lost = 0

    def __init__(self, settings: UdpInput) -> None:
        self.settings = settings
        self._bridge = self._start()
        self._queue: deque[tuple[float, Sequence[Row]]] = deque()

    def mend(self) -> None:
        if self.trouble is Trouble.RESTARTED:
            self._bridge.close()
            self._bridge = self._start()
        super().mend()

    def send(self, rows: Sequence[Row]) -> None:
        now_s = time.monotonic()
        if self.trouble in (None, Trouble.STALLED):
            self._queue.append((now_s, rows))
        while self._queue and (not self.trouble or now_s - self._queue[0][0] > _HELD_BACK_S):
            self._bridge.send(self._queue.popleft()[1])

    def send_noise(self, noise: bytes) -> None:
        self._bridge.send_noise(noise)

    def close(self) -> None:
        self._bridge.close()

    def _start(self) -> UdpBridge:
        return UdpBridge(self.settings, (self.settings.bind, self.settings.port))


class Transponder(Peer):
    """far_end.c. Stalled, it is frozen. Restarted, it is off while its link stays. Unplugged, both go.

    After the first two it finds old hand-offs waiting, and must transmit none of them.
    """

    def __init__(self, command: Sequence[str], logs: tuple[Path, Path], chance: random.Random) -> None:
        self._command, self._logs, self._chance = command, logs, chance
        self._process = self._start(self._plug_in())

    def fail(self, trouble: Trouble) -> None:
        super().fail(trouble)
        if trouble is Trouble.STALLED:
            self._process.send_signal(signal.SIGSTOP)
        else:
            self._stop()
        if trouble is Trouble.UNPLUGGED:
            self._unplug()

    def mend(self) -> None:
        if self.trouble is Trouble.STALLED:
            self._process.send_signal(signal.SIGCONT)
        else:
            self._process = self._start(self._plug_in())
        super().mend()

    def close(self) -> None:
        self._stop()
        self._unplug()

    @abstractmethod
    def _plug_in(self) -> int:
        """Unless it is plugged in already. Returns the link's descriptor."""

    @abstractmethod
    def _unplug(self) -> None: ...

    def _start(self, descriptor: int) -> subprocess.Popen[bytes]:
        command = [*self._command, str(self._chance.getrandbits(32))]
        with self._logs[0].open("a") as reads, self._logs[1].open("a") as air:
            return subprocess.Popen(command, stdin=descriptor, stdout=reads, stderr=air)

    def _stop(self) -> None:
        self._process.terminate()
        self._process.send_signal(signal.SIGCONT)
        try:
            self._process.wait(5)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


class SerialTransponder(Transponder):
    def __init__(
        self, path: Path, command: Sequence[str], logs: tuple[Path, Path], chance: random.Random
    ) -> None:
        self._path = path
        self._pty: Pty | None = None
        super().__init__(command, logs, chance)

    def _plug_in(self) -> int:
        self._pty = self._pty or Pty(self._path)
        return self._pty.fileno()

    def _unplug(self) -> None:
        if self._pty:
            self._pty.close()
        self._pty = None


class TcpTransponder(Transponder):
    def __init__(self, command: Sequence[str], logs: tuple[Path, Path], chance: random.Random) -> None:
        self._server = _bound(("127.0.0.1", 0))
        self.address: tuple[str, int] = self._server.getsockname()
        super().__init__(command, logs, chance)

    def close(self) -> None:
        super().close()
        self._server.close()

    def _plug_in(self) -> int:
        self._server.listen()
        return self._server.fileno()

    def _unplug(self) -> None:
        self._server.close()
        self._server = _bound(self.address)  # it refuses connections, and no other program gets the port


def _bound(address: tuple[str, int]) -> socket.socket:
    server = socket.socket()
    server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    server.bind(address)
    return server
