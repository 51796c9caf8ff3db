"""`metsquitter replay` on a flight for its speed, beside plain Python, and on a day for memory and drift."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from statistics import median

from arinc.wordlog import HEADER, format_row, write_rows
from firmware_py.commands.cli import RunError
from firmware_py.core.grid import REFRESH_US
from hwtest.measure import host, plain_loop, ratios, workload
from hwtest.measure.figure import Figure
from hwtest.measure.footprint import FLAT_WITHIN_MIB, MOST_MIB
from hwtest.rig.service import SERVICE_COMMAND
from hwtest.sim import builtin

_ROUNDS = 15  # so that the interval leaves out the three best and the three worst
_AT_MOST_TIMES = 8


def _command(folder: Path, log: str, text: str) -> list[str]:
    (folder / "config.toml").write_text(text)
    return [*SERVICE_COMMAND, "replay", log, "--config", str(folder / "config.toml")]


def speed(scale: float) -> Iterator[Figure]:
    seconds = builtin.DURATION_S * scale
    with tempfile.TemporaryDirectory() as name:
        log = Path(name, "words.csv")
        for title, every_check in (
            ("replay of a flight, the demo's aircraft", False),
            ("replay of a flight, every check", True),
        ):
            words = write_rows(log, workload.flights(seconds, every_check))
            ours = _command(Path(name), str(log), workload.configuration(every_check=every_check).text)
            commands = ours, [sys.executable, "-P", plain_loop.__file__, str(log)]
            rounds = range(max(round(_ROUNDS * scale), 1))
            rounds_s = [[host.cost("the replay", each).cpu_s for each in commands] for _ in rounds]
            ours_s, plain_s = zip(*rounds_s, strict=True)
            result = f"{seconds / median(ours_s):,.0f} × real time ({words:,} words); "
            result += f"CPU {median(ours_s):.2f} s; plain reading {median(plain_s):.2f} s"
            yield ratios.judged(title, result, ratios.of_rounds(ours_s, plain_s), at_most=_AT_MOST_TIMES)


def day(scale: float) -> Iterator[Figure]:
    seconds = round(86_400 * scale**2)
    with tempfile.TemporaryDirectory() as name, Path(name, "handoffs.jsonl").open("w+") as output:
        command = _command(Path(name), "/dev/stdin", workload.configuration(every_check=True).text)
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, text=True) as replay:
            assert replay.stdin
            replay.stdin.write(HEADER)
            hourly_mib = []
            for _, rows in groupby(
                workload.flights(seconds, every_check=True),
                lambda row: min(row[0] * 24 // (seconds * 10**6), 23),
            ):
                replay.stdin.writelines(map(format_row, rows))
                hourly_mib.append(host.memory_mib(replay.pid, "VmRSS"))
        if replay.returncode:
            raise RunError("the replay failed")
        output.seek(0)
        ticks_us = [round(json.loads(line)["t"] * 1e6) for line in output if '"register": "17"' in line]
    yield Figure(
        "memory over a day, replayed",
        f"{hourly_mib[0]:.1f} MiB after one hour, {max(hourly_mib):.1f} at most in the 23 that follow",
        f"at most {MOST_MIB} MiB, and flat",
        max(hourly_mib) <= min(MOST_MIB, hourly_mib[0] + FLAT_WITHIN_MIB),
    )
    drift_us = max(abs(tick_us - k * REFRESH_US) for k, tick_us in enumerate(ticks_us, start=1))
    is_whole = len(ticks_us) == seconds * 10**6 // REFRESH_US
    yield Figure(
        "drift over a day, replayed",
        f"{drift_us} µs in {len(ticks_us):,} ticks",
        "none",
        is_whole and not drift_us,
    )
