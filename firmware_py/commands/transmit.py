"""`metsquitter transmit`"""

import argparse
from pathlib import Path

from firmware_py.commands.cli import RunError, add_config_argument
from firmware_py.service.command import saved
from firmware_py.service.command.client import Answer, ask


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
        answers = _off_at_the_next_start(arguments.config, error)
    for answer in answers:
        if "refused" in answer or answer["is_on"] != is_on:
            raise RunError(
                answer.get("refused", "a later command has overruled it; see `metsquitter status`")
            )
        holds = "; ".join(answer["holds"])
        print(
            f"on, but NOT TRANSMITTING: {holds}"
            if is_on and holds
            else "on"
            if is_on
            else "off: NOT TRANSMITTING"
        )
        if answer["unsaved"]:
            after = "it will be off" if is_on else "it may transmit again"
            raise RunError(
                f"it has obeyed, but that is not saved ({answer['unsaved']}); after a restart {after}"
            )
    return 0


def _off_at_the_next_start(config_path: Path, failure: OSError) -> list[Answer]:
    """A service that is starting opens its socket before it looks at the disk, so it cannot miss both."""
    try:
        saved.save(saved.off_file(config_path), is_on=False)
        outcome = "Off is saved for its next start"
    except OSError as error:
        outcome = f"Nor could off be saved for its next start ({error})"
    try:
        return ask(config_path, "off")
    except OSError:
        raise RunError(f"{failure}. {outcome}.") from None
