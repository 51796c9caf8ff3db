"""What the station keeps of its observations for the page, in bounded memory."""

import random
from collections import Counter, OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass, field

from firmware_py.core.messages.table import HAZARDS
from firmware_py.core.settings import Met
from ground.atmosphere.profile import Profile
from ground.predict.runway import RUNWAY_EDGES_FT, Runway
from ground.receiver.observation import Observation
from ground.receiver.place import Place

# Each layer has a flight level in its middle, since that is where aircraft cruise.
_EDGES_FT = (*range(-1250, 10_250, 500), *range(10_500, 60_501, 1000))
MOST_DRAWN = 10_000
MOST_SENDERS = 1000
_THRESHOLDS = {name: hazard.threshold(Met()) for name, hazard in HAZARDS.items()}


@dataclass(frozen=True)
class Scope:
    """Which observations are merged, and for which runway."""

    recent_s: float = 900
    station: Place | None = None
    radius_nm: float = 30
    runway: Runway | None = None

    def holds(self, place: Place | None) -> bool:
        return not self.station or bool(place and place.distance_nm(self.station) <= self.radius_nm)


@dataclass
class Sender:
    """An aircraft that has sent weather."""

    latest: Observation
    observations: int = 0
    aircraft_type: str | None = None
    weight_lb: float | None = None
    hazards: dict[str, tuple[Observation, Observation]] = field(default_factory=dict)
    """By field, the worst report and the latest one that were over the threshold for priority."""


class Picture:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.profile = Profile(_EDGES_FT, scope.recent_s)
        self.over_runway = Profile(
            RUNWAY_EDGES_FT, scope.recent_s, scope.runway.pressure_altitude_ft if scope.runway else 0
        )
        self.senders: OrderedDict[str, Sender] = OrderedDict()
        """The longest silent comes first."""
        self.sources: Counter[str] = Counter()
        self.unplaced = 0
        self.drawn: list[Observation] = []
        """All of them, or an even sample once there are too many to draw. In no order."""
        self._chance = random.Random(0)

    def add(self, observations: Iterable[Observation]) -> None:
        for each in observations:
            self.sources[each.source] += 1
            self.unplaced += each.place is None
            if self.scope.holds(each.place):
                self.profile.add(each)
                if self.scope.runway:
                    self.over_runway.add(each)
            if len(self.drawn) < MOST_DRAWN:
                self.drawn.append(each)
            elif (at := self._chance.randrange(self.sources.total())) < MOST_DRAWN:
                self.drawn[at] = each
            self._note_sender(each)

    def _note_sender(self, each: Observation) -> None:
        sender = self.senders.get(each.address) or self.senders.setdefault(each.address, Sender(each))
        self.senders.move_to_end(each.address)
        if len(self.senders) > MOST_SENDERS:
            self.senders.popitem(last=False)
        sender.latest = each
        sender.observations += 1
        sender.aircraft_type = each.aircraft_type or sender.aircraft_type
        sender.weight_lb = each.weight_lb or sender.weight_lb
        for name, threshold in _THRESHOLDS.items():
            if (size := abs(getattr(each, name) or 0)) > threshold:
                worst, _ = sender.hazards.get(name, (each, each))
                sender.hazards[name] = each if size > abs(getattr(worst, name)) else worst, each
