"""Runs the service among its peers, and saves what happens. Nothing is judged here."""

import os
import random
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from firmware_py.config import toml_text
from firmware_py.config.load import load_config
from firmware_py.links.serial_line import SerialInput
from firmware_py.links.udp import UdpInput
from firmware_py.service.status.status_file import fetch
from hwtest.measure import host, workload
from hwtest.rig.ends import BridgeEnd
from hwtest.rig.lines import Pty, TcpServer
from hwtest.rig.player import play
from hwtest.rig.service import SERVICE_COMMAND, ServiceProcess, on_loopback
from hwtest.rig.toml_writer import to_toml
from hwtest.soak import peers, plan, samples
from hwtest.soak.plan import Link
from hwtest.soak.samples import Run, Sample

_SOURCES = (
    Path(__file__).with_name("far_end.c"),
    Path(__file__).parents[1] / "c_receiver/handoff_receiver.c",
)
_SEGMENT_MB_PER_S = 0.001  # about twenty segments, however long the run
_BENCH_PRIORITY = 10  # below the service's


def soak(folder: Path, seconds: float, seed: int) -> None:
    host.cache_bytecode()
    policy, chance = host.real_time(), random.Random(seed)
    run = Run(host.description(), bool(policy), seed, seconds)
    config, path = workload.configuration(every_check=True), folder / samples.CONFIGURATION
    far_end = host.compile_c(folder / "far_end", *_SOURCES)
    command = (*policy, far_end, f"{config.aircraft.address:06X}", config.aircraft.category)
    with ExitStack() as stack:
        line, server = stack.enter_context(Pty(folder / "transponder")), stack.enter_context(TcpServer())
        ends: dict[Link, peers.Peer] = {}
        for link, each in ((Link.SERIAL_OUTPUT, line), (Link.TCP_OUTPUT, server)):
            transponder = peers.Transponder(each, command, samples.far_end_logs(folder, link), chance)
            ends[link] = stack.enter_context(closing(transponder))
        tables = toml_text.parse(config.text, config.path) | _tables(folder, server.address, seconds)
        path.write_text(to_toml(tables), encoding="utf-8")
        udp, serial = load_config(path).inputs
        assert isinstance(udp, UdpInput)
        assert isinstance(serial, SerialInput)
        unit = stack.enter_context(peers.UdpUnit(udp))
        bridge = peers.SerialUnit(serial, stack.enter_context(Pty(Path(serial.port))), chance)
        ends |= {Link.UDP_INPUT: unit, Link.SERIAL_INPUT: bridge}
        service = ServiceProcess(path, (*policy, *SERVICE_COMMAND))
        try:
            with _ahead_of_other_work(run.is_real_time):
                _fly(run, service, [unit, bridge], ends)
            if service.process.poll() is None:
                run.status = fetch(path)
        finally:
            run.exit_status = service.stop()
            run.save(folder)


def _tables(folder: Path, server: tuple[str, int], seconds: float) -> dict[str, Any]:
    """The air data computer's bus comes over Ethernet, and the other three through a serial bridge."""
    return {
        "inputs": [
            on_loopback({"framing": "chapter10"}),
            {"kind": "serial", "port": str(folder / "bridge"), "framing": "qinno", "first_channel": 1},
        ],
        "outputs": [
            {"kind": "serial", "port": str(folder / "transponder"), "receipts": True},
            {"kind": "tcp", "host": server[0], "port": server[1], "receipts": True},
        ],
        "recorder": {
            "directory": samples.RECORDINGS,
            "segment_mb": min(max(seconds * _SEGMENT_MB_PER_S, 0.01), 16),
            "max_mb": 1024 + seconds,  # nothing may be deleted, or the replay could not be exact
        },
        "status": {"prometheus_file": "metrics.prom"},
    }


@contextmanager
def _ahead_of_other_work(is_allowed: bool) -> Iterator[None]:
    """On a busy machine, a starved bench would look like a failing link."""
    before = os.sched_getscheduler(0), os.sched_getparam(0)
    if is_allowed:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_BENCH_PRIORITY))
    try:
        yield
    finally:
        os.sched_setscheduler(0, *before)


def _fly(
    run: Run, service: ServiceProcess, bridges: Sequence[BridgeEnd], ends: Mapping[Link, peers.Peer]
) -> None:
    upcoming = deque(sorted(plan.outages(run.planned_s, run.seed), key=lambda outage: outage.from_s))
    ongoing: dict[plan.Outage, float] = {}
    run.from_s = time.monotonic()
    for time_s, _ in play(workload.flights(run.planned_s, every_check=True), bridges):
        run.to_s = time.monotonic()
        if service.process.poll() is not None:
            return
        if time_s >= len(run.samples):
            run.samples.append(_sample(service.process.pid))
        if upcoming and time_s >= upcoming[0].from_s:
            outage = upcoming.popleft()
            ongoing[outage] = time.monotonic()
            ends[outage.link].fail(outage.trouble)
        for outage in [each for each in ongoing if time_s >= each.to_s]:
            run.outages.append(outage._replace(from_s=ongoing.pop(outage), to_s=time.monotonic()))
            ends[outage.link].mend()


def _sample(pid: int) -> Sample:
    return Sample(
        time.monotonic(),
        host.memory_mib(pid, "RssAnon") + host.memory_mib(pid, "VmSwap"),
        host.memory_mib(pid, "VmHWM"),
        len(os.listdir(f"/proc/{pid}/fd")),
        len(os.listdir(f"/proc/{pid}/task")),
        workload.cpu_s(pid),
        os.getloadavg()[0],
    )
