"""The far end of the `handoff` protocol: what a transponder's test firmware does, by docs/handoff.md."""

from collections import Counter
from dataclasses import dataclass

from firmware_py.wire.protocol import SEQUENCES, Message
from registers import bds17
from registers.layout import BLANK

OWN_CAPABILITIES = bds17.build(bds17.BIT_OF_REGISTER[name] for name in ("05", "06", "07", "08", "09", "20"))
_CLOCK_CREEP = 0.001
_NEW_CLOCK_AFTER_S = 2.0
_CLOCK_WRAP_S = 2**32 / 1000


@dataclass(frozen=True)
class _Load:
    payload: bytes
    mask: bytes
    expires_s: float


class Transponder:
    def __init__(self) -> None:
        self.counters: Counter[str] = Counter()
        self._loads: dict[str, _Load] = {}
        self._sequence: int | None = None
        self._offset_s: float | None = None
        self._last_s = 0.0
        self._late_since_s: float | None = None

    def take(self, now_s: float, message: Message) -> bool:
        """Whether the message came within its lifetime. If so, a squitter goes out and a load is kept."""
        if self._sequence is not None:
            self.counters["lost"] += (message.sequence - self._sequence - 1) % SEQUENCES
        self._sequence = message.sequence
        left_s = message.lifetime_ms / 1000 - self._age_s(now_s, message.clock_ms)
        self.counters[f"{message.kind}s" if left_s > 0 else "too_old"] += 1
        if left_s > 0 and message.kind == "load":
            self._loads[message.register] = _Load(
                message.payload, message.mask or b"\xff" * 7, now_s + left_s
            )
        return left_s > 0

    def register(self, name: str, now_s: float) -> bytes:
        """What an interrogation would read."""
        own = OWN_CAPABILITIES if name == "17" else BLANK
        load = self._loads.get(name)
        if load is None:
            return own
        payload = load.payload if now_s < load.expires_s else BLANK
        return bytes(
            kept & ~mask | new & mask for kept, new, mask in zip(own, payload, load.mask, strict=True)
        )

    def _age_s(self, now_s: float, clock_ms: int) -> float:
        """How much longer this message took than the quickest of late."""
        offset_s = now_s - clock_ms / 1000
        age_s = 0.0
        if self._offset_s is not None:
            self._offset_s += _CLOCK_CREEP * (now_s - self._last_s)
            age_s = (offset_s - self._offset_s + _CLOCK_WRAP_S / 2) % _CLOCK_WRAP_S - _CLOCK_WRAP_S / 2
        self._last_s = now_s
        if age_s < 0.25:
            self._late_since_s = None
        elif self._late_since_s is None:
            self._late_since_s = now_s
        # A backlog drains at once. Lateness that lasts is a box that has rebooted, with a new clock.
        if age_s <= 0 or (self._late_since_s is not None and now_s - self._late_since_s > _NEW_CLOCK_AFTER_S):
            self._offset_s, self._late_since_s = offset_s, None
            return 0
        return age_s
