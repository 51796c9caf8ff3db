"""What an engineer, a bridge and a transponder do to the box."""

import contextlib
import json
import re
import threading
import time

from firmware_py.handoff.protocol import Message
from firmware_py.handoff.readers import CanReader
from tests.support import AIRCRAFT, signal_word, signals_toml
from tests.system.guest import Guest, connect, wait_for

CONFIG = "/etc/metsquitter/config.toml"
NAMES = "/etc/udev/rules.d/70-metsquitter-names.rules"

# The weather, and the DF17 frame that was worked out for it from the standard's tables.
AIR = {
    "wind_speed": 45,
    "wind_direction": -90,
    "roll": 0,
    "static_air_temperature": -48.5,
    "static_pressure": 238,
}
WORDS = [signal_word(name, value) for name, value in AIR.items()]
FRAME = "8DABC123F196C3B9F8EE000DCA37"
PAYLOAD = FRAME[8:22]
BLANK = "F0000000000000"  # type code 30, and no field valid

_SETTINGS = f"""{AIRCRAFT}
[met]
slot_s = 1
[recorder]
directory = "/var/lib/metsquitter"
{signals_toml(AIR)}"""


def link(table, **keys):
    return f"[[{table}]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def can_links(interface):
    return link("inputs", kind="can", channel=interface) + link("outputs", kind="can", channel=interface)


class Box(Guest):
    def unpack(self):
        self.run("rm -rf /root/bundle; mkdir /root/bundle")
        self.run("tar -xf /mnt/*.tar.gz -C /root/bundle --strip-components=1")

    def install(self):
        output = self.run("umask 077; sh /root/bundle/install.sh")
        # Byte-compiling takes a minute under emulation, so later installations find it done.
        self.run("cp -a /opt/metsquitter/current/lib/*/site-packages/. /root/bundle/packages")
        return output

    def configure(self, links):
        self.write(CONFIG, _SETTINGS + links)

    def start(self, links):
        self.configure(links)
        self.run("systemctl restart metsquitter")

    def unit(self, name):
        return self.run(f"systemctl show --value -p {name} metsquitter")

    def journal(self):
        """Since the test began."""
        return self.run("journalctl --sync; journalctl -q -o cat -u metsquitter")

    def status(self):
        """As a user with no privileges sees it."""

        def answer():
            status, output = self.attempt("runuser -u nobody -- metsquitter status --json")
            return status == 0 and json.loads(output)

        return wait_for(answer)

    def wait_for_status_line(self, part):
        wait_for(lambda: part in self.unit("StatusText"))

    def background(self, command):
        """Until the test ends."""
        restart = "-p Restart=always -p RestartSec=1 -p StartLimitIntervalSec=0"
        self.run(f"systemd-run --slice=bench {restart} {command}")

    def add_vcan(self):
        self.run("ip link add vcan0 type vcan; ip link set vcan0 up")

    def send_words(self, interface):
        frames = [f"(0.{index * 40_000:06}) {interface} 700#{word:08X}" for index, word in enumerate(WORDS)]
        self.write("/run/words.log", "\n".join(frames))
        self.background("canplayer -l i -g 40 -I /run/words.log")

    def handoffs_on(self, interface):
        """The next few ticks' messages."""
        return messages_in(self.run(f"candump -L -n 60 -T 3000 {interface},600:7FF"))

    def wait_for_squitter(self, interface):
        wait_for(lambda: PAYLOAD in met1_payloads(self.handoffs_on(interface), "squitter"))

    @contextlib.contextmanager
    def plugged(self, driver, name, **properties):
        self.monitor("device_add", {"driver": driver, "id": name, **properties})
        try:
            yield
        finally:
            self.monitor("device_del", {"id": name})
            devices = {"path": "/machine/peripheral"}
            wait_for(lambda: all(each["name"] != name for each in self.monitor("qom-list", devices)))

    @contextlib.contextmanager
    def usb_bridge(self):
        """A qinno bridge behind an FTDI adapter with the serial number BRIDGE1."""
        lines = b"".join(b"*RX[0] 0x%X\r\n" % word for word in WORDS)
        is_quiet, unplugged = threading.Event(), threading.Event()

        def serve():
            while not unplugged.wait(0.1):
                with contextlib.suppress(BlockingIOError):
                    while line.recv(65_536):  # a new tty echoes, and all of QEMU waits if that is not read
                        pass
                with contextlib.suppress(BlockingIOError):
                    line.send(b"" if is_quiet.is_set() else lines)

        with connect(self.folder / "bridge") as line:
            line.setblocking(False)
            (thread := threading.Thread(target=serve, daemon=True)).start()
            try:
                with self.plugged("usb-serial", "usb-bridge", chardev="bridge", serial="BRIDGE1"):
                    try:
                        yield
                    finally:  # QEMU can crash on bytes for a device that is being removed
                        is_quiet.set()
                        time.sleep(1)
            finally:
                unplugged.set()
                thread.join()


def messages_in(candump):
    reader = CanReader()
    frames = re.findall(r"600#(\w{16})", candump)
    messages = (message for frame in frames for message in reader.feed(0, bytes.fromhex(frame)))
    return [each for each in messages if isinstance(each, Message)]


def met1_payloads(messages, kind):
    messages = (each for each in messages if isinstance(each, Message))
    return [each.payload.hex().upper() for each in messages if (each.kind, each.register) == (kind, "met1")]
