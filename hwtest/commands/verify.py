"""`metsquitter-bench verify`"""

import argparse
import random
import shlex
import subprocess
import sys
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from arinc.errors import InputError
from firmware_py.commands.cli import RunError, columns, load_and_warn, positive_number, progress_bar
from firmware_py.commands.text import warn
from firmware_py.config.load import Config
from firmware_py.core.gate import limits_of
from firmware_py.handoff.protocol import FromBox
from ground.commands.files import check_output
from ground.feeds.reader import FeedReader
from hwtest.commands.wiring import (
    add_bridge_arguments,
    handoff_output,
    open_box,
    open_bridges,
    open_client,
    open_transponder,
)
from hwtest.measure.host import running
from hwtest.rig.box_ends import CanBox
from hwtest.rig.ends import BridgeEnd, TransponderEnd
from hwtest.rig.player import play
from hwtest.rig.service import SERVICE_COMMAND, rigged
from hwtest.rig.transponder import Transponder
from hwtest.verify.acceptance import judge, merged, write_script
from hwtest.verify.compound_cases import has_constants, without_constants
from hwtest.verify.firmware.run import Run
from hwtest.verify.gate_cases import has_gate, without_gate, write_gate_script
from hwtest.verify.junit import Result, to_junit
from hwtest.verify.script import Script

_FIRST_MESSAGE_WITHIN_S = 10
_REPORT_EVERY_S = 30
_JITTER_MS = 50
_FIRMWARE_ANSWERS_WITHIN_S = 25  # by then the script has announced a boot, and left time to match it
_FIRMWARE_STEP_S = 0.005


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--config", type=Path, required=True, metavar="FILE", help="the box's configuration")
    add_bridge_arguments(parser)
    add(
        "--transponder",
        metavar="END",
        help="test a real box, whose handoff link ends at this serial port, INTERFACE:CHANNEL or HOST:PORT",
    )
    add("--service", metavar="COMMAND", help="start this in place of our own `metsquitter`")
    add("--jitter-ms", type=positive_number, help=f"spread allowed; default: {_JITTER_MS}")
    add("--junit", type=Path, default=Path("verify.xml"), metavar="FILE", help="default: %(default)s")
    add = parser.add_argument_group(
        "to test a transponder",
        "It will transmit made-up data: put it on a dummy load or a cable, never an antenna.",
    ).add_argument
    add(
        "--firmware",
        metavar="END",
        help="play the box to the transponder at this serial port, INTERFACE:CHANNEL or HOST:PORT",
    )
    add("--feed", metavar="HOST:PORT", help="the Beast output of a receiver that hears it")


def run(arguments: argparse.Namespace) -> int:
    config = load_and_warn(arguments.config)
    check_output(arguments.junit, [config.path])
    verify = _verify_service if arguments.firmware is None else _verify_firmware
    results, duration_s = verify(config, arguments)
    arguments.junit.write_bytes(to_junit(results, config.path.name, duration_s))
    return 1 if any(result.verdict == "fail" for result in results) else 0


def _verify_firmware(config: Config, arguments: argparse.Namespace) -> tuple[Sequence[Result], float]:
    for flag in ("transponder", "service", "port", "can", "udp", "jitter-ms"):
        if getattr(arguments, flag.replace("-", "_")):
            raise InputError(f"--{flag} is for testing a box, and --firmware a transponder; give only one")
    with ExitStack() as stack:
        end = open_box(config, arguments.firmware, stack)
        feed = open_client(arguments.feed, "a receiver's Beast output", stack) if arguments.feed else None
        is_can, needs_receipts = isinstance(end, CanBox), bool(handoff_output(config).receipts)
        # A new seed each time, or the transponder would know the boots from the last run.
        run = Run(config, is_can, bool(feed), needs_receipts, seed=random.getrandbits(64))
        warn("the transponder will transmit made-up data; use a dummy load or a cable, never an antenna")
        print(f"{run.duration_ms / 1000:.0f} s", file=sys.stderr)
        show, reader = stack.enter_context(_progress(run.duration_ms / 1000)), FeedReader()
        started_s, is_there = time.monotonic(), False
        while not run.is_over:
            receipts = end.receive(_FIRMWARE_STEP_S)
            frames = [each.frame for each in reader.read(feed.read()) if each.frame] if feed else []
            now_s = time.monotonic() - started_s
            end.send(run.step(round(now_s * 1000), receipts, frames))
            show(now_s)
            if not is_there and now_s > _FIRMWARE_ANSWERS_WITHIN_S and not (is_there := run.has_heard_it):
                raise RunError(
                    "no receipt has come, and no squitter was heard; check the power, the cable and the "
                    "baud rate. Firmware that sends no receipts needs --feed"
                )
    _print(results := run.results())
    return results, now_s


def _verify_service(config: Config, arguments: argparse.Namespace) -> tuple[Sequence[Result], float]:
    if arguments.feed:
        raise InputError("--feed is for testing a transponder; give --firmware too")
    if not config.signals:
        raise InputError(f"{config.path}: signals: none is mapped, so there is nothing to verify")
    if arguments.service if arguments.transponder else arguments.port or arguments.can or arguments.udp:
        raise InputError(
            "a real box takes --transponder with --port, --can or --udp; a service started here takes none"
        )
    runs = _runs(config, arguments)
    duration_s, steps = (
        sum(script.duration_s for _, script in runs),
        sum(len(script.steps) for _, script in runs),
    )
    print(f"{steps} steps, {duration_s:.0f} s", file=sys.stderr)
    results = merged([judge(script, _arrivals(each, script, arguments)) for each, script in runs])
    _print(results)
    exercised = {source for _, script in runs for source in script.stimulus.exercised}
    if idle := [source for source in config.sources if source not in exercised]:
        print("not exercised:", "; ".join(f"{source.signal} on {source}" for source in idle))
    return results, duration_s


def _runs(config: Config, arguments: argparse.Namespace) -> list[tuple[Config, Script]]:
    """Each script, and the configuration that the service has for it."""
    jitter_s, is_real = (arguments.jitter_ms or _JITTER_MS) / 1000, bool(arguments.transponder)
    if is_real and config.transmit.start == "off":
        warn("the box starts silent, so it must have been told `metsquitter transmit on`")
    if is_real and (limits_of(config) or has_constants(config)):
        warn("only the gate and the constants are judged; for the rest, take them out of the configuration")
        return [(config, write_gate_script(config, can_command=False))]
    if is_real or not (has_gate(config) or has_constants(config)):
        return [(config, write_script(config, jitter_s))]
    plain = without_gate(without_constants(config))
    return [(plain, write_script(plain, jitter_s)), (config, write_gate_script(config, has_gate(config)))]


def _arrivals(config: Config, script: Script, arguments: argparse.Namespace) -> list[tuple[float, FromBox]]:
    with ExitStack() as stack:
        bridges: Sequence[BridgeEnd]
        if arguments.transponder:
            bridges = open_bridges(config, arguments, stack, pty=False)
            transponder = open_transponder(config, arguments.transponder, stack, pty=False)
        else:
            bench = stack.enter_context(rigged(config, program := _command(arguments.service)))
            bridges, transponder = bench.bridges, bench.transponder

        def command(state: str) -> None:
            words = [*program, "transmit", state, "--config", str(bench.service.config_path)]
            stack.enter_context(running(words, stdout=subprocess.DEVNULL))

        # A box that expects receipts, or has once had one, would hold every hazard without them.
        answers = bool(arguments.transponder and handoff_output(config).receipts is not False)
        arrivals = _play(script, bridges, transponder, answers, command)
    if lost := sum(bridge.lost for bridge in bridges):
        warn(f"the links had no room for {lost:,} of the bench's words")
    return arrivals


def _command(text: str | None) -> Sequence[str]:
    try:
        return shlex.split(text) if text else SERVICE_COMMAND
    except ValueError as error:
        raise InputError(f"--service: {error}") from None


def _play(
    script: Script,
    bridges: Sequence[BridgeEnd],
    end: TransponderEnd,
    answers: bool,
    command: Callable[[str], None],
) -> list[tuple[float, FromBox]]:
    arrivals: list[tuple[float, FromBox]] = []
    transponder = Transponder(script.settings.aircraft.address, script.settings.aircraft.category)
    commands = deque(script.commands)
    with _progress(script.duration_s) as show:
        # A silent last step has no rows, so the clock says when to stop.
        for now_s, messages in play(script.rows(), bridges, end, linger_s=script.duration_s):
            if now_s >= script.duration_s:
                break
            if commands and now_s >= commands[0][0]:
                command(commands.popleft()[1])
            arrivals += [(now_s, message) for message in messages]
            transponder.serve(now_s, messages, end.send if answers else None)
            if not arrivals and now_s > _FIRST_MESSAGE_WITHIN_S:
                raise RunError(
                    "no hand-off has come; check that the service runs, the cable and the baud rate"
                )
            show(now_s)
    return arrivals


@contextmanager
def _progress(duration_s: float) -> Iterator[Callable[[float], None]]:
    """Call it with the time so far. It draws a bar on a terminal, and else prints a line now and then."""
    shown_s = 0

    def show(now_s: float) -> None:
        nonlocal shown_s
        if duration_s >= now_s >= shown_s + 1:
            shown_s += 1
            if advance:
                advance(1)
            elif shown_s % _REPORT_EVERY_S == 0:
                print(f"{shown_s / duration_s:.0%}, {duration_s - shown_s:.0f} s left", file=sys.stderr)

    with progress_bar(duration_s) as advance:
        yield show


def _print(results: Sequence[Result]) -> None:
    rows = []
    for result in results:
        first, *more = result.detail.splitlines()
        verdict = result.verdict.upper() if result.verdict == "fail" else result.verdict
        rows.append((verdict, result.requirement.section, result.requirement.title, first))
        rows += [("", "", "", line) for line in more[:3]]
    verdicts = Counter(result.verdict for result in results)
    print(columns(rows))
    print(
        f"\n{verdicts['pass']} passed, {verdicts['fail']} failed, {verdicts['not applicable']} not applicable"
        + f", {verdicts['not judged']} not judged" * bool(verdicts["not judged"])
    )
