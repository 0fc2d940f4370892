"""When a cohort was originated, read from its name."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rmbs_lib.files.dates import ORDERS, Period, readings
from rmbs_lib.months import month_number

_HALF_YEAR = re.compile(r"(?:(\d{4})\W?[hs]([12])|[hs]([12])\W?(\d{4}))")
_PART_OF_YEAR = re.compile(r"(?<![a-z])([qh])([1-4])")
_FISCAL_YEAR = re.compile(r"(?P<fy>fy|fiscal(?: year)?)?\W*(?P<first>\d{4}|\d\d)(?: ?[/–-] ?(?P<second>\d{4}|\d\d))?")
_MONTHS_IN_PART = {"q": 3, "h": 6}
_EARLY_DAY, _LATE_DAY = 7, 25  # a date up to the first opens its month, and one from the second closes it


@dataclass(frozen=True, eq=False)
class Calendar:
    """When each of some cohorts, or periods of observation, begins and how long it is."""

    starts: np.ndarray  # each one's first month, as a month number
    months: int  # that each spans
    fiscal: bool = False  # they are named by a fiscal year whose end is not known, and are placed in calendar years
    by_first_month: bool = False  # each is named by a date or month, which is taken for its first

    @property
    def doubt(self) -> int:
        """The months by which the periods may begin earlier than `starts`."""
        return 11 if self.fiscal else 0


def period_name(start: int, months: int, year_end: int | None = None) -> str:
    """The name of the period from this month number, in calendar years or in fiscal ones that end with `year_end`."""
    if year_end and year_end < 12 and months > 1:
        return f"FY{period_name(start + 12 - year_end, months)}"
    year, month = divmod(int(start), 12)
    names = {12: f"{year}", 6: f"{year}H{month // 6 + 1}", 3: f"{year}Q{month // 3 + 1}"}
    return names.get(months, f"{year}-{month + 1:02d}")


def read_calendar(cohorts: Iterable[object], year_end: int | None = None) -> Calendar | None:
    """The calendar of cohorts named like 2019, 2019Q3, H1 2019, Jul-19 or 2019/20; None unless all are so named.

    `year_end` is the month, 1 to 12, with which the years in the names end.
    """
    names = [_tidy(str(name)) for name in cohorts]
    if not names:
        return None
    if fiscal := _fiscal_calendar(names, year_end):
        return fiscal
    spellings = [_readings(name) for name in names]
    found = {}
    # Of 01/04/2019 and 01/07/2019, only one order of day and month puts the cohorts in months of their own.
    for order in ORDERS:
        if all(order in spelling for spelling in spellings):
            periods = [spelling[order] for spelling in spellings]
            starts = tuple(month_number(period.first) for period in periods)
            spans = {month_number(period.last) - month_number(period.first) + 1 for period in periods}
            if len(set(starts)) == len(starts) and len(spans) == 1:
                found[starts] = spans.pop(), periods
    if len(found) != 1:
        return None
    starts, (span, periods) = found.popitem()
    spacing = math.gcd(12, *np.diff(starts))
    if span == 1 and len(starts) > 1 and spacing in (3, 6, 12):
        return _recurring(np.array(starts), spacing, periods)
    return Calendar(np.array(starts), span)


def names_a_period(cohort: str) -> bool:
    """Whether a cohort's name can be read as a date or a period, whatever the others' names."""
    return bool(_readings(_tidy(cohort)) or _fiscal_calendar([_tidy(cohort)], None))


def _recurring(named: np.ndarray, months: int, periods: list[Period]) -> Calendar:
    """Cohorts named by a date that recurs every quarter or year are the periods that those dates open or close."""
    days = np.array([period.first.day for period in periods])
    whole_months = all(period.first != period.last for period in periods)
    if (days >= _LATE_DAY).all() or (whole_months and (named[0] + 1) % months == 0):
        return Calendar(named + 1 - months, months)
    if (days <= _EARLY_DAY).all():
        return Calendar(named, months, by_first_month=True)
    return Calendar(named // months * months, months)


def _fiscal_calendar(names: list[str], year_end: int | None) -> Calendar | None:
    """The calendar of names such as FY2021, 2020/21 or FY21 Q1. A fiscal year bears the year in which it ends."""
    starts = []
    spans = set()
    is_fiscal = year_end is not None
    for name in names:
        part = _PART_OF_YEAR.search(name)
        year = _FISCAL_YEAR.fullmatch(_PART_OF_YEAR.sub("", name).strip(" -/"))
        if not year or not (year["fy"] or year["second"] or len(year["first"]) == 4):
            return None
        is_fiscal = is_fiscal or bool(year["fy"] or year["second"])
        first = int(year["first"])
        if year["second"] and int(year["second"]) % 100 != (first + 1) % 100:
            return None
        if first < 100:
            first += 2000 if first < 70 else 1900
        start = 12 * first
        if year_end and year_end < 12:
            start += year_end if year["second"] else year_end - 12
        span = _MONTHS_IN_PART[part[1]] if part else 12
        starts.append(start + span * (int(part[2]) - 1) if part else start)
        spans.add(span)
    is_a_month = len(names) == 1 and not year_end and readings(names[0])  # 2011-12
    if not is_fiscal or len(spans) > 1 or len(set(starts)) < len(starts) or is_a_month:
        return None
    return Calendar(np.array(starts), spans.pop(), fiscal=year_end is None)


def _tidy(name: str) -> str:
    return re.sub(r"^(vintage|cohort)\W?|(?<=^\d{4})[.,]0+$", "", name.strip().lower().replace("_", " "))


def _readings(name: str) -> dict[str, Period]:
    if half := _HALF_YEAR.fullmatch(name):
        year = int(half[1] or half[4]) or 1
        last_month = 6 * int(half[2] or half[3])
        return dict.fromkeys(ORDERS, Period(dt.date(year, last_month - 5, 1), dt.date(year, last_month, 1)))
    return readings(name)
