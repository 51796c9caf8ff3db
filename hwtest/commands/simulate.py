"""`metsquitter-bench simulate`"""

import argparse
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import takewhile
from pathlib import Path

from arinc.errors import InputError
from arinc.word import PARITY_BIT
from arinc.wordlog import Row, write_rows
from firmware_py.commands.cli import load_and_warn, positive_number
from firmware_py.commands.text import warn
from firmware_py.config.load import Config
from firmware_py.config.typed import parse_typed, signal_named
from firmware_py.core.signals.table import Signal
from firmware_py.survey.encode import doubts_about
from ground.commands.files import check_output, needing
from hwtest.commands.wiring import add_bridge_arguments, open_bridges
from hwtest.rig.player import play
from hwtest.sim import builtin, csv_flight, faults
from hwtest.sim.avionics import Signals, words_of
from hwtest.sim.dependents import LEADERS
from hwtest.sim.keyboard import Keyboard
from hwtest.sim.typed import Typed, laid_over, steady_flight

FLIGHT_LIBRARIES = ("jsbsim>=1.3.3,<1.4",)
_HELD_IN_A_LOG_S = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--config", type=Path, required=True, metavar="FILE", help="says which words to send")
    add("--flight", type=Path, metavar="CSV", help="default: the built-in flight")
    add("--columns", type=Path, metavar="TOML", help="which column of the CSV is which signal")
    add("--jsbsim", metavar="TYPE:CARD[:FAILURE]", help="fly JSBSim, as 737:climb:pitot_blocked")
    add("--from-s", type=float, default=-math.inf, help="start at this time of the flight")
    add("--to-s", type=positive_number, default=math.inf, help="end at this time of the flight")
    add(
        "--set",
        action="append",
        default=[],
        metavar="SIGNAL=VALUE",
        help="hold this value, by default in a steady cruise; may be repeated, or typed while it plays",
    )
    add("--as-typed", action="store_true", help="let no other signal follow a typed one")
    add("--hold", action="store_true", help="when the flight ends, keep its last values")
    add("--log", type=Path, metavar="FILE", help="write a word log at once, not the links")
    add_bridge_arguments(parser)
    add("--pty", action="store_true", help="make a pty at each serial input's configured port")
    add(
        "--fault",
        action="append",
        default=[],
        help="KIND[:SIGNAL[.SOURCE]][=SIZE][@FROM[-TO]]; may be repeated",
    )
    add("--scenario", type=Path, metavar="TOML", help="a file of [[faults]]")


def run(arguments: argparse.Namespace) -> int:
    config = load_and_warn(arguments.config)
    if arguments.columns and not arguments.flight:
        raise InputError("--columns describes a CSV file; name it with --flight")
    if arguments.flight and arguments.jsbsim is not None:
        raise InputError("--flight and --jsbsim each give a flight; leave one out")
    if arguments.log and (arguments.port or arguments.can or arguments.udp or arguments.pty):
        raise InputError("--log takes the place of the links; leave out --port, --can, --udp and --pty")
    if arguments.log:
        inputs = (config.path, arguments.flight, arguments.columns, arguments.scenario)
        check_output(arguments.log, filter(None, inputs))
    chosen = [faults.from_option(text, config.signals) for text in arguments.fault]
    chosen += faults.from_scenario(arguments.scenario, config.signals) if arguments.scenario else []

    if not config.mapped_channels:
        raise InputError(f"{config.path}: signals: no word to send, since none is mapped")
    felt: set[faults.Fault] = set()
    rows = _checked(faults.inject(_rows(arguments, config), chosen, config.signals, felt), chosen, felt)
    if arguments.log:
        count = write_rows(arguments.log, _with_noise(rows, chosen))
        print(f"{arguments.log}: {count:,} words")
        return 0
    with ExitStack() as stack:
        bridges = open_bridges(config, arguments, stack, arguments.pty)
        print(f"playing to {', '.join(str(bridge.settings) for bridge in bridges)}; Ctrl-C ends", flush=True)
        for _ in play(rows, bridges, faults=chosen):
            pass
        for bridge in bridges:
            if bridge.lost:
                warn(f"{bridge.settings}: no room for {bridge.lost:,} words")
    return 0


def _rows(arguments: argparse.Namespace, config: Config) -> Iterator[Row]:
    typed = Typed(config, arguments.as_typed)
    for text in arguments.set:
        _type(text, typed, config, arguments.as_typed)
    has_a_flight = arguments.flight or arguments.jsbsim is not None or arguments.from_s > -math.inf
    is_steady = arguments.set and not has_a_flight
    flight = steady_flight(typed) if is_steady else _flight(arguments, config.signals)
    to_s = _HELD_IN_A_LOG_S if is_steady and arguments.log and arguments.to_s == math.inf else arguments.to_s
    if arguments.hold and arguments.log and to_s == math.inf:
        raise InputError("--hold would make a log with no end; add --to-s")
    flight, held_to_s = _excerpt(flight, arguments.from_s, to_s), to_s if arguments.hold else -math.inf
    if arguments.log:
        is_changed = arguments.set or arguments.hold
        return words_of(laid_over(flight, typed, held_to_s) if is_changed else flight, config.signals)
    keyboard = Keyboard()

    def listen() -> None:
        for line in keyboard.lines():
            try:
                print(_type(line, typed, config, arguments.as_typed), flush=True)
            except InputError as error:
                warn(str(error))

    return words_of(laid_over(flight, typed, held_to_s, listen), config.signals, with_beats=True)


def _type(text: str, typed: Typed, config: Config, as_typed: bool) -> str:
    """Says what the signal now is."""
    signal, value = parse_typed(text)
    if as_typed or signal not in LEADERS:
        signal_named(signal, config.signals)
    if value is None or math.isnan(value):
        typed.set(signal, value)
        return f"{signal} is the flight's again" if value is None else f"{signal} has no data"
    for doubt in doubts_about(signal, value, config.signals.get(signal, ())):
        warn(doubt)
    typed.set(signal, value)
    return f"{signal} is {signal.show(value)}"


def _flight(arguments: argparse.Namespace, signals: Signals) -> Iterable[builtin.Sample]:
    if arguments.jsbsim is not None:
        with needing(FLIGHT_LIBRARIES):  # which brings numpy
            from hwtest.sim.dynamics.option import flight_from
        return flight_from(arguments.jsbsim)
    return csv_flight.fly(arguments.flight, arguments.columns, signals) if arguments.flight else builtin.fly()


def _excerpt(flight: Iterable[builtin.Sample], from_s: float, to_s: float) -> Iterator[builtin.Sample]:
    earlier: dict[Signal, float] = {}
    for time_s, values in takewhile(lambda sample: sample[0] <= to_s, flight):
        earlier |= values
        if time_s >= from_s:
            yield time_s, earlier
            earlier = {}


def _checked(rows: Iterable[Row], chosen: Sequence[faults.Fault], felt: set[faults.Fault]) -> Iterator[Row]:
    row = None
    for row in rows:
        yield row
    if row is None:
        raise InputError(
            "no word to send: check --from-s, --to-s, and that the flight has a signal that is mapped"
        )
    for fault in chosen:
        if fault.from_s > row[0] / 1e6:
            warn(f"the words ended before the fault {fault.kind} began")
        elif fault not in felt and fault.kind not in faults.WHOLE_LINE:
            warn(f"the fault {fault.kind} changed no word; try another time of the flight")


def _with_noise(rows: Iterable[Row], chosen: Sequence[faults.Fault]) -> Iterable[Row]:
    """A log has no line to be noisy, so there noise damages one word in seven."""
    noises = [fault for fault in chosen if fault.kind == "noise"]
    for count, (time_us, channel, word) in enumerate(rows):
        is_hit = count % 7 == 0 and any(noise.is_on(time_us) for noise in noises)
        yield time_us, channel, word ^ PARITY_BIT >> count % 32 if is_hit else word
