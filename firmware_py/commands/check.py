"""`metsquitter check`"""

import argparse

from firmware_py.commands.cli import add_config_argument, columns, load_and_warn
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
    return 0
