"""What the issuer collects on each payment date, from the cut-off pool and from the loans that it buys later."""

from operator import mul

import numpy as np

from rmbs_lib.cashflow.case import Case
from rmbs_lib.cashflow.market.rates import monthly_indices
from rmbs_lib.cashflow.pool.projection import BALANCES
from rmbs_lib.cashflow.pool.schedule import schedule
from rmbs_lib.cashflow.waterfall.calendar import Calendar
from rmbs_lib.cashflow.waterfall.collections import last_purchase, short_last_period
from rmbs_lib.deal.load import Deal

from .formula import ONE, ZERO, Formula, greatest, ratio
from .pool import LABELS, Flows, MonthlyPool
from .sheets import Inputs, Line, Sheet, Timeline


class Collections:
    """Builds and works out the pool's sheets, which nothing in the waterfall feeds back into."""

    def __init__(self, deal: Deal, case: Case, calendar: Calendar, inputs: Inputs) -> None:
        self.deal = deal
        self.case = case
        self.calendar = calendar
        self.inputs = inputs
        ends = calendar.collected.tolist()
        self.periods = [(before + 1, last) for before, last in zip([0, *ends], ends, strict=False)]
        self.months = range(1, max(ends[-1], schedule(deal, case.index_shift).months) + 1)
        monthly = Timeline(
            "Pool by month",
            "The loans' schedule, and what the scenario makes of it.",
            "Month after cut-off",
            self.months,
        )
        self.pool = MonthlyPool(deal, case, inputs, monthly)
        dated = Timeline(
            "Pool cash flows", "The cut-off pool's months, added up by payment date.", "Payment date", calendar.dates
        )
        dated.given("Last month collected", ends, "whole", "Counted from cut-off")
        self.flows = _by_period(dated, self.pool.flows, self.periods)
        self.sheets = [monthly, dated]
        self.unit: Flows = {}  # of one unit of purchases, oldest first
        self.unit_last: Flows = {}  # the same for the last date, if its period is short
        self.purchase_dates = last_purchase(deal) + 1
        if self.purchase_dates and len(calendar) > 1:
            self._unit_purchase(monthly, dated)
        for sheet in self.sheets:
            sheet.work_out()
        self.sheets = [dated, monthly, *self.sheets[2:], *filter(None, [self.pool.solver])]  # in reading order

    def _unit_purchase(self, monthly: Timeline, dated: Timeline) -> None:
        deal = self.deal
        step = self.deal.terms.period_months
        copy = self.pool
        monthly.heading("The index")
        path = monthly_indices(deal, monthly.length, self.case.index_shift)[0]
        index = monthly.given("Main index", path, "rate", "At the month's start")
        months = dated.given("Months collected", np.diff(self.calendar.collected, prepend=0), "whole", "")
        mean = ratio(index.sums(self.periods), months)
        self.loan_index = dated.line("Index for bought loans", mean, "rate", "The months' mean")
        if deal.terms.set_off:
            sheet = Timeline(
                "Bought loans by month", "The pool again, free of set-off.", "Month after purchase", self.months
            )
            copy = MonthlyPool(deal, self.case, self.inputs, sheet, original=self.pool)
            self.sheets.append(sheet)
        self.unit = self._by_age("Bought loans", copy, index, step)
        if (months_left := short_last_period(deal, self.calendar)) is not None:
            self.unit_last = self._by_age("Bought loans, last period", copy, index, months_left)

    def _by_age(self, name: str, pool: MonthlyPool, index: Line, months: int) -> Flows:
        """A sheet of what one unit of `pool` gives over the first `months` of each period since it was bought."""
        ages = range(len(self.calendar) - 1, 0, -1)
        step = self.deal.terms.period_months
        purpose = "What one unit of bought loans gives at each age. The oldest comes first, to line up with purchases."
        sheet = Timeline(name, purpose, "Periods since purchase", ages)
        spans = [((age - 1) * step + 1, (age - 1) * step + months) for age in ages]
        unit = _by_period(sheet, pool.own, spans, self.pool.balance)
        mean = sheet.line("Index in that interest", index.sums(spans) / max(months, 1), "rate", "The months' mean")
        without = unit["interest"] - unit["floating_years"] * mean
        note = "The waterfall adds the index of the date itself"
        unit["interest"] = sheet.line("Interest without the index", without, "factor", note)
        self.sheets.append(sheet)
        return unit

    def received(self, sheet: Timeline, purchases: Line, live: Formula) -> Flows:
        """The waterfall's rows of collections. `live` is 0 once the deal has been called."""
        bought: dict[str, Formula] = {}
        if self.unit:
            sheet.heading("From loans bought on earlier dates")
            for name in sorted(self.unit, key=lambda name: name == "interest"):  # which needs the floating balance
                formula = self._from_purchases(purchases, self.unit[name])
                if self.unit_last:
                    last = self._from_purchases(purchases, self.unit_last[name])
                    formula = sheet.by_column([formula] * (sheet.length - 1) + [last])
                if name == "interest":
                    formula = greatest(formula + bought["floating_years"] * self.loan_index, 0)
                note = "Each purchase × one unit's figure at its age"
                bought[name] = sheet.line(LABELS[name], formula, self.flows[name].unit, note)
        sheet.heading("The pool's period")
        note = "Cut-off pool + bought loans" if bought else "From the pool's cash flows"
        return {
            name: sheet.line(LABELS[name], (flow + bought.get(name, ZERO)) * live, flow.unit, note)
            for name, flow in self.flows.items()
            if name != "floating_years"
        }

    def _from_purchases(self, purchases: Line, unit: Line) -> Formula:
        def spans(k: int) -> tuple[int, int, int]:
            """The number of purchases before column k, and the columns of their ages."""
            lots = max(min(k - 1, self.purchase_dates), 0)
            oldest = unit.sheet.length + 2 - k
            return lots, oldest, oldest + lots - 1

        def text(sheet: Sheet, lots: int, first: int, last: int) -> str:
            return (
                f"SUMPRODUCT({purchases.address(sheet, 1, lots, '$')},{unit.address(sheet, first, last)})"
                if lots
                else "0"
            )

        each = [spans(k) for k in range(purchases.sheet.length + 1)]
        return Formula(
            lambda sheet: np.array([text(sheet, *one) for one in each], dtype=object),
            lambda k: sum(map(mul, purchases.values[1 : each[k][0] + 1], unit.values[each[k][1] :])),
        )


def _by_period(sheet: Timeline, flows: Flows, spans: list[tuple[int, int]], per: Formula = ONE) -> Flows:
    """Monthly flows added up over each column's months, and balances at the last of them."""
    lines = {}
    for name in filter(flows.__contains__, LABELS):
        flow = flows[name]
        formula = flow.sums([(last, last) for _, last in spans], start=0) if name in BALANCES else flow.sums(spans)
        lines[name] = sheet.line(LABELS[name], formula / per, flow.unit if per is ONE else "factor")
    return lines
