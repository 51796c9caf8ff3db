"""`metsquitter init`"""

import argparse
from importlib.resources import files
from pathlib import Path

from arinc.errors import InputError
from arinc.survey import Bridge
from firmware_py.commands.cli import RunError
from firmware_py.commands.logs import add_log_option, presentation_of, rows_of
from firmware_py.commands.text import fitted, warn
from firmware_py.config.load import parse_config
from firmware_py.survey.calibration import calibration_text
from firmware_py.survey.draft import draft
from firmware_py.survey.traces import Traces


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="the configuration to write; it must not exist"
    )
    add_log_option(parser, "draft the signals from these word logs, or this recording")


def run(arguments: argparse.Namespace) -> int:
    path: Path = arguments.file
    if path.exists() or path.is_symlink():
        raise InputError(f"{path}: exists already; choose another name")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}; make it first")
    text = files(__package__).joinpath("init.toml").read_text(encoding="utf-8")
    if arguments.logs:
        traces = Traces().take(rows_of(arguments.logs, presentation_of(arguments)))
        bridge = Bridge(presentation_of(arguments))
        if misreading := traces.survey.misreading(bridge):
            raise RunError(f"{path} was not written: {misreading}")
        for doubt in traces.survey.doubts([bridge]):
            warn(doubt)
        if not traces.survey.heard:
            raise RunError(f"{path} was not written: the log has no good word")
        text = f"{text[: text.index('[quality]')]}{draft(traces)}\n"
        rows = rows_of(arguments.logs, presentation_of(arguments))
        text += f"\n{calibration_text(parse_config(text, path), rows)}\n"
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    steps = "Give it the aircraft's address and category, and the links."
    print(fitted(f"Wrote {path}. {steps} `metsquitter manual wiring` has the steps from here.", 0))
    return 0
