"""What properties are worth at cut-off, and what their sale repays. All loan-level recoveries end here."""

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError
from rmbs_lib.tape.pool import Pool

_STALE_DAYS = 366  # an index that falls short by more than this gets a warning


def valuation_dates(pool: Pool) -> pd.Series:
    """The date of each property's original value: the tape's, or else the day on which its first loan was made."""
    made = pool.loans["origination_date"].iloc[pool.links["loan"]].groupby(pool.links["property"].to_numpy()).min()
    return pool.properties["valuation_date"].fillna(made)


def index_factors(
    pool: Pool, series: pd.Series, name: str, share_of_rises: float = 1.0, dates: pd.Series | None = None
) -> tuple[np.ndarray, list[Finding]]:
    """The factor for each property: all of a fall in the index, and a share of a rise. `name` is the series' file.

    `dates` replaces the dates of the original values, and may be for just some of the properties.
    """
    dates = valuation_dates(pool) if dates is None else dates
    start = series.index[0]
    end = series.index[-1]
    cut_off = pd.Timestamp(pool.cut_off_date)
    if start >= cut_off:
        raise InputError(
            f"{name}: starts in {start:%B %Y}, after the cut-off. Give an index that covers the loans' past."
        )

    def level(at: pd.Series | pd.DatetimeIndex) -> np.ndarray:
        return np.interp((at - start) / pd.Timedelta(days=1), (series.index - start).days, series)

    change = level(pd.DatetimeIndex([cut_off])) / level(dates.fillna(cut_off).clip(upper=cut_off)) - 1
    gaps = []
    if (cut_off - end).days > _STALE_DAYS and (dates < cut_off).any():
        gaps.append(f"{name} ends in {end:%B %Y}. House prices are taken as flat from then to the cut-off.")
    if (early := (start - dates).dt.days > _STALE_DAYS).any():
        gaps.append(f"{how_many(pool, early)} were valued before {name} starts, and are indexed only from its start.")
    if (undated := dates.isna()).any():
        gaps.append(f"{how_many(pool, undated)} have no valuation date, and are not indexed by {name}.")
    factors = 1 + np.where(change < 0, change, change * share_of_rises)
    return factors, [Finding("warning", "index_gap", message) for message in gaps]


def how_many(pool: Pool, chosen: pd.Series) -> str:
    """ "14 properties", to start a sentence. Representative lines are not properties, so they give no number."""
    return "Some properties" if pool.lines else f"{chosen.sum():,} properties"


def recovery_by_borrower(
    pool: Pool, sale_prices: np.ndarray, variable_cost: float, fixed_cost: float, debt: np.ndarray | None = None
) -> np.ndarray:
    """Each borrower's recovery rate, 0 to 1, from a sale price for each property.

    Costs (a share of the price, and money for each property) and prior ranks come first, and pari passu debt shares
    the rest. `debt` replaces the borrowers' balances, as for flexible loans drawn to their limit.
    """
    borrowers = pool.borrowers
    fixed_costs = fixed_cost * pool.property_counts
    proceeds = pool.by_borrower(sale_prices * (1 - variable_cost) - fixed_costs) - borrowers["prior_balance"].to_numpy()
    claims = (pool.borrower_balances if debt is None else debt) + borrowers["pari_passu_balance"].to_numpy()
    return np.clip(proceeds / claims, 0, 1)
