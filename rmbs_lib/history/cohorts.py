"""When a cohort was originated, read from its name."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rmbs_lib.files.dates import ORDERS, Period, readings

_HALF_YEAR = re.compile(r"(?:(\d{4})\W?[hs]([12])|[hs]([12])\W?(\d{4}))")


@dataclass(frozen=True, eq=False)
class Calendar:
    starts: np.ndarray  # each cohort's first month, as 12 × year + month − 1
    months: int  # that a cohort spans
    doubt: int = 0  # months by which the cohorts may be older, if their fiscal year's end is not known


def month_number(date: dt.date) -> int:
    return 12 * date.year + date.month - 1


def period_name(start: int, months: int) -> str:
    year, month = divmod(int(start), 12)
    names = {12: f"{year}", 6: f"{year}H{month // 6 + 1}", 3: f"{year}Q{month // 3 + 1}"}
    return names.get(months, f"{year}-{month + 1:02d}")


def read_calendar(cohorts: Iterable[object]) -> Calendar | None:
    """The calendar of cohorts named like 2019, 2019Q3, H1 2019, 2019-07 or Jul-19; None unless all are so named."""
    names = [_readings(str(name)) for name in cohorts]
    calendars = {}
    # Of 01/04/2019 and 01/07/2019, only one order of day and month puts the cohorts in months of their own.
    for order in ORDERS:
        if names and all(order in name for name in names):
            starts = tuple(month_number(name[order].first) for name in names)
            spans = {month_number(name[order].last) - month_number(name[order].first) + 1 for name in names}
            if len(set(starts)) == len(starts) and len(spans) == 1:
                calendars[starts] = spans.pop()
    if len(calendars) != 1:
        return None
    first_months, months = calendars.popitem()
    # Cohorts named by a date that recurs every quarter or year are those quarters or years.
    if months == 1 and len(first_months) > 1 and (spacing := math.gcd(12, *np.diff(first_months))) in (3, 6, 12):
        months = spacing
    return Calendar(np.array(first_months) // months * months, months)


def _readings(name: str) -> dict[str, Period]:
    name = re.sub(r"^(fy|vintage|cohort)\W?|(?<=^\d{4})[.,]0+$", "", name.strip().lower().replace("_", " "))
    if half := _HALF_YEAR.fullmatch(name):
        year, last_month = int(half[1] or half[4]) or 1, 6 * int(half[2] or half[3])
        return dict.fromkeys(ORDERS, Period(dt.date(year, last_month - 5, 1), dt.date(year, last_month, 1)))
    return readings(name)
