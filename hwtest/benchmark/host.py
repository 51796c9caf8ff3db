"""The machine that measures: what it is, and what it allows."""

import os
import platform
import re
import shutil
import subprocess
from pathlib import Path

from firmware_py.commands.cli import RunError

_REAL_TIME = ("chrt", "--fifo", "20")  # as in the unit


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


def compile_c(program: Path, *sources: Path) -> str:
    if not (compiler := shutil.which("cc")):
        raise RunError("needs a C compiler, cc")
    if subprocess.run([compiler, "-O2", "-o", program, *sources]).returncode:
        raise RunError(f"{sources[0].name} did not compile")
    return str(program)
