"""The aircraft that is measured, its traffic, and the service under that traffic."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from arinc.word import BUS_WORDS_PER_S
from arinc.wordlog import Row
from firmware_py.config import toml_text
from firmware_py.config.load import Config, load_config, parse_config
from firmware_py.core.signals.derivations import WIND
from firmware_py.core.signals.table import ACCELERATIONS, COMPONENTS, Signal
from firmware_py.service.status.status_file import fetch
from hwtest import demo
from hwtest.measure import host
from hwtest.measure.feeders import Feeder, SerialFeeder
from hwtest.rig.ends import SerialBridge
from hwtest.rig.service import SERVICE_COMMAND, Rig, ServiceProcess, rigged
from hwtest.rig.toml_writer import to_toml
from hwtest.sim import builtin
from hwtest.sim.avionics import words_of
from hwtest.sim.faults import Fault, inject

BUSES = 4
FULL_LOAD = 0.99
_TURBULENT_S = (900, 920)
_BURST_S = 0.00097  # about a USB frame, but never in step with the deadlines
_LINKS_UP_S = 1
# With these, the demo's aircraft has what every check needs.
_FOR_EVERY_CHECK: dict[Signal, object] = {
    Signal.STATIC_AIR_TEMPERATURE: [{"channel": 0}, {"channel": 3}],
    Signal.STATIC_PRESSURE: {"channel": 0},
    **{signal: {"channel": 1} for signal in (Signal.TRUE_HEADING, *COMPONENTS, *WIND, *ACCELERATIONS)},
}


def configuration(slot_s: float = 15, every_check: bool = False) -> Config:
    """The demo's aircraft: four buses, every register, both estimators, and wind that must be derived."""
    config = load_config(demo.CONFIG_PATH)
    tables = toml_text.parse(config.text, config.path) | {"met": {"slot_s": slot_s}}
    tables["signals"] |= _FOR_EVERY_CHECK if every_check else {}
    return parse_config(to_toml(tables), config.path)


@cache
def flight_rows() -> list[Row]:
    """The built-in flight, at the labels' real rates."""
    return list(words_of(builtin.fly(), configuration().signals))


def flights(seconds: float, every_check: bool = False) -> Iterator[Row]:
    """The built-in flight, flown again and again. With every check, its words are made as they are wanted."""
    signals = configuration(every_check=every_check).signals
    rows = (
        (time_us + offset_us, channel, word)
        for offset_us in count(0, builtin.DURATION_S * 10**6)
        for time_us, channel, word in (words_of(builtin.fly(), signals) if every_check else flight_rows())
    )
    return takewhile(lambda row: row[0] <= seconds * 1e6, rows)


@cache
def saturated_rows() -> list[Row]:
    """A turbulent part of it, with the four buses filled up."""
    signals = configuration(every_check=True).signals
    samples = (sample for sample in builtin.fly() if _TURBULENT_S[0] <= sample[0] < _TURBULENT_S[1])
    return list(inject(words_of(samples, signals), [Fault("saturated")], signals))


@dataclass(frozen=True)
class Usage:
    core_share: float
    load_share: float
    """Of the load that was meant, how much the service took in."""
    words_lost: int
    ticks_missed: int
    peak_mib: float


@contextlib.contextmanager
def service(slot_s: float = 15, command: Sequence[str] = SERVICE_COMMAND, **tables: Any) -> Iterator[Rig]:
    """On a serial bridge, unless `tables` has other inputs."""
    saturated_rows()
    with rigged(configuration(slot_s, every_check=True), command, **tables) as bench:
        time.sleep(_LINKS_UP_S)
        yield bench


def saturate_serial(bench: Rig, seconds: float, times: int = 1) -> Usage:
    """Feeds four saturated buses, or `times` that, down the one serial link."""
    [bridge] = bench.bridges
    assert isinstance(bridge, SerialBridge)
    bridge.queue_bytes *= times
    return saturate(bench.service, SerialFeeder(saturated_rows(), bridge), seconds, times * BUSES)


def saturate(process: ServiceProcess, feeder: Feeder, seconds: float, buses: int = BUSES) -> Usage:
    """Has the feeder offer the words of this many saturated buses, and measures the service."""
    words_per_s, pid, offered = buses * BUS_WORDS_PER_S, process.process.pid, 0
    queue = feeder.bridge if isinstance(feeder, SerialFeeder) else None  # it gets one more second to drain
    started_s, cpu_before_s = time.monotonic(), cpu_s(pid)
    while (elapsed_s := time.monotonic() - started_s) < seconds + bool(queue and queue.unsent):
        # After a pause of the feeder's own, it catches up no faster than a USB link could.
        due = min(int(min(elapsed_s, seconds) * words_per_s) - offered, int(4 * _BURST_S * words_per_s))
        offered += feeder.offer(due)
        time.sleep(_BURST_S - elapsed_s % _BURST_S)
    core_share = (cpu_s(pid) - cpu_before_s) / elapsed_s
    time.sleep(1.1)  # for the status and the recorder to catch up
    status = fetch(process.config_path)
    counters = status["counters"]
    kept = status["recorder"]["counters"]["words"] if status["recorder"] else counters["words"]
    missed = counters["slots_skipped"] + counters["refreshes_skipped"] + counters["ticks_withheld"]
    missed += sum(output["counters"].get("ticks_dropped", 0) for output in status["outputs"] if output["up"])
    return Usage(
        core_share, kept / (seconds * words_per_s), offered - kept, missed, host.memory_mib(pid, "VmHWM")
    )


def cpu_s(pid: int) -> float:
    """User and system time of every thread."""
    return (
        sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
    )
