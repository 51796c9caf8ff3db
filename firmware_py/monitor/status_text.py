"""A snapshot of the service as lines of a given width: the whole of it, and the view of `status --watch`."""

from collections.abc import Iterator
from typing import Any

from firmware_py.core.signals.table import SIGNALS, Signal
from firmware_py.monitor.screen import Line, Style, table, wrapped
from firmware_py.service.status.snapshot import Snapshot
from firmware_py.service.status.watch import status_line
from registers.describe import summary

_ENDED_SHOWN = 10


def whole(snapshot: Snapshot, width: int) -> list[str]:
    heading = wrapped(_transmitting(snapshot), width, later="  ")
    heading += wrapped(f"{_service(snapshot)}: {status_line(snapshot)}", width)
    return _joined(heading, _links(snapshot, width), *_details(snapshot, width), verdict(snapshot, width))


def verdict(snapshot: Snapshot, width: int) -> list[str]:
    findings = [*snapshot["no_go"], *_cautions(snapshot)]
    return [_go(snapshot), *(line for each in findings for line in wrapped(each, width, "  ", "    "))]


def watched(snapshot: Snapshot, width: int) -> tuple[list[Line], list[Line]]:
    """Whether it transmits, and the verdict; under those, what is wrong and then the rest."""
    head = [
        Line(_transmitting(snapshot), Style.GOOD if snapshot["transmitting"] else Style.BOLD),
        Line(f"{_go(snapshot)}  {status_line(snapshot)}", Style.BAD if snapshot["no_go"] else Style.GOOD),
    ]
    findings = [(each, Style.BAD) for each in snapshot["no_go"]]
    findings += [(each, Style.BOLD) for each in (*_weaknesses(snapshot), *_cautions(snapshot))]
    body = [Line(line, style) for text, style in findings for line in wrapped(text, width, "  ", "    ")]
    signals, *others = _details(snapshot, width)
    rest = _joined(signals, _links(snapshot, width), *others, wrapped(_service(snapshot), width))
    return head, [*body, Line(""), *map(Line, rest)]


def _transmitting(snapshot: Snapshot) -> str:
    reasons = "; ".join(dict.fromkeys(hold["why"] for hold in snapshot["holds"]))
    return "TRANSMITTING" if snapshot["transmitting"] else f"NOT TRANSMITTING: {reasons}"


def _go(snapshot: Snapshot) -> str:
    return "NO-GO" if snapshot["no_go"] else "GO"


def _service(snapshot: Snapshot) -> str:
    return f"metsquitter {snapshot['version']}, up {snapshot['uptime_s']:.0f} s"


def _cautions(snapshot: Snapshot) -> Iterator[str]:
    yield from (f"caution: {each}" for each in snapshot["cautions"])
    if not any(link["transponder"] for link in snapshot["outputs"]):
        yield "note: no receipt has come, so it is not known whether a transponder listens"


def _weaknesses(snapshot: Snapshot) -> Iterator[str]:
    """What is wrong with the signals, and is not yet a reason for a no-go."""
    said = " ".join(snapshot["no_go"] + snapshot["cautions"])
    for name, state in snapshot["signals"].items():
        if failed := state.get("failed_sources"):
            yield f"{name}: {'; '.join(failed)}; now {state['source']}"
        if state.get("sources_disagree"):
            yield f"{name}: its sources disagree"
        if state["value"] is None and state["reason"] != "on the ground" and f" {name}: " not in said:
            yield f"{name}: {state['reason']}"


def _details(snapshot: Snapshot, width: int) -> list[list[str]]:
    signals = [row for name, state in snapshot["signals"].items() for row in _signal(name, state)]
    registers = [
        (name, each["payload"], f"{each['age_s']:.1f} s", summary(_rounded(each["fields"])))
        for name, each in snapshot["registers"].items()
    ]
    return [
        table([("signal", "value", "age", "source, or why there is none"), *signals], width),
        _rejections(snapshot, width),
        table([("register", "payload", "age", "fields"), *registers], width),
        wrapped(f"lateness, µs: {_counts(snapshot['lateness_us'])}", width)
        + wrapped(f"counters: {_counts(snapshot['counters'])}", width),
    ]


def _links(snapshot: Snapshot, width: int) -> list[str]:
    links = [
        (direction, link["name"], "up" if link["up"] else f"DOWN: {link['problem']}", link["counters"])
        for direction in ("input", "output")
        for link in snapshot[f"{direction}s"]
    ]
    for link in snapshot["outputs"]:
        if state := link["transponder"]:
            keys = ("address", "category", "transmitted", "discarded") if state["address"] else ()
            presence = "present" if state["present"] else "ABSENT"
            links.append(("transponder", link["name"], presence, {key: state[key] for key in keys}))
    if recorder := snapshot["recorder"]:
        state = f"DROPPING: {recorder['problem']}" if recorder["problem"] else "up"
        links.append(("recorder", recorder["flight"] or "", state, recorder["counters"]))
    rows = []
    for kind, name, state, counters in links:
        rows += [(kind, f"{name}  {state}"), *[("", _counts(counters))] * bool(counters)]
    return table(rows, width)


def _rejections(snapshot: Snapshot, width: int) -> list[str]:
    """Every one that still lasts, and the latest of those that have ended."""
    rejections = snapshot["rejections"]
    shown = [each for each in rejections if not each["ongoing"]][-_ENDED_SHOWN:]
    shown += [each for each in rejections if each["ongoing"]]
    lines = []
    for each in shown:
        when = f"from {each['from_s']:.1f} s for {each['lasted_s']:.2f} s{', STILL' * each['ongoing']}"
        lines += wrapped(f"rejected: {each['signal']} ({each['source']})", width)
        lines += wrapped(f"by {each['check']} {when}: {each['values']}", width, "  ")
        lines += wrapped(each["cure"], width, "  ") if each["ongoing"] else []
    earlier = sum(each["count"] for each in snapshot["rejection_totals"]) - len(shown)
    return lines + [f"and {earlier:,} earlier"] * (earlier > 0)


def _signal(name: str, state: dict[str, Any]) -> list[tuple[str, ...]]:
    if state["value"] is None:
        return [(name, "-", "", state["reason"])]
    remark = "; its sources DISAGREE" if state["sources_disagree"] else ""
    return [
        (name, _value(name, state), f"{state['age_s']:.2f} s", state["source"] + remark),
        *(("", "", "", f"FAILED {each}") for each in state.get("failed_sources", ())),
    ]


def _value(name: str, state: dict[str, Any]) -> str:
    signal, value = SIGNALS[name], state["value"]
    if signal.spec.text:
        return signal.show(value)
    if signal.spec.is_bearing:
        value = round(value, 0 if signal is Signal.WIND_DIRECTION else 1)
    return signal.show(round(value, 3 if signal.spec.tolerance < 1 else 2) + 0.0)


def _rounded(fields: dict[str, float | str | None]) -> dict[str, float | str | None]:
    return {
        name: round(value, 1 if abs(value) >= 100 else 3) if isinstance(value, float) else value
        for name, value in fields.items()
    }


def _counts(counters: dict[str, int]) -> str:
    return " ".join(f"{name}={count}" for name, count in counters.items())


def _joined(*blocks: list[str]) -> list[str]:
    """With an empty line between each two."""
    return [line for block in blocks if block for line in ("", *block)][1:]
