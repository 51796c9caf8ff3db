"""That the benchmark runs and reckons rightly. Its figures are never asserted."""

import pytest

from firmware_py.core.messages import guards
from firmware_py.wire.protocol import Message
from hwtest.benchmark import lateness, workload
from hwtest.commands.main import main
from tests.support import tool


@pytest.mark.timeout(300)
def test_a_quick_run_gives_every_row_and_judges_none(capsys):
    tool("cc")
    assert main(["benchmark", "--quick"]) == 0
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()[4:]]
    measured = [row for row in rows if "SCHED_FIFO" not in row[0]]
    assert len(measured) == 19
    assert {row[3] for row in measured} == {"not judged |"}
    assert all(row[1][0].isdigit() for row in measured)


def test_a_tick_that_ran_late_is_measured_from_the_grid_not_from_its_stamp(tmp_path):
    arrivals = [(1007, 1007.2), (1107, 1107.3), (1237, 1237.1), (1307, 1307.2)]
    frames = [
        (at_ms, Message(0, "load", "44", 2000, 2**32 - 1100 + stamp_ms & 2**32 - 1, bytes(7)))
        for stamp_ms, at_ms in arrivals
    ]
    lines = [
        f"{(2**32 - 1100) * 10**6 + round(at_ms * 1e6)} {each.serial_frame().hex()}\n"
        for at_ms, each in frames
    ]
    (tmp_path / "reads").write_text("".join(lines))
    assert list(lateness._service_ticks(tmp_path / "reads").values()) == [
        200_000,
        300_000,
        30_100_000,
        200_000,
    ]


def test_the_measured_service_runs_every_check():
    fills = guards.checks(workload.configuration(every_check=True))
    assert len(fills) > 20
    assert [check.name for check, fill in fills.items() if not fill.is_filled] == []
