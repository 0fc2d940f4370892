"""Readings of reported collections, against the pool that they are said to come from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.market.rates import levels_on
from rmbs_lib.cashflow.pool.schedule import schedule
from rmbs_lib.cashflow.waterfall.record import CashFlows
from rmbs_lib.deal.load import Deal

from .inputs import Reading, Readings

_PRINCIPAL = ["scheduled_principal", "prepayments", "defaults"]
_TAIL = 0.05  # of the cut-off pool: below it, a few loans make every rate erratic


@dataclass(frozen=True, eq=False)
class Reported:
    """Reported collections, a row for each payment date, and the cash flows that they gave."""

    deal: Deal
    actuals: pd.DataFrame
    flows: CashFlows

    def column(self, name: str) -> np.ndarray:
        """A column's figures, on the dates that were replayed."""
        return self.actuals[name].to_numpy(float)[: len(self.flows.table)]

    @cached_property
    def outflow(self) -> np.ndarray:
        """All the principal that left the pool in each period."""
        return np.sum([self.column(name) for name in _PRINCIPAL], axis=0)

    @cached_property
    def opening(self) -> np.ndarray:
        """The performing balance at the start of each period. NaN once the pool is gone."""
        balances = np.append(self.deal.pool.balance, self.flows.table["performing_balance"].to_numpy()[:-1])
        return np.where(balances >= 1, balances, np.nan)

    @cached_property
    def in_tail(self) -> np.ndarray:
        """True for each period that opens with little of the pool left."""
        return ~(self.opening > _TAIL * self.deal.pool.balance)

    @cached_property
    def years(self) -> np.ndarray:
        """The length of each collection period, for yearly rates. NaN where it collects nothing, and in the tail."""
        months = np.diff(self.flows.calendar.collected, prepend=0)
        return np.where((months > 0) & ~self.in_tail, months / 12, np.nan)

    def readings(self, name: str, figures: np.ndarray) -> Readings:
        """A reading for each date that has a figure."""
        for date, figure in zip(self.flows.calendar.dates, figures, strict=True):
            if np.isfinite(figure):
                yield Reading(name, figure, str(date))


ReportReader = Callable[[Reported], Iterable[Reading]]


def principal_over_pool(reported: Reported) -> Readings:
    """Each period's principal and defaults over the opening pool, under the name of the largest of them."""
    shares = reported.outflow / np.nan_to_num(reported.opening, nan=1.0)
    largest = np.argmax([reported.column(name) for name in _PRINCIPAL], axis=0)
    for number, name in enumerate(_PRINCIPAL):
        yield from reported.readings(name, np.where(largest == number, shares, np.nan))


def yearly(*endings: str) -> ReportReader:
    """Reads the columns whose names have these endings, as yearly shares of the opening pool. A 0 is passed over."""

    def read(reported: Reported) -> Readings:
        for name in reported.actuals:
            if name.endswith(endings):
                rates = reported.column(name) / reported.opening / reported.years
                sold = reported.outflow > 0.999 * reported.opening  # the whole pool, as on a call
                yield from reported.readings(name, np.where((rates == 0) | sold, np.nan, rates))

    return read


def scheduled_over_due(reported: Reported) -> Readings:
    """Scheduled principal, over what the tape's schedule asks of the opening pool. A pool that buys loans has none."""
    deal = reported.deal
    if deal.terms.revolving or deal.terms.prefunding:
        return
    balances = np.take(schedule(deal).balance, np.append(0, reported.flows.calendar.collected), mode="clip")
    due = reported.opening * (1 - balances[1:] / np.maximum(balances[:-1], 1))
    collected = reported.column("scheduled_principal")
    judged = (due >= 1) & (collected > 0) & ~reported.in_tail
    yield from reported.readings("scheduled_principal", collected / np.where(judged, due, np.nan))


def interest_over_due(reported: Reported) -> Readings:
    """Interest collected, over what the opening pool would pay at its mean rate on the tape, moved with the index."""
    deal = reported.deal
    loans = reported.deal.pool.loans
    rate = np.average(loans["rate"], weights=loans["balance"])
    moved = 0.0
    if "index" in reported.actuals:
        moved = reported.column("index") - levels_on(deal, [deal.terms.cut_off_date])[0, 0]
    paid = reported.column("interest") / reported.opening / reported.years
    due = np.clip(paid, rate + np.minimum(moved, 0), rate + np.maximum(moved, 0))
    yield from reported.readings("interest", paid / np.where(due > 0, due, np.nan))


def resolved_over_defaults(reported: Reported) -> Readings:
    """Recoveries and losses so far, over all the defaults that they could come from."""
    deal = reported.deal
    earlier = deal.pool.defaulted_balance + deal.opening_state.defaults_to_date
    defaults = np.maximum(earlier + np.cumsum(reported.column("defaults")), 1.0)
    for name in ("recoveries", "losses"):
        if name in reported.actuals:
            yield from reported.readings(name, np.cumsum(reported.column(name)) / defaults)


def balance_over_rolled(reported: Reported) -> Readings:
    """The reported performing balance less the one that the period's principal implies, over the opening pool."""
    if "performing_balance" in reported.actuals:
        gap = reported.column("performing_balance") - (reported.opening - reported.outflow)
        yield from reported.readings("performing_balance", gap / reported.opening)


def arrears_over_pool(reported: Reported) -> Readings:
    """Reported arrears over the opening pool. A 0 is passed over."""
    if "arrears" in reported.actuals:
        arrears = reported.column("arrears")
        yield from reported.readings("arrears", np.where(arrears > 0, arrears / reported.opening, np.nan))


def index_moves(reported: Reported) -> Readings:
    """The change in the reported index from one period to the next, starting from the deal's own at cut-off."""
    deal = reported.deal
    if "index" in reported.actuals and deal.terms.rates:
        at_cut_off = levels_on(deal, [deal.terms.cut_off_date])[0, 0]
        yield from reported.readings("index", np.diff(reported.column("index"), prepend=at_cut_off))
