"""Loss given default: what is still owed once a borrower's properties are sold and any insurer has paid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.frozen import Frozen
from rmbs_lib.history.properties import recovery_by_borrower
from rmbs_lib.schema.dbrs import RATINGS, DbrsParameters, DbrsSection, Insurance
from rmbs_lib.tape.pool import Pool
from rmbs_lib.tape.select import select

from .valuation import indexed, mvd_multiples, valuation_haircuts

_LARGEST_SCALE = 1e4  # of property values, either way
_HALVINGS = 45  # of that range's logarithm, which finds the scale to twelve digits


@dataclass(frozen=True, eq=False)
class Security(Frozen):
    """What stands behind the loans: their properties, and any insurance."""

    pool: Pool
    properties: pd.DataFrame  # valuation_haircut, index_factor, value (after both) and mvd_multiple
    exposures: np.ndarray  # by loan
    covers: tuple[tuple[Insurance, np.ndarray], ...]  # each policy, with the most that it pays on each loan's exposure
    findings: tuple[Finding, ...]

    def loan_lgds(self, rating: str, mvd: float, values: DbrsParameters, value_scale: float = 1.0) -> np.ndarray:
        """Each loan's LGD at a rating and its market value decline, with property values times `value_scale`."""
        properties = self.properties
        declines = np.minimum(1, mvd * properties["mvd_multiple"].to_numpy())
        sale_prices = value_scale * properties["value"].to_numpy() * (1 - declines)
        recovery = recovery_by_borrower(self.pool, sale_prices, values.variable_cost, values.fixed_cost, self.debts)
        return self.insured(1 - recovery[self.pool.loans["borrower"].to_numpy()], rating)

    @cached_property
    def debts(self) -> np.ndarray:
        """Each borrower's exposure at default."""
        return np.bincount(self.pool.loans["borrower"], self.exposures)

    def insured(self, lgds: np.ndarray, rating: str) -> np.ndarray:
        """Each loan's LGD once the insurers that count at a rating have paid."""
        for policy, cover in self.covers:
            if policy.rating is None or RATINGS.index(rating) >= RATINGS.index(policy.rating):
                lgds = lgds - np.minimum(lgds, cover) * policy.claims_paid
        return lgds

    def scale_for(
        self, base_lgd: float, weights: ArrayLike, values: DbrsParameters, location: str = "base_lgd"
    ) -> float:
        """The factor on every property's value at which the LGD at B, with loans weighed so, is `base_lgd`."""

        def lgd(value_scale: float) -> float:
            lgds = self.loan_lgds("B", values.market_value_declines["B"], values, value_scale)
            return float(np.average(lgds, weights=np.asarray(weights)))

        low, high = 1 / _LARGEST_SCALE, _LARGEST_SCALE
        if not lgd(high) <= base_lgd <= lgd(low):
            raise InputError(
                f"{location} is {base_lgd:.2%}, but whatever the properties are worth, the LGD at B lies between "
                f"{lgd(high):.2%} and {lgd(low):.2%}. Correct it, or check the insurance and any unsecured loans."
            )
        for _ in range(_HALVINGS):
            middle = (low * high) ** 0.5
            if lgd(middle) > base_lgd:
                low = middle
            else:
                high = middle
        return high


def security(deal: Deal, section: DbrsSection, values: DbrsParameters) -> Security:
    """The pool's properties as DBRS values them, and the deal's insurance."""
    pool = deal.pool
    problems = Problems()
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
            covers.append((policy, insured * _cover(pool, policy, exposure)))
            findings.append(_describe(pool, policy, insured))
    problems.raise_any()

    original = pool.properties["original_value"]
    properties["value"] = original * properties["index_factor"] * (1 - properties["valuation_haircut"])
    return Security(pool, properties, exposure, tuple(covers), tuple(findings))


def exposures(pool: Pool) -> np.ndarray:
    """Each loan's exposure at default: its cut-off balance, or its limit if it can be drawn further."""
    return np.fmax(pool.loans["balance"].to_numpy(), pool.loans["credit_limit"].to_numpy())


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
        message = f'No loan meets the conditions of the insurance "{policy.name}". Correct its `where`, or remove it.'
        return Finding("warning", "dbrs_insurance", message)
    share = pool.share(insured)
    credit = f"at {policy.rating} and below" if policy.rating else "at every rating, as if the insurer could not fail"
    message = f'DBRS\'s LGD gives credit to "{policy.name}" on {share:.1%} of the pool, {credit}.'
    if policy.rating is None:
        message += " Give the insurer's rating."
    return Finding("note" if policy.rating else "warning", "dbrs_insurance", message, None, int(insured.sum()), share)
