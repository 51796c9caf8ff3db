"""The acceptance run passes a sound gate, and fails a service that ignores any part of it."""

import shlex
import sys
from dataclasses import replace

import pytest

from arinc.marks import MARK_CHANNEL, Mark
from firmware_py import Core
from firmware_py.core import gate
from firmware_py.core.replay import Replay
from firmware_py.handoff.formats import Encoder, Stamp
from firmware_py.handoff.readers import SerialReader
from hwtest.commands.main import main
from hwtest.rig.toml_writer import to_toml
from hwtest.verify.acceptance import judge
from hwtest.verify.gate_cases import without_gate, write_gate_script
from tests.support import AIRCRAFT, CROSS_CHECKS, WX, config_of, signals_toml
from tests.support.acceptance import SMALL, failures_in
from tests.support.gate import LIMITS, SIGNALS

GATED = f'{AIRCRAFT}[met]\nslot_s = 2\n{LIMITS}start = "off"\n{SIGNALS}'
EVERY_PART = {"GATE_COMMAND", "GATE_SWITCH", "GATE_LIMITS"}


def verdicts(text, service_text=None, obeys=True):
    script, service = write_gate_script(config_of(text), True), config_of(service_text or text)
    commands = [(-1, "off")] * (service.transmit.start == "off") + script.commands * obeys
    marks = [(round((at_s + 1) * 1e6), MARK_CHANNEL, Mark[f"TRANSMIT_{to.upper()}"]) for at_s, to in commands]
    rows = sorted([*script.rows(), *marks, (round(script.duration_s * 1e6), 99, 0)], key=lambda row: row[0])
    encoder, reader = Encoder("handoff"), SerialReader()
    arrivals = [
        (tick[0].time_us / 1e6, message)
        for tick in filter(None, Replay(service, [(-3_300_000, 99, 0), *rows]))
        for message in reader.feed(encoder.stream(tick, Stamp(tick[0].time_us)))
    ]
    results = judge(script, arrivals)
    return [
        {each.requirement.name for each in results if each.verdict == verdict} & wanted
        for verdict, wanted in (("pass", EVERY_PART), ("fail", {each.requirement.name for each in results}))
    ]


@pytest.mark.parametrize(
    "text",
    [
        GATED,
        GATED.replace("slot_s = 2", f"boost = true\n{WX}{CROSS_CHECKS}"),
        GATED.replace("25000", "3200").replace("-123.0", "179.5").replace("-121.0", "-179.5"),
        GATED.replace("pressure_altitude", "static_pressure"),
    ],
    ids=["plain", "with everything on", "narrow and over the date line", "by pressure"],
)
def test_a_sound_gate_passes(text):
    assert verdicts(text) == [EVERY_PART, set()]


@pytest.mark.parametrize(
    ("key", "caught_under"),
    [
        ("start", "GATE_COMMAND"),
        ("transmit_switch", "GATE_SWITCH"),
        *[(line.partition(" ")[0], "GATE_LIMITS") for line in LIMITS.splitlines()[1:]],
    ],
)
def test_a_service_that_ignores_one_key_is_caught(key, caught_under):
    assert verdicts(GATED, GATED.replace(f"\n{key} =", "\n#"))[1] == {caught_under}


def test_a_service_that_ignores_the_command_or_never_opens_is_caught():
    assert verdicts(GATED.replace('start = "off"', ""), obeys=False)[1] == {"GATE_COMMAND"}
    assert verdicts(GATED, obeys=False)[1] == EVERY_PART


def test_a_gate_that_fails_open_is_caught(monkeypatch):
    hold = gate.Limit.hold
    monkeypatch.setattr(gate.Limit, "hold", lambda *all: (it := hold(*all)) and it.is_deliberate and it)
    assert verdicts(GATED)[1] == {"GATE_SWITCH", "GATE_LIMITS"}


def test_a_gate_that_leaves_the_registers_full_is_caught(monkeypatch):
    monkeypatch.setattr(Core, "clear", lambda self, now_us: self._loads(now_us, self.loads))
    assert verdicts(GATED)[1] == EVERY_PART


def test_the_other_cases_run_with_all_but_the_gate():
    plain = config_of(f"{AIRCRAFT}[met]\nslot_s = 2\n{SIGNALS.replace('transmit_switch', '#')}")
    assert replace(without_gate(config_of(GATED)), text=plain.text) == plain


def test_with_nothing_to_send_the_gate_is_not_judged():
    assert verdicts(f'{AIRCRAFT}[transmit]\nstart = "off"\n{signals_toml(["roll"])}') == [set(), set()]


@pytest.mark.slow
@pytest.mark.timeout(300)
def test_the_command_catches_a_running_service_that_ignores_the_switch_and_passes_the_rest(tmp_path, capsys):
    config, junit = tmp_path / "box.toml", tmp_path / "out.xml"
    signals = SMALL["signals"] | {"transmit_switch": {"channel": 7, "label": "270", "set": [11]}}
    config.write_text(to_toml(SMALL | {"transmit": {"start": "off"}, "signals": signals}))
    code = "import sys, firmware_py.core.gate as g, firmware_py.commands.main as c\n"
    code += "g.Limit.hold = lambda *_: None\nsys.exit(c.main())"
    options = ["--service", shlex.join([sys.executable, "-c", code]), "--jitter-ms", "400"]
    assert main(["verify", "--config", str(config), "--junit", str(junit), *options]) == 1
    assert failures_in(junit) == [("gate", "the cockpit switch stops everything")]
    assert "14 passed, 1 failed" in capsys.readouterr().out
