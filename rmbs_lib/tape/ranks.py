"""The debt that ranks ahead of the pool's loans or alongside them, and lies outside the pool.

The templates' figures overlap with the pool. A prior balance holds all the debt ahead of a loan, the pool's own first
liens included, and ESMA's pari passu balance even holds the loan itself. Here each debt comes to count once.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .fields import RANKED
from .layout import Layout
from .links import Links
from .log import Log

TOLERANCE = 0.05  # a stated total may fall this far short of the loans in it, through rounding or a different date

_RANK = ["property", "lien"]


@dataclass(frozen=True)
class OutsideDebt:
    """Money owed outside the pool. Loans on one property each report the same debt, so only `by_property` adds up."""

    by_loan: dict[str, np.ndarray]  # prior_balance and pari_passu_balance
    by_property: dict[str, np.ndarray]
    share: np.ndarray  # each loan's part of both, which counts towards an LTV


def liens(links: Links, stated: np.ndarray, prior_balance: np.ndarray) -> np.ndarray:
    """Each link's lien. Where the tape gives none, it follows from the debt ahead: the more, the more junior."""
    lien = np.nan_to_num(stated, nan=1.0)
    junior = np.isnan(stated) & (prior_balance[links.loan] > 0)
    if junior.any():
        ahead = pd.Series(prior_balance[links.loan[junior]])
        lien[junior] = 1 + ahead.groupby(links.property[junior]).rank(method="dense")
    return lien


def outside_debt(links: Links, lien: np.ndarray, loans: dict[str, Any], layout: Layout, log: Log) -> OutsideDebt:
    """The tape's prior and pari passu balances, less what they hold of the pool. `lien` is by link."""
    properties = np.arange(links.property.max() + 1)
    if not any(loans[name].any() for name in RANKED):
        by_property = {name: np.zeros(len(properties)) for name in RANKED}
        return OutsideDebt({name: loans[name] for name in RANKED}, by_property, np.zeros(len(loans["balance"])))

    charges = _charges(links, lien, loans)
    alongside = charges["pari_passu_balance"]
    if layout.includes_pool("pari_passu_balance"):
        alongside = _alongside(charges, log)
    alongside_by_rank = alongside.groupby([charges["property"], charges["lien"]]).max()
    ahead = charges["prior_balance"]
    if layout.includes_pool("prior_balance"):
        # What shares a senior rank is ahead of this loan too, and has been counted.
        ahead = (_ahead(charges, log) - _senior(alongside_by_rank, charges)).clip(lower=0)

    totals = pd.DataFrame(
        {
            "prior_balance": ahead.groupby(charges["property"]).max(),
            "pari_passu_balance": alongside_by_rank.groupby("property").sum(),
        }
    ).reindex(properties, fill_value=0.0)
    charged = charges["property"].to_numpy()
    return OutsideDebt(
        by_loan={"prior_balance": ahead.to_numpy(), "pari_passu_balance": alongside.to_numpy()},
        by_property={name: totals[name].to_numpy() for name in RANKED},
        share=totals.sum(axis=1).to_numpy()[charged] / np.bincount(charged)[charged],
    )


def _charges(links: Links, lien: np.ndarray, loans: dict[str, Any]) -> pd.DataFrame:
    """A row for each loan: the property that its figures are about, and the pool's debt on that property.

    Of several properties, it is the one with the most junior lien, and then the one that secures the most.
    """
    names = ("borrower", "balance", "prior_balance", "other_prior_balance", "pari_passu_balance")
    table = pd.DataFrame({name: loans[name][links.loan] for name in names})
    table = table.assign(loan=links.loan, property=links.property, lien=lien)
    table["secured"] = table.groupby("property")["balance"].transform("sum")
    table["equal"] = table.groupby(_RANK)["balance"].transform("sum")
    table["own_equal"] = table.groupby([*_RANK, "borrower"])["balance"].transform("sum")
    table["senior"] = _senior(table.groupby(_RANK)["balance"].sum(), table)
    table["senior_anywhere"] = table.groupby("loan")["senior"].transform("sum")
    table = table.sort_values(["loan", "lien", "secured", "property"])
    return table.drop_duplicates("loan", keep="last").reset_index(drop=True)


def _senior(by_rank: pd.Series, charges: pd.DataFrame) -> np.ndarray:
    """For each charge, the sum of `by_rank` over the liens before its own on the same property."""
    before = by_rank.groupby("property").cumsum() - by_rank
    return before.reindex(pd.MultiIndex.from_frame(charges[_RANK])).to_numpy()


def _ahead(charges: pd.DataFrame, log: Log) -> pd.Series:
    """Each loan's prior balance, less the pool's loans that outrank it; at least what other lenders hold."""
    stated = charges["prior_balance"]
    other_lenders = charges["other_prior_balance"]
    in_pool = _largest_within(stated, charges["senior_anywhere"], charges["senior"])
    message = (
        "The prior balance is less than the pool's own loans that rank ahead, which it should include, for {loans}. "
        "All of it is taken as outside the pool."
    )
    too_small = (stated > other_lenders) & (charges["senior"] > 0) & (in_pool == 0)
    log.flag("warning", "ranks_disagree", too_small, message, "prior_balance")
    return np.maximum((stated - in_pool).round(2), other_lenders)


def _alongside(charges: pd.DataFrame, log: Log) -> pd.Series:
    """Each loan's pari passu balance, less the pool's loans of the same rank."""
    stated = charges["pari_passu_balance"]
    own = charges["own_equal"]
    same_rank = charges.groupby(["borrower", "lien"])
    everywhere = same_rank["balance"].transform("sum")
    # The template asks for one total over all of a borrower's properties. Figures that differ are each for one.
    agreed = same_rank["pari_passu_balance"].transform("min") == same_rank["pari_passu_balance"].transform("max")
    other_parts = own - charges["balance"]
    in_pool = _largest_within(stated, everywhere.where(agreed, 0), charges["equal"], own, other_parts)
    outside = (stated - in_pool).clip(lower=0).round(2)
    message = (
        "The pari passu balance is less than the pool's own loans of that rank, which it should include, for {loans}. "
        "It is taken to leave out the loan itself, and the other parts if it is less than they are."
    )
    log.flag("warning", "ranks_disagree", (stated > 0) & (in_pool < own), message, "pari_passu_balance")
    one_total = agreed & (in_pool == everywhere)
    return outside * (own / everywhere).where(one_total, 1)  # one total is spread over the properties


def _largest_within(stated: pd.Series, *totals: pd.Series) -> np.ndarray:
    """The largest of some totals of the pool's loans that a stated figure can hold; 0 if it can hold none."""
    return np.max([total.where(stated >= total * (1 - TOLERANCE), 0) for total in totals], axis=0)
