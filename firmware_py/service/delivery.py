"""Writes each tick to the outputs, and brings the core news of what became of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from arinc.marks import Mark
from firmware_py.core.handoff import Handoff
from firmware_py.core.messages.table import MESSAGES, Role
from firmware_py.handoff.formats import Stamp
from firmware_py.handoff.protocol import signed_ms
from firmware_py.links.link import OutputPort
from firmware_py.service.clock import Clock
from firmware_py.service.far_end import FarEnd

Writes = list[tuple[FarEnd, Any]]

_REPEAT_NEWS_US = 5_000_000  # for the replay of a recording that has lost a part


@dataclass
class _OnItsWay:
    """The latest squitter that carries a held hazard."""

    register: str
    clock_ms: int
    is_written: bool = False
    ports: dict[FarEnd, OutputPort | None] = field(default_factory=dict)


class Delivery:
    def __init__(self, ends: Sequence[FarEnd], clock: Clock) -> None:
        self.ends = ends
        self._clock = clock
        self._awaited: _OnItsWay | None = None
        self._category_news: Mark | None = None
        self._category_told_us = 0

    def prepare(self, handoffs: Sequence[Handoff], tick_us: int) -> Writes:
        if not handoffs:
            return []
        clock = self._clock
        stamp = Stamp(clock.epoch_us + tick_us, clock.boot, signed_ms(clock.slew_ms()))
        if self._awaited:
            self._awaited.is_written = True  # or withheld: these writes do not hold it
        for each in handoffs:
            if each.kind == "squitter" and (message := MESSAGES[each.register]).role is Role.MET:
                for end in self.ends:
                    end.note_met_squitter(tick_us)
                if message.carries_a_hold:
                    self._awaited = _OnItsWay(each.register, stamp.clock_ms)
        return [
            (end, data)
            for end in self.ends
            if (
                data := end.link.encode(
                    handoffs, stamp._replace(measured_offset_ms=end.measured_offset_ms(tick_us))
                )
            )
        ]

    def write(self, writes: Writes, now_us: int) -> None:
        ports = {end: end.link.write(data, now_us) for end, data in writes}
        if self._awaited and not self._awaited.is_written:
            self._awaited.ports = ports

    def listen(self, now_us: int) -> list[Mark]:
        """Checks every link, and returns the news for the core."""
        for end in self.ends:
            for receipt in end.link.check(now_us):
                # The clock is read again, since a receipt must never seem to have come before it was sent.
                clock = self._clock
                end.take(receipt, now_us, (clock.epoch_us + clock.now_us()) // 1000 - clock.slew_ms())
        news = self._news_of_category(now_us)
        if self._awaited and self._is_delivered(self._awaited):
            self._awaited = None
            news.append(Mark.DELIVERED)
        return news

    def receipts(self, now_us: int) -> Iterator[dict[str, Any]]:
        """For the recording: the newest from each transponder that `listen` has just heard."""
        for end in self.ends:
            if (receipt := end.receipt) and end.heard_us == now_us:
                ago_ms = signed_ms((self._clock.epoch_us + now_us) // 1000 - receipt.sent_clock_ms)
                yield {
                    "output": end.link.name,
                    "address": f"{receipt.address:06X}",
                    "category": receipt.category,
                    "holds_loads": receipt.holds_loads,
                    "transmitted": receipt.transmitted,
                    "discarded": receipt.discarded,
                    "sent_register": receipt.sent_register,
                    "sent_t": (now_us // 1000 - ago_ms) / 1000 if receipt.sent_register else None,
                }

    def _is_delivered(self, squitter: _OnItsWay) -> bool:
        if answering := [end for end in self.ends if end.gives_receipts]:
            sent = [
                (end.receipt.sent_register, end.receipt.sent_clock_ms) for end in answering if end.receipt
            ]
            return (squitter.register, squitter.clock_ms) in sent
        # A log file that took it is no comfort while the transponder's link is down.
        ends = [end for end in self.ends if end.may_be_transponder] or self.ends
        return not ends or any(
            (port := squitter.ports.get(end)) and port is end.link.port and port.is_drained for end in ends
        )

    def _news_of_category(self, now_us: int) -> list[Mark]:
        if any(end.category_differs for end in self.ends):
            news = Mark.CATEGORY_DIFFERS
        elif self._category_news is not None:
            news = Mark.CATEGORY_AGREES
        else:
            return []
        if news == self._category_news and now_us - self._category_told_us < _REPEAT_NEWS_US:
            return []
        self._category_news, self._category_told_us = news, now_us
        return [news]
