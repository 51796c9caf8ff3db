"""`metsquitter flights`"""

import argparse
import json
from typing import Any

from arinc.errors import InputError
from firmware_py.commands.cli import add_config_argument
from firmware_py.commands.text import fitted_columns, warn
from firmware_py.config.load import load_config
from firmware_py.recording.flight_folder import numbered
from firmware_py.recording.summary import summary_of

_MARKS_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: argparse.Namespace) -> int:
    config = load_config(arguments.config)
    if not (directory := config.recorder.directory):
        raise InputError(f"{config.path}: recorder.directory: is not set, so nothing is recorded")
    folders = numbered(directory, "flight").values() if directory.exists() else ()
    flights = [summary_of(folder) for folder in folders if folder.is_dir()]
    if arguments.json:
        print(json.dumps(flights, indent=2))
    elif flights:
        heads = ("flight", "started, UTC", "length", "MB", "marks", "hazards sent")
        print(fitted_columns([heads, *map(_row, flights)]))
        for flight in (each for each in flights if each["marks"]):
            print(f"\n{flight['name']}", *_marks(flight["marks"]), sep="\n")
        warn(*(f"{each['name']}: {_shown(problem)}" for each in flights for problem in each["problems"]))
    else:
        print(f"There is no recording in {directory} yet.")
    return 0


def _row(flight: dict[str, Any]) -> tuple[str, ...]:
    return (
        flight["name"],
        _shown(flight["started_utc"] or "-")[:16].replace("T", " "),
        "-" if flight["length_s"] is None else _clock(flight["length_s"]),
        "-" if flight["size_bytes"] is None else f"{flight['size_bytes'] / 1e6:,.1f}",
        str(len(flight["marks"])),
        ", ".join(flight["hazards"]) or "-",
    )


def _marks(marks: list[dict[str, Any]]) -> list[str]:
    lines = [f"  {_clock(each['time_s'])}  {_shown(each['text'])}" for each in marks[:_MARKS_SHOWN]]
    return lines + [f"  and {len(marks) - len(lines):,} more; see --json"] * (len(marks) > len(lines))


def _clock(time_s: float) -> str:
    return f"{int(time_s // 3600)}:{int(time_s // 60 % 60):02}:{int(time_s % 60):02}"


def _shown(text: str) -> str:
    """A control character must not work the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
