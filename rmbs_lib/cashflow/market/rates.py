"""The deal's interest rate indices over time, with or without a stress."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rmbs_lib.deal.load import Deal
from rmbs_lib.months import add_months, months_between
from rmbs_lib.schema.hedges import Level, Swap


def index_names(deal: Deal) -> list[str]:
    """The main index, then the others. A deal with no `rates` has one, unnamed, that stands at zero."""
    rates = deal.terms.rates
    return [rates.index, *(other.name for other in rates.others)] if rates else [""]


def by_month(path: ArrayLike, months: np.ndarray) -> np.ndarray:
    """A monthly path read at some months. Its last value lasts."""
    return np.take(np.atleast_1d(np.asarray(path, dtype=float)), months, mode="clip")


def levels_on(deal: Deal, dates: Sequence[dt.date]) -> np.ndarray:
    """Each index (rows) on each date, with no stress. A curve is linear between its dates and flat beyond them."""
    rates = deal.terms.rates
    if rates is None:
        return np.zeros((1, len(dates)))
    days = [date.toordinal() for date in dates]
    return np.array([np.interp(days, *_curve(deal, index)) for index in (rates, *rates.others)])


def _curve(deal: Deal, index: Level) -> tuple[list[int], list[float]]:
    if index.curve is None:
        return [0], [index.level or 0.0]
    key = "curve", repr(index.curve)
    if key not in deal.cache:
        from rmbs_lib.files.series import read_series

        curve = read_series(index.curve, "rate")
        deal.cache[key] = [date.toordinal() for date in curve.index], curve.tolist()
    return deal.cache[key]


def stressed(deal: Deal, levels: np.ndarray, months: np.ndarray, shift: np.ndarray | None) -> np.ndarray:
    """`levels`, taken `months` after cut-off, with the shift that each index passes through and its basis stress."""
    others = deal.terms.rates.others if deal.terms.rates else ()
    pass_through = np.array([1.0, *(other.pass_through for other in others)])
    basis = np.array([0.0, *(other.basis_stress for other in others)])
    moves = by_month(0.0 if shift is None else shift, months)
    return levels + np.outer(pass_through, moves) - np.outer(basis, months > 0)


def monthly_indices(deal: Deal, months: int, shift: np.ndarray | None = None) -> np.ndarray:
    """Each index at the start of months 0, 1, 2… after cut-off."""
    if (key := ("monthly indices", months)) not in deal.cache:
        deal.cache[key] = levels_on(deal, [add_months(deal.terms.cut_off_date, month) for month in range(months)])
    return stressed(deal, deal.cache[key], np.arange(months), shift)


def period_indices(deal: Deal, starts: Sequence[dt.date], shift: np.ndarray | None = None) -> np.ndarray:
    """Each index at the start of each interest period."""
    if (key := ("period indices", len(starts))) not in deal.cache:
        months = np.array([max(0, months_between(deal.terms.cut_off_date, start)) for start in starts])
        deal.cache[key] = levels_on(deal, starts), months
    levels, months = deal.cache[key]
    return stressed(deal, levels, months, shift)


def compounded_indices(deal: Deal, dates: Sequence[dt.date], shift: np.ndarray | None = None) -> np.ndarray:
    """Each index compounded daily from each of `dates` to the next, as a yearly rate on the deal's day count basis."""
    if (key := ("daily indices", dates[0], dates[-1])) not in deal.cache:
        days = [dates[0] + dt.timedelta(days=n) for n in range((dates[-1] - dates[0]).days + 1)]
        cut_off = deal.terms.cut_off_date
        month_ends = [add_months(cut_off, n + 1).toordinal() for n in range(months_between(cut_off, dates[-1]))]
        months = np.searchsorted(month_ends, [day.toordinal() for day in days], side="right")
        deal.cache[key] = levels_on(deal, days), months
    levels, months = deal.cache[key]
    basis = int(deal.terms.day_count[-3:])
    daily_growth = np.log1p(stressed(deal, levels, months, shift) / basis)
    offsets = np.array([(date - dates[0]).days for date in dates])
    growth = np.add.reduceat(daily_growth, offsets, axis=1)[:, :-1]  # a period of no days takes its one day
    return np.expm1(growth) * basis / np.maximum(np.diff(offsets), 1)


def base_index(deal: Deal, months: int) -> np.ndarray:
    """The main index at the start of each month, with no stress."""
    return monthly_indices(deal, months)[0]


def fixed_months(deal: Deal) -> np.ndarray:
    """For each loan, the months for which it keeps its current rate whatever the index does."""
    loans = deal.pool.loans
    remaining = loans["remaining_months"].to_numpy(np.int64)
    revision = np.clip(loans["revision_months_1"].to_numpy(float, na_value=0), 0, remaining).astype(np.int64)
    for_now = loans["rate_type"].isin(["FLCF", "FXPR"])
    return np.select([loans["rate_type"].isin(["FXRL"]), for_now], [remaining, revision], 0)


def _lasts_for_life(deal: Deal, swap: Swap) -> bool:
    first_day = max(deal.terms.closing_date or deal.terms.cut_off_date, deal.terms.cut_off_date)
    return swap.until is None and (swap.start is None or swap.start <= first_day)


def rate_exposure(deal: Deal) -> str:
    """ "none" if the index plays no part, "hedged" if loans and swaps match the notes for life, or else "open"."""
    terms = deal.terms
    loans = deal.pool.loans
    fixed = fixed_months(deal)
    any_fixed = fixed.any()
    all_fixed = (fixed == loans["remaining_months"]).all()
    accounts = [*terms.liquidity_facilities, *filter(None, [terms.cash_interest])]
    floats = [note.floats for note in terms.notes] + [account.margin is not None for account in accounts]
    if all_fixed and not terms.swaps and not any(floats):
        return "none"
    rated = [note for note in terms.notes if note.rated and note.coupon != 0]
    if any(note.margin is None or note.index or (note.step_up and note.step_up.margin is None) for note in rated):
        return "open"
    swap = terms.swaps[0] if len(terms.swaps) == 1 and _lasts_for_life(deal, terms.swaps[0]) else None
    if swap and swap.guaranteed_spread is not None and swap.notional in ("pool", "notes"):
        return "hedged"
    if (loans["rate_cap"] > 0).any() or (terms.rates and (terms.rates.others or terms.rates.loan_resets)):
        return "open"
    if swap and swap.pay_fixed is not None:
        return "hedged" if swap.notional == "fixed_rate_loans" or (swap.notional == "pool" and all_fixed) else "open"
    return "open" if any_fixed or terms.swaps else "hedged"
