"""`metsquitter encode`"""

import argparse

from arinc.errors import InputError
from firmware_py.commands.cli import add_config_argument, load_and_warn
from firmware_py.commands.text import warn
from firmware_py.config.typed import AS_FLOWN, parse_typed
from firmware_py.survey.encode import Shares, doubts_about, misfit, shares_of, words_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument(
        "values", nargs="+", metavar="SIGNAL=VALUE", help="in the signal's unit; none for no computed data"
    )


def run(arguments: argparse.Namespace) -> int:
    config = load_and_warn(arguments.config)
    shares: Shares = {}
    for signal, value in dict(parse_typed(text, config.signals) for text in arguments.values).items():
        if value is None:
            raise InputError(f"{signal}={AS_FLOWN} is for `simulate`; give a number")
        for doubt in doubts_about(signal, value, config.signals[signal]):
            warn(doubt)
        for source in config.signals[signal]:
            shares |= {} if misfit(source, value) else shares_of(source, value)
    for (channel, _, _), word in words_for(shares).items():
        print(f"{channel} {word:08X}")
    return 0
