"""Payment dates, and the interest and collection periods that end on them."""

import datetime as dt
from bisect import bisect_right
from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import count, takewhile

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError
from rmbs_lib.months import add_months, months_between
from rmbs_lib.schema.hedges import Swap
from rmbs_lib.schema.terms import Terms


@dataclass(frozen=True, eq=False)
class Calendar:
    """A deal's payment dates. Each field has an entry for each date."""

    dates: list[dt.date]  # moved to business days, if the deal has a rule
    starts: list[dt.date]  # of the interest periods
    scheduled: list[dt.date]  # the dates before that rule, which the deal's own dates are compared with
    scheduled_starts: list[dt.date]
    fractions: np.ndarray  # of a year, by the day count
    years: np.ndarray  # since the notes began to accrue, as whole months / 12 + odd days / 365
    collected: np.ndarray  # months from cut-off to the end of the collection period
    fee_months: np.ndarray

    def __len__(self) -> int:
        return len(self.dates)

    def first(self, dates: int) -> "Calendar":
        """The calendar cut to its first so many dates."""
        return Calendar(*(getattr(self, field.name)[:dates] for field in fields(self)))

    def moved(self, date: dt.date) -> dt.date:
        """Where a date of the deal file falls: one that is a payment date moves with it."""
        moves = zip([self.scheduled_starts[0], *self.scheduled], [self.starts[0], *self.dates], strict=True)
        return dict(moves).get(date, date)

    def dates_until(self, date: dt.date | None) -> int:
        """How many payment dates are scheduled on or before a date; all of them for None."""
        return bisect_right(self.scheduled, date or dt.date.max)

    def until_collected(self, month: int) -> "Calendar":
        """Cut at the first date that has collected that month."""
        return self.first(int(np.searchsorted(self.collected, month)) + 1)


def calendar(deal: Deal) -> Calendar:
    """Every payment date up to legal maturity, which is the last even if it falls between two regular ones."""
    if "calendar" not in deal.cache:
        deal.cache["calendar"] = _calendar(deal)
    return deal.cache["calendar"]


def _calendar(deal: Deal) -> Calendar:
    terms = deal.terms
    start, dates, resumes = _scheduled(deal)
    scheduled = [start, *dates]
    moved = [_business_day(date, terms) for date in scheduled]
    if not resumes or not (terms.first_payment_date or start > _anchor(terms)):
        moved[0] = start  # not a payment date, so the rule does not move it
    if len(dates) > 1 and moved[-2] >= moved[-1]:  # the rule has put the last regular date on legal maturity
        del scheduled[-2], moved[-2]
    _check_note_maturities(deal, scheduled[1])
    from_cut_off = np.array([months_between(terms.cut_off_date, date) for date in scheduled])
    return Calendar(
        dates=moved[1:],
        starts=moved[:-1],
        scheduled=scheduled[1:],
        scheduled_starts=scheduled[:-1],
        fractions=_fractions(terms.day_count, moved, scheduled),
        years=np.array([_years_between(start, date) for date in scheduled[1:]]),
        collected=from_cut_off[1:] - terms.collection_lag_months,
        fee_months=np.diff(from_cut_off[1:], prepend=from_cut_off[0] if resumes else 0),
    )


def _anchor(terms: Terms) -> dt.date:
    """The date that the regular dates step from."""
    return terms.first_payment_date or (terms.state and terms.state.original_cut_off_date) or terms.cut_off_date


def _regular_dates(terms: Terms) -> Iterator[dt.date]:
    anchor = _anchor(terms)
    yield anchor
    for months in count(terms.period_months, terms.period_months):
        date = add_months(anchor, months)
        if terms.payment_day:
            date = date.replace(day=min(terms.payment_day, monthrange(date.year, date.month)[1]))
        yield date


def _scheduled(deal: Deal) -> tuple[dt.date, list[dt.date], bool]:
    """When interest starts, the payment dates to come, and whether a seasoned deal resumes from an earlier one."""
    terms = deal.terms
    closing = terms.closing_date or terms.cut_off_date

    def collected(date: dt.date) -> int:
        return months_between(terms.cut_off_date, date) - terms.collection_lag_months

    regular = list(takewhile(lambda date: date <= terms.legal_maturity, _regular_dates(terms)))
    least = 0 if terms.first_payment_date and not terms.state else 1  # only a stated first date may collect nothing
    dates = [date for date in regular if date > closing and collected(date) >= least]
    earlier = regular[: len(regular) - len(dates)]
    resumes = bool(terms.state and earlier and (earlier[-1] > closing or terms.closing_date is None))
    if (dates or resumes) and regular[-1] < terms.legal_maturity and collected(terms.legal_maturity) >= 0:
        dates.append(terms.legal_maturity)
    if not dates:
        raise InputError(f"{deal.where('legal_maturity')} is before the first payment date. Make it later.")
    return earlier[-1] if resumes else closing, dates, resumes


def _check_note_maturities(deal: Deal, first: dt.date) -> None:
    for n, note in enumerate(deal.terms.notes):
        if note.legal_maturity and note.legal_maturity < first and deal.terms.state is None:
            place = deal.where("notes", n, "legal_maturity")
            raise InputError(f"{place} is before the first payment date, {first}. Make it later.")


def _years_between(start: dt.date, end: dt.date) -> float:
    """Whole months / 12, plus odd days / 365."""
    months = months_between(start, end)
    if (anniversary := add_months(start, months)) > end:
        months -= 1
        anniversary = add_months(start, months)
    return months / 12 + (end - anniversary).days / 365


def _fractions(day_count: str, moved: list[dt.date], scheduled: list[dt.date]) -> np.ndarray:
    """Of a year, from each date to the next. 30/360 counts the months between the dates as they were scheduled."""
    if day_count == "30/360":
        return np.diff([months_between(scheduled[0], date) for date in scheduled]) / 12
    if day_count == "30E/360":
        days = [360 * date.year + 30 * date.month + min(date.day, 30) for date in moved]
    else:
        days = [date.toordinal() for date in moved]
    return np.maximum(np.diff(days), 0) / int(day_count[-3:])


def swap_fractions(deal: Deal, swap: Swap) -> tuple[np.ndarray, np.ndarray]:
    """For each period, the fraction of a year that a swap accrues, and the share of the period that this is."""
    if (key := ("swap fractions", swap.name)) not in deal.cache:
        deal.cache[key] = _swap_fractions(calendar(deal), swap, swap.day_count or deal.terms.day_count)
    return deal.cache[key]


def _swap_fractions(dates: Calendar, swap: Swap, day_count: str) -> tuple[np.ndarray, np.ndarray]:
    if not (swap.start or swap.until or swap.day_count):
        return dates.fractions, np.ones(len(dates))
    moved = [dates.starts[0], *dates.dates]
    scheduled = [dates.scheduled_starts[0], *dates.scheduled]
    start, until = swap.start or dt.date.min, swap.until or dt.date.max
    part = _fractions(
        day_count, _clipped(moved, dates.moved(start), dates.moved(until)), _clipped(scheduled, start, until)
    )
    whole = _fractions(day_count, moved, scheduled)
    running = np.array([start <= date < until for date in dates.scheduled_starts], dtype=float)
    return part, np.divide(part, whole, out=running, where=whole > 0)


def _clipped(dates: list[dt.date], first: dt.date, last: dt.date) -> list[dt.date]:
    return [min(max(date, first), last) for date in dates]


def _business_day(date: dt.date, terms: Terms) -> dt.date:
    if terms.business_day is None:
        return date
    return np.busday_offset(date, 0, roll=terms.business_day.replace("_", ""), holidays=terms.holidays).item()  # type: ignore[call-overload]
