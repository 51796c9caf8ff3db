"""A recording or word logs named on a command line, as a flight."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from arinc.errors import InputError
from arinc.word import Presentation
from firmware_py.commands.cli import load_and_warn
from firmware_py.commands.logs import as_recorded, rows_of
from firmware_py.recording.flight_folder import (
    CONFIGURATION,
    MANIFEST,
    handoff_logs,
    readable_segments,
    word_logs,
)
from ground.report.recording import Recording
from ground.report.replayed import Replayed

F = TypeVar("F", bound=Replayed)


def files_of(logs: Sequence[Path], config_path: Path | None) -> list[Path]:
    """Every file that `read_flight` will read. Raises InputError if it could not."""
    files = [config_path] if config_path else []
    for path in logs:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder; name a recording or a word log")
        if path.is_dir():
            files += [*word_logs(path), *handoff_logs(path), path / MANIFEST, path / CONFIGURATION]
            files += readable_segments(path, "events").values()
        files.append(path)
    if not config_path and (len(logs) > 1 or not logs[0].is_dir()):
        raise InputError("name one recording's folder, or give --config to replay the words with")
    return files


def read_flight(
    kind: type[F], logs: Sequence[Path], config_path: Path | None, presentation: Presentation
) -> F:
    config = load_and_warn(config_path) if config_path else as_recorded(logs[0])
    recording = None if config_path else Recording(logs[0], config.aircraft.category)
    flight = kind(config, rows_of(logs, presentation), recording, logs[0] if logs[0].is_dir() else None)
    for warning in recording.warnings + recording.remarks() if recording else ():
        logging.warning("%s: %s", logs[0], warning)
    return flight
