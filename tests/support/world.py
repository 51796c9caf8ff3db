"""The loop and the recorder on a clock that the test moves."""

import json
import threading
from dataclasses import replace

from arinc.wordlog import read_rows
from firmware_py import Core
from firmware_py.commands.logs import as_recorded
from firmware_py.config.service import Recording
from firmware_py.core.batch import Batch
from firmware_py.core.replay import Replay
from firmware_py.core.signals.table import ACCELERATIONS, POSITION
from firmware_py.handoff.formats import json_line
from firmware_py.links import link
from firmware_py.links.serial_line import SerialOutput
from firmware_py.recording.flight_folder import handoff_logs, word_logs
from firmware_py.recording.flight_store import FlightStore
from firmware_py.recording.recorder import Recorder
from firmware_py.service.delivery import Delivery
from firmware_py.service.far_end import FarEnd
from firmware_py.service.loop import Loop
from tests.support import AIRCRAFT, CROSS_CHECKS, SCALES, config_of, signals_toml

TEXT = AIRCRAFT + "[met]\nslot_s = 2\n[turbulence]\nestimate = true\n[windshear]\nestimate = true\n"
TEXT += CROSS_CHECKS + signals_toml(
    set(SCALES) - {"edr", "airspeed_change", "microburst", "wind_speed", *ACCELERATIONS, *POSITION}
)
CONFIG = config_of(TEXT)


class World:
    """The clock, a bridge and a transponder. `oversleep_us` says how late each wake-up is."""

    epoch_us, boot, is_drained = 0, b"one", True

    def __init__(self, rows, recorder, oversleep_us=lambda: 100, config=CONFIG):
        self.time_us, self.sent = 0, []
        self._rows, self._oversleep_us = list(reversed(rows)), oversleep_us
        bridge, transponder = link.InputLink("in", None), link.OutputLink("out", None, lambda tick, _: tick)
        bridge.port = transponder.port = self
        delivery = Delivery([FarEnd(SerialOutput(port="out"), transponder, config.aircraft)], self)
        self.loop = Loop(Core(replace(config, hears_transponder=True)), self, [bridge], delivery, recorder)

    def run(self, housekeeping=lambda: None):
        recorder = self.loop.recorder
        recorder.start()
        self.loop.run(housekeeping)
        recorder.stop()
        recorder.join(60)
        return self

    def now_us(self):
        self.time_us += 1
        return self.time_us

    def sleep_until(self, time_us):
        self.time_us = max(self.time_us, time_us)
        self.time_us += self._oversleep_us()

    def read(self):
        words = []
        while self._rows and self._rows[-1][0] <= self.time_us:
            words.append(self._rows.pop()[1:])
        if not self._rows:
            self.loop.stop()
        return [Batch(words)]

    def write(self, handoffs, now_us):
        self.sent += [(now_us, each) for each in handoffs]

    def check(self, now_us):
        return []

    def slew_ms(self):
        return 0

    def discard_backlog(self):
        self.read()


class PatientRecorder(Recorder):
    """Time runs fast here, so the disk is waited for."""

    def flush(self, time_us):
        while self._queue.qsize() > 10:
            threading.Event().wait(0.001)
        super().flush(time_us)


def recorded(flight):
    return [json.loads(line) for path in handoff_logs(flight) for line in path.read_text().splitlines()]


def replayed(flight):
    """Always recomputed, unlike `metsquitter replay`, so that a test of exact replay can fail."""
    return [
        json.loads(json_line(each))
        for tick in Replay(as_recorded(flight), read_rows(word_logs(flight)))
        for each in tick
    ]


def without_timing(lines):
    return [
        {key: value for key, value in line.items() if key not in ("late_us", "withheld")} for line in lines
    ]


def recorder_in(folder, kind=PatientRecorder, **settings):
    return kind(FlightStore(folder, Recording(folder, **settings), TEXT))
