"""Every flag, key, Python name, metric and column of a release is still there."""

import json
import re
import subprocess
import sys
from functools import cache

import pytest

from hwtest.commands.main import main as bench
from hwtest.rig.service import SERVICE_COMMAND
from tests.support import ROOT
from tests.support.live_service import Box
from tests.support.release import SECOND, each_release

pytestmark = pytest.mark.slow

FLIGHT = ROOT / "tests/recordings/format-1"
SURFACE = ROOT / "tests/support/surface.py"
# These have the same defaults, which are now filled in after parsing.
FILLED_IN_LATER = {
    "flag metsquitter decode --bds44-temperature is by default signed",
    "flag metsquitter decode --category is by default A0",
    "flag metsquitter monitor --config is by default /etc/metsquitter/config.toml",
    "flag metsquitter-bench verify --jitter-ms is by default 50",
    "key inputs can channels is by default 16",
    "key signals.icing  signed is by default True",
}


def printed(command):
    return subprocess.check_output(command, text=True)


@cache
def our_surface():
    return set(printed([sys.executable, "-P", SURFACE]).splitlines())


@cache
def surface_of(release):
    return release.python(SURFACE, stdout=subprocess.PIPE, text=True).communicate()[0].splitlines()


@each_release
@pytest.mark.parametrize("kind", ["flag", "key", "name"])
def test_its_flags_keys_and_python_names(release, kind):
    theirs = {fact for fact in surface_of(release) if fact.startswith(kind)}
    assert len(theirs) > 150
    assert sorted(theirs - our_surface() - FILLED_IN_LATER) == []


def paths_in(value, path="status"):
    """Each key of a JSON value, and its type if that is text or a container."""
    yield path
    if isinstance(value, str | list | dict):
        yield f"{path} is a {type(value).__name__}"
    if isinstance(value, list):
        yield from (each for item in value for each in paths_in(item, f"{path}[]"))
    if isinstance(value, dict):
        yield from (each for key, item in value.items() for each in paths_in(item, f"{path}.{key}"))


def seen_live(command, folder):
    folder.mkdir()
    metrics = folder / "metrics.prom"
    box = Box(folder, command, recorder={"directory": "recordings"}, status={"prometheus_file": str(metrics)})
    try:
        box.fly(4)
        box.fly_until(lambda: metrics.exists() and "signal_value{" in metrics.read_text())
        lines = metrics.read_text().splitlines()
        with subprocess.Popen(
            [*command, "status", "--json", "--config", box.config], stdout=subprocess.PIPE
        ) as status:
            box.fly_until(lambda: status.poll() is not None)
            seen = set(paths_in(json.load(status.stdout)))
    finally:
        box.close()
    seen |= {line for line in lines if line.startswith("# TYPE")}
    # Each metric with its labels, whose values may be paths.
    seen |= {re.sub(r'="[^"]*/[^"]*"| \S+$', "", line) for line in lines if not line.startswith("#")}
    return seen


@each_release
def test_its_metrics_and_the_keys_of_its_status(release, tmp_path):
    theirs = seen_live(release.command, tmp_path / "theirs")
    assert {"status.signals.pressure_altitude.source", "metsquitter_uptime_seconds"} < theirs
    assert sorted(theirs - seen_live(SERVICE_COMMAND, tmp_path / "ours")) == []


@each_release
def test_the_columns_of_its_monitor(release):
    theirs, ours = (
        re.split(r"  +", re.search(r".*rate Hz.*", printed([*command, "monitor", FLIGHT]))[0].strip())
        for command in (release.command, SERVICE_COMMAND)
    )
    assert ours[: len(theirs)] == theirs


def test_the_csv_of_its_report(tmp_path):
    """Release 0.1 wrote it only beside a page, with a library that we no longer install."""
    theirs, ours = tmp_path / "theirs.csv", tmp_path / "ours.csv"
    assert SECOND.python("-m", "hwtest", "report", FLIGHT, "--csv", theirs).wait() == 0
    assert bench(["report", str(FLIGHT), "--csv", str(ours)]) == 0
    assert ours.read_text() == theirs.read_text() != ""
