"""The service as a process: signals, systemd's protocol, the journal, the disk and the clocks."""

import contextlib
import json
import os
import re
import signal
import socket
import subprocess
import time
from itertools import pairwise
from pathlib import Path

import pytest

from firmware_py.commands.main import main
from firmware_py.service.clock import Clock
from firmware_py.service.status.status_file import fetch
from hwtest.rig.service import SERVICE_COMMAND
from hwtest.rig.transponder import OWN_CAPABILITIES, Transponder
from registers import feeds
from registers.met1 import MET1
from tests.support import peers, signal_word, tool
from tests.support.live_service import SAT, patched
from tests.support.peers import eventually
from tests.support.world import recorded, replayed, without_timing


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_stop_signal_clears_the_registers_and_exits_0(box, number):
    running, transponder = box(), Transponder()
    running.fly(4)
    running.service.process.send_signal(number)
    assert running.service.process.wait(10) == 0
    held = []
    for message in running.messages + running.transponder.receive():
        transponder.take(message.clock_ms / 1000, message)
        held.append(transponder.register("17", message.clock_ms / 1000))
    assert held[-1] == OWN_CAPABILITIES != max(held)
    assert not MET1.is_active(transponder.register("met1", message.clock_ms / 1000))


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
@pytest.mark.parametrize("module", ["arinc", "construct", "firmware_py.service.loop"])
def test_a_stop_signal_while_it_is_still_loading_exits_0(number, module):
    code = (
        f"import os, sys\nsys.addaudithook(lambda event, names: event == 'import' and names[0] == {module!r} "
    )
    code += f"and os.kill(os.getpid(), {int(number)}))"
    done = subprocess.run([*patched(code), "run", "--config", "/nowhere"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.slow
def test_openssl_is_not_loaded_for_nothing(box):
    running = box(bridge=peers.CanBridge)
    running.fly(1)
    assert "libcrypto" not in Path(f"/proc/{running.service.process.pid}/maps").read_text()


@pytest.mark.slow
def test_status_shows_the_wx_registers_and_the_boosts_counters(box, capsys):
    running = box(wx={"enabled": True, "aircraft_type": "B738"}, met={"boost": True})
    running.fly_until(lambda: any(each.register == "6A" for each in running.squitters()))
    assert main(["status", "--config", str(running.config), "--json"]) == 0
    status = json.loads(capsys.readouterr().out)
    assert status["registers"]["68"]["fields"]["aircraft_type"] == "B738"
    assert status["registers"]["6A"]["fields"]["temperature_c"] == 10
    assert status["counters"]["boost_squitters"] == 0
    assert any("6A roll_deg" in each for each in status["no_go"])
    assert main(["status", "--config", str(running.config)]) == 0
    assert "aircraft_type=B738" in capsys.readouterr().out


def test_a_restart_is_no_reboot(monkeypatch):
    boot = Clock().boot
    monkeypatch.setenv(
        "METSQUITTER_BOOT_ID", Path("/proc/sys/kernel/random/boot_id").read_text().replace("-", "")
    )
    assert Clock().boot == boot
    monkeypatch.setenv("METSQUITTER_BOOT_ID", "0" * 32)
    assert Clock().boot != boot


@pytest.mark.slow
def test_the_loop_feeds_the_watchdog_with_a_status_line(box):
    running = box()
    running.service.notifications.setblocking(False)

    def has_said():
        with contextlib.suppress(BlockingIOError):
            said = running.service.notifications.recv(4096)
            return said == b"WATCHDOG=1\nSTATUS=1/1 inputs and 1/1 outputs up, 3/5 signals current"

    assert running.fly_until(has_said)


@pytest.mark.slow
@pytest.mark.parametrize("bridge", [peers.SerialBridge, peers.CanBridge])
def test_stop_and_continue_sends_no_burst_and_no_word_that_queued_meanwhile(box, tmp_path, capsys, bridge):
    running = box(recorder={"directory": "recordings"}, bridge=bridge)
    running.fly(2)
    running.service.process.send_signal(signal.SIGSTOP)
    time.sleep(0.2)
    running.bridge.send(*[signal_word(SAT, 55)] * 3000)
    time.sleep(2.1)
    running.messages += running.transponder.receive()
    before, continued_ms = len(running.messages), time.monotonic() * 1000 % 2**32
    running.service.process.send_signal(signal.SIGCONT)
    eventually(
        lambda: len(running.messages) >= before + 15,
        lambda: running.messages.extend(running.transponder.receive()),
    )

    after = [each for each in running.messages[before:] if each.register == "met1"]
    assert {(each.kind, MET1.is_active(each.payload)) for each in after} == {("load", False)}
    assert after[0].clock_ms >= continued_ms - 1
    assert all(later.clock_ms - earlier.clock_ms >= 249 for earlier, later in pairwise(after))
    running.fly(2, temperature_c=11)
    status = fetch(running.config)
    assert status["counters"]["slots_skipped"] >= 3

    # The recording of even such a run replays to the same hand-offs.
    assert running.service.stop() == 0
    flight = tmp_path / "recordings/flight-000001"
    assert main(["replay", str(flight)]) == 0
    assert str(flight) not in capsys.readouterr().err  # so it was recomputed, and found the same
    assert replayed(flight) == without_timing(recorded(flight))
    on_the_wire = [each.payload.hex().upper() for each in running.messages + running.transponder.receive()]
    assert on_the_wire == [each["payload"] for each in recorded(flight) if "withheld" not in each]


@pytest.mark.slow
@pytest.mark.parametrize("bridge", [peers.SerialBridge, peers.CanBridge])
def test_monitor_hears_the_service_and_leaves_its_bridge_alone(box, bridge):
    running = box(bridge=bridge)
    running.fly(1)
    running.bridge.line.read()
    command = [*SERVICE_COMMAND, "monitor", "--config", running.config, "--seconds", "0.5"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as monitor:
        running.fly_until(lambda: monitor.poll() is not None)
        out, err = monitor.communicate()
    assert (monitor.returncode, err) == (0, "")
    assert f"10 °C {SAT} 10 °C 10 10" in re.sub(" +", " ", out)
    assert running.bridge.line.read() == b""


@pytest.mark.slow
def test_a_wall_clock_that_leaps_about_moves_no_tick(box):
    leaping = "import random, time\ntime.time = lambda: random.uniform(0, 4e9)\n"
    leaping += "time.time_ns = lambda: int(time.time() * 1e9)"
    running = box(
        command=patched(leaping),
        recorder={"directory": "recordings"},
        outputs=[{"kind": "file", "path": "out.jsonl"}],
    )
    running.fly(4)
    running.service.stop()
    lines = map(json.loads, running.config.with_name("out.jsonl").read_text().splitlines())
    times_s = [line["t"] for line in lines if line["kind"] == "squitter"]
    assert len(times_s) >= 4
    assert {time_s % 0.5 for time_s in times_s} == {0}


@pytest.mark.slow
def test_a_blocked_journal_holds_nothing_up(box):
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with contextlib.suppress(BlockingIOError):
        while os.write(writing, b"x"):
            pass
    os.set_blocking(writing, True)
    running = box(stderr=writing)
    running.fly(3)
    assert running.service.stop() == 0
    os.close(reading)
    os.close(writing)


@pytest.mark.slow
def test_a_full_disk_is_counted_and_holds_nothing_up(box):
    no_room = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (70_000, 70_000))"
    running = box(
        command=patched(no_room),
        recorder={"directory": "recordings"},
        status={"prometheus_file": "/dev/full/metrics"},
        outputs=[{"kind": "file", "path": "/dev/full"}],
    )

    def has_dropped():
        running.bridge.send(*[signal_word("humidity", 50)] * 100)
        return fetch(running.config)["recorder"]["problem"] and "dropping" in running.service.log

    running.fly_until(has_dropped)
    running.fly(2)
    assert fetch(running.config)["outputs"][0]["counters"]["failures"] > 0
    assert "recording: dropping data: File too large" in running.service.log
    assert running.service.stop() == 0


@pytest.mark.slow
def test_a_kill_leaves_a_recording_that_replays_to_within_2_s_of_the_end(box, tmp_path, capsys):
    running = box(recorder={"directory": "recordings"})
    running.fly(7)
    running.service.process.kill()
    running.service.process.wait()
    assert main(["replay", str(tmp_path / "recordings/flight-000001"), "--format", "avr"]) == 0
    assert len(capsys.readouterr().out.splitlines()) >= 7 - 4


def test_status_the_log_and_the_metrics_say_what_the_service_sees(box, tmp_path, capsys):
    absent = {"kind": "serial", "port": str(tmp_path / 'no "such" port')}
    running = box(status={"prometheus_file": "metrics.prom"}, outputs=[absent])
    running.fly_until(lambda: "humidity: " in running.service.log)

    assert main(["status", "--config", str(running.config), "--json"]) == 0
    status = json.loads(capsys.readouterr().out)
    assert [link["up"] for link in status["inputs"] + status["outputs"]] == [True, False, True]
    assert (status["signals"][SAT]["value"], status["signals"][SAT]["source"]) == (10, "channel 0 label 213")
    assert (
        status["signals"]["static_pressure"]["value"],
        status["signals"]["static_pressure"]["source"],
    ) == (1013.25, "derived")
    assert status["signals"]["roll"]["reason"] == "channel 0 label 325: functional test"
    assert status["signals"]["humidity"]["reason"] == "channel 0 label 113: never heard"
    assert status["registers"]["met1"]["fields"]["pressure_hpa"] == 1013
    assert 0 <= status["lateness_us"]["p50"] <= status["lateness_us"]["worst"]

    assert main(["status", "--config", str(running.config)]) == 0
    text = capsys.readouterr().out
    assert all(
        part in text for part in ("DOWN: ", "10 °C", "functional test", "temperature_c=10", "bad_parity=0")
    )

    log = running.service.log
    assert log.count("roll: not current (channel 0 label 325: functional test)") == log.count("down: ") == 1
    metrics = (tmp_path / "metrics.prom").read_text()
    assert f'metsquitter_link_up{{direction="output",link="{tmp_path}/no \\"such\\" port"}} 0\n' in metrics
    assert metrics.count("# TYPE metsquitter_link_up gauge\n") == 1

    running.service.stop()
    assert not (tmp_path / "metrics.prom").exists()
    assert main(["status", "--config", str(running.config)]) == 1
    assert "no service with" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(("format_name", "option"), [("avr", "--net-ri-port"), ("beast", "--net-bi-port")])
def test_a_real_dump1090_takes_our_frames(box, format_name, option):
    in_port, out_port = peers.free_port(), peers.free_port()
    ports = dict.fromkeys(("--net-ri-port", "--net-bi-port", "--net-bo-port", "--net-sbs-port"), 0)
    ports |= {option: in_port, "--net-ro-port": out_port}
    command = [tool("dump1090-mutability"), "--net-only", "--quiet", "--net-bind-address", "127.0.0.1"]
    receiver = subprocess.Popen(command + [str(part) for pair in ports.items() for part in pair])
    try:
        with socket.socket() as feed:
            eventually(lambda: feed.connect_ex(("127.0.0.1", out_port)) == 0)
            running = box(
                aircraft={"address": "1A1A1A"},  # the byte that Beast must escape
                outputs=[{"kind": "tcp", "host": "127.0.0.1", "port": in_port, "format": format_name}],
            )
            forwarded = bytearray()

            def has_forwarded():
                with contextlib.suppress(BlockingIOError):
                    forwarded.extend(feed.recv(4096, socket.MSG_DONTWAIT))
                return feeds.from_avr(bytes(forwarded))

            frame = running.fly_until(has_forwarded, temperature_c=-48.5)[-1]
        # dump1090 forwards only what has passed its CRC check.
        assert frame[:11].hex().upper() == "8D1A1A1AF0000039FBF500"
    finally:
        receiver.terminate()
        receiver.wait()


@pytest.mark.slow
def test_status_the_log_and_prometheus_give_each_rejection_and_the_recording_replays_it(
    box, tmp_path, capsys
):
    metrics = tmp_path / "box.prom"
    running = box(
        quality={"cross_checks": True},
        status={"prometheus_file": str(metrics)},
        recorder={"directory": "recordings"},
    )
    running.fly(2, temperature_c=59)
    running.bridge.send(signal_word(SAT, -30))
    running.fly(2, temperature_c=59)
    running.fly_until(
        lambda: (
            metrics.exists() and "rejection_ongoing" in (text := metrics.read_text()) and "climate" in text
        ),
        61,  # too small a step to be a leap
    )

    spike, hot = fetch(running.config)["rejections"]
    assert (spike["check"], spike["value"], spike["expected"], spike["ongoing"]) == (
        "spike_guard",
        -30,
        59,
        False,
    )
    assert (hot["check"], hot["signal"], hot["source"], hot["ongoing"]) == (
        "beyond_the_climate",
        SAT,
        "channel 0 label 213",
        True,
    )
    assert main(["status", "--config", str(running.config)]) == 0
    shown = re.sub(r"\s+", " ", capsys.readouterr().out)
    assert f"{SAT} - channel 0 label 213: rejected by beyond_the_climate" in shown
    assert re.search(
        r"beyond_the_climate from [\d.]+ s for [\d.]+ s, STILL: static air of 61.0 °C at 0 ft, outside -60",
        shown,
    )
    labels = f'check="beyond_the_climate",signal="{SAT}"'
    for line in (
        f"rejections_total{{{labels}}} 1",
        f'rejection_value{{{labels},source="channel 0 label 213"}} 61.0',
        f"rejected_seconds_total{{{labels}}} ",
        'check_ratio{check="beyond_the_climate"} 1.',
        'check_peak_ratio{check="beyond_the_climate"} 1.',
    ):
        assert f"metsquitter_{line}" in metrics.read_text()

    over = rf"beyond_the_climate: {SAT} \(channel 0 label 213\): was rejected from [\d.]+ s for [\d.]+ s"
    running.fly_until(lambda: re.search(over, running.service.log), 59)
    assert "one word of -30 °C after 59 °C" in running.service.log
    ratios = fetch(running.config)["checks"]["beyond_the_climate"]
    assert 0 < ratios["ratio"] < 1 < ratios["peak_ratio"]
    running.service.stop()
    assert main(["replay", str(tmp_path / "recordings/flight-000001")]) == 0
    assert f"first at {hot['from_s']:.2f} s: static air of 61.0 °C" in capsys.readouterr().err
