"""The service as a process, between a bridge and a transponder."""

import signal
import sys

from hwtest.rig.service import SERVICE_COMMAND, ServiceProcess
from hwtest.rig.toml_writer import to_toml
from tests.support import peers, signal_word
from tests.support.peers import eventually

SAT = "static_air_temperature"


def patched(code):
    return (sys.executable, "-c", f"{code}\nimport sys, firmware_py.commands.main as m\nsys.exit(m.main())")


class Box:
    def __init__(
        self, folder, command=SERVICE_COMMAND, stderr=None, outputs=(), bridge=peers.SerialBridge, **tables
    ):
        self.bridge, self.transponder = (
            bridge(folder / "in"),
            peers.Transponder(folder / "out"),
        )
        self.bridge.plug()
        self.transponder.plug()
        self.config = folder / "config.toml"
        common = {
            "aircraft": {"address": "ABC123", "category": "A3"},
            "met": {"slot_s": 0.5},
            "inputs": [self.bridge.table],
            "outputs": [*outputs, self.transponder.table],
            "signals": {name: {"channel": 0} for name in (SAT, "pressure_altitude", "roll", "humidity")},
        }
        self.config.write_text(to_toml(common | tables))
        self.service = ServiceProcess(self.config, command, stderr)
        self.messages = []

    def fly_until(self, condition, temperature_c=10):
        def step():
            self.bridge.send(signal_word(SAT, temperature_c), signal_word("pressure_altitude", 0))
            self.bridge.send(signal_word("roll", 0, ssm=2))
            self.messages += self.transponder.receive()

        return eventually(condition, step)

    def fly(self, squitters, temperature_c=10):
        wanted = len(self.squitters()) + squitters
        self.fly_until(lambda: len(self.squitters()) >= wanted, temperature_c)

    def squitters(self):
        return [each for each in self.messages if each.kind == "squitter"]

    def close(self):
        self.service.process.send_signal(signal.SIGCONT)
        self.service.stop()
        self.bridge.unplug()
        self.transponder.unplug()
