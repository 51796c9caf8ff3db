"""The shear hold of release 0.1, kept only to replay its recordings: a microburst hid any larger change."""

from collections.abc import Callable, Collection

from firmware_py.core.weather.shear_estimator import Shear
from registers.layout import nearest


class FirstShearHold:
    def __init__(self, longest_us: int, hazard_kt: float) -> None:
        self._longest_us, self._hazard_kt = longest_us, hazard_kt
        self._held: Shear | None = None
        self._until_us = 0

    def add(
        self, change_kt: float | None, microburst: bool | None, now_us: int, _: Collection[object]
    ) -> None:
        if change_kt is not None:
            shear = Shear(change_kt, microburst)
            if not self._held or now_us > self._until_us or _severity(shear) >= _severity(self._held):
                self._held, self._until_us = shear, now_us + self._longest_us

    def worst(self, present: Shear | None, now_us: int, _: Callable[[Shear], bool]) -> Shear | None:
        held = self._held
        is_hazard = held and (held.microburst or nearest(abs(held.airspeed_change_kt)) > self._hazard_kt)
        if now_us > self._until_us or not (present or is_hazard):
            self._held = None
        return max(filter(None, (self._held, present)), key=_severity, default=None)

    def note_sent(self) -> None:
        """Its release always follows at once."""

    def release(self) -> None:
        self._held = None


def _severity(shear: Shear) -> tuple[bool, float]:
    return bool(shear.microburst), abs(shear.airspeed_change_kt)
