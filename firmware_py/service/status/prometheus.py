"""The status as a Prometheus text file, for node_exporter's textfile collector."""

from collections.abc import Iterator
from pathlib import Path

from firmware_py.service.status.publisher import Publisher
from firmware_py.service.status.snapshot import Snapshot, latest_rejections

_PERIOD_S = 5
_HELP = {
    "transmitting": "1 while the gate is open.",
    "transmit_held": "1 for each reason why the gate is closed.",
    "uptime_seconds": "The time since the service started.",
    "go": "1 for go, and 0 for no-go.",
    "lateness_seconds": "The time from a tick until it was written.",
    "link_up": "1 while the link is open.",
    "transponder_present": "1 while its receipts come.",
    "transponder_ok": "1 while its receipts show no problem.",
    "signal_current": "1 while the signal has a current value.",
    "signal_value": "The current value, in the signal's own unit.",
    "check_ratio": "The check's latest residual over its limit.",
    "check_peak_ratio": "The check's highest residual over its limit since the start.",
    "rejections_total": "How often the check has rejected a source of the signal.",
    "rejected_seconds_total": "How long those rejections lasted together.",
    "rejection_ongoing": "1 while the latest rejection lasts.",
    "rejection_seconds": "How long the latest rejection has lasted.",
    "rejection_value": "The value that was last rejected.",
    "rejection_expected": "The value that the check expected in its place.",
}


class PrometheusFile(Publisher):
    def __init__(self, path: Path) -> None:
        super().__init__("Prometheus file", _PERIOD_S)
        self._path = path

    def _write(self, snapshot: Snapshot) -> None:
        temporary = self._path.with_name(self._path.name + ".tmp")
        temporary.write_text(render(snapshot), encoding="utf-8")
        temporary.replace(self._path)

    def _remove(self) -> None:
        self._path.unlink()


def render(snapshot: Snapshot) -> str:
    families: dict[str, list[str]] = {}
    for name, labels, value in _samples(snapshot):
        pairs = ",".join(f'{key}="{_escaped(text)}"' for key, text in labels.items())
        families.setdefault(name, []).append(f"metsquitter_{name}{f'{{{pairs}}}' if pairs else ''} {value}\n")
    return "".join(
        f"# TYPE metsquitter_{name} {'counter' if name.endswith('_total') else 'gauge'}\n"
        f"# HELP metsquitter_{name} {_help(name)}\n{''.join(lines)}"
        for name, lines in families.items()
    )


def _help(name: str) -> str:
    """Counters come and go with the kinds of link, and the manual explains each."""
    return _HELP.get(name) or f"The {name.removesuffix('_total').replace('_', ' ')}, as in the status."


def _escaped(text: str) -> str:
    return text.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")


def _samples(snapshot: Snapshot) -> Iterator[tuple[str, dict[str, str], float]]:
    yield "transmitting", {}, int(snapshot["transmitting"])
    for hold in snapshot["holds"]:
        yield "transmit_held", {"by": hold["by"], "why": hold["why"]}, 1
    yield "uptime_seconds", {}, snapshot["uptime_s"]
    yield "go", {}, int(not snapshot["no_go"])
    for name, count in snapshot["counters"].items():
        yield f"{name}_total", {}, count
    for statistic, late_us in snapshot["lateness_us"].items():
        yield "lateness_seconds", {"statistic": statistic}, late_us / 1e6
    for direction in ("input", "output"):
        for link in snapshot[f"{direction}s"]:
            labels = {"direction": direction, "link": link["name"]}
            yield "link_up", labels, int(link["up"])
            for name, count in link["counters"].items():
                yield f"link_{name}_total", labels, count
    for link in snapshot["outputs"]:
        if transponder := link["transponder"]:
            yield "transponder_present", {"link": link["name"]}, int(transponder["present"])
            yield "transponder_ok", {"link": link["name"]}, int(not transponder["problems"])
    for name, state in snapshot["signals"].items():
        yield "signal_current", {"signal": name}, int(state["value"] is not None)
        if state["value"] is not None:
            yield "signal_value", {"signal": name}, state["value"]
    for check, ratios in snapshot["checks"].items():
        for name, ratio in ratios.items():
            if ratio is not None:
                yield f"check_{name}", {"check": check}, ratio
    for each in snapshot["rejection_totals"]:
        labels = {"check": each["check"], "signal": each["signal"]}
        yield "rejections_total", labels, each["count"]
        yield "rejected_seconds_total", labels, each["lasted_s"]
    for each in latest_rejections(snapshot):
        labels = {key: each[key] for key in ("check", "signal", "source")}
        yield "rejection_ongoing", labels, int(each["ongoing"])
        yield "rejection_seconds", labels, each["lasted_s"]
        yield "rejection_value", labels, each["value"]
        if each["expected"] is not None:
            yield "rejection_expected", labels, each["expected"]
    if snapshot["recorder"]:
        for name, count in snapshot["recorder"]["counters"].items():
            yield f"recorder_{name}_total", {}, count
