"""`metsquitter status`"""

import argparse
import json
import sys
from pathlib import Path

from arinc.errors import InputError
from firmware_py.commands.cli import RunError, add_config_argument
from firmware_py.monitor import status_text
from firmware_py.monitor.screen import (
    Line,
    Screen,
    Style,
    is_terminal,
    position,
    size,
    stop_requests,
    wrapped,
)
from firmware_py.service.status.snapshot import Snapshot
from firmware_py.service.status.status_file import CONFIG_DIFFERS, config_differs, fetch
from registers.describe import decode, with_text

_STUCK_AFTER_S = 2
_DRAW_EVERY_S = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    add = parser.add_argument
    add("--json", action="store_true", help="print JSON")
    add("--check", action="store_true", help="go or no-go: exit 1 unless every link and field is in order")
    add("--watch", action="store_true", help="a live view, until q or Ctrl-C")


def run(arguments: argparse.Namespace) -> int:
    if arguments.watch:
        if arguments.json or arguments.check or not is_terminal():
            raise InputError("--watch needs a terminal, and does not go with --json or --check")
        _watch(arguments.config)
        return 0
    snapshot = _snapshot(arguments.config)
    if arguments.json:
        print(json.dumps(snapshot, indent=2))
    elif arguments.check:  # a script gets each finding on one line
        print("\n".join(status_text.verdict(snapshot, size()[0] if is_terminal() else sys.maxsize)))
    else:
        print("\n".join(status_text.whole(snapshot, size()[0])))
    return 1 if arguments.check and snapshot["no_go"] else 0


def _snapshot(config_path: Path) -> Snapshot:
    try:
        snapshot = fetch(config_path)
    except OSError as error:
        raise RunError(
            f"no service with {config_path} answers ({error.strerror or error}); "
            "see `systemctl status metsquitter`, or give the --config that it runs with"
        ) from None
    if snapshot["age_s"] > _STUCK_AFTER_S:
        raise RunError(f"the service's loop has not run for {snapshot['age_s']:.0f} s; see its journal")
    if "holds" not in snapshot:
        raise RunError(
            f"release {snapshot['version']} is still running, and has no gate; restart the service"
        )
    snapshot["config_differs"] = config_differs(snapshot, config_path)
    snapshot["cautions"] += [CONFIG_DIFFERS] * snapshot["config_differs"]
    for name, register in snapshot["registers"].items():
        payload = bytes.fromhex(register["payload"])
        register["fields"] = with_text(
            decode(name, payload, snapshot["category"], snapshot["bds44_temperature"])
        )
    return snapshot


def _watch(config_path: Path) -> None:
    with stop_requests() as stops, Screen() as screen:
        while not stops:
            width = size()[0]
            try:
                head, body = status_text.watched(_snapshot(config_path), width)
            except RunError as error:
                head = [Line("NO-GO  waiting for the service", Style.BAD)]
                body = [Line(line) for line in wrapped(str(error), width, "  ")]
            window = screen.window(len(body), other_lines=len(head) + 1)
            hints = (
                f"lines {position(window, len(body))}" + "  q quit  up/down/space scroll" * screen.has_keys
            )
            screen.draw([*head, *body[window.start : window.stop]], [Line(hints, Style.BAR)])
            if "q" in screen.keys(_DRAW_EVERY_S):
                return
