"""What the tape says of each loan, in the terms that DBRS's multiples test."""

import numpy as np
import pandas as pd

from rmbs_lib.schema.dbrs import BANDS, DbrsParameters, Underwriting
from rmbs_lib.tape.pool import Pool

from .income import incomes

# ESMA's codes
RAISES_DEBT = ("DCON", "EQRE", "RMEQ")
UNVERIFIED = ("SCRT", "SCNF", "NVRF")
PUBLIC_SUPPORT = ("GSPL", "RGBY")
RATE_ENDS = ("FLCF", "DISC")  # once, at the revision date; FXPR resets again and again
_NO_SCHEME = ("", "0", "N", "NO", "NONE", "FALSE")


def traits(pool: Pool, values: DbrsParameters, underwriting: Underwriting | None = None) -> pd.DataFrame:
    """A row for each loan: its borrower's `ltv` and `lti`, its `band`, and a yes or no for every other test.

    A test that the tape cannot answer reads as no; `gaps.py` reports those.
    """
    loans = pool.loans
    borrower = loans["borrower"].to_numpy()
    let = loans["occupancy"] == "TLET"
    interest_only = loans["bullet"] > 0
    income = incomes(pool, underwriting)
    debt = pool.borrower_balances[borrower] if values.lti_debt == "borrower" else loans["balance"]
    lti = debt / income["income"].clip(lower=0)
    # Dividing by an income that was itself worked out from a limit must give that limit back.
    lti = lti.mask(income["estimated"], lti.round(9))
    band = _bands(loans, values)
    reverts = loans["rate_type"].isin(RATE_ENDS) & ~(loans["revision_months_1"] < 0)
    return pd.DataFrame(
        {
            "ltv": pool.borrowers["ltv"].to_numpy()[borrower],
            "lti": lti,
            "income_estimated": income["estimated"],
            "band": pd.Categorical.from_codes(band, BANDS, ordered=True),
            "prior_arrears": band >= BANDS.index(values.prior_arrears_band),
            "raises_debt": loans["purpose"].isin(RAISES_DEBT),
            "interest_only": interest_only,
            "long_term": ~interest_only & (loans["term_months"] > values.long_term_months),
            "second_lien": loans["lien"] > 1,
            "buy_to_let": let,
            "self_certified": ~let & loans["income_verification"].isin(UNVERIFIED),
            "self_employed": ~let & (loans["employment"] == "SFEM"),
            "high_lti": ~let & (lti > values.high_lti),
            "single_income": ~let & income["single"],
            "payment_shock": reverts | (loans["rate_type"] == "FXPR"),
            "subsidised": loans["purpose"].isin(PUBLIC_SUPPORT) | _in_a_scheme(loans["special_scheme"]),
            "flexible": loans["credit_limit"] > loans["balance"],
            "foreign_national": ~loans["resident"],
        }
    )


def _bands(loans: pd.DataFrame, values: DbrsParameters) -> np.ndarray:
    """Each loan's position in BANDS: the worse of what its arrears and its borrower's record give."""
    band = np.where(loans["credit_impaired"], BANDS.index(values.impaired_band), 0)
    for name, days in values.band_days.items():
        band = np.where(loans["days_in_arrears"] >= days, np.maximum(band, BANDS.index(name)), band)
    return band


def _in_a_scheme(scheme: pd.Series) -> pd.Series:
    """RREL22 is free text, in which lenders also write that there is none."""
    names = [name for name in scheme.dropna().unique() if str(name).strip().upper() not in _NO_SCHEME]
    return scheme.isin(names)
