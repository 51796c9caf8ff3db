"""Serves the latest snapshot on an abstract Unix socket named after the configuration's path."""

import contextlib
import json
import socket
import threading
import time
import zlib
from pathlib import Path

from firmware_py.service.status.snapshot import Snapshot


def _address(config_path: Path) -> str:
    return f"\0metsquitter/{zlib.crc32(bytes(config_path.resolve())):08x}"


class StatusServer:
    def __init__(self, config_path: Path) -> None:
        """Raises OSError if a service with this configuration is running already."""
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.bind(_address(config_path))
        self._latest: tuple[float, Snapshot] = (0, {})

    def publish(self, snapshot: Snapshot) -> None:
        self._latest = (time.monotonic(), snapshot)

    def start(self) -> None:
        self._socket.listen()
        threading.Thread(target=self._serve, name="status", daemon=True).start()

    def _serve(self) -> None:
        while True:
            with contextlib.suppress(OSError), self._socket.accept()[0] as client:
                taken_s, snapshot = self._latest
                client.settimeout(1)
                client.sendall(json.dumps(snapshot | {"age_s": time.monotonic() - taken_s}).encode())
            time.sleep(0.02)  # an eager client must not take the processor from the loop


def fetch(config_path: Path) -> Snapshot:
    """Raises OSError if no such service answers."""
    with socket.socket(socket.AF_UNIX) as client:
        client.settimeout(3)
        client.connect(_address(config_path))
        with client.makefile("rb") as stream:
            answer = stream.read()
    try:
        snapshot: Snapshot = json.loads(answer)
    except ValueError:
        raise ConnectionResetError("the service ended while answering") from None
    return snapshot
