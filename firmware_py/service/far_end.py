"""What its receipts say of the transponder at the far end of one output."""

from collections import deque

from firmware_py.core.settings import Aircraft
from firmware_py.handoff.protocol import Receipt, signed_ms
from firmware_py.links.link import OutputLink
from firmware_py.links.settings import Output, TwoWayOutput

_SILENT_AFTER_US = 2_000_000  # three receipts in a row may be lost
_CONFIRMED_WITHIN_US = 1_500_000
_MEASURED_OVER_US = 5_000_000
_MEASURE_MARGIN_MS = 3  # for rounding, and for drift in that time
_MATCHED_WITHIN_US = 3_000_000  # the protocol's 2 s, and the wait for a receipt that shows it

MATCHING = "it is matching its clock to ours, and takes nothing yet"


class OffsetGauge:
    """How far the transponder's clock is ahead of the box's crystal, by its latest receipts."""

    def __init__(self) -> None:
        self._offsets_ms: deque[tuple[int, int]] = deque(maxlen=100)
        self._clock_ms = 0

    def take(self, receipt: Receipt, now_us: int, crystal_ms: int) -> None:
        if signed_ms(receipt.clock_ms - self._clock_ms) < 0:  # it has restarted
            self._offsets_ms.clear()
        self._clock_ms = receipt.clock_ms
        self._offsets_ms.append((now_us, receipt.clock_ms - crystal_ms))

    def offset_ms(self, now_us: int) -> int | None:
        """A receipt's time on the way makes its offset too low, so the highest is the nearest."""
        if not self._offsets_ms or now_us - (heard_us := self._offsets_ms[-1][0]) > _SILENT_AFTER_US:
            return None
        recent_ms = [ms for at_us, ms in self._offsets_ms if heard_us - at_us <= _MEASURED_OVER_US]
        highest_ms = max(recent_ms, key=lambda ms: signed_ms(ms - recent_ms[-1]))
        return signed_ms(highest_ms - _MEASURE_MARGIN_MS)


class FarEnd:
    def __init__(self, settings: Output, link: OutputLink, aircraft: Aircraft) -> None:
        self.link = link
        self.may_be_transponder = isinstance(settings, TwoWayOutput) and settings.format == "handoff"
        wanted = settings.receipts if isinstance(settings, TwoWayOutput) else False
        self.receipt: Receipt | None = None
        """The latest. It stands however long the transponder is silent."""
        self.heard_us = 0
        self._is_listening = self.may_be_transponder and wanted is not False
        self._is_required = bool(wanted)
        self._aircraft = aircraft
        self._discarded_us: int | None = None
        self._unconfirmed_us: int | None = None
        """When we sent the first MET squitter since the last that it transmitted."""
        self._gauge = OffsetGauge()
        self._matching_from_us: int | None = None
        """When it was first heard, or heard afresh. None once it has held a load since."""

    def note_met_squitter(self, now_us: int) -> None:
        if self._unconfirmed_us is None:
            self._unconfirmed_us = now_us

    def take(self, receipt: Receipt, now_us: int, crystal_ms: int) -> None:
        """`crystal_ms` is the present time on the protocol's clock, less its slew."""
        if not self._is_listening:
            return
        before = self.receipt
        if self._matching_from_us is None and not self._follows_on(receipt, now_us):
            self._matching_from_us = now_us
        if before and receipt.discarded != before.discarded and not self._is_matching(now_us):
            self._discarded_us = now_us
        if receipt.holds_loads:
            self._matching_from_us = None
        if receipt.sent_register and not (before and before.sent_clock_ms == receipt.sent_clock_ms):
            self._unconfirmed_us = None
        self._gauge.take(receipt, now_us, crystal_ms)
        self.receipt, self.heard_us = receipt, now_us

    def _follows_on(self, receipt: Receipt, now_us: int) -> bool:
        """False for the first, and after a silence or a leap of its clock: it may have just started."""
        if not (self.receipt and self.is_present(now_us)):
            return False
        return 0 <= 1000 * signed_ms(receipt.clock_ms - self.receipt.clock_ms) <= 2 * _SILENT_AFTER_US

    def _is_matching(self, now_us: int) -> bool:
        """The protocol has it discard everything until it knows our clock, however sound the link."""
        return self._matching_from_us is not None and now_us - self._matching_from_us < _MATCHED_WITHIN_US

    def measured_offset_ms(self, now_us: int) -> int | None:
        return self._gauge.offset_ms(now_us)

    @property
    def gives_receipts(self) -> bool:
        return self._is_required or self.receipt is not None

    @property
    def category_differs(self) -> bool:
        return self.receipt is not None and self.receipt.category != self._aircraft.category

    def is_present(self, now_us: int) -> bool:
        return self.receipt is not None and now_us - self.heard_us <= _SILENT_AFTER_US

    def is_transmitting(self, now_us: int) -> bool:
        """False while it has not transmitted our latest weather, as on standby."""
        return self._unconfirmed_us is None or now_us - self._unconfirmed_us <= _CONFIRMED_WITHIN_US

    def _discards(self, now_us: int) -> bool:
        """Squitters may be 15 s apart, so one that was discarded counts until another is transmitted."""
        since_us = now_us - _SILENT_AFTER_US
        if self._unconfirmed_us is not None:
            since_us = min(since_us, self._unconfirmed_us)
        return self._discarded_us is not None and self._discarded_us >= since_us

    def problems(self, now_us: int) -> list[str]:
        receipt, ours, problems = self.receipt, self._aircraft, []
        if not receipt:
            return ["no receipt has come; check its power, and the wire back to the box"]
        if not self.is_present(now_us):
            problems.append("its receipts have stopped")
        elif self._discards(now_us):
            problems.append("it discards hand-offs; if this lasts, the link is too slow in one direction")
        elif self._is_matching(self.heard_us):
            problems.append(MATCHING)
        elif not receipt.holds_loads:
            problems.append("it holds none of our loads; check the wire to it")
        if receipt.address != ours.address:
            problems.append(f"its address is {receipt.address:06X}, not {ours.address:06X}")
        if self.category_differs:
            problems.append(
                f"its category is {receipt.category}, not {ours.category}, so no weight is sent in format 2"
            )
        return problems
