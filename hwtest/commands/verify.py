"""`metsquitter-bench verify`"""

import argparse
import shlex
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from arinc.errors import InputError
from firmware_py.commands.cli import RunError, columns, load_and_warn, positive_number, progress_bar
from firmware_py.commands.text import warn
from firmware_py.handoff.protocol import FromBox
from ground.commands.files import check_output
from hwtest.commands.wiring import add_bridge_arguments, handoff_output, open_bridges, open_transponder
from hwtest.rig.ends import BridgeEnd, TransponderEnd
from hwtest.rig.player import play
from hwtest.rig.service import SERVICE_COMMAND, rigged
from hwtest.rig.transponder import Transponder
from hwtest.verify.acceptance import Result, judge, write_script
from hwtest.verify.junit import to_junit
from hwtest.verify.script import Script

_FIRST_MESSAGE_WITHIN_S = 10
_REPORT_EVERY_S = 30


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
    add("--jitter-ms", type=positive_number, default=50, help="spread allowed; default: 50")
    add("--junit", type=Path, default=Path("verify.xml"), metavar="FILE", help="default: %(default)s")


def run(arguments: argparse.Namespace) -> int:
    config = load_and_warn(arguments.config)
    if not config.signals:
        raise InputError(f"{config.path}: signals: none is mapped, so there is nothing to verify")
    if arguments.service if arguments.transponder else arguments.port or arguments.can or arguments.udp:
        raise InputError(
            "a real box takes --transponder with --port, --can or --udp; a service started here takes none"
        )
    check_output(arguments.junit, [config.path])
    script = write_script(config, arguments.jitter_ms / 1000)
    print(f"{len(script.steps)} steps, {script.duration_s:.0f} s", file=sys.stderr)
    with ExitStack() as stack:
        bridges: Sequence[BridgeEnd]
        if arguments.transponder:
            bridges = open_bridges(config, arguments, stack, pty=False)
            transponder = open_transponder(config, arguments.transponder, stack, pty=False)
        else:
            bench = stack.enter_context(rigged(config, _command(arguments.service)))
            bridges, transponder = bench.bridges, bench.transponder
        # A box that expects receipts, or has once had one, would hold every hazard without them.
        answers = bool(arguments.transponder and handoff_output(config).receipts is not False)
        arrivals = _play(script, bridges, transponder, answers)
    results = judge(script, arrivals)
    _print(results)
    if idle := [source for source in script.stimulus.sources if source not in script.stimulus.exercised]:
        print("not exercised:", "; ".join(f"{source.signal} on {source}" for source in idle))
    if lost := sum(bridge.lost for bridge in bridges):
        warn(f"the links had no room for {lost:,} of the bench's words")
    arguments.junit.write_bytes(to_junit(results, config.path.name, script.duration_s))
    return 1 if any(result.verdict == "fail" for result in results) else 0


def _command(text: str | None) -> Sequence[str]:
    try:
        return shlex.split(text) if text else SERVICE_COMMAND
    except ValueError as error:
        raise InputError(f"--service: {error}") from None


def _play(
    script: Script, bridges: Sequence[BridgeEnd], end: TransponderEnd, answers: bool
) -> list[tuple[float, FromBox]]:
    arrivals: list[tuple[float, FromBox]] = []
    transponder = Transponder(script.settings.aircraft.address, script.settings.aircraft.category)
    shown_s = 0
    with progress_bar(script.duration_s) as advance:
        # A silent last step has no rows, so the clock says when to stop.
        for now_s, messages in play(script.rows(), bridges, end, linger_s=script.duration_s):
            if now_s >= script.duration_s:
                break
            arrivals += [(now_s, message) for message in messages]
            transponder.serve(now_s, messages, end.send if answers else None)
            if not arrivals and now_s > _FIRST_MESSAGE_WITHIN_S:
                raise RunError(
                    "no hand-off has come; check that the service runs, the cable and the baud rate"
                )
            if now_s >= shown_s + 1:
                shown_s += 1
                if advance:
                    advance(1)
                elif shown_s % _REPORT_EVERY_S == 0:
                    print(
                        f"{shown_s / script.duration_s:.0%}, {script.duration_s - shown_s:.0f} s left",
                        file=sys.stderr,
                    )
    return arrivals


def _print(results: list[Result]) -> None:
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
    )
