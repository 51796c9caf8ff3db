"""The calendar behind labels 150 and 260: seconds since midnight, and a date as the number YYYYMMDD."""

DAY_S = 86_400
FIRST_DATE, LAST_DATE = 2000_01_01, 2099_12_31
"""The label has two digits of the year. In this century every fourth year is a leap year."""

_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def clock_fields(time_s: float) -> tuple[int, int, int]:
    """Hour, minute and second. Like a clock, it rounds down."""
    whole_s = int(time_s % DAY_S)
    return whole_s // 3600, whole_s // 60 % 60, whole_s % 60


def date_fields(date: float) -> tuple[int, int, int]:
    """Year, month and day."""
    number = round(date)
    return number // 10_000, number // 100 % 100, number % 100


def is_date(date: float) -> bool:
    year, month, day = date_fields(date)
    is_leap_february = month == 2 and year % 4 == 0
    return 1 <= month <= 12 and 1 <= day <= _MONTH_DAYS[month - 1] + is_leap_february


def day_number(date: float) -> int:
    """Days since 1 January 2000."""
    year, month, day = date_fields(date)
    leap_days = (year - 1997 + (month > 2)) // 4
    return 365 * (year - 2000) + leap_days + sum(_MONTH_DAYS[: month - 1]) + day - 1


def time_text(time_s: float) -> str:
    return "{:02}:{:02}:{:02}".format(*clock_fields(time_s))


def date_text(date: float) -> str:
    return "{:04}-{:02}-{:02}".format(*date_fields(date))
