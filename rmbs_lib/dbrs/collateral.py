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
from rmbs_lib.methodology.levels import PoolStress, interpolated, typed_findings
from rmbs_lib.schema.dbrs import RATINGS, DbrsParameters, DbrsSection

from . import defaults
from .benchmark import benchmark
from .multiples import further_multiples, multiples
from .severity import Security, security
from .traits import traits

_COLUMNS = ["probability", "default_rate", "mvd", "lgd", "recovery_rate", "loss_rate"]
_REPLACED_BY_LEVELS = (
    *("benchmark_default_rate", "base_default_rate", "base_lgd", "underwriting", "further_multiples"),
    *("indexation", "mvd_adjustments", "insurance", "vintages"),
)
_FAR_FROM_THE_POOL = 2  # as a factor on property values, either way


@dataclass(frozen=True, eq=False, kw_only=True)
class Collateral(PoolStress):
    """DBRS's loan-level analysis. Rows of `loans`, `multiples` and `properties` are those of the pool's tables.

    A deal that types its base case needs no benchmark. Without one, every PD is missing.
    """

    benchmark: BaseCase | None  # the two-year PD that the multiples apply to
    loans: pd.DataFrame  # `traits`, then weight, multiple, two_year_pd, curve_share, lifetime_pd, exposure
    multiples: pd.DataFrame
    security: Security
    value_scale: float  # the factor on property values that gives a typed base_lgd; else 1
    lgds: pd.DataFrame  # a row for each loan, a column for each rating
    two_year_default_rate: float | None
    mean_lifetime_pd: float | None  # before the floor, and before any base case of the analyst's

    @property
    def properties(self) -> pd.DataFrame:
        """Each property's valuation_haircut, index_factor, value (after both) and mvd_multiple."""
        return self.security.properties


def analyse(deal: Deal, section: DbrsSection, values: DbrsParameters, scale: Scale) -> PoolStress:
    """Each rating's stress: the deal's own `levels`, or else a `Collateral`, worked out loan by loan."""
    if section.worst_pool and not deal.terms.revolving:
        raise InputError(f"{deal.where('dbrs', 'worst_pool')} is for a deal that revolves. Remove it.")
    horizon = values.horizon or pool_wal(deal, values.mid_cpr)
    if section.levels is None:
        return _loan_by_loan(deal, section, values, scale, horizon)
    levels = interpolated(section.levels, RATINGS)
    replaced = [key for key, value in section if key in _REPLACED_BY_LEVELS and value not in (None, ())]
    return PoolStress(
        levels=levels.assign(lgd=1 - levels["recovery_rate"]).reindex(columns=_COLUMNS),
        base_default_rate=float(levels["default_rate"].iloc[-1]),
        correlation=None,
        weights=deal.pool.loans["balance"].to_numpy(),
        horizon=horizon,
        findings=tuple(typed_findings("dbrs", section.levels, RATINGS, replaced)),
    )


def _loan_by_loan(deal: Deal, section: DbrsSection, values: DbrsParameters, scale: Scale, horizon: float) -> Collateral:
    pool = deal.pool
    problems = Problems()
    with problems.gather():
        start = benchmark(deal, section)
    with problems.gather():
        own = further_multiples(deal, section)
    with problems.gather():
        secured = security(deal, section, values)
    problems.raise_any()

    loans = traits(pool, values, section.underwriting)
    factors = pd.concat([multiples(loans, values), own], axis=1)
    multiple = factors.to_numpy().prod(axis=1)
    age = pool.loans["age_months"].to_numpy()
    share = defaults.curve_share(age + defaults.PD_MONTHS, values.default_curve)
    two_year = np.minimum(1, (start.value if start else np.nan) * multiple)
    lifetime = defaults.lifetime_pd(two_year, age, values.default_curve)
    # With no benchmark, or one of nil, there are still defaults, and they fall on the riskier loans.
    risk = lifetime if start and start.value else multiple / share

    declines = values.market_value_declines
    weight = pool.loans["balance"].to_numpy()
    if section.worst_pool:
        weight = worst_weights(deal, risk * secured.loan_lgds("AAA", declines["AAA"], values))
    value_scale = 1.0
    if section.base_lgd is not None:
        value_scale = secured.scale_for(section.base_lgd, weight * risk, values, deal.where("dbrs", "base_lgd"))
    lgds = np.array([secured.loan_lgds(rating, mvd, values, value_scale) for rating, mvd in declines.items()])
    lgd = np.clip(np.average(lgds, axis=1, weights=weight * risk), 0, 1)

    mean = float(np.average(lifetime, weights=weight))
    base = defaults.floored(mean, values) if section.base_default_rate is None else _chosen(deal, section, values)
    probabilities = scale.at(horizon)[: len(RATINGS)]
    default_rates = defaults.rating_default_rates(base, probabilities, values)
    levels = {
        "probability": np.append(probabilities[:-1], np.nan),  # B is the base case, not a quantile
        "default_rate": default_rates,
        "mvd": list(declines.values()),
        "lgd": lgd,
        "recovery_rate": 1 - lgd,
        "loss_rate": default_rates * lgd,
    }
    findings = [*start.findings, *_base_case_findings(section, mean, base)] if start else []
    findings += secured.findings
    if section.base_lgd is not None:
        findings.append(_scaling_finding(section.base_lgd, value_scale))
    return Collateral(
        benchmark=start,
        loans=loans.assign(
            weight=weight,
            multiple=multiple,
            two_year_pd=two_year,
            curve_share=share,
            lifetime_pd=lifetime,
            exposure=secured.exposures,
        ),
        weights=weight,
        multiples=factors,
        security=secured,
        value_scale=value_scale,
        lgds=pd.DataFrame(lgds.T, columns=RATINGS, copy=False),
        two_year_default_rate=float(np.average(two_year, weights=weight)) if start else None,
        mean_lifetime_pd=mean if start else None,
        base_default_rate=base,
        correlation=float(defaults.correlation(base, values)),
        horizon=horizon,
        levels=pd.DataFrame(levels, pd.Index(RATINGS, name="rating")),
        findings=tuple(findings),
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
        if base >= mean:
            return [Finding("note", "dbrs_base_case_set", message)]
        way_out = "Check why it is lower, or remove dbrs.base_default_rate."
        return [Finding("warning", "dbrs_base_case_set", f"{message} {way_out}")]
    if base > mean:
        message = (
            f"The loans' mean lifetime PD of {mean:.2%} is low enough for DBRS's floor, which lifts it to {base:.2%}."
        )
        return [Finding("note", "dbrs_floor", message)]
    return []


def _scaling_finding(base_lgd: float, value_scale: float) -> Finding:
    message = (
        f"DBRS's LGD at B is the deal's own {base_lgd:.2%}. Property values are multiplied by {value_scale:.2f} to "
        "give it, and the better ratings' LGDs follow from those values."
    )
    if 1 / _FAR_FROM_THE_POOL <= value_scale <= _FAR_FROM_THE_POOL:
        return Finding("note", "dbrs_base_lgd", message)
    way_out = "That is far from the pool's own values: check dbrs.base_lgd and the pool's LTVs."
    return Finding("warning", "dbrs_base_lgd", f"{message} {way_out}")
