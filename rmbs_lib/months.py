"""Arithmetic in calendar months."""

import calendar
import datetime as dt


def months_between(start: dt.date, end: dt.date) -> int:
    """The difference of two calendar months. Days are ignored."""
    return 12 * (end.year - start.year) + end.month - start.month


def add_months(date: dt.date, months: int) -> dt.date:
    """The same day some months on. A month's end stays a month's end."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    at_end = (date + dt.timedelta(days=1)).day == 1
    return dt.date(year, month + 1, last if at_end else min(date.day, last))
