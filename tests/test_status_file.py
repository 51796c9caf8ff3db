"""`status` against the live service: go or no-go, and other users of the same machine."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from firmware_py.commands.main import main
from firmware_py.service.status import status_file
from firmware_py.service.status.status_file import fetch
from hwtest.harness.transponder import Transponder
from tests.peers import eventually
from tests.test_service import SAT, box

__all__ = ["box"]

NOBODY = 65_534
FILLED = {name: {"channel": 0} for name in (SAT, "pressure_altitude")}


def check(running, capsys):
    return main(["status", "--check", "--config", str(running.config)]), capsys.readouterr().out


def test_go_then_no_go_for_a_silent_source_and_a_link_that_is_down(box, capsys):
    running = box(signals=FILLED)
    status, said = check(running, capsys)
    assert (status, "so it is judged as in flight" in said) == (1, True)
    running.fly_until(lambda: check(running, capsys)[0] == 0)
    running.transponder.unplug()
    running.fly_until(lambda: "is down: " in check(running, capsys)[1])
    running.transponder.plug()
    running.fly_until(lambda: check(running, capsys)[1].startswith("GO\n  note: no receipt has come"))
    eventually(lambda: f"45 temperature_c: {SAT}: channel 0 label 213: silent" in check(running, capsys)[1])
    assert check(running, capsys)[0] == 1
    assert main(["status", "--config", str(running.config)]) == 0


def test_status_the_log_and_prometheus_say_whether_the_transponder_is_there(box, tmp_path, capsys):
    running = box(signals=FILLED, status={"prometheus_file": "metrics.prom"})
    running.transponder.emulator = Transponder(0xABC123, "A3")
    running.fly_until(lambda: check(running, capsys) == (0, "GO\n"))
    running.fly_until(lambda: "answers, and takes our hand-offs" in running.service.log)
    assert main(["status", "--config", str(running.config)]) == 0
    assert "address=ABC123 category=A3 transmitted=" in capsys.readouterr().out

    running.transponder.emulator = None
    running.fly_until(lambda: "its receipts have stopped" in check(running, capsys)[1])
    running.fly_until(
        lambda: 'out"} 0\n# TYPE metsquitter_transponder_ok' in (tmp_path / "metrics.prom").read_text()
    )
    assert main(["status", "--check", "--json", "--config", str(running.config)]) == 1
    assert json.loads(capsys.readouterr().out)["outputs"][0]["transponder"]["present"] is False


def files_of(config):
    return list(Path("/dev/shm").glob(f"metsquitter-status-{status_file._key(config):08x}-*"))


def test_a_killed_service_is_gone_at_once_and_the_next_clears_up(box, tmp_path):
    first = box()
    first.service.process.send_signal(signal.SIGKILL)
    first.service.process.wait()
    with pytest.raises(FileNotFoundError):
        fetch(first.config)
    first.bridge.unplug()
    first.transponder.unplug()
    second = box()
    [file] = files_of(second.config)
    file.unlink()
    eventually(lambda: files_of(second.config))
    second.service.stop()
    assert files_of(second.config) == []


STRANGER = """
import contextlib, fcntl, os, sys, threading
from pathlib import Path
from firmware_py.service.status import status_file
config = Path(sys.argv[1]).resolve()
os.setuid(65534)
forged = status_file.StatusFile(config)
forged.write_now({"pid": 0, "uptime_s": 1e9})
name = str(forged._file[0])
os.mkfifo(name + "-pipe")
os.symlink("/dev/zero", name + "-link")
def poll():
    while True:
        for path in Path("/dev/shm").glob(Path(name).name[:-16] + "*"):
            if not str(path).startswith(name):
                with contextlib.suppress(OSError), path.open() as file:
                    file.read()
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
threading.Thread(target=poll, daemon=True).start()
print(flush=True)
sys.stdin.read()
for ending in ("", "-pipe", "-link"):
    os.unlink(name + ending)
"""


def test_another_user_who_comes_first_and_polls_without_rest_changes_nothing(box, tmp_path):
    if os.geteuid():
        pytest.skip("only root can act as another user")
    config = tmp_path / "config.toml"
    command = [sys.executable, "-c", STRANGER, config]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as stranger:
        assert stranger.stdout.readline()
        with pytest.raises(OSError, match=f"user {NOBODY} claims"):
            fetch(config)
        running = box()
        running.fly(2)
        assert {fetch(config)["pid"] for _ in range(200)} == {running.service.process.pid}
