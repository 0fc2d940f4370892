"""The pool's monthly cash flows under a case, by the market's standard formulas.

Flows are tables of months × scenarios, by name. Those in BALANCES stand at each month's end; the rest are its totals.
"""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rmbs_lib.cashflow.case import Case, ShareTiming
from rmbs_lib.cashflow.market.rates import by_month
from rmbs_lib.deal.load import Deal

from .exposures import set_off_exposure
from .schedule import Schedule, schedule
from .timing import accumulate, delayed, marginal_rates, monthly_rate, monthly_shares

Flows = dict[str, np.ndarray]
BALANCES = ("performing_balance", "fixed_balance", "arrears")
PRINCIPAL = ("scheduled_principal", "prepayments")
COLLECTED = ("interest", *PRINCIPAL, "recoveries")


def pool_wal(deal: Deal, cpr: float) -> float:
    """The pool's weighted average life in years, with no defaults."""
    balance = schedule(deal).balance[:-1]
    return float(np.sum(balance * (1 - monthly_rate(cpr)) ** np.arange(len(balance))) / balance[0] / 12)


def project_pool(deal: Deal, case: Case, *alike: Case, bought_later: bool = False) -> Flows:
    """The flows of the cut-off pool, or of a copy of it that is bought later and so escapes set-off.

    Cases that are `alike`, with the same `likeness`, follow in further columns.
    """
    terms = deal.terms
    cases = (case, *alike)
    plan = schedule(deal, case.index_shift)
    rates = [one.rates for one in cases]
    default_rate, recovery_rate = np.hstack(rates)

    def by_scenario(by_case: list[np.ndarray]) -> np.ndarray:
        """Each case's figure, or its column of months, repeated for its scenarios. One case's is left to broadcast."""
        table = np.stack(by_case, axis=-1)
        return np.repeat(table, [len(defaults) for defaults, _ in rates], axis=-1) if alike else table

    smm = by_scenario([monthly_rate(one.cpr) for one in cases])
    if isinstance(case.timing, ShareTiming):
        shares = by_scenario([monthly_shares(one.timing, plan.months) for one in cases])
        flows, earning = _set_aside(plan, default_rate, shares, smm)
    else:
        flows, earning = _standard(plan, marginal_rates(case.timing, default_rate, plan.carried, float(smm[0])), smm)
    if terms.set_off and not bought_later:
        share = terms.set_off.share * set_off_exposure(deal) / deal.pool.balance
        flows, earning = _set_off(flows, earning, plan, share, terms.set_off.month - 1)
    compression = _compression(deal, plan.months)
    yield_cuts = by_scenario([one.yield_cut + compression for one in cases])
    yields = np.maximum(plan.monthly_yield[:, None] - yield_cuts / 12, 0)
    flows["interest"] = earning * yields
    resolved = delayed(flows["defaults"], case.recovery_timing)
    flows["recoveries"] = resolved * recovery_rate
    flows["losses"] = resolved * (1 - recovery_rate)
    if terms.calls or terms.waterfall.pdl_records == "losses":
        flows["resolved"] = resolved
    if stages := terms.waterfall.stages:
        flows["provisions"] = delayed(flows["defaults"], tuple(stages.get(n, 0.0) for n in range(max(stages) + 1)))
    if any(swap.notional == "fixed_rate_loans" for swap in terms.swaps):
        flows["fixed_balance"] = flows["performing_balance"] * np.append(plan.fixed_share[1:], 0)[:, None]
    if terms.revolving or terms.prefunding:
        flows["floating_years"] = earning * (1 - plan.fixed_share)[:, None] / 12
    if terms.arrears:
        _fall_into_arrears(flows, yields, terms.arrears.months, terms.arrears.cure_rate)
    if np.any(case.cash_haircut):
        lose(deal, flows, case.cash_haircut, "currency")
    return flows


def likeness(case: Case) -> Hashable:
    """Equal for cases that can be projected together, which is far quicker for many small ones."""
    if not isinstance(case.timing, ShareTiming):
        return case.contents()
    return replace(case, default_rate=0, recovery_rate=0, cpr=0, timing=ShareTiming(()), yield_cut=0).contents()


def _standard(plan: Schedule, default_rates: np.ndarray, smm: np.ndarray) -> tuple[Flows, np.ndarray]:
    """Principal flows, and the balance that earns interest in each month."""
    carried = plan.carried[:, None]
    balance = np.empty((plan.months + 1, default_rates.shape[1]))
    balance[0] = plan.balance[0]
    balance[1:] = carried * np.maximum(1 - default_rates - smm, 0)
    opening = accumulate(np.multiply, balance)[:-1]
    closing = balance[1:]
    defaults = opening * default_rates
    earning = opening - defaults
    flows = {
        "performing_balance": closing,
        "defaults": defaults,
        "scheduled_principal": earning * (1 - carried),
        "prepayments": np.minimum(opening * smm, earning) * carried,
    }
    return flows, earning


def _set_aside(
    plan: Schedule, default_rate: np.ndarray, shares: np.ndarray, smm: np.ndarray
) -> tuple[Flows, np.ndarray]:
    performing, earning = _standard(plan, np.zeros((1, len(smm))), smm)
    flows = {name: flow * (1 - default_rate) for name, flow in performing.items()}
    defaulting = plan.balance[0] * default_rate
    waiting = np.vstack([np.cumsum(shares[:0:-1], axis=0)[::-1], np.zeros_like(shares[0])]) * defaulting
    flows["defaults"] = shares * defaulting
    flows["performing_balance"] += waiting
    return flows, earning * (1 - default_rate) + waiting


def _set_off(flows: Flows, earning: np.ndarray, plan: Schedule, share: float, month: int) -> tuple[Flows, np.ndarray]:
    """Write off a share of the pool at the start of a month, counted from 0."""
    kept = np.where(np.arange(plan.months) >= month, 1 - share, 1)[:, None]
    lost = np.zeros_like(earning)
    if month < plan.months:
        lost[month] = share * (flows["performing_balance"][month - 1] if month else plan.balance[0])
    return {name: flow * kept for name, flow in flows.items()} | {"set_off_principal_lost": lost}, earning * kept


def _compression(deal: Deal, months: int) -> np.ndarray:
    """The yearly yield lost in each month, growing evenly to its full size."""
    if (compression := deal.terms.margin_compression) is None:
        return np.zeros(months)
    return compression.by * np.minimum(np.arange(1, months + 1) / max(compression.over_months, 1), 1)


def _fall_into_arrears(flows: Flows, yields: np.ndarray, months: int, cure_rate: float) -> None:
    """Each default is in arrears for some months first, beside others that cure. Only those make up their interest."""
    soon_to_default = delayed(flows["defaults"], (1.0,) * months)[months:]
    arrears = np.minimum(np.pad(soon_to_default, ((0, 1), (0, 0))) / (1 - cure_rate), flows["performing_balance"])
    missed = np.minimum(arrears * yields, flows["interest"])
    flows["arrears"] = arrears
    flows["interest"] = added(flows["interest"] - missed, delayed(missed, (0.0,) * months + (cure_rate,)))


def lose(deal: Deal, flows: Flows, share: ArrayLike, cause: str) -> None:
    """Take a share of each month's collections away, into `<cause>_revenue_lost` and `<cause>_principal_lost`."""
    principal = (*PRINCIPAL, "recoveries") if deal.terms.waterfall.pdl_records == "losses" else PRINCIPAL
    for name in COLLECTED:
        lost = flows[name] * by_month(share, np.arange(len(flows[name])))[:, None]
        key = f"{cause}_{'principal' if name in principal else 'revenue'}_lost"
        flows[name] = flows[name] - lost
        flows[key] = added(flows.get(key, lost[:0]), lost)


def added(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The sum of two monthly flows, which may end in different months."""
    total = np.zeros((max(len(one), len(other)), max(one.shape[1], other.shape[1])))
    total[: len(one)] += one
    total[: len(other)] += other
    return total
