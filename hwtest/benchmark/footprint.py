"""Processor time, memory and start-up of the live service."""

import socket
import tempfile
from collections.abc import Iterator
from functools import partial
from statistics import median
from typing import Any

from firmware_py.links.can_bus import CanInput
from hwtest.benchmark import can_stand_in, workload
from hwtest.benchmark.feeders import CanFeeder, Chapter10Feeder
from hwtest.benchmark.figure import Figure
from hwtest.harness import rig

MOST_MIB = 35
FLAT_WITHIN_MIB = 0.5
_SECONDS = 30
_STARTS = 7
# A CAN link loads python-can, which is much of the start-up. This one is absent.
_CAN_OUTPUT: dict[str, Any] = {"outputs": [{"kind": "can", "interface": "socketcan", "channel": "benchmark"}]}


def cpu(scale: float) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        plain, recording = _usage(scale), _usage(scale, recorder={"directory": folder})
    yield _cpu_figure("CPU, four saturated buses", plain, 0.05)
    yield _cpu_figure("CPU, with the recorder", recording, 0.1)
    tenfold = _usage(scale, times=10)
    growth = tenfold.core_share / tenfold.load_share / plain.core_share
    yield Figure(
        "CPU, ten times the load",
        f"{tenfold.core_share:.1%}, {growth:.1f} ×; {tenfold.ticks_missed} ticks missed, "
        f"{tenfold.words_lost} words lost, {tenfold.load_share:.1%} of the load",
        "at most 10 ×, no slot missed",
        growth <= 10 and not tenfold.ticks_missed,
    )


def can_cpu(scale: float) -> Iterator[Figure]:
    for words_per_frame, packing in ((2, "two words"), (1, "one word")):
        title = f"CPU, four saturated buses, SocketCAN's frames on a UDP socket, {packing} a frame"
        yield _cpu_figure(title, _can_usage(scale, words_per_frame), 0.06)


def ethernet(scale: float) -> Iterator[Figure]:
    table = rig.on_loopback({"framing": "chapter10"})
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        feeder = Chapter10Feeder(workload.saturated_rows(), sender)
        with workload.service_on(table) as process:
            sender.connect((table["bind"], table["port"]))
            usage = workload.saturate(process, feeder, _SECONDS * scale, feeder.BUSES)
    figure = _cpu_figure("CPU, 48 saturated buses by Chapter 10, four of them mapped", usage, 0.1)
    yield Figure(
        figure.measure,
        f"{figure.result}, {usage.ticks_missed} ticks missed; {usage.peak_mib:.1f} MiB",
        f"{figure.target}, no slot missed",
        figure.is_met and not usage.ticks_missed,
    )


def memory(scale: float) -> Iterator[Figure]:
    for title, usage in (("serial", _usage), ("with CAN", partial(_can_usage, words_per_frame=1))):
        with tempfile.TemporaryDirectory() as folder:
            peak_mib = usage(scale, recorder={"directory": folder}).peak_mib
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


def _cpu_figure(title: str, usage: workload.Usage, most_share: float) -> Figure:
    return Figure(
        title,
        f"{usage.core_share:.1%} of a core, {usage.words_lost} words lost, "
        f"{usage.load_share:.1%} of the load",
        f"at most {most_share:.0%}, none lost",
        usage.core_share <= most_share and not usage.words_lost and usage.load_share >= workload.FULL_LOAD,
    )


def _usage(scale: float, times: int = 1, **tables: Any) -> workload.Usage:
    with workload.service(**tables) as bench:
        return workload.saturate_serial(bench, _SECONDS * scale, times)


def _can_usage(scale: float, words_per_frame: int, **tables: Any) -> workload.Usage:
    with can_stand_in.bus_end() as bus:
        bridge = CanInput(channel=bus.getsockname()[1])
        feeder = CanFeeder(workload.saturated_rows(), bus, bridge.mapping, words_per_frame)
        table = {"kind": "can", "channel": bridge.channel}
        with workload.service_on(table, can_stand_in.COMMAND, **tables) as process:
            can_stand_in.join(bus)
            return workload.saturate(process, feeder, _SECONDS * scale)
