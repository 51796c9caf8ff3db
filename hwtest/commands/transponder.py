"""`metsquitter-bench transponder`"""

import argparse
import contextlib
import math
import re
import time
from pathlib import Path

from arinc.errors import InputError
from firmware_py.commands.cli import RunError, load_and_warn, positive_number
from firmware_py.config.load import Config
from hwtest.commands.wiring import handoff_output, open_transponder
from hwtest.harness.transponder import Transponder
from registers.describe import REGISTERS, decode, summary, with_text
from registers.met2 import CATEGORIES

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
    parser.add_argument(
        "--receipts", action="store_true", help="send receipts; default: if the output expects them"
    )
    parser.add_argument(
        "--address", type=_address, metavar="HEX", help="in its receipts; default: the aircraft's"
    )
    parser.add_argument("--category", type=str.upper, choices=CATEGORIES, metavar="A3", help="likewise")
    parser.add_argument("--seconds", type=positive_number, default=math.inf, help="default: until Ctrl-C")


def _address(text: str) -> int:
    if not re.fullmatch("[0-9A-Fa-f]{6}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not six hex digits")
    return int(text, 16)


def run(arguments: argparse.Namespace) -> int:
    config = load_and_warn(arguments.config)
    aircraft, output = config.aircraft, handoff_output(config)
    address = aircraft.address if arguments.address is None else arguments.address
    transponder = Transponder(address, arguments.category or aircraft.category)
    answers = output.receipts or arguments.receipts or arguments.category or arguments.address is not None
    if answers and output.receipts is False:
        raise InputError(
            f"{config.path}: outputs: {output} does not listen for receipts; set receipts = true"
        )
    shown = {name: (transponder.register(name, 0), -math.inf) for name in REGISTERS}
    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        end = open_transponder(config, arguments.port, stack, arguments.pty)
        started_s = time.monotonic()
        while time.monotonic() - started_s < arguments.seconds:
            messages = end.receive(0.1)
            now_s = time.monotonic() - started_s
            for message in transponder.serve(now_s, messages, end.send if answers else None):
                if message.kind == "squitter":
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
    print(f"{now_s:7.1f} s  {verb:9} {register:4}  {summary(with_text(fields))}", flush=True)
