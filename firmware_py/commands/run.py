"""`metsquitter run`"""

import argparse

from arinc.errors import InputError
from firmware_py.commands import startup
from firmware_py.commands.cli import add_config_argument
from firmware_py.config.load import load_config
from firmware_py.service.service import Service


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    config = load_config(arguments.config)
    if not config.inputs:
        raise InputError(f"{config.path}: inputs: there is none; add an [[inputs]] table for each bridge")
    if not (config.outputs or config.recorder.directory):
        raise InputError(
            f"{config.path}: outputs: there is none; add an [[outputs]] table for the transponder"
        )
    service = Service(config)
    startup.after_loading()
    service.run(startup.STOP_SIGNALS)
    return 0
