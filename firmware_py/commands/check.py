"""`metsquitter check`"""

import argparse
import sys

from firmware_py.commands.cli import add_config_argument, columns, load_and_warn
from firmware_py.config.load import Config
from firmware_py.core.messages import guards
from firmware_py.core.messages.coverage import Coverage


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    config = load_and_warn(arguments.config)
    print(
        f"{config.path} is valid: aircraft {config.aircraft.address:06X}, category {config.aircraft.category}"
    )
    print("inputs: ", ", ".join(map(str, config.inputs)) or "none, so it serves for replay only")
    print("outputs:", ", ".join(f"{output} ({output.format})" for output in config.outputs) or "none")
    rows = [("register", "field", "filled", "")]
    for register, fields in Coverage(config).registers().items():
        for name, fill in fields.items():
            rows.append((register, name, "yes" if fill.is_filled else "no", fill.explanation))
    print(f"\n{columns(rows)}")
    _print_guards(config)
    return 0


def _print_guards(config: Config) -> None:
    if not config.quality.cross_checks:
        print(
            f"warning: {config.path}: quality.cross_checks: is off, so a frozen, blocked or drifting sensor "
            "is believed; for flight, set it to true under [quality]",
            file=sys.stderr,
        )
    spike_guard = (
        ("yes", "guards every signal against one wrong word")
        if config.quality.spike_guard
        else ("no", "needs [quality] spike_guard = true")
    )
    rows = [("check", "runs", ""), ("spike_guard", *spike_guard)]
    for check, fill in guards.checks(config).items():
        rows.append((check.name, "yes" if fill.is_filled else "no", fill.explanation))
    print(f"\n{columns(rows)}")
    if unguarded := guards.unguarded(config):
        heading = ("field with no guard", "its signals that no cross-check tests")
        print(f"\n{columns([heading, *unguarded.items()])}")
