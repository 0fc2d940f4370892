"""The lender's history: the benchmark two-year PD, and the check of the base case against the vintages."""

from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.history.result import BaseCase, Step
from rmbs_lib.schema.dbrs import Benchmark, DbrsSection, LenderVintages

from .defaults import PD_MONTHS

if TYPE_CHECKING:
    from rmbs_lib.history.vintages import VintageAnalysis

_KEYS = ("dbrs", "benchmark_default_rate")
_UNMATCHED = "Other (at the mean)"


def weighted_benchmark(two_year_pds: ArrayLike, pool_shares: ArrayLike) -> float:
    """Each vintage's two-year PD, weighted by the share of the pool that was made in it."""
    return float(np.average(np.asarray(two_year_pds, dtype=float), weights=np.asarray(pool_shares, dtype=float)))


def benchmark(deal: Deal, section: DbrsSection) -> BaseCase | None:
    """The benchmark two-year PD, if the deal has one. `tables["vintages"]` has each two_year_pd and pool_share."""
    spec = section.benchmark_default_rate
    made = deal.pool.loans["origination_date"]
    if spec is None:
        return None
    if not isinstance(spec, Benchmark):
        return BaseCase.typed(spec)
    if spec.vintages is None:
        pds = pd.Series(spec.by_year).rename(str)
        years = made.dt.year.astype("str")
        return _weigh(deal, "two-year PDs by year of origination", pds, float(pds.mean()), years)

    from rmbs_lib.history.read import read_vintages

    location = deal.where(*_KEYS, "vintages")
    triangle = read_vintages(spec.vintages, location, cut_off=deal.terms.cut_off_date)
    pds = triangle.cumulative.apply(_two_year_pd, axis=1).dropna()
    weights = triangle.weights[pds.index]
    if not weights.sum():
        raise InputError(
            f"{location} has no cohort that is observed for {PD_MONTHS} months and has a weight. "
            "Give older cohorts, or type the benchmark."
        )
    route = f"two-year PDs of the vintages in {spec.vintages.file.name}"
    derived = _weigh(deal, route, pds, weighted_benchmark(pds, weights), triangle.cohort_of(made))
    return derived.noting(*triangle.findings)


def two_year_pds(deal: Deal, section: DbrsSection) -> pd.DataFrame:
    """Each vintage's two_year_pd and pool_share. A typed benchmark is a single row, and a missing one is 0."""
    found = benchmark(deal, section)
    if found and "vintages" in found.tables:
        return found.tables["vintages"]
    return pd.DataFrame({"two_year_pd": found.value if found else 0.0, "pool_share": 1.0}, ["Whole pool"])


def reasonableness(
    deal: Deal, section: DbrsSection, base: float, cpr: float
) -> tuple["VintageAnalysis | None", list[Finding]]:
    """Set the base case beside what the lender's vintages imply for a pool of this age. Nothing is adjusted.

    Vintages that cannot be completed give a finding, and never stop the rating.
    """
    spec, keys = _vintages(section)
    if spec is None:
        if section.benchmark_default_rate is None:  # a published base case has had DBRS's own check
            return None, []
        message = (
            "DBRS checks its base case against the lender's vintages, since its multiples were validated in other "
            "countries. That check is not made here: give dbrs.vintages."
        )
        return None, [Finding("note", "dbrs_reasonableness", message)]

    from rmbs_lib.history.pool_vintages import vintages_for_pool
    from rmbs_lib.history.segment import Segment

    try:
        vintages = vintages_for_pool(Segment(deal, keys), spec, cpr, deal.where(*keys))
        low = base < vintages.rebased_rate
        remarks = vintages.findings
    except InputError as error:
        # Vintages that were given for the benchmark need only reach two years, so nothing is amiss with them.
        severity: Literal["warning", "note"] = "warning" if section.vintages else "note"
        message = (
            f"DBRS's check of its base case against the lender's vintages is not made, and moves no rating. {error}"
        )
        return None, [Finding(severity, "dbrs_reasonableness", message)]
    message = (
        f"DBRS's base case of {base:.2%} is {'below' if low else 'at or above'} the {vintages.rebased_rate:.2%} that "
        f"the lender's vintages imply for a pool of this age. The worst vintage reaches "
        f"{vintages.curves.lifetime.max():.2%} over its life."
    )
    if low:
        message += " DBRS would consider raising it, as dbrs.base_default_rate does."
    return vintages, [Finding("warning" if low else "note", "dbrs_reasonableness", message), *remarks]


def _vintages(section: DbrsSection) -> tuple[LenderVintages | None, tuple[str, ...]]:
    """The vintages to check against, and their keys in the deal file."""
    if section.vintages is None and isinstance(section.benchmark_default_rate, Benchmark):
        return section.benchmark_default_rate.vintages, (*_KEYS, "vintages")
    return section.vintages, ("dbrs", "vintages")


def _two_year_pd(cohort: pd.Series) -> float:
    """A cohort's cumulative default rate at two years, between its observed ages; NaN if it is not yet that old."""
    seen = cohort.dropna()
    if 0 not in seen.index:
        seen = pd.concat([pd.Series({0: 0.0}), seen])
    return float(np.interp(PD_MONTHS, seen.index, seen, right=np.nan))


def _weigh(deal: Deal, route: str, pds: pd.Series, mean: float, vintage_of_loan: pd.Series) -> BaseCase:
    """Weigh the vintages by the pool. Loans from a vintage with no two-year PD take the `mean` of all."""
    pool = deal.pool
    matched = vintage_of_loan.isin(pds.index)
    shares = pool.loans["balance"].groupby(vintage_of_loan.astype("str")).sum() / pool.balance
    table = pd.DataFrame({"two_year_pd": pds, "pool_share": shares.reindex(pds.index, fill_value=0.0)})
    findings = []
    if share := pool.share(~matched):
        table.loc[_UNMATCHED] = mean, share
        message = (
            f"{share:.1%} of the pool was made in vintages that have no two-year PD, being too young or not in the "
            f"history. For DBRS's benchmark they take the mean of all vintages, {mean:.2%}."
        )
        if not matched.any():
            message += " No loan matches any vintage: check that their names are dates, such as 2019 or 2019Q3."
        elif share > 0.5:
            message += " If lending has changed since, type each year's two-year PD under by_year."
        count = int((~matched).sum())
        findings = [Finding("warning" if share > 0.5 else "note", "dbrs_vintage_gap", message, None, count, share)]
    value = weighted_benchmark(table["two_year_pd"], table["pool_share"])
    steps = Step("Mean two-year PD of the vintages", mean), Step("Weighted by when the pool's loans were made", value)
    return BaseCase(route, steps, tuple(findings), tables={"vintages": table.rename_axis("vintage")})
