"""Processor time, memory and start-up of the live service."""

import tempfile
from collections.abc import Iterator
from statistics import median
from typing import Any

from hwtest.benchmark import workload
from hwtest.benchmark.figure import Figure
from hwtest.harness import rig

MOST_MIB = 35
_SECONDS = 30
_STARTS = 7
# A CAN link loads python-can, which is much of the memory and of the start-up. This one is absent.
_CAN_OUTPUT: dict[str, Any] = {"outputs": [{"kind": "can", "interface": "socketcan", "channel": "benchmark"}]}


def cpu(scale: float) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        plain, recording = _usage(scale), _usage(scale, recorder={"directory": folder})
    for title, usage, most in (
        ("CPU, four saturated buses", plain, 0.05),
        ("CPU, with the recorder", recording, 0.1),
    ):
        result = f"{usage.core_share:.1%} of a core, {usage.words_lost} words lost, "
        result += f"{usage.load_share:.1%} of the load"
        yield Figure(
            title,
            result,
            f"at most {most:.0%}, none lost",
            usage.core_share <= most and not usage.words_lost and usage.load_share >= workload.FULL_LOAD,
        )
    tenfold = _usage(scale, times=10)
    growth = tenfold.core_share / tenfold.load_share / plain.core_share
    yield Figure(
        "CPU, ten times the load",
        f"{tenfold.core_share:.1%}, {growth:.1f} ×; {tenfold.ticks_missed} ticks missed, "
        f"{tenfold.words_lost} words lost, {tenfold.load_share:.1%} of the load",
        "at most 10 ×, no slot missed",
        growth <= 10 and not tenfold.ticks_missed,
    )


def memory(scale: float) -> Iterator[Figure]:
    for title, tables in (("serial", {}), ("with CAN", _CAN_OUTPUT)):
        with tempfile.TemporaryDirectory() as folder:
            peak_mib = _usage(scale, recorder={"directory": folder}, **tables).peak_mib
        yield Figure(
            f"peak memory, {title}", f"{peak_mib:.1f} MiB", f"at most {MOST_MIB} MiB", peak_mib <= MOST_MIB
        )


def start(scale: float) -> Iterator[Figure]:
    for title, tables in (("serial", {}), ("with CAN", _CAN_OUTPUT)):
        times_s = []
        for _ in range(max(round(_STARTS * scale), 1)):
            with rig.start(workload.configuration(every_check=True), rig.SERVICE_COMMAND, **tables) as bench:
                times_s.append(bench.service.startup_s)
        result = f"{median(times_s):.2f} s; slowest {max(times_s):.2f} s"
        yield Figure(f"start to ready, {title}", result, "at most 0.5 s", median(times_s) <= 0.5)


def _usage(scale: float, times: int = 1, **tables: Any) -> workload.Usage:
    with workload.service(**tables) as bench:
        return workload.saturate(bench, _SECONDS * scale, times)
