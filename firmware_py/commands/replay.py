"""`metsquitter replay`"""

import argparse
import sys
from collections.abc import Iterable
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
    first, is_alone = arguments.logs[0], len(arguments.logs) == 1
    flown = Flown(first) if first.is_dir() and not arguments.config else None
    if flown and not flown.is_by_this_code:
        stored = ([each.handoff] for each in flown)
        if is_alone and (head := list(islice(stored, 1))):
            warn(
                f"{first}: made by {flown.maker}, so it is replayed as flown, from its stored hand-offs; "
                "to recompute it by today's rules, give --config"
            )
            _print(chain(head, stored), arguments.format)
            warn(*(f"{first}: {each}" for each in flown.warnings))
            return 0
        why = "holds no hand-off" if is_alone else "is not the only log"
        warn(f"{first}: made by {flown.maker} and {why}, so this is recomputed by today's rules")
    config = as_recorded(first) if flown else load_and_warn(arguments.config or DEFAULT_CONFIG)
    comparison = Comparison(flown) if flown and flown.is_by_this_code and is_alone else None
    _recompute(config, arguments, comparison)
    if flown and comparison:
        warn(*(f"{first}: {each}" for each in flown.warnings + comparison.remarks))
    return int(bool(comparison and comparison.is_fault))


def _recompute(config: Config, arguments: argparse.Namespace, comparison: Comparison | None) -> None:
    rows = rows_of(arguments.logs, presentation_of(arguments), show_progress=not sys.stdout.isatty())
    first_rows = list(islice(rows, _SURVEYED_ROWS))
    replay = Replay(config, chain(first_rows, rows))
    firsts: dict[tuple[str, str], Rejection] = {}

    def keep_the_first(rejection: Rejection) -> None:
        firsts.setdefault((rejection.check, rejection.signal), rejection)

    replay.core.sensors.ledger.listeners.append(keep_the_first)
    _print(comparison.watch(replay) if comparison else replay, arguments.format)
    warn(*_remarks(replay.core.store), *_rejections(replay.core.sensors, firsts))
    warn(*_misreading(first_rows, arguments))


def _print(ticks: Iterable[list[Handoff]], format_name: str) -> None:
    encoder = Encoder(format_name)
    for handoffs in filter(None, ticks):
        sys.stdout.buffer.write(encoder.stream(handoffs, Stamp(handoffs[0].time_us)))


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
        unheard = [[each for each in cell.word_cells if each.word is None] for cell in cells]
        if all(unheard):
            remarks += [
                f"{name}: {explain(each.source, each.why_unheard(), each.bad_words)}"
                for words in unheard
                for each in words
            ]
    return remarks
