"""A small deal with no tape, to test with."""

import numpy as np

from tests.helpers import make_deal

PLAIN = {
    "balance": 200_000_000,
    "rate": "4.5%",
    "original_ltv": "75%",
    "seasoning_years": 0,
    "remaining_years": 25,
    "rate_type": "FXRL",
    "amortisation": "FRXX",
    "occupancy": "FOWN",
}
SCOPE = {"base_default_rate": "3.5%", "base_recovery_rate": "65%"}


def no_tape(folder, pool=None, strats=None, **terms):
    """The plain deal on the plain pool, with some of its keys replaced. None removes one. `strats` is a file's text."""
    pool = PLAIN | (pool or {})
    if strats is not None:
        (folder / "strats.csv").write_text(strats, encoding="utf-8")
        pool["strats"] = "strats.csv"
    pool = {key: value for key, value in pool.items() if value is not None}
    return make_deal(folder, **{"tape": None, "pool": pool} | terms)


def mean(deal, column):
    loans = deal.pool.loans
    return np.average(loans[column], weights=loans["balance"])


def shares(deal, column):
    """The share of the pool at each value of a column."""
    loans = deal.pool.loans
    values = loans[column].round(9) if loans[column].dtype == float else loans[column]
    return (loans["balance"].groupby(values, observed=True).sum() / deal.pool.balance).to_dict()


def messages(deal, code):
    return " ".join(finding.message for finding in deal.findings if finding.code == code)
