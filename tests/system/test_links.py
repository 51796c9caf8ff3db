"""Serial links, through the real kernel's drivers and the unit's sandbox."""

import pytest

from firmware_py.handoff.readers import SerialReader
from tests.system.box import BLANK, NAMES, PAYLOAD, WORDS, link, met1_payloads
from tests.system.guest import wait_for

pytestmark = pytest.mark.timeout(600)

BRIDGE = link("inputs", kind="serial", port="/dev/arinc-bridge", framing="qinno")


def name_devices(box, **matches):
    rules = [
        f'SUBSYSTEM=="tty", {match}, SYMLINK+="{name.replace("_", "-")}"' for name, match in matches.items()
    ]
    box.write(NAMES, "\n".join(rules))
    box.run("udevadm control --reload; udevadm trigger --settle --sysname-match='ttyS*'")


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
