"""Reads [transmit]."""

from dataclasses import replace
from datetime import UTC, datetime

from firmware_py.config.section import Section
from firmware_py.core.area import Area, Corner
from firmware_py.core.gate import limits_of
from firmware_py.core.settings import Instant, Settings, Transmit

_MOST_CORNERS = 200  # each costs every tick a few microseconds
_LABELS_COUNT_FROM = datetime(2000, 1, 1, tzinfo=UTC)


def read_transmit(section: Section) -> Transmit:
    transmit = section.read(Transmit, area=(), from_utc=None, until_utc=None)
    first, last = (
        _instant(section, key) if key in section.values else None for key in ("from_utc", "until_utc")
    )
    if first and last and last.since_2000_s <= first.since_2000_s:
        raise section.error("until_utc", "must be after from_utc")
    lowest_ft, highest_ft = transmit.min_altitude_ft, transmit.max_altitude_ft
    if lowest_ft is not None and highest_ft is not None and highest_ft <= lowest_ft:
        raise section.error("max_altitude_ft", "must be above min_altitude_ft")
    area = _corners(section) if "area" in section.values else ()
    return replace(transmit, area=area, from_utc=first, until_utc=last)


def require_signals(settings: Settings, section: Section) -> None:
    for limit in limits_of(settings):
        if unmapped := [signal for signal in limit.signals if signal not in settings.signals]:
            raise section.error(
                limit.name, f"would never permit; map {' and '.join(unmapped)} under [signals], or remove it"
            )
        for signal in limit.signals:
            if any(source.is_constant for source in settings.signals[signal]):
                problem = f"{signal} has a constant among its sources, so the gate would not fail closed"
                raise section.error("", f"{problem}; take the constant out")


def _instant(section: Section, key: str) -> Instant:
    """A time with no zone is in UTC, as the key says. A date alone could mean either end of its day."""
    written = section.values[key]
    try:
        text = written.strip().upper() if isinstance(written, str) else str(written)
        when = datetime.fromisoformat(text)
        when = when.astimezone(UTC) if when.tzinfo else when.replace(tzinfo=UTC)
        if ":" in text and 2000 <= when.year < 2100:
            return Instant((when - _LABELS_COUNT_FROM).total_seconds(), f"{when:%Y-%m-%d %H:%M:%S} UTC")
    except (ValueError, OverflowError):
        pass
    raise section.error(key, f"must be a date and a time, like 2027-03-01T08:00:00Z, not {text!r}")


def _corners(section: Section) -> tuple[Corner, ...]:
    corners = section.values["area"]
    if not isinstance(corners, list) or len(corners) > _MOST_CORNERS:
        raise section.error(
            "area", f"must be a list of up to {_MOST_CORNERS} corners, each [latitude, longitude]"
        )
    for number, corner in enumerate(corners, 1):
        is_pair = isinstance(corner, list) and [type(each) in (int, float) for each in corner] == [True, True]
        if not (is_pair and abs(corner[0]) <= 90 and abs(corner[1]) <= 360):
            raise section.error(
                "area", f"corner {number} must be [latitude, longitude] in degrees, not {corner!r}"
            )
    try:
        Area(corners)
    except ValueError as error:
        raise section.error("area", str(error)) from None
    return tuple(map(tuple, corners))
