"""python-can's slcan driver, for adapters that restart when their port is opened.

Such an adapter misses the set-up. python-can waits 2 s before it sends it, for every adapter, and many never
answer a command, so they cannot be asked. We send it at once, and again a few times until a frame is heard.
"""

import time
from typing import Any

import can
from can.interfaces.slcan import slcanBus

_REPEATS_AFTER_S = (0.6, 1.2, 2.4, 4.8)
_FRAMES_LEAVE_IN_S = 0.1
_LONGEST_DELAY_S = 0.5


class SlcanBus(slcanBus):
    def __init__(self, channel: str, repeat_set_up: bool = True, **options: Any) -> None:
        options = {"sleep_after_open": 0, "timeout": 0.05, **options}
        super().__init__(channel, **options)
        self._options = options
        self._sent_s = 0.0
        self._repeats_s = [time.monotonic() + after_s for after_s in _REPEATS_AFTER_S if repeat_set_up]

    def send(self, msg: can.Message, timeout: float | None = None) -> None:
        self._set_up_if_due()
        super().send(msg, timeout)
        self._sent_s = time.monotonic()

    def _recv_internal(self, timeout: float | None) -> tuple[can.Message | None, bool]:
        frame, is_filtered = super()._recv_internal(timeout)
        if frame is None:
            self._set_up_if_due()
        else:
            self._repeats_s.clear()
        return frame, is_filtered

    def _set_up_if_due(self) -> None:
        # The set-up closes the channel for a moment, which would lose the frames that are on their way out.
        now_s = time.monotonic()
        delay_s = _LONGEST_DELAY_S if now_s - self._sent_s < _FRAMES_LEAVE_IN_S else 0
        if not self._repeats_s or now_s < self._repeats_s[0] + delay_s:
            return
        self._repeats_s = [at_s for at_s in self._repeats_s if at_s > now_s]
        if "bitrate" in self._options:
            self.set_bitrate(self._options["bitrate"])
        elif "btr" in self._options:
            self.set_bitrate_reg(self._options["btr"])
        else:
            self.open()
