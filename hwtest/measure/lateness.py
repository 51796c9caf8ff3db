"""Lateness at the far end of a pty: the service and a C loop at the same time, half a period apart."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from firmware_py.commands.cli import RunError
from hwtest.measure import arrivals, flood, host, percentiles, probe, ratios, workload
from hwtest.measure.figure import Figure, not_judged, not_measured
from hwtest.rig.lines import Pty
from hwtest.rig.service import SERVICE_COMMAND

_PERIOD_MS = 100
_TICKS = 1050
_AT_MOST_TIMES_C = 2


def measure(scale: float) -> Iterator[Figure]:
    if not shutil.which("cc"):
        yield not_measured("lateness", "needs a C compiler, cc")
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        program = probe.build(folder)
        yield from compare("quiet", *_run(folder, program, scale, policy=(), busy_cores=0))
        flooded = _run(folder, program, scale, policy=(), busy_cores=0, is_flooded=True)
        yield from compare("under a flood of commands", *flooded)
        title = "SCHED_FIFO, every core busy"
        if policy := host.real_time():
            yield from compare(title, *_run(folder, program, scale, policy, len(os.sched_getaffinity(0))))
        else:
            yield not_measured(f"lateness, {title}", "needs chrt and the right to use it")


def _run(
    folder: Path, program: str, scale: float, policy: Sequence[str], busy_cores: int, is_flooded: bool = False
) -> tuple[list[float], list[float], workload.Usage]:
    """Each tick's lateness in µs for the service and for C, and how the service fared."""
    count, command = max(round(_TICKS * scale), 20), (*policy, program)
    with ExitStack() as stack:
        tables = {"recorder": {"directory": "recordings"}} if is_flooded else {}  # for the marks
        bench = stack.enter_context(
            workload.service(_PERIOD_MS / 1000, (*policy, *SERVICE_COMMAND), **tables)
        )
        if is_flooded:
            client = [sys.executable, "-m", flood.__name__, str(bench.service.config_path)]
            flooder = stack.enter_context(host.running(client))
        grid_ms = bench.transponder.receive(1)[-1].clock_ms
        stack.enter_context(probe.listening(command, bench.transponder.line.descriptor, folder / "service"))
        link = stack.enter_context(Pty(folder / "link"))
        stack.enter_context(probe.listening(command, link.descriptor, folder / "baseline"))
        first_ns = arrivals.unwrapped_ns(grid_ms, time.monotonic_ns()) + round(15.5 * _PERIOD_MS * 10**6)
        line = stack.enter_context(link.path.open("wb", buffering=0))
        stack.enter_context(
            host.running([*command, "tick", str(first_ns), str(_PERIOD_MS * 10**6)], stdout=line)
        )
        for _ in range(busy_cores):
            stack.enter_context(host.running([sys.executable, "-c", "while True: pass"]))
        usage = workload.saturate_serial(bench, 1.5 + count * _PERIOD_MS / 1000)
        if is_flooded and flooder.poll() is not None:
            raise RunError("the flood of commands ended early, so the figure would mean nothing")
    service_ns = arrivals.lateness_ns(arrivals.arrivals(folder / "service"), _PERIOD_MS * 10**6)
    baseline_ns = {
        int(due_ns): at_ns - int(due_ns)
        for at_ns, data in arrivals.reads(folder / "baseline")
        for due_ns in data.split()
    }
    # The same span for both: from when C began until the buses fell silent.
    service_us, baseline_us = (
        [
            late_ns / 1000
            for due_ns, late_ns in ticks.items()
            if 0 <= due_ns - first_ns < count * _PERIOD_MS * 10**6
        ]
        for ticks in (service_ns, baseline_ns)
    )
    return service_us, baseline_us, usage


def compare(
    title: str, service_us: list[float], baseline_us: list[float], usage: workload.Usage
) -> Iterator[Figure]:
    missed = max(usage.ticks_missed, len(baseline_us) - len(service_us))  # by its own count, or the far end's
    yield Figure(
        f"ticks, {title}",
        f"{len(service_us):,} timed, {missed} missed, {usage.load_share:.0%} of the load",
        "none missed, under the full load",
        bool(service_us) and not missed and usage.load_share >= workload.FULL_LOAD,
    )
    for percent in (50, 90, 99) if service_us and baseline_us else ():
        ours, theirs = (percentiles.estimate(each, percent) for each in (service_us, baseline_us))
        measure, result = f"lateness p{percent}, {title}", f"{ours.value:,.0f} µs; C {theirs.value:,.0f} µs"
        if ours.is_supported:
            ratio = ratios.of_percentiles(ours, theirs)
            yield ratios.judged(measure, result, ratio, at_most=_AT_MOST_TIMES_C)
        else:
            yield not_judged(measure, result, "too few samples beyond it")
