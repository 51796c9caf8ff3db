"""Ticks at start + k × period, k >= 1. The tick comes from the clock, so nothing drifts or bursts."""

REFRESH_US = 500_000
"""The period of the loads and of the velocity squitter."""


class Grid:
    def __init__(self, start_us: int, period_us: int) -> None:
        self.period_us = period_us
        self.next_us = start_us + period_us
        self.index = 0
        """k of the latest tick."""
        self.skipped = 0

    def falls_on(self, time_us: int) -> bool:
        return (time_us - self.next_us) % self.period_us == 0

    def take(self, now_us: int) -> int | None:
        """The time of the tick to run now, if one is due and has not been missed by over half a period."""
        if now_us < self.next_us:
            return None
        passed_over, late_us = divmod(now_us - self.next_us, self.period_us)
        missed = 2 * late_us > self.period_us
        self.index += passed_over + 1
        self.skipped += passed_over + missed
        self.next_us = now_us - late_us + self.period_us
        return None if missed else now_us - late_us
