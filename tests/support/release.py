"""A release, taken from the project's history and run as a process of its own."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
from functools import cached_property
from pathlib import Path

import pytest

from tests.support import ROOT, tool


class Release:
    def __init__(self, version, commit):
        self.version, self.commit = version, commit

    @cached_property
    def folder(self):
        archive = subprocess.run([tool("git"), "-C", ROOT, "archive", self.commit], capture_output=True)
        if archive.returncode:
            pytest.skip(f"commit {self.commit} of the git history is missing")
        path = Path(tempfile.mkdtemp(prefix="metsquitter-release-"))
        atexit.register(shutil.rmtree, path)
        subprocess.run(["tar", "-x", "-C", path], input=archive.stdout, check=True)
        return path

    @property
    def command(self):
        """Its `metsquitter`."""
        return "env", f"PYTHONPATH={self.folder}", sys.executable, "-P", "-m", "firmware_py"

    def python(self, *arguments, **options):
        """Starts Python with the release's packages in place of ours."""
        environment = os.environ | {"PYTHONPATH": str(self.folder)}
        return subprocess.Popen([sys.executable, "-P", *map(str, arguments)], env=environment, **options)


FIRST, SECOND = Release("0.1.0", "0a9e03f"), Release("0.2.0", "952ca5b")
each_release = pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda release: release.version)
