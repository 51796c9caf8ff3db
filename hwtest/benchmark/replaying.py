"""`metsquitter replay` on an hour for its speed, and on a day for memory and drift."""

import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from itertools import count, groupby, takewhile
from pathlib import Path

from arinc.wordlog import HEADER, Row, format_row, write_rows
from firmware_py.commands.cli import RunError
from firmware_py.core.grid import REFRESH_US
from hwtest.aircraft import builtin
from hwtest.benchmark import workload
from hwtest.benchmark.figure import Figure
from hwtest.benchmark.footprint import MOST_MIB
from hwtest.harness import rig

_AT_LEAST_TIMES_REAL = 300
_FLAT_WITHIN_MIB = 0.5


def _flights(seconds: float) -> Iterator[Row]:
    """The built-in flight, flown again and again."""
    offsets_us = count(0, builtin.DURATION_S * 10**6)
    rows = (
        (time_us + offset_us, channel, word)
        for offset_us in offsets_us
        for time_us, channel, word in workload.flight_rows()
    )
    return takewhile(lambda row: row[0] <= seconds * 1e6, rows)


def _command(folder: Path, log: str) -> list[str]:
    (folder / "config.toml").write_text(workload.configuration().text)
    return [*rig.SERVICE_COMMAND, "replay", log, "--config", str(folder / "config.toml")]


def hour(scale: float) -> Iterator[Figure]:
    seconds = 3600 * scale
    with tempfile.TemporaryDirectory() as name:
        log = Path(name, "words.csv")
        words = write_rows(log, _flights(seconds))
        command, started_s = _command(Path(name), str(log)), time.monotonic()
        if subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode:
            raise RunError("the replay failed")
        speed = seconds / (time.monotonic() - started_s)
    result = f"{speed:,.0f} × real time ({words:,} words)"
    yield Figure(
        "replay of an hour", result, f"at least {_AT_LEAST_TIMES_REAL} ×", speed >= _AT_LEAST_TIMES_REAL
    )


def day(scale: float) -> Iterator[Figure]:
    seconds = round(86_400 * scale**2)
    with tempfile.TemporaryDirectory() as name, Path(name, "handoffs.jsonl").open("w+") as output:
        command = _command(Path(name), "/dev/stdin")
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, text=True) as replay:
            assert replay.stdin
            replay.stdin.write(HEADER)
            hourly_mib = []
            for _, rows in groupby(_flights(seconds), lambda row: min(row[0] * 24 // (seconds * 10**6), 23)):
                replay.stdin.writelines(map(format_row, rows))
                hourly_mib.append(workload.memory_mib(replay.pid, "VmRSS"))
        if replay.returncode:
            raise RunError("the replay failed")
        output.seek(0)
        ticks_us = [round(json.loads(line)["t"] * 1e6) for line in output if '"register": "17"' in line]
    yield Figure(
        "memory over a day, replayed",
        f"{hourly_mib[0]:.1f} MiB after one hour, {max(hourly_mib):.1f} at most in the 23 that follow",
        f"at most {MOST_MIB} MiB, and flat",
        max(hourly_mib) <= min(MOST_MIB, hourly_mib[0] + _FLAT_WITHIN_MIB),
    )
    drift_us = max(abs(tick_us - k * REFRESH_US) for k, tick_us in enumerate(ticks_us, start=1))
    is_whole = len(ticks_us) == seconds * 10**6 // REFRESH_US
    yield Figure(
        "drift over a day, replayed",
        f"{drift_us} µs in {len(ticks_us):,} ticks",
        "none",
        is_whole and not drift_us,
    )
