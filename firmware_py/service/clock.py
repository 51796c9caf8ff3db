"""The monotonic clock. A step of the wall clock does not move it."""

import os
import time
import zlib
from pathlib import Path


class Clock:
    """Counts microseconds from its creation."""

    def __init__(self) -> None:
        # A whole millisecond, so that the hand-off protocol's stamps are exact.
        self.epoch_us = time.monotonic_ns() // 1_000_000 * 1000
        self.boot = zlib.crc32(_boot_id()).to_bytes(4)[:3]
        """Changes when this clock starts again, which a restart of the service does not make it do."""

    def now_us(self) -> int:
        return time.monotonic_ns() // 1000 - self.epoch_us

    def slew_ms(self) -> int:
        """How far a time service has moved the clock ahead of the crystal. chrony may do so at 8 %."""
        # A pause between the two readings makes the difference larger, never smaller.
        return (
            min(-time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW) + time.monotonic_ns() for _ in range(2))
            // 1_000_000
        )

    def sleep_until(self, time_us: int) -> None:
        """From Python 3.11 `time.sleep` waits for an absolute deadline, with clock_nanosleep."""
        if (left_us := time_us - self.now_us()) > 0:
            time.sleep(left_us / 1e6)


def _boot_id() -> bytes:
    """The unit hides /proc/sys, so systemd passes it on."""
    try:
        text = os.environ.get("METSQUITTER_BOOT_ID") or Path("/proc/sys/kernel/random/boot_id").read_text()
    except OSError:
        return os.urandom(16)  # each start then counts as a boot
    return os.fsencode(text.strip().replace("-", ""))
