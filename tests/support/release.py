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

from hwtest.measure import release


@cache
def folder():
    path = Path(tempfile.mkdtemp(prefix="metsquitter-release-"))
    atexit.register(shutil.rmtree, path)
    if not release.extract(path):
        pytest.skip(f"git, or commit {release.COMMIT} of the history, is missing")
    return path


def python(*arguments, **options):
    """Starts Python with the release's packages in place of ours."""
    environment = os.environ | {"PYTHONPATH": str(folder())}
    return subprocess.Popen([sys.executable, "-P", *map(str, arguments)], env=environment, **options)


def command():
    """Its `metsquitter`."""
    return release.command(folder())
