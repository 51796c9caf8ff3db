"""The real-time loop. Nothing in it can block.

It waits on its timer alone. Between ticks it reads every link, at least every 20 ms. Each tick is made ahead
of its deadline, so that only the write is left to be on time:

    read ... read | make the tick | sleep | write | rest | status, log, garbage | read ...
              -10 ms                   deadline  +2 ms
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from arinc.marks import Mark
from firmware_py.core.batch import Batch
from firmware_py.core.engine import Core
from firmware_py.core.gate import Hold, reasons_of
from firmware_py.core.handoff import Handoff
from firmware_py.links.link import InputLink
from firmware_py.recording.recorder import Recorder
from firmware_py.service.clock import Clock
from firmware_py.service.delivery import Delivery

LEAD_US = 10_000
"""A tick's bytes are made this long beforehand, so that only the write is left for the deadline."""
_WARM_UP_US = 400
"""Waking once just before the deadline puts the interpreter back in the processor's caches."""
_STAND_BACK_US = 2_000
"""After a write, the kernel's workers and the links' threads need the processor to carry it out."""
_WITHHOLD_AFTER_US = 250_000

# Waking for each burst of words would cost more than reading them, so links are read on the timer,
# and sooner only when a batch nears what the kernel's buffers hold.
_LONGEST_PAUSE_US = 20_000
_SHORTEST_PAUSE_US = 1_000


@dataclass
class Lateness:
    recent_us: deque[int] = field(default_factory=lambda: deque(maxlen=1000))
    worst_us: int = 0
    withheld_ticks: int = 0


class Loop:
    def __init__(
        self,
        core: Core,
        clock: Clock,
        inputs: Sequence[InputLink],
        delivery: Delivery,
        recorder: Recorder,
        on_words: Callable[[int, Sequence[Batch]], None] = lambda now_us, batches: None,
    ) -> None:
        self.core = core
        self.clock = clock
        self.inputs = inputs
        self.delivery = delivery
        self.recorder = recorder
        self.lateness = Lateness()
        self.latest: dict[str, Handoff] = {}
        """Each register's latest hand-off."""
        self.take_commands: Callable[[int], None] = lambda now_us: None
        """Called with the time at each read, so also before every tick."""
        self._on_words = on_words
        self._command: Mark | None = None
        self._stopping = False
        self._read_us = 0
        self._pause_us = _LONGEST_PAUSE_US

    def run(self, housekeeping: Callable[[], None]) -> None:
        """Until `stop`. Housekeeping runs just after each refresh, as far from a deadline as can be."""
        try:
            while not self._stopping:
                next_read_us = self.read()
                prepare_us = self.core.next_tick_us - LEAD_US
                if self.clock.now_us() < prepare_us:
                    self.clock.sleep_until(min(next_read_us, prepare_us))
                    continue
                refreshes = self.core.refreshes.index
                ticked_us, _ = self.tick()
                if self.core.refreshes.index != refreshes:
                    self.recorder.flush(ticked_us)
                    if self._command:  # again, for the replay of a recording that has lost a part
                        self.recorder.add_mark(ticked_us, self._command)
                    housekeeping()
        finally:
            self._clear_registers()

    def stop(self) -> None:
        self._stopping = True

    @property
    def holds(self) -> list[Hold]:
        """Every reason why nothing is being transmitted."""
        is_cut_off = not any(end.link.port for end in self.delivery.ends)
        return self.core.gate.holds + [Hold("outputs", "no output is up", is_deliberate=False)] * is_cut_off

    def command(self, now_us: int, is_on: bool) -> None:
        """It holds from the next tick on, even if that one is overdue."""
        self._command = Mark.TRANSMIT_ON if is_on else Mark.TRANSMIT_OFF
        self.core.hear(self._command)
        self.recorder.add_mark(min(now_us, self.core.next_tick_us - 1), self._command)

    def read(self) -> int:
        """Reads every link once, and says when to do so again."""
        now_us = self.clock.now_us()
        self.take_commands(now_us)
        if now_us >= self.core.next_tick_us:  # an overdue tick must not see words from after its time
            return now_us
        fullest = 0.01
        for link in self.inputs:
            if batches := link.read(now_us):
                for batch in batches:
                    self.core.receive_batch(now_us, batch)
                self.recorder.add_words(now_us, batches)
                self._on_words(now_us, batches)
            fullest = max(fullest, link.fullness(batches))
        for news in self.delivery.listen(now_us):
            self.core.hear(news)
            self.recorder.add_mark(now_us, news)
        for receipt in self.delivery.receipts(now_us) if self.recorder.store else ():
            self.recorder.add_event(now_us, "receipt", **receipt)
        # One thin batch does not show that the flood is over, so the pause at most doubles.
        fitting_us = int((now_us - self._read_us) / fullest)
        self._pause_us = max(min(fitting_us, 2 * self._pause_us, _LONGEST_PAUSE_US), _SHORTEST_PAUSE_US)
        self._read_us = now_us
        return now_us + self._pause_us

    def tick(self) -> tuple[int, list[Handoff]]:
        """Runs the next tick, at its time. Returns that time and the hand-offs."""
        due_us = self.core.next_tick_us
        tick_us = max(due_us, self.clock.now_us())
        if tick_us > due_us:
            self.recorder.add_mark(due_us - 1, Mark.CLOCK)
            self.recorder.add_mark(tick_us, Mark.RESUME)
        self._hand_off(handoffs := self.core.tick(tick_us), tick_us)
        self.recorder.follow_gate(tick_us, reasons_of(self.core.gate.holds))
        return tick_us, handoffs

    def _hand_off(self, handoffs: list[Handoff], tick_us: int) -> None:
        writes = self.delivery.prepare(handoffs, tick_us)
        if writes:
            self.clock.sleep_until(tick_us - _WARM_UP_US)
        self.clock.sleep_until(tick_us)
        now_us = self.clock.now_us()
        withheld = now_us - tick_us > _WITHHOLD_AFTER_US  # the process was stopped after making them
        if writes and not withheld:
            self.delivery.write(writes, now_us)
            self.clock.sleep_until(min(now_us + _STAND_BACK_US, self.core.next_tick_us - _WARM_UP_US))
        if handoffs:
            late_us = now_us - min(handoff.time_us for handoff in handoffs)
            self.lateness.recent_us.append(late_us)
            self.lateness.worst_us = max(self.lateness.worst_us, late_us)
            self.lateness.withheld_ticks += withheld
            self.latest |= {handoff.register: handoff for handoff in handoffs}
            self.recorder.add_handoffs(handoffs, now_us, withheld)

    def _clear_registers(self) -> None:
        now_us = self.clock.now_us()
        stop_us = min(now_us, self.core.next_tick_us - 1)
        handoffs = self.core.clear(stop_us)
        self.delivery.write(self.delivery.prepare(handoffs, now_us), now_us)
        self.recorder.add_handoffs(handoffs, now_us, withheld=False)
        self.recorder.add_mark(stop_us, Mark.STOP)
        self.recorder.flush(stop_us)
