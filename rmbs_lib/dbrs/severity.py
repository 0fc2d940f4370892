"""Loss given default: what is still owed once a borrower's properties are sold and any insurer has paid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, Problems
from rmbs_lib.history.properties import recovery_by_borrower
from rmbs_lib.schema.dbrs import RATINGS, DbrsParameters, DbrsSection, Insurance
from rmbs_lib.tape.pool import Pool
from rmbs_lib.tape.select import select

from .valuation import indexed, mvd_multiples, valuation_haircuts


@dataclass(frozen=True, eq=False)
class Severity:
    properties: pd.DataFrame  # valuation_haircut, index_factor, value (after both) and mvd_multiple
    exposures: np.ndarray  # by loan
    lgds: np.ndarray  # a row for each rating, a column for each loan
    findings: tuple[Finding, ...]


def severity(deal: Deal, section: DbrsSection, values: DbrsParameters) -> Severity:
    """Every loan's LGD at every rating."""
    pool, problems = deal.pool, Problems()
    findings: list[Finding] = []
    properties = pd.DataFrame({"valuation_haircut": valuation_haircuts(pool, values)})
    properties["index_factor"] = properties["mvd_multiple"] = 1.0
    if section.indexation:
        with problems.gather():
            properties["index_factor"] = indexed(deal, section.indexation, findings)
    if section.mvd_adjustments:
        properties["mvd_multiple"] = mvd_multiples(deal, section.mvd_adjustments, findings)
    exposure = exposures(pool)
    covers = []
    for n, policy in enumerate(section.insurance):
        with problems.gather():
            insured = select(pool.loans, policy.where, deal.where("dbrs", "insurance", n, "where"))
            covers.append(insured * _cover(pool, policy, exposure))
            findings.append(_describe(pool, policy, insured))
    problems.raise_any()

    original = pool.properties["original_value"]
    properties["value"] = original * properties["index_factor"] * (1 - properties["valuation_haircut"])
    debt = np.bincount(pool.loans["borrower"], exposure)
    by_borrower = [borrower_lgds(pool, properties, debt, mvd, values) for mvd in values.market_value_declines.values()]
    lgds = np.array(by_borrower)[:, pool.loans["borrower"]]
    for policy, cover in zip(section.insurance, covers, strict=True):
        credited = lgds[RATINGS.index(policy.rating) if policy.rating else 0 :]
        credited -= np.minimum(credited, cover) * policy.claims_paid
    return Severity(properties, exposure, lgds, tuple(findings))


def exposures(pool: Pool) -> np.ndarray:
    """Each loan's exposure at default: its cut-off balance, or its limit if it can be drawn further."""
    return np.fmax(pool.loans["balance"].to_numpy(), pool.loans["credit_limit"].to_numpy())


def borrower_lgds(
    pool: Pool, properties: pd.DataFrame, debt: np.ndarray, mvd: float, values: DbrsParameters
) -> np.ndarray:
    """Each borrower's LGD at one benchmark market value decline, after costs and prior ranks and before insurance."""
    prices = properties["value"].to_numpy() * (1 - np.minimum(1, mvd * properties["mvd_multiple"].to_numpy()))
    return 1 - recovery_by_borrower(pool, prices, values.variable_cost, values.fixed_cost, debt)


def _cover(pool: Pool, policy: Insurance, exposure: np.ndarray) -> np.ndarray | float:
    """The most that can be claimed on each loan, as a share of its exposure."""
    if policy.above_ltv is None:
        return policy.cover or 0.0
    borrowers = pool.borrowers
    ranking = np.bincount(pool.loans["borrower"], exposure) + borrowers["pari_passu_balance"].to_numpy()
    above = ranking + borrowers["prior_balance"].to_numpy() - policy.above_ltv * borrowers["value"].to_numpy()
    return np.clip(above / ranking, 0, 1)[pool.loans["borrower"]]


def _describe(pool: Pool, policy: Insurance, insured: np.ndarray) -> Finding:
    if not insured.any():
        return Finding("warning", "dbrs_insurance", f'No loan meets the conditions of the insurance "{policy.name}".')
    share = pool.share(insured)
    credit = f"at {policy.rating} and below" if policy.rating else "at every rating, as if the insurer could not fail"
    message = f'DBRS\'s LGD gives credit to "{policy.name}" on {share:.1%} of the pool, {credit}.'
    return Finding("note" if policy.rating else "warning", "dbrs_insurance", message, None, int(insured.sum()), share)
