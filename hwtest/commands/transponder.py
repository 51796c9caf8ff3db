"""`metsquitter-bench transponder`"""

import argparse
import contextlib
import math
import time
from pathlib import Path

from firmware_py.commands.cli import RunError, load_and_warn, positive_number
from firmware_py.config.load import Config
from hwtest.commands.wiring import open_transponder
from hwtest.harness.transponder import Transponder
from registers.describe import REGISTERS, decode, summary

_LOADS_EVERY_S = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", type=Path, required=True, metavar="FILE", help="the service's configuration"
    )
    parser.add_argument(
        "--port",
        metavar="END",
        help="the bench's end of the link: a serial port, INTERFACE:CHANNEL or HOST:PORT",
    )
    parser.add_argument(
        "--pty", action="store_true", help="make a pty at the serial output's configured port"
    )
    parser.add_argument("--seconds", type=positive_number, default=math.inf, help="default: until Ctrl-C")


def run(arguments: argparse.Namespace) -> int:
    config = load_and_warn(arguments.config)
    transponder = Transponder()
    shown = {name: (transponder.register(name, 0), -math.inf) for name in REGISTERS}
    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        end = open_transponder(config, arguments.port, stack, arguments.pty)
        started_s = time.monotonic()
        while time.monotonic() - started_s < arguments.seconds:
            messages = end.receive(0.1)
            now_s = time.monotonic() - started_s
            for message in messages:
                if transponder.take(now_s, message) and message.kind == "squitter":
                    _show(now_s, "transmits", message.register, message.payload, config)
            for name, (was, shown_s) in shown.items():
                payload = transponder.register(name, now_s)
                if payload != was and (name == "17" or not any(payload) or now_s - shown_s >= _LOADS_EVERY_S):
                    shown[name] = payload, now_s
                    _show(now_s, "holds" if any(payload) else "clears", name, payload, config)
    if not transponder.counters:
        raise RunError("no message came; check that the service runs, and the port and the baud rate")
    print(
        *(f"{name}={count}" for name, count in transponder.counters.items()), f"damaged={end.reader.damaged}"
    )
    return 0


def _show(now_s: float, verb: str, register: str, payload: bytes, config: Config) -> None:
    fields = decode(register, payload, config.aircraft.category, config.registers.bds44_temperature)
    print(f"{now_s:7.1f} s  {verb:9} {register:4}  {summary(fields)}", flush=True)
