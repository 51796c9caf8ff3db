"""The aircraft that is measured, its traffic, and the service under that traffic."""

import contextlib
import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from arinc.framings import Qinno
from arinc.word import BUS_WORDS_PER_S
from arinc.wordlog import Row
from firmware_py.config import toml_text
from firmware_py.config.load import Config, load_config, parse_config
from firmware_py.core.sensing.derivations import WIND
from firmware_py.core.sensing.signals import ACCELERATIONS, COMPONENTS, Signal
from firmware_py.service.status.status_file import fetch
from hwtest.aircraft import builtin
from hwtest.aircraft.avionics import words_of
from hwtest.aircraft.faults import Fault, inject
from hwtest.harness import demo, rig
from hwtest.harness.toml_writer import to_toml

BUSES = 4
FULL_LOAD = 0.99
_TURBULENT_S = (900, 920)
_BURST_S = 0.00097  # about a USB frame, but never in step with the deadlines
_BRIDGE_BUFFER_BYTES = 16_384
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


@cache
def _saturated_frames() -> list[bytes]:
    signals = configuration(every_check=True).signals
    samples = (sample for sample in builtin.fly() if _TURBULENT_S[0] <= sample[0] < _TURBULENT_S[1])
    saturated = inject(words_of(samples, signals), [Fault("saturated")], signals)
    return [Qinno.frame(channel, word, 0) for _, channel, word in saturated]


@dataclass(frozen=True)
class Usage:
    core_share: float
    load_share: float
    """Of the load that was meant, how much the service took in."""
    words_lost: int
    ticks_missed: int
    peak_mib: float


@contextlib.contextmanager
def service(
    slot_s: float = 15, command: Sequence[str] = rig.SERVICE_COMMAND, **tables: Any
) -> Iterator[rig.Rig]:
    _saturated_frames()
    with rig.start(configuration(slot_s, every_check=True), command, **tables) as bench:
        time.sleep(_LINKS_UP_S)
        yield bench


def saturate(bench: rig.Rig, seconds: float, times: int = 1) -> Usage:
    """Feeds four saturated buses, or `times` that, down the one serial link."""
    frames, words_per_s = cycle(_saturated_frames()), times * BUSES * BUS_WORDS_PER_S
    descriptor, pid = bench.bridges[0].line.fileno(), bench.service.process.pid
    offered, unsent = 0, b""
    started_s, cpu_before_s = time.monotonic(), _cpu_s(pid)
    while (elapsed_s := time.monotonic() - started_s) < seconds or (unsent and elapsed_s < seconds + 1):
        # After a pause of the feeder's own, it catches up no faster than a USB link could.
        due = min(int(min(elapsed_s, seconds) * words_per_s) - offered, int(4 * _BURST_S * words_per_s))
        burst = b"".join(islice(frames, due))
        offered += due
        if len(unsent) < _BRIDGE_BUFFER_BYTES * times:
            unsent += burst
        with contextlib.suppress(BlockingIOError):
            unsent = unsent[os.write(descriptor, unsent) :]
        time.sleep(_BURST_S - elapsed_s % _BURST_S)
    core_share = (_cpu_s(pid) - cpu_before_s) / elapsed_s
    time.sleep(1.1)  # for the status and the recorder to catch up
    status = fetch(bench.service.config_path)
    counters = status["counters"]
    kept = status["recorder"]["counters"]["words"] if status["recorder"] else counters["words"]
    missed = counters["slots_skipped"] + counters["refreshes_skipped"] + counters["ticks_withheld"]
    missed += sum(output["counters"].get("ticks_dropped", 0) for output in status["outputs"] if output["up"])
    return Usage(core_share, kept / (seconds * words_per_s), offered - kept, missed, memory_mib(pid, "VmHWM"))


def _cpu_s(pid: int) -> float:
    """User and system time of every thread."""
    return (
        sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
    )


def memory_mib(pid: int, field: str) -> float:
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status[field].split()[0]) / 1024
