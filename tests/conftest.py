import fcntl
import gc
import os

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# The same examples on every run and every machine, however busy it is.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
# Hypothesis also draws from the literals of whichever of our modules are loaded. Then a test that failed
# among the others could pass alone, and any edit would change every test's examples.
assert callable(providers._get_local_constants)
providers._get_local_constants = providers.Constants

# Flights are millions of tuples, and looking through them for cycles would take a tenth of the time.
gc.set_threshold(50_000)


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("costly"):
            item.add_marker(pytest.mark.slow)
            item.add_marker(pytest.mark.timeout(1800), append=False)  # it may wait long for a core


def pytest_collection_finish():
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """A quick test does not wait for the disk: only a power cut could tell. A bad descriptor still fails."""
    with pytest.MonkeyPatch.context() as patch:
        if not item.get_closest_marker("slow"):
            patch.setattr(os, "fsync", lambda file: fcntl.fcntl(file, fcntl.F_GETFD))
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI, missing data or a missing tool is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report
