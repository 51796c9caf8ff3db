"""CAN links, through the real kernel's drivers and the unit's sandbox."""

import json
import re
from itertools import pairwise
from pathlib import Path

import pytest

from firmware_py.handoff.protocol import SEQUENCES
from tests.support import ROOT, signal_word
from tests.system.box import CONFIG, FRAME, WORDS, can_links, link
from tests.system.guest import wait_for

pytestmark = pytest.mark.timeout(600)

EXTENDED, REMOTE = 1 << 31, 1 << 30
SAT = 0xE15E00D1


def test_words_on_socketcan_come_out_on_can_on_tcp_and_in_files(box):
    box.add_vcan()
    box.send_words("vcan0")
    box.background("systemd-socket-activate --inetd -l 127.0.0.1:30001 -a sh -c 'cat >/run/tcp.avr'")
    box.start(
        can_links("vcan0")
        + link("outputs", kind="tcp", host="localhost", port=30001, format="avr")
        + link("outputs", kind="file", path="/var/lib/metsquitter/out.avr", format="avr")
        + '[status]\nprometheus_file = "/run/metsquitter/metsquitter.prom"'
    )
    box.wait_for_squitter("vcan0")
    for path in ("/run/tcp.avr", "/var/lib/metsquitter/out.avr"):
        wait_for(lambda path=path: f"*{FRAME};" in box.attempt(f"cat {path}")[1])
    wait_for(lambda: box.succeeds("grep -q 'static_pressure\"} 238' /run/metsquitter/metsquitter.prom"))

    def is_whole(messages):
        loads = {each.register for each in messages if each.kind == "load"}
        steps = {(later.sequence - one.sequence) % SEQUENCES for one, later in pairwise(messages)}
        return loads >= {"met1", "met2", "17"} and steps == {1}

    wait_for(lambda: is_whole(box.handoffs_on("vcan0")))  # a busy host may make the guest drop a tick


def test_receipts_on_socketcan_make_a_go_and_a_restart_is_no_reboot(box):
    def verdict():
        return box.attempt("runuser -u nobody -- metsquitter status --check")

    def boots():
        return set(re.findall(r"600#\w\w14\w+\n.*600#\w\w(\w{6})", box.run("candump -L -n 60 vcan0,600:7FF")))

    box.add_vcan()
    box.send_words("vcan0")
    box.start(can_links("vcan0") + "receipts = true\n")
    wait_for(lambda: "no receipt has come" in verdict()[1])
    before = boots()
    box.run("systemctl restart metsquitter")
    assert (boots(), len(before)) == (before, 1)
    box.background(f"metsquitter-bench transponder --config {CONFIG}")
    wait_for(lambda: verdict() == (0, "GO"))
    assert not box.succeeds("runuser -u nobody -- touch /run/metsquitter/forged")


def test_can_error_frames_are_counted_and_never_read_as_words(flying):
    flying.run("systemctl stop bench.slice")
    flying.wait_for_status_line("0/5 signals current")
    words = flying.status()["counters"]["words"]
    bus_off, like_a_bridge = (
        "20000040#0000000000000000",
        f"20000700#{WORDS[0]:08X}{signal_word('roll', 9):08X}",
    )
    flying.run(f"for frame in {bus_off} {like_a_bridge} 700#010203; do cansend vcan0 $frame; done")
    counters = wait_for(lambda: (seen := flying.status()["inputs"][0]["counters"]).get("bad_frames") and seen)
    assert (counters["error_frames"], counters["bad_frames"]) == (2, 1)
    assert flying.status()["counters"]["words"] == words
    flying.send_words("vcan0")
    flying.wait_for_squitter("vcan0")
    assert flying.unit("NRestarts") == "0"


def test_a_can_interface_goes_down_and_up_and_away_and_back(flying):
    for away, back in [
        ("ip link set vcan0 down", "ip link set vcan0 up"),
        ("ip link delete vcan0", "ip link add vcan0 type vcan; ip link set vcan0 up"),
    ]:
        flying.run(away)
        flying.wait_for_status_line("0/1 inputs and 0/1 outputs up, 0/5 signals current")
        flying.run(back)
        flying.wait_for_squitter("vcan0")
    assert flying.unit("NRestarts") == "0"


def test_a_hot_plugged_can_adapter_gets_its_bitrate_and_bus_off_restart(box):
    """Two emulated SJA1000 cards on one wire: can0 is the bench's and can1 the box's."""
    box.write("/etc/metsquitter/can1.conf", "BITRATE=500000")
    box.start(can_links("can1"))
    with box.plugged("kvaser_pci", "bench-card", canbus="wire"):
        wait_for(lambda: box.succeeds("udevadm settle; ip link show can0"))
        assert "state DOWN" in box.run("ip link show can0")  # it has no file
        box.write("/etc/metsquitter/can0.conf", 'BITRATE=500000\nRESTART_MS=250\nOPTIONS="sample-point 0.75"')
        box.run("systemctl start metsquitter-can@can0")
        details = box.run("ip -details link show can0")
        assert "restart-ms 250" in details
        assert "sample-point 0.750" in details
        box.send_words("can0")
        for _ in range(2):
            with box.plugged("kvaser_pci", "box-card", canbus="wire"):
                box.wait_for_squitter("can0")
                details = box.run("ip -details link show can1")
                assert "bitrate 500000" in details
                assert "restart-ms 100" in details
            box.wait_for_status_line("0/1 inputs and 0/1 outputs up")
    assert box.unit("NRestarts") == "0"


def test_the_kernel_passes_only_our_frames_and_its_drops_are_counted(box):
    word = f"{SAT:08X}"

    def among_others(base, width):
        """Each kind of foreign frame would fill the queue by itself."""
        others = [base - 1 | width, base + 5 | width, base | width | REMOTE, base & 0x7FF | width ^ EXTENDED]
        ours = [word, word * 2, word + "00" * 4, word * 9 + "CC" * 12, word * 16]
        batch = [(1000, number, word) for number in others]
        batch += [(1, base + n | width, data) for n, data in enumerate(ours)]
        return {"base_id": base, "channels": 5, "fd": True}, batch

    cases = [among_others(0x6FD, 0), among_others(0x1234_567F, EXTENDED), ({}, [(2000, 0x700, word)])]
    box.add_vcan()
    box.write("/run/can_probe.py", Path(__file__).with_name("can_probe.py").read_text())
    output = box.run("/opt/metsquitter/current/bin/python /run/can_probe.py", json.dumps(cases))
    standard, extended, flood = json.loads(output)
    words = [[channel, SAT] for channel, count in enumerate((1, 2, 1, 9, 16)) for _ in range(count)]
    assert standard == extended == {"words": words, "left": [], "counters": {}}
    print(f"The queue held {len(flood['words'])} frames.")
    assert 400 < len(flood["words"]) < 1000
    assert (flood["left"], flood["counters"]) == ([], {"overruns": 2000 - len(flood["words"])})


def test_a_socketcand_server_that_vanishes_without_closing_is_noticed(box):
    script = """if True:
        import os, socket, threading
        from firmware_py.links.can.socketcand import SocketcandBus
        os.system("ip link set lo up")
        server, clients = socket.create_server(("127.0.0.1", 29536)), []
        def greet():
            clients.append(server.accept()[0])
            clients[0].send(b"< hi >< ok >< ok >")
        threading.Thread(target=greet).start()
        with SocketcandBus("can0", "127.0.0.1", 29536) as bus:
            print("quiet:", bus.recv(3))
            os.system("ip link set lo down")
            bus.recv(60)
    """
    _, output = box.attempt("unshare --net /opt/metsquitter/current/bin/python -", script)
    assert "quiet: None" in output
    assert "Connection timed out" in output


def test_the_manual_s_drop_in_lets_a_driver_reach_usb_as_libusb_does(box):
    manual = (ROOT / "docs/links.md").read_text()
    [rule] = re.findall(r'SUBSYSTEM=="usb".*', manual)
    [drop_in] = re.findall(r"\[Service\]\s+DeviceAllow=char-usb_device[^`]*", manual)
    folder = "/run/systemd/system/metsquitter.service.d"
    needs = (
        "import socket; socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, 15).bind((0, 2))",
        "open('/dev/bus/usb/001/001', 'r+b')",
    )
    trials = "".join(f"ExecStart=-/usr/bin/python3 -c \"{need}; print('allowed')\"\n" for need in needs)

    def allowed():
        box.run("journalctl --rotate --vacuum-time=1us; systemctl daemon-reload")
        box.run("systemctl restart metsquitter")
        return box.journal().splitlines().count("allowed")

    try:
        box.run(f"mkdir -p {folder} /run/udev/rules.d")
        box.write(f"{folder}/trial.conf", f"[Service]\nType=oneshot\nRestart=no\nExecStart=\n{trials}")
        root_hub = rule.replace("1d50", "1d6b").replace("606f", "000?")  # in place of an adapter
        box.write("/run/udev/rules.d/72-usb.rules", root_hub)
        box.run("udevadm control --reload; udevadm trigger --settle --subsystem-match=usb")
        assert allowed() == 0
        box.write(f"{folder}/usb.conf", drop_in)
        assert allowed() == 2
    finally:
        box.run(f"rm -rf {folder} /run/udev/rules.d/72-usb.rules; systemctl daemon-reload")
