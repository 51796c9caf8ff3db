"""The far end of the `handoff` protocol: what a transponder's test firmware does, by docs/handoff.md."""

import math
from collections import Counter
from dataclasses import dataclass

from firmware_py.wire.protocol import SEQUENCES, Message
from registers import bds17
from registers.layout import BLANK

OWN_CAPABILITIES = bds17.build(bds17.BIT_OF_REGISTER[name] for name in ("05", "06", "07", "08", "09", "20"))
_STEADY_WITHIN_S = 0.1
_STEADY_FOR_S = 1.0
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
        self._usual_offset_s: float | None = None
        self._trial_offset_s = self._trial_from_s = math.nan

    def take(self, now_s: float, message: Message) -> bool:
        """Whether the message came within its lifetime. If so, a squitter goes out and a load is kept."""
        if self._sequence is not None:
            self.counters["lost"] += (message.sequence - self._sequence - 1) % SEQUENCES
        self._sequence = message.sequence
        age_s, lifetime_s = self._age_s(now_s, message.clock_ms), message.lifetime_ms / 1000
        if age_s is None or abs(age_s) >= lifetime_s:
            self.counters["before_lock" if age_s is None else "too_old"] += 1
            return False
        self.counters[f"{message.kind}s"] += 1
        if message.kind == "load":
            expires_s = now_s + lifetime_s - max(age_s, 0)
            self._loads[message.register] = _Load(message.payload, message.mask or b"\xff" * 7, expires_s)
        return True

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

    def _age_s(self, now_s: float, clock_ms: int) -> float | None:
        """How much longer this message took than is usual. A backlog never arrives with a steady offset."""
        offset_s = now_s - clock_ms / 1000
        if not abs(_unwrapped(offset_s - self._trial_offset_s)) <= _STEADY_WITHIN_S:
            self._trial_offset_s, self._trial_from_s = offset_s, now_s
        elif now_s - self._trial_from_s >= _STEADY_FOR_S:
            self._usual_offset_s = self._trial_offset_s
            self._trial_offset_s, self._trial_from_s = offset_s, now_s
        return None if self._usual_offset_s is None else _unwrapped(offset_s - self._usual_offset_s)


def _unwrapped(difference_s: float) -> float:
    return math.remainder(difference_s, _CLOCK_WRAP_S)
