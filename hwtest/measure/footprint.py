"""Processor time, memory and start-up of the live service."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any, NamedTuple

from firmware_py.links.can.settings import CanInput
from hwtest.measure import host, plain_loop, ratios, workload
from hwtest.measure.feeders import ETHERNET_BUSES, CanFeeder, Chapter10Feeder, InetxFeeder
from hwtest.measure.figure import Figure
from hwtest.rig import can_stand_in
from hwtest.rig.can_buses import StandInBus
from hwtest.rig.ethernet import UdpBridge
from hwtest.rig.service import SERVICE_COMMAND, on_loopback, rigged

MOST_MIB = 35
FLAT_WITHIN_MIB = 0.5
_SECONDS = 30
_STARTS = 15
# Times the baseline.
_SERIAL_TIMES, _CAN_TIMES, _RECORDER_TIMES = 4, 5, 8
_CHAPTER_10_TIMES, _INETX_TIMES, _ALL_RECORDED_TIMES = 4, 5.5, 5.5  # the last two are half of release 0.2
_START_TIMES = {"serial": 5, "with CAN": 3}
_MOST_OF_TENFOLD = 0.95  # at 2 MB/s, a pause of the machine itself overruns the feeder's buffer
_LIBRARIES = "construct, serial"
# A CAN link loads python-can, which is much of the start-up. This one is absent.
_CAN_OUTPUT: dict[str, Any] = {"outputs": [{"kind": "can", "interface": "socketcan", "channel": "benchmark"}]}
_CHAPTER_10: dict[str, Any] = {"framing": "chapter10"}
_INETX: dict[str, Any] = {"framing": "inetx", "stream_id": 0xA00}


class _Compared(NamedTuple):
    usage: workload.Usage
    baseline_share: float

    @property
    def times(self) -> float:
        return self.usage.core_share / self.baseline_share


def cpu(scale: float) -> Iterator[Figure]:
    yield _cpu_figure("CPU, four saturated buses", plain := _compared(partial(_usage, scale)), _SERIAL_TIMES)
    with tempfile.TemporaryDirectory() as folder:
        recording = _compared(partial(_usage, scale, recorder={"directory": folder}))
    yield _cpu_figure("CPU, with the recorder", recording, _RECORDER_TIMES)
    tenfold = _compared(partial(_usage, scale, times=10))
    usage = tenfold.usage
    growth = tenfold.times / usage.load_share / plain.times
    yield Figure(
        "CPU, ten times the load",
        f"{usage.core_share:.1%} of a core, {growth:.1f} × that of four buses; {_losses(usage)}",
        f"at most 10 ×, no tick missed, {_MOST_OF_TENFOLD:.0%} of the load",
        growth <= 10 and not usage.ticks_missed and usage.load_share >= _MOST_OF_TENFOLD,
    )


def can_cpu(scale: float) -> Iterator[Figure]:
    for words_per_frame, packing in ((2, "two words"), (1, "one word")):
        title = f"CPU, four saturated buses, SocketCAN's frames on a UDP socket, {packing} a frame"
        yield _cpu_figure(title, _compared(partial(_can_usage, scale, words_per_frame)), _CAN_TIMES)


def ethernet(scale: float) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for title, keys, recorder, most_times in (
            ("Chapter 10, four of them mapped", _CHAPTER_10, {}, _CHAPTER_10_TIMES),
            ("iNET-X, four of them mapped", _INETX, {}, _INETX_TIMES),
            ("Chapter 10, all recorded", _CHAPTER_10, {"directory": folder}, _ALL_RECORDED_TIMES),
        ):
            compared = _compared(partial(_ethernet_usage, scale, keys, recorder=recorder))
            yield _cpu_figure(f"CPU, 48 saturated buses by {title}", compared, most_times)


def memory(scale: float) -> Iterator[Figure]:
    for title, usage in (("serial", _usage), ("with CAN", partial(_can_usage, words_per_frame=1))):
        with tempfile.TemporaryDirectory() as folder:
            peak_mib = usage(scale, recorder={"directory": folder}).peak_mib
        yield Figure(
            f"peak memory, {title}", f"{peak_mib:.1f} MiB", f"at most {MOST_MIB} MiB", peak_mib <= MOST_MIB
        )


def start(scale: float) -> Iterator[Figure]:
    for title, tables, libraries in (
        ("serial", {}, _LIBRARIES),
        ("with CAN", _CAN_OUTPUT, f"{_LIBRARIES}, can"),
    ):
        baseline = [sys.executable, "-P", "-c", f"import os, {libraries}; os._exit(0)"]
        times_s, ours_s, theirs_s = [], [], []
        for _ in range(max(round(_STARTS * scale), 1)):
            with rigged(workload.configuration(every_check=True), SERVICE_COMMAND, **tables) as bench:
                ours_s.append(workload.cpu_s(bench.service.process.pid))
                times_s.append(bench.service.startup_s)
            theirs_s.append(host.cost("loading the libraries", baseline).cpu_s)
        result = (
            f"{median(times_s):.2f} s; CPU {median(ours_s):.2f} s; libraries alone {median(theirs_s):.2f} s"
        )
        ratio = ratios.of_rounds(ours_s, theirs_s)
        yield ratios.judged(f"start to ready, {title}", result, ratio, at_most=_START_TIMES[title])


def _compared(measure: Callable[[], workload.Usage]) -> _Compared:
    """Measures with the plain loop running at the same time."""
    workload.saturated_rows()  # made beforehand, so that both are timed over much the same span
    with host.running([sys.executable, "-P", plain_loop.__file__], stdout=subprocess.PIPE) as loop:
        assert loop.stdout
        loop.stdout.readline()
        started_s, before_s = time.monotonic(), workload.cpu_s(loop.pid)
        usage = measure()
        return _Compared(usage, (workload.cpu_s(loop.pid) - before_s) / (time.monotonic() - started_s))


def _cpu_figure(title: str, compared: _Compared, most_times: float) -> Figure:
    usage = compared.usage
    is_whole = not (usage.words_lost or usage.ticks_missed) and usage.load_share >= workload.FULL_LOAD
    return Figure(
        title,
        f"{usage.core_share:.1%} of a core; plain loop {compared.baseline_share:.2%}; "
        f"{compared.times:.1f} ×; {_losses(usage)}",
        f"at most {most_times:g} ×, nothing lost or missed",
        compared.times <= most_times and is_whole,
    )


def _losses(usage: workload.Usage) -> str:
    lost = f"{usage.words_lost} words lost, {usage.ticks_missed} ticks missed"
    return f"{lost}, {usage.load_share:.1%} of the load"


def _ethernet_usage(scale: float, keys: dict[str, Any], **tables: Any) -> workload.Usage:
    with workload.service(inputs=[on_loopback(keys)], **tables) as bench:
        [bridge] = bench.bridges
        assert isinstance(bridge, UdpBridge)
        feeder = (InetxFeeder if keys == _INETX else Chapter10Feeder)(workload.saturated_rows(), bridge)
        return workload.saturate(bench.service, feeder, _SECONDS * scale, ETHERNET_BUSES)


def _usage(scale: float, times: int = 1, **tables: Any) -> workload.Usage:
    with workload.service(**tables) as bench:
        return workload.saturate_serial(bench, _SECONDS * scale, times)


def _can_usage(scale: float, words_per_frame: int, **tables: Any) -> workload.Usage:
    with StandInBus() as bus:
        feeder = CanFeeder(workload.saturated_rows(), bus, CanInput(channel=0).mapping, words_per_frame)
        inputs = [{"kind": "can", "channel": bus.channel}]
        with workload.service(command=can_stand_in.COMMAND, inputs=inputs, **tables) as bench:
            bus.receive(20)  # its greeting
            return workload.saturate(bench.service, feeder, _SECONDS * scale)
