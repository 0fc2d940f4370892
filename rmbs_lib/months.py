"""Arithmetic in calendar months, for one date and for a column of dates. Days are ignored."""

import calendar
import datetime as dt

import numpy as np
from numpy.typing import ArrayLike

_NUMPY_ZERO = 12 * 1970  # the number of the month from which NumPy counts


def month_number(date: dt.date) -> int:
    """The date's month as one number, counted from January of the year 0."""
    return 12 * date.year + date.month - 1


def months_between(start: dt.date, end: dt.date) -> int:
    """The difference of two calendar months."""
    return month_number(end) - month_number(start)


def add_months(date: dt.date, months: int) -> dt.date:
    """The same day some months on. A month's end stays a month's end."""
    year, month = divmod(month_number(date) + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    at_end = (date + dt.timedelta(days=1)).day == 1
    return dt.date(year, month + 1, last if at_end else min(date.day, last))


def month_numbers(dates: ArrayLike) -> np.ndarray:
    """`month_number` for a column of dates, as floats, with NaN for no date."""
    days = np.asarray(dates).astype("datetime64[D]")
    given = ~np.isnat(days)
    if not given.any():
        return np.full(len(days), np.nan)
    # NumPy's calendar is slow, so it is asked once for each day of the span.
    first, last = days[given].min(), days[given].max()
    by_day = np.arange(first, last + 1).astype("datetime64[M]").astype(float) + _NUMPY_ZERO
    day = (np.where(given, days, first) - first).astype(np.int64)
    return np.where(given, by_day[day], np.nan)


def months_after(start: dt.date, dates: ArrayLike) -> np.ndarray:
    """`months_between` for a column of end dates, as floats: negative before `start`, and NaN for no date."""
    return month_numbers(dates) - month_number(start)


def first_days(numbers: ArrayLike) -> np.ndarray:
    """The first day of each numbered month, as datetime64[D]."""
    return (np.asarray(numbers).astype(np.int64) - _NUMPY_ZERO).astype("datetime64[M]").astype("datetime64[D]")
