"""Payment dates, and the interest and collection periods that end on them."""

import datetime as dt
from dataclasses import dataclass, fields
from itertools import count, takewhile

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError
from rmbs_lib.months import add_months, months_between
from rmbs_lib.schema.terms import Terms


@dataclass(frozen=True, eq=False)
class Calendar:
    """Each field has an entry for each payment date."""

    dates: list[dt.date]  # moved to business days, if the deal has a rule
    starts: list[dt.date]  # of the interest periods
    scheduled: list[dt.date]  # the dates before that rule, which the deal's own dates are compared with
    scheduled_starts: list[dt.date]
    fractions: np.ndarray  # of a year, by the day count
    years: np.ndarray  # since the notes began to accrue, as months / 12
    collected: np.ndarray  # months from cut-off to the end of the collection period
    fee_months: np.ndarray

    def __len__(self) -> int:
        return len(self.dates)

    def first(self, dates: int) -> "Calendar":
        return Calendar(*(getattr(self, field.name)[:dates] for field in fields(self)))

    def until_collected(self, month: int) -> "Calendar":
        """Cut at the first date that has collected that month."""
        return self.first(int(np.searchsorted(self.collected, month)) + 1)


def calendar(deal: Deal) -> Calendar:
    """Every payment date up to legal maturity."""
    if "calendar" not in deal.cache:
        deal.cache["calendar"] = _calendar(deal)
    return deal.cache["calendar"]


def _calendar(deal: Deal) -> Calendar:
    terms, state = deal.terms, deal.terms.state
    cut_off, lag = terms.cut_off_date, terms.collection_lag_months
    anchor = terms.first_payment_date or (state and state.original_cut_off_date) or cut_off
    steps = (add_months(anchor, months) for months in count(0, terms.period_months))
    every = list(takewhile(lambda date: date <= terms.legal_maturity, steps))
    closing = terms.closing_date or cut_off
    least = 0 if terms.first_payment_date and not state else 1  # only a stated first date may collect nothing
    dates = [date for date in every if date > closing and months_between(cut_off, date) - lag >= least]
    if not dates:
        raise InputError(f"{deal.where('legal_maturity')} is before the first payment date. Make it later.")
    earlier = every[: -len(dates)]
    resumes = bool(state and earlier and (earlier[-1] > closing or terms.closing_date is None))
    scheduled = [earlier[-1] if resumes else closing, *dates]
    actual = [_business_day(date, terms) for date in scheduled]
    if not resumes or not (terms.first_payment_date or scheduled[0] > anchor):
        actual[0] = scheduled[0]  # not a payment date, so the rule does not move it
    months = np.array([months_between(scheduled[0], date) for date in scheduled])
    from_cut_off = np.array([months_between(cut_off, date) for date in dates])
    return Calendar(
        dates=actual[1:],
        starts=actual[:-1],
        scheduled=dates,
        scheduled_starts=scheduled[:-1],
        fractions=_fractions(terms.day_count, actual, months),
        years=months[1:] / 12,
        collected=from_cut_off - lag,
        fee_months=np.diff(months) if resumes else np.diff(from_cut_off, prepend=0),
    )


def _fractions(day_count: str, dates: list[dt.date], months: np.ndarray) -> np.ndarray:
    if day_count == "30/360":
        return np.diff(months) / 12
    if day_count == "30E/360":
        days = [360 * date.year + 30 * date.month + min(date.day, 30) for date in dates]
    else:
        days = [date.toordinal() for date in dates]
    return np.maximum(np.diff(days), 0) / int(day_count[-3:])


def _business_day(date: dt.date, terms: Terms) -> dt.date:
    if terms.business_day is None:
        return date
    return np.busday_offset(date, 0, roll=terms.business_day.replace("_", ""), holidays=terms.holidays).item()  # type: ignore[call-overload]
