"""`status` against the live service: go or no-go, and other users of the same machine."""

import json
import os
import re
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
import serial

from firmware_py.commands.main import main
from firmware_py.service.status.memory_file import key_of, own_folders
from firmware_py.service.status.status_file import fetch
from firmware_py.service.status.word_ring import follow
from hwtest.rig.service import ServiceProcess
from hwtest.rig.transponder import Transponder
from tests.support import bnr, signal_word
from tests.support.live_service import SAT
from tests.support.peers import eventually
from tests.support.terminal import Terminal

NOBODY = 65_534
FILLED = {name: {"channel": 0} for name in (SAT, "pressure_altitude")}


def check(running, capsys):
    return main(["status", "--check", "--config", str(running.config)]), capsys.readouterr().out


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_status_gives_bearings_failed_sources_and_bad_parity_in_80_columns(box, capsys):
    signals = {
        name: {"channel": 0} for name in ("wind_speed", "wind_direction", "humidity", "pressure_altitude")
    }
    signals |= {SAT: [{"channel": 0, "label": "233"}, {"channel": 0}], "static_pressure": {"channel": 0}}
    running = box(signals=signals)
    running.fly(1)
    running.bridge.send(*[signal_word("humidity", 50) ^ 1 << 31] * 41)

    def has_wind():
        running.bridge.send(signal_word("wind_speed", 20), bnr(0o316, -109.6875, 180, 8))
        return fetch(running.config)["signals"]["wind_direction"]["value"]

    assert running.fly_until(has_wind) == -109.6875
    states = fetch(running.config)["signals"]
    assert [states[name]["failed_sources"] for name in (SAT, "static_pressure", "wind_speed")] == [
        ["channel 0 label 233: never heard"],
        ["channel 0 label 246: never heard"],
        [],
    ]
    assert main(["status", "--config", str(running.config)]) == 0
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 80
    text = re.sub(r"\s+", " ", out)
    assert "wind_direction 250° " in text
    assert "channel 0 label 213 FAILED channel 0 label 233: never heard" in text
    assert "humidity - channel 0 label 113: 41 words, all with bad parity" in text
    running.fly_until(lambda: "label 113: every word has bad parity" in running.service.log)


@pytest.mark.slow
def test_watch_and_monitor_give_way_to_the_service_and_outlive_it(box, tmp_path):
    first = box(signals=FILLED)
    first.service.stop()
    with (
        Terminal("status", "--watch", "--config", first.config) as watch,
        Terminal("monitor", "--config", first.config) as monitor,
    ):
        eventually(lambda: watch.shows("NO-GO  waiting for the service"))
        first.fly_until(lambda: monitor.shows("10 °C"))  # it has the port
        for temperature_c in (11, 12):
            first.service = ServiceProcess(first.config)
            first.fly_until(
                lambda: "\n".join(watch.lines()).startswith("TRANSMITTING\nGO  1/1 inputs"), temperature_c
            )
            first.fly_until(partial(monitor.shows, f"{temperature_c} °C", "from the service"), temperature_c)
            first.service.stop()
            eventually(lambda: watch.shows("waiting for the service") and monitor.shows("has stopped"))
            serial.Serial(str(first.bridge.path), exclusive=True).close()
        assert (watch.end("q"), monitor.end("q")) == (0, 0)


@pytest.mark.slow
def test_monitor_does_not_open_a_port_of_the_service_even_while_that_is_down(box, capsys):
    running = box()
    running.bridge.unplug()
    arguments = ["--config", str(running.config), "--port", str(running.bridge.path), "--seconds", "0.1"]
    assert main(["monitor", *arguments]) == 1
    assert "is the service's; leave out --port" in capsys.readouterr().err


@pytest.mark.slow
def test_the_unit_looks_for_a_rival_only_in_its_own_folder(box, monkeypatch):
    running = box()
    assert fetch(running.config, [own_folders()])["pid"] == running.service.process.pid
    monkeypatch.setenv("RUNTIME_DIRECTORY", "/run/metsquitter")
    with pytest.raises(FileNotFoundError):
        fetch(running.config, [own_folders()])


def files_of(config):
    return list(Path("/dev/shm").glob(f"metsquitter-status-{key_of(config):08x}-*"))


@pytest.mark.slow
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
from firmware_py.service.status import status_file, word_ring
config = Path(sys.argv[1]).resolve()
os.setuid(65534)
forged = status_file.StatusFile(config)
forged.write_now({"pid": 0, "uptime_s": 1e9})
ring = word_ring.WordRing(config, 0)
ring.write_now({})
name = str(forged.file.path)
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
ring.file.remove()
for ending in ("", "-pipe", "-link"):
    os.unlink(name + ending)
"""


@pytest.mark.slow
def test_another_user_who_comes_first_and_polls_without_rest_changes_nothing(box, tmp_path):
    if os.geteuid():
        pytest.skip("only root can act as another user")
    config = tmp_path / "config.toml"
    command = [sys.executable, "-c", STRANGER, config]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as stranger:
        assert stranger.stdout.readline()
        with pytest.raises(OSError, match=f"user {NOBODY} claims"):
            fetch(config)
        with pytest.raises(OSError, match=f"user {NOBODY} claims"):
            follow(config)
        running = box()
        running.fly(2)
        assert {fetch(config)["pid"] for _ in range(200)} == {running.service.process.pid}
