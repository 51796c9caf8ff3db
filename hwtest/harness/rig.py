"""The real service as a separate process, wired to the bench by ptys."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arinc.framings import Qinno
from firmware_py.commands.cli import RunError
from firmware_py.config import toml_text
from firmware_py.config.load import Config, load_config
from firmware_py.links.serial_line import SerialInput
from hwtest.harness.ends import Pty, SerialBridge, SerialTransponder
from hwtest.harness.toml_writer import to_toml

# -P keeps the working directory off the path: `registers` is a likely name for a folder.
SERVICE_COMMAND = (sys.executable, "-P", "-m", "firmware_py")
_READY_WITHIN_S = 20


class ServiceProcess:
    """`metsquitter run`, started as systemd would start it. Its log goes beside its configuration."""

    def __init__(
        self, config_path: Path, command: Sequence[str] = SERVICE_COMMAND, stderr: int | None = None
    ) -> None:
        self.config_path = config_path
        self._log_path = config_path.with_suffix(".log")
        self.notifications = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.notifications.bind("")
        self.notifications.settimeout(0.1)
        environment = os.environ | {"NOTIFY_SOCKET": "@" + self.notifications.getsockname()[1:].decode()}
        started_s = time.monotonic()
        with self._log_path.open("w") as log:
            self.process = subprocess.Popen(
                [*command, "run", "--config", str(config_path)], env=environment, stderr=stderr or log
            )
        while not self._has_said_ready():
            if self.process.poll() is not None or time.monotonic() - started_s > _READY_WITHIN_S:
                self.stop()
                raise RunError(f"the service did not send READY=1: {self.log.strip() or 'it logged nothing'}")
        self.startup_s = time.monotonic() - started_s

    @property
    def log(self) -> str:
        return self._log_path.read_text()

    def stop(self) -> int:
        """Returns the exit status."""
        self.notifications.close()
        self.process.terminate()
        try:
            return self.process.wait(5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()

    def _has_said_ready(self) -> bool:
        try:
            return b"READY=1" in self.notifications.recv(4096)
        except TimeoutError:
            return False


@dataclass
class Rig:
    service: ServiceProcess
    bridges: list[SerialBridge]
    transponder: SerialTransponder


@contextmanager
def start(config: Config, command: Sequence[str] = SERVICE_COMMAND, **tables: Any) -> Iterator[Rig]:
    """Runs this configuration with qinno bridges and a serial transponder on ptys in place of its links."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="metsquitter-")))
        path = folder / "config.toml"
        path.write_text(to_toml(_rewired(config, folder) | tables), encoding="utf-8")
        bridges = []
        for settings in load_config(path).inputs:
            assert isinstance(settings, SerialInput)
            bridges.append(SerialBridge(settings, Pty(Path(settings.port))))
            stack.callback(bridges[-1].close)
        transponder = SerialTransponder(Pty(folder / "transponder"))
        stack.callback(transponder.close)
        service = ServiceProcess(path, command)
        stack.callback(service.stop)
        yield Rig(service, bridges, transponder)


def _rewired(config: Config, folder: Path) -> dict[str, Any]:
    firsts: list[int] = []
    for channel in sorted(
        {source.channel for sources in config.signals.values() for source in sources} or {0}
    ):
        if not firsts or channel >= firsts[-1] + Qinno.CHANNELS:
            firsts.append(channel)
    tables = {name.lower(): table for name, table in toml_text.parse(config.text, config.path).items()}
    return tables | {
        "inputs": [
            {
                "kind": "serial",
                "port": str(folder / f"bridge-{first}"),
                "framing": "qinno",
                "first_channel": first,
            }
            for first in firsts
        ],
        "outputs": [{"kind": "serial", "port": str(folder / "transponder")}],
        "recorder": {},
        "status": {},
    }
