"""`transmit` and `mark` against the service as a process."""

import contextlib
import json
import os
import pwd
import signal
import socket
import subprocess
import sys

import pytest

from firmware_py.commands.main import main
from firmware_py.recording.events import Events
from firmware_py.service.command import client, saved
from firmware_py.service.command.door import doors_of
from firmware_py.service.status.status_file import fetch
from hwtest.measure import flood, host
from hwtest.rig.service import SERVICE_COMMAND, ServiceProcess
from tests.support import AIRCRAFT
from tests.support.browser import HOSTILE
from tests.support.gate import is_empty
from tests.support.live_service import SAT, patched
from tests.support.peers import eventually
from tests.support.world import recorded, replayed, without_timing

RECORDER = {"directory": "recordings"}


def say(running, *words):
    """The exit status and all that was printed. The words keep coming meanwhile."""
    command = [*SERVICE_COMMAND, *words, "--config", running.config]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        running.fly_until(lambda: process.poll() is not None)
        running.messages += running.transponder.receive()
        return process.returncode, process.stdout.read()


def assert_silent(running):
    before = len(running.messages)
    running.fly_until(lambda: len(running.messages) >= before + 15)
    assert all(map(is_empty, running.messages[before:]))


def restart(running):
    running.service.process.kill()
    running.service.stop()
    running.transponder.receive()
    running.service = ServiceProcess(running.config)


@pytest.mark.slow
def test_off_is_obeyed_before_it_returns_is_shown_everywhere_and_is_recorded(box, tmp_path):
    metrics = tmp_path / "box.prom"
    signals = {SAT: {"channel": 0}}
    running = box(recorder=RECORDER, status={"prometheus_file": str(metrics)}, signals=signals)
    running.fly(2)
    assert say(running, "status")[1].startswith("TRANSMITTING\n")
    assert say(running, "transmit", "off") == (0, "off: NOT TRANSMITTING\n")
    assert is_empty(running.messages[-1])
    assert_silent(running)

    assert say(running, "status")[1].startswith("NOT TRANSMITTING: the command is off\n")
    status = json.loads(say(running, "status", "--json")[1])
    assert (next(iter(status.items())), status["signals"][SAT]["value"]) == (("transmitting", False), 10)
    assert status["holds"] == [{"by": "command", "why": "the command is off", "deliberate": True}]
    exit_status, verdict = say(running, "status", "--check")
    assert (exit_status, verdict.splitlines()[1]) == (0, "  caution: not transmitting: the command is off")
    held = 'metsquitter_transmit_held{by="command",why="the command is off"} 1\n'
    running.fly_until(lambda: held in metrics.read_text())
    assert "metsquitter_transmitting 0" in metrics.read_text().splitlines()
    assert "gate: closed: the command is off" in running.service.log

    assert say(running, "mark", text := f"{HOSTILE}\n\x1b[2J ±5°")[1].endswith(" s of flight-000001\n")
    assert say(running, "transmit", "ON") == (0, "on\n")
    running.fly(2)
    running.service.stop()
    events = Events(flight := tmp_path / "recordings/flight-000001")
    assert [each.reasons for each in events.gate] == [("the command is off",), ()]
    assert [(each.text, events.gate[0].time_s < each.time_s) for each in events.marks] == [(text, True)]
    assert replayed(flight) == without_timing(recorded(flight))


@pytest.mark.slow
def test_off_outlasts_a_kill_and_on_undoes_it(box):
    running = box()
    assert say(running, "transmit", "off")[0] == 0
    restart(running)
    assert_silent(running)
    assert len(doors_of(running.config)) == 1
    assert say(running, "transmit", "on")[0] == 0
    restart(running)
    running.fly(2)


@pytest.mark.slow
def test_with_start_off_every_start_is_silent(box):
    running = box(transmit={"start": "off"})
    assert_silent(running)
    assert say(running, "transmit", "on")[0] == 0
    running.fly(1)
    restart(running)
    assert_silent(running)


@pytest.mark.slow
def test_an_off_that_cannot_be_saved_closes_the_gate_says_so_and_is_saved_once_it_can_be(box, tmp_path):
    (mended := tmp_path / "mended").touch()
    code = f"import os, pathlib\npathlib.Path.mkdir = lambda *_, **__: os.stat({str(mended)!r})"
    running = box(command=patched(code))
    mended.unlink()
    status, output = say(running, "transmit", "off")
    assert (status, "off: NOT TRANSMITTING" in output, "it may transmit again" in output) == (1, True, True)
    assert_silent(running)
    assert "would not outlast a restart" in fetch(running.config)["cautions"][-1]
    mended.touch()
    running.fly_until(saved.off_files(running.config)[0].is_file)


@pytest.mark.slow
def test_an_off_that_reaches_only_the_disk_is_obeyed_and_every_change_is_logged(box):
    running = box()
    for count in range(1, 5):
        saved.save(saved.off_files(running.config), is_on=False)
        running.fly_until(lambda n=count: running.service.log.count("gate: closed: the command") == n)
        assert say(running, "transmit", "on") == (0, "on\n")
        running.fly(2)
    assert running.service.log.count("gate: open") == 4


@pytest.mark.slow
def test_a_configuration_that_is_a_link_may_be_pointed_elsewhere_in_flight(box, tmp_path):
    def point_at(name):
        (tmp_path / name).write_text(f"{text}\n# {name}")
        running.config.unlink()
        running.config.symlink_to(name)

    text = (running := box()).config.read_text()
    point_at("monday.toml")
    restart(running)
    point_at("tuesday.toml")
    running.fly_until(lambda: doors_of(running.config))
    assert "differs" in say(running, "status")[1]
    assert say(running, "transmit", "off")[0] == 0
    restart(running)
    assert_silent(running)


@pytest.mark.slow
def test_on_says_what_else_holds_it_and_a_missing_signal_is_a_no_go(box):
    signals = {SAT: {"channel": 0}, "transmit_switch": {"channel": 0, "label": "270", "set": [11]}}
    running = box(signals=signals)
    assert say(running, "transmit", "on") == (0, "on, but NOT TRANSMITTING: transmit_switch is not current\n")
    status, output = say(running, "status", "--check")
    assert (status, "not transmitting: transmit_switch is not current" in output) == (1, True)
    running.transponder.unplug()
    eventually(lambda: not fetch(running.config)["outputs"][0]["up"])
    running.transponder.receive = list
    assert say(running, "transmit", "on")[1].endswith("is not current; no output is up\n")
    assert "records nothing" in say(running, "mark", "one")[1]


@pytest.mark.slow
def test_no_client_wedges_it_or_keeps_an_off_out(box):
    running = box(recorder=RECORDER)
    [door] = doors_of(running.config)
    with contextlib.ExitStack() as stack:
        for request in [None] * 30 + [
            b"\xff\0" * 30_000,
            b"mark ",
            b"mark " + b"x" * 5000,
            b"OFF",
            b"o n",
        ]:
            line = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET))
            line.connect(str(door))
            if request is not None:
                line.send(request)
                assert json.loads(line.recv(1000)) == {"refused": "that is no command"}
        running.fly(2)
        flooder = stack.enter_context(
            host.running([sys.executable, "-m", flood.__name__, str(running.config)])
        )
        running.fly(3)
        assert say(running, "mark", "in the flood")[0] == 0
        assert len(os.listdir(f"/proc/{running.service.process.pid}/fd")) < 200
        assert flooder.poll() is None
    assert say(running, "transmit", "off")[0] == 0
    assert_silent(running)


@pytest.mark.slow
def test_while_it_is_stalled_an_on_that_was_given_up_is_void_and_an_off_counts(box, monkeypatch, capsys):
    monkeypatch.setattr(client, "_PATIENCE_S", 0.2)

    def while_stalled(state):
        running.service.process.send_signal(signal.SIGSTOP)
        assert main(["transmit", state, "--config", str(running.config)]) == 1
        assert "the service does not answer" in capsys.readouterr().err
        running.service.process.send_signal(signal.SIGCONT)

    running = box()
    running.fly(1)
    while_stalled("off")
    running.fly_until(lambda: not fetch(running.config)["transmitting"])
    while_stalled("on")
    running.messages += running.transponder.receive()
    assert_silent(running)


@pytest.mark.slow
def test_only_its_user_its_group_and_root_reach_the_socket(box):
    if os.geteuid():
        pytest.skip("only root can act as another user")
    [door] = doors_of(box().config)
    nobody = pwd.getpwnam("nobody")
    connect = f"socket.socket(1, {int(socket.SOCK_SEQPACKET)}).connect({str(door)!r})"

    def as_nobody(*groups):
        drop = f"import os, socket; os.setgroups({groups}); os.setgid({nobody.pw_gid})"
        drop += f"; os.setuid({nobody.pw_uid})"
        return subprocess.run([sys.executable, "-c", f"{drop}; {connect}"], capture_output=True, text=True)

    assert "PermissionError" in as_nobody().stderr
    assert as_nobody(door.stat().st_gid).returncode == 0


@pytest.mark.slow
def test_a_socket_that_was_tidied_away_comes_back(box):
    running = box()
    doors_of(running.config)[0].unlink()
    eventually(lambda: doors_of(running.config))
    assert say(running, "transmit", "off")[0] == 0


@pytest.mark.slow
def test_status_and_monitor_say_when_the_file_has_changed(box):
    running, differs = box(), "differs from the configuration that is running"
    running.fly(1)
    commands = ["status"], ["status", "--check"], ["monitor", "--seconds", "1"]
    assert not any(differs in " ".join(say(running, *each)[1].split()) for each in commands)
    running.config.write_text(running.config.read_text().replace("0.5", "1"))
    assert all(differs in " ".join(say(running, *each)[1].split()) for each in commands)
    assert json.loads(say(running, "status", "--json")[1])["config_differs"] is True


def test_with_no_service_off_is_saved_for_its_start_and_on_is_not(tmp_path, capsys):
    (config := tmp_path / "box.toml").write_text(AIRCRAFT)
    assert main(["transmit", "off", "--config", str(config)]) == 1
    assert "Off is saved" in capsys.readouterr().err
    for words in (["transmit", "on"], ["mark", "one"]):
        assert main([*words, "--config", str(config)]) == 1
        assert "no service runs with" in capsys.readouterr().err
    assert saved.off_files(config)[0].is_file()
    assert main(["transmit", "off", "--config", str(tmp_path / "misspelt.toml")]) == 1
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("text", [" ", "x" * 1001])
def test_a_mark_needs_a_text_of_a_sensible_length(text, capsys):
    assert main(["mark", text]) == 2
    assert "1 to 1,000 characters" in capsys.readouterr().err
