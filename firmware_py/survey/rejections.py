"""What the service's quality stage would reject in a log, with every check on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from arinc.wordlog import Row
from firmware_py.core.replay import Replay
from firmware_py.core.settings import Quality, Settings, Turbulence, Windshear
from firmware_py.core.signals.cell import Cell
from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.ledger import Rejection


@dataclass
class Rejections:
    """All the rejections of one source by one check."""

    first: Rejection
    latest: Rejection
    count: int = 1
    lasted_us: int = 0

    def __str__(self) -> str:
        return (
            f"the service's {self.first.check} rejects it for {self.lasted_us / 1e6:,.1f} s, "
            f"first at {self.first.from_us / 1e6:,.1f} s: {self.first.doubt.text}"
        )


def rejections_in(settings: Settings, rows: Iterable[Row]) -> dict[tuple[AnySource, str], Rejections]:
    found: dict[tuple[AnySource, str], Rejections] = {}

    def note(rejection: Rejection) -> None:
        if isinstance(rejection.subject, Cell):
            key = rejection.subject.source, rejection.check
            if each := found.get(key):
                each.lasted_us += each.latest.lasted_us(rejection.from_us)
                each.count, each.latest = each.count + 1, rejection
            else:
                found[key] = Rejections(rejection, rejection)

    checked = replace(
        settings, quality=Quality(cross_checks=True), turbulence=Turbulence(), windshear=Windshear()
    )
    replay = Replay(checked, rows)
    replay.core.sensors.ledger.listeners.append(note)
    for _ in replay:
        pass
    for each in found.values():
        each.lasted_us += each.latest.lasted_us(replay.core.next_tick_us)
    return found
