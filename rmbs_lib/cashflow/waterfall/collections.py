"""What reaches the issuer on each payment date, for many scenarios at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rmbs_lib.cashflow.case import Case
from rmbs_lib.cashflow.market.rates import compounded_indices, monthly_indices, period_indices
from rmbs_lib.cashflow.pool.events import late_at_cut_off, with_events
from rmbs_lib.cashflow.pool.projection import BALANCES, Flows, project_pool
from rmbs_lib.cashflow.pool.schedule import schedule
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError

from .calendar import Calendar, calendar


@dataclass(frozen=True, eq=False)
class Collections:
    """The waterfall's input. Tables are payment dates × scenarios."""

    calendar: Calendar
    flows: Flows
    indices: np.ndarray  # dates × the rows of `accrual_indices` × scenarios, or × 1 if all share a path
    recovery_rate: np.ndarray
    fee_minimums: np.ndarray | float = 1.0  # 0 where they are waived
    fixed_balance: np.ndarray | float = 0.0  # at cut-off
    ends: bool = True  # the last date is the deal's final one
    bought: Flows = field(default_factory=dict)  # the flows of one unit of later purchases, by periods since
    bought_last: Flows = field(default_factory=dict)  # the same for the last date, if its period is short


def last_purchase(deal: Deal) -> int:
    """The number of the last payment date, from 0, on which loans can be bought; -1 if there is none."""
    terms = deal.terms
    dates = calendar(deal).scheduled
    revolving = sum(date <= terms.revolving.until for date in dates) - 1 if terms.revolving else -1
    return max(revolving, prefunding_date(deal))


def prefunding_date(deal: Deal) -> int:
    """The number of the payment date on which the prefunding is spent; -1 if there is none."""
    prefunding = deal.terms.prefunding
    dates = calendar(deal).scheduled
    if prefunding is None or prefunding.until <= deal.terms.cut_off_date:
        return -1
    return min(sum(date < prefunding.until for date in dates), len(dates) - 1)


def collect(deal: Deal, case: Case, *alike: Case) -> Collections:
    """A case's collections up to its final date, and beside them those of any others of the same `likeness`."""
    own = project_pool(deal, case, *alike)
    recovery_rate = np.concatenate([one.rates[1] for one in (case, *alike)])
    monthly = with_events(deal, own, recovery_rate)
    dates = calendar(deal)
    last_month = _last_month(monthly)
    bought: Flows = {}
    bought_last: Flows = {}
    if (last := last_purchase(deal)) >= 0:
        _check_events_come_first(deal, int(dates.collected[0]))
        copy = project_pool(deal, case, *alike, bought_later=True) if deal.terms.set_off else own
        last_month = max(last_month, int(dates.collected[last]) + _last_month(copy))
    dates = dates.until_collected(last_month)
    plan = schedule(deal, case.index_shift)
    opening = {"performing_balance": plan.balance[0], "fixed_balance": plan.fixed[0]}
    flows = {name: _by_period(name, flow, dates.collected, opening.get(name, 0)) for name, flow in monthly.items()}
    if last >= 0:
        bought, bought_last, flows["loan_index"] = _unit_purchase(deal, case, copy, dates)
    if deal.terms.arrears and (late := late_at_cut_off(deal)):
        still_late = late * (dates.collected <= deal.terms.arrears.months)
        flows["late_at_cut_off"] = np.broadcast_to(still_late[:, None], flows["interest"].shape)
    indices = accrual_indices(deal, dates, case.index_shift).T[:, :, None]
    fee_minimums = 0.0 if case.waive_fee_minimums else 1.0
    return Collections(dates, flows, indices, recovery_rate, fee_minimums, plan.fixed[0], True, bought, bought_last)


def _last_month(monthly: Flows) -> int:
    """Of any collection. The final date does not wait for provisions, which are not cash."""
    return max(len(flow) for name, flow in monthly.items() if name != "provisions")


def accrual_indices(deal: Deal, dates: Calendar, shift: np.ndarray | None = None) -> np.ndarray:
    """Each index (rows) as notes and swaps take it in each period.

    If the main one is compounded, a last row has its level at the period's start, which facilities and cash take.
    """
    rates = deal.terms.rates
    at_start = period_indices(deal, dates.starts, shift)
    overnight = np.array([index.compounded for index in (rates, *rates.others)] if rates else [False])
    if not overnight.any():
        return at_start
    compounded = compounded_indices(deal, [dates.starts[0], *dates.dates], shift)
    indices = np.where(overnight[:, None], compounded, at_start)
    return np.vstack([indices, at_start[:1]]) if overnight[0] else indices


def short_last_period(deal: Deal, dates: Calendar) -> int | None:
    """The months that the last date collects, if legal maturity cuts its period short."""
    months = int(dates.collected[-1] - dates.collected[-2]) if len(dates) > 1 else deal.terms.period_months
    return None if months == deal.terms.period_months else months


def _by_period(name: str, monthly: np.ndarray, ends: np.ndarray, opening: float = 0.0) -> np.ndarray:
    """A monthly table by periods that end after `ends` months."""
    result = np.zeros((len(ends), monthly.shape[1]))
    if name in BALANCES:
        within = (ends > 0) & (ends <= len(monthly))
        result[within] = monthly[ends[within] - 1]
        result[ends == 0] = opening
        return result
    result[0] = monthly[: ends[0]].sum(axis=0)
    if len(ends) > 1:  # only the first period and the last can have lengths of their own
        step = int(ends[1] - ends[0])
        for offset in range(step):
            rows = monthly[ends[0] + offset : ends[-2] : step]
            result[1 : 1 + len(rows)] += rows
        result[-1] = monthly[ends[-2] : ends[-1]].sum(axis=0)
    return result


def _unit_purchase(deal: Deal, case: Case, flows: Flows, dates: Calendar) -> tuple[Flows, Flows, np.ndarray]:
    """One unit of the cut-off pool by periods since its purchase, the same for a short last one, and the loans' index.

    The unit's interest leaves out the index on its floating loans, which depends on the date and not on their age.
    """
    step = deal.terms.period_months
    starts = range(0, len(dates) * step, step)  # a loan's months since purchase, as each period opens
    index = monthly_indices(deal, max(starts[-1] + step, dates.collected[-1]) + 1, case.index_shift)[0][:, None]
    balance = deal.pool.balance
    opening = {"performing_balance": balance, "fixed_balance": schedule(deal, case.index_shift).fixed[0]}

    def over(months: int) -> Flows:
        unit = {name: _by_age(name, flow, starts, months, opening.get(name, 0)) for name, flow in flows.items()}
        unit["interest"] -= unit["floating_years"] * _by_age("index", index, starts, months) / max(months, 1)
        return {name: flow / balance for name, flow in unit.items()}

    whole = over(step)
    short = short_last_period(deal, dates)
    months = np.maximum(np.diff(dates.collected, prepend=0), 1)[:, None]
    by_date = np.broadcast_to(_by_period("index", index, dates.collected) / months, whole["interest"].shape)
    return whole, {} if short is None else over(short), by_date


def _by_age(name: str, monthly: np.ndarray, starts: range, months: int, opening: float = 0.0) -> np.ndarray:
    """A monthly table over the `months` that follow each of `starts`."""
    if name in BALANCES:
        return _by_period(name, monthly, np.array(starts) + months, opening)
    result = np.zeros((len(starts), monthly.shape[1]))
    for offset in range(months):
        rows = monthly[offset : starts.stop : starts.step]
        result[: len(rows)] += rows
    return result


def _check_events_come_first(deal: Deal, first_purchase: int) -> None:
    terms = deal.terms
    first_months = {
        ("commingling", "from_month"): terms.commingling and terms.commingling.from_month,
        ("servicer_interruption", "from_month"): terms.servicer_interruption and terms.servicer_interruption.from_month,
        ("set_off", "month"): terms.set_off and terms.set_off.month,
    }
    for keys, month in first_months.items():
        if month and month > max(first_purchase, 1):
            raise InputError(
                f"{deal.where(*keys)} is after the first purchase of loans, and the event would miss those "
                f"bought. Use a month from 1 to {max(first_purchase, 1)}."
            )


def joined(parts: Sequence[Collections]) -> Collections:
    """Collections with the same dates, side by side."""
    if len(parts) == 1:
        return parts[0]
    widths = [len(part.recovery_rate) for part in parts]
    dates = parts[0].calendar

    def side_by_side(tables: list[Flows]) -> Flows:
        names = dict.fromkeys(name for table in tables for name in table)
        blanks = [np.broadcast_to(0.0, (len(dates), width)) for width in widths]
        return {n: np.hstack([t.get(n, blank) for t, blank in zip(tables, blanks, strict=True)]) for n in names}

    indices = np.concatenate([part.indices for part in parts], axis=2)
    return Collections(
        dates,
        side_by_side([part.flows for part in parts]),
        parts[0].indices if (indices == parts[0].indices).all() else np.repeat(indices, widths, axis=2),
        np.concatenate([part.recovery_rate for part in parts]),
        np.repeat([part.fee_minimums for part in parts], widths),
        np.repeat([part.fixed_balance for part in parts], widths),
        bought=side_by_side([part.bought for part in parts]),
        bought_last=side_by_side([part.bought_last for part in parts]),
    )


def repeated(collections: Collections, times: int) -> Collections:
    """The same scenarios over again, side by side."""

    def again(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: again(table) for name, table in value.items()}
        by_scenario = isinstance(value, np.ndarray) and value.shape[-1] == len(collections.recovery_rate)
        return np.tile(value, times) if by_scenario else value

    return Collections(**{name: again(value) for name, value in vars(collections).items()})
