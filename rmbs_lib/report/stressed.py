"""The one stressed scenario that a report follows payment by payment, in the structure chapter and in audit.xlsx."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rmbs_lib import Deal, Results
from rmbs_lib.cashflow.case import Case, recovery_after
from rmbs_lib.cashflow.engine import record
from rmbs_lib.cashflow.waterfall.calendar import Calendar
from rmbs_lib.cashflow.waterfall.collections import Collections, collect
from rmbs_lib.cashflow.waterfall.record import CashFlows

from .formats import percent

# For a deal that names no methodology. No rating rests on it.
ILLUSTRATION = Case(default_rate=0.15, recovery_rate=0.5, cpr=0.1, recovery_timing=recovery_after(18))


@dataclass(frozen=True, eq=False)
class Stressed:
    """One scenario of a deal, with its cash flows worked out on first use."""

    deal: Deal  # as the methodology runs it
    case: Case
    origin: str  # whose scenario it is, in sentences

    @property
    def description(self) -> str:
        """Whose scenario it is, and its default, recovery and prepayment rates, in sentences."""
        defaults, recoveries = (float(rates[0]) for rates in self.case.rates)
        return (
            f"{self.origin} {percent(defaults, 1)} of the pool defaults, {percent(recoveries, 1)} of that is "
            f"recovered, and loans prepay at {percent(self.case.cpr, 1)} a year."
        )

    @cached_property
    def _collections(self) -> Collections:
        return collect(self.deal, self.case)

    @property
    def calendar(self) -> Calendar:
        """The payment dates up to the final one, even if a call ends `flows` sooner."""
        return self._collections.calendar

    @cached_property
    def flows(self) -> CashFlows:
        """The scenario's cash flows, with every step of every payment date."""
        return record(self.deal, self._collections)

    @cached_property
    def hardest_date(self) -> pd.Timestamp:
        """The date that draws most on support; failing that, with most cash short; failing that, most defaults.

        Dates that open with under a tenth of the pool are passed over: by then little but unpaid interest moves.
        """
        steps = self.flows.steps
        table = self.flows.table.set_index("date")
        steps = steps[~steps["step"].isin(["redeem", "reinvest"])]  # these take what there is, so are always short
        steps = steps.assign(borrowed=steps["paid"].where(steps["source"] != steps["list"], 0))
        strain = steps.groupby("date")[["borrowed", "short"]].sum().join(table["defaults"], how="right").round(2)
        early = table["performing_balance"].shift(fill_value=np.inf) >= self.deal.pool.balance / 10
        return strain[early].sort_values(list(strain), ascending=False, kind="stable").index[0]


def stressed_scenario(results: Results) -> Stressed:
    """The stressed scenario of the deal's first methodology."""
    if results.methodologies:
        first = next(iter(results.methodologies.values()))
        return Stressed(*first.stressed_scenario())
    origin = "The deal names no methodology, so this scenario is only an illustration, with recoveries after 18 months."
    return Stressed(results.deal, ILLUSTRATION, origin)
