"""Dates against days since 1970. Boards' own time functions disagree about the epoch."""

_MONTH_STARTS = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334)


def days_from_date(year: int, month: int, day: int) -> int:
    """Days from 1970-01-01 to a date."""
    past = year - (month <= 2)
    leap_days = past // 4 - past // 100 + past // 400 - 477
    return 365 * (year - 1970) + leap_days + _MONTH_STARTS[(month - 1) % 12] + day - 1


def date_from_days(days: int) -> "tuple[int, int, int]":
    """The (year, month, day) that lies `days` after 1970-01-01."""
    year = 1970 + days // 365
    while days_from_date(year, 1, 1) > days:
        year -= 1
    month = 12
    while days_from_date(year, month, 1) > days:
        month -= 1
    return year, month, days - days_from_date(year, month, 1) + 1
