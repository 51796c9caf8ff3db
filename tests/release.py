"""Release 0.1.0, taken from the project's history and run as a process of its own."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import pytest

from tests.support import ROOT, tool

COMMIT = "0a9e03f"


@cache
def folder():
    archive = subprocess.run([tool("git"), "-C", ROOT, "archive", COMMIT], capture_output=True)
    if archive.returncode:
        pytest.skip(f"the history does not hold commit {COMMIT}")
    path = Path(tempfile.mkdtemp(prefix="metsquitter-release-"))
    atexit.register(shutil.rmtree, path)
    subprocess.run([tool("tar"), "-x", "-C", path], input=archive.stdout, check=True)
    return path


def python(*arguments, **options):
    """Starts Python with the release's packages in place of ours."""
    environment = os.environ | {"PYTHONPATH": str(folder())}
    return subprocess.Popen([sys.executable, "-P", *map(str, arguments)], env=environment, **options)


def command():
    """Its `metsquitter`."""
    return "env", f"PYTHONPATH={folder()}", sys.executable, "-P", "-m", "firmware_py"
