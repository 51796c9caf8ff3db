"""Times of day and ISO 8601 times in a CSV, as seconds since the first."""

import re
from datetime import date

_DAY_US = 86_400_000_000
_TIME = re.compile(
    r"(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)[T ])?"
    r"(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d):(?P<second>(?:[0-5]\d|60)(?:[.,]\d+)?) ?(?P<half>[AP]M)? ?"
    r"(?P<zone>Z|UTC|(?P<sign>[-+])(?P<zone_hour>[01]\d)(?::?(?P<zone_minute>[0-5]\d))?)?"
)
_ISO_BASIC = re.compile(r"(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(.+)")
_DAY_OF_THE_YEAR = re.compile(r"^[0-3]\d\d[: -](?=\d\d:\d\d:\d\d)")  # IRIG's; with no year, it adds nothing
_LOOKS_LIKE_A_TIME = re.compile(r"\d(?::|[Tt])\d|\d[-/]\d+[-/]\d|\d\.\d\d?\.\d")
_YEAR_LAST = re.compile(r"\b\d\d?([-/.])(?:\d\d?|[A-Za-z]{3})\1(?:\d\d){1,2}\b")
_CURE = "write seconds, 10:00:00.5 or 2024-12-31T10:00:00.5Z, the same way in every row"


def is_clock_time(text: str) -> bool:
    """It is meant as one, though `Clock` may refuse it."""
    return _LOOKS_LIKE_A_TIME.search(text) is not None


def check_year_first(text: str) -> None:
    """Raises ValueError for a date such as 04.03.2024, which some read as March and some as April."""
    if found := _YEAR_LAST.search(text):
        raise ValueError(f"the date {found[0]!r} does not begin with its year; write it as 2024-12-31")


class Clock:
    """Takes the times in their order. One with no date is on the day that puts it nearest the one before."""

    def __init__(self) -> None:
        self._form: tuple[bool, bool] | None = None
        self._previous_us = self._elapsed_us = 0

    def elapsed_s(self, text: str) -> float:
        """Raises ValueError with the cause and the cure."""
        text = _DAY_OF_THE_YEAR.sub("", " ".join(text.upper().split()))
        basic = _ISO_BASIC.fullmatch(text)
        match = _TIME.fullmatch(basic.expand(r"\1-\2-\3T\4:\5:\6") if basic else text)
        if not match:
            check_year_first(text)
            raise ValueError(f"{text[:40]!r} is not a clock time that can be read only one way; {_CURE}")
        time_us = _microseconds(match)
        form = bool(match["year"]), bool(match["zone"])
        if self._form is None:
            self._form, self._previous_us = form, time_us
        if form != self._form:
            raise ValueError(f"{text!r} and the first time differ in having a date or a zone; {_CURE}")
        step_us = time_us - self._previous_us
        if not match["year"]:
            step_us = (step_us + _DAY_US // 2) % _DAY_US - _DAY_US // 2
        self._previous_us = time_us
        self._elapsed_us += step_us
        return self._elapsed_us / 1e6


def _microseconds(match: re.Match[str]) -> int:
    hours, minutes, days = int(match["hour"]), int(match["minute"]), 0
    if match["half"]:
        hours = hours % 12 + (12 if match["half"] == "PM" else 0)
    if match["sign"]:
        ahead_minutes = 60 * int(match["zone_hour"]) + int(match["zone_minute"] or 0)
        minutes += ahead_minutes if match["sign"] == "-" else -ahead_minutes
    if match["year"]:
        try:
            days = date(int(match["year"]), int(match["month"]), int(match["day"])).toordinal()
        except ValueError:
            raise ValueError(f"{match[0]!r} has no such date; write the year, the month, the day") from None
    second_us = round(float(match["second"].replace(",", ".")) * 1e6)
    return days * _DAY_US + (60 * hours + minutes) * 60_000_000 + second_us
