"""What came back from the transponder: its receipts, and the frames that a receiver heard."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from firmware_py.core.settings import Aircraft
from firmware_py.handoff.protocol import Receipt, signed_ms
from hwtest.verify.firmware.box import Probe, Stretch

_NEIGHBOURS = 10


class NotJudgedError(Exception):
    """The run cannot show whether a rule is kept, for the reason given."""


class NotApplicableError(Exception):
    """The protocol excuses this firmware from a rule, for the reason given."""


class Answer(NamedTuple):
    made_ms: int
    """On the bench's clock."""
    receipt: Receipt


class Heard(NamedTuple):
    at_ms: int
    address: int
    payload: bytes


class Evidence:
    def __init__(
        self,
        aircraft: Aircraft,
        probes: Sequence[Probe],
        arrivals: Sequence[tuple[int, Receipt]],
        frames: Sequence[tuple[int, bytes]] | None,
    ) -> None:
        """Each receipt and DF17 frame comes with the time of its arrival. With no feed, `frames` is None."""
        self.aircraft, self.probes, self.has_feed = aircraft, probes, frames is not None
        self.answers = _dated(arrivals)
        self.heard = [Heard(at_ms, int.from_bytes(each[1:4]), each[4:11]) for at_ms, each in frames or ()]
        self.times_heard = Counter(each.payload for each in self.heard)
        self._named_ms = {receipt.sent_clock_ms for _, receipt in arrivals if receipt.sent_register}

    def is_named(self, probe: Probe) -> bool:
        return probe.message.clock_ms in self._named_ms

    def is_heard(self, probe: Probe) -> bool:
        return probe.message.payload in self.times_heard

    def transmitted(self, stretch: Stretch) -> list[Probe]:
        return [each for each in stretch.probes if self.is_named(each) or self.is_heard(each)]

    def receipts(self, from_ms: int = 0, to_ms: float = float("inf")) -> list[Receipt]:
        return [each.receipt for each in self.answers if from_ms <= each.made_ms < to_ms]

    def need_receipts(self, from_ms: int = 0, to_ms: float = float("inf"), least: int = 1) -> list[Receipt]:
        if len(found := self.receipts(from_ms, to_ms)) < least:
            raise NotJudgedError(
                "too few receipts came just then" if self.answers else "it sends no receipts"
            )
        return found

    def need_feed(self) -> None:
        if not self.has_feed:
            raise NotJudgedError("it needs --feed")

    def own(self, from_ms: int, to_ms: int) -> list[Heard]:
        """The squitters that the transponder made by itself."""
        self.need_feed()
        ours = {each.message.payload for each in self.probes}
        return [
            each
            for each in self.heard
            if from_ms <= each.at_ms < to_ms
            and each.address == self.aircraft.address
            and each.payload not in ours
        ]


def _dated(arrivals: Sequence[tuple[int, Receipt]]) -> list[Answer]:
    """A receipt that was held up is dated by its own clock, and the quickest of its neighbours."""
    offsets_ms = [receipt.clock_ms - at_ms for at_ms, receipt in arrivals]
    answers = []
    for place, (at_ms, receipt) in enumerate(arrivals):
        near_ms = offsets_ms[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]
        answers.append(Answer(at_ms - max(signed_ms(ms - offsets_ms[place]) for ms in near_ms), receipt))
    return answers
