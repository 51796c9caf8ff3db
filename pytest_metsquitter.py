"""The pytest plugin. Every run of pytest loads it, so it imports nothing of ours until a test asks.

It stands outside our packages, whose names a user's own project may have too.
"""

import sys
from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from hwtest.kit.box import Box


@pytest.fixture
def metsquitter_box(request: pytest.FixtureRequest) -> Iterator[Callable[[str | PathLike[str]], "Box"]]:
    """Call it with a configuration's path: that service in simulated time, with its links mocked.

    `metsquitter manual python` says what the box can do.
    """
    from hwtest.kit.box import Box

    boxes: list[Box] = []

    def make(path: str | PathLike[str]) -> Box:
        __tracebackhide__ = True
        beside_the_test = request.path.parent / path
        boxes.append(Box(beside_the_test if beside_the_test.exists() and not Path(path).exists() else path))
        return boxes[-1]

    yield make
    for box in boxes:  # pytest shows it only if the test has failed
        request.node.add_report_section("teardown", "metsquitter", box.describe())


def pytest_assertrepr_compare(op: str, left: object, right: object) -> list[str] | None:
    kit = sys.modules.get("hwtest.kit.sent")
    return getattr(kit, "differences", lambda *_: None)(left, right) if op == "==" else None
