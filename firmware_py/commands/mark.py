"""`metsquitter mark`"""

import argparse

from arinc.errors import InputError
from firmware_py.commands.cli import RunError, add_config_argument
from firmware_py.service.command.client import ask
from firmware_py.service.command.desk import LONGEST_MARK


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", nargs="+", metavar="TEXT", help="the name of the test point")
    add_config_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    text = " ".join(arguments.words)
    if not text.strip() or len(text) > LONGEST_MARK:
        raise InputError(f"a mark needs a text of 1 to {LONGEST_MARK:,} characters")
    try:
        answers = ask(arguments.config, f"mark {text}")
    except OSError as error:
        raise RunError(str(error)) from None
    for answer in answers:
        if "refused" in answer:
            raise RunError(f"no mark was made: {answer['refused']}")
        if answer["problem"]:
            raise RunError(f"the mark may be lost, since the recorder drops data: {answer['problem']}")
        print(f"marked at {answer['time_s']:.1f} s of {answer['flight'] or 'the recording'}")
    return 0
