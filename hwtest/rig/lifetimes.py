"""How a transponder tells a message's age: the rule under "Lifetimes" in docs/handoff.md."""

from firmware_py.handoff.protocol import Announcement, FromBox, Measure, signed_ms

STEADY_WITHIN_MS = 100
_QUEUED_WITHIN_MS = 400
_STEADY_FOR_MS = 1000
_LATE_FROM_MS = 500
_MS_PER_MS_OF_DRIFT = 5000  # 200 ppm


class Ages:
    """An offset is the transponder's clock less the box's crystal. Both wrap."""

    def __init__(self, needs_measure: bool) -> None:
        self._needs_measure = needs_measure
        self._boot: bytes | None = None
        self._slew_ms = self._last_clock_ms = 0
        self._late_ms = 0
        """How late the link was last seen to be. It is kept when the box reboots, as the link stays late."""
        self._trial_ms: int | None = None
        self._trial_lowest_ms = self._trial_started_ms = 0
        self._usual_ms: int | None = None
        self._usual_set_ms = 0

    def age_ms(self, now_ms: int, message: FromBox) -> int | None:
        """None while it cannot be told."""
        if isinstance(message, Announcement):
            has_rebooted = message.boot != self._boot
            self._boot, self._slew_ms = message.boot, message.slew_ms
        else:  # a box of release 0.1 announces nothing, but its clock goes back
            has_rebooted = self._boot is None and signed_ms(message.clock_ms - self._last_clock_ms) < 0
        if has_rebooted:
            self._trial_ms = self._usual_ms = None
        self._last_clock_ms = message.clock_ms

        offset_ms = now_ms - message.clock_ms + self._slew_ms
        self._follow(now_ms, offset_ms)
        if (
            isinstance(message, Measure)
            and message.boot == self._boot
            and signed_ms(offset_ms - message.offset_ms) >= 0
        ):
            self._usual_ms, self._usual_set_ms = message.offset_ms, now_ms
        if self._usual_ms is None:
            return None
        age_ms = signed_ms(offset_ms - self._usual_ms)
        if isinstance(message, Announcement) or self._boot is None:
            self._late_ms = age_ms if age_ms >= _LATE_FROM_MS else 0
        return age_ms

    def _follow(self, now_ms: int, offset_ms: int) -> None:
        step_ms = None if self._trial_ms is None else signed_ms(offset_ms - self._trial_ms)
        if step_ms is not None and -STEADY_WITHIN_MS <= step_ms <= _QUEUED_WITHIN_MS:
            if signed_ms(offset_ms - self._trial_lowest_ms) < 0:
                self._trial_lowest_ms = offset_ms
            if step_ms > STEADY_WITHIN_MS or now_ms - self._trial_started_ms < _STEADY_FOR_MS:
                return
            self._take_steady(now_ms, self._trial_lowest_ms)
        self._trial_ms, self._trial_lowest_ms, self._trial_started_ms = offset_ms, offset_ms, now_ms

    def _take_steady(self, now_ms: int, steady_ms: int) -> None:
        if self._usual_ms is None:
            if not self._needs_measure:
                self._usual_ms, self._usual_set_ms = steady_ms - self._late_ms, now_ms
            return
        rise_ms = signed_ms(steady_ms - self._usual_ms)
        drift_ms = (now_ms - self._usual_set_ms) // _MS_PER_MS_OF_DRIFT
        if rise_ms <= drift_ms:
            self._usual_ms, self._usual_set_ms = steady_ms, now_ms
        else:
            self._usual_ms += drift_ms if rise_ms < _LATE_FROM_MS + drift_ms else 0
            self._usual_set_ms += drift_ms * _MS_PER_MS_OF_DRIFT
