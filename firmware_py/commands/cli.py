"""What all three programs share: exit statuses, one-line errors, argument types and a progress bar."""

import argparse
import importlib
import logging
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from arinc.errors import InputError
from arinc.textfile import Progress
from firmware_py.config.load import Config, parse_config
from firmware_py.config.toml_text import read_text
from firmware_py.version import VERSION

DEFAULT_CONFIG = Path("/etc/metsquitter/config.toml")
# These only print. Any other must not report success if its reader left before it had a verdict.
_MAY_BE_CUT_SHORT = ("decode", "encode", "flights", "manual", "monitor", "replay", "transponder")


class RunError(Exception):
    """A run failed for a reason that its message gives."""


def dispatch(
    program: str, description: str, packages: Mapping[str, Mapping[str, str]], argv: Sequence[str] | None
) -> int:
    """Each package has its commands' summaries by name, and for each a module with `add_arguments` and `run`.

    Only the one that is run is imported.
    """
    argv = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(prog=program, description=description)
    parser.add_argument("--version", action="version", version=f"{program} {VERSION}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for package, commands in packages.items():
        for name, summary in commands.items():
            subparser = subparsers.add_parser(name, help=summary, description=summary)
            if argv and argv[0] == name:
                module = importlib.import_module(f"{package}.{name.replace('-', '_')}")
                module.add_arguments(subparser)
    arguments = parser.parse_args(argv)
    logging.basicConfig(format="warning: %(message)s")
    status = 0 if arguments.command in _MAY_BE_CUT_SHORT else 128 + signal.SIGPIPE
    try:
        status = module.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, RunError, OSError) as error:
        print(f"{program}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError | FileNotFoundError | IsADirectoryError) else 1
    return status


def add_config_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", type=Path, default=DEFAULT_CONFIG, metavar="FILE", help="default: %(default)s"
    )


def load_and_warn(path: Path, was_flown: bool = False) -> Config:
    config = parse_config(read_text(path), path, was_flown)
    for warning in config.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return config


def number_within(lowest: float, highest: float, wanted: str = "") -> Callable[[str], float]:
    def parse(text: str) -> float:
        with suppress(ValueError):
            if lowest <= (value := float(text)) <= highest:
                return value
        span = wanted or f"from {lowest:g} to {highest:g}"
        raise argparse.ArgumentTypeError(f"{text!r} is not a number {span}")

    return parse


positive_number = number_within(math.ulp(0), sys.float_info.max, "above 0")


def register_name(text: str) -> str:
    """As the table of messages spells it."""
    return text.lower().replace(",", "").replace("6a", "6A")


def columns(rows: Sequence[Sequence[str]]) -> str:
    """Rows of cells, aligned."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


@contextmanager
def progress_bar(total: float) -> Iterator[Progress | None]:
    """A bar with the time left on standard error, if that is a terminal. Call it with each step's size."""
    if not (sys.stderr.isatty() and total):
        yield None
        return
    done, started_s, drawn_s = 0, time.monotonic(), 0.0

    def advance(step: int) -> None:
        nonlocal done, drawn_s
        done += step
        if done and (now_s := time.monotonic()) - drawn_s > 0.1:
            drawn_s, share = now_s, min(done / total, 1)
            left_s = (now_s - started_s) * (1 / share - 1)
            print(
                f"\r[{'#' * int(30 * share):30}] {share:4.0%}, {left_s:.0f} s left\033[K",
                end="",
                file=sys.stderr,
            )
            sys.stderr.flush()

    try:
        yield advance
    finally:
        print("\r\033[K", end="", file=sys.stderr, flush=True)
