"""`metsquitter replay` on a flight for its speed, beside release 0.1, and on a day for memory and drift."""

import json
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from statistics import median

from arinc.wordlog import HEADER, format_row, write_rows
from firmware_py.commands.cli import RunError
from firmware_py.config import toml_text
from firmware_py.config.load import Config
from firmware_py.core.grid import REFRESH_US
from firmware_py.core.signals.table import ACCELERATIONS
from hwtest.measure import host, ratios, release, workload
from hwtest.measure.figure import Figure, not_judged
from hwtest.measure.footprint import FLAT_WITHIN_MIB, MOST_MIB
from hwtest.rig import service as rig
from hwtest.rig.toml_writer import to_toml
from hwtest.sim import builtin

_ROUNDS = 15  # so that the interval leaves out the three best and the three worst


def _command(folder: Path, log: str, text: str, program: Sequence[str] = rig.SERVICE_COMMAND) -> list[str]:
    (folder / "config.toml").write_text(text)
    return [*program, "replay", log, "--config", str(folder / "config.toml")]


def speed(scale: float) -> Iterator[Figure]:
    seconds = builtin.DURATION_S * scale
    with tempfile.TemporaryDirectory() as name:
        folder, old, log = Path(name), Path(name, "release"), Path(name, "words.csv")
        old.mkdir()
        if has_release := release.extract(old):
            host.cache_bytecode(old)
        for title, every_check in (
            ("replay of a flight, the demo's aircraft", False),
            ("replay of a flight, every check", True),
        ):
            config = workload.configuration(every_check=every_check)
            words = write_rows(log, workload.flights(seconds, every_check))
            commands = [_command(folder, str(log), config.text)]
            if has_release:
                commands.append(_command(old, str(log), _for_the_release(config), release.command(old)))
            rounds = range(max(round(_ROUNDS * scale), 1))
            rounds_s = [[host.cost("the replay", each).cpu_s for each in commands] for _ in rounds]
            ours_s, *others_s = zip(*rounds_s, strict=True)
            result = f"{seconds / median(ours_s):,.0f} × real time ({words:,} words)"
            if has_release:
                result += f"; release 0.1 {seconds / median(others_s[0]):,.0f} ×"
                yield ratios.judged(title, result, ratios.of_rounds(others_s[0], ours_s), at_least=1)
            else:
                yield not_judged(title, result, f"needs git, and commit {release.COMMIT} in the history")


def _for_the_release(config: Config) -> str:
    """It has no checks, and does not know the accelerations, which only they use."""
    tables = toml_text.parse(config.text, config.path)
    del tables["quality"]
    tables["signals"] = {name: each for name, each in tables["signals"].items() if name not in ACCELERATIONS}
    return to_toml(tables)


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
