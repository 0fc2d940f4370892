"""The pool's side of the rating: a default rate, an LGD and a loss for each rating."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.pool.projection import pool_wal
from rmbs_lib.cashflow.pool.revolving import worst_weights
from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.scale import Scale
from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.history.base_cases import BaseCase
from rmbs_lib.schema.dbrs import RATINGS, DbrsParameters, DbrsSection

from . import defaults
from .benchmark import benchmark
from .multiples import further_multiples, multiples
from .severity import severity
from .traits import traits


@dataclass(frozen=True, eq=False)
class Collateral:
    """DBRS's loan-level analysis. Rows of `loans`, `multiples` and `properties` are those of the pool's tables."""

    benchmark: BaseCase  # the two-year PD that the multiples apply to
    loans: pd.DataFrame  # `traits`, then weight, multiple, two_year_pd, curve_share, lifetime_pd, exposure
    multiples: pd.DataFrame
    properties: pd.DataFrame
    lgds: pd.DataFrame  # a row for each loan, a column for each rating
    two_year_default_rate: float
    mean_lifetime_pd: float  # before the floor, and before any base case of the analyst's
    base_default_rate: float
    correlation: float
    horizon: float  # years
    levels: pd.DataFrame  # by rating: probability, default_rate, mvd, lgd, recovery_rate and loss_rate
    findings: tuple[Finding, ...]

    def multiple_effects(self) -> pd.DataFrame:
        """For each multiple that some loan takes: their `share` of the pool, their mean `multiple`, and its `effect`.

        The effect is how much lower the mean lifetime PD would be without it. Multiples compound, so effects overlap.
        """
        loans, rows = self.loans, {}
        weight = loans["weight"] / loans["weight"].sum()
        for name, factor in self.multiples.items():
            if share := weight[takes := factor != 1].sum():
                without = np.minimum(1, self.benchmark.value * loans["multiple"] / factor / loans["curve_share"])
                rows[name] = share, (weight * factor)[takes].sum() / share, self.mean_lifetime_pd - weight @ without
        return pd.DataFrame.from_dict(rows, "index", float, ["share", "multiple", "effect"])


def analyse(deal: Deal, section: DbrsSection, values: DbrsParameters, scale: Scale) -> Collateral:
    pool, problems = deal.pool, Problems()
    if section.worst_pool and not deal.terms.revolving:
        problems.append(f"{deal.where('dbrs', 'worst_pool')} is for a deal that revolves. Remove it.")
    with problems.gather():
        start = benchmark(deal, section)
    with problems.gather():
        own = further_multiples(deal, section)
    with problems.gather():
        losses = severity(deal, section, values)
    problems.raise_any()

    loans = traits(pool, values, section.underwriting)
    factors = pd.concat([multiples(loans, values), own], axis=1)
    multiple = factors.to_numpy().prod(axis=1)
    age = pool.loans["age_months"].to_numpy()
    two_year = np.minimum(1, start.value * multiple)
    share = defaults.curve_share(age + defaults.PD_MONTHS, values.default_curve)
    lifetime = defaults.lifetime_pd(two_year, age, values.default_curve)
    # With a benchmark of nil the floor still brings defaults, and they fall on the riskier loans.
    risk = lifetime if start.value else multiple / share
    weight = worst_weights(deal, risk * losses.lgds[0]) if section.worst_pool else pool.loans["balance"].to_numpy()

    mean = float(np.average(lifetime, weights=weight))
    base = defaults.floored(mean, values) if section.base_default_rate is None else _chosen(deal, section, values)
    correlation = float(defaults.correlation(base, values))
    horizon = values.horizon or pool_wal(deal, values.mid_cpr)
    default_rates = defaults.rating_default_rates(base, scale.at(horizon)[: len(RATINGS)], values)
    lgd = np.clip(np.average(losses.lgds, axis=1, weights=weight * risk), 0, 1)
    levels = {
        "probability": np.append(scale.at(horizon)[: len(RATINGS) - 1], np.nan),  # B is the base case, not a quantile
        "default_rate": default_rates,
        "mvd": list(values.market_value_declines.values()),
        "lgd": lgd,
        "recovery_rate": 1 - lgd,
        "loss_rate": default_rates * lgd,
    }
    return Collateral(
        benchmark=start,
        loans=loans.assign(
            weight=weight,
            multiple=multiple,
            two_year_pd=two_year,
            curve_share=share,
            lifetime_pd=lifetime,
            exposure=losses.exposures,
        ),
        multiples=factors,
        properties=losses.properties,
        lgds=pd.DataFrame(losses.lgds.T, columns=RATINGS, copy=False),
        two_year_default_rate=float(np.average(two_year, weights=weight)),
        mean_lifetime_pd=mean,
        base_default_rate=base,
        correlation=correlation,
        horizon=horizon,
        levels=pd.DataFrame(levels, pd.Index(RATINGS, name="rating")),
        findings=(*start.findings, *_base_case_findings(section, mean, base), *losses.findings),
    )


def _chosen(deal: Deal, section: DbrsSection, values: DbrsParameters) -> float:
    base = section.base_default_rate or 0.0
    if base < values.default_rate_floor:
        raise InputError(
            f"{deal.where('dbrs', 'base_default_rate')} is {base:.2%}, under DBRS's floor of "
            f"{values.default_rate_floor:.2%}. Raise it, or override default_rate_floor."
        )
    return base


def _base_case_findings(section: DbrsSection, mean: float, base: float) -> list[Finding]:
    if section.base_default_rate is not None:
        message = f"DBRS's base case is the deal's own {base:.2%}, in place of the {mean:.2%} that the loans give."
        return [Finding("warning", "dbrs_base_case_set", message)]
    if base > mean:
        message = (
            f"The loans' mean lifetime PD of {mean:.2%} is low enough for DBRS's floor, which lifts it to {base:.2%}."
        )
        return [Finding("note", "dbrs_floor", message)]
    return []
