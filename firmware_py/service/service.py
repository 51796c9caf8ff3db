"""Puts the service together, runs it, and takes it down."""

import gc
import logging
import signal
import sys
import time

from firmware_py.config.load import Config
from firmware_py.core.engine import Core
from firmware_py.service.clock import Clock
from firmware_py.service.journal import BackgroundHandler, log
from firmware_py.service.loop import Loop
from firmware_py.service.notify import notify
from firmware_py.service.recording.flight_store import FlightStore
from firmware_py.service.recording.recorder import Recorder
from firmware_py.service.status import snapshot
from firmware_py.service.status.prometheus import PrometheusFile
from firmware_py.service.status.status_socket import StatusServer
from firmware_py.service.status.watch import Watch, status_line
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
        recorder = Recorder(FlightStore(directory, config.recorder, config.text) if directory else None)
        inputs = [each.link() for each in config.inputs]
        outputs = [each.link(config.inputs) for each in config.outputs]
        self._loop = Loop(Core(config), Clock(), inputs, outputs, recorder)
        self._watch = Watch()
        metrics_path = config.status.prometheus_file
        self._prometheus = PrometheusFile(metrics_path) if metrics_path else None
        self._status: StatusServer | None = None
        try:
            self._status = StatusServer(config.path)
        except OSError as error:
            log.warning("status is not served (%s); is a service with this configuration running?", error)

    def run(self) -> None:
        loop = self._loop
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, lambda *_: loop.stop())
        sys.setswitchinterval(0.0005)  # how soon another thread must give up the interpreter's lock
        gc.freeze()
        gc.disable()  # collected in housekeeping instead, away from the deadlines

        log.info("metsquitter %s starts with %s", VERSION, self._config.path)
        for warning in self._config.warnings:
            log.warning("%s", warning)
        workers: list[Worker] = [*loop.inputs, *loop.outputs, loop.recorder, self._journal]
        workers += [self._prometheus] if self._prometheus else []
        for worker in workers:
            worker.start()
        if self._status:
            self._status.publish(snapshot.take(loop, 0))
            self._status.start()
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

    def _housekeeping(self) -> None:
        now_us = self._loop.clock.now_us()
        seen = snapshot.take(self._loop, self._journal.dropped_lines)
        notify("WATCHDOG=1", f"STATUS={status_line(seen)}")
        self._watch.see(now_us, seen)
        if self._status:
            self._status.publish(seen)
        if self._prometheus:
            self._prometheus.publish(seen)
            problem = self._prometheus.problem
            self._watch.log.report(
                now_us, "Prometheus file", problem or "written", not problem, at_first="written"
            )
        gc.collect()
