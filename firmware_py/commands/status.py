"""`metsquitter status`"""

import argparse
import json
from typing import Any

from firmware_py.commands.cli import RunError, add_config_argument, columns
from firmware_py.service.status.snapshot import Snapshot
from firmware_py.service.status.status_file import fetch
from firmware_py.service.status.watch import status_line
from registers.describe import decode, summary

_STUCK_AFTER_S = 2
_ENDED_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "--check", action="store_true", help="go or no-go: exit 1 unless every link and field is in order"
    )


def run(arguments: argparse.Namespace) -> int:
    try:
        snapshot = fetch(arguments.config)
    except OSError as error:
        raise RunError(
            f"no service with {arguments.config} answers ({error.strerror or error}); "
            "see `systemctl status metsquitter`, or give the --config that it runs with"
        ) from None
    if snapshot["age_s"] > _STUCK_AFTER_S:
        raise RunError(f"the service's loop has not run for {snapshot['age_s']:.0f} s; see its journal")
    for name, register in snapshot["registers"].items():
        payload = bytes.fromhex(register["payload"])
        register["fields"] = decode(name, payload, snapshot["category"], snapshot["bds44_temperature"])
    if arguments.json:
        print(json.dumps(snapshot, indent=2))
    else:
        print(_verdict(snapshot) if arguments.check else f"{_text(snapshot)}\n\n{_verdict(snapshot)}")
    return 1 if arguments.check and snapshot["no_go"] else 0


def _verdict(snapshot: Snapshot) -> str:
    lines = ["NO-GO" if snapshot["no_go"] else "GO", *snapshot["no_go"]]
    lines += [f"caution: {each}" for each in snapshot["cautions"]]
    if not any(link["transponder"] for link in snapshot["outputs"]):
        lines.append("note: no receipt has come, so it is not known whether a transponder listens")
    return "\n  ".join(lines)


def _text(snapshot: Snapshot) -> str:
    links = [
        (
            direction,
            link["name"],
            "up" if link["up"] else f"DOWN: {link['problem']}",
            _counts(link["counters"]),
        )
        for direction in ("input", "output")
        for link in snapshot[f"{direction}s"]
    ]
    links += [
        _transponder(link["name"], link["transponder"]) for link in snapshot["outputs"] if link["transponder"]
    ]
    if recorder := snapshot["recorder"]:
        state = f"DROPPING: {recorder['problem']}" if recorder["problem"] else "up"
        links.append(("recorder", recorder["flight"] or "", state, _counts(recorder["counters"])))
    signals = [_signal(name, state) for name, state in snapshot["signals"].items()]
    registers = [
        (name, each["payload"], f"{each['age_s']:.1f} s", summary(each["fields"]))
        for name, each in snapshot["registers"].items()
    ]
    return "\n\n".join(
        [
            f"metsquitter {snapshot['version']}, up {snapshot['uptime_s']:.0f} s: {status_line(snapshot)}",
            columns(links),
            columns([("signal", "value", "age", "source, or why there is none"), *signals]),
            *_rejections(snapshot),
            columns([("register", "payload", "age", "fields"), *registers]),
            f"lateness, µs: {_counts(snapshot['lateness_us'])}\ncounters: {_counts(snapshot['counters'])}",
        ]
    )


def _transponder(name: str, state: dict[str, Any]) -> tuple[str, str, str, str]:
    facts = {
        key: state[key] for key in ("address", "category", "transmitted", "discarded") if state["address"]
    }
    return "transponder", name, "present" if state["present"] else "ABSENT", _counts(facts)


def _rejections(snapshot: Snapshot) -> list[str]:
    """Every one that still lasts, and the latest of those that have ended."""
    rejections = snapshot["rejections"]
    shown = [each for each in rejections if not each["ongoing"]][-_ENDED_SHOWN:]
    shown += [each for each in rejections if each["ongoing"]]
    rows = [
        (
            each["signal"],
            each["source"],
            each["check"],
            f"{each['from_s']:.1f} s",
            f"{each['lasted_s']:.2f} s{', STILL' * each['ongoing']}",
            each["values"],
        )
        for each in shown
    ]
    if not rows:
        return []
    total = sum(each["count"] for each in snapshot["rejection_totals"])
    more = f"\nand {total - len(rows):,} earlier" if total > len(rows) else ""
    return [columns([("rejected", "source", "by", "from", "for", "values"), *rows]) + more]


def _signal(name: str, state: dict[str, Any]) -> tuple[str, str, str, str]:
    if state["value"] is None:
        return name, "-", "", state["reason"]
    remark = "; its sources DISAGREE" if state["sources_disagree"] else ""
    return name, f"{state['value']:.6g} {state['unit']}", f"{state['age_s']:.2f} s", state["source"] + remark


def _counts(counters: dict[str, int]) -> str:
    return " ".join(f"{name}={count}" for name, count in counters.items())
