"""The machine that measures: what it is, what it allows, and processes on it."""

import compileall
import os
import platform
import re
import shutil
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from firmware_py.commands.cli import RunError
from firmware_py.recording.fingerprint import BOX_PACKAGES

_REAL_TIME = ("chrt", "--fifo", "20")  # as in the unit


class Cost(NamedTuple):
    cpu_s: float
    peak_mib: float


def description() -> str:
    model = re.search(r"^(?:model name|Model)\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return (
        f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores; "
        f"Linux {platform.release()}; Python {platform.python_version()}"
    )


def real_time() -> tuple[str, ...]:
    """What to put before a command to run it under SCHED_FIFO. Empty if that is not allowed."""
    if shutil.which("chrt") and not subprocess.run([*_REAL_TIME, "true"], capture_output=True).returncode:
        return _REAL_TIME
    return ()


def cache_bytecode() -> None:
    """As an installation does. Else start-up and memory would depend on PYTHONDONTWRITEBYTECODE."""
    for package in BOX_PACKAGES:
        compileall.compile_dir(package, quiet=2)


def compile_c(program: Path, *sources: Path) -> str:
    if not (compiler := shutil.which("cc")):
        raise RunError("needs a C compiler, cc")
    if subprocess.run([compiler, "-O2", "-o", program, *sources]).returncode:
        raise RunError(f"{sources[0].name} did not compile")
    return str(program)


@contextmanager
def running(command: Sequence[str], **streams: Any) -> Iterator[subprocess.Popen[bytes]]:
    """A process that never ends by itself."""
    with subprocess.Popen(command, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def cost(title: str, command: Sequence[str], folder: Path | None = None) -> Cost:
    """Runs it to its end. CPU time, unlike the time on the clock, hardly depends on what else is running."""
    quiet, peak_mib = subprocess.DEVNULL, 0.0
    with subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet) as process:
        # Not `ru_maxrss`, which starts at the peak of this process.
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            with suppress(KeyError):  # it has just ended
                peak_mib = memory_mib(process.pid, "VmHWM")
            time.sleep(0.02)
    _, status, usage = ended
    if status:
        raise RunError(f"{title} failed")
    return Cost(usage.ru_utime + usage.ru_stime, peak_mib)


def memory_mib(pid: int, field: str) -> float:
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status[field].split()[0]) / 1024
