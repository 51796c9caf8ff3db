"""`metsquitter check`"""

import argparse

from arinc.errors import InputError
from arinc.survey import Bridge
from firmware_py.commands.capacity import Capacity
from firmware_py.commands.cli import add_config_argument, load_and_warn
from firmware_py.commands.logs import add_log_option, presentation_of, rows_of
from firmware_py.commands.text import fitted, fitted_columns, warn
from firmware_py.commands.verdicts import print_verdicts
from firmware_py.config.load import Config
from firmware_py.core.gate import limits_of
from firmware_py.core.messages import guards, wx
from firmware_py.core.messages.coverage import Coverage, listed
from firmware_py.core.signals.table import Signal
from firmware_py.survey.audit import Audit

_FEW_FIELDS = 5
"""If more are empty, only their names are given, so that they do not crowd out those that are filled."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    add_log_option(parser, "hold it against these word logs, or this recording; exit 1 on a contradiction")
    parser.add_argument("--all", action="store_true", help="list every field and check, with what each needs")


def run(arguments: argparse.Namespace) -> int:
    config = load_and_warn(arguments.config)
    if not config.quality.cross_checks:
        warn(
            f"{config.path}: quality.cross_checks: is off, so a frozen, blocked or drifting sensor "
            "is believed; for flight, set it to true under [quality]"
        )
    capacity = Capacity(config)
    if not arguments.logs:
        _warn_of_raw_angles(config)
        _print_links(config)
        _print_capacity(config, capacity)
        _print_fields(config, arguments.all)
        _print_wx_guesses(config)
        _print_boost(config)
        (_print_guards if arguments.all else _print_guards_briefly)(config)
        print("\nWhether it matches the aircraft, only real words can show: add --log.")
        return 0
    if not config.signals:
        raise InputError(f"{config.path}: signals: there is none to check; see `metsquitter monitor --draft`")
    audit = Audit(config, capacity.passing(rows_of(arguments.logs, presentation_of(arguments))))
    print(fitted(f"{config.path} against {', '.join(map(str, arguments.logs))}"))
    _print_capacity(config, capacity)
    is_contradicted = print_verdicts(audit)
    for doubt in audit.traces.survey.doubts([Bridge(presentation_of(arguments))]):
        warn(doubt)
    return int(is_contradicted)


def _warn_of_raw_angles(config: Config) -> None:
    def is_raw(signal: Signal) -> bool:
        sources = [each.scaled for each in config.signals.get(signal, ())]
        return any(
            each.label in signal.spec.labels and (each.scale, each.offset, each.table) == (1, 0, ())
            for each in sources
        )

    if config.turbulence.estimate and is_raw(Signal.ANGLE_OF_ATTACK):
        warn(
            "angle_of_attack is not calibrated, and a raw vane doubles the estimated turbulence. "
            "`check --log` with a flight gives its scale and offset."
        )
    if is_raw(Signal.FLAPS):
        warn(
            "flaps has no table, and on some aircraft label 137 is a shaft's angle and not the flaps'. "
            "`check --log` with a flight shows which."
        )


def _print_links(config: Config) -> None:
    print(
        f"{config.path} is valid: aircraft {config.aircraft.address:06X}, category {config.aircraft.category}"
    )
    inputs = ", ".join(map(str, config.inputs)) or "none, so it serves for replay only"
    outputs = ", ".join(f"{output} ({output.format})" for output in config.outputs) or "none"
    print(fitted(f"inputs:  {inputs}", 9), fitted(f"outputs: {outputs}", 9), sep="\n")
    start = (
        "after each start, once told `transmit on`"
        if config.transmit.start == "off"
        else "from its start, unless told `transmit off`"
    )
    limits = [f"not if {limit.outside}" for limit in limits_of(config)] or ["with no limit"]
    if corners := config.transmit.area:
        limits.append(f"the area is {' '.join(str(list(corner)) for corner in corners)}")
    print(f"transmits: {start}", *(fitted(f"  {limit}", 4) for limit in limits), sep="\n")


def _print_capacity(config: Config, capacity: Capacity) -> None:
    if config.recorder.directory:
        print(fitted(capacity.text(), 10))


def _print_fields(config: Config, shows_all: bool) -> None:
    registers = Coverage(config).registers().items()
    rows = [
        (register, name, "yes" if fill.is_filled else "no", fill.explanation)
        for register, fields in registers
        for name, fill in fields.items()
    ]
    empty = [name for _, name, filled, _ in rows if filled == "no"]
    if is_brief := not shows_all and len(empty) > _FEW_FIELDS:
        rows = [row for row in rows if row[2] == "yes"]
    if rows:
        print(f"\n{fitted_columns([('register', 'field', 'filled', ''), *rows])}")
    if is_brief:
        print(f"\n{fitted(f'not filled: {listed(dict.fromkeys(empty))}', 2)}")


def _print_wx_guesses(config: Config) -> None:
    if config.wx.enabled:
        source = (
            "Each of registers 68, 69, 6A and 61 is laid out as lib1090 decodes it. "
            "DO-260C itself was not seen, and no compliance is claimed. These are guesses:"
        )
        print(f"\n{fitted(source)}", *(fitted(f"- {guess}", 2) for guess in wx.GUESSES), sep="\n")


def _print_boost(config: Config) -> None:
    if config.met.boost:
        fills = Coverage(config).boost().items()
        rows = [(name, "yes" if fill.is_filled else "no", fill.explanation) for name, fill in fills]
        print(f"\n{fitted_columns([('boost for', 'runs', ''), *rows])}")


def _print_guards_briefly(config: Config) -> None:
    runs = [config.quality.spike_guard, *(fill.is_filled for fill in guards.checks(config).values())]
    line = f"checks: {sum(runs)} of {len(runs)} run"
    if unguarded := guards.unguarded(config):
        line += f"; no cross-check guards {listed(unguarded)}"
    print("", *(fitted(each, 2) for each in (line, *guards.worth_mapping(config))), sep="\n")
    print("--all says what each field and check needs.")


def _print_guards(config: Config) -> None:
    spike_guard = (
        ("yes", "guards every signal against one wrong word")
        if config.quality.spike_guard
        else ("no", "needs [quality] spike_guard = true")
    )
    rows = [("check", "runs", ""), ("spike_guard", *spike_guard)]
    for check, fill in guards.checks(config).items():
        rows.append((check.name, "yes" if fill.is_filled else "no", fill.explanation))
    print(f"\n{fitted_columns(rows)}")
    if unguarded := guards.unguarded(config):
        heading = ("field with no guard", "its signals that no cross-check tests")
        print(f"\n{fitted_columns([heading, *unguarded.items()])}")
    for line in guards.worth_mapping(config):
        print(f"\n{fitted(line)}")
