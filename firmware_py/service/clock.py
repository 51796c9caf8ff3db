"""The monotonic clock. A step of the wall clock does not move it."""

import time


class Clock:
    """Counts microseconds from its creation."""

    def __init__(self) -> None:
        # A whole millisecond, so that the hand-off protocol's stamps are exact.
        self.epoch_us = time.monotonic_ns() // 1_000_000 * 1000

    def now_us(self) -> int:
        return time.monotonic_ns() // 1000 - self.epoch_us

    def sleep_until(self, time_us: int) -> None:
        """From Python 3.11 `time.sleep` waits for an absolute deadline, with clock_nanosleep."""
        if (left_us := time_us - self.now_us()) > 0:
            time.sleep(left_us / 1e6)
