"""Sends a command to every service that runs with a configuration."""

import json
import time
from pathlib import Path
from typing import Any

from firmware_py.service.command.desk import LONGEST_PACKET_BYTES
from firmware_py.service.command.door import doors_of, new_socket

_PATIENCE_S = 5
Answer = dict[str, Any]


def ask(config_path: Path, request: str) -> list[Answer]:
    """Raises OSError, with the cause in words, unless there is a service and every one answers."""
    answers = []
    failure: OSError | None = None
    for path in doors_of(config_path):
        try:
            answers.append(_exchange(path, request.encode(errors="replace")))
        except (ConnectionRefusedError, FileNotFoundError):
            continue
        except PermissionError:
            failure = PermissionError("only root and the service's group may command it")
        except (OSError, ValueError):
            failure = TimeoutError("the service does not answer; see `journalctl -u metsquitter`")
    if failure or not answers:
        raise failure or FileNotFoundError(
            f"no service runs with {config_path}; "
            "see `systemctl status metsquitter`, or give the --config that it runs with"
        )
    return answers


def _exchange(path: Path, request: bytes) -> Answer:
    deadline_s = time.monotonic() + _PATIENCE_S
    with new_socket() as line:
        while True:  # with no pause, or a client that floods the service would take every free place first
            try:
                line.connect(str(path))
                break
            except BlockingIOError:
                if time.monotonic() > deadline_s:
                    raise
        line.settimeout(_PATIENCE_S)
        line.send(request)
        answer: Answer = json.loads(line.recv(LONGEST_PACKET_BYTES))
        return answer
