"""`metsquitter transmit`"""

import argparse
from pathlib import Path

from firmware_py.commands.cli import RunError, add_config_argument
from firmware_py.service.command import saved
from firmware_py.service.command.client import ask


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("state", type=str.lower, choices=("on", "off"))
    add_config_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    is_on = arguments.state == "on"
    try:
        answers = ask(arguments.config, arguments.state)
    except OSError as error:
        if is_on or isinstance(error, PermissionError) or not arguments.config.is_file():
            raise RunError(str(error)) from None
        raise RunError(f"{error}. {_off_by_the_disk(arguments.config)}.") from None
    for answer in answers:
        if "refused" in answer or answer["is_on"] != is_on:
            raise RunError(
                answer.get("refused", "a later command has overruled it; see `metsquitter status`")
            )
        if not is_on:
            print("off: NOT TRANSMITTING")
        else:
            print(f"on, but NOT TRANSMITTING: {'; '.join(answer['holds'])}" if answer["holds"] else "on")
        if answer["unsaved"]:
            after = "it will be off" if is_on else "it may transmit again"
            raise RunError(
                f"it has obeyed, but that is not saved ({answer['unsaved']}); after a restart {after}"
            )
    return 0


def _off_by_the_disk(config_path: Path) -> str:
    try:
        saved.save(saved.off_files(config_path), is_on=False)
    except OSError as error:
        return f"Nor could off be saved ({error})"
    return "Off is saved, and the service will obey it as soon as it runs"
