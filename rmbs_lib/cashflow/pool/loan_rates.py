"""What each loan pays once it follows an index: spreads, revisions, resets, caps and floors."""

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.market.rates import levels_on
from rmbs_lib.deal.indices import takes_revision
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError
from rmbs_lib.tape.fields import REVISIONS

_NEVER = 10**6


def floating_terms(deal: Deal, fixed_for: np.ndarray) -> pd.DataFrame:
    """A row for each loan. It pays `index` + `spread`, and from month `from_n` its `revised_index` + `margin_n`."""
    loans = deal.pool.loans
    rates = deal.terms.rates
    index = index_numbers(deal, loans["rate_index"], 0)
    revised_index = index_numbers(deal, loans["revised_index"], index)
    spread = loans["rate"].to_numpy() - levels_on(deal, [deal.pool.cut_off_date])[index, 0]
    terms = {}
    reverts = np.zeros(len(loans), dtype=bool)
    for n in REVISIONS:
        month, margin = (loans[f"revision_{key}_{n}"].to_numpy(float, na_value=np.nan) for key in ("months", "margin"))
        revised = takes_revision(loans, n)
        at_once = revised & (month <= fixed_for)
        spread, index = np.where(at_once, margin, spread), np.where(at_once, revised_index, index)
        terms[f"from_{n}"] = np.where(revised & ~at_once, month, _NEVER)
        terms[f"margin_{n}"] = np.where(revised & ~at_once, margin, 0.0)
        reverts |= revised
    if rates is None and reverts.any():
        raise InputError(
            f"{deal.where('rates')} is missing, but {deal.pool.in_words(reverts)} "
            "revert to a margin over an index. Add `rates: {index: NAME, level: 3%}`."
        )
    interval = np.ones(len(loans), dtype=np.int64)
    if rates and rates.loan_resets:
        interval = np.maximum(loans["reset_months"].to_numpy(float, na_value=1), 1).astype(np.int64)
    since = np.where(fixed_for > 0, fixed_for, -loans["age_months"].to_numpy(float, na_value=0)).astype(np.int64)
    cap = loans["rate_cap"].to_numpy(float, na_value=np.nan)
    return pd.DataFrame(
        {
            "index": index,
            "spread": spread,
            "revised_index": revised_index,
            **terms,
            "reset_every": interval,
            "reset_in": since % interval,
            "floor": loans["rate_floor"].to_numpy(float, na_value=0),
            "cap": np.where(cap > 0, cap, np.inf),  # tapes write 0 for no cap
        }
    )


def index_numbers(deal: Deal, codes: pd.Series, otherwise: np.ndarray | int) -> np.ndarray:
    """The place of each loan's index among the deal's, 0 for the main one. A loan with no code takes `otherwise`."""
    numbers = np.where(codes.isna(), otherwise, 0)
    for number, other in enumerate(deal.terms.rates.others if deal.terms.rates else (), start=1):
        listed = {code.upper() for code in other.loans}
        numbers[codes.isin([code for code in codes.cat.categories if code.upper() in listed])] = number
    return numbers


def rule_rates(rules: dict[str, np.ndarray], indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The months in which any rule's rate may change, and every rule's monthly rate from each of them."""
    months = indices.shape[1]
    moves = np.flatnonzero(np.diff(indices).any(axis=0)) + 1
    waits = np.arange(rules["reset_every"].max())
    revisions = [rules[f"from_{n}"] for n in REVISIONS]
    changes = np.unique(np.concatenate([[0], (moves[:, None] + waits).ravel(), *revisions])).astype(np.int64)
    changes = changes[changes < months]
    month = changes[:, None]
    spread = rules["spread"]
    index = rules["index"]
    for n, start in zip(REVISIONS, revisions, strict=True):
        if start.min() < months:
            spread = np.where(month >= start, rules[f"margin_{n}"], spread)
            index = np.where(month >= start, rules["revised_index"], index)
    last_reset = np.maximum(month - (month - rules["reset_in"]) % rules["reset_every"], 0)
    yearly = np.clip(indices[index, last_reset] + spread, rules["floor"], rules["cap"])
    return np.maximum(yearly, 0) / 12, changes
