"""A deal's notes under Scope's assumptions: in one scenario, and over all of them (Scope 4.1).

Each step starts from the central case: stressed senior fees, the addendum's recovery timing and the deal's index path.
A revolving deal is taken from the end of its revolving period. In place of the deal, each takes `results.scope.model`.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rmbs_lib.cashflow import engine
from rmbs_lib.cashflow.case import Case, MarginalTiming
from rmbs_lib.cashflow.waterfall.record import CashFlows
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError
from rmbs_lib.frozen import Frozen
from rmbs_lib.schema.arguments import fraction
from rmbs_lib.shown import Block, Shown
from rmbs_lib.wording import listed

from .benchmark import as_model, expected_figures
from .dependence import COLUMNS
from .integration import break_even, expectation, together
from .model import ScopeModel


@dataclass(frozen=True, eq=False, repr=False)
class ExpectedLoss(Frozen, Shown):
    """The notes over a distribution of scenarios. Losses and rates are fractions, and times are years."""

    notes: pd.DataFrame  # by note: expected_loss, wal, risk_horizon, probability_not_repaid
    scenarios: pd.DataFrame  # those that were run: probability, default_rate, recovery_rate
    losses: pd.DataFrame  # a row for each of those scenarios, and a column for each note

    def _blocks(self) -> list[Block]:
        columns = {
            "Expected loss": self.notes["expected_loss"].map("{:z.4%}".format),
            "WAL (years)": self.notes["wal"].map("{:.2f}".format),
            "Risk horizon (years)": self.notes["risk_horizon"].map("{:.2f}".format),
            "Chance of not being repaid": self.notes["probability_not_repaid"].map("{:.4%}".format),
        }
        return [pd.DataFrame(columns).rename_axis("Note")]


def project(
    deal: Deal | ScopeModel,
    default_rate: float | None = None,
    recovery_rate: float | None = None,
    cpr: float | None = None,
) -> CashFlows:
    """Every payment of the pool and the notes in one scenario of Scope's central case (Scope 4.1).

    The default rate is lifetime, as a fraction of the pool; the recovery rate is a fraction of the defaults; the CPR
    is yearly. Each is the deal's base case unless given. Money is in the deal's currency.

    >>> from rmbs_lib import load_deal
    >>> from rmbs_lib.resources import EXAMPLES
    >>> deal = load_deal(EXAMPLES / "uk-prime" / "deal.yaml")
    >>> flows = project(deal, default_rate=0.1, recovery_rate=0.5, cpr=0.08)
    >>> print(f"{flows.table.recoveries.sum() / deal.pool.balance:.2%}")
    5.00%
    """
    model = as_model(deal)
    case = _central_with(model, default_rate=default_rate, recovery_rate=recovery_rate, cpr=cpr)
    return engine.project(model.deal, case)


def expected_loss(
    deal: Deal | ScopeModel,
    scenarios: pd.DataFrame | None = None,
    *,
    cpr: float | None = None,
    timing: MarginalTiming | None = None,
) -> ExpectedLoss:
    """Each note's loss in each scenario, and its mean, as fractions of the note's balance (Scope 4.1).

    `scenarios` has the columns probability, default_rate and recovery_rate, as from the step of that name. They, the
    yearly CPR and the timing of defaults are the central case's unless given.

    >>> from rmbs_lib import load_deal
    >>> from rmbs_lib.resources import EXAMPLES
    >>> deal = load_deal(EXAMPLES / "uk-prime" / "deal.yaml")
    >>> mild_or_ruinous = pd.DataFrame({"probability": [0.9, 0.1], "default_rate": [0.02, 1], "recovery_rate": 0})
    >>> found = expected_loss(deal, mild_or_ruinous)
    >>> print(f"{found.notes.probability_not_repaid['A']:.0%}")
    10%
    """
    model = as_model(deal)
    case = replace(_central_with(model, cpr=cpr), timing=timing or model.central.timing)
    table = model.scenarios if scenarios is None else _checked(scenarios)
    (expected,) = together(model.run, {"": expectation(case, table)}).values()
    notes = expected_figures(model, expected)
    ran = np.transpose([expected.probability, expected.default_rate, expected.recovery_rate])
    losses = pd.DataFrame(expected.outcome.loss.T, columns=notes.index, copy=True)
    return ExpectedLoss(notes, pd.DataFrame(ran, columns=COLUMNS), losses)


def break_even_default_rate(deal: Deal | ScopeModel, recovery_rate: float | None = None) -> pd.Series:
    """By note: the last lifetime default rate, rising from 0, before it first fails to be repaid (Scope 2022, 4).

    The recovery rate is the base case unless given.
    """
    model = as_model(deal)
    (rates,) = together(model.run, {"": break_even(_central_with(model, recovery_rate=recovery_rate))}).values()
    return pd.Series(rates, pd.Index([note.name for note in model.deal.terms.notes], name="note"))


def _central_with(model: ScopeModel, **rates: float | None) -> Case:
    given = {name: fraction(name, rate) for name, rate in rates.items() if rate is not None}
    return replace(model.central, **given)  # type: ignore[arg-type]


def _checked(scenarios: pd.DataFrame) -> pd.DataFrame:
    if lacking := [name for name in COLUMNS if name not in scenarios]:
        raise InputError(f"The scenarios have no {listed(lacking, 'or')}. Give the columns {listed(COLUMNS)}.")
    table = scenarios[COLUMNS].apply(pd.to_numeric, errors="coerce")
    if faulty := [name for name in COLUMNS if not table[name].between(0, 1).all()]:
        raise InputError(f"The scenarios' {listed(faulty)} must be fractions from 0 to 1. Use .clip(0, 1) if need be.")
    total = table["probability"].sum()
    if abs(total - 1) > 1e-6:
        raise InputError(f"The scenarios' probabilities add up to {total:.6g}. Scale them to add up to 1.")
    return table
