import shutil
import tempfile
from pathlib import Path

import pytest

from tests.arm.box import BUILT, PROCESSORS, ArmBox, on
from tests.support import ROOT


def pytest_ignore_collect(config):
    """These tests take minutes, so they run only when they are named."""
    named = (Path(argument.split("::")[0]).resolve() for argument in config.args)
    return not any(path.is_relative_to(ROOT / "tests" / "arm") for path in named) or None


@pytest.fixture(scope="session", params=map(on, PROCESSORS))
def box(request, tmp_path_factory):
    """With the bundle installed."""
    assert (BUILT / request.param).exists(), "there is no ARM root yet; run `make test-arm`"
    box = ArmBox(request.param, tmp_path_factory.mktemp("box") / "root", tmp_path_factory.mktemp("share"))
    try:
        box.install()
        yield box
    finally:
        box.close()
        shutil.rmtree(box.root)


@pytest.fixture
def folder(box):
    """An empty one that the box sees too."""
    return Path(tempfile.mkdtemp(dir=box.folder))
