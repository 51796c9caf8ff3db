"""Words as they come: from the service if it runs, and otherwise from the bridges themselves."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from arinc.wordlog import Row
from firmware_py.core.batch import Batch, with_age_marks
from firmware_py.links.ethernet.troubles import trouble
from firmware_py.links.link import InputLink
from firmware_py.links.settings import Input
from firmware_py.service.clock import Clock
from firmware_py.service.status.status_file import CONFIG_DIFFERS, config_differs, fetch
from firmware_py.service.status.word_ring import RingReader, follow

_READ_PORTS_EVERY_S = 0.01
_READ_RING_EVERY_S = 0.1
_LOOK_EVERY_US = 500_000
_PORTS_WAIT_US = 200_000
"""A link that is left unread for longer throws its backlog away."""
_SERVICE_LAG_US = 700_000
"""The service passes its words on twice a second."""


class Live:
    """Once it has seen the service, it never opens a port again: the service may only be restarting."""

    def __init__(self, bridges: Sequence[Input], config_path: Path, port: str | None) -> None:
        """With a `port`, the bridge is that one, and the service's words are not wanted in its place."""
        self.clock = Clock()
        self.has_seen_service = False
        self._bridges, self._config_path, self._port = bridges, config_path, port
        self._links: list[InputLink] = []
        self._ring: RingReader | None = None
        self._service_problems: list[str] = []
        self._missed_words = 0
        self._look_at_us = self._latest_us = self._read_us = self._stalls = 0

    @property
    def name(self) -> str:
        is_service = self.has_seen_service and not self._port
        return "the service" if is_service else ", ".join(map(str, self._bridges))

    @property
    def lag_us(self) -> int:
        return _SERVICE_LAG_US if self.has_seen_service else 0

    @property
    def pause_s(self) -> float:
        return _READ_RING_EVERY_S if self.has_seen_service else _READ_PORTS_EVERY_S

    @property
    def missed_words(self) -> int:
        return self._missed_words + (self._ring.missed_words if self._ring else 0)

    def read(self) -> list[Row]:
        """What has come since the last call, with marks for the ages of words that were held back."""
        now_us = self.clock.now_us()
        self._stalls += bool(self._links) and now_us - self._read_us > _PORTS_WAIT_US
        self._read_us = now_us
        rows = [row for link in self._links for row in _rows(now_us, link.read(now_us))]
        for time_us, batch in self._ring.read() if self._ring else ():
            if (time_us := time_us - self.clock.epoch_us) >= self._latest_us:
                rows += _rows(time_us, [batch])
        self._latest_us = rows[-1][0] if rows else self._latest_us
        if now_us >= self._look_at_us:
            self._look_at_us = now_us + _LOOK_EVERY_US
            self._look_for_service()
        return rows

    def doubts(self) -> list[str]:
        doubts = self._service_problems + [
            f"{link.name}: {doubt}"
            for link in self._links
            for doubt in _link_doubts(None if link.port else link.problem, link.counters)
        ]
        if self.missed_words:
            doubts.append(f"{self.missed_words:,} words were missed, as the monitor fell behind the service")
        if self._stalls:
            doubts.append(f"words were missed, as the monitor was held up ({self._stalls}×)")
        return doubts

    def close(self) -> None:
        self._release_ports()
        self._leave_ring()

    def _look_for_service(self) -> None:
        try:
            service = fetch(self._config_path)
        except OSError:
            service = None
        links = service["inputs"] + service["outputs"] if service else []
        if self._port and all(Path(self._port).resolve() != Path(each["name"]).resolve() for each in links):
            service = None
        if service:
            self.has_seen_service = True
            self._release_ports()
        if not self.has_seen_service:
            self._open_ports()
        elif self._port:
            self._service_problems = [f"{self._port}: is the service's; leave out --port to hear its words"]
        elif not service:
            self._service_problems = ["the service has stopped; its words will show when it starts again"]
        else:
            self._service_problems = [
                f"{link['name']}: {doubt}"
                for link in service["inputs"]
                for doubt in _link_doubts(link["problem"], link["counters"])
            ]
            self._service_problems += [CONFIG_DIFFERS] * config_differs(service, self._config_path)
            self._follow_ring()

    def _follow_ring(self) -> None:
        if not (self._ring and self._ring.is_running):
            self._leave_ring()
            try:
                self._ring = follow(self._config_path)
            except OSError:
                self._service_problems.append("the service passes on no words; see its journal")

    def _leave_ring(self) -> None:
        if self._ring:
            self._missed_words += self._ring.missed_words
            self._ring.close()
        self._ring = None

    def _open_ports(self) -> None:
        if not self._links:
            self._links = [bridge.link() for bridge in self._bridges]
            for link in self._links:
                link.start()

    def _release_ports(self) -> None:
        for link in self._links:
            link.stop()
        for link in self._links:
            link.join(1)
        self._links = []


def _rows(time_us: int, batches: Sequence[Batch]) -> list[Row]:
    return [(time_us, channel, word) for run in with_age_marks(batches) for channel, word in run]


def _link_doubts(problem: str | None, counters: dict[str, int]) -> Iterator[str]:
    counts = Counter(counters)
    if problem:
        is_held = "lock" in problem or "busy" in problem
        yield problem + "; if the service holds the port, give its --config and no --port" * is_held
    elif counts["junk_bytes"] > max(counts["bytes"] / 4, 50):
        share = counts["junk_bytes"] / counts["bytes"]
        yield f"{share:.0%} of the bytes are no frame; the baud or framing looks wrong"
    elif counts["error_frames"] + counts["bad_frames"] > max(counts["words"] / 10, 10):
        yield "many error or damaged frames; the bitrate or termination looks wrong"
    elif text := trouble(counts):
        yield text
