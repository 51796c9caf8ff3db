"""`metsquitter-bench report`"""

import argparse
import logging
from pathlib import Path

from arinc.errors import InputError
from firmware_py.commands.cli import load_and_warn
from firmware_py.commands.logs import add_presentation_arguments, as_recorded, presentation_of, rows_of
from firmware_py.service.recording.flight_folder import CONFIGURATION, MANIFEST, handoff_logs, word_logs
from hwtest.commands.files import check_output, needing_bench_extra
from hwtest.report.recording import read_recording
from hwtest.report.squitters import write_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs", nargs="+", type=Path, metavar="LOG", help="a recording, or word logs in order"
    )
    parser.add_argument("--output", type=Path, required=True, metavar="HTML", help="the page to write")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the decoded squitters")
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="replay the words with this; default: what a recording sent",
    )
    parser.add_argument(
        "--reception",
        type=float,
        default=0.5,
        metavar="P",
        help="the probability that one squitter is received; default: %(default)s",
    )
    parser.add_argument(
        "--variation-deg", type=float, metavar="DEG", help="east is positive; default: the aircraft's own"
    )
    add_presentation_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with needing_bench_extra():
        from hwtest.report import page
        from hwtest.report.flight import Flight

    _check(arguments)
    logs = arguments.logs
    config = load_and_warn(arguments.config) if arguments.config else as_recorded(logs[0])
    recording = None if arguments.config else read_recording(logs[0], config.aircraft.category)
    for warning in recording.warnings if recording else ():
        logging.warning("%s: %s", logs[0], warning)
    flight = Flight(config, rows_of(arguments.logs, presentation_of(arguments)), recording)

    title = logs[0].resolve().name + (f" to {logs[-1].resolve().name}" if len(logs) > 1 else "")
    html = page.render(flight, title, arguments.reception, arguments.variation_deg)
    arguments.output.write_text(html, encoding="utf-8", errors="replace")
    if arguments.csv:
        write_csv(arguments.csv, flight.squitters, config.wx.enabled)
    print(f"{arguments.output}: {len(flight.squitters):,} squitters from {flight.store.words:,} words")
    return 0


def _check(arguments: argparse.Namespace) -> None:
    if not 0.01 <= arguments.reception <= 1:
        raise InputError(
            f"--reception {arguments.reception:g}: give a probability from 0.01 to 1, such as 0.5"
        )
    if not abs(arguments.variation_deg or 0) <= 180:
        raise InputError(f"--variation-deg {arguments.variation_deg:g}: give degrees from -180 to 180")
    inputs = [arguments.config] if arguments.config else []
    for path in arguments.logs:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder; name a recording or a word log")
        if path.is_dir():
            inputs += [*word_logs(path), *handoff_logs(path), path / MANIFEST, path / CONFIGURATION]
        inputs.append(path)
    if not arguments.config and (len(arguments.logs) > 1 or not arguments.logs[0].is_dir()):
        raise InputError("name one recording's folder, or give --config to replay the words with")
    for output in filter(None, (arguments.output, arguments.csv)):
        check_output(output, inputs)
    if arguments.csv and arguments.csv.resolve() == arguments.output.resolve():
        raise InputError(f"{arguments.csv}: is named for both the page and the CSV; choose two names")
