"""Borrowers' incomes: the tape's, or the lowest that the lender's underwriting limits allow."""

import numpy as np
import pandas as pd

from rmbs_lib.schema.dbrs import Underwriting
from rmbs_lib.tape.pool import Pool


def incomes(pool: Pool, underwriting: Underwriting | None) -> pd.DataFrame:
    """For each loan: yearly `income` (NaN if unknown), whether it is `estimated`, and whether it is `single`."""
    loans = pool.loans
    given = loans[["primary_income", "secondary_income"]]
    if (blank := given["primary_income"].isna()).any():
        # Tapes often give a borrower's income on one loan part only.
        given = given.mask(blank, given.groupby(loans["borrower"]).transform("max"), axis=0)
    secondary = given["secondary_income"].fillna(0.0)
    reported = income = given["primary_income"] + secondary
    if underwriting and reported.isna().any():
        income = reported.fillna(np.maximum(secondary, _lowest_incomes(pool, underwriting)[loans["borrower"]]))
    return pd.DataFrame({"income": income, "estimated": reported.isna() & income.notna(), "single": secondary <= 0})


def _lowest_incomes(pool: Pool, underwriting: Underwriting) -> np.ndarray:
    """By borrower, the least income that meets every limit.

    It is worked out on today's debt, which is at most what was underwritten, so it errs on the low side.
    """
    loans = pool.loans
    bounds = []
    if underwriting.max_lti:
        bounds.append(pool.borrower_balances / underwriting.max_lti)
    if underwriting.max_dti:
        bounds.append(np.bincount(loans["borrower"], _yearly_debt_service(loans)) / underwriting.max_dti)
    return np.max(bounds, axis=0)


def _yearly_debt_service(loans: pd.DataFrame) -> np.ndarray:
    """Twelve instalments at today's rate: an annuity on the amortising part, and interest on the bullet."""
    rate = loans["rate"].clip(lower=0).to_numpy() / 12
    months = loans["remaining_months"].to_numpy(float)
    annuity = np.divide(rate, 1 - (1 + rate) ** -months, out=1 / months, where=rate > 0)
    return 12 * ((loans["balance"] - loans["bullet"]) * annuity + loans["bullet"] * rate).to_numpy()
