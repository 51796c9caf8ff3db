"""`metsquitter replay`"""

import argparse
import sys
from pathlib import Path

from firmware_py.commands.cli import DEFAULT_CONFIG, load_and_warn
from firmware_py.commands.logs import rows_of
from firmware_py.core.replay import Replay
from firmware_py.core.sensing.store import Store
from firmware_py.service.recording.flight_folder import CONFIGURATION
from firmware_py.wire.formats import Encoder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs", nargs="+", type=Path, metavar="LOG", help="word logs in order, or a recording"
    )
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help=f"default: the recording's own, else {DEFAULT_CONFIG}"
    )
    parser.add_argument("--format", type=str.lower, choices=("jsonl", "avr", "beast"), default="jsonl")


def run(arguments: argparse.Namespace) -> int:
    first = arguments.logs[0]
    rows = rows_of(arguments.logs, show_progress=not sys.stdout.isatty())
    config = load_and_warn(arguments.config or (first / CONFIGURATION if first.is_dir() else DEFAULT_CONFIG))
    replay = Replay(config, rows)
    encoder = Encoder(arguments.format)
    for handoffs in replay:
        if handoffs:
            sys.stdout.buffer.write(encoder.stream(handoffs, handoffs[0].time_us))
    for remark in _remarks(replay.core.store):
        print(f"warning: {remark}", file=sys.stderr)
    return 0


def _remarks(store: Store) -> list[str]:
    remarks = [f"{name}: its sources disagreed ({count}×)" for name, count in store.disagreements.items()]
    if store.bad_parity:
        remarks.append(f"{store.bad_parity:,} of {store.words:,} words had bad parity and were dropped")
    for name, cells in store.cells.items():
        if all(cell.word is None for cell in cells):
            remarks += [f"{name}: {cell.source}: {cell.why_unheard().value}" for cell in cells]
    return remarks
