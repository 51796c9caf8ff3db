"""`metsquitter-bench calibrate`"""

import argparse
from dataclasses import replace
from pathlib import Path

from arinc.errors import InputError
from firmware_py.commands.cli import RunError, load_and_warn
from firmware_py.commands.logs import add_logs_argument, presentation_of, rows_of
from firmware_py.config import toml_text
from firmware_py.config.load import Config
from firmware_py.config.section import Section
from firmware_py.core.signals.compound import AnySource, Compound
from firmware_py.core.signals.table import Signal
from firmware_py.survey.calibration import calibration_text
from firmware_py.survey.evidence import Evidence, first_of_each
from firmware_py.survey.phases import Phases
from firmware_py.survey.traces import Traces
from firmware_py.survey.vane import NoFitError, fit_vane
from hwtest.rig.toml_writer import to_toml


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, required=True, metavar="FILE")
    parser.add_argument("--source", type=int, default=1, help="which source of angle_of_attack; default: 1")
    parser.add_argument("--airframe", action="store_true", help="also fit the [calibration] section")
    add_logs_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    config = load_and_warn(arguments.config)
    sources = config.signals.get(Signal.ANGLE_OF_ATTACK, ())
    if not 1 <= arguments.source <= len(sources):
        raise InputError(
            f"{config.path}: signals.angle_of_attack: has no source {arguments.source}; map the vane"
        )
    vane = _rescaled(sources[arguments.source - 1], scale=1, offset=0)
    traces = Traces([vane, *config.sources])
    traces.take(rows_of(arguments.logs, presentation_of(arguments)))
    choice = first_of_each([gauge for gauge in traces.mapped if gauge.valid])
    evidence = Evidence(traces, choice.values())
    series = evidence.series(choice)
    try:
        fit = fit_vane(traces.values[traces.mapped[0]], series, Phases(evidence.speed_kt, series))
    except NoFitError as error:
        raise RunError(str(error)) from None
    print(f"# {fit}")
    if Signal.FLAPS not in config.signals:
        print("# flaps are not mapped, so flight with flaps out may be in the fit too")
    if config.calibration.wing and not arguments.airframe:
        print("# the wing under [calibration] holds for the old scale and offset; add --airframe")
    scale, offset = round(fit.scale, 3), round(fit.offset_deg, 2)
    print(_line(config, arguments.source, {"scale": scale, "offset": offset}))
    if arguments.airframe:
        signals = {**config.signals, Signal.ANGLE_OF_ATTACK: (_rescaled(vane, scale, offset),)}
        rows = rows_of(arguments.logs, presentation_of(arguments))
        print("", calibration_text(replace(config, signals=signals), rows), sep="\n")
    return 0


def _rescaled(source: AnySource, scale: float, offset: float) -> AnySource:
    if isinstance(source, Compound) and source.form == "valid_if":
        return replace(source, parts=(_rescaled(source.parts[0], scale, offset), source.parts[1]))
    return replace(source, scale=scale, offset=offset, table=())


def _line(config: Config, number: int, fit: dict[str, float]) -> str:
    signals = Section(toml_text.parse(config.text, config.path), config.path).child("signals")
    sources = [section.values for section in signals.children(Signal.ANGLE_OF_ATTACK)]
    sources[number - 1] = {key: value for key, value in sources[number - 1].items() if key != "table"} | fit
    return to_toml({Signal.ANGLE_OF_ATTACK: sources if len(sources) > 1 else sources[0]}).strip()
