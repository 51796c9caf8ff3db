"""`metsquitter-bench benchmark`"""

import argparse
import os
import platform
import re
from pathlib import Path

from hwtest.benchmark import deframing, footprint, ground, lateness, replaying

_MEASURES = {
    "lateness": lateness.measure,
    "cpu": footprint.cpu,
    "can": footprint.can_cpu,
    "ethernet": footprint.ethernet,
    "deframing": deframing.measure,
    "memory": footprint.memory,
    "start": footprint.start,
    "replay": replaying.hour,
    "day": replaying.day,
    "ground": ground.measure,
}
_QUICK_SCALE = 0.05
_VERDICTS = {True: "met", False: "MISSED", None: "not measured"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only", action="append", choices=_MEASURES, help="may be repeated; default: all, 17 minutes"
    )
    parser.add_argument("--quick", action="store_true", help="only see that it runs: too short to judge by")


def run(arguments: argparse.Namespace) -> int:
    model = re.search(r"^(?:model name|Model)\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    print(
        f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores; "
        f"Linux {platform.release()}; Python {platform.python_version()}\n\n"
        "| measure | result | target | |\n|---|---|---|---|",
        flush=True,
    )
    is_missed = False
    for name in arguments.only or _MEASURES:
        for figure in _MEASURES[name](_QUICK_SCALE if arguments.quick else 1):
            verdict = (
                "not judged" if arguments.quick and figure.is_met is not None else _VERDICTS[figure.is_met]
            )
            is_missed |= verdict == "MISSED"
            print(f"| {figure.measure} | {figure.result} | {figure.target} | {verdict} |", flush=True)
    return int(is_missed)
