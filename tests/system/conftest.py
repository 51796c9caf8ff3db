import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.support import ROOT, tool
from tests.system.box import Box, can_links
from tests.system.guest import wait_for

_IMAGE = ROOT / "build" / "guest"


def pytest_ignore_collect(config):
    """These tests take minutes, so they run only when they are named."""
    named = (Path(argument.split("::")[0]).resolve() for argument in config.args)
    return not any(path.is_relative_to(ROOT / "tests" / "system") for path in named) or None


def pytest_collection_modifyitems(items):
    """The test of a first installation leads, so that the others find its minute of compiling done."""
    items.sort(key=lambda item: "bare_box" not in item.fixturenames or "box" in item.fixturenames)


@pytest.fixture(scope="session")
def _booted():
    tool("qemu-system-x86_64")
    assert (_IMAGE / "root.img").exists(), "there is no guest yet; run `make test-system`"
    with tempfile.TemporaryDirectory() as name:  # pytest's own folders are too deep for a socket's path
        folder = Path(name)
        (folder / "share").mkdir()
        box = Box(_IMAGE, folder)
        try:
            box.boot()
            version = box.run("python3 -c 'import sys; print(*sys.version_info[:2], sep=\".\")'")
            subprocess.run([ROOT / "systemd" / "bundle.sh", "x86_64", version, folder / "share"], check=True)
            box.unpack()
            yield box
        finally:
            box.close()
            print((folder / "console").read_text(errors="replace"))


@pytest.fixture
def bare_box(_booted):
    """Cleared after each test of all but the installed release. The journal is shown on a failure."""
    yield _booted
    print(_booted.run("journalctl -q -n 80"))
    _booted.run("""
        systemctl stop bench.slice metsquitter || true
        systemctl reset-failed
        ip link delete vcan0 || true
        rm -rf /etc/metsquitter/config.toml /etc/metsquitter/*.conf /var/lib/metsquitter /filler
        journalctl --rotate --vacuum-time=1us
    """)


@pytest.fixture
def box(bare_box):
    """With metsquitter installed, and neither configured nor running."""
    if not bare_box.succeeds("test -e /opt/metsquitter"):
        bare_box.install()
    return bare_box


@pytest.fixture
def flying(box):
    """With words going in and squitters coming out on vcan0."""
    box.add_vcan()
    box.send_words("vcan0")
    box.start(can_links("vcan0"))
    box.wait_for_squitter("vcan0")
    wait_for(lambda: box.succeeds("test -s /var/lib/metsquitter/flight-000001/words-000001.csv"))
    return box
