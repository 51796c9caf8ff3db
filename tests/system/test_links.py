"""Each kind of link, through the real kernel's drivers and the unit's sandbox."""

import re
from itertools import pairwise

import pytest

from firmware_py.wire.protocol import SEQUENCES
from firmware_py.wire.readers import SerialReader
from tests.support import signal_word
from tests.system.box import BLANK, CONFIG, FRAME, NAMES, PAYLOAD, WORDS, can_links, link, met1_payloads
from tests.system.guest import wait_for

pytestmark = pytest.mark.timeout(600)

BRIDGE = link("inputs", kind="serial", port="/dev/arinc-bridge", framing="qinno")


def name_devices(box, **matches):
    rules = [
        f'SUBSYSTEM=="tty", {match}, SYMLINK+="{name.replace("_", "-")}"' for name, match in matches.items()
    ]
    box.write(NAMES, "\n".join(rules))
    box.run("udevadm control --reload; udevadm trigger --settle --sysname-match='ttyS*'")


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


def test_a_usb_bridge_is_absent_then_plugged_unplugged_and_replugged(box):
    box.run("modprobe -r ftdi_sio usbserial")
    name_devices(
        box, arinc_bridge='ENV{ID_SERIAL}=="QEMU_QEMU_USB_SERIAL_BRIDGE1"', transponder='KERNEL=="ttyS1"'
    )
    box.start(BRIDGE + link("outputs", kind="serial", port="/dev/transponder"))
    box.wait_for_status_line("0/1 inputs and 1/1 outputs up")
    reader = SerialReader()
    with (box.folder / "uart").open("rb") as uart:
        for _ in range(2):
            with box.usb_bridge():
                wait_for(lambda: PAYLOAD in met1_payloads(reader.feed(uart.read()), "squitter"))
                assert "ID_MM_DEVICE_IGNORE=1" in box.run("udevadm info /dev/arinc-bridge")
            box.wait_for_status_line("0/1 inputs and 1/1 outputs up")
            wait_for(lambda: met1_payloads(reader.feed(uart.read()), "load")[-1:] == [BLANK])
    assert "ID_MM_DEVICE_IGNORE=1" in box.run("udevadm info /dev/transponder")
    assert "ID_MM_DEVICE_IGNORE" not in box.run("udevadm info /dev/ttyS0")
    assert box.unit("NRestarts") == "0"


def test_a_usb_cdc_bridge_whose_driver_loads_late_is_picked_up(box):
    """The kernel plays the bridge: what is written to its gadget's ttyGS0 comes in on ttyACM0."""
    assert "ttyACM" not in box.run("cat /proc/devices")
    name_devices(box, arinc_bridge='KERNEL=="ttyACM*"')
    box.add_vcan()
    box.start(BRIDGE + link("outputs", kind="can", channel="vcan0"))
    box.run("modprobe dummy_hcd; modprobe g_serial")
    box.write("/run/lines", "\n".join(f"*RX[0] 0x{word:X}" for word in WORDS))
    box.background("sh -c 'while cat /run/lines; do sleep 0.1; done >/dev/ttyGS0'")  # the tty adds each CR
    box.wait_for_squitter("vcan0")
    assert box.run("readlink /dev/arinc-bridge") == "ttyACM0"
    box.run("systemctl stop bench.slice; modprobe -r g_serial dummy_hcd")
    box.wait_for_status_line("0/1 inputs and 1/1 outputs up")
    assert box.unit("NRestarts") == "0"
