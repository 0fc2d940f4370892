"""The exact monthly totals of many loans, without a loans × months table.

Loans that pay the same rate in every month share a *rule*. While rates stand still each loan's instalment is constant,
so a rule's total balance is the present value of its instalments, found by one pass back through the months.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

ANNUITY, LINEAR, BULLET = range(3)


def share_left(rate: np.ndarray, term: np.ndarray, paid: np.ndarray) -> np.ndarray:
    """The share of an annuity left after `paid` of its `term` months. At a monthly `rate` of 0 it is a linear loan."""
    growth = np.log1p(np.maximum(rate, 1e-100))  # the floor gives the limit at zero, to the last digit
    return np.expm1((paid - term) * growth) / np.expm1(-term * growth)


@dataclass(frozen=True, eq=False)
class Book:
    """Amounts that each run under a rule from month `start`, towards a maturity, until month `stop`.

    Those with the same rule, stop and maturity share a *cell*, and are one amount once they have started.
    """

    style: np.ndarray  # by rule
    rule: np.ndarray  # by cell
    stop: np.ndarray
    maturity: np.ndarray
    cell: np.ndarray  # by amount, in order of start
    start: np.ndarray
    amount: np.ndarray

    @classmethod
    def of(cls, parts: pd.DataFrame, style: np.ndarray) -> "Book":
        """From a table with the columns rule, start, stop, maturity and amount."""
        rule, start, stop, maturity = (parts[name].to_numpy(np.int64) for name in ("rule", "start", "stop", "maturity"))
        span = int(maturity.max()) + 1
        cell, cells = pd.factorize((rule * span + stop) * span + maturity, sort=True)
        entry, entries = pd.factorize(start * len(cells) + cell, sort=True)
        by_cell = cells // span**2, cells // span % span, cells % span
        return cls(style, *by_cell, entries % len(cells), entries // len(cells), np.bincount(entry, parts["amount"]))

    def run(self, rates: np.ndarray, changes: np.ndarray, months: int) -> tuple[np.ndarray, np.ndarray]:
        """Opening balance and interest by month. `rates[i]` holds each rule's monthly rate from month `changes[i]`."""
        opening, interest = np.zeros(months), np.zeros(months)
        held: np.ndarray = np.zeros(len(self.rule))
        for rate, first, end in zip(rates, changes, [*changes[1:], months], strict=True):
            running = np.flatnonzero(held != 0)  # several times quicker on booleans
            new = slice(*np.searchsorted(self.start, [first, end]))
            cell = np.concatenate([running, self.cell[new]])
            start = np.concatenate([np.zeros_like(running), self.start[new] - first])
            amount = np.concatenate([held[running], self.amount[new]])
            balances, left = self._stretch(rate, cell, start, amount, first, end - first)
            opening[first:end] = balances.sum(axis=1)
            interest[first:end] = np.einsum("tr,r->t", balances, rate)
            held = np.bincount(cell, left, len(held)) * (self.stop > end)
        return opening, interest

    def _stretch(
        self, rate: np.ndarray, cell: np.ndarray, start: np.ndarray, amount: np.ndarray, first: int, length: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Months × rules of opening balances while rates stand still, and what is left of each amount afterwards."""
        rule = self.rule[cell]
        rules = len(rate)
        rate = np.maximum(rate * (self.style == ANNUITY), 1e-100)
        shrink = -np.log1p(rate)[rule]
        repays = (self.style != BULLET)[rule]
        stop = np.minimum(self.stop[cell] - first, length)
        maturity = self.maturity[cell] - first
        scaled = repays * amount / np.expm1((maturity - start) * shrink)
        instalment = -scaled * rate[rule]
        left = np.where(repays, scaled * np.expm1((maturity - stop) * shrink), amount)
        # Places in the table: the last month of each amount, and the month before any that starts late.
        late = np.flatnonzero(start > 0)
        stops = (stop - 1) * rules + rule
        starts = (start[late] - 1) * rules + rule[late]

        def placed(at_stop: np.ndarray, at_start: np.ndarray) -> np.ndarray:
            total = np.bincount(stops, at_stop, length * rules).astype(float, copy=False)
            np.subtract.at(total, starts, at_start[late])
            return total.reshape(length, rules)

        steps = placed(instalment, instalment)
        balances = placed(left, amount)
        due = np.zeros(rules)
        after = np.zeros(rules)
        discount = 1 / (1 + rate)
        for month in range(length - 1, -1, -1):
            due += steps[month]
            after = balances[month] = (balances[month] + after + due) * discount
        return balances, left
