"""Release 0.1.0, taken from the project's git history."""

import shutil
import subprocess
import sys
from pathlib import Path

from hwtest.measure import host

COMMIT = "0a9e03f"


def extract(folder: Path) -> bool:
    """Puts its files into this folder. False if no history holds it, as in an installed copy."""
    if not ((host.ROOT / ".git").exists() and shutil.which("git") and shutil.which("tar")):
        return False
    archive = subprocess.run(["git", "-C", host.ROOT, "archive", COMMIT], capture_output=True)
    if not archive.returncode:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return not archive.returncode


def command(folder: Path) -> tuple[str, ...]:
    """Its `metsquitter`, once extracted there."""
    return "env", f"PYTHONPATH={folder}", sys.executable, "-P", "-m", "firmware_py"
