"""What the core handed off during a flight, as a receiver would decode it."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from firmware_py.core.grid import REFRESH_US
from firmware_py.core.handoff import Handoff
from hwtest.sim.dynamics.series import STEPS_PER_S, Series
from registers.describe import decode

TICKS_PER_S = 1_000_000 // REFRESH_US
STEPS_PER_TICK = STEPS_PER_S // TICKS_PER_S

_decode = lru_cache(maxsize=256)(decode)


class Sent:
    """Each series has a value for every half second from the start, or NaN where there was no data.

    Where a register was both loaded and sent as a squitter, it has what the squitter carried.
    """

    def __init__(self, handoffs: Iterable[Handoff], ticks: int, category: str) -> None:
        self.ticks = ticks
        self.is_loaded = np.arange(ticks) == 0  # the start is no tick
        self._fields: defaultdict[tuple[str, str], Series] = defaultdict(lambda: np.full(ticks, np.nan))
        self._squitters: defaultdict[str, Series] = defaultdict(lambda: np.zeros(ticks, bool))
        for handoff in handoffs:
            tick = handoff.time_us // REFRESH_US
            if tick >= ticks or handoff.register == "17":
                continue
            if handoff.kind == "squitter":
                self._squitters[handoff.register][tick] = True
            else:
                self.is_loaded[tick] = True
                if self._squitters[handoff.register][tick]:  # a tick's squitters come first
                    continue
            for name, value in _decode(handoff.register, handoff.payload, category).items():
                if value is not None:
                    self._fields[handoff.register, name][tick] = value

    def field(self, register: str, name: str) -> Series:
        return self._fields[register, name]

    def squitters(self, register: str) -> Series:
        """Whether one was sent at each tick."""
        return self._squitters[register]
