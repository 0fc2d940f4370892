"""Each example deal, rewritten from its own stratification tables, rates within a notch of its tape."""

import numpy as np
import pandas as pd
import pytest

from rmbs_lib import load_deal, rate, stratify
from rmbs_lib.cashflow.pool.exposures import set_off_exposure
from rmbs_lib.dbrs.income import incomes
from rmbs_lib.notches import notch
from rmbs_lib.resources import EXAMPLES
from tests.helpers import CASES

WITH_A_TAPE = sorted(path.parent.name for path in EXAMPLES.glob("*/loans.csv"))
BANDS = {
    "rate": ("rate", 1, np.arange(1, 16) * 0.005),
    "original_ltv": ("original_ltv", 1, np.arange(2, 12) / 10),
    "current_ltv": ("current_ltv", 1, np.arange(2, 12) / 10),
    "seasoning_years": ("age_months", 12, [0, 1, 2, 3, 4, 5, 7, 10, 15]),
    "remaining_years": ("remaining_months", 12, np.arange(1, 9) * 5),
}
CODED = (
    *("rate_type", "amortisation", "occupancy", "region", "purpose", "employment", "income_verification"),
    *("property_type", "valuation_method", "guarantor", "credit_impaired", "resident"),
)


def from_its_tables(deal, folder):
    """The deal with no tape: its tables as an investor report would print them, and the means under them."""
    pool, loans = deal.pool, deal.pool.loans
    figures = {"balance": pool.balance, "loans": pool.loan_count, "borrowers": pool.borrower_count}

    def mean(values):
        return np.average(values.dropna(), weights=loans["balance"][values.notna()])

    tables = {}
    for key, (column, unit, edges) in BANDS.items():
        tables[key] = stratify(pool, key, edges)
        figures[key] = mean(loans[column] / unit)
    held = pool.links.drop_duplicates("loan").set_index("loan")["property"].sort_index()
    loans["valuation_method"] = pool.properties["valuation_method"].iloc[held].to_numpy()
    tables |= {key: stratify(pool, loans[key]) for key in CODED}
    late = pd.cut(loans["days_in_arrears"], [-1, 0, 29, 59, 89, np.inf], labels=["0", "1-29", "30-59", "60-89", "90+"])
    tables["days_in_arrears"] = stratify(pool, late)
    income = incomes(pool, None)
    debt = pool.borrower_balances[loans["borrower"]]
    tables["loan_to_income"] = stratify(pool, debt / income["income"], [1, 2, 2.5, 3, 3.5, 4, 4.5, 5])
    tables["single_income"] = stratify(pool, income["single"])
    if loans["revision_months_1"].notna().any():
        tables["years_to_reset"] = stratify(pool, loans["revision_months_1"].clip(lower=0) / 12, [0, 1, 2, 3, 5, 10])
        figures["reversion_margin"] = mean(loans["revision_margin_1"])
    if deal.terms.set_off:
        figures["set_off_exposure"] = set_off_exposure(deal)

    text = "\n".join(f"{key}\n{table[['loans', 'balance']].round(2).to_csv()}" for key, table in tables.items())
    (folder / "strats.csv").write_text(text, encoding="utf-8")
    return deal.change({"tape": None, "pool": figures | {"strats": str(folder / "strats.csv")}})


def notches(deal):
    return rate(deal, detail=False).indicated_ratings.stack().dropna().map(notch)


@pytest.mark.parametrize("name", WITH_A_TAPE)
def test_within_a_notch_of_the_tape(name, tmp_path):
    deal = load_deal(EXAMPLES / name / "deal.yaml")
    rewritten = from_its_tables(deal, tmp_path)
    assert not [finding for finding in rewritten.findings if finding.code in ("unused_table", "mean_outside_bands")]
    moves = notches(rewritten) - notches(deal)
    assert moves.abs().max() <= 1, moves


def test_the_exception_is_a_reversion_margin_that_is_not_given(tmp_path):
    """The UK loans revert from about 4.6% to about 6%. Without that, the junior notes lose their excess spread."""
    deal = load_deal(EXAMPLES / "uk-prime" / "deal.yaml")
    rewritten = from_its_tables(deal, tmp_path).change({"pool.reversion_margin": None})
    assert (notches(rewritten) - notches(deal))["D", "Scope"] > 1
    assert "no_reversion_margin" in [finding.code for finding in rewritten.findings]


def test_another_is_a_minimum_fee_that_outlasts_the_top_bands_middle(tmp_path):
    """Five-year bands end the pool 20 months early, which spares a junior note the last minimum fees."""
    deal = load_deal(CASES / "pt-loan-parts" / "deal.yaml").change({"creditreform": None})
    rewritten = from_its_tables(deal, tmp_path)
    no_minimum = {"fees.senior.minimum": None}
    assert (notches(rewritten) - notches(deal)).abs().max() <= 2
    assert (notches(rewritten.change(no_minimum)) - notches(deal.change(no_minimum))).abs().max() <= 1
