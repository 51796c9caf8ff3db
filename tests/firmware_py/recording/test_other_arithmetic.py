"""A recording from a machine whose last bits differ. tests/arm makes real ones."""

import json
import math

import pytest

from firmware_py.commands.main import main
from firmware_py.recording import fingerprint
from firmware_py.recording.flight_folder import handoff_logs
from ground.commands.main import main as ground
from tests.support.world import World, recorder_in


@pytest.fixture
def flight(tmp_path, turbulent_minute):
    """Made with another machine's arithmetic."""
    World([row for row in turbulent_minute if row[0] < 2e6], recorder_in(tmp_path)).run()
    path = tmp_path / "flight-000001/flight.json"
    path.write_text(path.read_text().replace(fingerprint.arithmetic_fingerprint(), "0"))
    assert json.loads(path.read_text())["arithmetic_fingerprint"] == "0"
    return path.parent


def test_nothing_is_said_of_it_while_the_hand_offs_are_the_same(flight, capsys):
    assert main(["replay", str(flight)]) == 0
    assert str(flight) not in capsys.readouterr().err


def test_a_difference_is_told_with_its_likely_cause_and_is_no_failure(flight, capsys):
    [path] = handoff_logs(flight)
    path.write_text(path.read_text().partition("\n")[2])
    assert main(["replay", str(flight)]) == 0
    assert "the first at 0.50 s; the box rounds a last bit otherwise" in capsys.readouterr().err
    assert ground(["report", str(flight), "--output", str(page := flight / "page.html")]) == 0
    assert "<b>warning</b><span>Of the recording: 1 of " in page.read_text()


@pytest.mark.parametrize("name", ["tan", "asin", "atan", "cosh", "exp", "log", "cbrt", "pow", "hypot"])
def test_the_fingerprint_follows_one_last_bit_in_a_thousand_results(monkeypatch, name):
    usual, exact, calls = fingerprint.arithmetic_fingerprint(), getattr(math, name), []

    def rounded_otherwise(*given):
        calls.append(given)
        return exact(*given) if len(calls) % 1000 else math.nextafter(exact(*given), 0)

    monkeypatch.setattr(math, name, rounded_otherwise)
    assert fingerprint.arithmetic_fingerprint.__wrapped__() != usual
