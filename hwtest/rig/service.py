"""The real service as a separate process, wired to the bench by ptys and loopback."""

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
from firmware_py.config.load import Config, load_config
from firmware_py.links.serial_line import SerialInput
from firmware_py.links.udp import UdpInput
from hwtest.rig.ends import LineTransponder, SerialBridge
from hwtest.rig.ethernet import UdpBridge
from hwtest.rig.lines import Pty
from hwtest.rig.toml_writer import tables_of, to_toml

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
    bridges: list[SerialBridge | UdpBridge]
    transponder: LineTransponder


@contextmanager
def rigged(config: Config, command: Sequence[str] = SERVICE_COMMAND, **tables: Any) -> Iterator[Rig]:
    """Runs this configuration with a serial transponder on a pty.

    Its udp inputs are moved to loopback, and qinno bridges on ptys take the place of the others. If `tables`
    has a CAN input, the caller is its bus.
    """
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="metsquitter-")))
        path = folder / "config.toml"
        path.write_text(to_toml(_rewired(config, folder) | tables), encoding="utf-8")
        bridges: list[SerialBridge | UdpBridge] = []
        for settings in load_config(path).inputs:
            if isinstance(settings, UdpInput):
                bridges.append(stack.enter_context(UdpBridge(settings, (settings.bind, settings.port))))
            elif isinstance(settings, SerialInput):
                bridges.append(SerialBridge(settings, stack.enter_context(Pty(Path(settings.port)))))
        transponder = LineTransponder(stack.enter_context(Pty(folder / "transponder")))
        service = ServiceProcess(path, command)
        stack.callback(service.stop)
        yield Rig(service, bridges, transponder)


def _rewired(config: Config, folder: Path) -> dict[str, Any]:
    units = [each for each in config.inputs if isinstance(each, UdpInput)]
    bridges: list[dict[str, Any]] = []
    for channel in sorted(config.mapped_channels or {0}):
        is_given = bridges and channel < bridges[-1]["first_channel"] + Qinno.CHANNELS
        if not (is_given or any(each.gives(channel) for each in units)):
            port = str(folder / f"bridge-{channel}")
            bridges.append({"kind": "serial", "port": port, "framing": "qinno", "first_channel": channel})
    return tables_of(config) | {
        "inputs": bridges + [on_loopback(_without_addresses(each)) for each in units],
        "outputs": [{"kind": "serial", "port": str(folder / "transponder")}],
        "recorder": {},
        "status": {},
    }


def on_loopback(keys: dict[str, Any]) -> dict[str, Any]:
    """The table of a udp input with these keys, on a free port."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address, port = probe.getsockname()
    return keys | {"kind": "udp", "bind": address, "port": port}


def _without_addresses(settings: UdpInput) -> dict[str, Any]:
    kept = ("framing", "stream_id", "byte_order", "first_channel", "label_order", "parity")
    return {key: value for key in kept if (value := getattr(settings, key)) is not None}
