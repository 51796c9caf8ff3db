"""Puts the service together, runs it, and takes it down."""

import contextlib
import gc
import logging
import signal
import sys
import time
from collections.abc import Sequence
from dataclasses import replace

from firmware_py.config.load import Config
from firmware_py.core.engine import Core
from firmware_py.core.messages.readiness import Readiness
from firmware_py.links.udp import UdpInput
from firmware_py.recording.flight_store import FlightStore
from firmware_py.recording.recorder import Recorder
from firmware_py.service.clock import Clock
from firmware_py.service.command.desk import Desk
from firmware_py.service.command.door import Door
from firmware_py.service.command.saved import Keeper, starts_off
from firmware_py.service.delivery import Delivery
from firmware_py.service.far_end import FarEnd
from firmware_py.service.journal import BackgroundHandler, log
from firmware_py.service.loop import Loop
from firmware_py.service.notify import notify
from firmware_py.service.status import snapshot
from firmware_py.service.status.memory_file import own_folders
from firmware_py.service.status.prometheus import PrometheusFile
from firmware_py.service.status.publisher import Publisher
from firmware_py.service.status.status_file import StatusFile, crc_of, fetch
from firmware_py.service.status.watch import Watch, status_line
from firmware_py.service.status.word_ring import WordRing
from firmware_py.version import VERSION
from firmware_py.worker import Worker

_STOP_WITHIN_S = 1.5


class Service:
    """Takes over the process: its logging, its signals and its garbage collector."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._journal = BackgroundHandler()
        logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[self._journal], force=True)
        logging.getLogger("can").setLevel(
            logging.CRITICAL
        )  # it would log every retry; links report themselves

        directory = config.recorder.directory
        store = FlightStore(directory, config.recorder, config.text) if directory else None
        recorder = Recorder(store, config.recorded_channels)
        inputs = [each.link() for each in config.inputs]
        ends = [FarEnd(each, each.link(config.inputs), config.aircraft) for each in config.outputs]
        core, clock = Core(replace(config, hears_transponder=True)), Clock()
        self._ring = WordRing(
            config.path, clock.epoch_us, any(isinstance(each, UdpInput) for each in config.inputs)
        )
        self._loop = Loop(core, clock, inputs, Delivery(ends, clock), recorder, self._ring.add_words)
        self._readiness = Readiness(config)
        self._watch = Watch()
        with contextlib.suppress(OSError):
            pid = fetch(config.path, [own_folders()])["pid"]
            log.warning("process %d runs with this configuration already, and `status` shows that one", pid)
        self._status = StatusFile(config.path)
        self._door, self._keeper = Door(config.path), Keeper(config.path)
        self._loop.take_commands = Desk(self._loop, self._door, self._keeper).serve
        self._publishers: list[Publisher] = [self._keeper, self._status, self._ring, self._door]
        self._config_crc = crc_of(config.text)
        if metrics_path := config.status.prometheus_file:
            self._publishers.append(PrometheusFile(metrics_path))

    def run(self, stop_signals: Sequence[signal.Signals]) -> None:
        loop = self._loop
        for number in stop_signals:
            signal.signal(number, lambda *_: loop.stop())
        sys.setswitchinterval(0.0005)  # how soon another thread must give up the interpreter's lock
        gc.freeze()
        gc.disable()  # collected in housekeeping instead, away from the deadlines

        log.info("metsquitter %s starts with %s", VERSION, self._config.path)
        for warning in self._config.warnings:
            log.warning("%s", warning)
        if starts_off(self._config):
            loop.command(0, is_on=False)
        self._door.write_now({})
        first = self._snapshot()
        self._ring.write_now(first)
        self._status.write_now(first)  # from now on a monitor leaves the ports alone
        outputs = [end.link for end in loop.delivery.ends]
        workers: list[Worker] = [*loop.inputs, *outputs, loop.recorder, self._journal, *self._publishers]
        for worker in workers:
            worker.start()
        notify("READY=1")
        try:
            loop.run(self._housekeeping)
        finally:
            notify("STOPPING=1")
            log.info("stopped; the registers are cleared")
            deadline_s = time.monotonic() + _STOP_WITHIN_S
            for worker in workers:
                worker.stop()
            for worker in workers:
                worker.join(max(deadline_s - time.monotonic(), 0))
            for number in stop_signals:  # as Python ends, it gives its own handlers up
                signal.signal(number, signal.SIG_IGN)

    def _snapshot(self) -> snapshot.Snapshot:
        seen = snapshot.take(self._loop, self._readiness, self._journal.dropped_lines)
        if self._door.problem:
            seen["no_go"].append(f"`transmit off` cannot reach the service: {self._door.problem}")
        if unsaved := self._keeper.outcome[1]:
            seen["cautions"].append(f"the last `transmit` command would not outlast a restart: {unsaved}")
        return seen | {"config_crc32": self._config_crc}

    def _housekeeping(self) -> None:
        now_us = self._loop.clock.now_us()
        seen = self._snapshot()
        notify(
            "WATCHDOG=1", f"STATUS={status_line(seen)}{'' if seen['transmitting'] else '; NOT TRANSMITTING'}"
        )
        self._watch.see(now_us, seen)
        for each in self._publishers:
            each.publish(seen)
            self._watch.log.report(now_us, each.name, each.problem or "written", not each.problem, "written")
        gc.collect()
