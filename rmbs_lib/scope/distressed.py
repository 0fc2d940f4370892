"""The distressed default rate, loan by loan (Scope 3.2.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.frozen import Frozen
from rmbs_lib.months import months_after
from rmbs_lib.schema.scope import ScopeParameters
from rmbs_lib.shown import Block, Shown
from rmbs_lib.tape.pool import Pool

from .segments import Part, pool_parts


@dataclass(frozen=True, eq=False, repr=False)
class DistressedRate(Frozen, Shown):
    """A pool's lifetime default rate in a severe crisis, and the working behind it. All are fractions."""

    loans: pd.DataFrame  # by loan: each modifier, the segment, and the distressed_default_rate
    bridge: pd.Series  # the pool's rate after each step, from the country's rate on
    regions: pd.DataFrame  # by region: share, benchmark, limit and penalty
    parts: list[Part]  # the segments' loans

    @property
    def rate(self) -> float:
        """The mean of the loans' rates, by balance."""
        return float(self.bridge.iloc[-1])

    def __float__(self) -> float:
        return self.rate

    def _blocks(self) -> list[Block]:
        steps = moving_steps(self.bridge).map("{:.2%}".format).rename_axis("Step")
        return [f"Distressed default rate: {self.rate:.2%}", steps.to_frame("Rate after")]


def distressed_default_rate(deal: Deal, country: ScopeParameters | None = None) -> DistressedRate:
    """The share of the pool that would default over its life in a severe crisis, loan by loan (Scope 3.2.2).

    It uses the deal's parameters, unless `country` gives others. `fit_defaults` takes the result, or its `rate`.

    >>> from rmbs_lib import load_deal
    >>> from rmbs_lib.resources import EXAMPLES
    >>> found = distressed_default_rate(load_deal(EXAMPLES / "uk-prime" / "deal.yaml"))
    >>> print(f"{found.bridge['Country rate']:.2%} becomes {found.rate:.2%}")
    16.00% becomes 16.60%
    """
    pool = deal.pool
    parts = pool_parts(deal)
    if country is None:
        country = deal.parameters(ScopeParameters).values
    segment = np.argmax([part.chosen for part in parts], axis=0)
    loans = modifiers(pool, country)
    loans["origination_adjustment"] = np.array([part.setting("origination_adjustment") for part in parts])[segment]
    rates = stages(loans, country.country_distressed_default_rate)
    loans["segment"] = pd.Categorical.from_codes(segment, [part.name for part in parts])
    loans["distressed_default_rate"] = rates["Cap at 100%"]
    weights = pool.loans["balance"].to_numpy() / pool.balance
    bridge = pd.Series({step: float((rate * weights).sum()) for step, rate in rates.items()})
    return DistressedRate(loans, bridge, regions(pool, country), parts)


def ltv_modifier(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """A multiple of each loan's rate, log-linear in its original LTV."""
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
    tested = np.arange(len(table)) < country.regions_tested
    excess = tested * np.fmax(table["share"].to_numpy() - table["limit"].to_numpy(), 0)
    table["penalty"] = country.region_penalty * country.region_excess_weight * excess / table["share"]
    return table


def region_penalty(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """An increase for the loans of a region that is over its limit."""
    penalty = np.zeros(len(pool.loans))
    for region, rate in regions(pool, country)["penalty"].items():
        if rate:
            penalty[pool.loans["region"] == region] = rate
    return penalty


def borrower_excess(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """The part of each loan that takes 100% because its borrower is too large."""
    excess = 1 - country.borrower_limit / np.maximum(pool.borrower_shares, country.borrower_limit)
    return country.borrower_excess_weight * excess[pool.loans["borrower"]]


def arrears_weight(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """The part of each loan that takes 100% because it is in arrears."""
    progress = np.clip(pool.loans["days_in_arrears"].to_numpy(float, na_value=0) / country.days_to_default, 0, 1)
    return progress**country.arrears_exponent


def restructuring_weight(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """The part that takes 100% after a restructuring. It fades with time; with no date, none has passed."""
    months_since = -np.nan_to_num(months_after(pool.cut_off_date, pool.loans["restructuring_date"]))
    fresh = np.clip(1 - months_since / country.restructured_months, 0, 1)
    return country.restructured_weight * fresh * restructured_loans(pool)


def adverse_record_weight(pool: Pool, country: ScopeParameters) -> np.ndarray:
    """The part of each loan that takes 100% because its borrower is credit-impaired."""
    return country.adverse_record_weight * pool.loans["credit_impaired"].to_numpy()


def restructured_loans(pool: Pool) -> np.ndarray:
    """True for each loan with a restructured status or a restructuring date."""
    return (pool.loans["status"].isin(["RNAR", "RARR"]) | pool.loans["restructuring_date"].notna()).to_numpy()


def modifiers(pool: Pool, country: ScopeParameters) -> pd.DataFrame:
    """A row for each loan, and a column for each of the functions above."""
    columns = {
        "ltv_modifier": ltv_modifier(pool, country),
        "interest_modifier": interest_modifier(pool, country),
        "usage_modifier": usage_modifier(pool, country),
        "seasoning_haircut": seasoning_haircut(pool, country),
        "region_penalty": region_penalty(pool, country),
        "borrower_excess": borrower_excess(pool, country),
        "arrears_weight": arrears_weight(pool, country),
        "restructuring_weight": restructuring_weight(pool, country),
        "adverse_record_weight": adverse_record_weight(pool, country),
    }
    return pd.DataFrame(columns)


def stages(loans: pd.DataFrame, country_rate: float) -> dict[str, np.ndarray]:
    """Each loan's rate as the modifiers and its origination adjustment come in, one after another."""
    by = {name: loans[name].to_numpy() for name in loans.select_dtypes("number")}
    rates = {"Country rate": np.full(len(loans), country_rate)}
    with_ltv = rates["Original LTV"] = country_rate * by["ltv_modifier"]
    rates["Interest type"] = with_ltv * (1 + by["interest_modifier"])
    rate = rates["Property usage"] = with_ltv * (1 + by["interest_modifier"] + by["usage_modifier"])
    rate = rates["Seasoning"] = rate * (1 - by["seasoning_haircut"])
    rate = rates["Regional concentration"] = rate * (1 + by["region_penalty"])
    rate = rates["Borrower concentration"] = rate + (1 - rate) * by["borrower_excess"]
    weight = by["arrears_weight"]  # the three weights tell of one weakness, so only the greatest counts
    rates["Arrears"] = rate + (1 - rate) * weight
    weight = np.maximum(weight, by["restructuring_weight"])
    rates["Restructuring"] = rate + (1 - rate) * weight
    weight = np.maximum(weight, by["adverse_record_weight"])
    rate = rates["Adverse record"] = rate + (1 - rate) * weight
    rate = rates["Origination adjustment"] = rate * (1 + by["origination_adjustment"])
    rates["Cap at 100%"] = np.minimum(rate, 1)
    return rates


def moving_steps(bridge: pd.Series) -> pd.Series:
    """A bridge's start, and those of its steps that change the rate."""
    return bridge[~(bridge.diff().abs() < 1e-12)]
