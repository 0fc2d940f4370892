"""The pool's contractual cash flows: every loan on its own terms, with no defaults or prepayments."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.market.rates import fixed_months, levels_on, monthly_indices
from rmbs_lib.deal.load import Deal
from rmbs_lib.frozen import Frozen

from .amortise import ANNUITY, BULLET, LINEAR, Book, share_left
from .loan_rates import floating_terms, rule_rates

_RULES_AT_ONCE = 4096  # bounds the months × rules tables when few loans share a rate


@dataclass(frozen=True, eq=False)
class Schedule(Frozen):
    """The pool's contractual balance and interest by month, in money."""

    balance: np.ndarray  # after 0, 1, 2… months, down to zero
    interest: np.ndarray  # in months 1, 2…
    fixed: np.ndarray  # the part of `balance` that is still on a fixed rate

    @property
    def months(self) -> int:
        """The months until the last loan matures."""
        return len(self.interest)

    @cached_property
    def carried(self) -> np.ndarray:
        """Each month's closing balance over its opening balance."""
        return np.clip(self.balance[1:] / self.balance[:-1], 0, 1)

    @cached_property
    def monthly_yield(self) -> np.ndarray:
        """Each month's interest over its opening balance."""
        return self.interest / self.balance[:-1]

    @property
    def fixed_share(self) -> np.ndarray:
        """The share of each month's opening balance that is on a fixed rate."""
        return np.clip(self.fixed[:-1] / self.balance[:-1], 0, 1)


@dataclass(frozen=True, eq=False)
class _Prepared:
    """All that is the same on every rate path: the fixed phases in full, and the floating ones grouped."""

    months: int
    opening: np.ndarray
    interest: np.ndarray
    floating: list[tuple[Book, dict[str, np.ndarray]]]


def schedule(deal: Deal, index_shift: np.ndarray | None = None, chosen: np.ndarray | None = None) -> Schedule:
    """The schedule on one rate path, of the whole pool or of the `chosen` loans."""
    key = "schedule", *(None if array is None else array.tobytes() for array in (index_shift, chosen))
    if key not in deal.cache:
        deal.cache[key] = _schedule(deal, index_shift, chosen)
    return deal.cache[key]


def _schedule(deal: Deal, index_shift: np.ndarray | None, chosen: np.ndarray | None) -> Schedule:
    """Kept with the pool, so that a changed copy of the deal schedules nothing again."""
    rates = deal.terms.rates
    cache = deal.pool.cache
    follows = rates and (rates.loan_resets, tuple(other.loans for other in rates.others))
    at_cut_off = levels_on(deal, [deal.pool.cut_off_date]).tobytes()
    key = "schedule", follows, at_cut_off, None if chosen is None else np.packbits(chosen).tobytes()
    if key not in cache:
        cache[key] = _prepare(deal, chosen)
    prepared: _Prepared = cache[key]  # type: ignore[assignment]
    indices = monthly_indices(deal, prepared.months, index_shift)
    path = key, indices.tobytes() if prepared.floating else None
    if path not in cache:
        opening, interest = prepared.opening, prepared.interest
        for book, rules in prepared.floating:
            more, earned = book.run(*rule_rates(rules, indices), prepared.months)
            opening, interest = opening + more, interest + earned
        cache[path] = Schedule(np.append(opening, 0), np.maximum(interest, 0), np.append(prepared.opening, 0))
    return cache[path]  # type: ignore[return-value]


def _prepare(deal: Deal, chosen: np.ndarray | None) -> _Prepared:
    parts = _parts(deal.pool.loans, chosen)
    months = int(parts["maturity"].max())
    loan = parts["loan"].to_numpy()
    fixed_for = fixed_months(deal)
    until = fixed_for[loan]
    rate = np.maximum(deal.pool.loans["rate"].to_numpy(), 0)[loan] / 12

    fixed = parts.assign(stop=np.minimum(parts["stop"], until), rate=rate)[parts["start"] < until]
    opening, interest = np.zeros(months), np.zeros(months)
    for book, rules in _books(fixed, fixed[["rate", "style"]]):
        more, earned = book.run(rules["rate"][None], np.array([0]), months)
        opening, interest = opening + more, interest + earned

    floats = (parts["stop"] > until).to_numpy()
    if not floats.any():
        return _Prepared(months, opening, interest, [])
    later = parts[floats]
    start = np.maximum(parts["start"].to_numpy(), until)[floats]
    style, began, maturity = (later[name].to_numpy() for name in ("style", "start", "maturity"))
    left = share_left(rate[floats] * (style == ANNUITY), maturity - began, start - began)
    later = later.assign(start=start, amount=later["amount"] * np.where(style == BULLET, 1, left))
    terms = floating_terms(deal, fixed_for).iloc[loan[floats]].assign(style=style)
    return _Prepared(months, opening, interest, list(_books(later, terms)))


def _parts(loans: pd.DataFrame, chosen: np.ndarray | None) -> pd.DataFrame:
    """Each loan as up to three parts: its bullet, and the rest during and after its grace period."""
    maturity = loans["remaining_months"].to_numpy(np.int64)
    bullet = loans["bullet"].to_numpy()
    rest = loans["balance"].to_numpy() - bullet
    grace = np.clip(loans["grace_months"].to_numpy(np.int64), 0, maturity - 1)
    style = np.where(loans["amortisation"].isin(["FIXE"]), LINEAR, ANNUITY)
    zero = np.zeros_like(maturity)
    held = np.full_like(maturity, BULLET)
    kinds = [(bullet, held, zero, maturity), (rest, held, zero, grace), (rest, style, grace, maturity)]
    tables = []
    for amount, how, start, stop in kinds:
        loan = np.flatnonzero((amount > 0) & (stop > start) & (True if chosen is None else chosen))
        columns = {"amount": amount, "style": how, "start": start, "stop": stop, "maturity": maturity}
        tables.append(pd.DataFrame({"loan": loan} | {name: values[loan] for name, values in columns.items()}))
    return pd.concat(tables, ignore_index=True)


def _books(parts: pd.DataFrame, terms: pd.DataFrame) -> Iterator[tuple[Book, dict[str, np.ndarray]]]:
    """Parts with equal `terms` share a rule. Yields books of them, each with its rules' terms."""
    if parts.empty:
        return
    rule = np.zeros(len(parts), dtype=np.int64)
    for name in terms:
        values = terms[name].to_numpy()
        if values.min() != values.max():
            codes, distinct = pd.factorize(values)
            rule = pd.factorize(rule * len(distinct) + codes)[0]
    example = np.zeros(rule.max() + 1, dtype=np.int64)
    example[rule] = np.arange(len(rule))
    for block, group in parts.assign(rule=rule % _RULES_AT_ONCE).groupby(rule // _RULES_AT_ONCE):
        rows = example[block * _RULES_AT_ONCE :][:_RULES_AT_ONCE]
        rules = {name: terms[name].to_numpy()[rows] for name in terms}
        yield Book.of(group, rules["style"]), rules
