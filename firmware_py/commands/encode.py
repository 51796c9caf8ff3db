"""`metsquitter encode`"""

import argparse
import math

from arinc.errors import InputError
from firmware_py.commands.cli import add_config_argument, load_and_warn
from firmware_py.commands.text import warn
from firmware_py.config.typed import AS_FLOWN, parse_typed
from firmware_py.survey.encode import Shares, misfit, shares_of, words_for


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
        misfits = {source: misfit(source, value) for source in config.signals[signal]}
        if all(misfits.values()):
            raise InputError(f"{signal}: {'; '.join(filter(None, misfits.values()))}")
        for source, why in misfits.items():
            if why:
                warn(f"{signal}: {why}, and is left out")
            else:
                shares |= shares_of(source, value)
        if not math.isnan(value) and not signal.is_plausible(value):
            warn(f"{signal}: {signal.show(value)} is implausible, so the service will not use it")
    for (channel, _, _), word in words_for(shares).items():
        print(f"{channel} {word:08X}")
    return 0
