"""`metsquitter replay`"""

import argparse
import sys
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from arinc.marks import MARK_CHANNEL
from arinc.survey import Bridge, Survey
from arinc.wordlog import Row
from firmware_py.commands.cli import DEFAULT_CONFIG, load_and_warn
from firmware_py.commands.logs import add_logs_argument, as_recorded, presentation_of, rows_of
from firmware_py.commands.text import warn
from firmware_py.config.load import Config
from firmware_py.core.handoff import Handoff
from firmware_py.core.replay import Replay
from firmware_py.core.sensors import Sensors
from firmware_py.core.signals.ledger import Rejection
from firmware_py.core.signals.reading import explain
from firmware_py.core.signals.store import Store
from firmware_py.handoff.formats import Encoder, Stamp
from firmware_py.recording.comparison import Comparison
from firmware_py.recording.flown import Flown

_SURVEYED_ROWS = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help=f"recompute with this, and compare nothing; default: as recorded, else {DEFAULT_CONFIG}",
    )
    parser.add_argument("--format", type=str.lower, choices=("jsonl", "avr", "beast"), default="jsonl")
    add_logs_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    first, encoder = arguments.logs[0], Encoder(arguments.format)
    flown = Flown(first) if first.is_dir() and not arguments.config else None
    is_alone = len(arguments.logs) == 1
    if flown and not flown.is_by_this_code:
        stored = (each.handoff for each in flown)
        if is_alone and (head := list(islice(stored, 1))):
            warn(
                f"{first}: made by {flown.maker}, so it is replayed as flown, from its stored hand-offs; "
                "to recompute it by today's rules, give --config"
            )
            for handoff in chain(head, stored):
                sys.stdout.buffer.write(encoder.stream([handoff], Stamp(handoff.time_us)))
            warn(*(f"{first}: {each}" for each in flown.warnings))
            return 0
        why = "holds no hand-off" if is_alone else "is not the only log"
        warn(f"{first}: made by {flown.maker} and {why}, so this is recomputed by today's rules")
    config = as_recorded(first) if flown else load_and_warn(arguments.config or DEFAULT_CONFIG)
    comparison = Comparison(flown) if flown and flown.is_by_this_code and is_alone else None
    for handoffs in _recomputed(config, arguments):
        sys.stdout.buffer.write(encoder.stream(handoffs, Stamp(handoffs[0].time_us)))
        if comparison:
            comparison.see(handoffs)
    if flown and comparison:
        warn(*(f"{first}: {each}" for each in flown.warnings + comparison.remarks()))
    return int(bool(comparison and comparison.is_fault))


def _recomputed(config: Config, arguments: argparse.Namespace) -> Iterator[list[Handoff]]:
    """Each tick that hands anything off. At the end it warns of what was wrong with the words."""
    rows = rows_of(arguments.logs, presentation_of(arguments), show_progress=not sys.stdout.isatty())
    first_rows = list(islice(rows, _SURVEYED_ROWS))
    replay = Replay(config, chain(first_rows, rows))
    firsts: dict[tuple[str, str], Rejection] = {}

    def keep_the_first(rejection: Rejection) -> None:
        firsts.setdefault((rejection.check, rejection.signal), rejection)

    replay.core.sensors.ledger.listeners.append(keep_the_first)
    yield from filter(None, replay)
    warn(*_remarks(replay.core.store), *_rejections(replay.core.sensors, firsts))
    warn(*_misreading(first_rows, arguments))


def _misreading(rows: list[Row], arguments: argparse.Namespace) -> list[str]:
    survey = Survey()
    for time_us, channel, word in rows:
        if channel != MARK_CHANNEL:
            survey.add(time_us, channel, word)
    return [text] if (text := survey.misreading(Bridge(presentation_of(arguments)))) else []


def _rejections(sensors: Sensors, firsts: dict[tuple[str, str], Rejection]) -> list[str]:
    totals_us = sensors.ledger.totals_us(sensors.air.now_us)
    return [
        f"{first.signal}: {first.brief} ({sensors.ledger.counts[key]}×, "
        f"{totals_us[key] / 1e6:.2f} s in all), first at {first.from_us / 1e6:.2f} s: {first.doubt.text}"
        for key, first in firsts.items()
    ]


def _remarks(store: Store) -> list[str]:
    remarks = [f"{name}: its sources disagreed ({count}×)" for name, count in store.disagreements.items()]
    if store.bad_parity:
        remarks.append(f"{store.bad_parity:,} of {store.words:,} words had bad parity and were dropped")
    for name, cells in store.cells.items():
        if all(cell.word is None for cell in cells):
            remarks += [
                f"{name}: {explain(cell.source, cell.why_unheard(), cell.bad_words)}" for cell in cells
            ]
    return remarks
