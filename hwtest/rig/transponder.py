"""The far end of the `handoff` protocol: what a transponder's test firmware does, by docs/handoff.md."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from firmware_py.core.messages.table import MET_FORMATS
from firmware_py.handoff.protocol import CLOCK_WRAP_MS, REGISTER_CODES, SEQUENCES, FromBox, Message, Receipt
from hwtest.rig.lifetimes import STEADY_WITHIN_MS, Ages
from registers import bds17, wx
from registers.layout import BLANK

OWN_CAPABILITIES = bds17.build(bds17.BIT_OF_REGISTER[name] for name in ("05", "06", "07", "08", "09", "20"))
_VELOCITY = "09"
VELOCITY_HOLDS_MS = 1300
_RECEIPT_EVERY_MS = 500


@dataclass(frozen=True)
class _Held:
    message: Message
    expires_ms: int


class Transponder:
    """Times are seconds on its own clock."""

    def __init__(self, address: int = 0, category: str = "A0", needs_measure: bool = False) -> None:
        self.counters: Counter[str] = Counter()
        self.transmitted = 0
        self._identity = address, category
        self._ages = Ages(needs_measure)
        self._loads: dict[str, _Held] = {}
        self._squitters: dict[str, _Held] = {}
        self._sequence: int | None = None
        self._last_sent: tuple[str | None, int] = None, 0
        self._receipts = 0
        self._receipt_due_ms = -math.inf

    @property
    def discarded(self) -> int:
        return self.counters["before_lock"] + self.counters["too_old"]

    def serve(
        self, now_s: float, messages: Iterable[FromBox], send: Callable[[Receipt], None] | None = None
    ) -> list[Message]:
        """One round of firmware whose radio is always free. Returns what it transmitted or loaded."""
        done = []
        for message in messages:
            if self.take(now_s, message) and isinstance(message, Message):
                done += [message] if message.kind == "load" else self.transmit(now_s)
        if send and (receipt := self.receipt(now_s)):
            send(receipt)
        return done

    def take(self, now_s: float, message: FromBox) -> bool:
        """Whether it is a load or squitter that came within its lifetime, and so is now held."""
        now_ms = _ms(now_s)
        age_ms = self._ages.age_ms(now_ms, message)
        if not isinstance(message, Message):
            return False
        if self._sequence is not None:
            self.counters["lost"] += (message.sequence - self._sequence - 1) % SEQUENCES
        self._sequence = message.sequence
        if age_ms is None or not -STEADY_WITHIN_MS <= age_ms < message.lifetime_ms:
            self.counters["before_lock" if age_ms is None else "too_old"] += 1
            return False
        self.counters[f"{message.kind}s"] += 1
        made_ms = now_ms - max(age_ms, 0)
        held = self._loads if message.kind == "load" else self._squitters
        held[message.register] = _Held(message, made_ms + message.lifetime_ms)
        if (message.kind, message.register) == ("squitter", _VELOCITY):
            self._loads[_VELOCITY] = _Held(message, made_ms + VELOCITY_HOLDS_MS)
        return True

    def transmit(self, now_s: float) -> list[Message]:
        """The squitters that go on the air now."""
        waiting, self._squitters = self._squitters, {}
        sent = [
            held.message
            for name in REGISTER_CODES
            if (held := waiting.get(name)) and _ms(now_s) < held.expires_ms
        ]
        self.transmitted += len(sent)
        for message in sent:
            if message.register in MET_FORMATS:
                self._last_sent, self._receipt_due_ms = (message.register, message.clock_ms), -math.inf
        return sent

    def is_current(self, name: str, now_s: float) -> bool:
        return name in self._loads and _ms(now_s) < self._loads[name].expires_ms

    def register(self, name: str, now_s: float, own: bytes | None = None) -> bytes:
        """What an interrogation would read, given the transponder's own contents."""
        own = own or (OWN_CAPABILITIES if name == "17" else BLANK)
        if name not in self._loads or (name == _VELOCITY and not self.is_current(name, now_s)):
            return own
        if name == "61" and own[0] not in (0, wx.EMERGENCY_STATUS_HEADER):  # as in a resolution advisory
            return own
        load = self._loads[name].message
        payload = load.payload if self.is_current(name, now_s) else BLANK
        return bytes(
            kept & ~mask | new & mask
            for kept, new, mask in zip(own, payload, load.mask or b"\xff" * 7, strict=True)
        )

    def receipt(self, now_s: float) -> Receipt | None:
        """If one is due."""
        if _ms(now_s) < self._receipt_due_ms:
            return None
        self._receipt_due_ms = _ms(now_s) + _RECEIPT_EVERY_MS
        self._receipts += 1
        return Receipt(
            (self._receipts - 1) % SEQUENCES,
            _ms(now_s) % CLOCK_WRAP_MS,
            *self._identity,
            any(self.is_current(name, now_s) for name in self._loads),
            self.discarded,
            *self._last_sent,
            self.transmitted,
        )


def _ms(time_s: float) -> int:
    return round(time_s * 1000)
