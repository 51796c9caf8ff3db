"""The status as a Prometheus text file, for node_exporter's textfile collector."""

import contextlib
import threading
from collections.abc import Iterator
from pathlib import Path

from firmware_py.service.status.snapshot import Snapshot, latest_rejections
from firmware_py.worker import Worker

_PERIOD_S = 5


class PrometheusFile(Worker):
    def __init__(self, path: Path) -> None:
        self.problem: str | None = None
        self._path = path
        self._snapshot: Snapshot = {}
        self._published = threading.Event()
        self._stopping = threading.Event()
        super().__init__("prometheus")

    def publish(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._published.set()

    def stop(self) -> None:
        self._stopping.set()
        self._published.set()

    def _work(self) -> None:
        temporary = self._path.with_name(self._path.name + ".tmp")
        while not self._stopping.is_set() and self._published.wait() and self._snapshot:
            try:
                temporary.write_text(render(self._snapshot), encoding="utf-8")
                temporary.replace(self._path)
                self.problem = None
            except OSError as error:
                self.problem = str(error)
            self._stopping.wait(_PERIOD_S)
            self._published.clear()  # so that the work falls just after a tick
        with contextlib.suppress(OSError):  # it would go on saying that signals are current
            self._path.unlink()


def render(snapshot: Snapshot) -> str:
    families: dict[str, list[str]] = {}
    for name, labels, value in _samples(snapshot):
        pairs = ",".join(f'{key}="{_escaped(text)}"' for key, text in labels.items())
        families.setdefault(name, []).append(f"metsquitter_{name}{f'{{{pairs}}}' if pairs else ''} {value}\n")
    return "".join(
        f"# TYPE metsquitter_{name} {'counter' if name.endswith('_total') else 'gauge'}\n{''.join(lines)}"
        for name, lines in families.items()
    )


def _escaped(text: str) -> str:
    return text.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")


def _samples(snapshot: Snapshot) -> Iterator[tuple[str, dict[str, str], float]]:
    yield "uptime_seconds", {}, snapshot["uptime_s"]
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
    for name, state in snapshot["signals"].items():
        yield "signal_current", {"signal": name}, int(state["value"] is not None)
        if state["value"] is not None:
            yield "signal_value", {"signal": name}, state["value"]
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
