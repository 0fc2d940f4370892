"""The distressed default rate, loan by loan (Scope 3.2.2)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, listed
from rmbs_lib.schema.scope import ScopeParameters
from rmbs_lib.tape.pool import Pool


def ltv_modifier(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """A multiple, log-linear in the original LTV."""
    excess = pool.loans["original_ltv"].to_numpy() - country.benchmark_ltv
    return np.exp(np.minimum(country.ltv_sensitivity * excess, 100))


def interest_modifier(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """An increase for loans not fixed for life, by as much as the pool has more of them than the market."""
    floating = ~pool.loans["rate_type"].isin(["FXRL"]).to_numpy()
    return floating * country.floating_modifier * max(0, pool.share(floating) - country.benchmark_floating_share)


def usage_modifier(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """An increase for buy-to-let or commercial use."""
    risky = pool.loans["occupancy"].isin(["TLET"]) | pool.loans["property_type"].isin(["BIZZ"])
    return risky.to_numpy() * country.usage_modifier


def seasoning_haircut(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """Relief for fully amortising loans, linear in age up to a maximum."""
    progress = np.clip(pool.loans["age_months"].to_numpy(float, na_value=0) / 12 / country.seasoning_years, 0, 1)
    return country.seasoning_haircut * progress * (pool.loans["bullet"].to_numpy() == 0)


def regions(pool: Pool, country: ScopeParameters) -> pd.DataFrame:
    """Each region's share, benchmark, limit and penalty, largest first. One with no benchmark takes no penalty."""
    shares = pool.loans.groupby("region", observed=True)["balance"].sum() / pool.balance
    table = shares.set_axis(shares.index.astype(str)).sort_index().sort_values(ascending=False, kind="stable")
    table = table.to_frame("share")
    benchmarks = {name.casefold(): share for name, share in country.region_benchmarks.items()}
    table["benchmark"] = np.array([benchmarks.get(name.casefold(), np.nan) for name in table.index])
    table["limit"] = country.region_limit_multiple * table["benchmark"]
    excess = (table["share"] - table["limit"]).clip(lower=0).fillna(0) * (
        np.arange(len(table)) < country.regions_tested
    )
    table["penalty"] = (
        country.region_penalty * country.region_excess_weight * excess / table["share"] if excess.any() else 0.0
    )
    return table


def region_penalty(pool: Pool, country: ScopeParameters) -> np.ndarray:
    penalty = np.zeros(len(pool.loans))
    for region, rate in regions(pool, country)["penalty"].items():
        if rate:
            penalty[pool.loans["region"] == region] = rate
    return penalty


def borrower_excess(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """The part of each loan that takes 100% because its borrower is too large."""
    excess = np.maximum(1 - country.borrower_limit * pool.balance / pool.borrower_balances, 0)
    return (country.borrower_excess_weight if excess.any() else 0) * excess[pool.loans["borrower"]]


def arrears_weight(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """The part of each loan that takes 100% because it is in arrears."""
    progress = np.clip(pool.loans["days_in_arrears"].to_numpy(float, na_value=0) / country.days_to_default, 0, 1)
    return progress**country.arrears_exponent if (progress % 1).any() else progress


def restructuring_weight(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """The part that takes 100% after a restructuring. It fades with time; with no date, none has passed."""
    restructured, dates = _restructured(pool), pool.loans["restructuring_date"]
    if not restructured.any():
        return np.zeros(len(dates))
    months = 12 * (pool.cut_off_date.year - dates.dt.year) + pool.cut_off_date.month - dates.dt.month
    fresh = np.clip(1 - months.to_numpy(float, na_value=0) / country.restructured_months, 0, 1)
    return country.restructured_weight * fresh * restructured


def _restructured(pool: Pool) -> np.ndarray:
    return (pool.loans["status"].isin(["RNAR", "RARR"]) | pool.loans["restructuring_date"].notna()).to_numpy()


def modifiers(pool: Pool, country: ScopeParameters) -> pd.DataFrame:
    """A row for each loan, and a column for each step above."""
    steps = (ltv_modifier, interest_modifier, usage_modifier, seasoning_haircut, region_penalty)
    parts = (borrower_excess, arrears_weight, restructuring_weight)
    return pd.DataFrame({step.__name__: step(pool, country) for step in (*steps, *parts)})


def stages(loans: pd.DataFrame, country_rate: float) -> dict[str, np.ndarray]:
    """Each loan's rate as the modifiers and its origination adjustment come in, one after another."""
    m = {name: loans[name].to_numpy() for name in loans.select_dtypes("number")}
    rates = {"Country rate": np.full(len(loans), country_rate)}
    with_ltv = rates["Original LTV"] = country_rate * m["ltv_modifier"]
    rates["Interest type"] = with_ltv * (1 + m["interest_modifier"])
    rate = rates["Property usage"] = with_ltv * (1 + m["interest_modifier"] + m["usage_modifier"])
    rate = rates["Seasoning"] = rate * (1 - m["seasoning_haircut"])
    rate = rates["Regional concentration"] = rate * (1 + m["region_penalty"])
    rate = rates["Borrower concentration"] = rate + (1 - rate) * m["borrower_excess"]
    rates["Arrears"] = rate + (1 - rate) * m["arrears_weight"]
    rate = rates["Restructuring"] = rate + (1 - rate) * np.maximum(m["arrears_weight"], m["restructuring_weight"])
    rate = rates["Origination adjustment"] = rate * (1 + m["origination_adjustment"])
    rates["Cap at 100%"] = np.minimum(rate, 1)
    return rates


def pool_findings(pool: Pool, country: ScopeParameters) -> Iterator[Finding]:
    table = regions(pool, country)
    if (share := 1 - table["share"][table["benchmark"].notna()].sum()) > 1e-9:
        largest = table.head(country.regions_tested)
        named = largest.index[largest["benchmark"].isna()]
        which = f" That includes {listed(named)}, among the largest." if len(named) else ""
        message = f"{share:.1%} of the pool is in no region with a Scope benchmark, so it takes no regional penalty."
        yield Finding("warning" if share > 0.05 else "note", "no_region_benchmark", message + which, share=float(share))
    if (undated := _restructured(pool) & pool.loans["restructuring_date"].isna().to_numpy()).any():
        message = f"{pool.share(undated):.1%} of the pool is restructured with no date, and counts as newly so."
        yield Finding("warning", "restructured_undated", message, count=int(undated.sum()), share=pool.share(undated))
